"""Check the follow-up that was read, whatever led to it."""

from collections.abc import Iterator
from functools import reduce
from itertools import combinations

import numpy as np
import pandas as pd

from survbin.errors import InputError, first_few
from survbin.formatting import counted, significant
from survbin.notes import Note
from survbin.reading.cohort.conventions import speaks_of_death
from survbin.reading.cohort.pairing import evidence_of_two_endpoints
from survbin.reading.cohort.times import FollowUp
from survbin.reading.formats.columns import source_of
from survbin.reading.plans.keys import listed
from survbin.reading.plans.text import setting
from survbin.reading.variables.column import Remarks
from survbin.reading.variables.dates import holds_dates
from survbin.reading.variables.reader import ColumnReader
from survbin.units import days_in

_LONG = 40  # years of follow-up
_SLIVER = 0.1
_FEWEST = 10  # patients, for a pattern among them to mean anything


def check_follow_up(follow_up: FollowUp, table: pd.DataFrame) -> list[Note]:
    """`table` has `time` and `status` for each of the follow-up's rows, in their order."""
    table = table.set_axis(follow_up.rows.index)
    ended = (table["status"] + table.get("competing", 0)) > 0
    notes = [*_length(follow_up, table["time"], ended)]
    if follow_up.plan.survival.time:
        notes += _another_endpoint(follow_up, ended)
    else:
        notes += _status_against_dates(follow_up, ended) or _date_left_out(follow_up, ended)
        notes += _dates_out_of_order(follow_up)
    return notes


def _doubt(fact: str, remedy: str) -> Note:
    return Note(fact, "implausible", remedy)


def _length(follow_up: FollowUp, time: pd.Series, ended: pd.Series) -> Iterator[Note]:
    unit = follow_up.unit
    tau = follow_up.plan.final_options["tau"]
    years = time * (days_in(unit, declared=True) or np.nan) / 365.25
    if years.max() > _LONG:
        remedy = "Check that no date or time there stands for a missing one."
        yield _doubt(
            f"One follow-up lasts {years.max():,.0f} years, in row {years.idxmax()}.",
            _on_the_unit(follow_up) if years.quantile(0.9) > _LONG / 2 else remedy,
        )
    elif tau < _SLIVER * time.median() and (time[ended] <= tau).sum() < _SLIVER * ended.sum():
        yield _doubt(
            f"The comparison ends at {tau:g} {unit}, but the median follow-up is "
            f"{significant(time.median())} {unit}, so it leaves out nearly all the events.",
            f"Check that tau is in {unit}. {_on_the_unit(follow_up)}",
        )


def _on_the_unit(follow_up: FollowUp) -> str:
    if not follow_up.plan.survival.time:
        return "Check the columns of dates."
    length = days_in(follow_up.own_unit) or 0
    shorter = [unit for unit in ("days", "weeks", "months") if (days_in(unit) or 0) < length]
    if not shorter:
        return "Check the unit of the times."
    lines = [f"  {setting('recorded_in', unit)}" for unit in shorter]
    start = f"If the times are not in {follow_up.own_unit}, under [survival], state their unit:"
    return "\n".join([start, *lines])


def _another_endpoint(follow_up: FollowUp, ended: pd.Series) -> Iterator[Note]:
    survival = follow_up.plan.survival
    if evidence := evidence_of_two_endpoints(follow_up, ended):
        yield _doubt(
            f"The time {survival.time!r} and the status {survival.status!r} seem to belong to "
            f"different endpoints: {evidence}.",
            "Under [survival], name the time and the status of one endpoint.",
        )


def _status_against_dates(follow_up: FollowUp, ended: pd.Series) -> list[Note]:
    """Of several columns of `end`, all but the last usually hold the date of an event."""
    *first, _ = follow_up.ends
    if not first:
        return []
    is_dated = reduce(np.logical_or, (column.values.notna() for column in first))
    marks_events = is_dated[ended].mean() > 0.5 > is_dated[~ended].mean()
    is_of_death = not follow_up.plan.survival.good and all(speaks_of_death(x.name) for x in first)
    if not (marks_events or is_of_death):
        return []
    names = " or ".join(repr(column.name) for column in first)
    faults = [
        f"{counted(int(rows.sum()), 'patient')} {what} (rows {first_few(rows.index[rows])})"
        for rows, what in (
            (is_dated & ~ended, f"censored on their date in {names}"),
            (ended & ~is_dated, f"with the event but no date in {names}"),
        )
        if rows.any()
    ]
    if not faults:
        return []
    status = follow_up.plan.survival.status
    fact = f"The status {status!r} contradicts the dates in {source_of(follow_up.rows)}: "
    return [_doubt(f"{fact}{'; and '.join(faults)}.", "Find out which is right, and correct it.")]


def _date_left_out(follow_up: FollowUp, ended: pd.Series) -> list[Note]:
    """A column that has a date just for those with the event, and a later one than the plan's."""
    rows = follow_up.rows
    quiet = ColumnReader(follow_up.plan, Remarks())
    last = reduce(pd.Series.fillna, (column.values for column in follow_up.ends))
    if min(ended.sum(), (~ended).sum()) < _FEWEST:
        return []
    for name in rows.columns[~rows.columns.duplicated(keep=False)]:
        is_filled = rows[name].notna()
        if is_filled[ended].mean() < 0.9 or is_filled[~ended].mean() > 0.1:
            continue
        try:
            if not holds_dates(quiet.cells(rows, name)):
                continue
            later = int((quiet.time(rows, name, "end").values > last)[ended].sum())
        except InputError:
            continue
        if later > 0.2 * ended.sum():
            remedy = "Check that the status and the dates in end belong to one endpoint."
            if name not in [column.name for column in follow_up.ends]:
                line = setting("end", [name, *listed(follow_up.plan.survival.end)])
                remedy = f"If it is the date of the event, under [survival], set:\n  {line}"
            return [
                _doubt(
                    f"Column {name!r} has a date for those with the event, and for {later:,} of "
                    "them it is later than the end of their follow-up in the plan.",
                    remedy,
                )
            ]
    return []


def _dates_out_of_order(follow_up: FollowUp) -> list[Note]:
    """Of several events, such as progression and death, the earliest ends the follow-up."""
    for first, second in combinations(follow_up.ends[:-1], 2):
        both = first.values.notna() & second.values.notna()
        if (earlier := int((second.values < first.values).sum())) >= max(_FEWEST, both.sum() / 2):
            fact = (
                f"For {earlier:,} patients, follow-up ends on the date in {first.name!r}, although "
                f"that in {second.name!r} is earlier."
            )
            return [
                _doubt(fact, "The first column of end that has a date is used. Check their order.")
            ]
    return []
