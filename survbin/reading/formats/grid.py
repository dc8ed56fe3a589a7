"""Find the table in a grid of cells: under its titles, above its footnotes."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from survbin.errors import InputError, first_few
from survbin.reading.formats.cells import is_missing, is_number, typed_columns
from survbin.reading.formats.values import as_text

Rows = dict[int, list[Any]]  # tidy cells, by the row's number in the file


@dataclass(frozen=True)
class Grid:
    header: list[Any]
    body: Rows
    notes: list[str]


def locate_table(rows: Rows, name: str) -> Grid:
    """Tell the header and the body from titles, empty rows and footnotes."""
    rows = {number: row for number, row in rows.items() if _filled(row)}
    if not rows:
        raise InputError(f"{name} is empty. Check that it is the right file and was saved.")
    numbers = list(rows)
    top = _top_row([rows[number] for number in numbers[:200]])
    header = rows[numbers[top]]
    if _all_numbers(header):
        top = next(i for i, number in enumerate(numbers) if _all_numbers(rows[number]))
        header, body = [None] * len(header), numbers[top:]
    else:
        body = numbers[top + 1 :]
    end = _footnotes_start(rows, body) if len(_filled(rows[numbers[top]])) > 1 else len(body)
    notes = [
        f"In {name}, these rows were read as {kind}, not as data: {first_few(skipped)}."
        for kind, skipped in (("titles", numbers[:top]), ("footnotes", body[end:]))
        if skipped
    ]
    return Grid(header, {number: rows[number] for number in body[:end]}, notes)


def to_table(grid: Grid, decimal: str | None, usual: str | None) -> pd.DataFrame:
    """The grid as a table with typed columns, leaving out those with neither name nor content."""
    rows = [grid.header, *grid.body.values()]
    width = max(map(len, rows))
    padded = zip(*(row + [None] * (width - len(row)) for row in rows), strict=True)
    columns = {place: cells for place, cells in enumerate(padded, 1) if _filled(list(cells))}
    typed = typed_columns([cells[1:] for cells in columns.values()], decimal, usual)
    table = pd.concat(typed, axis=1)
    table.columns = [as_text(cells[0]) or f"column {place}" for place, cells in columns.items()]
    table.index = pd.Index(list(grid.body))
    table.attrs["notes"] = tuple(grid.notes)
    return table


def _filled(row: list[Any]) -> list[Any]:
    return [cell for cell in row if cell is not None]


def _all_numbers(row: list[Any]) -> bool:
    return any(map(is_number, row)) and all(is_number(cell) or is_missing(cell) for cell in row)


def _top_row(rows: list[list[Any]]) -> int:
    """The first row that spans most of the table, unless a fuller row of names follows it."""
    widths = [len(_filled(row)) for row in rows]
    typical = sorted(widths)[len(widths) * 3 // 4]
    top = next(i for i, width in enumerate(widths) if width > typical / 2)
    for i in range(top + 1, len(rows)):
        if widths[i] <= typical / 2:
            continue
        names = all(isinstance(cell, str) and not is_number(cell) for cell in _filled(rows[i]))
        if not names or widths[i] < widths[top]:
            break
        if widths[i] > widths[top] or str(rows[top][0]).startswith("#"):
            top = i
    return top


def _footnotes_start(rows: Rows, body: list[int]) -> int:
    """Footnotes are last rows with one cell of prose. A lone identifier is a patient."""
    start = len(body)
    for i in range(len(body) - 1, 0, -1):
        first, *others = _filled(rows[body[i]])
        comment = str(first).startswith("#")
        if (others and not comment) or not isinstance(first, str) or is_number(first):
            break
        set_apart = body[i] > body[i - 1] + 1
        if comment or len(first.split()) > (1 if set_apart else 2):
            start = i
    return start
