"""What was known of each patient at randomisation, as numbers or as categories."""

import pandas as pd

from survbin.errors import InputError
from survbin.reading.formats.cells import for_each, is_number
from survbin.reading.formats.columns import as_numbers, find_column, fold
from survbin.reading.formats.values import missing_in, texts
from survbin.reading.plans.plan import Plan

PREFIX = "baseline: "
"""Keeps these columns' names apart from the table's own."""

_MOST_CODES = 10


def baseline(rows: pd.DataFrame, name: str) -> pd.Series:
    """Floats, or text for categories and labelled codes. Where there is no value, NaN or None."""
    column = find_column(rows, name)
    found, missing = texts(rows, column), missing_in(rows, column)
    distinct = found[~missing].drop_duplicates()
    numeric = for_each(distinct[:1000], is_number, bool)
    # One word among many numbers is a slip, to be named, and does not make them categories.
    if numeric.all() or (numeric.sum() > _MOST_CODES and numeric.mean() > 0.5):
        return as_numbers(rows[~missing], column).reindex(rows.index)
    return found.where(~missing, None)


def refuse_outcomes(plan: Plan) -> None:
    roles = {fold(plan.arms.column): "the arm"}
    if plan.survival.source is None:
        after = [column for column in plan.survival.columns if column != plan.survival.start]
        roles |= dict.fromkeys(map(fold, after), "part of the survival endpoint")
    if plan.response.source is None:
        roles |= dict.fromkeys(
            map(fold, filter(None, (plan.response.column, plan.response.time))), "the response"
        )
    named = {"[test] covariates": plan.covariates, "[report] subgroups": plan.report.subgroups}
    for key, names in named.items():
        for name in names:
            if role := roles.get(fold(name)):
                raise InputError(
                    f"{key} names {name!r}, which is {role}. Name only what was known before "
                    "randomisation."
                )
