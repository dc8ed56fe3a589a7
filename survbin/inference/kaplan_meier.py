"""One group's Kaplan-Meier curve, with its band and median."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from survbin.formatting import counted, significant
from survbin.inference.inputs import competing_events
from survbin.inference.results import Result, rounded
from survbin.inference.vectors import Table, Vector, as_flags, as_times, gather
from survbin.method.arrays import TIE_TOLERANCE, Floats, ratio
from survbin.method.counts import Patients, count
from survbin.method.curves import Curves, ProductLimit
from survbin.method.extensions.incidence import cumulative_incidence, incidence_variance

_ROWS_SHOWN = 12


@dataclass(frozen=True, repr=False)
class KaplanMeier(Result):
    """The curve and the counts at each distinct observed time.

    With `competing` events, the curve is 1 less Aalen and Johansen's cumulative incidence.
    """

    time: Floats
    survival: Floats
    events: Floats
    censored: Floats
    log_variance: Floats
    competing: Floats | None = None

    def at(self, time: ArrayLike) -> Floats:
        """S at these times; the curve is continuous from the right."""
        return np.append(1.0, self.survival)[self._passed(time)]

    def variance(self, time: ArrayLike) -> Floats:
        """Greenwood's variance of S at these times."""
        greenwood = np.where(self.survival > 0, self.log_variance, 0) * self.survival**2
        return np.append(0, greenwood)[self._passed(time)]

    def band_at(self, time: ArrayLike, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """The band at these times; NaN before the first event, and where S is 0."""
        lower, upper = (
            np.append(np.nan, np.where(self.survival < 1, limit, np.nan))[self._passed(time)]
            for limit in self.band(confidence)
        )
        return lower, upper

    def at_risk(self, time: ArrayLike) -> np.ndarray:
        """How many are still followed at these times, including those who leave at them."""
        left = np.append(0, np.cumsum(self.events + self.censored + self._competing))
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

    def to_frame(self) -> pd.DataFrame:
        """A row for each distinct time, with the curve and its 95% band."""
        lower, upper = self.band()
        counts = {
            "at_risk": self.at_risk(self.time),
            "events": self.events,
            "censored": self.censored,
        } | ({} if self.competing is None else {"competing": self.competing})
        return (
            pd.DataFrame({"time": self.time, **counts})
            .astype(dict.fromkeys(counts, int))
            .assign(survival=self.survival, lower=lower, upper=upper)
        )

    def _rounded(self) -> pd.DataFrame:
        frame = self.to_frame()
        if len(frame) > _ROWS_SHOWN:
            frame = frame.iloc[np.linspace(0, len(frame) - 1, _ROWS_SHOWN).astype(int)]
        return rounded(frame)

    def _text(self) -> list[str]:
        median = "not reached" if np.isnan(self.median) else significant(self.median, 4)
        name = "Kaplan-Meier curve" if self.competing is None else "1 − cumulative incidence"
        heading = (
            f"{name}: {counted(int(self.at_risk(0)), 'patient')}, "
            f"{counted(int(self.events.sum()), 'event')}, median {median}"
        )
        shortened = f"Shown: {_ROWS_SHOWN} of {self.time.size:,} times. to_frame() has them all."
        return [heading, shortened] if self.time.size > _ROWS_SHOWN else [heading]

    def _halfway(self, curve: Floats) -> float:
        """Where a curve first reaches one half; if it rests there, the middle of the rest."""
        reached, below = (np.flatnonzero(curve < 0.5 + margin) for margin in (1e-9, -1e-9))
        if reached.size == 0:
            return np.nan
        return float(self.time[reached[0]] + self.time[below[0] if below.size else -1]) / 2

    def competing_by(self, time: ArrayLike) -> np.ndarray:
        """How many have had the competing event by these times."""
        return np.append(0, np.cumsum(self._competing))[self._passed(time)].astype(int)

    @property
    def _competing(self) -> Floats:
        return 0 * self.events if self.competing is None else self.competing

    @property
    def _tolerance(self) -> float:
        return TIE_TOLERANCE * self.time[-1]

    def _passed(self, time: ArrayLike) -> np.ndarray:
        return np.searchsorted(self.time, np.asarray(time) + self._tolerance, side="right")


def kaplan_meier(
    time: Vector, status: Vector, *, competing: Vector | None = None, data: Table | None = None
) -> KaplanMeier:
    """Estimate one group's survival curve.

    Parameters
    ----------
    time, status, competing, data
        As in `lstats`.

    Returns
    -------
    KaplanMeier
        The curve, with `at(t)`, `at_risk(t)`, `band()`, `median` and `median_interval()`. It holds
        every distinct time of an event or a censoring.

    Examples
    --------
    >>> curve = kaplan_meier([1, 2, 3, 4], [1, 0, 1, 0])
    >>> curve.at([1, 3]).tolist(), curve.median
    ([0.75, 0.375], 3.0)
    """
    optional = {} if competing is None else {"competing": competing}
    vectors = gather({"time": time, "status": status} | optional, data)
    times = as_times(vectors["time"])
    events = as_flags("status", vectors["status"])
    others = competing_events(vectors["competing"], events) if optional else None
    either = events if others is None else events | others
    control = np.zeros(times.size, bool)
    counts = count(Patients(times, either, events, control), times.max())
    at_risk = counts.at_risk[0]
    curve = ProductLimit(at_risk, counts.events[0])
    estimate = KaplanMeier(
        time=np.sort(times)[times.size - at_risk.astype(int)],  # as given, to the last bit
        survival=curve.after,
        events=counts.responder_events[0],
        censored=curve.survivors - np.append(at_risk[1:], 0),
        log_variance=np.cumsum(curve.greenwood()),
    )
    if others is None:
        return estimate
    with np.errstate(invalid="ignore"):  # the second arm is empty
        curves = Curves(counts)
        free = 1 - cumulative_incidence(curves)[0]
        variance = incidence_variance(curves)[0]
    free = free.round(14).clip(0)
    competed = counts.events[0] - estimate.events
    return replace(
        estimate, survival=free, log_variance=ratio(variance, free**2), competing=competed
    )


def curve_of(table: pd.DataFrame) -> KaplanMeier:
    """That of a table with `time`, `status` and perhaps `competing`."""
    return kaplan_meier(table["time"], table["status"], competing=table.get("competing"))
