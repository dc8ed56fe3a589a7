"""Draft a plan's [columns] table, by reading the likely baseline columns as an analysis would."""

from collections.abc import Iterator

import pandas as pd

from survbin.errors import InputError
from survbin.reading.cohort.conventions import candidates, names_a_place
from survbin.reading.plans.plan import ColumnPlan
from survbin.reading.plans.text import setting
from survbin.reading.variables.baseline import as_baseline
from survbin.reading.variables.cells import Cells
from survbin.reading.variables.column import Remarks

_MOST_COLUMNS = 30
_MOST_LEVELS = 8


def column_lines(table: pd.DataFrame) -> Iterator[str]:
    """A reading that needed a guess is left as a comment, so that the guess is stated again."""
    likely = {*candidates(table.columns, "covariate"), *filter(names_a_place, table.columns)}
    for name in [name for name in table.columns if name in likely][:_MOST_COLUMNS]:
        cells = Cells(table, name, ColumnPlan())
        remarks = Remarks()
        try:
            read = as_baseline(cells, ["covariate"], remarks).described("")
        except InputError:
            continue
        keys: dict[str, object] = {"label": read.label or name, "type": read.type}
        if read.unit:
            keys["unit"] = read.unit
        line = setting(name, keys)
        if read.levels and len(read.levels) <= _MOST_LEVELS:
            line += "  # " + ", ".join(read.levels)
        yield f"# {line}" if remarks.notes or remarks.warnings else line
    yield '# AGE = { label = "Age", unit = "years", missing = [999], cuts = [65] }'
    yield '# ARM = { levels = { 1 = "Placebo", 2 = "Drug" } }'
