"""From patients to moments by any method, sharing one sort and one kernel fit an arm."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from survbin.method.arrays import TIE_TOLERANCE, Floats
from survbin.method.counts import Patients, count
from survbin.method.curves import Curves
from survbin.method.influence import influence_moments
from survbin.method.moments import Moments
from survbin.method.published.theorem import PublishedEstimator
from survbin.method.weights import Weight

METHODS = ("influence", "paper", "r")
VARIANCES = ("pooled", "unpooled")

Taub = float | tuple[float, ...]

_PATIENTS_IN_CACHE = 16_000


def batch_sizes(trials: int, patients: int, room: int = _PATIENTS_IN_CACHE) -> list[int]:
    """Split trials into batches that spread NumPy's overhead and still fit the CPU's cache."""
    size = max(1, room // patients)
    return [min(size, trials - done) for done in range(0, trials, size)]


def keep_memory_between_batches() -> None:
    """Having freed a large block, glibc keeps each batch's memory for the next: a fifth quicker."""
    np.empty(2**21)


class Fit:
    """One trial or a batch, ready for any weight whose jumps are listed, and any method."""

    def __init__(
        self, patients: Patients, tau0: float, tau: float, jumps: Sequence[float] = ()
    ) -> None:
        self.patients = patients
        self.tau = tau
        self.curves = Curves(count(patients, tau, jumps), tau0)
        self._published: dict[tuple[str, Taub], PublishedEstimator] = {}

    def moments(
        self, weight: Weight, method: str = "influence", taub: Taub | None = None
    ) -> Moments:
        if method == "influence":
            return influence_moments(self.curves, weight)
        key = (method, self.tau if taub is None else taub)
        if key not in self._published:
            like_r = method == "r"
            hazard = self._hazard_in_input_order if like_r else self._hazard_with_events_first
            self._published[key] = PublishedEstimator(self.curves, hazard, key[1], like_r)
        return self._published[key].moments(weight)

    @cached_property
    def _hazard_in_input_order(self) -> Floats:
        return self._kernel_hazards(events_first=False)

    @cached_property
    def _hazard_with_events_first(self) -> Floats:
        tied = (np.diff(self._merged_time[1], axis=-1) == 0).any()
        return self._kernel_hazards(events_first=True) if tied else self._hazard_in_input_order

    @cached_property
    def _merged_time(self) -> tuple[np.ndarray, Floats]:
        """The order of the patients in time, and their times in that order with near ties equal."""
        order = np.argsort(self.patients.time, axis=-1)
        time = np.take_along_axis(self.patients.time, order, axis=-1)
        tied = np.diff(time, axis=-1) <= TIE_TOLERANCE * time[..., -1:]
        time[..., 1:][tied] = 0
        return order, np.maximum.accumulate(time, axis=-1)

    def _kernel_hazards(self, events_first: bool) -> Floats:
        """Each arm's hazard of an event in a responder, at the grid times.

        The shape is (2, ..., m).
        """
        from survbin.method.published.kernel import kernel_hazard

        grid = self.curves.counts.time
        hazards = np.empty((2, *grid.shape))
        for trial in np.ndindex(grid.shape[:-1]):
            _, status, binary, treat = self.patients.take(trial)
            order, time = (part[trial] for part in self._merged_time)
            event = status & binary
            if (time[1:] == time[:-1]).any():
                order = order[np.lexsort((~event[order] if events_first else order, time))]
            for arm in (0, 1):
                in_arm = treat[order] == arm
                knots, hazard = kernel_hazard(time[in_arm], event[order[in_arm]])
                inside = grid[trial] <= knots[-1] + TIE_TOLERANCE * time[-1]
                hazards[arm][trial] = np.interp(grid[trial], knots, hazard) * inside
        return hazards
