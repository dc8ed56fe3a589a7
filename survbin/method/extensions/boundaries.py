"""Boundaries that spend a level over several looks, for any correlation between their z's."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from survbin.method.arrays import Floats
from survbin.method.extensions.crossing import COARSE, USUAL, first_crossing

Spending = Callable[[float, Floats], Floats]
"""Takes the level and the looks' fractions, and gives the level spent by each."""

_SMALLEST_P = 1e-12


def obrien_fleming(alpha: float, fraction: Floats) -> Floats:
    return 2 * ndtr(ndtri(alpha / 2) / np.sqrt(fraction))


def pocock(alpha: float, fraction: Floats) -> Floats:
    return alpha * np.log1p((math.e - 1) * fraction)


def hwang_shih_decani(gamma: float, alpha: float, fraction: Floats) -> Floats:
    return alpha * (np.expm1(-gamma * fraction) / np.expm1(-gamma) if gamma else fraction)


def in_shares(shares: Floats, alpha: float, fraction: Floats) -> Floats:
    """Stated parts of the level, whatever the fractions."""
    return alpha * shares[: len(fraction)]


def on_each_side(spend: Spending, alpha: float, fraction: Floats) -> Floats:
    """Half the level for each direction, as rpact and gsDesign spend a two-sided one."""
    return 2 * spend(alpha / 2, fraction)


def independent_increments(fraction: Floats) -> Floats:
    """The textbook correlation between looks.

    Fractions (k,) give a matrix (k, k).
    """
    return np.sqrt(np.minimum.outer(fraction, fraction) / np.maximum.outer(fraction, fraction))


def boundaries(
    spent: Floats,
    correlation: Floats,
    tails: int = 1,
    kept: Floats | None = None,
    points: int = USUAL,
) -> tuple[Floats, Floats]:
    """Return each look's boundary, and the level really spent by then.

    A boundary depends on no later look. One in `kept`, where that is not NaN, stays as it is, and
    the next makes up for what it spends.

    For k looks, `spent`, `kept` and both results have shape (k,), and `correlation` at least (k,
    k).
    """
    limits = np.full(len(spent), np.inf)
    used = np.zeros(len(spent))
    for k, level in enumerate(spent):
        before = used[k - 1] if k else 0.0

        @cache
        def chance(limit: float, k: int = k) -> float:
            return first_crossing(np.append(limits[:k], limit), correlation, tails, points)

        if kept is not None and not np.isnan(kept[k]):
            limits[k] = kept[k]
            used[k] = before + chance(kept[k])
        elif level > before * (1 + 1e-12):
            limits[k] = _solved(chance, level, level - before, tails)
            used[k] = level
        else:
            used[k] = before
    return limits, used


def bracket(level: Floats | float, share: Floats | float, tails: int) -> tuple[Floats, Floats]:
    """A boundary lies between those of single tests at the whole level and at its look's share.

    `level` and `share` broadcast to the shape of both limits.
    """
    return -ndtri(level / tails), -ndtri(share / tails)


def _solved(chance: Callable[[float], float], level: float, share: float, tails: int) -> float:
    from scipy.optimize import brentq

    low, high = map(float, bracket(level, share, tails))
    if high - low < 1e-8:
        return high
    if chance(low - 0.01) <= share:  # only by the integral's error, with looks nearly the same
        return low

    def excess(limit: float) -> float:  # nearly straight on this scale, so few steps are needed
        return float(ndtri(max(chance(limit), 1e-300) / tails)) + high

    return brentq(excess, low - 0.01, high + 0.01, xtol=1e-7)


def sequential_pvalue(
    evidence: Floats, spent_at: Callable[[float], Floats], correlation: Floats, tails: int
) -> float:
    """The smallest level at which some directed z would have reached its boundary.

    For k looks, `evidence` has shape (k,) and `correlation` (k, k).
    """
    from scipy.optimize import brentq

    def margin(probit: float) -> float:
        limits, _ = boundaries(spent_at(float(ndtr(probit))), correlation, tails, points=COARSE)
        return float(np.max(evidence - np.minimum(limits, 1e3)))

    lowest = ndtri(max(tails * ndtr(-evidence.max()) / 2, _SMALLEST_P))
    highest = 3.5
    if margin(highest) < 0:
        return 1.0
    return float(
        ndtr(lowest if margin(lowest) >= 0 else brentq(margin, lowest, highest, xtol=1e-5))
    )
