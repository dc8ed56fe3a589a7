"""Put each patient's follow-up, response and entry on one clock, in the unit of the analysis."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, reduce

import pandas as pd

from survbin.errors import InputError
from survbin.notes import Note
from survbin.reading.cohort.conventions import candidates, names_a_date
from survbin.reading.cohort.endpoints import Responding
from survbin.reading.formats.cells import is_number
from survbin.reading.formats.columns import has_column, source_of
from survbin.reading.formats.dates import ORIGINS
from survbin.reading.formats.values import match_key
from survbin.reading.plans.keys import listed
from survbin.reading.plans.plan import SCRIPT
from survbin.reading.plans.text import setting
from survbin.reading.variables.column import LABEL, NAME, Column, Remarks
from survbin.reading.variables.dates import holds_dates, readings_as_dates, require_one_calendar
from survbin.reading.variables.durations import DEFAULT, converted
from survbin.reading.variables.reader import ColumnReader
from survbin.units import days_in

_LONGEST_ACCRUAL = 25  # years
_EPOCH = date(1970, 1, 1).toordinal()
_ADDS_A_DAY = Note(
    "The file's dates show that the survival times count the day of entry, as ADaM's AVAL does, so "
    "events and responses were placed accordingly.",
    "reading",
    "To state that, under [survival], add:\n  add_day = true",
)
_UNITS = ("days", "weeks", "months", "years")


@dataclass
class FollowUp:
    """`rows` are the survival endpoint's: one for each of `patients`, or of those in `whose`."""

    rows: pd.DataFrame
    patients: pd.DataFrame
    reader: ColumnReader
    whose: pd.Index | None = None

    def __post_init__(self) -> None:
        self.plan = self.reader.plan
        self.remarks = self.reader.remarks

    @cached_property
    def times(self) -> pd.Series:
        if self.plan.survival.time is None:
            return self._by_patient(self._in_unit(self._days_from_dates(), "days"))
        cells = self._recorded.cells
        times = self._recorded.values
        if times.isna().any():
            cells.refuse(times.isna(), "has no value", self._why_blank(self._recorded))
        cells.refuse(times < 0, "is negative", "Correct those times.")
        return self._by_patient(self._in_unit(times, self.own_unit))

    def _why_blank(self, column: Column) -> str:
        """The cause and its remedy. Leaving such patients out would bias the comparison."""
        cells = column.cells
        blank = column.values.isna()
        written = cells.written_as(blank)
        common = set(map(match_key, self.plan.missing)) if cells.stated.missing is None else set()
        if codes := [x for x in written.unique() if is_number(x) and match_key(x) in common]:
            return (
                f"It holds {codes[0]} there, which [data] missing makes a missing value in every "
                f"column. If it is a real time, {cells.advice({'missing': []})}"
            )
        return (
            "Every patient needs a time: for one who is censored, that of the last contact. If it "
            f"stands in another column, join the two in {SCRIPT}."
        )

    def response_times(self, responding: Responding) -> pd.Series:
        """When each responder first responded. The index is the patients'."""
        whose = responding.whose[responding.whose.isin(self.patients.index)]
        rows = responding.rows.loc[whose.index]
        column = self.read(rows, str(self.plan.response.time), "response time")
        fix = "Give each response its time, or remove time under [response]."
        column.cells.refuse(column.values.isna(), "has no time for a response", fix)
        if column.type == "date":
            start, at_start = self._start_of(column, rows, whose)
            require_one_calendar(column, start)
            column.cells.refuse(
                column.values < at_start, f"is before {start.name!r}", "Correct it."
            )
            times = self._in_unit(column.values - at_start + self.adds_a_day, "days")
        else:
            column.cells.refuse(column.values < 0, "is negative", "Correct such rows.")
            times = self._in_unit(column.values, str(column.unit))
        late = times > self.times[whose].to_numpy() * (1 + 1e-10)
        fix = "Correct one of the two."
        if column.evidence == DEFAULT and late.mean() > 0.2:
            fix = "If its unit is another, " + column.cells.advice(*self._other_units())
        column.cells.refuse(late, "has a response after the end of follow-up", fix)
        return times.groupby(whose).min()

    def entry(self, name: str, moments: list[object]) -> pd.Series:
        """Dates, or times in the unit of the analysis. `moments` are the plan's, for its looks."""
        column = self.read(
            self.rows if has_column(self.rows, name) else self.patients, name, "entry"
        )
        column.cells.refuse(column.values.isna(), "has no value", "Give each patient one.")
        numbers = [x for x in moments if isinstance(x, int | float)]
        if column.origin in ORIGINS and self.plan.survival.time and numbers:
            counted = column.values - ORIGINS[column.origin].toordinal()
            if min(numbers) >= self._in_unit(counted, "days").min():  # the looks count so too
                column = replace(column, type="duration", values=counted, unit="days")
        # A day added to follow-up lies before the date of entry, so that events keep their dates.
        if column.type == "date":
            require_one_calendar(column, with_dates=len(numbers) < len(moments))
            self._check_dates_of_entry(column, moments)
            days = column.values - _EPOCH - self.adds_a_day
            return self._by_patient(pd.to_datetime(days, unit="D"))
        if len(numbers) < len(moments) and readings_as_dates(column.values):
            raise column.cells.in_doubt(
                "was read as numbers, but the plan places a look or the cutoff by date",
                *({"type": "date", "origin": origin} for origin in ORIGINS),
            )
        self._check_accrual(column)
        times = self._in_unit(column.values, str(column.unit))
        if self.plan.survival.time is None:
            return self._by_patient(times - times.min())
        return self._by_patient(times - self.adds_a_day / (days_in(self.unit) or 1))

    @cached_property
    def adds_a_day(self) -> bool:
        """Whether follow-up counts the day of entry, as ADaM's AVAL does. Its dates can show it."""
        survival = self.plan.survival
        length = days_in(self.own_unit, declared=True)
        if not survival.infers_add_day or survival.time is None or length is None:
            return bool(survival.add_day)
        starts, ends = (self._dates_named(self.rows, role) for role in ("start", "end"))
        for start in starts[:3]:
            for end in ends[:3]:
                extra = (self._recorded.values * length - (end.values - start.values)).dropna()
                if len(extra) and ((extra - 1).abs() < 0.4).mean() > 0.9:
                    self.remarks.notes.append(_ADDS_A_DAY)
                    return True
        return False

    @cached_property
    def _recorded(self) -> Column:
        column = self.reader.time(
            self.rows, str(self.plan.survival.time), "survival time", self.plan.unit
        )
        named = days_in(str(column.unit))
        planned = days_in(self.plan.unit)
        if column.evidence not in (LABEL, NAME) or not named or planned in (None, named):
            return column
        # A word and the plan's unit may each be meant for the column. τ usually shows which.
        share = self.plan.test["tau"] / (column.values.max() or 1)
        word_fits, plan_fits = (0.1 < share * scale < 1.5 for scale in (planned / named, 1))
        choices = ({"unit": column.unit}, {"unit": self.plan.unit})
        if column.evidence == NAME and word_fits and plan_fits:
            doubt = f"is named for {column.unit}, but the plan's unit is {self.plan.unit}"
            raise column.cells.in_doubt(doubt, *choices)
        overrules = word_fits or (column.evidence == NAME and not plan_fits)
        taken = column.unit if overrules else self.plan.unit
        self.remarks.warn(
            f"The plan's unit is {self.plan.unit}, but of column {column.name!r} {column.evidence} "
            f"says {column.unit}. It was taken to be in {taken}"
            + (", which fits tau better." if word_fits != plan_fits else "."),
            "To settle it, " + column.cells.advice(*choices),
        )
        return self.reader.account_for(replace(column, unit=taken), "survival time")

    @property
    def own_unit(self) -> str:
        return "days" if self.plan.survival.time is None else str(self._recorded.unit)

    @property
    def unit(self) -> str:
        """A plan that names no unit of time is analysed in that of its survival times."""
        return self.plan.unit if days_in(self.plan.unit) else self.own_unit

    def _in_unit(self, times: pd.Series, unit: str) -> pd.Series:
        return converted(times, unit, self.unit, self.remarks)

    def _by_patient(self, values: pd.Series) -> pd.Series:
        is_partial = self.whose is not None and len(values) == len(self.whose)
        return values.set_axis(self.whose if is_partial else self.patients.index)

    def read(self, rows: pd.DataFrame, name: str, role: str) -> Column:
        column = self.reader.time(rows, name, role, self.own_unit)
        if column.evidence == DEFAULT and days_in(self.own_unit):
            self.remarks.note(
                f"Column {column.name!r} gives no unit, and was taken to be in {column.unit}, as "
                "the survival times are.",
                "To confirm that, " + column.cells.advice({"unit": column.unit}),
            )
        elif (
            column.type == "duration" and days_in(str(column.unit)) and not days_in(self.unit, True)
        ):
            self.remarks.warn(
                f"Column {column.name!r} is in {column.unit}, and the survival times were taken to "
                "be so too.",
                "To confirm or correct that, give their unit under [survival].",
            )
        return column

    def _other_units(self) -> list[dict[str, str]]:
        return [{"unit": unit} for unit in _UNITS if days_in(unit) != days_in(self.own_unit)]

    def _check_dates_of_entry(self, column: Column, moments: list[object]) -> None:
        planned = [moment.toordinal() for moment in moments if isinstance(moment, date)]
        years = (max([column.values.max(), *planned]) - column.values.min()) / 365.25
        if years > _LONGEST_ACCRUAL:
            self.remarks.warn(
                f"From the first date in {column.name!r}, the trial would last {years:.0f} years.",
                "Check that entry under [interim] names the date of randomisation.",
                kind="implausible",
            )

    def _check_accrual(self, column: Column) -> None:
        values = column.values
        length = days_in(str(column.unit))
        if column.evidence != DEFAULT or length is None:
            return
        years = (values.max() - values.min()) * length / 365.25
        if years > _LONGEST_ACCRUAL:
            doubt = f"gives an accrual of {years:.0f} years if it is in {column.unit}"
            raise column.cells.in_doubt(doubt, *self._other_units(), {"unit": column.unit})
        if values.between(1950, 2100).all() and length < 365:
            doubt = f"may hold calendar years, or times in {column.unit}"
            raise column.cells.in_doubt(doubt, {"unit": "years"}, {"unit": column.unit})

    @cached_property
    def _start(self) -> Column:
        """It may stand only in the patients' own rows, as a date of randomisation does."""
        name = str(self.plan.survival.start)
        is_absent = (
            not has_column(self.rows, name) or self.reader.cells(self.rows, name).missing.all()
        )
        if is_absent and has_column(self.patients, name) and len(self.patients) == len(self.rows):
            start = self.reader.time(self.patients, name, "start")
            start.cells.refuse(start.values.isna(), "has no date", "Give each patient one.")
            return replace(start, values=start.values.set_axis(self.rows.index))
        return self.reader.time(self.rows, name, "start")

    @cached_property
    def ends(self) -> list[Column]:
        return [self.reader.time(self.rows, name, "end") for name in listed(self.plan.survival.end)]

    @cached_property
    def last_dates(self) -> pd.Series:
        """Where each follow-up ends: the first column of `end` that has a date."""
        return reduce(pd.Series.fillna, (end.values for end in self.ends))

    def _days_from_dates(self) -> pd.Series:
        start = self._start
        ends = self.ends
        require_one_calendar(start, *ends)
        last = self.last_dates
        for column, days in ((start, start.values), (ends[-1], last)):
            column.cells.refuse(days.isna(), "has no date", "A censored patient needs one too.")
        days = last - start.values
        for end in ends:
            early = (days < 0) & (end.values == last)
            end.cells.refuse(early, f"is before {start.name!r}", "Correct the dates.")
        end_names = " or else ".join(repr(end.name) for end in ends)
        added = "plus one day" if self.adds_a_day else "with no day added"
        self.remarks.note(
            f"Follow-up is the number of days from {start.name!r} to {end_names}, {added}."
        )
        return days + self.adds_a_day

    def _start_of(
        self, dates: Column, rows: pd.DataFrame, whose: pd.Series
    ) -> tuple[Column, pd.Series]:
        """The column from which dates of response count, and its value for each of their rows."""
        name = (
            self.plan.response.start or self.plan.survival.start or self._likely_start(dates, rows)
        )
        table = next((x for x in (self.rows, self.patients) if has_column(x, name)), rows)
        start = self.reader.time(table, name, "start")
        values = start.values
        if table is not rows:
            values = self._by_patient(values)[whose].set_axis(rows.index)
        fix = f"Give those patients their {start.name!r}."
        dates.cells.refuse(values.isna(), "has a date but no start", fix)
        return start, values

    def _likely_start(self, dates: Column, rows: pd.DataFrame) -> str:
        tables = (self.rows, self.patients, rows)
        starts = next(filter(None, (self._dates_named(table, "start") for table in tables)), [])
        if starts and all(each.values.equals(starts[0].values) for each in starts):
            self.remarks.note(f"Dates of response were counted from {starts[0].name!r}.")
            return starts[0].name
        names = [each.name for each in starts] or ["RANDDT"]
        raise InputError(
            f"In {source_of(rows)}, column {dates.name!r} holds dates, but survival is a duration. "
            "Under [response], name the date from which both count, like:\n"
            + "\n".join(f"  {setting('start', name)}" for name in names)
        )

    def _dates_named(self, table: pd.DataFrame, role: str) -> list[Column]:
        """The plan may not use these columns, so nothing is said of them."""
        quiet = ColumnReader(self.plan, Remarks())
        columns = []
        for name in candidates(table.columns, role):
            try:
                if holds_dates(quiet.cells(table, name)) or names_a_date(name):
                    columns.append(quiet.time(table, name, "end"))
            except InputError:
                continue
        return columns
