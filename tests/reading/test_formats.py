import gzip
from pathlib import Path

import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt

from survbin.errors import InputError
from survbin.reading.formats import limits
from survbin.reading.formats.columns import as_numbers, find_column
from survbin.reading.formats.tables import read_table

FORMATS = Path(__file__).parents[1] / "data" / "formats"


def assert_is_the_trial(read, *edits):
    assert read(None, *edits).table.to_dict("list") == {
        "time": [1.5, 12, 0, 7.25, 30, 4],
        "status": [1, 0, 1, 0, 0, 1],
        "binary": [0, 1, 0, 1, 1, 0],
        "treat": [0, 1, 0, 1, 0, 1],
    }
    dates = ('time = "months"\nunit = "months"', 'start = "start"\nend = "end"\nunit = "days"')
    assert read(None, dates, *edits).table["time"].tolist() == [1, 30, 0, 366, 60, 10]


TEXTS = {
    "utf-8 mark": lambda t: t.to_csv(index=False).encode("utf-8-sig"),
    "utf-16 tabs": lambda t: t.to_csv(index=False, sep="\t").encode("utf-16"),
    "utf-16 unmarked": lambda t: t.to_csv(index=False).encode("utf-16-le"),
    "windows": lambda t: t.to_csv(sep=";", decimal=",", lineterminator="\r\n").encode("cp1252"),
    "titles": lambda t: f"Trial 7, final\n\n{t.to_csv()}\nSource: sponsor\n".encode(),
    "empty rows": lambda t: t.to_csv(index=False).replace("\n", "\n,,,\n").encode(),
    "spaces and case": lambda t: t.to_csv(index=False).replace(",", " , ").upper().encode(),
    "typed": lambda t: t.to_csv().replace("PR", "PR.").replace("CR", "ＣＲ").encode(),
    "row names": lambda t: t.to_csv(sep=" ", index_label=False).encode(),
    "gzip": lambda t: gzip.compress(t.to_csv().encode()),
}


@pytest.mark.parametrize("form", TEXTS)
def test_text_as_people_save_it(form, trial, read, tmp_path):
    (tmp_path / "trial.csv").write_bytes(TEXTS[form](trial))
    assert_is_the_trial(read)


def write_xls(trial, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("trial")
    for i, row in enumerate([list(trial), *trial.to_numpy().tolist()]):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)  # dates become Excel's bare day numbers
    book.save(path)


def write_latin_stata(trial, path):
    dated = trial.astype({"start": str, "end": str})
    dated.rename(columns={"end": "End"}).to_stata(path, version=114)  # Stata reserves "end"


WRITERS = {
    "xlsx": lambda t, path: t.to_excel(path, startrow=2, startcol=1, index=False),
    "xls": write_xls,
    "v5.xpt": lambda t, path: pyreadstat.write_xport(t, path, file_format_version=5),
    "v8.xpt": lambda t, path: pyreadstat.write_xport(t, path, file_format_version=8),
    "dta": pyreadstat.write_dta,
    "old.dta": lambda t, path: pyreadstat.write_dta(t, path, version=10),
    "latin.dta": write_latin_stata,
    "sav": pyreadstat.write_sav,
    "parquet": lambda t, path: t.set_index("id").to_parquet(path),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_other_formats(suffix, trial, read, tmp_path):
    WRITERS[suffix](trial, tmp_path / f"trial.{suffix}")
    assert_is_the_trial(read, ("trial.csv", f"trial.{suffix}"))


@pytest.mark.parametrize(
    "file",
    ['rds"', 'sas7bdat"', 'RData"\nsheet = "trial"', 'RData"\nsheet = "labelled"'],
)
def test_files_written_by_r(file, read):
    assert_is_the_trial(read, ('trial.csv"', f"{FORMATS.as_posix()}/trial.{file}"))


@pytest.mark.parametrize("control", ['"placébo"', "1"])
def test_a_plan_names_a_label_or_a_code(control, trial, read, tmp_path):
    labels = {"arm": {1: "Placébo", 2: "Drug"}}
    coded = trial.assign(arm=[1, 2] * 3)
    pyreadstat.write_sav(coded, tmp_path / "trial.sav", variable_value_labels=labels)
    assert_is_the_trial(read, ("csv", "sav"), ('"Placébo"', control))


@pytest.mark.parametrize("text", ["0;1\n3,84E-1;0,9", "0,1\n0.384,0.9", "0 1\n0.384  0.9\n"])
def test_numbers_without_a_header(text, tmp_path):
    (tmp_path / "curve").write_text(text)
    assert read_table(tmp_path / "curve").to_dict("list") == {
        "column 1": [0, 0.384],
        "column 2": [1, 0.9],
    }


def test_a_doubtful_decimal_mark_must_be_stated(tmp_path):
    (tmp_path / "t").write_text("id\tdays\na\t1,234\nb\t56\n")
    with pytest.raises(InputError, match=r"row 2 \('1,234'\).*decimal ="):
        as_numbers(read_table(tmp_path / "t"), "days")
    assert read_table(tmp_path / "t", decimal=".")["days"].tolist() == [1234, 56]
    assert read_table(tmp_path / "t", decimal=",")["days"].tolist() == [1.234, 56]


def test_columns_are_found_or_suggested():
    table = pd.DataFrame(columns=["OS.CNSR", "arm"])
    assert find_column(table, "os cnsr") == "OS.CNSR"
    with pytest.raises(InputError, match="Did you mean 'arm'"):
        find_column(table, "arms")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"a,b\n", "no rows"),
        (b"a,b\nx,1\ny,2,5\nz,3\n", "cells in row 3"),
        (b'a,b\nx,1\n"y,2\nz,3\n', "quotation mark .* row 3"),
        ("a,b\né,é\né,é".encode() + b"\xff", "stray character in line 3"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"1,2\n" * 1_000_001, "limit of 1,000,000 rows"),
    ],
    ids=range(7),
)
def test_bad_files_are_refused(content, message, tmp_path):
    (tmp_path / "t").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "t")


def test_the_limits_apply_after_unpacking(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["AZ900000"] = 1
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match=r"furthest filled cell \(AZ900000"):
        read_table(tmp_path / "t.xlsx")
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    (tmp_path / "t.gz").write_bytes(gzip.compress(b"1,2\n" * 2**19))
    with pytest.raises(InputError, match="unpacks to over"):
        read_table(tmp_path / "t.gz")
