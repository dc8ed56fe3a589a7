"""Decisions that every output shares: what is significant, and what is sequential."""

from typing import Any

from survbin.inference.closed import ClosedResult, closed_test
from survbin.inference.results import CombinedResult
from survbin.inference.sequential.paths import SequentialResult
from survbin.reading.plans.plan import Plan


def is_significant(pvalue: Any, plan: Plan) -> Any:
    """Of one p-value, or of each in an array."""
    return pvalue <= plan.alpha


def significance(plan: Plan) -> str:
    """The words for it. A post hoc analysis controls no error rate."""
    return f"{'statistically' if plan.is_prespecified else 'nominally'} significant"


def claims_in(test: ClosedResult | CombinedResult, plan: Plan) -> list[str]:
    """Those of "combined", "binary" and "survival" that closed testing finds significant."""
    closed = test if isinstance(test, ClosedResult) else closed_test(test)
    pvalues = {"combined": closed.pvalue, "binary": closed.binary, "survival": closed.survival}
    return [name for name, p in pvalues.items() if is_significant(p, plan)]


def is_sequential(plan: Plan, looks: SequentialResult | None) -> bool:
    """A single look that spends the whole significance level is a plain analysis."""
    return bool(looks and (len(plan.looks) > 1 or not looks.is_final))


def boundary_name(alternative: str) -> str:
    names = {"greater": "efficacy boundary", "less": "boundary for harm"}
    return names.get(alternative, "boundary")
