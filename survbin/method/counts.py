"""Reduce patients to counts on a grid of times, which is all that the statistics need."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from survbin.method.arrays import TIE_TOLERANCE, Flags, Floats, sum_after

# A patient's arm, response and status are a 3-bit code; 8 marks a grid time with no patient.
_TREATED = np.uint8(4)
_RESPONDED = np.uint8(2)
_NO_PATIENT = 8
_CODE_BITS = 0b1111
_TIME_BITS = np.iinfo(np.int64).max ^ _CODE_BITS


class Patients(NamedTuple):
    """The patients of one trial or a batch: four arrays of one shape, patients last.

    Each has shape (..., n).
    """

    time: Floats
    status: Flags
    binary: Flags
    treat: Flags

    @property
    def has_both_arms(self) -> bool:
        return bool(0 < np.count_nonzero(self.treat) < self.treat.size)

    def take(self, index: Any) -> "Patients":
        return Patients(*(column[index] for column in self))


@dataclass(frozen=True)
class Counts:
    """Counts by arm at each grid time. The grid ends at τ, where everyone left is censored.

    `time` has shape (..., m), and each count (2, ..., m).
    """

    time: Floats
    at_risk: Floats
    events: Floats
    responders_at_risk: Floats
    responder_events: Floats

    @classmethod
    def from_table(cls, time: Floats, table: np.ndarray) -> Self:
        """Summarise `table[arm, responded, had the event, ..., time]`, whole or expected counts."""
        # Rows: all patients and responders, by arm. Whole numbers accumulate faster than floats.
        leaving = np.empty((2, 2, *table.shape[3:-1], table.shape[-1] + 1), dtype=table.dtype)
        leaving[..., 0] = 0
        np.add(table[:, :, 0], table[:, :, 1], out=leaving[..., 1:])
        leaving[:, 0] += leaving[:, 1]
        _, remaining = sum_after(leaving)
        return cls(
            time=time,
            at_risk=remaining[:, 0, ..., :-1].astype(float),
            events=(table[:, 0, 1] + table[:, 1, 1]).astype(float),
            responders_at_risk=remaining[:, 1, ..., :-1].astype(float),
            responder_events=table[:, 1, 1].astype(float),
        )


def count(patients: Patients, tau: float, jumps: Sequence[float] = ()) -> Counts:
    """Count on the grid of distinct times up to τ, the weight's jumps, and τ itself.

    In a batch, shorter grids are padded with empty slots at τ, which add nothing to any sum.
    """
    longest = patients.time.max(axis=-1)
    tolerance = TIE_TOLERANCE * (longest[..., None] if longest.ndim else longest)
    time, code = _sort(patients, tau, [jump for jump in jumps if 0 < jump < tau], tolerance)

    slot = np.zeros(time.shape, dtype=np.int64)
    slot[..., 1:] = time[..., 1:] - time[..., :-1] > tolerance
    np.add.accumulate(slot, axis=-1, out=slot)
    grid = np.empty((*time.shape[:-1], slot.max() + 1))
    if time.ndim > 1:
        grid.fill(tau)
        slot += np.arange(0, grid.size, grid.shape[-1]).reshape(*time.shape[:-1], 1)
    grid.ravel()[slot] = time

    code *= grid.size
    code += slot
    table = np.bincount(code.ravel())[: _NO_PATIENT * grid.size]
    return Counts.from_table(grid, table.reshape(2, 2, 2, *grid.shape))


def slots(time: Floats, grid: Floats) -> np.ndarray:
    """Each patient's place on their trial's grid. Those followed beyond its end have the last.

    Times (..., n) and a grid (..., m) give whole numbers (..., n).
    """
    places = np.empty(time.shape, dtype=np.intp)
    for trial in np.ndindex(time.shape[:-1]):
        places[trial] = grid[trial].searchsorted(time[trial] * (1 - 1e-14))  # as moved by `_sort`
    return np.minimum(places, grid.shape[-1] - 1)


def _sort(
    patients: Patients, tau: float, jumps: list[float], tolerance: Floats
) -> tuple[Floats, np.ndarray]:
    """Return the times, cut at τ, in order, and each one's code.

    The code travels in the lowest bits of its time, so a plain sort does the work of an argsort
    and four look-ups. That moves a time by under 4e-15 of itself, far inside the tie tolerance.
    """
    *batch, n = patients.time.shape
    time = np.empty((*batch, n + len(jumps) + 1))
    np.minimum(patients.time, tau, out=time[..., :n])
    time[..., n:] = [*jumps, tau]

    event = patients.status & (patients.time <= tau + tolerance)
    code = np.empty(time.shape, dtype=np.uint8)
    code[..., :n] = patients.treat * _TREATED + patients.binary * _RESPONDED + event
    code[..., n:] = _NO_PATIENT
    bits = time.view(np.int64)
    bits &= _TIME_BITS
    bits |= code
    bits.sort(axis=-1)
    ordered_code = bits & _CODE_BITS
    bits ^= ordered_code
    return time, ordered_code
