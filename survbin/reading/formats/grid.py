"""Find the table in a grid of cells: under its titles, above its footnotes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from survbin.errors import InputError, first_few
from survbin.reading.formats.cells import is_missing, is_number
from survbin.reading.formats.dates import is_date
from survbin.reading.formats.declared import declared
from survbin.reading.formats.limits import check_shape
from survbin.reading.formats.values import as_text

Rows = dict[int, list[Any]]  # tidy cells, by the row's number in the file


@dataclass(frozen=True)
class Grid:
    header: list[Any]
    body: Rows
    notes: list[str]
    skipped: int = 0
    above: Sequence[Any] = ()  # the last row of titles


def locate_table(rows: Rows, name: str) -> Grid:
    """Tell the header and the body from titles, empty rows and footnotes."""
    rows = {number: row for number, row in rows.items() if row.count(None) < len(row)}
    if not rows:
        raise InputError(f"{name} is empty. Check that it is the right file and was saved.")
    numbers = list(rows)
    top = _top_row([rows[number] for number in numbers[:200]])
    header = rows[numbers[top]]
    if _all_numbers(header):
        top = next(i for i, number in enumerate(numbers) if _all_numbers(rows[number]))
        header = [None] * len(header)
        body = numbers[top:]
    elif _is_a_patient(header, [rows[number] for number in numbers[top + 1 : top + 200]]):
        header = [None] * len(header)
        body = numbers[top:]
    else:
        body = numbers[top + 1 :]
    width = len(_filled(rows[numbers[top]]))
    footnotes = body[_footnotes_start(rows, body, width) :] if width > 1 else []
    body = body[: len(body) - len(footnotes)]
    check_shape(len(body), len(header), name)
    notes = [
        f"In {name}, these rows were read as {kind}, not as data: {first_few(skipped)}."
        for kind, skipped in (("titles", numbers[:top]), ("footnotes", footnotes))
        if skipped
    ]
    above = rows[numbers[top - 1]] if top else ()
    return Grid(header, {n: rows[n] for n in body}, notes, top + len(footnotes), above)


def to_table(grid: Grid) -> pd.DataFrame:
    """The grid's cells as they were written, less the columns with neither name nor content."""
    columns = {
        place: (above, heading, cells)
        for place, (above, heading, *cells) in enumerate(
            zip_longest(grid.above, grid.header, *grid.body.values()), 1
        )
        if heading is not None or cells.count(None) < len(cells)
    }
    table = pd.DataFrame({k: pd.Series(cells, dtype=object) for k, (*_, cells) in columns.items()})
    table.columns = [as_text(heading) or f"column {k}" for k, (_, heading, _) in columns.items()]
    table.index = pd.Index(np.fromiter(grid.body, int))
    above = tuple(as_text(above) for above, *_ in columns.values())
    declared(table).update({"notes": tuple(grid.notes), "skipped": grid.skipped, "above": above})
    return table


def _filled(row: list[Any]) -> list[Any]:
    return [cell for cell in row if cell is not None]


def _all_numbers(row: list[Any]) -> bool:
    return any(map(is_number, row)) and all(is_number(cell) or is_missing(cell) for cell in row)


def _is_a_patient(first: list[Any], others: list[list[Any]]) -> bool:
    """Whether a file has no header: its first row has a date above dates, or is like the rest."""

    def form(cell: Any) -> str:
        return "9" if is_number(cell) else re.sub(r"\d+", "9", as_text(cell))

    if len(others) < 5:
        return False
    columns = list(zip_longest(first, *others))
    if any(all(map(is_date, cells[:6])) for cells in columns):
        return True
    return any(map(is_number, first)) and all(
        is_missing(cell) or form(cell) in map(form, below) for cell, *below in columns
    )


def _top_row(rows: list[list[Any]]) -> int:
    """The first row that spans most of the table, unless a fuller row of names follows it."""
    widths = [len(_filled(row)) for row in rows]
    typical = sorted(widths)[len(widths) * 3 // 4]
    top = next(i for i, width in enumerate(widths) if width > typical / 2)
    # Under rows of comments, as in cBioPortal's files, the names are the first row that is not one.
    plain = next((i for i in range(top, len(rows)) if not _is_comment(rows[i])), top)
    if _are_names(rows[plain]) and widths[plain] > typical / 2:
        top = plain
    for i in range(top + 1, len(rows)):
        if widths[i] <= typical / 2:
            continue
        if not _are_names(rows[i]) or widths[i] < widths[top]:
            break
        if widths[i] > widths[top] or _is_comment(rows[top]):
            top = i
    return top


def _are_names(row: list[Any]) -> bool:
    return all(isinstance(cell, str) and not is_number(cell) for cell in _filled(row))


def _is_comment(row: list[Any]) -> bool:
    return str(row[0]).startswith("#") and not is_missing(row[0])


def _footnotes_start(rows: Rows, body: list[int], width: int) -> int:
    """Footnotes are last rows with one cell of prose. A lone identifier is a patient.

    So is a row of the table's shape, whatever it starts with.
    """
    start = len(body)
    for i in range(len(body) - 1, 0, -1):
        first, *others = _filled(rows[body[i]])
        # Separators may have split a comment into words; a patient has a number or fills the row.
        is_prose = len(others) < width - 1 and not any(map(is_number, others))
        comment = _is_comment([first]) and is_prose and not re.match(r"#\s*\d+$", str(first))
        if (others and not comment) or not isinstance(first, str) or is_number(first):
            break
        set_apart = body[i] > body[i - 1] + 1
        if comment or len(first.split()) > (1 if set_apart else 2):
            start = i
    return start
