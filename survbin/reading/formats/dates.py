"""Dates as people write them."""

import re
from collections.abc import Sequence
from datetime import date, datetime
from functools import partial
from typing import Any

import pandas as pd

from survbin.compat.imports import on_first_use
from survbin.errors import InputError
from survbin.reading.formats.cells import for_each
from survbin.reading.formats.columns import refuse_rows, source_of
from survbin.reading.formats.values import as_text

ORIGINS = {"sas": date(1960, 1, 1), "excel": date(1899, 12, 30), "r": date(1970, 1, 1)}
"""The day from which each program counts. Stata counts as SAS does."""

_REAL_YEARS = range(1902, 2098)
_CLOCK = re.compile(r"(?i)[ T:]\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([AP]M|Z|UTC|[+-]\d\d:?\d\d)?$")
# 20-01-31 may begin or end with its year, so a short year is taken only after a slash or a dot.
_EITHER_ORDER = re.compile(r"\d{1,2}([/. -]+)\d{1,2}\1\d{4}\.?|\d{1,2}([/.])\d{1,2}\2\d\d")
_PLAIN_FORMS = (
    "%Y %m %d",
    "%Y %b %d",
    "%d %b %Y",
    "%d %b %y",
    "%d %B %Y",
    "%d %B %y",
    "%b %d %Y",
    "%B %d %Y",
)
SERIAL_DAYS = range(10_000, 80_000)  # a trial's dates, in Excel's, SAS's, Stata's or R's count


def is_date(cell: Any) -> bool:
    return rough_day(cell) is not None


def rough_day(cell: Any) -> int | None:
    """A date's day number, right to within a year where day and month could be either way."""
    return _ordinal(cell, day_first=True) or _ordinal(cell, day_first=False)


def _date_text(cell: Any) -> str:
    return _CLOCK.sub("", as_text(cell)).rstrip(",").removesuffix(".0")


def _parts(cell: Any) -> list[str]:
    text = re.sub(r"(?i)(?<=\d)(st|nd|rd|th)\b|(?<=sep)t(?![a-z])", "", _date_text(cell))
    return re.findall(r"\d+|[^\W\d]+", text)


def _has_either_order(cell: Any) -> bool:
    return bool(_EITHER_ORDER.fullmatch(_date_text(cell)))


def in_either_order(cells: pd.Series) -> bool:
    """Whether any date changes when day and month change places."""
    return any(_has_either_order(x) and len({*map(int, _parts(x)[:2])}) > 1 for x in cells.unique())


def order_shown(table: pd.DataFrame, columns: Sequence[str]) -> bool | None:
    """Whether the day comes first in these columns; None if no date shows it."""
    cells = [
        cell for column in columns for cell in table[column].unique() if _has_either_order(cell)
    ]
    pairs = {cell: [int(part) for part in _parts(cell)[:2]] for cell in cells}
    day_first = [cell for cell, (first, _) in pairs.items() if first > 12]
    month_first = [cell for cell, (_, second) in pairs.items() if second > 12]
    if day_first and month_first:
        raise InputError(
            f"{source_of(table)} has dates with the day first ({day_first[0]}) and with the month "
            f"first ({month_first[0]}). Write them all alike, best as 2020-01-31."
        )
    return bool(day_first) if day_first or month_first else None


def ordinals(table: pd.DataFrame, column: str, day_first: bool) -> pd.Series:
    """A column with no blanks, as days that `date.toordinal` counts. A time of day is ignored."""
    cells = table[column]
    stored = [cell for cell in cells.unique() if isinstance(cell, date)]
    # Two dates in five fall by the 12th. Some of the swapped ones may have been typed again.
    early = sum(cell.day <= 12 for cell in stored)
    if stored and early >= (0.6 if len(stored) >= 20 else 0.8) * len(stored):
        refuse_rows(
            table,
            column,
            for_each(cells, _has_either_order, bool),
            "has text among its dates",
            "Excel leaves such text when it has swapped day and month in the other rows. "
            "Import the dates again in the right order.",
        )
    days = for_each(cells, partial(_ordinal, day_first=day_first), float)
    fix = "Give whole dates like 2020-01-31 or 31JAN2020, and check day_first if the plan sets it."
    refuse_rows(table, column, days.isna(), "is not a date", fix)
    refuse_unreal(table, column, days)
    return days


def refuse_unreal(table: pd.DataFrame, column: str, days: pd.Series) -> None:
    fix = "If it stands for no date, list it as `missing` under [data]; otherwise correct it."
    refuse_rows(table, column, are_unreal(days), "has a date that cannot be real", fix)


def are_unreal(days: pd.Series) -> pd.Series:
    first, last = (date(year, 1, 1).toordinal() for year in (_REAL_YEARS.start, _REAL_YEARS.stop))
    return (days < first) | (days > last)


def _ordinal(cell: Any, day_first: bool) -> int | None:
    if isinstance(cell, date):
        return cell.toordinal()
    parts = _parts(cell)
    text = " ".join(parts)
    forms: tuple[str, ...] = _PLAIN_FORMS if len(parts) == 3 else ()  # strptime is slow to refuse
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


__getattr__ = on_first_use(__name__)
