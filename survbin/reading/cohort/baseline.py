"""What was known of each patient at randomisation, as numbers or as categories."""

import pandas as pd

from survbin.compat.imports import on_first_use
from survbin.reading.variables.categories import in_groups
from survbin.reading.variables.reader import ColumnReader

PREFIX = "baseline: "
"""Keeps these columns' names apart from the table's own."""


def baseline(rows: pd.DataFrame, name: str, reader: ColumnReader) -> pd.Series:
    """Floats, or text for a category. Where there is no value, NaN."""
    column = reader.baseline(rows, name)
    return column.values.astype(object if column.type == "category" else float)


def strata(rows: pd.DataFrame, name: str, reader: ColumnReader) -> pd.Series:
    """Each patient's stratum, as text."""
    column = reader.baseline(rows, name)
    fix = 'Fill in the stratum, as "unknown" if need be.'
    column.cells.refuse(column.values.isna(), "has no value", fix)
    if column.type == "category":
        return column.values.astype(object)
    cuts = column.cells.stated.cuts
    return in_groups(column.values, cuts).astype(object) if cuts else column.cells.text


__getattr__ = on_first_use(__name__)
