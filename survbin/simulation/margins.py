"""Every simulated decision is a comparison, made here so that its margin can be watched.

A few trials' decisions seldom change with a small change of formula or level. Their margins do.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

import numpy as np

from survbin.method.arrays import Floats

_watched: ContextVar[list[float]] = ContextVar("margins")
_skipped: ContextVar[list[float]] = ContextVar("skipped")


def reaches(value: Floats | float, threshold: Floats | float) -> Floats:
    """1 where the value is at least the threshold, 0 where it is not, NaN where either is NaN."""
    margin = np.subtract(value, threshold)
    if (seen := _watched.get(None)) is not None:
        seen.extend(np.ravel(margin))
    return np.where(np.isnan(margin), np.nan, margin >= 0)


def also_watch(values: Callable[[], Iterable[float]]) -> None:
    """Offer costly values that most trials skip, because a bound already settles their decision."""
    if (seen := _skipped.get(None)) is not None:
        seen.extend(values())


def watching() -> AbstractContextManager[list[float]]:
    """Collect the margins of all decisions made within."""
    return _collecting(_watched)


def watching_the_skipped() -> AbstractContextManager[list[float]]:
    """Compute and collect what `also_watch` is offered within."""
    return _collecting(_skipped)


@contextmanager
def _collecting(variable: ContextVar[list[float]]) -> Iterator[list[float]]:
    token = variable.set([])
    try:
        yield variable.get()
    finally:
        variable.reset(token)
