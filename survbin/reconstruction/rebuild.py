"""From a digitised curve and its numbers at risk to patients."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from survbin.arguments import option, whole
from survbin.inference.kaplan_meier import kaplan_meier
from survbin.notes import Note, as_kind
from survbin.reconstruction.allocation import allocate, range_of_events
from survbin.reconstruction.arguments import paired_vectors
from survbin.reconstruction.points import SURVIVAL_SLIP, Line, clean_points, marks_feet
from survbin.reconstruction.result import Reconstruction
from survbin.reconstruction.risk_table import (
    MOST_PATIENTS,
    RiskTable,
    check_against_curve,
    risk_table,
)
from survbin.reconstruction.stretch import Departures

_ASK_FOR_THE_TOTAL = "Give the published total as total_events, or with --events."
KIND_NOTES = {
    "line": "The points were taken to lie along the line. If they mark only the foot of each "
    "step, set the kind to 'steps'.",
    "steps": "The points were taken to mark the foot of each step. If they lie anywhere along "
    "the line, set the kind to 'line'.",
}


def reconstruct(
    time: ArrayLike,
    survival: ArrayLike,
    risk_times: ArrayLike | None = None,
    at_risk: ArrayLike | None = None,
    *,
    n: int | None = None,
    total_events: int | None = None,
    kind: str = "auto",
) -> Reconstruction:
    """Rebuild the patients of one arm from its digitised Kaplan-Meier curve.

    As in Guyot et al. (2012), the table fixes how many patients leave each interval and the
    curve says how many of them had the event. The table and the total of events are matched
    exactly, and the same input always gives the same patients.

    Parameters
    ----------
    time, survival
        The digitised points, in any order; survival as a fraction or in percent.
    risk_times, at_risk
        The table under the figure, in the curve's unit of time.
    n
        The number of patients, needed where no table gives it. With neither a table nor a total
        of events, nobody is taken to be censored before the curve ends.
    total_events
        The published number of events in this arm.
    kind
        "line" for points anywhere along the curve, "steps" for points at the foot of each step
        only. "auto" takes "steps" if the widest gaps between points hold one event each.

    Returns
    -------
    Reconstruction
        The rebuilt `patients`, with `time` and `status`; their `curve` and number of `events`; the
        `risk_table`; the `errors` by which the curve misses each point; and `notes`.

    Examples
    --------
    >>> reconstruct([0, 1], [100, 80], n=10).events
    2
    """
    kind = option("kind", kind, ("auto", *KIND_NOTES))
    if total_events is not None:
        total_events = whole("total_events", total_events, 0, MOST_PATIENTS)
    times, heights, given, notes = clean_points(*paired_vectors(time=time, survival=survival))
    table = risk_table(risk_times, at_risk, n)

    line = Line(times, heights)
    if kind == "auto":
        feet = marks_feet(times, heights, table.roughly_at_risk(line, times))
        kind = "steps" if feet else "line"
        notes.append(KIND_NOTES[kind])
    if kind == "steps":
        line = Line.of_steps(times, heights)
    notes += check_against_curve(table, line)
    if len(table.time) == 1 and total_events is None:
        notes.append(
            "With no numbers at risk and no total of events, nobody was censored before the curve "
            "ends. If some were, the events and the precision are overstated: the count of events "
            f"is uncertain. {_ASK_FOR_THE_TOTAL}"
        )

    patients = _patients(allocate(line, table, total_events))
    if len(table.time) > 1 and total_events is None:
        notes += _uncertain_events(line, table, int(patients["status"].sum()))
    curve = kaplan_meier(patients["time"].to_numpy(), patients["status"].to_numpy())
    result = Reconstruction(
        patients=patients,
        points=pd.DataFrame({"time": times, "survival": heights}),
        kind=kind,
        risk_table=pd.DataFrame(
            {"time": table.time, "published": table.at_risk, "recovered": curve.at_risk(table.time)}
        ),
        notes=tuple(as_kind("reconstruction", notes)),
        given=given,
    )
    errors = result.errors * ~given["stray"].to_numpy()
    if errors.max() <= SURVIVAL_SLIP:
        return result
    poor_fit = (
        f"The rebuilt curve misses the point at time {given['time'][errors.argmax()]:g} by "
        f"{errors.max():.2f}. Compare it with the figure there."
    )
    return replace(result, notes=(*result.notes, Note(poor_fit, "poor_fit")))


def _uncertain_events(line: Line, table: RiskTable, events: int) -> list[str]:
    """The figure does not show when in an interval censoring came, and the count depends on it."""
    fewest, most = range_of_events(line, table)
    fewest = min(fewest, events)
    most = max(most, events)
    if most - fewest <= max(3, 0.05 * events):
        return []
    return [
        f"The count of events is uncertain, because many are censored between the table's times: "
        f"from about {fewest} to {most} would fit. {_ASK_FOR_THE_TOTAL}"
    ]


def _patients(fitted: list[Departures]) -> pd.DataFrame:
    events = [time for departures in fitted for time in departures.events]
    censorings = [time for departures in fitted for time in departures.censorings]
    status = np.repeat([1, 0], [len(events), len(censorings)])
    patients = pd.DataFrame({"time": events + censorings, "status": status})
    return patients.sort_values("time", kind="stable", ignore_index=True)
