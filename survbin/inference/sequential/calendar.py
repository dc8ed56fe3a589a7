"""Times of entry and of looks on one scale, whether they are numbers or dates."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from survbin.arguments import number
from survbin.errors import InputError
from survbin.inference.vectors import as_floats, bad_rows
from survbin.method.arrays import Floats
from survbin.units import days_in


class Calendar:
    """With dates, `entry` counts from the first of them, in the unit of the follow-up times."""

    def __init__(self, entry: Any, unit: str | None, follow_up: Floats) -> None:
        self._origin = None
        self._day = pd.Timedelta(days=1)
        self.is_guessed = False
        if _holds_dates(entry):
            self._origin = _as_dates(entry).min()
            self._length = 1.0
            self._length = _length(unit, follow_up, self.times(entry))
            self.is_guessed = unit is None
        self.entry = self.times(entry)

    def times(self, entry: Any) -> Floats:
        """Times of entry on this calendar, from this database or from another."""
        if _holds_dates(entry) != (self._origin is not None):
            raise InputError(
                "entry holds dates in one database, but not in another. Write it alike."
            )
        if self._origin is None:
            times = as_floats("entry", entry).astype(float)
        else:
            days = (_as_dates(entry) - self._origin) / self._day
            times = days.to_numpy(float, na_value=np.nan) / self._length
        if not np.isfinite(times).all():
            raise InputError(
                "entry must be a calendar time or a date, but has "
                f"{bad_rows(entry, ~np.isfinite(times))}. Give every patient one; as text, "
                "write dates like 2020-01-31."
            )
        return times

    def read(self, name: str, value: Any) -> float:
        if not isinstance(value, date | np.datetime64 | str):
            return number(name, value)
        moment = _as_dates([value])[0]
        if self._origin is None or pd.isna(moment):
            raise InputError(
                f"{name} is {value!s}. Give a number or, if entry holds dates, a date like "
                "2020-01-31."
            )
        return (moment - self._origin) / self._day / self._length

    def show(self, time: float) -> float | date:
        if self._origin is None:
            return time
        return (self._origin + self._day * round(time * self._length, 6)).date()

    def show_not_before(self, time: float) -> float | date:
        """A date is rounded up, so that a look at that date has all that this time has."""
        return time if self._origin is None else self.show(time + (1 - 1e-5) / self._length)

    def words(self, time: float) -> str:
        shown = self.show(time)
        return f"{shown:.6g}" if isinstance(shown, float | int) else shown.isoformat()


def _holds_dates(entry: Any) -> bool:
    return entry.dtype.kind not in "biuf" and bool(np.isnan(_numbers(entry)).all())


def _as_dates(entry: Any) -> pd.Series:
    """As the local calendar shows them, since a look's date has no time zone."""
    dates = pd.Series(np.asarray(entry))
    if dates.dtype.kind != "M" or dates.dt.tz:
        dates = dates.astype(str).str.replace(
            r"(:[\d.]+) ?(Z|[+-]\d\d(:?\d\d)?)$", r"\1", regex=True
        )
    return pd.to_datetime(dates, errors="coerce", format="ISO8601")


def _numbers(entry: Any) -> Floats:
    return (
        np.full(1, np.nan)
        if entry.dtype.kind == "M"
        else as_floats("entry", np.asarray(entry).astype(str))
    )


def _length(unit: str | None, follow_up: Floats, days: Floats) -> float:
    """Follow-up that is longer than accrual can only be in days. Shorter, it might be months."""
    if unit is None and np.nanmax(follow_up, initial=0) >= np.nanmax(days, initial=0):
        return 1.0
    if (length := days_in(unit or "")) is None:
        raise InputError(
            "entry holds dates, so the unit of time is needed. Give unit as 'days', 'weeks', "
            "'months' or 'years'."
        )
    return length
