"""Files whose columns carry their own names and types: SAS, Stata, SPSS and Parquet."""

import io
import re
from typing import Any

import pandas as pd

from survbin.errors import InputError
from survbin.reading.formats.cells import tidy, typed_columns
from survbin.reading.formats.limits import MAX_CELLS, MAX_ROWS, check_shape, check_unpacked_size


def read_statistical(content: bytes, name: str, kind: str, encoding: str | None) -> pd.DataFrame:
    """Read one of pyreadstat's kinds of file. (pandas misreads the zeros of a transport file.)"""
    import pyreadstat

    if kind == "xport":
        _check_transport(content, name)

    def read(**options: Any) -> Any:
        reader = getattr(pyreadstat, f"read_{kind}")
        try:
            first = encoding or ("UTF-8" if kind == "dta" else None)
            return reader(io.BytesIO(content), encoding=first, **options)
        except (UnicodeDecodeError, pyreadstat.ReadstatError):
            # Transport files and old Stata files do not state their encoding.
            return reader(io.BytesIO(content), encoding=encoding or "WINDOWS-1252", **options)

    _, layout = read(metadataonly=True)
    check_shape(layout.number_rows or 0, layout.number_columns, name)
    # A transport file does not state its length either.
    frame, layout = read(row_limit=min(MAX_ROWS, MAX_CELLS // layout.number_columns) + 1)
    return from_frame(frame, name, layout.variable_value_labels)


def read_parquet(content: bytes, name: str) -> pd.DataFrame:
    from pyarrow import BufferReader, parquet

    file = parquet.ParquetFile(BufferReader(content))
    layout = file.metadata
    check_shape(layout.num_rows, layout.num_columns, name)
    groups = map(layout.row_group, range(layout.num_row_groups))
    check_unpacked_size(sum(group.total_byte_size for group in groups), name)
    # Without pandas' metadata, an identifier that was saved as the index is a column.
    return from_frame(file.read().to_pandas(ignore_metadata=True, integer_object_nulls=True), name)


def from_frame(
    frame: pd.DataFrame, name: str, value_labels: dict[str, dict[Any, str]] | None = None
) -> pd.DataFrame:
    """Give a library's data frame the column types that a text table gets."""
    check_shape(len(frame), len(frame.columns), name)
    table = pd.concat([_plain(column) for _, column in frame.items()], axis=1)
    table.columns = [tidy(str(column)) or "" for column in frame.columns]
    table.index = pd.RangeIndex(1, len(table) + 1)
    table.attrs["value_labels"] = value_labels or {}
    return table


def _plain(column: pd.Series) -> pd.Series:
    if column.dtype.kind == "f":
        return column.astype(float).reset_index(drop=True)
    cells = [tidy(cell) for cell in column.tolist()]
    # Whole numbers go as text, so that a long identifier keeps its digits.
    return typed_columns([[str(cell) if isinstance(cell, int) else cell for cell in cells]])[0]


def _check_transport(content: bytes, name: str) -> None:
    """The library reads on through a second data set, or up to a cut, without complaint."""
    if len(re.findall(rb"HEADER RECORD\*{7}MEMB", content)) > 1:
        raise InputError(f"{name} holds several data sets. Export each to a file of its own.")
    if len(content) % 80:
        raise InputError(f"{name} is cut short or damaged. Copy or export it again.")
