"""Untidy files on which a patient could be lost, invented or misread."""

import gzip
import json
import zlib
from pathlib import Path

import openpyxl
import pandas as pd
import pyreadstat
import pytest

from survbin import InputError, read_table
from survbin.reading.cohort.patients import SKIPPED, read_patients
from survbin.reading.formats import limits
from survbin.reading.plans.reader import read_plan

DATA = Path(__file__).parents[1] / "data"
CLEAN = pd.read_csv(DATA / "cases/trials/dotted_strata/t.csv")
ID = ("[arms]", 'id = "id"\n[arms]')


@pytest.fixture
def cohort(case):
    return lambda name, *edits: read_patients(read_plan(case(f"trials/{name}", *edits)))


def by_arm(patients, column):
    return patients.table.assign(n=1).groupby("treat")[column].sum().tolist()


@pytest.mark.parametrize(
    "name",
    ["hash_rows_dropped", "merged_cells", "multiline_comment", "r_local_time",
     "r_workspace_function", "stata_date_format", "stata_float_code", "xpt_latin1"],
)  # fmt: skip
def test_an_untidy_file_gives_the_clean_trial(cohort, name):
    patients = cohort(name)
    assert sorted(patients.table.time) == sorted(CLEAN.days)
    assert by_arm(patients, "n") == [12, 12] and by_arm(patients, "binary") == [6, 5]
    assert patients.warnings == ()


@pytest.mark.parametrize("name", ["csv_error_cells", "label_NA", "r_spss_missing"])
def test_declared_missing_values_follow_the_rule(cohort, name):
    assert by_arm(cohort(name), "n") == [10, 10]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("unknown_id", "several rows for one patient: rows 2, 14 have the same RUSUBJID.*PARAMCD"),
        ("thousands_tab", r"\('1.188'\).*decimal ="),
        ("r_duplicate_columns", "2 columns named like 'resp'"),
        ("xpt_cut", "cut short"),
        ("sentinel_date", "9999-12-31"),
        ("response_by_visit", "differ in column 'VISIT'.*visits = \"any\""),
    ],
)
def test_a_file_in_doubt_is_refused(cohort, name, message):
    with pytest.raises(InputError, match=message):
        cohort(name)


@pytest.mark.parametrize(
    ("name", "edits"),
    [
        ("cbioportal_header", []),
        ("two_end_dates", []),
        ("response_is_a_date", []),
        ("response_by_visit", [("[response]", '[response]\nvisits = "any"')]),
        ("unknown_id", [("[arms]", 'where = { PARAMCD = "OS" }\n[arms]')]),
    ],
)
def test_other_ways_to_write_one_trial(cohort, name, edits):
    patients = cohort(name, *edits)
    assert [by_arm(patients, x) for x in ("n", "status", "binary")] == [[6, 6], [4, 3], [2, 4]]
    assert patients.table.time[:4].tolist() == pytest.approx([3, 5, 8, 11], abs=0.2)


def test_a_column_settles_its_own_decimal_mark(cohort):
    assert cohort("decimal_from_other_column").table.time.iloc[0] == 14.587
    assert cohort("thousands_tab", ("[arms]", 'decimal = ","\n[arms]')).table.time.iloc[2] == 1188


def test_strata_are_text(cohort):
    assert set(cohort("dotted_strata").table.stratum) == {"1.1", "1.10"}
    assert len(cohort("dotted_strata", ("[arms]", 'where = { site = "1.10" }\n[arms]')).table) == 12


def test_words_for_missing_are_offered_the_key(cohort):
    assert "[data] missing" in cohort("missing_word_response").warnings[0]
    patients = cohort(
        "missing_word_response", ("[arms]", 'missing = ["MISSING", "[Not Available]"]\n[arms]')
    )
    assert (by_arm(patients, "binary"), by_arm(patients, "n"), patients.warnings) == (
        [2, 4],
        [3, 5],
        (),
    )


def test_censored_must_list_every_other_status(cohort):
    with pytest.raises(InputError, match="If a blank means censored"):
        cohort("two_end_dates", ('censored = [""]', 'censored = ["N"]'))


def test_skipped_rows_are_in_the_flow(trial, read, tmp_path):
    text = f"Trial 7\n{trial.to_csv(index=False)}# cut-off, 1 May\nSource: the trial office\n"
    (tmp_path / "trial.csv").write_text(text, "utf-8")
    assert read(None).flow.T.to_dict("list") == {
        "Read": [3, 3, 3],
        SKIPPED: [0, 0, 3],
        "Analysed": [3, 3, 0],
    }


@pytest.mark.parametrize("ids", [["1.1", "1.10", "007", "7", "1E3", "1000"], [1, 2, 3, 4, 5, 6]])
def test_ids_are_text_and_still_join_numbers(trial, read, tmp_path, ids):
    written = trial.assign(id=ids)
    respelt = written.assign(id=[f"{x:03}" if isinstance(x, int) else x for x in ids])
    respelt[::-1].to_csv(tmp_path / "tte.csv", index=False)
    patients = read(written, ID, ("[survival]", '[survival]\nfile = "tte.csv"'))
    assert patients.table.time.tolist() == trial.months.tolist()


def test_rows_of_several_endpoints_are_found_without_an_id(trial, read):
    rows = pd.concat([trial.drop(columns=["id", "start", "end"])] * 2)
    with pytest.raises(InputError, match="several endpoints: column 'what'"):
        read(rows.assign(what=["OS"] * 6 + ["PFS"] * 6))


def test_it_is_said_when_no_id_was_checked(trial, read):
    assert "not checked for repeats" in " ".join(read(trial.drop(columns="id")).notes)
    assert "not checked" not in " ".join(read(trial).notes)


def test_visits_in_the_patients_own_file(trial, read):
    visits = pd.concat([trial.assign(response="SD"), trial, trial.assign(response="")])
    any_visit = ("[response]", '[response]\nvisits = "any"')
    assert read(visits, ID, any_visit).table.binary.tolist() == [0, 1, 0, 1, 1, 0]
    with pytest.raises(InputError, match="several rows for one patient"):
        read(visits.assign(months=range(18)), ID, any_visit)


def test_a_workbook_says_what_it_hides_and_ignores_its_other_sheets(trial, read, tmp_path):
    trial.to_excel(tmp_path / "trial.xlsx", sheet_name="trial", index=False)
    book = openpyxl.load_workbook(tmp_path / "trial.xlsx")
    book["trial"].row_dimensions[3].hidden = True
    other = book.create_sheet("other")
    other["A1"] = other["AZ900000"] = 1
    book.save(tmp_path / "trial.xlsx")
    patients = read(None, ('trial.csv"', 'trial.xlsx"\nsheet = "trial"'))
    assert len(patients.table) == 6 and "rows 3 are hidden" in patients.notes[0]


def test_a_workspace_is_read_whatever_else_it_holds_and_a_difftime_keeps_its_unit(read):
    file = ('trial.csv"', f'{DATA.as_posix()}/formats/workspace.RData"')
    patients = read(None, file, ('"months"\nunit = "months"', '"followed"\nunit = "days"'))
    assert patients.table.time.tolist() == [7, 14, 21, 28]


def test_a_sas_date_format_that_the_library_does_not_know(trial, read, tmp_path):
    days = {
        name: (pd.to_datetime(trial[name]) - pd.Timestamp("1960")).dt.days
        for name in ("start", "end")
    }
    formats = {"start": "DATE9.", "end": "YYMMDDS10."}
    pyreadstat.write_xport(trial.assign(**days), tmp_path / "t.xpt", variable_format=formats)
    assert read_table(tmp_path / "t.xpt")["end"].tolist() == trial["end"].tolist()


def test_a_header_is_not_counted_against_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 50)
    (tmp_path / "t").write_text("a,b\n" + "1,2\n" * 50)
    assert len(read_table(tmp_path / "t")) == 50
    (tmp_path / "t").write_text("a,b\n" + "1,2\n" * 51)
    with pytest.raises(InputError, match="51 rows"):
        read_table(tmp_path / "t")


def test_dataset_json_in_each_form(tmp_path):
    source = DATA / "cases/drafts/trial.ndjson"
    header, *rows = map(json.loads, source.read_text("utf-8").splitlines())
    group = {"records": 12, "items": header["columns"], "itemData": rows}
    forms = [
        json.dumps(header | {"rows": rows}, indent=1).encode(),
        json.dumps({"clinicalData": {"itemGroupData": {"IG.T": group}}}).encode(),
        gzip.compress(source.read_bytes()),
        zlib.compress(source.read_bytes()),
    ]
    expected = read_table(source)
    assert expected.months.sum() == 137
    for content in forms:
        (tmp_path / "t").write_bytes(content)
        assert read_table(tmp_path / "t").equals(expected)
    (tmp_path / "t").write_text(json.dumps(header | {"rows": rows[:-1]}))
    with pytest.raises(InputError, match="declares 12 records but holds 11"):
        read_table(tmp_path / "t")
