"""A column as it was read, and its description, which holds no patient's value."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

import pandas as pd

from survbin.errors import InputError
from survbin.notes import Note
from survbin.reading.cohort.conventions import names_an_id, speaks_of_birth
from survbin.reading.formats.values import as_text, may_identify
from survbin.reading.variables.cells import Cells

PLAN = "the plan"
FILE = "the file"
LABEL = "its label"
NAME = "its name"
VALUES = "its values"
ROLE = "its role"
"""The kinds of evidence for a reading. Each of the first four overrules those after it."""

MOST_LEVELS = 50
IDENTIFIER = "identifier"
_DAYS_IN_A_TRIAL = 20 * 365


@dataclass
class Remarks:
    """Sentences for the report, so never with a patient's id."""

    notes: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)

    def note(self, fact: str, remedy: str = "", kind: str = "reading") -> None:
        self.notes.append(Note(fact, kind, remedy))

    def warn(self, fact: str, remedy: str = "", kind: str = "data") -> None:
        self.warnings.append(Note(fact, kind, remedy))


class Description(NamedTuple):
    """`missing` counts the cells with no value, and `blanked` what they held, unless empty.

    `codes` gives the level that each code of a labelled category stands for.
    """

    name: str
    label: str | None
    role: str
    type: str
    unit: str | None
    origin: str | None
    levels: tuple[str, ...] | None
    range: tuple[float, float] | tuple[date, date] | None
    missing: int
    blanked: dict[str, int]
    evidence: str
    file: str
    codes: dict[str, str] | None = None


@dataclass(frozen=True, eq=False)
class Column:
    """`values` are categorical; or floats, which for dates are days as `date.toordinal` counts.

    `doubt` is the refusal to raise if day numbers, whose origin was not settled, meet a calendar.
    """

    cells: Cells
    type: str
    values: pd.Series
    evidence: str
    unit: str | None = None
    origin: str | None = None
    doubt: InputError | None = None

    @property
    def name(self) -> str:
        return self.cells.name

    def among(self, rows: pd.Index) -> "Column":
        return replace(self, cells=self.cells.among(rows), values=self.values[rows])

    def _may_identify(self) -> bool:
        """The ends of its range are two patients' values. No trial's dates span so long."""
        if self.type == IDENTIFIER or speaks_of_birth(self.name) or names_an_id(self.name):
            return True
        return self.type == "date" and self.values.max() - self.values.min() > _DAYS_IN_A_TRIAL

    def described(self, role: str) -> Description:
        values = self.values
        cells = self.cells
        missing = self.values.isna()
        levels = limits = None
        if self.type == "category":
            counts = values.value_counts(sort=False)
            levels = tuple(x for x, count in counts.items() if not may_identify(x, count))
        elif not missing.all() and not self._may_identify():
            limits = (float(values.min()), float(values.max()))
            if self.type == "date":
                limits = tuple(date.fromordinal(int(day)) for day in limits)  # type: ignore[assignment]
        codes = {as_text(code): x for code, x in cells.declared.value_labels.items()}
        return Description(
            name=self.name,
            label=cells.stated.label or cells.declared.label,
            role=role,
            type=self.type,
            unit=self.unit,
            origin=self.origin,
            levels=levels if levels and len(levels) <= MOST_LEVELS else None,
            range=limits,
            missing=int(missing.sum()),
            blanked={text: int(n) for text, n in cells.written_as(missing).value_counts().items()},
            evidence=self.evidence,
            file=cells.declared.source,
            codes=codes if self.type == "category" and 0 < len(codes) <= MOST_LEVELS else None,
        )


def each_once(readings: Iterable[Sequence[Description]]) -> tuple[Description, ...]:
    """The columns of several readings of one trial. The first reading of a column prevails."""
    described = (column for columns in reversed(list(readings)) for column in columns)
    return tuple({(column.name, column.role): column for column in described}.values())
