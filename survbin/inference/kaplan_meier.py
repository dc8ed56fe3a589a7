"""One group's Kaplan-Meier curve, with its band and median."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from survbin.estimators.arrays import TIE_TOLERANCE, Floats
from survbin.estimators.counts import Patients, count
from survbin.estimators.curves import Survival
from survbin.inference.inputs import Vector, as_flags, as_times, gather


@dataclass(frozen=True)
class KaplanMeier:
    """The curve and the counts at each distinct observed time."""

    time: Floats
    survival: Floats
    events: Floats
    censored: Floats
    log_variance: Floats

    def at(self, time: ArrayLike) -> Floats:
        """S at these times; the curve is continuous from the right."""
        return np.append(1.0, self.survival)[self._passed(time)]

    def at_risk(self, time: ArrayLike) -> np.ndarray:
        """How many are still followed at these times, including those who leave at them."""
        left = np.append(0, np.cumsum(self.events + self.censored))
        earlier = np.searchsorted(self.time, np.asarray(time) - self._tolerance)
        return (left[-1] - left[earlier]).astype(int)

    def cumulative(self, time: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """How many have had the event, and how many have been censored, by these times."""
        events, censored = (
            np.append(0, np.cumsum(counts))[self._passed(time)].astype(int)
            for counts in (self.events, self.censored)
        )
        return events, censored

    def band(self, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """Pointwise limits from Greenwood's variance on the log(−log) scale; NaN where S is 0."""
        with np.errstate(divide="ignore", invalid="ignore"):
            sd = np.sqrt(self.log_variance) / -np.log(self.survival)
        stretch = np.exp(ndtri((1 + confidence) / 2) * sd)
        known = np.where(self.survival > 0, self.survival, np.nan)
        return known**stretch, known ** (1 / stretch)

    @property
    def median(self) -> float:
        """The median, or NaN if it is not reached."""
        return self._halfway(self.survival)

    def median_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The times at which the band passes one half (Brookmeyer and Crowley)."""
        lower, upper = self.band(confidence)
        return self._halfway(lower), self._halfway(upper)

    def _halfway(self, curve: Floats) -> float:
        """Where a curve first reaches one half; if it rests there, the middle of the rest."""
        reached, below = (np.flatnonzero(curve < 0.5 + margin) for margin in (1e-9, -1e-9))
        if reached.size == 0:
            return np.nan
        return float(self.time[reached[0]] + self.time[below[0] if below.size else -1]) / 2

    @property
    def _tolerance(self) -> float:
        return TIE_TOLERANCE * self.time[-1]

    def _passed(self, time: ArrayLike) -> np.ndarray:
        return np.searchsorted(self.time, np.asarray(time) + self._tolerance, side="right")


def kaplan_meier(time: Vector, status: Vector, *, data: Any = None) -> KaplanMeier:
    """Estimate one group's survival curve. `status` is 1 for an event and 0 for a censoring."""
    vectors = gather({"time": time, "status": status}, data)
    times, events = as_times(vectors["time"]), as_flags("status", vectors["status"])
    nobody = np.zeros(times.size, dtype=bool)
    counts = count(Patients(times, events, nobody, nobody), times.max())
    at_risk = counts.at_risk[0]
    curve = Survival(at_risk, counts.events[0])
    return KaplanMeier(
        time=np.sort(times)[times.size - at_risk.astype(int)],  # as given, to the last bit
        survival=curve.after,
        events=counts.events[0],
        censored=curve.survivors - np.append(at_risk[1:], 0),
        log_variance=np.cumsum(curve.greenwood()),
    )
