"""How each column was read, as a table."""

from collections.abc import Sequence

import pandas as pd

from survbin.errors import first_few
from survbin.reading.variables.column import Description
from survbin.reading.variables.durations import DEFAULT


def columns_table(columns: Sequence[Description]) -> pd.DataFrame:
    several_files = len({each.file for each in columns}) > 1
    rows = [
        [
            each.name + f" ({each.label})" * bool(each.label) + f" in {each.file}" * several_files,
            each.role,
            ", ".join(filter(None, (each.type, each.unit, each.origin))),
            "assumed" if each.evidence == DEFAULT else each.evidence,
            _values(each),
            f"{each.missing:,}" + _blanked(each),
        ]
        for each in columns
    ]
    headings = ["Column", "Role", "Read as", "Evidence", "Levels or range", "Missing"]
    return pd.DataFrame(rows, columns=headings).set_index("Column")


def _values(column: Description) -> str:
    if column.range:
        return " to ".join(f"{x:,.6g}" if isinstance(x, float) else str(x) for x in column.range)
    return first_few(column.levels, 12) if column.levels else "–"


def _blanked(column: Description) -> str:
    held = first_few(f"{text}: {count:,}" for text, count in column.blanked.items())
    return f" ({held})" if held else ""
