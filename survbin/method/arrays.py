"""Array types, and the conventions that all formulas share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

TIE_TOLERANCE = 1e-10
"""Times closer than this fraction of the largest time are one time."""


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """Divide, dropping each term whose denominator is zero. The numerator sets the shape.

    The denominator must broadcast to it.
    """
    if denominator.min() > 0:
        return numerator / denominator  # the usual case, and much the quicker
    return np.divide(numerator, denominator, out=np.zeros(numerator.shape), where=denominator > 0)


def product_limit(hazard: Floats) -> tuple[Floats, Floats]:
    """Return the curve ∏(1 − hazard) just before each time, and at it.

    The hazard and both curves have shape (..., m).
    """
    curve = np.empty((*hazard.shape[:-1], hazard.shape[-1] + 1))
    curve[..., 0] = 1
    np.subtract(1, hazard, out=curve[..., 1:])
    np.multiply.accumulate(curve, axis=-1, out=curve)
    return curve[..., :-1], curve[..., 1:]


def sum_after(terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the total, and at each place the sum of later terms, which overwrites `terms`.

    Terms of shape (..., m) give shapes (...) and (..., m).
    """
    np.add.accumulate(terms, axis=-1, out=terms)
    total = terms[..., -1:].copy()
    return total[..., 0], np.subtract(total, terms, out=terms)


def sum_before(terms: Floats) -> Floats:
    """At each place, the sum of earlier terms.

    Both have shape (..., m).
    """
    sums = np.zeros(terms.shape)
    np.cumsum(terms[..., :-1], axis=-1, out=sums[..., 1:])
    return sums


def up_to(time: float | Floats, limit: float | Floats) -> Any:
    """Mark the times at or before `limit`, counting a near tie as a tie.

    The two broadcast together.
    """
    return time <= limit * (1 + TIE_TOLERANCE)
