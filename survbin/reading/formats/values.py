"""Match the values that a plan names to the values in a column."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime, time
from typing import Any

import pandas as pd

from survbin.errors import first_few
from survbin.reading.formats.cells import tidy, to_number

_TYPOGRAPHY = str.maketrans("‘’“”–—−", "''\"\"---")


def as_text(cell: Any) -> str:
    """A cell as its owner would write it: 1 rather than 1.0, and '' if it is empty."""
    cell = tidy(cell)
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return "" if cell is None else str(cell)


def match_key(cell: Any) -> str:
    """Equal for values that differ only in case, spacing or spelling, like 1, '1.0' and TRUE."""
    text = as_text(cell).casefold().translate(_TYPOGRAPHY)
    if text.isdecimal():
        return text.lstrip("0") or "0"
    for mark in ".,":
        if (number := to_number(text, mark)) is not None:
            return as_text(number)
    text = text.removesuffix(".") or text  # "PR." is a typed PR
    return {"true": "1", "false": "0"}.get(text, text)


def texts(table: pd.DataFrame, column: str) -> pd.Series:
    """The column as text, with value labels for codes, and each value in its commonest spelling."""
    labels = _labels(table, column)
    cells = [as_text(cell) for cell in table[column].tolist()]
    commonest: dict[str, str] = {}
    shown = {}
    for text, _ in Counter(cells).most_common():
        label = labels.get(match_key(text), text)
        shown[text] = commonest.setdefault(match_key(label), label)
    return pd.Series([shown[cell] for cell in cells], index=table.index, dtype=object)


def matches(table: pd.DataFrame, column: str, wanted: Iterable[Any]) -> pd.Series:
    """Which rows hold one of the wanted values, each given as a value label or as a code."""
    labels = {code: match_key(label) for code, label in _labels(table, column).items()}
    # Labels come first: a factor of 0 and 1 that R exported has the codes 1 and 2.
    keys = {
        key if key in labels.values() else labels.get(key, key) for key in map(match_key, wanted)
    }
    found = texts(table, column)
    return found.isin([text for text in found.unique() if match_key(text) in keys])


def with_counts(found: pd.Series, limit: int = 12) -> str:
    """List a column's texts for a message, the commonest first: 'PD' (31), blank (2)."""
    counts = Counter(found.tolist()).most_common()
    return first_few((f"{repr(text) if text else 'blank'} ({n})" for text, n in counts), limit)


def _labels(table: pd.DataFrame, column: str) -> dict[str, str]:
    labels = table.attrs.get("value_labels", {}).get(column, {})
    return {match_key(code): as_text(label) for code, label in labels.items() if as_text(label)}
