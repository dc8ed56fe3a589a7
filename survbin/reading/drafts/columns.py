"""List a file's columns with their labels and pooled values, and with no patient's id or date."""

from collections.abc import Iterable

import pandas as pd

from survbin.formatting import printable
from survbin.reading.cohort.conventions import names_a_date, names_an_id
from survbin.reading.drafts.survey import DataTable
from survbin.reading.formats.cells import for_each, is_missing, to_number
from survbin.reading.formats.columns import source_of
from survbin.reading.formats.dates import is_date
from survbin.reading.formats.declared import declared_of
from survbin.reading.formats.values import may_identify, texts

FILE = "columns.txt"
_MOST_VALUES = 12


def column_list(tables: Iterable[DataTable]) -> str:
    lines = ["Each column, with any [label], and its values in all the arms together."]
    for table in {source_of(each.table): each.table for each in tables}.values():
        lines += ["", f"{source_of(table)}: {len(table):,} rows"]
        lines += [f"  {described(table, name)}" for name in table]
    return printable("\n".join(lines)) + "\n"


def described(table: pd.DataFrame, name: str) -> str:
    label = declared_of(table, name).label
    cells = texts(table, name)
    values = cells[~for_each(cells, is_missing, bool)]
    blanks = f"; {len(cells) - len(values):,} missing" if len(values) < len(cells) else ""
    return f"{name}{f' [{label}]' if label else ''}: {_summary(name, values)}{blanks}"


def _summary(name: str, values: pd.Series) -> str:
    counts = values.value_counts()
    if counts.empty:
        return "no values"
    if any(map(is_date, counts.index[:_MOST_VALUES])):
        others = values[~for_each(values, is_date, bool)]
        return f"dates in {len(values) - len(others):,} rows" + (
            f"; otherwise {_summary('', others)}" if len(others) else ""
        )
    if not names_an_id(name) and not names_a_date(name):
        shared = [x for x, count in counts.items() if count > 1 and not may_identify(x, 1)]
        if shared and len(counts) <= _MOST_VALUES:
            listed = [f"{value!r} ({counts[value]:,})" for value in shared]
            others = counts.drop(shared).sum()
            return ", ".join([*listed, f"other values ({others:,})"] if others else listed)
        numbers = for_each(values, lambda x: to_number(x) or to_number(x, ","), float).dropna()
        if 2 * len(numbers) > len(values):
            # Quartiles to two digits, since the smallest or largest value is one patient's.
            quartiles = (float(f"{x:.2g}") for x in numbers.quantile([0.25, 0.5, 0.75]))
            return "numbers, with quartiles of about {:,.12g}, {:,.12g} and {:,.12g}".format(
                *quartiles
            )
    return f"{len(counts):,} different values"
