"""What was known of each patient at randomisation, as numbers or as categories."""

import pandas as pd

from survbin.errors import InputError
from survbin.reading.formats.columns import normalise_name
from survbin.reading.plans.plan import Plan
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


def refuse_outcomes(plan: Plan) -> None:
    roles = {normalise_name(plan.arms.column): "the arm"}
    if plan.survival.source is None:
        after = [column for column in plan.survival.columns if column != plan.survival.start]
        roles |= dict.fromkeys(map(normalise_name, after), "part of the survival endpoint")
    if plan.response.source is None:
        roles |= dict.fromkeys(
            map(normalise_name, filter(None, (plan.response.column, plan.response.time))),
            "the response",
        )
    named = {"[test] covariates": plan.covariates, "[report] subgroups": plan.report.subgroups}
    for key, names in named.items():
        for name in names:
            if role := roles.get(normalise_name(name)):
                raise InputError(
                    f"{key} names {name!r}, which is {role}. Name only what was known before "
                    "randomisation."
                )
