"""Clean digitised points into a curve that starts at (0, 1) and never rises."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from survbin.errors import InputError, first_few
from survbin.notes import as_kind
from survbin.reconstruction.strays import strays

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
    time, survival = time[order], survival[order]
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
        time, survival = time[~stray], survival[~stray]
    if early := np.count_nonzero(time < 0):
        notes.append(f"Moved {_points(early)} with a negative time to time 0.")
    if beyond := np.count_nonzero((survival < 0) | (survival > 1)):
        notes.append(f"Moved {_points(beyond)} with survival outside 0 to 1 onto that range.")
    distinct = np.unique(np.column_stack([time.clip(0), -survival.clip(0, 1)]), axis=0)
    if repeats := len(time) - len(distinct):
        notes.append(f"Dropped {_points(repeats)} that repeated another.")
    time, survival = distinct[:, 0], -distinct[:, 1]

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
        time, falling = np.r_[0.0, time], np.r_[1.0, falling]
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
