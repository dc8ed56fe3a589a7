"""The patients at baseline, by arm. A difference between randomised arms is chance: no test."""

from typing import NamedTuple

import pandas as pd

from survbin.errors import InputError
from survbin.reading.cohort.baseline import PREFIX
from survbin.reading.formats.values import as_text
from survbin.reading.variables.column import MOST_LEVELS

GROUPS = ("control", "treatment", "total")
_MOST_CODES = 5


class Characteristic(NamedTuple):
    """Each dictionary is by group. A column has either `categories` or a `summary`."""

    name: str
    missing: dict[str, int]
    categories: dict[str, dict[str, int]] | None
    summary: dict[str, dict[str, float]] | None


def characteristic(table: pd.DataFrame, name: str) -> Characteristic:
    values = table[PREFIX + name]
    treated = table["treat"] == 1
    groups = dict(zip(GROUPS, (~treated, treated, treated | True), strict=True))
    missing = {group: int(values[rows].isna().sum()) for group, rows in groups.items()}
    if (levels := as_categories(values, name)) is None:
        return Characteristic(
            name, missing, None, {g: _summary(values[x]) for g, x in groups.items()}
        )
    counts = pd.DataFrame(
        {group: levels[rows].value_counts(sort=False) for group, rows in groups.items()}
    )
    return Characteristic(name, missing, counts.to_dict("index"), None)


def as_categories(values: pd.Series, name: str) -> pd.Series | None:
    """Text, or numbers with so few values that they are codes. None for a measurement."""
    if values.dtype.kind == "f" and values.nunique() > _MOST_CODES:
        return None
    levels = values.astype("category").cat.remove_unused_categories()
    if (count := len(levels.cat.categories)) > MOST_LEVELS:
        raise InputError(
            f"[report] names {name!r}, which has {count:,} categories, and at most "
            f"{MOST_LEVELS} can be shown. Pool them, with its levels under [columns]."
        )
    return levels.cat.rename_categories(as_text)


def _summary(values: pd.Series) -> dict[str, float]:
    names = ("minimum", "lower_quartile", "median", "upper_quartile", "maximum")
    quantiles = zip(names, values.quantile([0, 0.25, 0.5, 0.75, 1]), strict=True)
    return {"n": int(values.count()), "mean": values.mean(), "sd": values.std(), **dict(quantiles)}
