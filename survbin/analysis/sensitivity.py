"""Repeat the planned test with one choice or assumption changed at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from survbin.analysis.decisions import is_significant
from survbin.analysis.runner import PlanRunner
from survbin.errors import InputError
from survbin.inference.closed import closed_test
from survbin.inference.effects import Effects
from survbin.inference.results import CombinedResult
from survbin.inference.settings import Settings, last_times
from survbin.method.weights import standard
from survbin.reading.cohort.patients import Cohort
from survbin.reading.plans.plan import Plan
from survbin.reconstruction.responders import assign_responders

Options = dict[str, Any]

_RESPONSE_WEIGHTS = (0, 0.25, 0.5, 0.75, 1)
_NO_EXPONENTS: Options = dict.fromkeys(("rho", "gam", "eta"))
_PARTS_OF_THE_PERIOD = (0.5, 0.75)
_WEIGHTS = {
    "unweighted": standard(eta=0),
    "Pepe-Fleming": standard(),
    "early differences": standard(rho=1),
    "late differences": standard(gam=1),
}
USUAL_WEIGHTS = {f"{weight} ({name})": name for name, weight in _WEIGHTS.items()}
"""The name of each usual weight function, by the `value` of its variation."""


@dataclass(frozen=True)
class Variation:
    """`choice` is "wb", "weight", "tau" or "missing". With no result, `refusal` says why."""

    choice: str
    value: float | str
    planned: bool
    result: CombinedResult | None
    refusal: str | None = None


def sensitivity(
    runner: PlanRunner, settings: Settings, rules: dict[str, pd.DataFrame]
) -> tuple[Variation, ...]:
    """Each choice's usual alternatives, with the planned value among them."""

    def vary(
        choice: str, value: float | str, planned: bool, on: PlanRunner, change: Options
    ) -> Variation:
        try:
            return Variation(choice, value, planned, on.test(**change))
        except InputError as error:
            return Variation(choice, value, planned, None, str(error))

    follow_up = min(last_times(runner.trial.patients))
    rule = runner.plan.response.missing
    return (
        *(
            vary(choice, value, planned, runner, change)
            for choice, value, planned, change in _changes(runner.plan, settings, follow_up)
        ),
        *(vary("missing", name, name == rule, runner.on(rows), {}) for name, rows in rules.items()),
    )


def _changes(
    plan: Plan, settings: Settings, follow_up: float
) -> Iterator[tuple[str, float | str, bool, Options]]:
    if plan.endpoint == "combined":
        for wb in sorted({*_RESPONSE_WEIGHTS, settings.wb}):
            yield "wb", wb, wb == settings.wb, {"wb": wb, "ws": None}
    if not plan.tests("survival"):
        return

    if settings.weight not in _WEIGHTS.values():
        yield "weight", str(settings.weight), True, {}
    for value, name in USUAL_WEIGHTS.items():
        weight = _WEIGHTS[name]
        yield "weight", value, weight == settings.weight, _NO_EXPONENTS | {"weight": weight}

    start = settings.tau0
    end = min(settings.tau, follow_up)
    horizons = {settings.tau, follow_up, *(start + k * (end - start) for k in _PARTS_OF_THE_PERIOD)}
    for tau in sorted(horizons):
        if tau > start and tau >= (settings.taub or 0):
            yield "tau", tau, tau == settings.tau, {"tau": tau}


class Unadjusted(NamedTuple):
    """`variance_removed` is the proportion by which adjustment lowers each endpoint's variance."""

    test: CombinedResult
    effects: Effects
    variance_removed: dict[str, float]


def unadjusted(runner: PlanRunner, adjusted: CombinedResult) -> Unadjusted | None:
    """The planned analysis without its covariates, and what they gained."""
    if not runner.plan.covariates:
        return None
    plain = runner.unadjusted()
    test = plain.test()
    removed = {
        "binary": 1 - (adjusted.binary.sd / (test.binary.sd or math.nan)) ** 2,
        "survival": 1 - (adjusted.survival.sd / (test.survival.sd or math.nan)) ** 2,
    }
    return Unadjusted(test, plain.effects(), removed)


def under_each_rule(cohort: Cohort, planned: str | None) -> dict[str, pd.DataFrame]:
    """The patients that each rule for missing responses would analyse.

    Exclusion is offered only where it is planned.
    """
    everybody = cohort.everybody.drop(columns="known", errors="ignore")
    if planned is None or everybody["recorded"].all():
        return {}
    due = everybody.get("due", True)
    tables = {
        "non-responder": everybody if due is True else everybody.assign(known=due),
        "unknown": everybody.assign(known=everybody["recorded"] & due),
    }
    return tables | {planned: cohort.table}


_ASSOCIATIONS = (-0.5, 0, 0.25, 0.5, 0.75, 1)
DRAWS = 25


class AssociationScenario(NamedTuple):
    """Over random choices of the responders: the combined z's lowest, median and highest; and in
    how many the "combined" test, and that of "binary" and of "survival", is significant."""

    association: float
    statistics: tuple[float, ...]
    significant: dict[str, int]


def across_associations(
    runner: PlanRunner, stated: float | None
) -> tuple[AssociationScenario, ...] | None:
    """A figure does not show who responded, so choose them under each association with survival.

    Each arm keeps its number of responders. The choices are the same on every run.
    """
    table = runner.table
    plan = runner.plan
    rng = np.random.default_rng(1)
    if plan.interim or plan.endpoint != "combined" or {"known", "response_time"} & {*table}:
        return None

    def drawn(association: float) -> tuple[float, ...]:
        binary = table["binary"].copy()
        for _, arm in table.groupby("treat"):
            binary[arm.index] = assign_responders(arm, int(arm["binary"].sum()), association, rng)
        closed = closed_test(
            runner.on(table.assign(binary=binary)).test(), consonant=plan.consonant
        )
        return closed.test.statistic, closed.pvalue, closed.binary, closed.survival

    def summary(association: float) -> AssociationScenario:
        z, *pvalues = np.transpose([drawn(association) for _ in range(DRAWS)])
        counts = (int(np.sum(is_significant(p, plan))) for p in pvalues)
        significant = dict(zip(("combined", "binary", "survival"), counts, strict=True))
        return AssociationScenario(
            association, tuple(np.quantile(z, [0, 0.5, 1]).tolist()), significant
        )

    try:
        return tuple(map(summary, sorted({*_ASSOCIATIONS, stated or 0})))
    except InputError:  # under the published methods, a variance may not be positive
        return None
