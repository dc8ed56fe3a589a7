"""What a cell means: nothing, a number or text."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from survbin.formatting import printable

MISSING_MARKS = frozenset({"", ".", "na", "n/a", "<na>", "nan", "null", "-", "–", "—"})
# SAS's and Stata's special missing values, and spreadsheets' errors in any language.
_MISSING_CODE = re.compile(
    r"\.[a-z_]|#[¡¿]?[^\W\d][\w/]*[!?]|#n/[abd]|#(nv|н/д|i/t|saknas)|err:\d+"
)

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


def tidy(cell: Any) -> Any:
    """None for an empty cell, text without stray spaces, TRUE and FALSE as text."""
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    if isinstance(cell, str):
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", cell).translate(_PLAIN)
        cell = " ".join(cell.split())
        return (cell if cell.isprintable() else printable(cell)) or None
    if isinstance(cell, bool):
        return str(cell).upper()
    if not pd.api.types.is_scalar(cell) and not isinstance(cell, date):
        return str(cell)
    return None if pd.isna(cell) else cell


def is_missing(cell: Any) -> bool:
    if not isinstance(cell, str):
        return pd.isna(cell)
    folded = cell.casefold()
    return folded in MISSING_MARKS or bool(_MISSING_CODE.fullmatch(folded))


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


def for_each(cells: pd.Series, function: Callable[[Any], Any], kind: type = object) -> pd.Series:
    """Apply a function once to each distinct cell, which in a long column is much the quicker."""
    codes, distinct = pd.factorize(cells.to_numpy(object))
    values: np.ndarray = np.array([*map(function, distinct), function(None)], dtype=kind)
    return pd.Series(values[codes], cells.index, kind)
