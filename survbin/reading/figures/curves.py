"""Each arm's points, from any of the layouts that digitisers write."""

import re

import pandas as pd

from survbin.reading.figures.headings import arm_column, by_arm, one_headed, time_and
from survbin.reading.formats.cells import is_number
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.declared import declared
from survbin.reading.formats.numbers import numbers_in
from survbin.reading.formats.values import as_text, missing_in

Curves = list[tuple[str, pd.DataFrame]]
"""Each arm's name, and its rows in two columns: time, then survival."""


def curves_in(table: pd.DataFrame, own_name: str) -> Curves:
    """`own_name` serves for a table of one curve."""
    if (
        several := _in_pairs(table)
        or _in_named_pairs(table)
        or _in_blocks(table)
        or _sharing_times(table)
    ):
        return several
    arm = arm_column(table)
    if arm is None and len(table.columns) > 2 and (at_risk := one_headed(table, "at_risk")):
        table = table.drop(columns=at_risk)
    columns = list(time_and(table, "survival", arm))
    parts = {own_name: table} if arm is None else by_arm(table, arm)
    return [(name, rows[columns]) for name, rows in parts.items()]


def _in_pairs(table: pd.DataFrame) -> Curves:
    """WebPlotDigitizer: columns X and Y for each curve, under its name."""
    names = declared(table).get("above", ())
    headings = list(map(normalise_name, table.columns))
    if len(names) != len(headings) or headings != ["x", "y"] * (len(headings) // 2):
        return []
    if not all(names[::2]) or any(names[1::2]) or len(names) == 2:
        return []
    declared(table)["notes"] = ()  # that row of titles was the names
    pairs = ((names[k], table.iloc[:, k : k + 2]) for k in range(0, len(names), 2))
    return [(name, rows.dropna(how="all")) for name, rows in pairs]


def _in_named_pairs(table: pd.DataFrame) -> Curves:
    """Two columns for each curve, with its name in both headings: "control x", "control y"."""
    if len(table.columns) < 4 or len(table.columns) % 2:
        return []
    curves = []
    for k in range(0, len(table.columns), 2):
        pair = table.iloc[:, k : k + 2]
        first, second = (re.findall(r"[^\s_.()]+", heading) for heading in pair.columns)
        name = " ".join(word for word in first if word in second)
        rest = [
            " ".join(word for word in words if word not in name.split())
            for words in (first, second)
        ]
        roles = pair.set_axis(rest, axis=1)
        order = [one_headed(roles, role) for role in ("time", "survival")]
        if not name or set(order) != set(rest) or len(set(rest)) < 2:
            return []
        curves.append((name, pair.iloc[:, [rest.index(str(x)) for x in order]].dropna(how="all")))
    return curves


def _in_blocks(table: pd.DataFrame) -> Curves:
    """Engauge, a curve at a time: each starts with the heading of time, and its own name."""
    if len(table.columns) != 2 or not (starts := table.iloc[:, 0] == table.columns[0]).any():
        return []
    names = [table.columns[1], *map(as_text, table[starts].iloc[:, 1])]
    if len(set(names)) < len(names):
        return []
    return [(name, table[~starts & (starts.cumsum() == k)]) for k, name in enumerate(names)]


def _sharing_times(table: pd.DataFrame) -> Curves:
    """Engauge, all curves on each line: one column of times, and a column for each curve."""
    time, *names = table.columns
    if len(names) < 2 or not table.columns.is_unique or any(map(is_number, names)):
        return []
    if time != one_headed(table, "time") or time.startswith("column "):
        return []
    heights = [numbers_in(table, table[name]) for name in names]
    tops = {_top(height.dropna()) for height in heights if height is not None}
    if any(height is None for height in heights) or tops not in ({1}, {100}):
        return []
    return [(name, table.loc[~missing_in(table, name), [time, name]]) for name in names]


def _top(height: pd.Series) -> int | None:
    """1 or 100, for a column that falls from about there."""
    falls = len(height) > 1 and height.iloc[0] > height.iloc[-1]
    return next((top for top in (1, 100) if falls and 0.8 < height.max() / top < 1.06), None)
