"""Durations from columns of dates."""

import math
import re
from collections.abc import Sequence
from datetime import date, datetime
from functools import partial, reduce
from typing import Any

import pandas as pd

from survbin.errors import InputError
from survbin.reading.formats.cells import for_each, to_number
from survbin.reading.formats.columns import refuse_rows, source_of
from survbin.reading.formats.values import as_text, missing_in

_REAL_YEARS = range(1902, 2098)
_CLOCK = re.compile(r"(?i)[ T:]\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([AP]M|Z|UTC|[+-]\d\d:?\d\d)?$")
# 20-01-31 may begin or end with its year, so a short year is taken only after a slash or a dot.
_EITHER_ORDER = re.compile(r"\d{1,2}([/. -]+)\d{1,2}\1\d{4}\.?|\d{1,2}([/.])\d{1,2}\2\d\d")
_PLAIN_FORMS = ("%Y %m %d", "%Y %b %d", "%d %b %Y", "%d %b %y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_SERIAL_DAYS = range(10_000, 80_000)  # a trial's dates, in Excel's, SAS's, Stata's or R's count


def day_numbers(
    table: pd.DataFrame, columns: Sequence[str], day_first: bool | None
) -> list[pd.Series]:
    """Columns of dates as days on one count, NaN where blank. The time of day is ignored."""
    given = [table.loc[~missing_in(table, column), [column]] for column in columns]
    days = [for_each(rows.iloc[:, 0], _serial_day, float) for rows in given]
    if any(each.isna().any() for each in days):  # else whichever day their count starts from
        order = infer_order(table, columns) if day_first is None else day_first
        days = [_ordinals(rows, column, order) for rows, column in zip(given, columns, strict=True)]
    return [each.reindex(table.index) for each in days]


def days_between(
    table: pd.DataFrame, start: str, end: str | Sequence[str], day_first: bool | None
) -> pd.Series:
    """Calendar days from one column to another, or to the first of several that has a date."""
    ends = [end] if isinstance(end, str) else list(end)
    first, *lasts = day_numbers(table, [start, *ends], day_first)
    last = reduce(pd.Series.fillna, lasts)
    for column, days in ((start, first), (ends[-1], last)):
        refuse_rows(table, column, days.isna(), "has no date", "A censored patient needs one too.")
    return last - first


def is_date(cell: Any) -> bool:
    return any(_ordinal(cell, day_first) is not None for day_first in (True, False))


def _serial_day(cell: Any) -> int | None:
    number = to_number(cell)
    return (
        int(number)
        if number is not None and math.isfinite(number) and int(number) in _SERIAL_DAYS
        else None
    )


def _date_text(cell: Any) -> str:
    return _CLOCK.sub("", as_text(cell)).rstrip(",").removesuffix(".0")


def _parts(cell: Any) -> list[str]:
    return re.findall(r"\d+|[^\W\d]+", _date_text(cell))


def _has_either_order(cell: Any) -> bool:
    return bool(_EITHER_ORDER.fullmatch(_date_text(cell)))


def infer_order(table: pd.DataFrame, columns: Sequence[str]) -> bool:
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
    doubtful = [cell for cell, (first, second) in pairs.items() if first != second]
    if doubtful and not day_first and not month_first:
        raise InputError(
            f"In {source_of(table)}, day and month cannot be told apart in dates like "
            f"{doubtful[0]}. Under [survival], set day_first = true or day_first = false."
        )
    return not month_first


def _ordinals(table: pd.DataFrame, column: str, day_first: bool) -> pd.Series:
    cells = table[column]
    stored = [cell for cell in cells.unique() if isinstance(cell, date)]
    if stored and all(cell.day <= 12 for cell in stored):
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
    first, last = (date(year, 1, 1).toordinal() for year in (_REAL_YEARS.start, _REAL_YEARS.stop))
    fix = "If it stands for no date, list it as `missing` under [data]; otherwise correct it."
    refuse_rows(table, column, ~days.between(first, last), "has a date that cannot be real", fix)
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
