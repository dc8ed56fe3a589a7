"""Turn the columns of each endpoint into numbers, as the plan declares them."""

import pandas as pd

from survbin.errors import InputError, first_few
from survbin.reading.cohort.conventions import marks_censoring
from survbin.reading.cohort.joining import Remarks
from survbin.reading.formats.cells import is_missing
from survbin.reading.formats.columns import as_numbers, find_column, fold, refuse_rows, source_of
from survbin.reading.formats.dates import days_between, days_in
from survbin.reading.formats.values import as_text, matches, texts, with_counts
from survbin.reading.plans.plan import ResponsePlan, SurvivalPlan, Value


def survival_times(
    rows: pd.DataFrame, survival: SurvivalPlan, unit: str, remarks: Remarks
) -> pd.Series:
    """Each patient's follow-up, in `unit`."""
    if survival.time is None:
        times, recorded_in = _days_from_dates(rows, survival, remarks), "days"
    else:
        column = find_column(rows, survival.time)
        times, recorded_in = as_numbers(rows, column), survival.recorded_in or unit
        refuse_rows(rows, column, times < 0, "is negative", "Correct or remove such rows.")
        _check_stated_unit(rows, column, recorded_in, remarks)
    recorded, wanted = days_in(recorded_in), days_in(unit)
    if recorded is None or wanted is None or recorded == wanted:
        return times
    lengths = [
        f"a {name.casefold().removesuffix('s')} as {length:g} days"
        for name, length in ((recorded_in, recorded), (unit, wanted))
        if length > 1
    ]
    remarks.notes.append(
        f"Times were converted from {recorded_in} to {unit}, taking {' and '.join(lengths)}."
    )
    return times * recorded / wanted


def events(rows: pd.DataFrame, survival: SurvivalPlan, remarks: Remarks) -> pd.Series:
    """Whether each patient's follow-up ended in the event."""
    column = find_column(rows, survival.status)
    blank = rows[column].map(is_missing)
    refuse_rows(rows, column, blank, "has no value", "Each patient has the event or is censored.")
    event = _recode(rows, column, survival.event, "[survival] event", "an event", remarks)
    censored = texts(rows, column)[~event]
    if marks_censoring(column):
        if matches(rows, column, [1, "yes", "y"])[event].any():
            remarks.warnings.append(
                f"Column {column!r} is named like a censoring flag, where 1 means censored and 0 "
                f"the event, but the plan counts {_listing(survival.event)} as the event. "
                "Check that it is not reversed."
            )
    elif censored.nunique() > 1:
        remarks.warnings.append(
            f"Several values of {column!r} count as censored: {with_counts(censored)}. "
            "Check that none of them is an event."
        )
    return event


def responses(rows: pd.DataFrame, response: ResponsePlan, remarks: Remarks) -> pd.Series:
    """Whether each patient responded. Those with no value are left out of the result."""
    column = find_column(rows, response.column)
    # A plan may give a mark such as "-" a meaning of its own.
    present = ~rows[column].map(is_missing).astype(bool) | matches(rows, column, response.responder)
    return _recode(
        rows[present], column, response.responder, "[response] responder", "a response", remarks
    )


def _recode(
    rows: pd.DataFrame, column: str, wanted: list[Value], key: str, meaning: str, remarks: Remarks
) -> pd.Series:
    found, hit = texts(rows, column), matches(rows, column, wanted)
    if not hit.any():
        raise InputError(
            f"{key} names {_listing(wanted)}, which no patient of the two arms has in column "
            f"{column!r} of {source_of(rows)}. It holds {with_counts(found) or 'no values'}. "
            f"Correct the plan or, if nobody had {meaning}, test the other endpoint alone "
            f"with survbin.{'bintest' if 'event' in key else 'survtest'}."
        )
    remarks.note_unmatched(rows, column, wanted)
    others = "" if hit.all() else f" Not counted as one: {with_counts(found[~hit])}."
    remarks.notes.append(
        f"Counted as {meaning} in column {column!r}: {with_counts(found[hit])}.{others}"
    )
    return hit


def _days_from_dates(rows: pd.DataFrame, survival: SurvivalPlan, remarks: Remarks) -> pd.Series:
    start, end = (find_column(rows, str(name)) for name in (survival.start, survival.end))
    days = days_between(rows, start, end, survival.day_first)
    refuse_rows(rows, end, days < 0, f"is before {start!r}", "Correct the dates.")
    added = "plus one day" if survival.add_day else "with no day added"
    remarks.notes.append(f"Follow-up is the number of days from {start!r} to {end!r}, {added}.")
    return days + survival.add_day


def _check_stated_unit(rows: pd.DataFrame, column: str, unit: str, remarks: Remarks) -> None:
    """ADaM gives the unit of AVAL in AVALU."""
    beside = [name for name in rows.columns if (fold(column), fold(name)) == ("aval", "avalu")]
    stated = texts(rows, beside[0]).unique() if beside else []
    if other := [name for name in stated if days_in(name) not in (None, days_in(unit))]:
        remarks.warnings.append(
            f"The plan takes {column!r} to be in {unit}, but {beside[0]!r} says "
            f"{first_few(other)}. Check unit and recorded_in under [survival]."
        )


def _listing(values: list[Value]) -> str:
    return " or ".join(repr(as_text(value)) for value in values)
