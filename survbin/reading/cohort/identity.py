"""Who is who: find a patient's rows, also where the plan names no id."""

import re
from collections.abc import Collection

import pandas as pd

from survbin.reading.cohort.conventions import candidates, names_an_endpoint
from survbin.reading.formats.cells import for_each, is_number
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.dates import is_date
from survbin.reading.formats.values import label_key, missing_in, texts

_FEWEST_IDS = 5
_MOST_ROWS_EACH = 12
PARAMETER_HINTS = ("parameter", "endpoint", "etype")


def unstated_id(table: pd.DataFrame, arm: str, in_use: Collection[str]) -> str | None:
    """The column that looks like an id, by its name or its values; of several, one that repeats."""
    unused = table.loc[:, ~table.columns.duplicated() & ~table.columns.isin(in_use)]
    named = [name for name in candidates(unused, "id") if not missing_in(unused, name).all()]
    arms = texts(table, arm)
    possible = [
        *named[:1],
        *(name for name in unused if name not in named[:1] and _behaves_as_id(unused, name, arms)),
    ]
    repeating = (
        name for name in possible if pd.concat([unused[name], arms], axis=1).duplicated().any()
    )
    return next(repeating, possible[0] if possible else None)


def _behaves_as_id(table: pd.DataFrame, column: str, arms: pd.Series) -> bool:
    """Many values, each in one arm: codes that seldom repeat, or any that repeat by parameter."""
    cells = table[column]
    rows_each = cells.value_counts()
    if len(rows_each) < _FEWEST_IDS or rows_each.max() > _MOST_ROWS_EACH or cells.isna().any():
        return False
    if (arms.groupby(cells).nunique() > 1).any():
        return False
    if 2 * len(rows_each) >= len(cells) and all(map(_is_code, rows_each.index[:50])):
        return True
    return 3 * len(rows_each) <= 2 * len(cells) and any(
        table[other].nunique() == rows_each.max() and not table.duplicated([column, other]).any()
        for other in table.columns.drop(column)
    )


def _is_code(cell: object) -> bool:
    return (
        isinstance(cell, str)
        and bool(re.fullmatch(r"[\w/-]*\d[\w/-]*", cell))
        and not (is_number(cell) or is_date(cell))
    )


def in_several_arms(rows: pd.DataFrame, identifier: str, arm: str, time: str) -> pd.Index:
    """The rows whose id another arm has too, unless each arm numbers its patients afresh."""
    rows = rows[~missing_in(rows, identifier)]
    ids = keys_of(rows, [identifier])
    is_shared = ids.duplicated(keep=False)
    if not is_shared.any():
        return rows.index[:0]
    arms = texts(rows, arm)
    numbers = ids.str.extract(r"(\d+)\D*$", expand=False).astype(float).groupby(arms)
    is_in_sequence = (numbers.max() - numbers.min() < 1.5 * numbers.size()).all()
    has_own_times = (texts(rows, time)[is_shared].groupby(ids).nunique() > 1).mean() > 0.5
    if is_in_sequence and has_own_times and is_shared.groupby(arms).mean().max() > 0.8:
        return rows.index[:0]
    return rows.index[is_shared]


def names_parameters(rows: pd.DataFrame, column: str) -> bool:
    """Whether a column plainly says which of several endpoints each row is."""
    endpoints = sum(map(names_an_endpoint, texts(rows, column).unique()[:30]))
    return normalise_name(column) in ("paramcd", "param") or endpoints > 1


def parameter_column(rows: pd.DataFrame, in_use: Collection[str], has_id: bool) -> str | None:
    """A column that says which of several endpoints each row is.

    Where an id seems to tell the rows apart, only equally many rows of each endpoint overrule it.
    """
    for column in rows.columns[~rows.columns.duplicated(keep=False)].difference(list(in_use)):
        counts = rows[column].value_counts()
        if 1 < len(counts) <= 30:
            plain = names_parameters(rows, column)
            named = plain or normalise_name(column) in PARAMETER_HINTS
            if (plain and not has_id) or (named and counts.nunique() == 1):
                return str(column)
    return None


def keys_of(table: pd.DataFrame, columns: list[str]) -> pd.Series:
    first, *others = (for_each(table[column], label_key) for column in columns)
    return first.str.cat(others, sep="\t").astype(object) if others else first


def telling_column(rows: pd.DataFrame, keys: pd.Series, in_use: Collection[str] = ()) -> str | None:
    """The column most likely to say what each of a patient's several rows is."""
    keys = keys[rows.index]
    sample = rows.loc[keys.isin(keys.unique()[:200]), ~rows.columns.duplicated()]
    by_patient = sample.groupby(keys[sample.index])
    distinct = by_patient.nunique(dropna=False)
    adam = ["PARAMCD", "AVISIT", "ANL01FL"]

    def rank(column: str) -> tuple[int, bool, bool, int]:
        place = adam.index(column.upper()) if column.upper() in adam else len(adam)
        tells_all = distinct[column].eq(by_patient.size()).all() and sample[column].notna().all()
        return place, not tells_all, is_number(sample[column].iloc[0]), sample[column].nunique()

    varying = [column for column in sample.columns[distinct.max() > 1] if column not in in_use]
    return min(varying, key=rank, default=None)
