"""Clean digitised points, and find the curve that they stand for."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from survbin.errors import InputError, first_few
from survbin.notes import as_kind

# How far a careless click may land from the curve: in survival, and as a part of the time axis.
SURVIVAL_SLIP = 0.05
TIME_SLIP = 0.02
FAR = 0.02


class Points(NamedTuple):
    """The curve to follow; the points as `given`, with any strays marked; and what was changed."""

    time: np.ndarray
    survival: np.ndarray
    given: pd.DataFrame
    notes: list[str]


def clean_points(time: np.ndarray, survival: np.ndarray) -> Points:
    notes: list[str] = []
    if survival.max() > 2:
        survival = survival / 100
        notes.append("Survival was read as percent.")
        _refuse_swapped_axes(time, survival)
    _refuse_points_off_the_axes(time, survival)

    if (np.diff(time) < 0).any():
        notes.append("The points were sorted by time.")
    order = np.lexsort((-survival, time))
    time = time[order]
    survival = survival[order]
    stray = strays(time, survival)
    given = pd.DataFrame({"time": time, "survival": survival, "stray": stray})
    if stray.any():
        places = (
            f"{s:.3g} at time {t:g}" for t, s in zip(time[stray], survival[stray], strict=True)
        )
        notes.append(
            f"Left out {_points(stray.sum())} far from the curve, as a stray click would be: "
            f"{first_few(places)}. Check the figure there."
        )
        time = time[~stray]
        survival = survival[~stray]
    if early := np.count_nonzero(time < 0):
        notes.append(f"Moved {_points(early)} with a negative time to time 0.")
    if beyond := np.count_nonzero((survival < 0) | (survival > 1)):
        notes.append(f"Moved {_points(beyond)} with survival outside 0 to 1 onto that range.")
    distinct = np.unique(np.column_stack([time.clip(0), -survival.clip(0, 1)]), axis=0)
    if repeats := len(time) - len(distinct):
        notes.append(f"Dropped {_points(repeats)} that repeated another.")
    time = distinct[:, 0]
    survival = -distinct[:, 1]

    # Reordering the heights keeps both corners of a step whose clicks crossed in time;
    # averaging them (isotonic regression) would tilt the flat stretch on either side.
    falling = np.sort(survival)[::-1]
    _refuse_other_shapes(time, survival, falling)
    rises = np.diff(survival)
    if (rises > 0).any():
        notes.append(
            f"The curve rose at {_points(np.count_nonzero(rises > 0))}, most by {rises.max():.2g} "
            f"at time {time[rises.argmax() + 1]:g}; repaired by putting the heights in order."
        )
    notes += as_kind("warning", _warnings(time, survival, falling))
    if time[0] > 0 or falling[0] < 1:
        notes.append(
            f"Added the start, survival 1 at time 0, before the first point "
            f"({falling[0]:.3g} at time {time[0]:g})."
        )
        time = np.r_[0.0, time]
        falling = np.r_[1.0, falling]
    return Points(time, falling, given, notes)


def _warnings(time: np.ndarray, survival: np.ndarray, falling: np.ndarray) -> Iterator[str]:
    moved = _distance(time, survival, falling)
    if moved.max() > FAR:
        yield (
            f"Warning: that repair moved the curve by {moved.max():.2f} at time "
            f"{time[moved.argmax()]:g}, which may add or remove events. Digitise it again there."
        )
    drops = -np.diff(falling)
    # A stray that comes last and lies low conflicts with no other point.
    if drops.size > 10 and drops[-1] > max(0.15, 2 * drops[:-1].max()):
        yield (
            f"Warning: the last point, {falling[-1]:.3g} at time {time[-1]:g}, lies far below the "
            "rest. If it is a stray click, remove it."
        )


def _distance(time: np.ndarray, survival: np.ndarray, falling: np.ndarray) -> np.ndarray:
    """How far each point lies from the repaired curve, allowing for a slip in time."""
    slip = TIME_SLIP / 4 * time[-1]
    lowest = falling[np.searchsorted(time, time + slip, "right") - 1]
    highest = falling[np.searchsorted(time, time - slip)]
    return np.abs(survival - survival.clip(lowest, highest))


def _points(number: int | np.integer) -> str:
    return "1 point" if number == 1 else f"{number} points"


def _refuse_swapped_axes(time: np.ndarray, survival: np.ndarray) -> None:
    """Times taken for percentages run from about 0 to well short of 100."""
    time_like_survival = np.isclose(time.max(), [1, 100], rtol=SURVIVAL_SLIP).any()
    if time_like_survival and survival.max() < 0.9 and survival.min() < 0.1 * survival.max():
        raise InputError(
            f"Survival reaches only {survival.max():.0%} while time reaches {time.max():g}, so the "
            "two are probably swapped. Give time first, and start the curve at time 0."
        )


def _refuse_points_off_the_axes(time: np.ndarray, survival: np.ndarray) -> None:
    if time.max() <= 0:
        raise InputError("The curve has no point after time 0. Digitise it to its end.")
    if time.min() < -TIME_SLIP * time.max():
        raise InputError(
            f"The curve has a point at time {time.min():g}, well before 0. "
            "Check the calibration of the time axis."
        )
    farthest = np.abs(survival - 0.5).argmax()
    if abs(survival[farthest] - 0.5) > 0.5 + SURVIVAL_SLIP:
        raise InputError(
            f"Survival is {survival[farthest]:.0%} at time {time[farthest]:g}. Check the "
            "calibration of the survival axis, and that time and survival are not swapped."
        )


def _refuse_other_shapes(time: np.ndarray, survival: np.ndarray, falling: np.ndarray) -> None:
    if survival[-1] > survival[0] + SURVIVAL_SLIP and survival[0] < 0.5:
        raise InputError(
            f"The curve rises from {survival[0]:.3g} to {survival[-1]:.3g}, so it is probably a "
            "cumulative incidence. If it is one minus a Kaplan-Meier curve, subtract it from 1 "
            "(or from 100)."
        )
    if np.median(_distance(time, survival, falling)) > SURVIVAL_SLIP / 2:
        raise InputError(
            "The points go up and down too much for one survival curve. Check that they come "
            "from one arm, without its confidence limits, and are all on one scale."
        )


# Two points conflict if one is clearly later and yet clearly higher than the other.
CLEARLY_HIGHER = 0.03
CLEARLY_LATER = 0.005  # as a fraction of the time axis
_MOST_STRAYS = 0.15
_MOST_WITNESSES = 2000


def strays(time: np.ndarray, survival: np.ndarray) -> np.ndarray:
    """Mark the few points whose removal leaves a curve that never clearly rises.

    A stray conflicts with many points, and each of those only with it. If too many would have to
    go, the trouble is of another kind, and none is marked. Points come in order of time.
    """
    slip = CLEARLY_LATER * time[-1]
    stray = np.zeros(time.size, dtype=bool)
    earlier = np.searchsorted(time, time - slip)
    later = np.searchsorted(time, time + slip, "right")
    lowest = np.append(np.inf, np.minimum.accumulate(survival))[earlier]
    highest = np.append(np.maximum.accumulate(survival[::-1])[::-1], -np.inf)[later]
    involved = np.flatnonzero(np.maximum(survival - lowest, highest - survival) > CLEARLY_HIGHER)
    witnesses = involved[:: involved.size // _MOST_WITNESSES + 1]
    rises = (time[witnesses] > time[involved, None] + slip) & (
        survival[witnesses] > survival[involved, None] + CLEARLY_HIGHER
    )
    falls = (time[witnesses] < time[involved, None] - slip) & (
        survival[witnesses] < survival[involved, None] - CLEARLY_HIGHER
    )
    conflicts = rises | falls
    # Of two points that conflict only with each other, the one further from the rest is the stray.
    beside = np.pad(survival, 2, constant_values=(1, survival[-1]))
    apart = np.abs(survival - np.median([beside[k : k + time.size] for k in (0, 1, 3, 4)], axis=0))
    score = conflicts.sum(axis=1) + apart[involved] / 2
    while involved.size and score.max() >= 1:
        if stray.sum() >= max(1, _MOST_STRAYS * time.size):
            return np.zeros(time.size, dtype=bool)
        worst = score.argmax()
        stray[involved[worst]] = True
        score[worst] = -np.inf
        score -= conflicts[:, witnesses == involved[worst]].sum(axis=1)
    return stray


class Line:
    """Straight segments through points that never rise, level after the last one."""

    def __init__(self, time: np.ndarray, survival: np.ndarray) -> None:
        self.end = float(time[-1])
        self.lowest = float(survival[-1])
        self._time = time
        self._survival = survival
        # `crossing` runs once a patient, and is several times quicker on lists than on arrays.
        self._times = time.tolist()
        self._depths = (-survival).tolist()

    @classmethod
    def of_steps(cls, time: np.ndarray, survival: np.ndarray) -> "Line":
        """The staircase that has a foot at each point."""
        return cls(time.repeat(2)[1:], survival.repeat(2)[:-1])

    def at(self, time: ArrayLike) -> np.ndarray:
        """The height at each time; at a vertical drop, that of its foot."""
        return np.interp(np.asarray(time, dtype=float), self._time, self._survival)

    def crossing(self, height: float) -> float:
        """When the line first falls to a height below 1; infinity if it never does."""
        times = self._times
        depths = self._depths
        after = bisect_left(depths, -height)
        if after == len(depths):
            return np.inf
        share_left = (depths[after] + height) / (depths[after] - depths[after - 1])
        return times[after] - share_left * (times[after] - times[after - 1])


def marks_feet(time: np.ndarray, survival: np.ndarray, at_risk: np.ndarray) -> bool:
    """Whether the points look like the feet of steps, given roughly how many are at risk at each.

    Between two feet lies one event, however far apart they are. Between distant points along a
    line lie none (a flat stretch) or any number. The widest gaps are also those in which the
    choice matters. The last gap is left out, since it often just marks the end of follow-up.
    """
    gaps_judged = 16
    share_needed = 0.7
    widest = np.argsort(np.diff(time[:-1]), kind="stable")[-gaps_judged:]
    if len(widest) < gaps_judged // 2:
        return False
    drop = survival[widest] - survival[widest + 1]
    one_event = survival[widest] / np.maximum(at_risk[widest + 1], 1)
    return bool(np.mean((drop > 0.35 * one_event) & (drop < 1.8 * one_event)) >= share_needed)
