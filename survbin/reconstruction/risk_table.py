"""The numbers at risk under a figure, checked on their own and against its curve."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from survbin.arguments import whole
from survbin.errors import InputError
from survbin.reconstruction.arguments import paired_vectors
from survbin.reconstruction.points import SURVIVAL_SLIP, TIME_SLIP, Line

MOST_PATIENTS = 100_000


@dataclass(frozen=True)
class RiskTable:
    """How many patients have a time of at least `time`. It starts at time 0 and never rises."""

    time: np.ndarray
    at_risk: np.ndarray

    def roughly_at_risk(self, line: Line, time: np.ndarray) -> np.ndarray:
        """The number at risk between the table's times, with censoring spread evenly."""
        uncensored = self.at_risk / np.maximum(line.at(self.time), 1e-9)
        known_times = self.time
        if len(known_times) > 1 and line.end > known_times[-1]:
            known_times = np.r_[known_times, line.end]
            uncensored = np.r_[uncensored, 0]
        return np.interp(time, known_times, uncensored) * line.at(time)


def risk_table(risk_times: ArrayLike | None, at_risk: ArrayLike | None, n: int | None) -> RiskTable:
    """Join the table and the number of patients, either of which may be absent."""
    rows = set() if n is None else {(0.0, whole("n", n, 1, MOST_PATIENTS))}
    if risk_times is not None and at_risk is not None:
        times, numbers = paired_vectors(risk_times=risk_times, at_risk=at_risk)
        rows |= {
            (time, whole(f"At time {time:g}, at_risk", number, int(time == 0), MOST_PATIENTS))
            for time, number in zip(times.tolist(), numbers.tolist(), strict=True)
        }
    elif risk_times is not None or at_risk is not None:
        raise InputError("risk_times and at_risk go together. Give both, or neither.")
    if not rows:
        raise InputError(
            "A curve does not say how many patients it holds. Give the table of numbers at risk, "
            "or the number of patients, n."
        )
    table = RiskTable(*map(np.array, zip(*sorted(rows), strict=True)))
    _refuse_impossible_rows(table)
    return table


def _refuse_impossible_rows(table: RiskTable) -> None:
    time = table.time
    at_risk = table.at_risk
    if time[0] != 0:
        raise InputError(
            f"The table of numbers at risk starts at time {time[0]:g}. Start it at time 0, "
            "where it gives the number of patients, n."
        )
    for row in range(len(time) - 1):
        if time[row] == time[row + 1]:
            raise InputError(
                f"The number at risk at time {time[row]:g} is given as both {at_risk[row]} and "
                f"{at_risk[row + 1]}. Give one arm's table, and an n that equals its first number."
            )
        if at_risk[row] < at_risk[row + 1]:
            raise InputError(
                f"The number at risk rises from {at_risk[row]} to {at_risk[row + 1]} between "
                f"times {time[row]:g} and {time[row + 1]:g}. Check the table against the figure."
            )


def check_against_curve(table: RiskTable, line: Line) -> list[str]:
    """Refuse a table that cannot belong to the curve; return notes on a lesser mismatch."""
    last_seen = table.time[table.at_risk > 0][-1]
    _refuse_other_unit(table, line, last_seen)
    _refuse_too_deep_a_fall(table, line)
    if last_seen > (1 + TIME_SLIP) * line.end:
        return [
            f"The table has patients at risk at time {last_seen:g}, past the last point at "
            f"{line.end:g}; the curve was taken to stay level."
        ]
    emptied = table.time[table.at_risk == 0]
    if len(emptied) and line.end > (1 + TIME_SLIP) * emptied[0]:
        return [
            f"The table has nobody at risk at time {emptied[0]:g}, but the points go on to "
            f"{line.end:g}; the table was followed."
        ]
    return []


def _refuse_other_unit(table: RiskTable, line: Line, last_seen: float) -> None:
    # A short table is ordinary. One that loses its patients before the curve has fallen is not.
    table_end = table.time[table.at_risk.argmin()]
    height = line.at(table_end)
    table_too_short = (
        line.end > 3 * table_end
        and table.at_risk[-1] / table.at_risk[0] < height / 2
        and height - line.lowest > 1 - height
    )
    if table_too_short or last_seen > 6 * line.end:
        raise InputError(
            f"The curve ends at time {line.end:g} and the table at {table.time[-1]:g}, so they are "
            "probably in different units, such as years and months. Put both in one unit."
        )


def _refuse_too_deep_a_fall(table: RiskTable, line: Line) -> None:
    """Survival falls fastest when everyone who leaves has the event; it can fall no faster."""
    time = table.time
    at_risk = table.at_risk
    slip = np.minimum(TIME_SLIP * line.end, np.diff(time).min(initial=np.inf) / 4)
    before = line.at(time - slip)
    after = np.r_[1.0, line.at(time[1:] + slip)]
    for rows_apart in range(1, len(time)):
        for first in np.flatnonzero(at_risk[:-rows_apart]):
            last = first + rows_apart
            # One event to spare: a line through sparse points smears a step over its neighbours.
            lowest = after[first] * (at_risk[last] - 1) / at_risk[first]
            if before[last] < lowest - SURVIVAL_SLIP:
                raise InputError(
                    f"Between times {time[first]:g} and {time[last]:g} survival falls from "
                    f"{after[first]:.2f} to {before[last]:.2f}, which takes more events than the "
                    f"table allows: it goes from {at_risk[first]} to {at_risk[last]} at risk. "
                    "Check that curve and table are of the same arm and in the same unit of time."
                )
