"""When each patient entered the trial, for its interim looks."""

from dataclasses import replace
from datetime import date

import pandas as pd

from survbin.reading.cohort.endpoints import day_comes_first, survival_times
from survbin.reading.cohort.joining import Remarks
from survbin.reading.formats.columns import find_column, fold, refuse_rows
from survbin.reading.formats.dates import day_numbers, is_date
from survbin.reading.formats.values import missing_in
from survbin.reading.plans.plan import Plan

_EPOCH = date(1970, 1, 1).toordinal()


def entry_times(name: str, patients: pd.DataFrame, followed: pd.DataFrame, plan: Plan) -> pd.Series:
    """Dates; or numbers, which are recorded as survival is. The column may be in either table."""
    rows = followed if fold(name) in map(fold, followed.columns) else patients
    column, survival = find_column(rows, name), plan.survival
    refuse_rows(rows, column, missing_in(rows, column), "has no value", "Give each patient one.")
    if not is_date(rows[column].iloc[0]):
        counted = replace(
            survival, time=column, recorded_in=survival.recorded_in if survival.time else "days"
        )
        times = survival_times(rows, counted, plan.unit, Remarks())
        return (times if survival.time else times - times.min()).set_axis(patients.index)
    day_first = None if survival.time else day_comes_first(rows[[column]], followed, survival)
    (days,) = day_numbers(rows, [column], day_first)
    # A day that is added to follow-up lies before the date of entry, so that events keep theirs.
    return pd.to_datetime(days - _EPOCH - survival.add_day, unit="D").set_axis(patients.index)
