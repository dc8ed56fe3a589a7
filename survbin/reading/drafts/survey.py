"""Look at a user's files and guess which tables and columns a plan should name."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from survbin.compat.imports import on_first_use
from survbin.errors import InputError, first_few
from survbin.reading.cohort.conventions import candidates, likely_column
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.tables import data_files, list_sheets, read_cells

_ADAM_NAME = re.compile(r"(?i)(?:c|.*[_ -])?(ad[a-z]{2,6})(?:[_ -].*)?")
_RESPONSE_SETS = ["adrs", "adresp", "adeff", "adbor"]
_SAFETY_SETS = {"adae", "adcm", "addv", "adeg", "adex", "adlb", "admh", "adpc", "adpp", "advs"}


@dataclass(frozen=True)
class DataTable:
    """Where other tables would serve as well, `alternatives` lists all: sheets, or else files."""

    path: Path
    sheet: str | None
    table: pd.DataFrame
    alternatives: list[str] = field(default_factory=list)

    def column(self, name: str) -> str | None:
        return next(
            (column for column in self.table if normalise_name(column) == normalise_name(name)),
            None,
        )

    def candidates(self, role: str) -> list[str]:
        return candidates(self.table.columns, role)

    def likely(self, role: str) -> str | None:
        return likely_column(self.table.columns, role)


@dataclass(frozen=True)
class Survey:
    """Where the patients and each endpoint are. For a single file, all three are one object."""

    patients: DataTable
    survival: DataTable
    response: DataTable


def survey(data: Path, sheet: str | None) -> Survey:
    if data.is_dir():
        files = data_files(data)
        if adam := _adam(files):
            return adam
        if len({file.stem for file in files}) != 1:
            raise InputError(
                f"{data} holds no ADaM data sets (ADSL and ADTTE). Name the trial's file; the "
                f"folder has {first_few(file.name for file in files) or 'none that survbin reads'}."
            )
        data = files[0]
    given = _best_table(data, sheet)
    if _adam_name(data) and sheet is None:
        siblings = sorted(data_files(data.parent), key=lambda file: file.suffix != data.suffix)
        if adam := _adam([data, *siblings]):
            return adam
    if given.sheet and sheet is None:
        sheets = {_adam_name(Path(name)): name for name in list_sheets(data)}
        response = next((name for name in _RESPONSE_SETS if name in sheets), "adsl")
        if {"adsl", "adtte"} <= sheets.keys():
            tables = {key: _best_table(data, sheets[key]) for key in {"adsl", "adtte", response}}
            return Survey(tables["adsl"], tables["adtte"], tables[response])
    return Survey(given, given, given)


def _adam_name(file: Path) -> str | None:
    named = _ADAM_NAME.fullmatch(file.stem)
    return named[1].lower() if named else None


def _adam(files: list[Path]) -> Survey | None:
    """ADaM's data sets among `files`, which are in order of preference."""
    sets: dict[str, Path] = {}
    for file in files:
        if name := _adam_name(file):
            sets.setdefault(name, file)
    times = [name for name in sets if name.startswith("adtte")]
    if "adsl" not in sets or not times:
        return None
    patients = _best_table(sets["adsl"], None)
    others = [
        name for name in sets if name not in {"adsl", *times} and name[:4] not in _SAFETY_SETS
    ]
    responses = []
    for name in [name for name in others if name in _RESPONSE_SETS] or others:
        with suppress(InputError):  # an unreadable file that may not even be needed
            table = _best_table(sets[name], None)
            responses += [table] if table.column("PARAMCD") and not table.column("CNSR") else []
    survival = _one_of([_best_table(sets[name], None) for name in times])
    return Survey(patients, survival, _one_of(responses) if responses else patients)


def _one_of(files: list[DataTable]) -> DataTable:
    return (
        replace(files[0], alternatives=[file.path.name for file in files])
        if files[1:]
        else files[0]
    )


def _best_table(path: Path, sheet: str | None) -> DataTable:
    sheets = [] if sheet else list_sheets(path)
    if len(sheets) < 2:
        return DataTable(path, sheet, _first_of_each_name(read_cells(path, sheet=sheet)))
    tables = []
    for name in sheets:
        with suppress(InputError):
            tables.append(_best_table(path, name))
    if not tables:
        return _best_table(path, sheets[0])

    def roles(table: DataTable) -> int:
        return sum(bool(table.candidates(role)) for role in ("arm", "time", "status", "response"))

    best = max(tables, key=lambda table: (roles(table), len(table.table)))
    alternatives = [str(table.sheet) for table in tables if roles(table) == roles(best)]
    return replace(best, alternatives=alternatives if len(alternatives) > 1 else [])


def _first_of_each_name(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[:, ~table.columns.duplicated()]


__getattr__ = on_first_use(__name__)
