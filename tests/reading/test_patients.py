import hashlib

import pandas as pd
import pytest

from survbin.errors import InputError

DATES = ('time = "months"\nunit = "months"', 'start = "start"\nend = "end"\nunit = "days"')
ID = ("[arms]", 'id = "id"\n[arms]')


def rule(name):
    return "[test]", f'missing = "{name}"\n[test]'


@pytest.mark.parametrize(
    ("yes", "no", "event"),
    [("1:DECEASED", "0:LIVING", '"1:deceased"'), ("Yes", "No", '"Yes"'), ("1.0", "0", "1")],
)
def test_status_is_read_as_declared(yes, no, event, trial, read):
    trial["died"] = [yes, no, no, yes, no, no]
    patients = read(trial, ('"cnsr"', '"died"'), ("[0]", f"[{event}]"))
    assert patients.table["status"].tolist() == [1, 0, 0, 1, 0, 0]
    assert patients.warnings == ()


def test_doubts_are_reported(trial, read):
    patients = read(trial, ("[0]", "[1]"), ('"PR"', '"VGPR"'))
    assert "censoring flag" in patients.warnings[0]
    assert any("'VGPR', which does not occur" in note for note in patients.notes)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("months", "", "'months' has no value in row 4"),
        ("months", "-1", "negative in row 4"),
        ("months", "3 mo", r"not a number in row 4 \('3 mo'\)"),
        ("cnsr", ".", "'cnsr' has no value.* in row 4"),
        ("arm", "", "'arm' has no value in row 4"),
        ("response", "NA", r"missing for 1 of 6 patients \(row 4"),
    ],
)
def test_bad_cells_are_refused(column, value, message, trial, read):
    trial = trial.astype(object)
    trial.loc[2, column] = value
    with pytest.raises(InputError, match=message):
        read(trial)


@pytest.mark.parametrize(
    ("edit", "found"), [(('"Drug"', '"X"'), r"'Drug' \(3\)"), (("[0]", "[9]"), r"'0' \(3\)")]
)
def test_a_value_that_matches_nothing_lists_those_found(edit, found, trial, read):
    with pytest.raises(InputError, match=found):
        read(trial, edit)


def test_several_rows_a_patient(trial, read):
    long = pd.concat([trial.assign(PARAMCD="PFS", months=1), trial.assign(PARAMCD="OS")])
    with pytest.raises(InputError, match=r"rows 2, 8 have the same id.*'PARAMCD'.*add a where"):
        read(long)
    for edit in [("[arms]", "{}\n[arms]"), ("[survival]", "[survival]\n{}")]:
        patients = read(long, ID, (edit[0], edit[1].format('where = { PARAMCD = "OS" }')))
        assert patients.table["time"].tolist() == trial["months"].tolist()
        assert patients.flow.to_numpy().tolist() == [[3, 3, 0], [3, 3, 0]]


def test_files_are_joined_by_patient(trial, read, tmp_path):
    trial[::-1].to_csv(tmp_path / "tte.csv")
    trial.assign(response=["", "CR", ".", "PR", "CR", "PD"])[4::-1].to_csv(tmp_path / "rs.csv")
    edits = [
        ID,
        ("[survival]", '[survival]\nfile = "tte.csv"'),
        ("[response]", '[response]\nfile = "rs.csv"'),
    ]
    patients = read(trial[["id", "arm"]], *edits, rule("non-responder"))
    assert patients.table["time"].tolist() == trial["months"].tolist()
    assert patients.table["binary"].tolist() == [0, 1, 0, 1, 1, 0]
    assert patients.missing_response == {"control": 2, "treatment": 1}
    digest = hashlib.sha256((tmp_path / "rs.csv").read_bytes()).hexdigest()
    assert patients.hashes["rs.csv"] == digest
    trial[1:].to_csv(tmp_path / "tte.csv")
    with pytest.raises(InputError, match=r"no survival time for 1 of 6 patients, who are in row 2"):
        read(None, *edits, rule("non-responder"))


def test_everyone_is_accounted_for(trial, read):
    trial["arm"] = ["Placébo", "Drug", "Placébo", "Drug", "Third", "Drug"]
    trial["itt"] = list("NYYYYY")
    trial.loc[5, "response"] = "NA"
    where = ("[arms]", 'where = { itt = "Y" }\n[arms]')
    patients = read(trial, where, rule("exclude"), ("tau", 'strata = ["itt", "cnsr"]\ntau'))
    assert patients.flow.T.to_dict("list") == {
        "Read": [2, 3, 1],
        "Outside the analysis population (itt = Y)": [1, 0, 0],
        "In an arm that is not compared": [0, 0, 1],
        "Response not recorded": [0, 1, 0],
        "Analysed": [1, 2, 0],
    }
    assert patients.table["stratum"].tolist() == ["Y / 1", "Y / 0", "Y / 2"]


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%y", "%d%b%Y", "%Y%m%d", "%Y-%m-%dT10:30"])
def test_dates(form, trial, read):
    for column in ("start", "end"):
        trial[column] = [day.strftime(form).upper() for day in trial[column]]
    assert read(trial, DATES).table["time"].tolist() == [1, 30, 0, 366, 60, 10]


def test_day_and_month_that_cannot_be_told_apart(trial, read):
    trial = trial.assign(start="01/01/2020", end="01/02/2020")
    with pytest.raises(InputError, match="day_first"):
        read(trial, DATES)
    for keys, days in [("true", 31), ("false", 1), ("true\nadd_day = true", 32)]:
        assert (
            read(trial, DATES, ("status", f"day_first = {keys}\nstatus")).table["time"].iloc[0]
            == days
        )


def test_days_are_analysed_in_months(trial, read):
    patients = read(trial.assign(months=365.25), ("status", 'recorded_in = "days"\nstatus'))
    assert patients.table["time"].tolist() == [12] * 6
