"""The two statistics with their variances, and how they become one z."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from survbin.method.arrays import Floats

Signed = TypeVar("Signed", bound=Any)

_undefined_is_expected = np.errstate(divide="ignore", invalid="ignore")


class Spread(NamedTuple):
    """The variances of U_b and U_s, and their covariance.

    Each has shape (...).
    """

    binary: Floats
    survival: Floats
    covariance: Floats


class Scores(NamedTuple):
    """Each endpoint's z, and their correlation. A z with no positive variance is not finite.

    Each has shape (...).
    """

    binary: Floats
    survival: Floats
    correlation: Floats

    @_undefined_is_expected
    def weighted_sum(self, wb: float, ws: float) -> Floats:
        if wb and ws:
            return wb * self.binary + ws * self.survival
        return self.binary if wb else self.survival  # even where the other z is undefined

    @_undefined_is_expected
    def combined(self, wb: float, ws: float) -> Floats:
        return self.weighted_sum(wb, ws) / sum_sd(wb, ws, self.correlation)


class Moments(NamedTuple):
    """All that the test needs from a trial. `size` is n0 n1 / n.

    Each array has shape (...).
    """

    size: Floats
    u_binary: Floats
    u_survival: Floats
    pooled: Spread
    unpooled: Spread

    def spread(self, var_est: str) -> Spread:
        return self.pooled if var_est == "pooled" else self.unpooled

    def for_a_good_event(self) -> "Moments":
        """With the sign of survival reversed, so that a sooner event favours treatment."""
        pooled, unpooled = (s._replace(covariance=-s.covariance) for s in self[-2:])
        return self._replace(u_survival=-self.u_survival, pooled=pooled, unpooled=unpooled)

    def __neg__(self) -> "Moments":
        return self.for_a_good_event()

    @_undefined_is_expected
    def scores(self, var_est: str) -> Scores:
        spread = self.spread(var_est)
        return Scores(
            self.u_binary / spread.binary**0.5,
            self.u_survival / spread.survival**0.5,
            correlation(spread),
        )


def as_benefit(delay: Signed, good: bool) -> Signed:
    """Turn a measure of how much treatment delays the event into one of how much it helps.

    They are the same, unless the event is good. `delay` is a number, an array, a part or moments.
    """
    return -delay if good else delay


def sum_sd(wb: Floats | float, ws: Floats | float, r: Floats | float) -> Floats:
    """The standard deviation of wb z_b + ws z_s, for unit variances and correlation r.

    The three broadcast together.
    """
    return np.sqrt(wb**2 + ws**2 + 2 * wb * ws * r)


@_undefined_is_expected
def correlation(spread: Spread) -> Floats:
    """The correlation, or 0 if either variance is."""
    product = (spread.binary * spread.survival) ** 0.5
    return np.where(product > 0, spread.covariance / product, 0.0)[()]


def pooled_like(unpooled: Spread, binary: Floats, survival: Floats) -> Spread:
    """Give the pooled variances the unpooled correlation, which cannot leave [−1, 1]."""
    return Spread(binary, survival, correlation(unpooled) * (binary * survival) ** 0.5)


def concatenate(batches: Sequence[Moments]) -> Moments:
    """Join batches of trials into one.

    Batches of shapes (a,) and (b,) give (a + b,).
    """
    size, u_binary, u_survival, pooled, unpooled = zip(*batches, strict=True)
    return Moments(
        np.hstack(size),
        np.hstack(u_binary),
        np.hstack(u_survival),
        Spread(*np.hstack(pooled)),
        Spread(*np.hstack(unpooled)),
    )
