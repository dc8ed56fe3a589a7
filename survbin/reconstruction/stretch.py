"""Place the events and censorings of the patients who leave between two times of the table."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cache

import numpy as np

from survbin.reconstruction.points import Line

# With this few patients leaving, single steps show, and their heights say when censoring came.
FEW_LEAVING = 30
OTHER_LATENESS = (-0.9, -0.5, 0.5, 0.9, 1.0)
# How much closer to the line, in survival, a change of 1 in lateness must come to be believed.
LATENESS_PENALTY = 0.004
# A curve digitised this low has reached 0.
ON_THE_AXIS = 0.005


@dataclass(frozen=True)
class Departures:
    """When an interval's patients leave, and the Kaplan-Meier curve before and after each event."""

    events: list[float]
    censorings: list[float]
    heights: list[float]
    lateness: float


@dataclass(frozen=True)
class Stretch:
    """`leaving` of the `at_risk` patients leave from `start` to `stop`, both included."""

    line: Line
    start: float
    stop: float
    at_risk: int
    leaving: int
    final_height: float

    def place(self, height: float, events: int, lateness: float) -> Departures:
        """Put each event where the line crosses the middle of its step, from `height` down.

        Censorings are evenly spaced: over the whole interval at lateness 0, and over a part of
        it that shrinks towards the stop as lateness nears 1, or the start as it nears -1.
        """
        censorings = self._censoring_times(self.leaving - events, lateness)
        times: list[float] = []
        heights = [height]
        time = self.start
        at_risk = self.at_risk
        censored = 0
        while len(times) < events:
            crossing = self.line.crossing(height * (1 - 0.5 / at_risk))
            due = min(max(crossing, time), self.stop)
            if censored < len(censorings) and censorings[censored] < due:
                time = censorings[censored]
                censored += 1
            else:
                time = due
                height *= 1 - 1 / at_risk
                times.append(time)
                heights.append(height)
            at_risk -= 1
        return Departures(times, censorings, heights, lateness)

    def fit(self, height: float, lateness: float, *, trust_steps: bool) -> Departures:
        """The departures that follow the line best, censoring with about the given lateness."""
        readable = trust_steps and self.leaving <= FEW_LEAVING
        tried = (lateness, *OTHER_LATENESS) if readable else (lateness,)
        return min(
            (self._split(height, each) for each in tried),
            key=lambda split: (
                self.misfit(split) + LATENESS_PENALTY * abs(split.lateness - lateness)
            ),
        )

    def misfit(self, departures: Departures) -> float:
        """The mean distance from the line, plus half of that handed on to the next interval."""
        grid = np.linspace(self.start, self.stop, 101)
        rebuilt = np.take(departures.heights, np.searchsorted(departures.events, grid, "right"))
        return float(np.abs(rebuilt - self.line.at(grid)).mean()) + self._miss(departures) / 2

    def _split(self, height: float, lateness: float) -> Departures:
        """Split those leaving into events and censorings so as to end nearest the line."""

        @cache
        def with_events(events: int) -> Departures:
            return self.place(height, events, lateness)

        enough = bisect_left(
            range(self.leaving), True, key=lambda d: with_events(d).heights[-1] <= self.final_height
        )
        return min(with_events(max(enough - 1, 0)), with_events(enough), key=self._miss)

    def _miss(self, departures: Departures) -> float:
        return abs(departures.heights[-1] - self.final_height)

    def _censoring_times(self, censored: int, lateness: float) -> list[float]:
        # Where the last patient leaves, a curve that is still above 0 ends with a censoring.
        ends_follow_up = self.leaving == self.at_risk and self.final_height > ON_THE_AXIS
        shares = np.arange(1, censored + 1) / (censored + (not ends_follow_up))
        shares = max(lateness, 0) + (1 - abs(lateness)) * shares
        if ends_follow_up:
            shares[-1:] = 1
        times = self.stop - (1 - shares) * (self.stop - self.start)
        return times.clip(self.start).tolist()
