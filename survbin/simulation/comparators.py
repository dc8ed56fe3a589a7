"""By formula, for one analysis: the power to claim each endpoint, and what other tests need."""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from survbin.method.counts import Counts
from survbin.method.extensions.hazards import RiskSets, logrank
from survbin.method.moments import as_benefit
from survbin.method.normal import critical_value
from survbin.simulation.asymptotics import Asymptotics
from survbin.simulation.generator import MOST_PATIENTS, TrialModel

_LARGE = 1e9


def claim_powers(limit: Asymptotics, n: int, alpha: float) -> tuple[float, float]:
    """The chance that the combined test rejects and that response does too; then survival."""
    return limit.power(n, alpha, "response"), limit.power(n, alpha, "survival")


def bonferroni_size(
    limit: Asymptotics, power: float, alpha: float, claim: str = "combined"
) -> int | None:
    """For either endpoint, or those claimed, at half the level. None if no size will do."""

    def power_at(n: int) -> float:
        alone = {wb: float(ndtr(-limit.shortfall(wb, n, alpha / 2))) for wb in (1, 0)}
        both = limit.both_significant(1, 0, n, alpha / 2)
        either = alone[1] + alone[0] - both
        return {"combined": either, "response": alone[1], "survival": alone[0], "both": both}[claim]

    return _smallest(power_at, power)


def logrank_size(
    model: TrialModel, allocation: float, limit: Asymptotics, power: float, alpha: float
) -> int | None:
    """From the log-rank z of the counts that are expected by the close or, with none, by τ."""
    settings = limit.settings
    close = model.control.censoring.duration
    end = close * (1 - 1e-6) if close < np.inf else settings.tau
    sizes = np.array([1, allocation]) * _LARGE / (1 + allocation)
    counts = Counts.from_table(*model.expected_table(sizes[0], sizes[1], end))
    z = as_benefit(float(logrank(RiskSets(counts.at_risk, counts.events))), settings.good)
    drift = limit.sign * z / _LARGE**0.5
    needed = critical_value(alpha, settings.alternative) + ndtri(power)
    return _smallest(lambda n: drift * n**0.5, needed)


def _smallest(rising: Callable[[int], float], target: float) -> int | None:
    n = bisect_left(range(MOST_PATIENTS + 1), target, lo=2, key=rising)
    return n if n <= MOST_PATIENTS else None
