"""Turn the columns of each endpoint into numbers, as the plan declares them."""

import json
import re
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from survbin.errors import InputError, first_few
from survbin.notes import Note
from survbin.reading.cohort.conventions import marks_censoring, may_mean_missing, unit_in_name
from survbin.reading.cohort.joining import Remarks
from survbin.reading.formats.cells import for_each
from survbin.reading.formats.columns import as_numbers, find_column, fold, refuse_rows, source_of
from survbin.reading.formats.dates import days_between, infer_order
from survbin.reading.formats.values import (
    as_text,
    label_key,
    matches,
    missing_in,
    texts,
    with_counts,
)
from survbin.reading.plans.plan import Plan, ResponsePlan, SurvivalPlan, Value
from survbin.units import days_in

OFFER_OF_MISSING = "If that means no value on record, say so with the key [data] missing"
_LONGEST_FOLLOW_UP = 40  # years


class Responding(NamedTuple):
    """The rows that hold a response, and for each the index of its patient."""

    rows: pd.DataFrame
    whose: pd.Series


def survival_times(
    rows: pd.DataFrame, survival: SurvivalPlan, unit: str, remarks: Remarks
) -> pd.Series:
    """Each patient's follow-up, in `unit`."""
    if survival.time is None:
        times, recorded_in = _days_from_dates(rows, survival, remarks), "days"
    else:
        column = find_column(rows, survival.time)
        times = as_numbers(rows, column)
        refuse_rows(rows, column, times < 0, "is negative", "Correct or remove such rows.")
        recorded_in = _recorded_in(rows, column, survival.recorded_in, unit, remarks)
        _check_for_a_code(times, column, remarks)
    recorded, wanted = days_in(recorded_in, declared=True), days_in(unit)
    if recorded is None or wanted is None or recorded == wanted:
        return times
    lengths = [
        f"a {name.casefold().removesuffix('s')} as {length:g} days"
        for name, length in ((recorded_in, recorded), (unit, wanted))
        if length > 1
    ]
    taking = f", taking {' and '.join(lengths)}" if lengths else ""
    remarks.notes.append(f"Times were converted from {recorded_in} to {unit}{taking}.")
    return times * recorded / wanted


def events(rows: pd.DataFrame, survival: SurvivalPlan, remarks: Remarks) -> pd.Series:
    """Whether each patient's follow-up ended in the event."""
    column = find_column(rows, survival.status)
    if survival.censored is None:
        fix = 'Give each patient a status. If a blank means censored, set censored = [""].'
        refuse_rows(rows, column, missing_in(rows, column), "has no value", fix)
    event = _recode(rows, column, survival.event, "[survival] event", "an event", remarks)
    if survival.censored is not None:
        listed = matches(rows, column, survival.censored, codes=True)
        listed |= missing_in(rows, column) & ("" in survival.censored) & ~event
        fix = "Under [survival], list each value once, in event or in censored."
        refuse_rows(rows, column, event == listed, "is both or neither event and censored", fix)
        return event
    censored = texts(rows, column)[~event]
    _check_for_missing(censored, column, "censored", remarks)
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
    missing = missing_in(rows, column)
    if response.present:
        return _present(rows, column, ~missing, remarks)
    # A plan may give a mark such as "-" a meaning of its own.
    rows = rows[~missing | matches(rows, column, response.responder, codes=True)]
    hit = _recode(rows, column, response.responder, "[response] responder", "a response", remarks)
    _check_for_missing(texts(rows, column)[~hit], column, "no response", remarks)
    return hit


def response_times(
    responding: Responding, survival_rows: pd.DataFrame, follow_up: pd.Series, plan: Plan
) -> pd.Series:
    """When each responder first responded, recorded as survival is. The index is the patients'."""
    whose = responding.whose[responding.whose.isin(follow_up.index)]
    rows, survival = responding.rows.loc[whose.index], plan.survival
    column = find_column(rows, str(plan.response.time))
    fix = "Give each response its time, or remove `time` under [response]."
    refuse_rows(rows, column, missing_in(rows, column), "has no time for a response", fix)
    # Read as a follow-up that ends with the response.
    if survival.time is None:
        start = survival_rows.loc[whose, find_column(survival_rows, str(survival.start))]
        rows = rows[[column]].assign(**{str(survival.start): start.to_numpy()})
        until_response = replace(
            survival, end=column, day_first=day_comes_first(rows, survival_rows, survival)
        )
    else:
        until_response = replace(survival, time=column)
    times = survival_times(rows, until_response, plan.unit, Remarks())
    late = pd.Series(times.to_numpy() > follow_up[whose].to_numpy() * (1 + 1e-10), rows.index)
    refuse_rows(
        rows, column, late, "has a response after the end of follow-up", "Correct one of the two."
    )
    return times.groupby(whose).min()


def day_comes_first(
    rows: pd.DataFrame, survival_rows: pd.DataFrame, survival: SurvivalPlan
) -> bool:
    """The first column of `rows` alone may not show the order that all the dates do."""
    if survival.day_first is not None:
        return survival.day_first
    dates = [survival_rows[find_column(survival_rows, name)] for name in survival.columns[1:]]
    return infer_order(pd.concat([*dates, rows.iloc[:, 0]]).to_frame("dates"), ["dates"])


def _present(rows: pd.DataFrame, column: str, present: pd.Series, remarks: Remarks) -> pd.Series:
    found = texts(rows, column)[present]
    denying = for_each(found, lambda x: label_key(x) in ("0", "no", "n", "none"), bool)
    if (doubtful := found[denying | for_each(found, _may_mean_missing, bool)]).size:
        remarks.warnings.append(
            f"Any value in column {column!r} counts as a response, even {with_counts(doubtful)}. "
            "If that means none, list it as `missing` under [data]."
        )
    remarks.notes.append(f"Counted as a response in column {column!r}: any value ({len(found)}).")
    return present


def _may_mean_missing(text: str | None) -> bool:
    return text is not None and may_mean_missing(text)


def _check_for_missing(values: pd.Series, column: str, meaning: str, remarks: Remarks) -> None:
    if (doubtful := values[for_each(values, _may_mean_missing, bool)]).size:
        warning = (
            f"In column {column!r}, {with_counts(doubtful)} counted as {meaning}. "
            f"{OFFER_OF_MISSING}, like missing = "
            f"{json.dumps(doubtful.unique().tolist()[:5], ensure_ascii=False)}."
        )
        remarks.warnings.append(Note(warning, "may_mean_missing"))


def _check_for_a_code(times: pd.Series, column: str, remarks: Remarks) -> None:
    last = times.max()
    if re.fullmatch(r"9{3,}|9{2,}8", f"{last:g}") and last > 2 * times[times < last].max():
        remarks.warnings.append(
            f"Column {column!r} has a time of {last:g}, far beyond the rest. Check that it is not "
            "a code for a missing value."
        )


def _recode(
    rows: pd.DataFrame, column: str, wanted: list[Value], key: str, meaning: str, remarks: Remarks
) -> pd.Series:
    found, hit = texts(rows, column), matches(rows, column, wanted, codes=True)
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
    start, *ends = (find_column(rows, name) for name in survival.columns[1:])
    days = days_between(rows, start, ends, survival.day_first)
    refuse_rows(rows, ends[0], days < 0, f"is before {start!r}", "Correct the dates.")
    for column in (start, *ends):
        remarks.pass_on_caution(rows, column)
    if days.max() > _LONGEST_FOLLOW_UP * 365.25:
        remarks.warnings.append(
            f"One follow-up lasts {days.max() / 365.25:.0f} years, from "
            f"{as_text(rows[start][days.idxmax()])}. Check that no date stands for a missing one."
        )
    end = " or else ".join(map(repr, ends))
    added = "plus one day" if survival.add_day else "with no day added"
    remarks.notes.append(f"Follow-up is the number of days from {start!r} to {end}, {added}.")
    return days + survival.add_day


def _recorded_in(
    rows: pd.DataFrame, column: str, planned: str | None, unit: str, remarks: Remarks
) -> str:
    """The column's unit: the plan's word for it, or the file's own, or that of the analysis."""
    declared = rows.attrs.get("units", {}).get(column)
    taken = planned or declared or unit
    beside = [name for name in rows.columns if (fold(column), fold(name)) == ("aval", "avalu")]
    says, stated = "its name", [unit_in_name(column) or ""]
    if declared:
        says, stated = "the file", [declared]
    elif beside:  # ADaM gives the unit of AVAL in AVALU
        says, stated = repr(beside[0]), list(texts(rows, beside[0]).unique())
    length = days_in(taken, declared=True)
    other = [name for name in stated if days_in(name, declared=True) not in (None, length)]
    if other and (length or says != "its name"):
        remarks.warnings.append(
            f"The plan takes {column!r} to be in {taken}, but {says} says "
            f"{first_few(other)}. Check unit and recorded_in under [survival]."
        )
    return taken


def _listing(values: list[Value]) -> str:
    return " or ".join(repr(as_text(value)) for value in values)
