"""Who is who: find a patient's rows, also where the plan names no id."""

from collections.abc import Collection

import pandas as pd

from survbin.reading.cohort.conventions import candidates, names_an_endpoint
from survbin.reading.formats.cells import for_each, is_number
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.values import label_key, missing_in

_PARAMETERS = ("paramcd", "param")
_PARAMETER_HINTS = ("parameter", "endpoint", "etype")


def unstated_id(table: pd.DataFrame, in_use: Collection[str]) -> str | None:
    """A column that is named like an id."""
    unused = table.columns[~table.columns.duplicated(keep=False) & ~table.columns.isin(in_use)]
    return next((x for x in candidates(unused, "id") if not missing_in(table, x).all()), None)


def parameter_column(rows: pd.DataFrame, in_use: Collection[str], has_id: bool) -> str | None:
    """A column that says which of several endpoints each row is.

    Where an id seems to tell the rows apart, only equally many rows of each endpoint overrule it.
    """
    first_row = rows.iloc[0][~rows.columns.duplicated(keep=False)].drop(in_use, errors="ignore")
    for column, cell in first_row.items():
        is_plain = normalise_name(column) in _PARAMETERS or names_an_endpoint(cell)
        if is_plain or normalise_name(column) in _PARAMETER_HINTS:
            counts = rows[column].value_counts()
            if len(counts) > 1 and ((is_plain and not has_id) or counts.nunique() == 1):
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
