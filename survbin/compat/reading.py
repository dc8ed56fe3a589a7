"""The separate readers of earlier versions, which now go through the one reader of columns."""

import re
from collections.abc import Sequence
from functools import reduce

import pandas as pd

from survbin.reading.cohort.endpoints import Responding
from survbin.reading.cohort.times import FollowUp
from survbin.reading.formats.dates import order_shown
from survbin.reading.plans.keys import listed
from survbin.reading.plans.plan import ColumnPlan, Plan, SurvivalPlan
from survbin.reading.variables.cells import Cells
from survbin.reading.variables.column import Remarks
from survbin.reading.variables.dates import as_dates
from survbin.reading.variables.durations import as_durations, converted
from survbin.reading.variables.reader import ColumnReader


def infer_order(table: pd.DataFrame, columns: Sequence[str]) -> bool:
    return order_shown(table, columns) is not False


def day_comes_first(
    rows: pd.DataFrame, survival_rows: pd.DataFrame, survival: SurvivalPlan
) -> bool:
    stated = survival.day_first
    return infer_order(survival_rows, survival.columns[1:]) if stated is None else stated


def day_numbers(
    table: pd.DataFrame, columns: Sequence[str], day_first: bool | None
) -> list[pd.Series]:
    shared = {"day_first": order_shown(table, columns) if day_first is None else day_first}
    return [as_dates(Cells(table, x, ColumnPlan()), shared, Remarks()).values for x in columns]


def days_between(
    table: pd.DataFrame, start: str, end: str | Sequence[str], day_first: bool | None
) -> pd.Series:
    first, *lasts = day_numbers(
        table, [start, *([end] if isinstance(end, str) else end)], day_first
    )
    return reduce(pd.Series.fillna, lasts) - first


def survival_times(
    rows: pd.DataFrame, survival: SurvivalPlan, unit: str, remarks: Remarks
) -> pd.Series:
    if survival.time is None:
        days = days_between(rows, str(survival.start), listed(survival.end), survival.day_first)
        return converted(days + bool(survival.add_day), "days", unit, remarks)
    column = as_durations(
        Cells(rows, survival.time, ColumnPlan(unit=survival.recorded_in)), unit, remarks
    )
    return converted(column.values, str(column.unit), unit, remarks)


def response_times(
    responding: Responding, survival_rows: pd.DataFrame, follow_up: pd.Series, plan: Plan
) -> pd.Series:
    reader = ColumnReader(plan, Remarks())
    return FollowUp(survival_rows, survival_rows, reader).response_times(responding)


def entry_times(name: str, patients: pd.DataFrame, followed: pd.DataFrame, plan: Plan) -> pd.Series:
    return FollowUp(followed, patients, ColumnReader(plan, Remarks())).entry(name, [])


def of_different_events(time: str, status: str) -> bool:
    """Whether one name speaks only of relapse, and the other only of death."""
    patterns = ("(?i)recur|relap|prog|[pder]fs", "(?i)^os|dea(d|th)|died")
    found = {tuple(bool(re.search(x, name)) for x in patterns) for name in (time, status)}
    return found == {(True, False), (False, True)}
