"""Every role takes its column from here, so that each column is read in one way."""

from dataclasses import replace
from typing import Any

import pandas as pd

from survbin.reading.cohort.conventions import names_a_date
from survbin.reading.formats.cells import is_number
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.dates import order_shown
from survbin.reading.formats.numbers import numbers_in
from survbin.reading.formats.values import as_text, with_counts
from survbin.reading.plans.plan import BASELINE_ROLES, Plan, Value
from survbin.reading.variables.baseline import as_baseline
from survbin.reading.variables.categories import as_category, check_levels
from survbin.reading.variables.cells import Cells
from survbin.reading.variables.column import IDENTIFIER, PLAN, ROLE, Column, Description, Remarks
from survbin.reading.variables.dates import as_dates, holds_dates, readings_as_dates
from survbin.reading.variables.durations import as_durations, units_given
from survbin.reading.variables.numbers import check_numbers

_DATED_ROLES = ("start", "end", "response time", "entry")


class ColumnReader:
    """Evidence has an order: the plan's [columns], what the file declares, the name, the values."""

    def __init__(self, plan: Plan, remarks: Remarks) -> None:
        self.plan = plan
        self.remarks = remarks
        self._read: dict[tuple[str, str, str], Description] = {}
        stated = plan.columns.values()
        orders = [plan.survival.day_first, *(each.day_first for each in stated)]
        self._shared: dict[str, Any] = {
            "day_first": next((order for order in orders if order is not None), None),
            "origin": next((each.origin for each in stated if each.origin), None),
        }

    @property
    def descriptions(self) -> tuple[Description, ...]:
        """One for each column and each way in which it was read, with all the roles of that."""
        merged: dict[str, Description] = {}
        for each in self._read.values():
            key = repr(each._replace(role=""))
            role = f"{merged[key].role}, {each.role}" if key in merged else each.role
            merged[key] = each._replace(role=role)
        return tuple(merged.values())

    def cells(self, rows: pd.DataFrame, name: str) -> Cells:
        codes = self.plan.missing
        if "id" in self.plan.roles_of(name):  # a patient may be number 99
            codes = tuple(code for code in codes if not is_number(code))
        return Cells(rows, name, self.plan.stated(name), codes)

    def codes(self, rows: pd.DataFrame, name: str, role: str, wanted: list[Value]) -> Column:
        """A column whose values the plan names, as it does the arms'. With none named, any value
        counts, and the column is not described by its values: they may be dates."""
        cells = self.cells(rows, name)
        if not wanted or "id" in self.plan.roles_of(name) or holds_dates(cells):
            is_id = "id" in self.plan.roles_of(name)
            kind = IDENTIFIER if is_id else "date" if holds_dates(cells) else "any value"
            present = pd.Series(1.0, rows.index).mask(cells.missing)
            column = Column(cells, IDENTIFIER, present, ROLE)
            self._describe(column, role, type=kind)
            return column
        named = cells.text[cells.missing & cells.matches(wanted, codes=True)].unique()
        column = as_category(cells, ROLE, filter(None, named))
        if cells.stated.levels:
            check_levels(column, self.remarks)
        return self._describe(column, role)

    def note_unmatched(self, cells: Cells, wanted: list[Value]) -> None:
        if "id" in self.plan.roles_of(cells.name):
            return
        for value in wanted:
            if not cells.matches([value]).any():
                self.remarks.note(
                    f"The plan names {as_text(value)!r}, which does not occur in column "
                    f"{cells.name!r}."
                )

    def baseline(self, rows: pd.DataFrame, name: str) -> Column:
        """A stratum, a covariate, a subgroup or a row of the baseline table: alike in all."""
        roles = [role for role in self.plan.roles_of(name) if role in ("id", *BASELINE_ROLES)]
        if len(self.plan.id) > 1:  # a site may be part of an id
            roles = [role for role in roles if role != "id"]
        column = as_baseline(self.cells(rows, name), roles, self.remarks)
        self._say_what_was_blanked(column)
        return self._describe(column, ", ".join(roles))

    def time(self, rows: pd.DataFrame, name: str, role: str, unit: str = "days") -> Column:
        """Dates, or durations in the column's own unit, which is `unit` if nothing gives one."""
        cells = self.cells(rows, name)
        survival = self.plan.survival
        if role == "survival time" and survival.recorded_in and not cells.stated.unit:
            cells.stated = replace(cells.stated, unit=survival.recorded_in)
        if self._is_dated(cells, role):
            self._learn_the_order_of_dates(rows)
            column = as_dates(cells, self._shared, self.remarks)
        else:
            column = as_durations(cells, unit, self.remarks)
        if caution := cells.declared.caution:
            self.remarks.warn(f"Column {cells.name!r} {caution}")
        return self.account_for(column, role)

    def account_for(self, column: Column, role: str) -> Column:
        """Describe a column that has been read, and remark on its values."""
        if column.type == "duration":
            check_numbers(column.cells, column.values, self.remarks)
        self._say_what_was_blanked(column)
        return self._describe(column, role)

    def restate(self, column: Column, role: str) -> Column:
        """Describe a column that was read for another comparison."""
        return self._describe(column, role)

    def _is_dated(self, cells: Cells, role: str) -> bool:
        stated = cells.stated
        if role not in ("response time", "entry"):
            return role in _DATED_ROLES
        if stated.is_a_date or stated.type or stated.unit:
            return stated.is_a_date
        if holds_dates(cells):
            return True
        if units_given(cells) or (numbers := numbers_in(cells.table, cells.raw)) is None:
            return not units_given(cells) and names_a_date(cells.name)
        return bool(readings_as_dates(numbers))

    def _learn_the_order_of_dates(self, rows: pd.DataFrame) -> None:
        """One column alone may not show whether day or month comes first."""
        dated = {
            normalise_name(name)
            for name, roles in self.plan.roles.items()
            if {*roles} & {*_DATED_ROLES}
        }
        undecided = [
            x
            for x in rows
            if normalise_name(x) in dated and not self.plan.stated(x).is_explicit_date
        ]
        if (
            self.plan.survival.day_first is None
            and (shown := order_shown(rows, undecided)) is not None
        ):
            self._shared["day_first"] = shown

    def _say_what_was_blanked(self, column: Column) -> None:
        if (gone := column.cells.written_as(column.values.isna())).size:
            self.remarks.note(f"Taken as missing in column {column.name!r}: {with_counts(gone)}.")

    def _describe(self, column: Column, role: str, **changes: Any) -> Column:
        description = column.described(role)._replace(**changes)
        if column.cells.stated.type and column.evidence == ROLE:
            description = description._replace(evidence=PLAN)
        self._read[description.file, description.name, role] = description
        return column


class DeferringReader(ColumnReader):
    """Keeps the times that it reads, so that only those before a cutoff need be accounted for."""

    def __init__(self, plan: Plan, remarks: Remarks) -> None:
        super().__init__(plan, remarks)
        self.deferred: dict[tuple[str, str], Column] = {}

    def account_for(self, column: Column, role: str) -> Column:
        self.deferred[column.name, role] = column
        return column
