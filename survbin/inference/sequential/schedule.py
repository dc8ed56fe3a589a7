"""The planned looks, checked once: when each is performed, and what it spends."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from survbin.arguments import number, whole
from survbin.errors import InputError, did_you_mean
from survbin.inference.maximum import CANDIDATE_KEYS, overridden
from survbin.inference.sequential.spending import (
    MOST_LOOKS,
    SpendingLike,
    check_fractions,
    check_spending,
)
from survbin.inference.settings import Settings
from survbin.method.arrays import Flags, Floats
from survbin.method.extensions.boundaries import obrien_fleming, on_each_side
from survbin.method.extensions.candidates import Candidate
from survbin.method.extensions.looks import three_statistics
from survbin.method.extensions.trial import TrialFit
from survbin.notes import Note, warn

LooksLike: TypeAlias = Sequence[Mapping[str, object]]

KEPT = ("boundary", "binary_boundary", "survival_boundary")
GIVEN = ("statistic", "binary_statistic", "survival_statistic")
_KEYS = (
    "at",
    "events",
    "final",
    "data",
    "fraction",
    "futility",
    "harm",
    *GIVEN,
    *KEPT,
    "tau",
    *CANDIDATE_KEYS,
)


class Look(NamedTuple):
    """`at` and `events` are infinite where not given; the other numbers are then NaN."""

    at: float
    events: float
    fraction: float
    futility: float
    kept: tuple[float, ...]
    options: dict[str, Any]
    final: bool = False
    harm: float = math.nan
    given: tuple[float, ...] = (math.nan,) * 3

    @property
    def is_recorded(self) -> bool:
        """Whether it has the combined z and the boundary of the time."""
        return not (math.isnan(self.given[0]) or math.isnan(self.kept[0]))


@dataclass
class Schedule:
    looks: list[Look]
    alpha: float
    spending: SpendingLike
    planned_events: float
    per_side: bool | None = None
    unskew: bool = False

    def __post_init__(self) -> None:
        self.spend = check_spending(self.spending, self.alpha, len(self.looks))
        self.is_listed = not isinstance(np.ravel(np.array(self.spending, object))[0], str)
        self.is_two_sided = str(self.looks[0].options.get("alternative")).casefold() == "two-sided"
        if self.per_side and self.is_two_sided:
            self.spend = partial(on_each_side, self.spend)
        for count, look in enumerate(self.looks[:-1], 1):
            if look.final:
                break
            if math.isnan(look.fraction) and math.isnan(self.planned_events) and not self.is_listed:
                raise InputError(
                    f"Look {count} has no information fraction. Give it `fraction`, or give "
                    "planned_events, of which the look's events are then a fraction."
                )

    @property
    def kept(self) -> Floats:
        """The boundaries that were given, by z and by look."""
        return np.transpose([look.kept for look in self.looks])

    def is_futile(self, z: Floats, alternative: str) -> Flags:
        bounds = [look.futility for look in self.looks[: z.shape[-1]]]
        return (-z if alternative == "less" else z) <= bounds

    def is_harmful(self, survival: Floats) -> Flags:
        return survival <= [look.harm for look in self.looks[: survival.shape[-1]]]

    def fraction(self, index: int, events: float) -> float:
        """The information fraction of a look with this many events. At 1 it spends what is left.

        The last look does so, unless it states a lower fraction or a lower level.
        """
        look = self.looks[index]
        looks = len(self.looks)
        if look.final:
            return 1.0
        if not math.isnan(look.fraction):
            return look.fraction
        if self.is_listed:
            is_short = self.spend(self.alpha, np.ones(looks))[-1] < self.alpha * (1 - 1e-9)
            return (index + 1) / (looks + bool(is_short))
        if index == looks - 1:
            return 1.0
        return (
            max(min(events / self.planned_events, 1.0), 1e-9) if math.isfinite(events) else math.nan
        )

    def notes(self) -> list[Note]:
        """Of the spending functions, only O'Brien and Fleming's depends on how the sides share."""
        if self.per_side is not None or not self.is_two_sided or self.spend is not obrien_fleming:
            return []
        if len(self.looks) == 1 and self.fraction(0, math.inf) == 1:
            return []
        note = Note(
            "The whole two-sided level goes into the O'Brien-Fleming spending function. That is "
            "valid, but gives lower early boundaries than rpact and gsDesign, which spend half on "
            "each side.",
            "two_sided",
            "Set per_side to true for theirs, or to false to keep these.",
        )
        warn(note)
        return [note]

    def spent(self, fractions: Sequence[float] | Floats, alpha: float | None = None) -> Floats:
        alpha = alpha or self.alpha
        fraction = np.array(fractions)
        return np.maximum.accumulate(np.where(fraction == 1, alpha, self.spend(alpha, fraction)))


def options_at(look: Mapping[str, Any], shared: Mapping[str, Any]) -> dict[str, Any]:
    """The options of `lstats` at one look."""
    return overridden(shared, {key: look[key] for key in ("tau", *CANDIDATE_KEYS) if key in look})


def statistics_of(fit: TrialFit, settings: Settings, unskew: bool = False) -> tuple[Floats, Floats]:
    return three_statistics(fit, Candidate(settings.wb, settings.weight), settings.var_est, unskew)


def required_taub(taub: float | None) -> float:
    if taub is None:
        raise InputError(
            "Interim looks need taub, to tell whose response was known at each. Give the time from "
            "entry by which response is assessed."
        )
    return number("taub", taub, above=0)


def require_looks(looks: LooksLike) -> None:
    is_list = isinstance(looks, Sequence) and all(isinstance(look, Mapping) for look in looks)
    if not is_list or not 0 < len(looks) <= MOST_LOOKS:
        raise InputError(
            f"looks must be a list of 1 to {MOST_LOOKS} dictionaries, such as "
            "[{'at': 14, 'fraction': 0.3}, {'events': 260}]."
        )


def check_schedule(
    looks: LooksLike,
    alpha: float,
    spending: SpendingLike,
    planned_events: int | None,
    options: Mapping[str, Any],
    calendar: Callable[[str, Any], float] = number,
    per_side: bool | None = None,
    correct_skewness: bool = False,
) -> Schedule:
    """`options` are those of `lstats`, which a look may override. `calendar` reads an `at`."""
    require_looks(looks)
    for name, flag in (("per_side", per_side), ("correct_skewness", correct_skewness)):
        if flag not in (None, True, False):
            raise InputError(f"{name} is {flag!r}. Give True or False.")
    if correct_skewness and str(options.get("var_est", "pooled")).casefold() != "pooled":
        raise InputError("correct_skewness is for the pooled variance. Leave out var_est.")
    if str(options.get("method", "influence")).casefold() != "influence":
        raise InputError("Interim looks need patients' influence values. Use the default method.")
    checked = [check_look(f"Look {k}", x, options, calendar) for k, x in enumerate(looks, 1)]
    check_order("at", [look.at for look in checked])
    check_order("events", [look.events for look in checked])
    if stated := [look.fraction for look in checked if not math.isnan(look.fraction)]:
        check_fractions(stated)
    planned = (
        checked[-1].events
        if planned_events is None
        else whole("planned_events", planned_events, 1, 10**9)
    )
    return Schedule(
        looks=checked,
        alpha=number("alpha", alpha, above=0, below=1),
        spending=spending,
        planned_events=planned if math.isfinite(planned) else math.nan,
        per_side=per_side,
        unskew=correct_skewness,
    )


def check_order(key: str, values: Sequence[float]) -> None:
    """A look that lacks the key has infinity."""
    given = [(k, value) for k, value in enumerate(values, 1) if math.isfinite(value)]
    for (first, earlier), (second, later) in pairwise(given):
        if later <= earlier:
            raise InputError(
                f"Look {second} is not after look {first}, by its `{key}`. List the looks in order."
            )


def check_look(
    name: str,
    look: Mapping[str, Any],
    options: Mapping[str, Any],
    calendar: Callable[[str, Any], float],
) -> Look:
    if unknown := [key for key in look if key not in _KEYS]:
        raise InputError(
            f"{name} cannot set {unknown[0]!r}.{did_you_mean(unknown[0], _KEYS)} It may set: "
            f"{', '.join(_KEYS)}."
        )
    if look.get("final", False) not in (True, False):
        raise InputError(f"{name}'s final is {look['final']!r}. Give True or False.")
    if not (look.keys() & {"at", "events"} or look.get("final") or look.get("data") is not None):
        raise InputError(f"{name} is not placed. Give it `at`, a calendar time, or `events`.")

    def optional(key: str, **limits: float) -> float:
        if look.get(key) is None:
            return math.nan
        return (
            math.inf
            if key in KEPT and look[key] == math.inf
            else number(f"{name}'s {key}", look[key], **limits)
        )

    return Look(
        at=calendar(f"{name}'s at", look["at"]) if "at" in look else math.inf,
        events=whole(f"{name}'s events", look["events"], 1, 10**9)
        if "events" in look
        else math.inf,
        fraction=optional("fraction", above=0, at_most=1),
        futility=optional("futility"),
        kept=tuple(optional(key, above=0) for key in KEPT),
        options=options_at(look, options),
        final=bool(look.get("final")),
        harm=optional("harm", below=0),
        given=tuple(map(optional, GIVEN)),
    )
