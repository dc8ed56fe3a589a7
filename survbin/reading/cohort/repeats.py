"""What to say of a file with several rows for one patient. Only the user can choose among them."""

from collections.abc import Sequence

import pandas as pd

from survbin.reading.cohort.identity import telling_column
from survbin.reading.formats.values import texts, with_counts
from survbin.reading.plans.plan import SCRIPT, Plan
from survbin.reading.plans.text import setting


def on_repeats(
    plan: Plan, rows: pd.DataFrame, keys: pd.Series, in_use: list[str], sections: Sequence[str]
) -> str:
    """`keys` gives each row's patient, and `sections` the plan's tables that could choose rows."""
    any_visit = setting("visits", "any")
    values_each = rows[in_use].groupby(keys).nunique(dropna=False)
    if len(plan.sources) == 1 and (values_each == 1).all(axis=None):
        return (
            "The plan's columns are the same in all of a patient's rows. To read each patient "
            f"once, under [response], add:\n  {any_visit}"
        )
    sentences = []
    if column := telling_column(rows[keys.duplicated(keep=False)], keys, in_use):
        values = with_counts(texts(rows, column))
        sentences.append(f"They differ in column {column!r}, which holds {values}.")
    tables = " or ".join(f"[{section}]" for section in sections)
    sentences.append(f"To keep one parameter or one visit, add a where under {tables}.")
    if "response" in sections:
        sentences.append(f"To count a response at any visit, add {any_visit} under [response].")
    sentences.append(
        "If they are different patients, list as id under [data] all the columns that tell them "
        f"apart. Otherwise derive one row for each patient in {SCRIPT}."
    )
    return " ".join(sentences)
