"""Distributions of survival and of censoring times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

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


def check_periods(name: str, values: Any, breaks_name: str, breaks: Any, **bounds: float) -> None:
    """Refuse values for periods that the `breaks` between them do not fit."""
    if not _is_a_list(values) or not _is_a_list(breaks) or np.size(values) != len(breaks) + 1:
        raise InputError(
            f"{name} must be a list with one more entry than {breaks_name}, such as "
            f"{name}=[1, 0.5] and {breaks_name}=[6]."
        )
    for value in np.ravel(np.array(values, object)):
        number(f"A value in {name}", value, **bounds)
    for earlier, time in zip([0, *breaks], breaks, strict=False):
        if number(f"A time in {breaks_name}", time) <= earlier:
            raise InputError(
                f"{breaks_name} has {time:g} after {earlier:g}. List rising times above 0."
            )


def _is_a_list(values: object) -> bool:
    return np.array(values, object).ndim == 1


@dataclass(frozen=True)
class _PiecewiseRate:
    """Constant `hazards` that change at the `breaks`, of which there is one fewer."""

    hazards: Sequence[float]
    breaks: Sequence[float] = ()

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
class PiecewiseExponential(_PiecewiseRate):
    """Survival with such hazards."""

    def __post_init__(self) -> None:
        check_periods("hazards", self.hazards, "breaks", self.breaks, above=0)


@dataclass(frozen=True)
class Lifetime:
    """A fraction `cure` never has the event. The rest have `baseline`'s hazard times a ratio.

    `hazard_ratio` has one value for each period between the `effect_breaks`. A single one holds
    from `delay` on.
    """

    baseline: Weibull | PiecewiseExponential = Weibull()
    hazard_ratio: float | Sequence[float] = 1
    delay: float = 0
    cure: float = 0
    effect_breaks: Sequence[float] = ()

    def __post_init__(self) -> None:
        number("delay", self.delay, at_least=0)
        number("The cured fraction", self.cure, at_least=0, below=1)
        if not (_is_a_list(self.hazard_ratio) or np.size(self.effect_breaks)):
            number("hazard_ratio", self.hazard_ratio, above=0)
            return
        check_periods(
            "hazard_ratio", self.hazard_ratio, "effect_breaks", self.effect_breaks, above=0
        )
        if self.delay:
            raise InputError(
                "delay goes with a single hazard_ratio. With a list, leave delay out, and give the "
                "first period the ratio 1."
            )

    @property
    def periods(self) -> tuple[Floats, Floats]:
        """When each period starts, and its hazard ratio."""
        if self.delay:
            return np.array([0.0, self.delay]), np.append(1.0, self.hazard_ratio)
        return np.array([0.0, *self.effect_breaks]), np.ravel(self.hazard_ratio).astype(float)

    def survival(self, time: Floats) -> Floats:
        starts, ratios = self.periods
        cumulative = self.baseline.cumulative_hazard
        hazard = _stretched(cumulative(time), cumulative(starts), ratios)
        return self.cure + (1 - self.cure) * np.exp(-hazard)

    def quantile(self, share: Floats) -> Floats:
        """The time by which this proportion has had the event; infinite among the cured."""
        with np.errstate(divide="ignore"):
            hazard = -np.log1p(-np.minimum(share / (1 - self.cure), 1))
        starts, ratios = self.periods
        knots = self.baseline.cumulative_hazard(starts)
        return self.baseline.time_at(
            _stretched(hazard, _stretched(knots, knots, ratios), 1 / ratios)
        )


def _stretched(cumulative_hazard: Floats, knots: Floats, factors: Floats) -> Floats:
    """Multiply the part of a cumulative hazard that lies after each knot by that knot's factor."""
    if (factors == 1).all():
        return cumulative_hazard
    total = np.zeros_like(cumulative_hazard, float)
    for start, end, factor in zip(knots, [*knots[1:], np.inf], factors, strict=True):
        total += factor * (np.clip(cumulative_hazard, start, end) - start)
    return total


@dataclass(frozen=True)
class Censoring:
    """Patients enter over `accrual`, drop out at a constant rate, and are followed until the trial
    closes at `duration`. The relative `accrual_rates` change at the `accrual_breaks`."""

    accrual: float = 0
    duration: float = math.inf
    dropout_rate: float = 0
    accrual_rates: Sequence[float] = (1,)
    accrual_breaks: Sequence[float] = ()

    def __post_init__(self) -> None:
        number("accrual", self.accrual, at_least=0)
        number("dropout_rate", self.dropout_rate, at_least=0)
        if self.duration != math.inf and number("duration", self.duration, above=0) < self.accrual:
            raise InputError(
                f"The trial closes at {self.duration:g}, before accrual ends at {self.accrual:g}. "
                "Count duration from the first patient's entry."
            )
        rates = self.accrual_rates
        check_periods("accrual_rates", rates, "accrual_breaks", self.accrual_breaks, at_least=0)
        if not (rates[0] and rates[-1]):
            raise InputError(
                "accrual_rates starts or ends with 0. Count accrual from the first entry to the "
                "last."
            )

    @classmethod
    def uniform(cls, longest: float) -> "Censoring":
        return cls(accrual=longest, duration=longest)

    @classmethod
    def exponential(cls, rate: float) -> "Censoring":
        return cls(dropout_rate=rate)

    def closed_at(self, time: float) -> "Censoring":
        """That of the patients who have entered by a calendar time, as it stands then."""
        return replace(self, accrual=min(self.accrual, time), duration=time)

    def entered_by(self, time: Any) -> Any:
        """The proportion of the patients who have entered by each calendar time."""
        if not self.accrual:
            return np.greater_equal(time, 0)
        so_far = self._entry.cumulative_hazard
        return so_far(np.clip(time, 0, self.accrual)) / so_far(np.array(self.accrual))

    def entry_of(self, share: Any) -> Any:
        """When this proportion has entered. Beyond 1, entry goes on at the last rate."""
        if not len(self.accrual_breaks):  # the same, and quicker
            return self.accrual * share
        return self._entry.time_at(share * self._entry.cumulative_hazard(np.array(self.accrual)))

    @property
    def _entry(self) -> _PiecewiseRate:
        return _PiecewiseRate(self.accrual_rates, self.accrual_breaks)

    def still_followed(self, time: Floats) -> Floats:
        """The chance of not being censored before each time."""
        return self.entered_by(self.duration - time) * np.exp(-self.dropout_rate * time)

    def draw(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        closing = self.duration - self.entry_of(rng.random(shape))
        if self.dropout_rate == 0:
            return closing
        return np.minimum(closing, rng.exponential(1 / self.dropout_rate, shape))
