"""A column of text as numbers. It settles its own decimal mark, or is left in doubt."""

import re
from collections.abc import Iterable
from contextlib import suppress
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

from survbin.reading.formats.cells import for_each, is_missing, to_number
from survbin.reading.formats.declared import declared

Values = dict[Any, float]

_BEYOND_PLAIN = re.compile(r"[^\d.\n]|\n0\d|\n\d{16}")
_SIGN_OR_EXPONENT = re.compile(r"(?<=\n)-(?=\d)|(?<=\d{4})e-\d\d(?=\n)")
_NO_THOUSANDS = re.compile(r"\.\d{1,2}\n|\.\d{4}|\n0\.")
# As a number, 007 would lose its zeros and a long identifier its last digits.
_CODE = re.compile(r"0\d+|\d{16,}")


def numbers_in(table: pd.DataFrame, cells: pd.Series) -> pd.Series | None:
    """The cells of one of the table's columns as floats, NaN where missing.

    None if some are not numbers, or if 1,234 or 1.234 could be read in two ways.
    """
    if cells.dtype.kind in "fiu":
        return cells.astype(float)
    stated = declared(table).get("decimal")
    if stated != "," and (plain := _plain_numbers(cells)) is not None:
        return plain
    values = _settled(_readings(cells, stated), table)
    return None if values is None else for_each(cells, lambda x: values.get(x, np.nan), float)


def numbers_among(table: pd.DataFrame, cells: pd.Series) -> pd.Series:
    """As `numbers_in`, but a stray cell is NaN. It serves to describe a column, not to read it."""
    numbers = numbers_in(table, cells)
    return for_each(cells, to_number, float) if numbers is None else numbers


def with_types(table: pd.DataFrame) -> pd.DataFrame:
    """The table with floats in each column that holds nothing but numbers, codes apart."""
    typed = table.copy()
    for place, (_, cells) in enumerate(table.items()):
        is_code = any(isinstance(cell, str) and _CODE.fullmatch(cell) for cell in cells.unique())
        numbers = None if is_code else numbers_in(table, cells)
        # A column of nothing but "NA" may be a region, so it stays text.
        if numbers is not None and (numbers.notna().any() or cells.isna().all()):
            typed.isetitem(place, numbers)
    return typed


def _plain_numbers(cells: pd.Series) -> pd.Series | None:
    """The usual column, all at once: digits and points that cannot be thousands."""
    with suppress(TypeError, ValueError):
        text = "\n".join(["", *cells.tolist(), ""])
        text = _SIGN_OR_EXPONENT.sub("", text) if "-" in text else text
        if not _BEYOND_PLAIN.search(text) and ("." not in text or _NO_THOUSANDS.search(text)):
            return cells.astype(float)
    return None


def _readings(column: Iterable[Any], stated: str | None) -> dict[str, Values]:
    """For each decimal mark under which all of the column is numbers, each cell's value."""
    cells = [cell for cell in set(column) if not is_missing(cell)]
    marks = {("." in cell, "," in cell) for cell in cells if isinstance(cell, str)}
    if not stated and marks - {(False, False)} == {(True, False), (False, True)}:
        return {}  # 12.345 beside 6,7 is more likely a slip than twelve thousand
    readings = {}
    for mark in stated or ".,":
        values = {}
        for cell in cells:
            if (value := to_number(cell, mark)) is None:
                break
            values[cell] = value
        else:
            readings[mark] = values
    return readings


def _settled(readings: dict[str, Values], table: pd.DataFrame) -> Values | None:
    """Choose by the column's own look. The rest of the file can only confirm that."""
    if len(readings) < 2 or readings["."] == readings[","]:
        return next(iter(readings.values()), None)
    marked = [cell for cell, value in readings["."].items() if value != readings[","][cell]]
    mark, other = ".," if "." in marked[0] else ",."
    as_decimals = readings[mark]
    bare = [as_decimals[cell] for cell in as_decimals.keys() - marked]
    # 1.188 among 944 and 977: as decimals, the marked cells would all be the smallest.
    highest = max(as_decimals[cell] for cell in marked)
    if bare and 100 <= max(bare) < 1000 and median(bare) > highest:
        return readings[other] if _shown_by(table) == {other} else None
    is_usual = mark == declared(table).get("usual_decimal", ".")
    return as_decimals if is_usual or _shown_by(table) == {mark} else None


def _shown_by(table: pd.DataFrame) -> set[str]:
    """The decimal marks of those columns that leave no doubt."""
    readings = (_readings(cells, None) for _, cells in table.items() if cells.dtype == object)
    return {next(iter(reading)) for reading in readings if len(reading) == 1}
