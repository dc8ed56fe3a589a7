"""What a cell means: nothing, a number or text."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

import pandas as pd

MISSING_MARKS = frozenset({"", ".", "na", "n/a", "#n/a", "<na>", "nan", "null", "-", "–", "—"})

_PLAIN: dict[int, int | None] = {
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\u00ad")),  # invisible marks
    **{code + 0xFEE0: code for code in range(0x21, 0x7F)},  # full-width forms of ASCII
}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
# As a number, 007 would lose its zeros and a long identifier its last digits.
_CODE = re.compile(r"0\d+|\d{16,}")


def tidy(cell: Any) -> Any:
    """None for an empty cell, text without stray spaces, TRUE and FALSE as text."""
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    if isinstance(cell, str):
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", cell).translate(_PLAIN)
        return " ".join(cell.split()) or None
    if isinstance(cell, bool):
        return str(cell).upper()
    if not pd.api.types.is_scalar(cell) and not isinstance(cell, date):
        return str(cell)
    return None if pd.isna(cell) else cell


def is_missing(cell: Any) -> bool:
    return cell.casefold() in MISSING_MARKS if isinstance(cell, str) else pd.isna(cell)


def to_number(cell: Any, decimal: str = ".") -> float | None:
    """The cell's value when `decimal` is the decimal mark, or None if it is no number."""
    if not isinstance(cell, str):
        return float(cell) if pd.api.types.is_number(cell) else None
    text = cell.replace("−", "-")
    if not _NUMBER[decimal].fullmatch(text):
        return None
    return float(re.sub(rf"[^\d{decimal}eE+-]", "", text).replace(",", "."))


def is_number(cell: Any) -> bool:
    return any(to_number(cell, mark) is not None for mark in _NUMBER)


def typed_columns(
    columns: Sequence[Sequence[Any]], decimal: str | None = None, usual: str | None = "."
) -> list[pd.Series]:
    """Make each column of tidy cells numbers, dates or text.

    1,234 and 1.234 can each be read in two ways. `decimal` settles that. Otherwise the column's
    other cells do, then the other columns, then `usual`, the decimal mark that goes with the file's
    kind. A column that is still in doubt stays text.
    """
    readings = [_readings(column, decimal) for column in columns]
    shown = {next(iter(reading)) for reading in readings if len(reading) == 1}
    return [
        _typed(column, _choose(reading, shown, usual))
        for column, reading in zip(columns, readings, strict=True)
    ]


def _readings(column: Iterable[Any], decimal: str | None) -> dict[str, dict[Any, float]]:
    """For each decimal mark under which all of the column is numbers, each cell's value."""
    cells = [cell for cell in set(column) if not is_missing(cell)]
    texts = [cell for cell in cells if isinstance(cell, str)]
    if any(_CODE.fullmatch(text) for text in texts):
        return {}
    marks = {("." in text, "," in text) for text in texts} - {(False, False)}
    if not decimal and marks == {(True, False), (False, True)}:
        return {}  # 12.345 beside 6,7 is more likely a slip than twelve thousand
    readings = {}
    for mark in decimal or ".,":
        values = {}
        for cell in cells:
            if (value := to_number(cell, mark)) is None:
                break
            values[cell] = value
        else:
            readings[mark] = values
    return readings


def _choose(
    readings: dict[str, dict[Any, float]], shown: set[str], usual: str | None
) -> dict[Any, float] | None:
    if len(readings) < 2 or readings["."] == readings[","]:
        return next(iter(readings.values()), None)
    if len(shown) == 1:
        return readings[next(iter(shown))]
    if usual and any(usual in cell for cell in readings[usual] if isinstance(cell, str)):
        return readings[usual]
    return None


def _typed(column: Sequence[Any], numbers: dict[Any, float] | None) -> pd.Series:
    # A column of nothing but "NA" may be a region, so it stays text.
    if numbers or not any(column):
        return pd.Series([(numbers or {}).get(cell, math.nan) for cell in column], dtype=float)
    return pd.Series(column, dtype=object)
