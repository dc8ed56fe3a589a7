"""The planned looks, checked once: when each is held, and what it spends."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from survbin.arguments import number, whole
from survbin.errors import InputError, did_you_mean
from survbin.inference.maximum import CANDIDATE_KEYS, overridden
from survbin.inference.settings import Settings
from survbin.inference.spending import MOST_LOOKS, SpendingLike, check_fractions, check_spending
from survbin.method.arrays import Flags, Floats
from survbin.method.extensions.candidates import Candidate
from survbin.method.extensions.looks import three_statistics
from survbin.method.extensions.trial import TrialFit

LooksLike: TypeAlias = Sequence[Mapping[str, object]]

KEPT = ("boundary", "binary_boundary", "survival_boundary")
_KEYS = ("at", "events", "fraction", "futility", *KEPT, "tau", *CANDIDATE_KEYS)


class Look(NamedTuple):
    """`at` and `events` are infinite where not given; the other numbers are then NaN."""

    at: float
    events: float
    fraction: float
    futility: float
    kept: tuple[float, ...]
    options: dict[str, Any]


@dataclass
class Schedule:
    looks: list[Look]
    alpha: float
    spending: SpendingLike
    planned_events: float

    def __post_init__(self) -> None:
        self.spend = check_spending(self.spending, self.alpha, len(self.looks))
        self.is_listed = not isinstance(np.ravel(np.array(self.spending, object))[0], str)
        for count, look in enumerate(self.looks[:-1], 1):
            if math.isnan(look.fraction) and math.isnan(self.planned_events) and not self.is_listed:
                raise InputError(
                    f"Look {count} has no fraction. Give it one, or give planned_events, of which "
                    "the look's events are then a fraction."
                )

    @property
    def kept(self) -> Floats:
        """The boundaries that were given, by z and by look."""
        return np.transpose([look.kept for look in self.looks])

    def is_futile(self, z: Floats, alternative: str) -> Flags:
        bounds = [look.futility for look in self.looks[: z.shape[-1]]]
        return (-z if alternative == "less" else z) <= bounds

    def fraction(self, index: int, events: float) -> float:
        """A look with this many events. The last spends what is left, as does one that overruns."""
        if index == len(self.looks) - 1:
            return 1.0
        if not math.isnan(stated := self.looks[index].fraction):
            return stated
        if self.is_listed:
            return (index + 1) / len(self.looks)
        return (
            max(min(events / self.planned_events, 1.0), 1e-9) if math.isfinite(events) else math.nan
        )

    def spent(self, fractions: Sequence[float] | Floats, alpha: float | None = None) -> Floats:
        alpha, fraction = alpha or self.alpha, np.array(fractions)
        return np.maximum.accumulate(np.where(fraction == 1, alpha, self.spend(alpha, fraction)))


def options_at(look: Mapping[str, Any], shared: Mapping[str, Any]) -> dict[str, Any]:
    """The options of `lstats` at one look."""
    return overridden(shared, {key: look[key] for key in ("tau", *CANDIDATE_KEYS) if key in look})


def statistics_of(fit: TrialFit, settings: Settings) -> tuple[Floats, Floats]:
    return three_statistics(fit, Candidate(settings.wb, settings.weight), settings.var_est)


def required_taub(taub: float | None) -> float:
    if taub is None:
        raise InputError(
            "Interim looks need taub, to tell whose response was known at each. Give the time from "
            "entry by which response is assessed."
        )
    return number("taub", taub, above=0)


def check_schedule(
    looks: LooksLike,
    alpha: float,
    spending: SpendingLike,
    planned_events: int | None,
    options: Mapping[str, Any],
    calendar: Callable[[str, Any], float] = number,
) -> Schedule:
    """`options` are those of `lstats`, which a look may override. `calendar` reads an `at`."""
    is_list = isinstance(looks, Sequence) and all(isinstance(look, Mapping) for look in looks)
    if not is_list or not 0 < len(looks) <= MOST_LOOKS:
        raise InputError(
            f"looks must be a list of 1 to {MOST_LOOKS} dictionaries, such as "
            "[{'at': 14, 'fraction': 0.3}, {'events': 260}]."
        )
    if str(options.get("method", "influence")).casefold() != "influence":
        raise InputError("Interim looks need patients' influence values. Use the default method.")
    checked = [_look(f"Look {k}", look, options, calendar) for k, look in enumerate(looks, 1)]
    for key in ("at", "events"):
        given = [
            (k, x) for k, look in enumerate(checked, 1) if math.isfinite(x := getattr(look, key))
        ]
        for (first, earlier), (second, later) in pairwise(given):
            if later <= earlier:
                raise InputError(
                    f"Look {second} is not after look {first}, by its `{key}`. List the looks in "
                    "order."
                )
    if stated := [look.fraction for look in checked if not math.isnan(look.fraction)]:
        check_fractions(stated)
    planned = (
        checked[-1].events
        if planned_events is None
        else whole("planned_events", planned_events, 1, 10**9)
    )
    return Schedule(
        checked,
        number("alpha", alpha, above=0, below=1),
        spending,
        planned if math.isfinite(planned) else math.nan,
    )


def _look(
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
    if "at" not in look and "events" not in look:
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
        calendar(f"{name}'s at", look["at"]) if "at" in look else math.inf,
        whole(f"{name}'s events", look["events"], 1, 10**9) if "events" in look else math.inf,
        optional("fraction", above=0, at_most=1),
        optional("futility"),
        tuple(optional(key, above=0) for key in KEPT),
        options_at(look, options),
    )
