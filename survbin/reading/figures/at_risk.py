"""An arm's numbers at risk, from any layout of their table."""

import re
from typing import Any

import pandas as pd

from survbin.errors import InputError, did_you_mean, first_few
from survbin.reading.figures.headings import arm_column, by_arm, holds_text, one_headed, time_and
from survbin.reading.formats.cells import is_missing, is_number
from survbin.reading.formats.columns import normalise_name, source_of
from survbin.reading.formats.values import as_text, texts

_PRINTED = re.compile(r"(\d[\d.,' ]*?) ?(?:[(\[][\d.,% ]+[)\]])?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,' ]\d{3})+")


def without_brackets(cell: Any) -> Any:
    """Journals print those censored beside those at risk, as in 40 (0)."""
    printed = _PRINTED.fullmatch(cell) if isinstance(cell, str) else None
    return printed[1] if printed else cell


def as_counts(cells: pd.Series) -> pd.Series:
    """A count has no decimals, so 2,400 and 2.400 are thousands; but 40.000 beside 5.000 is not."""
    grouped = cells.map(
        lambda cell: bool(_THOUSANDS.fullmatch(as_text(cell))) and isinstance(cell, str)
    )
    if not grouped.any() or (grouped.all() and cells.str.fullmatch(r"\d+[.,]000").all()):
        return cells
    return cells.mask(grouped, cells.map(lambda cell: re.sub(r"\D", "", as_text(cell))))


def unused_rows(table: pd.DataFrame, arms: list[str]) -> tuple[str, ...]:
    """A note on labels that have no curve, since one may be a slip in an arm's name."""
    arms_are_columns = any(
        normalise_name(arm) in map(normalise_name, table.columns) for arm in arms
    )
    column = None if arms_are_columns else arm_column(table)
    labels = [] if column is None else texts(table, column).unique()
    unused = [
        repr(label)
        for label in labels
        if label and normalise_name(label) not in map(normalise_name, arms)
    ]
    note = (
        f"In {source_of(table)}, the rows of {first_few(unused)} have no curve and were not used."
    )
    return (note,) if unused else ()


def risk_columns(table: pd.DataFrame, name: str, alone: bool) -> tuple[pd.DataFrame, str, str]:
    """The rows that hold this arm's numbers at risk, and their columns of times and numbers."""
    table = _times_down_the_side(table)
    if one_headed(table, "at_risk") and (curve := one_headed(table, "survival")):
        table = table.drop(columns=curve)  # as in the summary of R's survfit
    if normalise_name(name) not in map(normalise_name, table.columns):
        if alone and len(table.columns) == 2:
            return table, *time_and(table, "at_risk", None)
        if (arm := arm_column(table)) is not None:
            parts = by_arm(table, arm)
            return parts[_pick_arm(name, list(parts), table)], *time_and(table, "at_risk", arm)
    number = _pick_arm(name, list(table.columns), table)
    others = table.drop(columns=number)
    time = others.columns[0] if len(others.columns) == 1 else one_headed(others, "time")
    if time is None:
        raise InputError(f"{source_of(table)} has no one column of times. Head it 'time'.")
    return table, time, number


def _times_down_the_side(table: pd.DataFrame) -> pd.DataFrame:
    """Turn a table that is laid out as under a figure, with the times along the top."""
    times = list(table.columns[1:])
    rows = table
    if all(column.startswith("column ") for column in table) and is_missing(table.iat[0, 0]):
        times, rows = table.iloc[0, 1:].tolist(), table.iloc[1:]  # no heading in the corner
    labels = rows.iloc[:, 0]
    # Numbers along the top could also be arms called 0 and 1, over a column of times.
    if not (times and all(map(is_number, times)) and holds_text(labels)):
        return table
    turned = pd.DataFrame(
        [[time, *rows.iloc[:, place]] for place, time in enumerate(times, 1)],
        columns=[f"time ({table.columns[0]})", *labels.map(as_text)],
        index=range(2, len(times) + 2),
        dtype=object,
    )
    turned.attrs = table.attrs | {"source": f"{source_of(table)} (read with columns as rows)"}
    return turned


def _pick_arm(name: str, known: list[str], table: pd.DataFrame) -> str:
    alike = [label for label in known if normalise_name(label) == normalise_name(name)]
    if len(alike) != 1:
        raise InputError(
            f"{source_of(table)} has {'several sets of' if alike else 'no'} numbers at risk for "
            f"the arm {name!r}; it has {first_few(map(repr, known), 12)}."
            f"{'' if alike else did_you_mean(name, known)} Name each arm once, as its curve does. "
            "A curve file without an arm column gives its own name to the arm."
        )
    return alike[0]
