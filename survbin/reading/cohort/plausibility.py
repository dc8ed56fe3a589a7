"""Check the follow-up that was read, whatever led to it."""

from collections.abc import Iterator
from functools import reduce
from itertools import combinations

import numpy as np
import pandas as pd

from survbin.errors import first_few, row_numbers
from survbin.formatting import counted, significant
from survbin.notes import Note
from survbin.reading.cohort.conventions import speaks_of_death
from survbin.reading.cohort.pairing import FEWEST, evidence_of_two_endpoints, flags
from survbin.reading.cohort.times import FollowUp
from survbin.reading.formats.columns import source_of
from survbin.reading.plans.keys import listed
from survbin.reading.plans.text import setting
from survbin.reading.variables.column import Column
from survbin.units import days_in

_LONG = 40  # years of follow-up
_SLIVER = 0.1
_FAR_SHORT = 0.2  # of τ: follow-up so short is likely to be in another unit
_DAYS_TO_REPORT = 7  # a date so soon after the end may be that of a report, or of an autopsy
_NO_SLIP = 0.1  # so many censored on such a date follow a definition, and are no oversight


def check_follow_up(follow_up: FollowUp, table: pd.DataFrame) -> list[Note]:
    """`table` has the outcomes of each of the follow-up's rows, in their order."""
    table = table.set_axis(follow_up.rows.index)
    ended = (table["status"] + table.get("competing", 0)) > 0
    notes = [*_length(follow_up, table["time"], ended), *_one_outcome_twice(follow_up, table)]
    if follow_up.plan.survival.time:
        notes += _another_endpoint(follow_up, ended)
    else:
        notes += _date_left_out(follow_up, ended) or _status_against_dates(follow_up, ended)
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
    elif time.max() < _FAR_SHORT * tau and not follow_up.plan.interim:
        yield _doubt(
            f"The comparison is to end at {tau:g} {unit}, but the longest follow-up is "
            f"{significant(time.max())} {unit}.",
            f"Check that tau is in {unit}, and that the unit of the times is stated rightly.",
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


def _one_outcome_twice(follow_up: FollowUp, table: pd.DataFrame) -> Iterator[Note]:
    plan = follow_up.plan
    is_the_same = (table["binary"] == table["status"]).all() and table["status"].sum() >= FEWEST
    if is_the_same and plan.tests("response") and not plan.survival.good:
        yield _doubt(
            "The responders are exactly the patients with the event, although a response counts as "
            "good and the event as bad.",
            "Check the column under [response].",
        )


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
    if first := list(_dates_of_the_event(follow_up, ended)):
        is_dated = reduce(np.logical_or, (column.values.notna() for column in first))
    elif first := _unused_dates_of_death(follow_up, ended):
        # The event may be a wider one, such as progression or death, so it needs no such date.
        is_dated = ended | (first[0].values == follow_up.last_dates)
    else:
        return []
    if _is_another_cause(follow_up, is_dated, ended):
        is_dated &= ended
    names = " or ".join(repr(column.name) for column in first)
    faults = [
        f"{counted(int(rows.sum()), 'patient')} {what} ({row_numbers(rows.index[rows])})"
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
    remedy = "Find out which is right, and correct it."
    if (is_dated & ~ended).any():
        remedy += (
            " If those patients are rightly censored, as for another cause of death, give them a "
            "status of their own."
        )
    return [_doubt(f"{fact}{'; and '.join(faults)}.", remedy)]


def _dates_of_the_event(follow_up: FollowUp, ended: pd.Series) -> Iterator[Column]:
    """Not those on which follow-up is censored, as death is in a time to progression."""
    *columns, _ = follow_up.ends
    if not columns:
        return
    is_of_death = not follow_up.plan.survival.good and all(speaks_of_death(x.name) for x in columns)
    is_open = pd.Series(True, ended.index)
    is_dated = reduce(np.logical_or, (column.values.notna() for column in columns))
    for column in columns:
        ends_here = is_open & column.values.notna()
        is_open &= ~ends_here
        marks_events = ended[ends_here].mean() > 0.5 and is_dated[ended].mean() > 0.5
        if is_of_death or marks_events:
            yield column


def _unused_dates_of_death(follow_up: FollowUp, ended: pd.Series) -> list[Column]:
    """Those outside the plan, on which follow-up ends for nearly all who have the event.

    A date of leaving the trial has the same values, so here the name must tell.
    """
    rows = follow_up.rows
    used = {column.name for column in follow_up.ends}
    names = [name for name in rows if speaks_of_death(name) and name not in used]
    last = follow_up.last_dates
    return [
        column
        for column in follow_up.other_dates(rows, names)
        if (column.values == last)[ended].mean() >= 0.9 and column.values[~ended].isna().any()
    ][:1]


def _is_another_cause(follow_up: FollowUp, is_dated: pd.Series, ended: pd.Series) -> bool:
    """Whether the file itself tells apart those who are censored on such a date.

    It may have a status of their own for them, or a second status for events of any cause.
    """
    censored = is_dated & ~ended
    status = follow_up.reader.cells(follow_up.rows, follow_up.plan.survival.status).text
    if set(status[censored]).isdisjoint(status[~is_dated & ~ended]) and (~is_dated & ~ended).any():
        return True
    others = flags(follow_up.rows, [follow_up.plan.arms.column])
    return censored[is_dated].mean() >= _NO_SLIP and any((x == is_dated).all() for x in others)


def _date_left_out(follow_up: FollowUp, ended: pd.Series) -> list[Note]:
    """Columns that have a date just for those with the event, and another than the plan's."""
    if min(ended.sum(), (~ended).sum()) < FEWEST:
        return []
    last = follow_up.last_dates
    is_filled = follow_up.rows.loc[:, ~follow_up.rows.columns.duplicated(keep=False)].notna()
    in_events = is_filled[ended].mean()
    in_the_rest = is_filled[~ended].mean()
    columns = follow_up.other_dates(
        follow_up.rows, is_filled.columns[(in_events > 0) & (in_the_rest <= 0.1)]
    )
    if any((column.values == last)[ended].mean() >= 0.9 for column in columns):
        return []  # follow-up ends on the event's own date, and the others are of its report
    for column in columns:
        later = int((column.values > last + _DAYS_TO_REPORT)[ended].sum())
        if later > 0.2 * ended.sum() and in_events[column.name] >= 0.9:
            return [_dated_elsewhere(follow_up, [column.name], later, "later", last[~ended])]
    # Relapse may precede nearly every death, so earlier dates must match the events exactly.
    dates = pd.DataFrame({x.name: x.values for x in columns if in_the_rest[x.name] == 0})
    if dates.empty or dates[ended].isna().all(axis=1).any():
        return []
    earlier = int((dates.max(axis=1) < last)[ended].sum())
    if earlier < max(FEWEST, 0.1 * ended.sum()):
        return []
    return [_dated_elsewhere(follow_up, list(dates), earlier, "earlier", last[~ended])]


def _dated_elsewhere(
    follow_up: FollowUp, names: list[str], count: int, side: str, censored_on: pd.Series
) -> Note:
    return _doubt(
        f"Those with the event have a date in {' or '.join(map(repr, names))}, and for {count:,} "
        f"of them it is {side} than the end of their follow-up in the plan.",
        _on_the_end(follow_up, names, censored_on),
    )


def _on_the_end(follow_up: FollowUp, names: list[str], censored_on: pd.Series) -> str:
    """A line is advised only if the plan's one date is plainly that of the last contact."""
    is_filled = follow_up.rows.loc[censored_on.index].notna().all()
    later = [
        repr(other.name)
        for other in follow_up.other_dates(follow_up.rows, is_filled.index[is_filled].unique())
        if (other.values[censored_on.index] > censored_on).mean() > 0.2
        and other.values.nunique() > 1
    ]
    if len(names) == len(follow_up.ends) == 1 and not later:
        line = setting("end", [*names, *listed(follow_up.plan.survival.end)])
        return (
            "Check first that the status is the right column. If that is only the date on which "
            "the event was reported, change nothing. If it is the date of the event itself, under "
            f"[survival], set:\n  {line}"
        )
    remedy = "Under [survival], end lists the date of the event, and then that of censoring."
    if later:
        return f"{remedy} The censored patients have later dates in {first_few(later)}."
    return f"{remedy} Check that each of its columns belongs to this status."


def _dates_out_of_order(follow_up: FollowUp) -> list[Note]:
    """Of several events, such as progression and death, the earliest ends the follow-up."""
    for first, second in combinations(follow_up.ends[:-1], 2):
        both = first.values.notna() & second.values.notna()
        if (earlier := int((second.values < first.values).sum())) >= max(FEWEST, both.sum() / 2):
            fact = (
                f"For {earlier:,} patients, follow-up ends on the date in {first.name!r}, although "
                f"that in {second.name!r} is earlier."
            )
            return [
                _doubt(fact, "The first column of end that has a date is used. Check their order.")
            ]
    return []
