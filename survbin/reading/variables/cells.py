"""A column's cells, with the labels and the missing codes that the plan and the file give it."""

from collections.abc import Iterable, Mapping
from copy import copy
from typing import Any

import pandas as pd

from survbin.errors import InputError
from survbin.reading.cohort.conventions import codes_in_label
from survbin.reading.formats.cells import for_each, is_missing
from survbin.reading.formats.columns import find_column, refuse_rows, source_of
from survbin.reading.formats.declared import OfAColumn, declared, declared_of
from survbin.reading.formats.values import as_text, blanked, match_key, matches, missing_in, texts
from survbin.reading.plans.plan import ColumnPlan, Value
from survbin.reading.plans.text import setting


class Cells:
    """`table` is the rows as given, but for this column. `codes` mean missing unless the plan
    gives the column codes of its own."""

    def __init__(
        self, rows: pd.DataFrame, name: str, stated: ColumnPlan, codes: Iterable[Value] = ()
    ) -> None:
        self.name = find_column(rows, name)
        self.stated = stated
        self.written = rows[self.name]
        self.table = rows.copy(deep=False)
        self._text: pd.Series | None = None
        self._missing: pd.Series | None = None
        if stated.levels:
            renamed = {match_key(old): new for old, new in stated.levels.items()}
            labels = {
                code: renamed.get(match_key(code), renamed.get(match_key(label), label))
                for code, label in self.declared.value_labels.items()
            }
            declared(self.table)["value_labels"] = {self.name: stated.levels | labels}
        self.blank(codes if stated.missing is None else stated.missing)

    def blank(self, codes: Iterable[Value]) -> None:
        """Take these values, or the values with these labels, for missing."""
        if codes := list(codes):
            self.table[self.name] = blanked(self.table[[self.name]], codes)[self.name]
            self._text = self._missing = None

    def among(self, rows: pd.Index) -> "Cells":
        part = copy(self)
        part.written = self.written[rows]
        part.table = self.table.loc[rows]
        part._text = part._missing = None
        return part

    @property
    def declared(self) -> OfAColumn:
        return declared_of(self.table, self.name)

    @property
    def meanings(self) -> dict[str, str]:
        """What the file's own labels say that each value means. The keys are as in `text`."""
        explained = codes_in_label(self.declared.label or "")
        return {text: explained.get(match_key(text), text) for text in self.text.unique()}

    @property
    def raw(self) -> pd.Series:
        return self.table[self.name]

    @property
    def text(self) -> pd.Series:
        """Each cell's label, or '' if it is empty."""
        if self._text is None:
            self._text = texts(self.table, self.name)
        return self._text

    @property
    def missing(self) -> pd.Series:
        """A mark such as NA is missing, unless the plan lists it among the levels."""
        if self._missing is None:
            self._missing = missing_in(self.table, self.name)
            if listed := (self.stated.levels or {}).values():
                kept = self.text.isin(list(filter(is_missing, listed)))
                self._missing = self._missing & ~kept
        return self._missing

    def matches(self, wanted: Iterable[Value], codes: bool = False) -> pd.Series:
        return matches(self.table, self.name, wanted, codes, self.text)

    def written_as(self, rows: pd.Series) -> pd.Series:
        """What these cells held in the file, leaving out those that were empty."""
        values = for_each(self.written[rows], as_text)
        return values[values != ""]

    def refuse(self, bad: pd.Series, problem: str, fix: str) -> None:
        refuse_rows(self.table, self.name, bad, problem, fix)

    def advice(self, *choices: Mapping[str, Any]) -> str:
        """The lines of the plan that would each settle a doubt, with what it says already."""
        lines = [f"  {setting(self.name, self.stated.keys | dict(choice))}" for choice in choices]
        verb = "change its line to" if self.stated.keys else "add"
        if len(lines) > 1:
            verb += " one of"
        return "\n".join([f"under [columns], {verb}:", *lines])

    def in_doubt(self, doubt: str, *choices: Mapping[str, Any]) -> InputError:
        return InputError(
            f"In {source_of(self.table)}, column {self.name!r} {doubt}. To settle it, "
            + self.advice(*choices)
        )
