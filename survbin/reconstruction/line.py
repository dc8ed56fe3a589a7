"""The curve that the digitised points stand for."""

from bisect import bisect_left

import numpy as np
from numpy.typing import ArrayLike


class Line:
    """Straight segments through points that never rise, level after the last one."""

    def __init__(self, time: np.ndarray, survival: np.ndarray) -> None:
        self.end = float(time[-1])
        self.lowest = float(survival[-1])
        self._time, self._survival = time, survival
        # `crossing` runs once a patient, and is several times quicker on lists than on arrays.
        self._times, self._depths = time.tolist(), (-survival).tolist()

    @classmethod
    def of_steps(cls, time: np.ndarray, survival: np.ndarray) -> "Line":
        """The staircase that has a foot at each point."""
        return cls(time.repeat(2)[1:], survival.repeat(2)[:-1])

    def at(self, time: ArrayLike) -> np.ndarray:
        """The height at each time; at a vertical drop, that of its foot."""
        return np.interp(np.asarray(time, dtype=float), self._time, self._survival)

    def crossing(self, height: float) -> float:
        """When the line first falls to a height below 1; infinity if it never does."""
        times, depths = self._times, self._depths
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
    gaps_judged, share_needed = 16, 0.7
    widest = np.argsort(np.diff(time[:-1]), kind="stable")[-gaps_judged:]
    if len(widest) < gaps_judged // 2:
        return False
    drop = survival[widest] - survival[widest + 1]
    one_event = survival[widest] / np.maximum(at_risk[widest + 1], 1)
    return bool(np.mean((drop > 0.35 * one_event) & (drop < 1.8 * one_event)) >= share_needed)
