"""A trial's data files, each read once however many hypotheses or looks use it."""

import hashlib
from pathlib import Path

import pandas as pd

from survbin.reading.formats.limits import read_bytes
from survbin.reading.formats.tables import read_cells
from survbin.reading.plans.plan import Plan, Source
from survbin.reading.variables.column import Column

Place = tuple[Path, str | None]
"""A file, and its sheet."""


class DataFiles:
    """The public attributes are for the readers, who find each table's patients once."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._contents: dict[Path, bytes] = {}
        self._hashes: dict[Path, str] = {}
        self._tables: dict[Place, pd.DataFrame] = {}
        self.ids: dict[object, Column] = {}
        self.patient_keys: dict[Place, pd.Series] = {}

    def table(self, source: Source) -> pd.DataFrame:
        place = (source.path, source.sheet)
        if place not in self._tables:
            self._tables[place] = read_cells(
                source.path,
                sheet=source.sheet,
                encoding=self._plan.encoding,
                decimal=self._plan.decimal,
                content=self._content(source.path),
            )
        return self._tables[place]

    def sha256(self, path: Path) -> str:
        if path not in self._hashes:
            self._hashes[path] = hashlib.sha256(self._content(path)).hexdigest()
        return self._hashes[path]

    def _content(self, path: Path) -> bytes:
        if path not in self._contents:
            self._contents[path] = read_bytes(path)
        return self._contents[path]
