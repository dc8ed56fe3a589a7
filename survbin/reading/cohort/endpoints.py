"""Who had the event, and who responded, as the plan declares them."""

from itertools import starmap
from typing import NamedTuple

import pandas as pd

from survbin.compat.imports import on_first_use
from survbin.errors import InputError
from survbin.reading.cohort.conventions import (
    denies,
    marks_censoring,
    may_mean_missing,
    outcome_in,
)
from survbin.reading.cohort.death import says_only_death
from survbin.reading.formats.cells import for_each, is_number, to_number
from survbin.reading.formats.columns import normalise_name, source_of
from survbin.reading.formats.dates import are_unreal, rough_day
from survbin.reading.formats.values import as_text, label_key, may_identify, with_counts
from survbin.reading.plans.plan import ResponsePlan, SurvivalPlan, Value
from survbin.reading.plans.text import setting
from survbin.reading.variables.cells import Cells
from survbin.reading.variables.dates import holds_dates
from survbin.reading.variables.numbers import placeholders_among
from survbin.reading.variables.reader import ColumnReader

_DENIALS = ("0", "no", "n", "none", "alive", "censored")
_FEWEST_ALIKE = 5

__getattr__ = on_first_use(__name__)


class Responding(NamedTuple):
    """The rows that hold a response, and for each the index of its patient."""

    rows: pd.DataFrame
    whose: pd.Series


def events(
    rows: pd.DataFrame, survival: SurvivalPlan, reader: ColumnReader, is_part: bool = False
) -> pd.Series:
    """Whether each patient's follow-up ended in the event. A part of a trial need have none."""
    cells = reader.codes(rows, survival.status, "status", survival.event).cells
    competed = cells.matches(survival.competing or [], codes=True)
    if survival.present:
        censored = cells.missing | cells.matches(survival.censored or [], codes=True)
        return _present(cells, ~censored & ~competed, "an event", reader)
    is_blank = cells.missing & ~cells.matches(survival.censored or [], codes=True)
    if "" not in (survival.censored or []) and is_blank.any():
        fix = f"Give each patient a status. {_if_blank_is_censored(cells, survival)}"
        cells.refuse(is_blank, "has no value, or one that the file declares missing,", fix)
    event = _recode(cells, survival.event, "an event", reader)
    if not (event.any() or is_part):
        raise _nobody_has(cells, survival.event, "[survival] event", "an event", "bintest")
    fix = "Under [survival], list each value in only one of event and competing."
    cells.refuse(event & competed, "is both the event and the competing event", fix)
    if not survival.good:
        _check_against_labels(cells, event, ~event & ~competed, reader)
    if survival.censored is not None:
        listed = competed | cells.matches(survival.censored, codes=True)
        listed |= cells.missing & ("" in survival.censored) & ~event
        fix = "Under [survival], list each value once, in event or in censored."
        cells.refuse(event == listed, "is both or neither event and censored", fix)
        return event
    _check_against_name(cells, event, survival, reader)
    return event


def _if_blank_is_censored(cells: Cells, survival: SurvivalPlan) -> str:
    if holds_dates(cells):
        return "If any date means the event, under [survival], replace event by present = true."
    named = cells.matches([*survival.event, *(survival.competing or [])], codes=True)
    counts = cells.text[~named & ~cells.missing].value_counts()
    if len(counts) > _FEWEST_ALIKE or any(starmap(may_identify, counts.items())):
        return 'If a blank means censored, list "" and each other such value as censored.'
    line = setting("censored", ["", *counts.index])
    others = f", as well as {_listing(list(counts.index))}" if len(counts) else ""
    return f"If a blank means censored{others}, under [survival], set:\n  {line}"


def _check_against_name(
    cells: Cells, event: pd.Series, survival: SurvivalPlan, reader: ColumnReader
) -> None:
    """A flag that is named or labelled "CNSR", "censored" or "died" says what its 1 means."""
    title = cells.declared.label or cells.name
    if survival.good or any(map(outcome_in, cells.meanings.values())):
        return
    is_cnsr = normalise_name(cells.name).endswith("cnsr") and marks_censoring(title)
    if is_cnsr or outcome_in(title) == "censored":
        is_reversed = cells.matches([1, "yes", "y"])[event].any()
        sense = "a censoring flag, where 1 means censored and 0 the event"
    else:
        is_of_death = says_only_death(title) and not marks_censoring(title + cells.name)
        is_reversed = is_of_death and cells.matches([0, "no", "n"])[event].any()
        sense = "an event flag, where 1 means the event and 0 censored"
    if is_reversed:
        reader.remarks.warn(
            f"Column {cells.name!r} is named like {sense}, but the plan counts "
            f"{_listing(survival.event)} as the event.",
            "Check that it is not reversed. If it is right, say so under [survival], by listing "
            "the other values as censored.",
        )


def _check_against_labels(
    cells: Cells, event: pd.Series, censored: pd.Series, reader: ColumnReader
) -> None:
    meanings = cells.meanings
    others = list(cells.text[censored].unique())
    denied = [
        x
        for x in cells.text[event].unique()
        if outcome_in(meanings[x]) == "censored"
        or any(denies(meanings[x], meanings[other]) for other in others)
    ]
    missed = [x for x in others if outcome_in(meanings[x]) == "event" or len(others) == 1]
    if denied and missed:
        reader.remarks.warn(
            f"In column {cells.name!r}, the plan counts as the event what the file calls "
            f"{meanings[denied[0]]!r}, and as censored what it calls {meanings[missed[0]]!r}.",
            f"If that is reversed, under [survival], set:\n  {setting('event', missed)}",
            kind="implausible",
        )


def competing_events(rows: pd.DataFrame, survival: SurvivalPlan, reader: ColumnReader) -> pd.Series:
    """Whether each patient's follow-up ended in the competing event. Nobody's need have, yet."""
    cells = reader.cells(rows, survival.status)
    wanted = survival.competing or []
    competed = cells.matches(wanted, codes=True)
    if competed.any():
        reader.note_unmatched(cells, wanted)
        reader.remarks.note(
            f"Counted as the competing event in column {cells.name!r}: "
            f"{with_counts(cells.text[competed])}."
        )
    else:
        reader.remarks.warn(
            f"The competing event is given as {_listing(wanted)}, which no patient has in column "
            f"{cells.name!r}. It holds {with_counts(cells.text)}.",
            "Check the spelling of competing under [survival].",
            kind="competing",
        )
    return competed


def responses(
    rows: pd.DataFrame, response: ResponsePlan, reader: ColumnReader, is_part: bool = False
) -> pd.Series:
    """Whether each patient responded. Those with no value are left out of the result."""
    column = reader.codes(rows, response.column, "response", response.responder)
    cells = column.cells
    recorded = column.values.notna()
    if response.present:
        return _present(cells, recorded, "a response", reader)
    cells = reader.cells(rows[recorded], response.column)
    hit = _recode(cells, response.responder, "a response", reader)
    if not (hit.any() or is_part):
        raise _nobody_has(
            cells, response.responder, "[response] responder", "a response", "survtest"
        )
    if response.missing != "non-responder":  # under that rule it would make no difference
        _check_for_missing(cells, cells.text[~hit], reader)
    return hit


def _present(cells: Cells, present: pd.Series, meaning: str, reader: ColumnReader) -> pd.Series:
    values = cells.text[present]
    denying = for_each(values, lambda x: label_key(x) in _DENIALS, bool)
    doubtful = values[
        denying | for_each(values, _may_mean_missing, bool) | _of_another_kind(values)
    ]
    if doubtful.size:
        reader.remarks.warn(
            f"Any value in column {cells.name!r} counts as {meaning}, even "
            f"{with_counts(doubtful)}.",
            f"If that means none, {_as_missing(cells, doubtful, reader)}",
            kind="implausible",
        )
    reader.remarks.note(
        f"Counted as {meaning} in column {cells.name!r}: any value ({len(values)})."
    )
    return present


def _of_another_kind(values: pd.Series) -> pd.Series:
    """Among many different dates or numbers: any other value, and any that stands in for none."""
    days = for_each(values, rough_day, float)
    if _are_many(days, values):
        from_the_middle = days - days.drop_duplicates().median()
        return days.isna() | are_unreal(days) | placeholders_among(from_the_middle)
    numbers = for_each(values, to_number, float)
    if _are_many(numbers, values):
        return ~for_each(values, is_number, bool) | placeholders_among(numbers)
    return pd.Series(False, values.index)


def _are_many(read: pd.Series, values: pd.Series) -> bool:
    return read.nunique() >= max(_FEWEST_ALIKE, values[read.isna()].nunique())


def _may_mean_missing(text: str | None) -> bool:
    return text is not None and may_mean_missing(text)


def _as_missing(cells: Cells, values: pd.Series, reader: ColumnReader) -> str:
    already = reader.plan.missing if cells.stated.missing is None else cells.stated.missing
    return cells.advice({"missing": [*already, *values.unique()[:12]]})


def _check_for_missing(cells: Cells, values: pd.Series, reader: ColumnReader) -> None:
    if (doubtful := values[for_each(values, _may_mean_missing, bool)]).size:
        reader.remarks.warn(
            f"In column {cells.name!r}, {with_counts(doubtful)} counted as no response, although "
            "that may mean no value on record.",
            f"If it does, list it as [data] missing or, {_as_missing(cells, doubtful, reader)}",
            kind="may_mean_missing",
        )


def _recode(cells: Cells, wanted: list[Value], meaning: str, reader: ColumnReader) -> pd.Series:
    values = cells.text
    hit = cells.matches(wanted, codes=True)
    if hit.any():
        reader.note_unmatched(cells, wanted)
        others = "" if hit.all() else f" Not counted as one: {with_counts(values[~hit])}."
        reader.remarks.note(
            f"Counted as {meaning} in column {cells.name!r}: {with_counts(values[hit])}.{others}"
        )
    return hit


def _nobody_has(
    cells: Cells, wanted: list[Value], key: str, meaning: str, other_test: str
) -> InputError:
    return InputError(
        f"{key} names {_listing(wanted)}, which no patient of the two arms has in column "
        f"{cells.name!r} of {source_of(cells.table)}. It holds "
        f"{with_counts(cells.text) or 'no values'}. Correct the plan or, if nobody had {meaning}, "
        f"test the other endpoint alone with survbin.{other_test}."
    )


def _listing(values: list[Value]) -> str:
    return " or ".join(repr(as_text(value)) for value in values)
