"""Share the patients out over the intervals of the table, as events and censorings."""

import numpy as np

from survbin.errors import InputError
from survbin.reconstruction.points import TIME_SLIP, Line
from survbin.reconstruction.risk_table import RiskTable
from survbin.reconstruction.stretch import Departures, Stretch

# A patient leaves this part of an interval before its end, so as not to count at the next time
# of the table even after rounding or the merging of near ties.
MARGIN = 1e-4


def allocate(line: Line, table: RiskTable, total_events: int | None) -> list[Departures]:
    """The departures of each interval, matching the table and any total of events exactly."""
    intervals = _intervals(line, table)
    has_table = len(table.time) > 1
    usual = _follow_line(intervals, lateness=0 if has_table else 1, trust_steps=has_table)
    if total_events is None or _events(usual) == total_events:
        return usual
    if has_table:
        usual = _approach_total(intervals, usual, total_events)
    elif 0 < total_events < _events(usual):
        return [_censor_to_total(intervals[0], total_events)]
    return _force_total(intervals, usual, total_events)


def range_of_events(line: Line, table: RiskTable) -> tuple[int, int]:
    """The events if censoring comes early in each interval, and if it comes late."""
    intervals = _intervals(line, table)
    early, late = (_events(_follow_line(intervals, x, trust_steps=False)) for x in (-0.75, 0.9))
    return min(early, late), max(early, late)


def _intervals(line: Line, table: RiskTable) -> list[Stretch]:
    """Built from the last to the first, since each must end where the next can take over."""
    ends = np.r_[table.time[1:], np.inf]
    staying = np.r_[table.at_risk[1:], 0]
    intervals: list[Stretch] = []
    for row in np.flatnonzero(table.at_risk)[::-1]:
        start = float(table.time[row])
        end = float(ends[row])
        at_risk = int(table.at_risk[row])
        if end == np.inf:
            stop = max(start, line.end)
        else:
            stop = end - MARGIN * (end - start)
            if not staying[row] and line.end > start:
                stop = min(stop, line.end)
        height = float(line.at(stop))
        highest = np.inf
        if not intervals:
            highest = 0
        elif (following := intervals[-1]).leaving < following.at_risk:
            highest = following.final_height / (1 - following.leaving / following.at_risk)
        # A step digitised just after the end belongs here if nobody later can account for it.
        height = min(height, max(highest, float(line.at(stop + TIME_SLIP / 4 * line.end))))
        intervals.append(Stretch(line, start, stop, at_risk, int(at_risk - staying[row]), height))
    return intervals[::-1]


def _follow_line(intervals: list[Stretch], lateness: float, trust_steps: bool) -> list[Departures]:
    fitted = []
    height = 1.0
    for interval in intervals:
        fitted.append(interval.fit(height, lateness, trust_steps=trust_steps))
        height = fitted[-1].heights[-1]
    return fitted


def _events(fitted: list[Departures]) -> int:
    return sum(len(departures.events) for departures in fitted)


def _censor_to_total(interval: Stretch, total: int) -> Departures:
    """Without a table the total fixes the split, and leaves only the time of censoring to fit."""

    def best_of(lateness: np.ndarray) -> Departures:
        tried = (interval.place(1.0, total, each) for each in lateness.clip(-1, 1).tolist())
        return min(tried, key=interval.misfit)

    coarse = best_of(np.linspace(-1, 1, 21))
    return best_of(coarse.lateness + np.linspace(-0.1, 0.1, 21))


def _approach_total(
    intervals: list[Stretch], usual: list[Departures], total: int
) -> list[Departures]:
    """Bisect on lateness: the later the censoring, the more events the same fall takes."""
    best = usual
    # The total is published and the heights of steps are only digitised, so they give way to it.
    for trust_steps in (True, False):
        early = -1.0
        late = 1.0
        for _ in range(12):
            lateness = (early + late) / 2
            fitted = _follow_line(intervals, lateness, trust_steps)
            if _events(fitted) == total:
                return fitted
            best = min(best, fitted, key=lambda each: abs(_events(each) - total))
            early, late = (lateness, late) if _events(fitted) < total else (early, lateness)
    return best


def _force_total(
    intervals: list[Stretch], fitted: list[Departures], total: int
) -> list[Departures]:
    """Add or remove the last few events wherever that moves the curve least."""
    nearest = _events(fitted)
    if total > intervals[0].at_risk or abs(total - nearest) > max(2, 0.03 * nearest):
        raise InputError(
            f"A total of {total} events does not fit this curve and its {intervals[0].at_risk} "
            f"patients; however censoring is timed, they give about {nearest} at the nearest. "
            "Check that the total is of this arm, endpoint and data cut-off, or leave it out."
        )
    while missing := total - _events(fitted):
        change = int(np.sign(missing)) * max(1, abs(missing) // len(intervals))
        options = [
            _with_more_events(intervals, fitted, where, change)
            for where, interval in enumerate(intervals)
            if 0 <= len(fitted[where].events) + change <= interval.leaving
        ]
        fitted = min(options, key=lambda option: sum(map(Stretch.misfit, intervals, option)))
    return fitted


def _with_more_events(
    intervals: list[Stretch], fitted: list[Departures], where: int, change: int
) -> list[Departures]:
    changed = fitted[:where]
    height = fitted[where].heights[0]
    for index in range(where, len(intervals)):
        events = len(fitted[index].events) + (change if index == where else 0)
        changed.append(intervals[index].place(height, events, fitted[index].lateness))
        height = changed[-1].heights[-1]
    return changed
