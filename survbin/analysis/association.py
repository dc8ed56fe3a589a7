"""A figure does not show who responded: the conclusion under each association with survival."""

from typing import NamedTuple

import numpy as np

from survbin.analysis.runner import PlanRunner
from survbin.compat.imports import on_first_use
from survbin.errors import InputError
from survbin.inference.closed import closed_test
from survbin.reconstruction.responders import assign_responders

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
    """Each arm keeps its number of responders. The choices are the same on every run."""
    table = runner.table
    plan = runner.plan
    rng = np.random.default_rng(1)
    if plan.interim or {"known", "response_time"} & {*table}:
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
        counts = (int((p <= plan.alpha).sum()) for p in pvalues)
        significant = dict(zip(("combined", "binary", "survival"), counts, strict=True))
        return AssociationScenario(
            association, tuple(np.quantile(z, [0, 0.5, 1]).tolist()), significant
        )

    try:
        return tuple(map(summary, sorted({*_ASSOCIATIONS, stated or 0})))
    except InputError:  # under the published methods, a variance may not be positive
        return None


__getattr__ = on_first_use(__name__)
