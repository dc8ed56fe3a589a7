"""One reader for every kind of table."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import pandas as pd

from survbin.errors import InputError, needing_the_full_installation
from survbin.reading.formats.dataset_json import is_dataset_json, read_dataset_json
from survbin.reading.formats.delimited import read_delimited
from survbin.reading.formats.limits import read_bytes, unpack
from survbin.reading.formats.numbers import with_types
from survbin.reading.formats.typed_files import read_parquet, read_statistical

EXTENSIONS = [".sas7bdat", ".xpt", ".parquet", ".rds", ".rdata", ".rda", ".dta", ".sav", ".xlsx",
              ".xls", ".json", ".ndjson", ".dsjc", ".csv", ".tsv", ".txt"]  # fmt: skip
# Files are told apart by their first bytes, since extensions are often wrong.
_SIGNATURES = {
    "workbook": (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),
    "r": (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0", b"A\n2\n", b"A\n3\n"),
    "parquet": (b"PAR1\x15",),
    "xport": (b"HEADER RECORD*******LIB",),
    "sas7bdat": (bytes(12) + b"\xc2\xea\x81\x60",),
    "sav": (b"$FL2", b"$FL3"),
    "dta": (b"<stata_dta>", *(bytes([v, order, 1]) for v in range(104, 116) for order in (1, 2))),
}


def read_table(
    path: str | PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a text table, or an Excel, SAS, Stata, SPSS, R, Parquet or Dataset-JSON file.

    Parameters
    ----------
    path
        The file. Its content, and not its extension, decides how it is read.
    sheet
        A workbook's sheet or an R file's data frame, where there are several.
    encoding, decimal
        The character encoding, and the decimal mark ("." or ","), where the file leaves them in
        doubt.

    Returns
    -------
    pandas.DataFrame
        The index holds each row's number in the file. Columns of numbers are floats, NaN where a
        value is blank, "." or "NA". Other columns hold trimmed text or dates, None where blank. A
        file of numbers without a header gets the names "column 1", "column 2" and so on.
        `attrs["notes"]` says what was assumed, and `attrs["value_labels"]` maps a labelled column's
        codes to its labels.

    Examples
    --------
    >>> read_table("data/example/trial.csv").columns.tolist()
    ['patient', 'arm', 'stage', 'months', 'status', 'response', 'source']
    """
    return with_types(read_cells(path, sheet=sheet, encoding=encoding, decimal=decimal))


@needing_the_full_installation()
def read_cells(
    path: str | PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    content: bytes | None = None,
) -> pd.DataFrame:
    """The same with text left as it was written, for a caller who knows what each column is for.

    `content` is the file's, if that has been read already. `declared` gives what else it says.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal must be "." or ",", not {decimal!r}.')
    name = Path(path).name
    with _opened(Path(path), content) as (kind, content):
        if kind == "workbook":
            from survbin.reading.formats.workbooks import read_workbook

            table = read_workbook(content, name, sheet)
        elif kind == "r":
            from survbin.reading.formats.r_files import read_r

            table = read_r(content, name, sheet, encoding)
        elif sheet is not None:
            raise InputError(f"{name} is not a workbook, so it has no sheets. Leave `sheet` out.")
        elif kind == "text":
            table = read_delimited(content, name, encoding)
        elif kind == "json":
            table = read_dataset_json(content, name)
        elif kind == "parquet":
            table = read_parquet(content, name)
        else:
            table = read_statistical(content, name, kind, encoding)
    if table.empty:
        raise InputError(f"{name} has no rows of data. Check that it is the right file.")
    table.index.name = "row"
    source = f"{name} (sheet {sheet})" if sheet else name
    table.attrs = {
        "notes": (),
        "skipped": 0,
        "value_labels": {},
        "units": {},
        "cautions": {},
    } | table.attrs
    table.attrs.update(source=source, decimal=decimal)
    return table


def data_files(folder: Path) -> list[Path]:
    """The tables in a folder, the formats that keep their types first."""
    files = [file for file in sorted(folder.iterdir()) if not file.name.startswith((".", "~$"))]
    return [file for suffix in EXTENSIONS for file in files if file.suffix.lower() == suffix]


def list_sheets(path: Path) -> list[str]:
    """The tables of a workbook or an R file. Other files have none to choose from."""
    with _opened(path) as (kind, content):
        if kind == "workbook":
            from survbin.reading.formats.workbooks import sheet_names

            return sheet_names(content, path.name)
        if kind == "r":
            from survbin.reading.formats.r_files import data_frames

            return list(data_frames(content, path.name))
    return []


@contextmanager
def _opened(path: Path, content: bytes | None = None) -> Iterator[tuple[str, bytes]]:
    """Give the file's kind and content, and report a library's failure on it as bad input."""
    try:
        content = unpack(read_bytes(path) if content is None else content, path.name)
        kinds = (kind for kind, starts in _SIGNATURES.items() if content.startswith(starts))
        yield next(kinds, "json" if is_dataset_json(content) else "text"), content
    except (InputError, ImportError):
        raise
    except MemoryError:
        raise InputError(
            f"There is not enough memory to read {path.name}. Close other programs, or save a copy "
            "with only the rows and columns that the analysis needs."
        ) from None
    except Exception as error:  # on a damaged file, the libraries raise almost anything
        raise InputError(
            f"{path.name} could not be read ({error!r:.200}). It may be damaged "
            "or protected by a password. Open it in the program that made it and save it as CSV."
        ) from error
