"""By formula, for one analysis: the power to claim each endpoint, and what other tests need."""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from survbin.method.counts import Counts
from survbin.method.extensions.crossing import first_crossing
from survbin.method.extensions.hazards import RiskSets, logrank
from survbin.method.moments import as_benefit, sum_sd
from survbin.method.normal import critical_value
from survbin.simulation.asymptotics import Asymptotics
from survbin.simulation.generator import MOST_PATIENTS, TrialModel

_LARGE = 1e9


def claim_powers(limit: Asymptotics, n: int, alpha: float) -> tuple[float, float]:
    """The chance that the combined test rejects and that response does too; then survival."""
    wb = limit.settings.wb
    r = float(limit.scores.correlation)

    def both(endpoint_wb: float) -> float:
        shortfalls = np.array([_shortfall(limit, x, n, alpha) for x in (wb, endpoint_wb)])
        shared = wb if endpoint_wb else 1 - wb
        correlation = (shared + (1 - shared) * r) / sum_sd(wb, 1 - wb, r)
        alone = first_crossing(shortfalls, _matrix(float(correlation)))
        return max(float(ndtr(-shortfalls[1])) - alone, 0)

    return both(1), both(0)


def bonferroni_size(limit: Asymptotics, power: float, alpha: float) -> int | None:
    """For either endpoint to be significant at half the level. None if no size will do."""

    def power_at(n: int) -> float:
        shortfalls = np.array([_shortfall(limit, wb, n, alpha / 2) for wb in (1, 0)])
        second = first_crossing(shortfalls, _matrix(float(limit.scores.correlation)))
        return float(ndtr(-shortfalls[0])) + second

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
    drift = _sign(limit) * z / _LARGE**0.5
    needed = critical_value(alpha, settings.alternative) + ndtri(power)
    return _smallest(lambda n: drift * n**0.5, needed)


def _shortfall(limit: Asymptotics, wb: float, n: int, alpha: float) -> float:
    """How many standard deviations a z's mean lies below its critical value."""
    mean = _sign(limit) * float(limit.scores.combined(wb, 1 - wb)) * n**0.5
    return (critical_value(alpha, limit.settings.alternative) - mean) / limit.spread_at(wb)


def _sign(limit: Asymptotics) -> int:
    alternative = limit.settings.alternative
    return -1 if alternative == "less" or (alternative == "two-sided" and limit.drift < 0) else 1


def _matrix(r: float) -> np.ndarray:
    return np.array([[1, r], [r, 1]]).clip(-1, 1)


def _smallest(rising: Callable[[int], float], target: float) -> int | None:
    n = bisect_left(range(MOST_PATIENTS + 1), target, lo=2, key=rising)
    return n if n <= MOST_PATIENTS else None
