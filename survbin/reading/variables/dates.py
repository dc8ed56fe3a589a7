"""A column as dates, whether it holds them as dates, as text, or as whole numbers."""

from collections.abc import Mapping
from datetime import date, datetime
from functools import partial
from typing import Any

import pandas as pd

from survbin.reading.formats.cells import for_each, is_missing, is_number
from survbin.reading.formats.dates import (
    ORIGINS,
    SERIAL_DAYS,
    in_either_order,
    is_date,
    ordinals,
    refuse_unreal,
)
from survbin.reading.formats.numbers import numbers_in
from survbin.reading.formats.values import as_text
from survbin.reading.variables.cells import Cells
from survbin.reading.variables.column import FILE, PLAN, VALUES, Column, Remarks

_PACKED = ("%m%d%y", "%d%m%y", "%y%m%d", "%m%d%Y", "%d%m%Y")
_LONGEST_TRIAL = 45 * 365  # days; a wrong reading scatters the dates over a century
_LIKELY_YEARS = range(1975, 2031)
_PROGRAMS = {"sas": "SAS or Stata", "excel": "Excel", "r": "R"}


def holds_dates(cells: Cells) -> bool:
    """Most of its values do, so that one slip does not change what the column is taken for."""
    if cells.raw.dtype.kind == "f" and not cells.raw.max() > 19_000_000:
        return False
    sample = [cell for cell in cells.raw[:2000].dropna().unique()[:30] if not is_missing(cell)]
    dated = [cell for cell in sample if len(as_text(cell)) > 5 and is_date(cell)]
    return 2 * len(dated) > len(sample)


def readings_as_dates(numbers: pd.Series) -> list[dict[str, str]]:
    """The ways in which whole numbers give a trial's dates: as day numbers, or as mmddyy."""
    distinct = pd.Series(numbers.dropna().unique())
    if distinct.empty or distinct.min() < SERIAL_DAYS.start:
        return []
    readings = []
    if distinct.max() < SERIAL_DAYS.stop and distinct.max() - distinct.min() < _LONGEST_TRIAL:
        readings.append({"origin": (_likely_origins(distinct) or ["sas"])[0]})
    for form in _PACKED:
        if all(_formatted(cell, form) for cell in distinct[:20]):
            days = for_each(distinct, partial(_formatted, form=form), float)
            if days.notna().all() and days.max() - days.min() < _LONGEST_TRIAL:
                readings.append({"format": form})
    return readings


def as_dates(cells: Cells, shared: dict[str, Any], remarks: Remarks) -> Column:
    """`shared` is what the plan's other dates show, `day_first` and `origin`, and is added to."""
    stated = cells.stated
    if stated.format:
        return _with_format(cells, stated.format, PLAN)
    numbers = None if holds_dates(cells) else _mostly_numbers(cells)
    if numbers is None:
        return _written_out(cells, shared)
    readings = [{"origin": stated.origin}] if stated.origin else readings_as_dates(numbers)
    if len(readings) > 1:
        choices = ({"type": "date", **reading} for reading in readings)
        raise cells.in_doubt("holds numbers that give dates in more than one way", *choices)
    if readings and "format" in readings[0]:
        remarks.warn(
            f"The numbers in column {cells.name!r} were read as dates in the form "
            f"{readings[0]['format']}, where %m is the month, %d the day and %y the year.",
            "To confirm that, " + cells.advice({"type": "date", **readings[0]}),
        )
        return _with_format(cells, readings[0]["format"], VALUES)
    if not stated.origin:
        outside = numbers.notna() & ~numbers.between(SERIAL_DAYS.start, SERIAL_DAYS.stop)
        fix = "Give whole dates like 2020-01-31, or list a code for no date as `missing`."
        cells.refuse(outside, "is not a date", fix)
    return _day_numbers(cells, numbers, shared, remarks)


def _mostly_numbers(cells: Cells) -> pd.Series | None:
    if (numbers := numbers_in(cells.table, cells.raw)) is not None:
        return numbers if numbers.notna().any() else None
    numeric = for_each(cells.raw, is_number, bool)
    if 2 * numeric.sum() > (~cells.missing).sum():
        fix = "The other rows hold day numbers. Write all the dates alike, best as 2020-01-31."
        cells.refuse(~numeric & ~cells.missing, "is not a date", fix)
    return None


def _written_out(cells: Cells, shared: Mapping[str, Any]) -> Column:
    given = cells.table.loc[~cells.missing, [cells.name]]
    day_first = cells.stated.day_first
    day_first = shared.get("day_first") if day_first is None else day_first
    if day_first is None and in_either_order(given[cells.name]):
        raise cells.in_doubt(
            "has dates like 01/02/2020, in which day and month cannot be told apart",
            {"type": "date", "day_first": True},
            {"type": "date", "day_first": False},
        )
    days = ordinals(given, cells.name, day_first is not False).reindex(cells.raw.index)
    is_typed = any(isinstance(cell, date) for cell in given[cells.name][:1])
    return Column(cells, "date", days, PLAN if cells.stated.type else FILE if is_typed else VALUES)


def _with_format(cells: Cells, form: str, evidence: str) -> Column:
    days = for_each(cells.raw.mask(cells.missing), partial(_formatted, form=form), float)
    fix = "Correct such rows, or the column's format under [columns]."
    cells.refuse(days.isna() & ~cells.missing, f"is not a date in the form {form}", fix)
    refuse_unreal(cells.table, cells.name, days)
    return Column(cells, "date", days, evidence, origin=form)


def _formatted(cell: Any, form: str) -> int | None:
    if isinstance(cell, date):
        return cell.toordinal()
    text = as_text(cell).removesuffix(".0")
    width = len(date(2000, 1, 1).strftime(form))
    if text.isdecimal() and len(text) not in (width - 1, width):
        return None
    try:  # as a number, a date has lost any leading zero
        return datetime.strptime(text.zfill(width * text.isdecimal()), form).toordinal()
    except ValueError:
        return None


def _day_numbers(
    cells: Cells, numbers: pd.Series, shared: dict[str, Any], remarks: Remarks
) -> Column:
    """All of a plan's day numbers have one origin, unless it says otherwise."""
    origin = cells.stated.origin or shared.get("origin")
    doubt = None
    evidence = PLAN if origin else VALUES
    if not origin:
        likely = shared.setdefault("likely", _likely_origins(numbers))
        origin = (likely or ["sas"])[0]
        choices = [{"type": "date", "origin": each} for each in likely or ORIGINS]
        if len(likely) != 1:
            doubt = cells.in_doubt("counts days from an origin that it does not state", *choices)
        remarks.note(
            f"Column {cells.name!r} was read as dates, in the day numbers of {_PROGRAMS[origin]}.",
            "To state their origin, " + cells.advice(*choices),
        )
    days = numbers // 1 + ORIGINS[origin].toordinal()
    refuse_unreal(cells.table, cells.name, days)
    return Column(cells, "date", days, evidence, origin=origin, doubt=doubt)


def _likely_origins(numbers: pd.Series) -> list[str]:
    first, last = (date(year, 1, 1) for year in (_LIKELY_YEARS.start, _LIKELY_YEARS.stop))
    return [
        name
        for name, origin in ORIGINS.items()
        if (first - origin).days <= numbers.min() and numbers.median() < (last - origin).days
    ]


def require_one_calendar(*columns: Column, with_dates: bool = False) -> None:
    """Differences between day numbers need no origin; comparing them with dates does."""
    doubts = [column.doubt for column in columns if column.doubt]
    dated = [column for column in columns if not column.doubt and column.values.notna().any()]
    if doubts and (with_dates or dated):
        raise doubts[0]
