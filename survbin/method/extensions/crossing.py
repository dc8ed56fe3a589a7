"""The chance that one of several correlated z's is the first to cross its limit.

The maximum test and interim boundaries both need it, with correlations that may be singular. This
is Genz's (1992) method on a fixed lattice, so that it is quick and the same on every run.
"""

from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from survbin.method.arrays import Floats

# Korobov lattices, by size: the best of some hundreds of multipliers by the weighted P2 criterion.
_MULTIPLIERS = {1021: 398, 8191: 1814, 131_071: 23_449}
COARSE, USUAL, FINE = _MULTIPLIERS
_NO_VARIANCE = 1e-10


@cache
def lattice(points: int, dimensions: int) -> Floats:
    """Evenly spread points in the unit cube, a row for each dimension.

    The shape is (dimensions, points).
    """
    steps = [pow(_MULTIPLIERS[points], k, points) for k in range(dimensions)]
    shift = (np.arange(dimensions)[:, None] * 0.618034 + 0.25 / points) % 1
    cube = (np.outer(steps, np.arange(points)) % points / points + shift) % 1
    return np.abs(2 * cube - 1).clip(1e-15, 1 - 1e-15)  # folded, which lattices integrate better


def first_crossing(
    limits: Floats, correlation: Floats, tails: int = 1, points: int = USUAL
) -> float:
    """The null chance that the last z reaches its limit while no earlier one does.

    With two tails, the limits are for |z|. The rare event goes first, which keeps a small chance
    accurate; it is written as −z ≤ −limit, where the normal distribution keeps its digits.

    For k statistics, `limits` has shape (k,) and `correlation` at least (k, k).
    """
    last = len(limits) - 1
    order = np.array([last, *(k for k in reversed(range(last)) if np.isfinite(limits[k]))])
    sign = np.where(order == last, -1, 1)
    upper = sign * np.asarray(limits)[order]
    lower = np.where((sign > 0) & (tails == 2), -upper, -np.inf)
    factor = _cholesky(correlation[np.ix_(order, order)] * np.outer(sign, sign))
    return tails * _rectangle(lower, upper, factor, points)


def _cholesky(correlation: Floats) -> Floats:
    """A lower factor with a column only for each z that the earlier ones do not determine."""
    left = correlation.astype(float)
    columns = []
    for k in range(len(left)):
        if left[k, k] > _NO_VARIANCE:
            columns.append(left[:, k] / np.sqrt(left[k, k]) * (np.arange(len(left)) >= k))
            left = left - np.outer(columns[-1], columns[-1])
    return np.transpose(columns)


def _rectangle(lower: Floats, upper: Floats, factor: Floats, points: int) -> float:
    """Draw each independent normal within the limits that the earlier ones leave it."""
    count = factor.shape[1]
    settled_by = np.array([np.flatnonzero(np.abs(row) > 1e-6)[-1] for row in factor])
    drawn = np.zeros((count, points if count > 1 else 1))
    chance = np.ones(1)
    for k in range(count):
        low = np.array(-np.inf)
        high = np.array(np.inf)
        for row in np.flatnonzero(settled_by == k):
            so_far = factor[row, :k] @ drawn[:k] if k else 0
            ends = [
                (end - so_far) / factor[row, k] if np.isfinite(end) else end * factor[row, k]
                for end in (lower[row], upper[row])
            ]
            below, above = ends if factor[row, k] > 0 else ends[::-1]
            low = np.maximum(low, below)
            high = np.minimum(high, above)
        start = ndtr(low)
        width = np.maximum(ndtr(high) - start, 0)
        chance = chance * width
        if k < count - 1:
            drawn[k] = ndtri(start + lattice(points, count - 1)[k] * width).clip(-38, 38)
    return float(chance.mean())
