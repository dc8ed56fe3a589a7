"""Durations from columns of dates, and the units of time."""

import re
from datetime import date, datetime
from typing import Any

import pandas as pd

from survbin.errors import InputError
from survbin.reading.formats.cells import is_missing
from survbin.reading.formats.columns import refuse_rows, source_of
from survbin.reading.formats.values import as_text

_DAYS = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
_CLOCK = re.compile(r"(?i)[ T:]\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([AP]M|Z|UTC|[+-]\d\d:?\d\d)?$")
# 20-01-31 may begin or end with its year, so a short year is taken only after a slash or a dot.
_EITHER_ORDER = re.compile(r"\d{1,2}([/. -]+)\d{1,2}\1\d{4}\.?|\d{1,2}([/.])\d{1,2}\2\d\d")
_PLAIN_FORMS = ("%Y %m %d", "%Y %b %d", "%d %b %Y", "%d %b %y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_SERIAL_DAYS = range(10_000, 80_000)  # a trial's dates, in Excel's, SAS's, Stata's or R's count


def days_in(unit: str) -> float | None:
    """The length of a day, week, month or year. None for any other unit."""
    return _DAYS.get(unit.strip().casefold().removesuffix("s"))


def days_between(table: pd.DataFrame, start: str, end: str, day_first: bool | None) -> pd.Series:
    """Calendar days from one column to another. The time of day is ignored."""
    columns = (start, end)
    for column in columns:
        blank = table[column].map(is_missing)
        refuse_rows(table, column, blank, "has no date", "A censored patient needs one too.")
    serial = [table[column].map(_serial_day).astype(float) for column in columns]
    if all(days.notna().all() for days in serial):
        return serial[1] - serial[0]  # whichever day the count starts from
    if day_first is None:
        day_first = _infer_order(table, columns)
    first, last = (_ordinals(table, column, day_first) for column in columns)
    return last - first


def _serial_day(cell: Any) -> int | None:
    return int(cell) if isinstance(cell, float) and int(cell) in _SERIAL_DAYS else None


def _date_text(cell: Any) -> str:
    return _CLOCK.sub("", as_text(cell)).rstrip(",")


def _parts(cell: Any) -> list[str]:
    return re.findall(r"\d+|[^\W\d]+", _date_text(cell))


def _has_either_order(cell: Any) -> bool:
    return bool(_EITHER_ORDER.fullmatch(_date_text(cell)))


def _infer_order(table: pd.DataFrame, columns: tuple[str, str]) -> bool:
    cells = [cell for column in columns for cell in table[column] if _has_either_order(cell)]
    pairs = {cell: [int(part) for part in _parts(cell)[:2]] for cell in cells}
    day_first = [cell for cell, (first, _) in pairs.items() if first > 12]
    month_first = [cell for cell, (_, second) in pairs.items() if second > 12]
    if day_first and month_first:
        raise InputError(
            f"{source_of(table)} has dates with the day first ({day_first[0]}) and with the month "
            f"first ({month_first[0]}). Write them all alike, best as 2020-01-31."
        )
    doubtful = [cell for cell, (first, second) in pairs.items() if first != second]
    if doubtful and not day_first and not month_first:
        raise InputError(
            f"In {source_of(table)}, day and month cannot be told apart in dates like "
            f"{doubtful[0]}. Under [survival], set day_first = true or day_first = false."
        )
    return not month_first


def _ordinals(table: pd.DataFrame, column: str, day_first: bool) -> pd.Series:
    cells = table[column]
    stored = [cell for cell in cells if isinstance(cell, date)]
    if stored and all(cell.day <= 12 for cell in stored):
        refuse_rows(
            table,
            column,
            cells.map(_has_either_order),
            "has text among its dates",
            "Excel leaves such text when it has swapped day and month in the other rows. "
            "Import the dates again in the right order.",
        )
    known = {cell: _ordinal(cell, day_first) for cell in set(cells)}
    days = pd.Series([known[cell] for cell in cells], index=cells.index, dtype=float)
    fix = "Give whole dates like 2020-01-31 or 31JAN2020, and check day_first if the plan sets it."
    refuse_rows(table, column, days.isna(), "is not a date", fix)
    return days


def _ordinal(cell: Any, day_first: bool) -> int | None:
    if isinstance(cell, date):
        return cell.toordinal()
    text = " ".join(_parts(cell))
    forms: tuple[str, ...] = _PLAIN_FORMS
    if _has_either_order(cell):
        forms = ("%d %m %Y", "%d %m %y") if day_first else ("%m %d %Y", "%m %d %y")
    elif re.fullmatch(r"(19|20)\d{6}", text):
        forms = ("%Y%m%d",)
    for form in forms:
        try:
            return datetime.strptime(text, form).toordinal()
        except ValueError:
            continue
    return None
