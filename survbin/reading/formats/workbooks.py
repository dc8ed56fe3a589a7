"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile

import pandas as pd
from python_calamine import CalamineWorkbook

from survbin.errors import InputError
from survbin.reading.formats.cells import tidy
from survbin.reading.formats.columns import choose_part
from survbin.reading.formats.grid import locate_table, to_table
from survbin.reading.formats.limits import MAX_CELLS, check_shape, check_unpacked_size


def sheet_names(content: bytes, name: str) -> list[str]:
    return _tables_in(_open(content, name))


def read_workbook(
    content: bytes, name: str, sheet: str | None, decimal: str | None
) -> pd.DataFrame:
    workbook = _open(content, name)
    sheet = choose_part(workbook.sheet_names if sheet else _tables_in(workbook), sheet, name)
    cells = workbook.get_sheet_by_name(sheet)
    check_shape(cells.height, cells.width, name)
    rows = {
        number: [tidy(cell) for cell in row]
        for number, row in enumerate(cells.to_python(), (cells.start or (0, 0))[0] + 1)
    }
    return to_table(locate_table(rows, name), decimal, usual=".")


def _open(content: bytes, name: str) -> CalamineWorkbook:
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_unpacked_size(sum(part.file_size for part in archive.infolist()), name)
            parts = archive.namelist()
            if not any(part.startswith("xl/") or part == "content.xml" for part in parts):
                raise InputError(f"{name} is a zip archive, not a workbook. Unzip it first.")
            for part in parts:
                if part.startswith("xl/worksheets/") and part.endswith(".xml"):
                    _check_extent(archive.read(part), name)
    return CalamineWorkbook.from_filelike(io.BytesIO(content))


def _check_extent(xml: bytes, name: str) -> None:
    """One stray cell in a far corner makes the library lay out every cell up to it."""

    def extent(addresses: list[tuple[bytes, bytes]]) -> tuple[int, int]:
        letters = max((column for column, _ in addresses), key=lambda c: (len(c), c), default=b"")
        columns = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))
        return max((int(row) for _, row in addresses), default=0), columns

    rows, columns = extent(re.findall(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', xml[:4000]))
    # The declared extent also covers cells that are only formatted, which cost nothing.
    if not 0 < rows * columns <= MAX_CELLS:
        check_shape(*extent(re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', xml)), name)


def _tables_in(workbook: CalamineWorkbook) -> list[str]:
    """The sheets with room for a table, which passes over empty ones and most cover notes."""
    names = workbook.sheet_names
    if len(names) == 1:
        return names
    sheets = map(workbook.get_sheet_by_name, names)
    return [sheet.name for sheet in sheets if sheet.height > 1 and sheet.width > 1] or names[:1]
