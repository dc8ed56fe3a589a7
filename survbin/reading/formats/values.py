"""Match the values that a plan names to the values in a column."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import datetime, time
from typing import Any

import numpy as np
import pandas as pd

from survbin.errors import first_few
from survbin.reading.formats.cells import for_each, is_missing, is_number, tidy, to_number
from survbin.reading.formats.declared import declared_of

_TYPOGRAPHY = str.maketrans("‘’“”–—−", "''\"\"---")
_CODE = re.compile(r"[\w./-]+")
_WHOLE = re.compile(r"(-?\d+)[.,]0{1,2}")


def as_text(cell: Any) -> str:
    """A cell as its owner would write it: 1 rather than 1.0, and '' if it is empty."""
    cell = tidy(cell)
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return "" if cell is None else str(cell)


def label_key(cell: Any) -> str:
    """Equal for one label however it is typed: in another case, or as 1, 1.0 or TRUE.

    It keeps apart the labels that are equal only as numbers, such as the sites 1.1 and 1.10.
    """
    text = as_text(cell).casefold().translate(_TYPOGRAPHY)
    text = whole[1] if (whole := _WHOLE.fullmatch(text)) else text.removesuffix(".") or text
    return {"true": "1", "false": "0"}.get(text, text)


def match_key(cell: Any) -> str:
    """Equal also for values that are the same number, like 007 and 7, or 0.50 and 0,5."""
    text = label_key(cell)
    if text.isdecimal():
        return text.lstrip("0") or "0"
    numbers = (to_number(text, mark) for mark in ".,")
    return next((as_text(number) for number in numbers if number is not None), text)


def texts(table: pd.DataFrame, column: str) -> pd.Series:
    """The column as text, with value labels for codes, and each value in its commonest spelling."""
    labels = _labels(table, column)
    codes, cells = pd.factorize(table[column].to_numpy(object))
    written = [*map(as_text, cells), ""]  # a blank has the code −1
    counts: Counter[str] = Counter()
    for text, count in zip(written, np.bincount(codes % len(written)), strict=False):
        counts[text] += int(count)
    commonest: dict[str, str] = {}
    shown = {"": ""}
    for text, _ in counts.most_common():
        label = labels.get(label_key(text), labels.get(match_key(text), text)) if labels else text
        shown[text] = commonest.setdefault(label_key(label), label)
    return pd.Series(np.array([shown[x] for x in written], object)[codes], table.index, object)


def missing_in(table: pd.DataFrame, column: str) -> pd.Series:
    """Which rows have no value: a blank, a mark like NA, or a code that is labelled so."""
    return for_each(
        texts(table, column) if _labels(table, column) else table[column], is_missing, bool
    )


def matches(
    table: pd.DataFrame,
    column: str,
    wanted: Iterable[Any],
    codes: bool = False,
    shown: pd.Series | None = None,
) -> pd.Series:
    """Which rows hold one of the wanted values, each given as a value label or as a code.

    A value matches its own spelling, and the same number only if that is absent. In a column of
    `codes`, such as a status, it always matches both. `shown` is the column's `texts`, if at hand.
    """
    labels = _labels(table, column)
    shown = texts(table, column) if shown is None else shown
    distinct = shown.unique()
    hits: list[str] = []
    for value in wanted:
        # Labels come first: a factor of 0 and 1 that R exported has the codes 1 and 2.
        if match_key(value) not in map(match_key, labels.values()):
            value = labels.get(label_key(value), labels.get(match_key(value), value))
        spelt = [text for text in distinct if label_key(text) == label_key(value)]
        equal = (text for text in distinct if match_key(text) == match_key(value))
        hits += equal if codes or not spelt else spelt
    return shown.isin(hits)


def blanked(table: pd.DataFrame, marks: Iterable[Any]) -> pd.DataFrame:
    """The table with nothing in the cells that hold one of these, as a value or as a label."""
    keys = set(map(match_key, marks))
    cleared = table.copy()
    for place, (column, cells) in enumerate(table.items() if keys else []):
        labels = _labels(table, str(column))
        gone = keys | {code for code, label in labels.items() if match_key(label) in keys}
        hit = for_each(cells, match_key).isin(gone)
        cleared.isetitem(
            place, cells.mask(hit) if cells.dtype.kind == "f" else cells.where(~hit, None)
        )
    return cleared


def any_of(values: Iterable[Any]) -> str:
    """The values that a plan lists, for a sentence. With none listed, any value counts."""
    return " or ".join(map(as_text, values)) or "any value"


def with_counts(cells: pd.Series, limit: int = 12) -> str:
    """List a column's texts for a message, the commonest first: 'PD' (31), blank (2)."""
    counts = Counter(cells.tolist()).most_common()
    # Many rare values may be ids or dates of birth, also where each patient has several rows.
    if len(counts) > limit and (len(counts) > 50 or len(cells) < 25 * len(counts)):
        return f"{len(counts):,} different values"
    return first_few((f"{_quoted(text, n)} ({n})" for text, n in counts), limit)


def may_identify(text: str, count: int) -> bool:
    """Whether a value may be an id or a date of birth that was typed into the wrong column."""
    is_code = bool(_CODE.fullmatch(text)) and sum(map(str.isdigit, text)) >= 3
    return count == 1 and is_code and not is_number(text)


def fit_to_show(values: pd.Series, limit: int = 20) -> pd.Series:
    """The texts for a table of counts. What may be one patient's id or date becomes ''."""
    counts = values.value_counts()
    hidden = [x for x in counts.index[counts == 1] if re.search(r"\d\d", x) and not is_number(x)]
    return values.mask(values.isin(hidden) | (len(counts) - len(hidden) > limit), "")


def _quoted(text: str, count: int) -> str:
    if not text:
        return "blank"
    return "a value like an id or a date" if may_identify(text, count) else repr(text)


def _labels(table: pd.DataFrame, column: str) -> dict[str, str]:
    labels = declared_of(table, column).value_labels
    return {
        key(code): as_text(label)
        for key in (match_key, label_key)
        for code, label in labels.items()
        if as_text(label) and as_text(code)
    }
