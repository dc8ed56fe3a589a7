"""P-values and critical values from the joint normal distribution of the statistics."""

import math
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from survbin.method.arrays import Floats
from survbin.method.extensions.crossing import USUAL, first_crossing
from survbin.method.moments import sum_sd

ALTERNATIVES = ("greater", "less", "two-sided")


def tails(alternative: str) -> int:
    return 2 if alternative == "two-sided" else 1


def directed(z: Any, alternative: str) -> Any:
    """Turn z, one or an array, so that large values speak for the alternative."""
    if alternative == "two-sided":
        return abs(z)
    return -z if alternative == "less" else z


def pvalue(z: Floats | float, alternative: str = "greater") -> Floats:
    """The normal p-value of each z, in the same shape."""
    return tails(alternative) * ndtr(-directed(z, alternative))


def critical_value(alpha: float, alternative: str = "greater") -> float:
    return -float(ndtri(alpha / tails(alternative)))


def maximum_pvalue(
    largest: float, correlation: Floats, alternative: str = "greater", points: int = USUAL
) -> float:
    """The chance that the largest of correlated, directed z's reaches `largest`.

    It is summed over which z is the first to get there, which keeps a small p accurate.

    For k statistics, `correlation` has shape (k, k).
    """
    limits = np.full(len(correlation), largest)
    firsts = (
        first_crossing(limits[: k + 1], correlation, tails(alternative), points)
        for k in range(len(limits))
    )
    return min(1.0, sum(firsts))


def consonant_critical_value(alpha: float, r: float, wb: float, alternative: str) -> float:
    """The c that z must pass, given that one endpoint must also be significant by itself."""
    from scipy.optimize import brentq

    single = critical_value(alpha, alternative)

    def excess(c: float) -> float:
        return _consonant_size(c, single, r, wb, alternative) / alpha - 1

    lowest = 0.0 if tails(alternative) == 2 else -abs(single) - 8
    if excess(single) > -1e-7:
        return single
    return lowest if excess(lowest) <= 0 else brentq(excess, lowest, single, xtol=1e-10)


def consonant_pvalue(z: float, best_p: float, r: float, wb: float, alternative: str) -> float:
    """The smallest level at which the consonant test rejects. `best_p` is the smaller own p."""
    from scipy.optimize import brentq

    def excess(log_alpha: float) -> float:
        alpha = math.exp(log_alpha)
        single = critical_value(alpha, alternative)
        return (
            _consonant_size(float(directed(z, alternative)), single, r, wb, alternative) / alpha - 1
        )

    ordinary = float(pvalue(z, alternative))
    low = math.log(max(best_p, 1e-200))
    high = math.log(min(max(ordinary, 1e-200), 1 - 1e-12))
    if high <= low or excess(low) <= 0:
        return best_p
    return ordinary if excess(high) > -1e-7 else math.exp(brentq(excess, low, high, xtol=1e-10))


def _consonant_size(c: float, single: float, r: float, wb: float, alternative: str) -> float:
    """The null chance that z passes c and that one endpoint's z passes `single`."""
    from scipy.integrate import quad

    # Integrate over x, the z with less weight; given x, the other is normal.
    light, heavy = sorted((wb, 1 - wb))
    bound = c * float(sum_sd(wb, 1 - wb, r))
    sd = math.sqrt(max(1 - r * r, 1e-10))
    reach = max(abs(c), abs(single)) + 9
    lowest = -single if tails(alternative) == 2 else -reach

    def density(x: float) -> float:
        needed = (bound - light * x) / heavy
        if lowest <= x <= single:
            needed = max(needed, single)
        return math.exp(-x * x / 2) * math.erfc((needed - r * x) / (sd * math.sqrt(2)))

    corner = (bound - heavy * single) / light if light else 0.0
    kinks = [x for x in (lowest, corner, single) if abs(x) < reach]
    area = quad(density, -reach, reach, points=kinks, epsabs=0, epsrel=1e-9, full_output=True)[0]
    return tails(alternative) * area / (2 * math.sqrt(2 * math.pi))
