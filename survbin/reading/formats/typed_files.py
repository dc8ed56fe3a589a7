"""Files whose columns carry their own names and types: SAS, Stata, SPSS and Parquet."""

import codecs
import io
import re
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from survbin.errors import InputError
from survbin.reading.formats.cells import tidy
from survbin.reading.formats.declared import declared
from survbin.reading.formats.limits import MAX_CELLS, MAX_ROWS, check_shape, check_unpacked_size

# Stata's and SAS's display formats. The library knows only the commonest of them.
_DATE_FORMAT = re.compile(
    r"%-?t?d.*|(DATE|[EB]8601DA|IS8601DA|(YYMMDD|DDMMYY|MMDDYY)[A-Z]?"
    r"|WORDDAT[EX]|WEEKDAT[EX]|NLDATE|EURDFDE)[\d.]*"
)
_MOMENT_FORMAT = re.compile(
    r"%-?t[cC].*|(DATETIME|[EB]8601D[NT]|IS8601DT|NLDATM|DATEAMPM|DT[A-Z]+)[\d.]*"
)
_SPSS_DURATION = re.compile(r"[DM]?TIME[\d.]*")


def read_statistical(content: bytes, name: str, kind: str, encoding: str | None) -> pd.DataFrame:
    """Read one of pyreadstat's kinds of file. (pandas misreads the zeros of a transport file.)"""
    import pyreadstat

    def read(**options: Any) -> Any:
        reader = getattr(pyreadstat, f"read_{kind}")
        stated = encoding and _for_iconv(encoding)
        try:
            first = stated or ("UTF-8" if kind == "dta" else None)
            return reader(io.BytesIO(content), encoding=first, **options)
        except (UnicodeDecodeError, pyreadstat.ReadstatError):
            # Transport files and old Stata files do not state their encoding.
            return reader(io.BytesIO(content), encoding=stated or "WINDOWS-1252", **options)

    _, layout = read(metadataonly=True)
    if kind == "xport":
        _check_transport(content, name, sum(layout.variable_storage_width.values()))
    check_shape(layout.number_rows or 0, layout.number_columns, name)
    formats = [form for form in set(layout.original_variable_types.values()) if form]
    read_rows = partial(
        read,
        row_limit=min(MAX_ROWS, MAX_CELLS // layout.number_columns) + 1,  # some state no length
        extra_date_formats=[form for form in formats if _DATE_FORMAT.fullmatch(form)],
        extra_datetime_formats=[form for form in formats if _MOMENT_FORMAT.fullmatch(form)],
    )
    try:
        frame, layout = read_rows()
    except (OverflowError, ValueError):  # one column's numbers are not the dates that it claims
        frame, layout = read_rows(disable_datetime_conversion=True)
        for column, form in layout.original_variable_types.items():
            if frame[column].dtype.kind == "f" and form:
                try:
                    frame[column] = read_rows(usecols=[column])[0][column]
                except (OverflowError, ValueError):
                    frame[column] = by_format(frame[column], form)
    for column, form in layout.original_variable_types.items():
        if kind == "sav" and _SPSS_DURATION.fullmatch(form or ""):  # the library makes them dates
            seconds = read_rows(usecols=[column], disable_datetime_conversion=True)[0][column]
            frame[column] = pd.to_timedelta(seconds, unit="s")
    for column, stored in layout.readstat_variable_types.items():
        if stored == "float" and frame[column].dtype.kind == "f":
            frame[column] = frame[column].astype(np.float32)
    return with_labels(from_frame(frame, name, _value_labels(layout)), layout.column_labels)


def _value_labels(layout: Any) -> dict[str, dict[Any, str]]:
    """Without those of tagged missing values, such as Stata's .a, whose cells are just missing."""
    return {
        column: {
            code: label
            for code, label in labels.items()
            if layout.readstat_variable_types[column] == "string" or not isinstance(code, str)
        }
        for column, labels in layout.variable_value_labels.items()
    }


def by_format(numbers: pd.Series, form: str) -> pd.Series:
    """SAS's count of days or of seconds as dates, if its display format says so and they can be."""
    unit = "s" if _MOMENT_FORMAT.fullmatch(form) else "D" if _DATE_FORMAT.fullmatch(form) else None
    try:
        return (
            pd.to_datetime(numbers.astype(float), unit=unit, origin="1960-01-01")
            if unit
            else numbers
        )
    except (OverflowError, ValueError):
        return numbers


def with_labels(table: pd.DataFrame, labels: Iterable[str | None]) -> pd.DataFrame:
    """Record each column's own label, where that says more than its name."""
    pairs = zip(table, map(tidy, labels), strict=True)
    declared(table)["labels"] = {name: label for name, label in pairs if label not in (None, name)}
    return table


def _for_iconv(encoding: str) -> str:
    """The library knows encodings by other names than Python does."""
    try:
        name = codecs.lookup(encoding).name.upper().removesuffix("-SIG")
    except LookupError:
        return encoding
    return name.replace("ISO8859", "ISO-8859").replace("MAC-ROMAN", "MACINTOSH")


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
    given = {column: cells for column, (_, cells) in zip(table, frame.items(), strict=True)}
    table.attrs.update(
        value_labels=value_labels or {},
        units={column: "days" for column, cells in given.items() if cells.dtype.kind == "m"},
        text={column: True for column, cells in given.items() if infer_dtype(cells) == "string"},
        levels={
            column: tuple(cells.cat.categories)
            for column, cells in given.items()
            if isinstance(cells.dtype, pd.CategoricalDtype)
        },
    )
    return table


def _plain(column: pd.Series) -> pd.Series:
    if column.dtype.kind == "m":
        return (column / pd.Timedelta(days=1)).reset_index(drop=True)
    if column.dtype == np.float32:  # 0.3, not 0.30000001
        return pd.Series(column.to_numpy().astype(str).astype(float))
    if column.dtype.kind == "f":
        return column.astype(float).reset_index(drop=True)
    # Whole numbers go as text, so that a long identifier keeps its digits.
    cells = (str(x) if isinstance(x, int) else x for x in map(tidy, column.tolist()))
    return pd.Series(cells, dtype=object)


def _check_transport(content: bytes, name: str, row_length: int) -> None:
    """The library reads on through a second data set, or up to a cut, without complaint."""
    if len(re.findall(rb"HEADER RECORD\*{7}MEMB", content)) > 1:
        raise InputError(f"{name} holds several data sets. Export each to a file of its own.")
    header = content.find(b"HEADER RECORD*******OBS")
    rows, spare = divmod(len(content) - header - 80, row_length)
    declared = content[header + 48 : header + 63].strip()  # by version 8 only
    is_short = (
        b"OBSV8" in content[header : header + 30] and declared.isdigit() and int(declared) > rows
    )
    # Only blanks, to fill a record of 80 bytes, may follow the last row.
    if len(content) % 80 or is_short or content[len(content) - spare :].strip(b" \0"):
        raise InputError(f"{name} is cut short or damaged. Copy or export it again.")
