"""Distributions of survival and of censoring times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from survbin.arguments import number
from survbin.errors import InputError
from survbin.method.arrays import Floats


@dataclass(frozen=True)
class Weibull:
    """S(t) = exp(−(t / scale)^shape)."""

    shape: float = 1
    scale: float = 1

    def __post_init__(self) -> None:
        number("shape", self.shape, above=0)
        number("scale", self.scale, above=0)

    @classmethod
    def with_median(cls, median: float, shape: float = 1) -> "Weibull":
        median = number("median", median, above=0)
        shape = number("shape", shape, at_least=0.05)
        return cls(shape, median / math.log(2) ** (1 / shape))

    def cumulative_hazard(self, time: Floats) -> Floats:
        return (time / self.scale) ** self.shape

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        return self.scale * cumulative_hazard ** (1 / self.shape)


@dataclass(frozen=True)
class PiecewiseExponential:
    """Constant hazards that change at the `breaks`, of which there is one fewer."""

    hazards: Sequence[float]
    breaks: Sequence[float] = ()

    def __post_init__(self) -> None:
        if np.ndim(self.hazards) != 1 or np.shape(self.breaks) != (len(self.hazards) - 1,):
            raise InputError(
                "hazards must be a list with one more entry than breaks, such as "
                "hazards=[0.1, 0.05] and breaks=[6]."
            )
        for hazard in self.hazards:
            number("A hazard", hazard, above=0)
        for earlier, time in zip([0, *self.breaks], self.breaks, strict=False):
            number("A break", time, above=earlier)

    def cumulative_hazard(self, time: Floats) -> Floats:
        starts, reached = self._knots()
        return np.interp(time, starts, reached) + self.hazards[-1] * np.maximum(
            time - starts[-1], 0
        )

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        starts, reached = self._knots()
        beyond = np.maximum(cumulative_hazard - reached[-1], 0)
        return np.interp(cumulative_hazard, reached, starts) + beyond / self.hazards[-1]

    def _knots(self) -> tuple[Floats, Floats]:
        starts = np.array([0.0, *self.breaks])
        return starts, np.append(0, np.cumsum(np.diff(starts) * self.hazards[:-1]))


@dataclass(frozen=True)
class Lifetime:
    """A fraction `cure` never has the event. The rest follow `baseline`, and from `delay` on its
    hazard times `hazard_ratio`."""

    baseline: Weibull | PiecewiseExponential = Weibull()
    hazard_ratio: float = 1
    delay: float = 0
    cure: float = 0

    def __post_init__(self) -> None:
        number("hazard_ratio", self.hazard_ratio, above=0)
        number("delay", self.delay, at_least=0)
        number("The cured fraction", self.cure, at_least=0, below=1)

    def survival(self, time: Floats) -> Floats:
        hazard = self._stretch(self.baseline.cumulative_hazard(time), self.hazard_ratio)
        return self.cure + (1 - self.cure) * np.exp(-hazard)

    def quantile(self, share: Floats) -> Floats:
        """The time by which this proportion has had the event; infinite among the cured."""
        with np.errstate(divide="ignore"):
            hazard = -np.log1p(-np.minimum(share / (1 - self.cure), 1))
        return self.baseline.time_at(self._stretch(hazard, 1 / self.hazard_ratio))

    def _stretch(self, cumulative_hazard: Floats, factor: float) -> Floats:
        """Multiply the part of a cumulative hazard that accrues after the delay."""
        if factor == 1:
            return cumulative_hazard
        early = np.minimum(cumulative_hazard, self.baseline.cumulative_hazard(np.array(self.delay)))
        return early + factor * (cumulative_hazard - early)


@dataclass(frozen=True)
class Censoring:
    """Patients enter evenly over `accrual`, drop out at a constant rate, and are followed until
    the trial closes at `duration`."""

    accrual: float = 0
    duration: float = math.inf
    dropout_rate: float = 0

    def __post_init__(self) -> None:
        number("accrual", self.accrual, at_least=0)
        number("dropout_rate", self.dropout_rate, at_least=0)
        if self.duration != math.inf and number("duration", self.duration, above=0) < self.accrual:
            raise InputError(
                f"The trial closes at {self.duration:g}, before accrual ends at {self.accrual:g}. "
                "Count duration from the first patient's entry."
            )

    @classmethod
    def uniform(cls, longest: float) -> "Censoring":
        return cls(accrual=longest, duration=longest)

    @classmethod
    def exponential(cls, rate: float) -> "Censoring":
        return cls(dropout_rate=rate)

    def still_followed(self, time: Floats) -> Floats:
        """The chance of not being censored before each time."""
        left = self.duration - time
        is_open = np.clip(left / self.accrual, 0, 1) if self.accrual else left >= 0
        return np.multiply(is_open, np.exp(-self.dropout_rate * time))

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        closing = self.duration - self.accrual * rng.random(shape)
        if self.dropout_rate == 0:
            return closing
        return np.minimum(closing, rng.exponential(1 / self.dropout_rate, shape))
