"""Text tables: comma, semicolon, tab, bar or space between the cells."""

import csv
import io
import re
from dataclasses import replace
from functools import cache

import pandas as pd

from survbin.errors import InputError, first_few, row_numbers
from survbin.reading.formats.cells import is_number, tidy
from survbin.reading.formats.declared import declared
from survbin.reading.formats.decoding import decode
from survbin.reading.formats.grid import Grid, Rows, locate_table, to_table
from survbin.reading.formats.limits import SPARE_ROWS, check_shape

_SEPARATORS = "\t;|, "  # in order of preference: commas and spaces also occur inside cells
_UNSPLIT = re.compile(r"[\t;|,]|\d \d")


def read_delimited(content: bytes, name: str, encoding: str | None) -> pd.DataFrame:
    text, guessed = decode(content, name, encoding)
    if text.lstrip()[:1] in ("<", "{") and text.rstrip()[-1:] in (">", "}"):
        raise InputError(f"{name} holds HTML, XML or JSON, not a table. Save it as CSV or xlsx.")
    if hint := re.match(r'"?sep=(.)"?.*', text):  # Excel's
        separator = hint[1]
        text = text[hint.end() :]
    else:
        separator = _find_separator(text)
    if separator == " ":
        text = re.sub(r"(?m) +$", "", text) if " \n" in text else text.rstrip(" ")
    lines = text.count("\n") or 1
    check_shape(lines - SPARE_ROWS, text.count(separator) // lines + 1, name)
    grid = _align(locate_table(_split(text, separator, name), name), separator, name)
    if guessed:
        grid.notes.append(
            f"{name} is not Unicode and was read as {guessed}. If its labels look wrong, "
            "give `encoding` or save it as UTF-8."
        )
    table = to_table(grid)
    declared(table)["usual_decimal"] = "," if separator == ";" else "."
    return table


def _find_separator(text: str) -> str:
    """The separator that leaves the fewest cells looking as if they had yet to be split."""
    unquoted = re.sub(r'"[^"]*"', "text", text[:100_000])
    lines = [line.strip(" ") for line in unquoted.split("\n") if line.strip()][:60]

    def share_split(separator: str) -> float:
        cells = [cell.strip() for line in lines for cell in line.split(separator)]
        cells = [cell for cell in cells if cell]
        whole = [
            not _UNSPLIT.search(cell) or (" " not in cell and is_number(cell)) for cell in cells
        ]
        return sum(whole) / max(len(whole), 1)

    common = [s for s in _SEPARATORS if 3 * sum(s in line for line in lines) >= len(lines)]
    return max(common, key=share_split, default=",")


def _split(text: str, separator: str, name: str) -> Rows:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: Rows = {}
    line = 1
    tidied = cache(tidy)
    try:
        for row in reader:
            # An unclosed quote swallows the rows below it, separators and all.
            if reader.line_num > line and _swallows_rows(row, separator, rows):
                raise csv.Error
            rows[line] = list(map(tidied, row))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{name} has a quotation mark (") in row {line} that is not closed in that row. '
            "Close or remove it."
        ) from None
    return rows


def _swallows_rows(row: list[str], separator: str, rows_above: Rows) -> bool:
    """Whether a cell's further lines are rows of the table, and not just a long comment."""
    above = next((cells for cells in reversed(rows_above.values()) if any(cells)), [])
    lines = [line.split(separator) for cell in row for line in cell.split("\n")[1:]]
    if not above or not any(len(line) > 1 for line in lines):
        return False
    numeric = [place for place, cell in enumerate(above) if is_number(cell)]
    return len(row) < len(above) or any(
        len(line) == len(above) and (not numeric or any(is_number(tidy(line[k])) for k in numeric))
        for line in lines
    )


def _align(grid: Grid, separator: str, name: str) -> Grid:
    """Make sure that every cell stands under its own heading."""
    width = len(grid.header)
    rows = grid.body
    if rows and all(len(row) == width + 1 for row in rows.values()):
        row_names = {row[0] for row in rows.values()}
        # R's write.table gives its row names no heading.
        if len(row_names) == len(rows) and any(row[-1] for row in rows.values()):
            return replace(grid, header=[None, *grid.header])
    lengths = {len(row) for row in rows.values()}
    long = [
        number
        for number, row in rows.items()
        if len(row) > width and (any(row[width:]) or (width in lengths and separator == ","))
    ]
    short = [number for number, row in rows.items() if len(row) < width]
    if uneven := long or (short if separator == " " else []):
        raise InputError(
            f"{name} has {width} columns, but another number of cells in {row_numbers(uneven)}. "
            f"Put quotation marks round any cell that holds {separator!r}, and remove stray cells."
        )
    if short and width in lengths:
        grid.notes.append(
            f"In {name}, rows {first_few(short)} end early; their last cells were read as blank."
        )
    return grid
