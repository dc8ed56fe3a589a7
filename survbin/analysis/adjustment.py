"""The planned analysis without its covariates, and what they gained."""

import math
from typing import NamedTuple

from survbin.analysis.runner import PlanRunner
from survbin.inference.combined import combined_result
from survbin.inference.effects import Effects
from survbin.inference.fitted import fit_test
from survbin.inference.results import CombinedResult


class Unadjusted(NamedTuple):
    """`variance_removed` is the proportion by which adjustment lowers each endpoint's variance."""

    test: CombinedResult
    effects: Effects
    variance_removed: dict[str, float]


def unadjusted(runner: PlanRunner, adjusted: CombinedResult) -> Unadjusted | None:
    if not runner.plan.covariates:
        return None
    plain = runner.unadjusted()
    test = combined_result(fit_test(plain.trial, adjusted.settings), only_weighted=True)
    removed = {
        key: 1 - (getattr(adjusted, key).sd / (getattr(test, key).sd or math.nan)) ** 2
        for key in ("binary", "survival")
    }
    return Unadjusted(test, plain.effects(), removed)
