"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from contextlib import suppress
from functools import cached_property
from xml.etree import ElementTree

import pandas as pd
from python_calamine import CalamineSheet, CalamineWorkbook

from survbin.errors import InputError, first_few
from survbin.reading.formats.cells import tidy
from survbin.reading.formats.columns import choose_part
from survbin.reading.formats.grid import Rows, locate_table, to_table
from survbin.reading.formats.limits import SPARE_ROWS, check_shape, check_unpacked_size

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c (?:[^>]*? )??r="([A-Z]+)(\d+)"[^>/]*>')
_MOST_CELLS_FOR_EACH_FILLED = 100
_SMALL_SHEET = 500_000  # cells


def sheet_names(content: bytes, name: str) -> list[str]:
    return _Workbook(content, name).tables()


def read_workbook(content: bytes, name: str, sheet: str | None) -> pd.DataFrame:
    workbook = _Workbook(content, name)
    sheet = choose_part(workbook.cells.sheet_names if sheet else workbook.tables(), sheet, name)
    cells = workbook.sheet(sheet)
    rows = {
        number: [tidy(cell) for cell in row]
        for number, row in enumerate(cells.to_python(), (cells.start or (0, 0))[0] + 1)
        if row.count("") < len(row)
    }
    filled = _fill_merged(rows, cells)
    grid = locate_table(rows, name)
    hidden = re.findall(
        rb'<row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"', workbook.xml(sheet)
    )
    for numbers, remark in (
        (filled, "take a value from the merged cell above them"),
        (map(int, hidden), "are hidden or filtered out, and were read like the rest"),
    ):
        if in_table := sorted(grid.body.keys() & numbers):
            grid.notes.append(f"In {name}, rows {first_few(in_table)} {remark}.")
    return to_table(grid)


def _fill_merged(rows: Rows, cells: CalamineSheet) -> set[int]:
    """A merged cell shows its value in all its rows, but stores it in the first."""
    filled = set()
    left = (cells.start or (0, 0))[1]
    for (top, column), (bottom, _) in cells.merged_cell_ranges or []:
        if 0 <= column - left < cells.width and top + 1 in rows:
            for number in rows.keys() & range(top + 2, bottom + 2):
                rows[number][column - left] = rows[top + 1][column - left]
                filled.add(number)
    return filled


class _Workbook:
    def __init__(self, content: bytes, name: str) -> None:
        self._name = name
        self._archive = None
        self._sheets: dict[str, CalamineSheet] = {}
        if content.startswith(b"PK"):
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            check_unpacked_size(sum(part.file_size for part in self._archive.infolist()), name)
            parts = self._archive.namelist()
            if not any(part.startswith("xl/") or part == "content.xml" for part in parts):
                raise InputError(f"{name} is a zip archive, not a workbook. Unzip it first.")
        self.cells = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def sheet(self, sheet: str) -> CalamineSheet:
        if sheet not in self._sheets:
            _check_extent(self.xml(sheet), self._name)
            cells = self.cells.get_sheet_by_name(sheet)
            check_shape(cells.height - SPARE_ROWS, cells.width, self._name)
            self._sheets[sheet] = cells
        return self._sheets[sheet]

    def tables(self) -> list[str]:
        """The sheets with room for a table, which passes over empty ones and most cover notes."""

        def has_room(sheet: str) -> bool:
            with suppress(InputError):  # too large, which matters only if it is chosen
                cells = self.sheet(sheet)
                return cells.height > 1 and cells.width > 1
            return True

        names = self.cells.sheet_names
        return names if len(names) == 1 else list(filter(has_room, names)) or names[:1]

    def xml(self, sheet: str) -> bytes:
        """An xlsx sheet's own file, for what the library does not tell; otherwise nothing."""
        path = self._paths.get(sheet)
        return self._archive.read(path) if self._archive and path else b""

    @cached_property
    def _paths(self) -> dict[str, str]:
        if self._archive is None or "xl/workbook.xml" not in self._archive.namelist():
            return {}
        book, links = (
            ElementTree.fromstring(self._archive.read(f"xl/{part}"))
            for part in ("workbook.xml", "_rels/workbook.xml.rels")
        )
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        return {
            sheet.get("name", ""): "xl/" + targets[link].removeprefix("/").removeprefix("xl/")
            for sheet in book.iterfind(".//{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }


def _check_extent(xml: bytes, name: str) -> None:
    """One stray cell in a far corner makes the library lay out every cell up to it.

    The extent that a sheet declares may leave that cell out, so every filled cell is looked at.
    """
    addresses = _FILLED_CELL.findall(xml) or [(b"A", b"1")]
    lowest = max(addresses, key=lambda address: int(address[1]))
    widest = max(addresses, key=lambda address: (len(address[0]), address[0]))
    rows = int(lowest[1])
    columns = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(widest[0])))
    if rows * columns > _MOST_CELLS_FOR_EACH_FILLED * len(addresses) + _SMALL_SHEET:
        far = " and ".join(dict.fromkeys(b"".join(x).decode() for x in (lowest, widest)))
        raise InputError(
            f"{name} is nearly empty up to its furthest filled cell ({far}), and would be slow to "
            "read. Delete any stray cell outside the table."
        )
    check_shape(rows - SPARE_ROWS, columns, name)
