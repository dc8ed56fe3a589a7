"""Parts of the analysis and the report that earlier versions had, built from today's."""

from collections.abc import Iterator
from typing import Any

from survbin.analysis import Analysis, estimand
from survbin.analysis.harm import harm_threshold, subject, where
from survbin.analysis.result import Sections
from survbin.analysis.runner import with_pvalues
from survbin.errors import InputError
from survbin.inference.closed import ClosedResult
from survbin.inference.results import CombinedResult
from survbin.method.normal import critical_value
from survbin.reading.plans.faults import lacking_keys, outcomes_at_baseline
from survbin.reading.plans.plan import Plan
from survbin.reading.plans.spelling import validate_keys
from survbin.reporting.trial import methods
from survbin.reporting.trial.blocks import Paragraph
from survbin.reporting.trial.findings import findings as todays_findings
from survbin.reporting.trial.first_page import combined_test

LatestLook = tuple


def level(analysis: Analysis) -> str:
    return estimand.level(analysis.plan)


def window(analysis: Analysis, end: float) -> str:
    return analysis.period(end)


def findings(analysis: Analysis) -> list[str]:
    """With the combined test, which today's report gives beside its main table."""
    return [combined_test(analysis), *todays_findings(analysis)]


def shown(analysis: Analysis, closed: ClosedResult) -> list[str]:
    return significant_endpoints(closed, analysis.plan.alpha)


def points_to(analysis: Analysis, z: float) -> str | None:
    alpha = analysis.plan.alpha
    alternative = analysis.test.settings.alternative
    if z <= harm_threshold(alpha, alternative):
        return "harm"
    return "benefit" if alternative == "less" and z >= critical_value(alpha) else None


def other_harm(analysis: Analysis) -> Iterator[str]:
    for harm in analysis.harms:
        if place := where(harm.scope, harm.among_everybody):
            yield f"The data point to harm on {subject(harm.endpoint, analysis.names)}{place}."


def sequential_methods(analysis: Analysis) -> Iterator[str]:
    return (x.text if isinstance(x, Paragraph) else x for x in methods.interim_analyses(analysis))


def sections(analysis: Analysis, calls: object = None) -> Sections:
    return analysis.sections


def without_pvalues(test: CombinedResult) -> CombinedResult:
    return with_pvalues(test, *[float("nan")] * 3)


def checked(written: dict[str, Any], name: str) -> dict[str, Any]:
    tables, faults = validate_keys(written, name)
    if faults := [*faults, *lacking_keys(tables, name, "combined", False)]:
        raise InputError(faults[0])
    return tables


def refuse_outcomes(plan: Plan) -> None:
    for fault in outcomes_at_baseline(plan, [plan]):
        raise InputError(fault)


def significant_endpoints(closed: ClosedResult, alpha: float) -> list[str]:
    return [name for name in ("binary", "survival") if getattr(closed, name) <= alpha]
