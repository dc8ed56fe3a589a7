"""Every simulated decision is a comparison, made here so that its margin can be watched.

A few trials' decisions seldom change with a small change of formula or level. Their margins do.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from survbin.method.arrays import Floats

_watched: ContextVar[list[float]] = ContextVar("margins")


def reaches(value: Floats | float, threshold: Floats | float) -> Floats:
    """1 where the value is at least the threshold, 0 where it is not, NaN where either is NaN."""
    margin = np.subtract(value, threshold)
    if (seen := _watched.get(None)) is not None:
        seen.extend(np.ravel(margin))
    return np.where(np.isnan(margin), np.nan, margin >= 0)


@contextmanager
def watching() -> Iterator[list[float]]:
    """Collect the margins of all decisions made within."""
    token = _watched.set([])
    try:
        yield _watched.get()
    finally:
        _watched.reset(token)
