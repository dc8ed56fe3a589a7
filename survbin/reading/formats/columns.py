"""Pick columns out of a table from `read_table`, with messages that point into the file."""

import math
import re
from collections.abc import Iterable, Sequence

import pandas as pd

from survbin.compat.imports import on_first_use
from survbin.errors import InputError, did_you_mean, first_few, row_numbers
from survbin.reading.formats.cells import for_each, is_missing, is_number
from survbin.reading.formats.declared import declared
from survbin.reading.formats.numbers import numbers_in
from survbin.reading.formats.values import as_text


def normalise_name(name: object) -> str:
    """A name without its letter case, spaces, dots, hyphens and underscores.

    Between digits one dot stays, so that 2.5 mg is not 25 mg.
    """
    return re.sub(
        r"(?<=\d)([\s._-]+)(?=\d)|[\s._-]", lambda m: "." if m[1] else "", as_text(name)
    ).casefold()


def source_of(table: pd.DataFrame) -> str:
    return declared(table).get("source", "the table")


def has_column(table: pd.DataFrame, name: str) -> bool:
    return bool(_named(table.columns, name))


def find_column(table: pd.DataFrame, name: str) -> str:
    """The table's own spelling of a column's name."""
    spellings = _named(table.columns, name)
    if len(spellings) > 1:
        raise InputError(
            f"{source_of(table)} has {len(spellings)} columns named like {name!r}. "
            "Rename or remove all but one."
        )
    if not spellings:
        raise InputError(
            f"{source_of(table)} has no column {name!r}.{did_you_mean(name, table.columns)} "
            f"Its columns are {first_few(table.columns, 40)}."
        )
    return spellings[0]


def choose_part(names: Sequence[str], sheet: str | None, source: str) -> str:
    """The sheet of a workbook, or the data frame of an R file, that `sheet` names."""
    parts = list(names) if sheet is None else _named(names, sheet)
    if len(parts) == 1:
        return parts[0]
    problem = "holds several tables."
    if sheet is not None:
        problem = f"has no sheet {sheet!r}.{did_you_mean(sheet, names)}"
    raise InputError(f"{source} {problem} Set `sheet` to one of {first_few(map(repr, names), 20)}.")


def refuse_rows(table: pd.DataFrame, column: str, bad: pd.Series, problem: str, fix: str) -> None:
    """Raise if any row is marked bad."""
    if bad.any():
        raise refusal_of_rows(table, column, bad, problem, fix)


def refusal_of_rows(
    table: pd.DataFrame, column: str, bad: pd.Series, problem: str, fix: str
) -> InputError:
    """The error that shows the first such rows, and what they hold."""
    cells = table.loc[bad.to_numpy(), column]
    # A column that is wrong throughout may be the ids, or the dates of birth.
    is_shown = bad.mean() < 0.9 or cells.nunique() <= 12
    rows = (
        f"{row} ({as_text(x)!r})" if as_text(x) and is_shown else str(row)
        for row, x in cells.items()
    )
    return InputError(
        f"In {source_of(table)}, column {column!r} {problem} in {row_numbers(rows)}. {fix}"
    )


def as_numbers(table: pd.DataFrame, name: str, *, allow_blank: bool = False) -> pd.Series:
    """A column as finite floats. With `allow_blank`, a missing value is NaN."""
    column = find_column(table, name)
    cells = table[column]
    numbers = numbers_in(table, cells)
    if numbers is None:
        text = for_each(cells, lambda cell: not (is_missing(cell) or is_number(cell)), bool)
        fix = "Give numbers only, without units."
        refuse_rows(table, column, text, "is not a number", fix)
        marked = [cells.astype(str).str.contains(mark, regex=False, na=False) for mark in ".,"]
        raise refusal_of_rows(
            table,
            column,
            min((rows for rows in marked if rows.any()), key=sum),
            "has a mark that could stand for decimals or for thousands",
            'Use one decimal mark throughout, and state it with decimal = "." or decimal = ",".',
        )
    if not allow_blank:
        refuse_rows(table, column, numbers.isna(), "has no value", "Fill it in.")
    refuse_rows(table, column, numbers.abs() == math.inf, "is infinite", "Give finite numbers.")
    return numbers


def _named(names: Iterable[str], wanted: str) -> list[str]:
    names = list(names)
    exact = [name for name in names if name == wanted]
    return exact or [name for name in names if normalise_name(name) == normalise_name(wanted)]


__getattr__ = on_first_use(__name__)
