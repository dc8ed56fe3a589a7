"""Missing values that carry a tag or a label read as the plain blanks that they are."""

import numpy as np
import pyreadstat
import pytest

from survbin import Design
from survbin.analysis import analyze
from tests.reading.advice import lines_in, refusal

PLAN = """
format = 1
data = { file = "FILE", id = "id" }
arms = { column = "treat", control = 0, treatment = 1 }
survival = { time = "time", unit = "months", status = "status", event = [1] }
response = { column = "binary", responder = [1], missing = "non-responder" }
test = { tau = 12, covariates = ["weight", "stage"] }
report = { baseline = ["weight", "stage"], subgroups = ["weight", "stage"] }
"""
WITH_BLANKS = ["binary", "weight", "stage"]
LEVELS = {"binary": {0: "No", 1: "Yes"}, "weight": {}, "stage": {1: "Early", 2: "Late"}}


@pytest.fixture(scope="module")
def blank():
    trial = Design(0.3, 0.4, median=12, duration=30).simulate(120, rng=1).round(2).astype(float)
    trial = trial.assign(id=trial.index + 1.0, weight=50.0 + trial.index * 7 % 43)
    trial["stage"] = 1.0 + trial.index % 2
    for k, column in enumerate(WITH_BLANKS):
        trial.loc[trial.index % 17 == k, column] = np.nan
    return trial


def stata(trial, path):
    labels = {column: levels | {"a": "Lost sample"} for column, levels in LEVELS.items()}
    tags = {column: ["a"] for column in WITH_BLANKS}
    frame = trial.astype(dict.fromkeys(WITH_BLANKS, object)).fillna("a")
    pyreadstat.write_dta(frame, path, variable_value_labels=labels, missing_user_values=tags)


def spss(trial, path):
    labels = {column: levels | {7: "Lost sample"} for column, levels in LEVELS.items()}
    ranges = {column: [{"lo": 7, "hi": 9}] for column in WITH_BLANKS}
    pyreadstat.write_sav(trial.fillna(7), path, variable_value_labels=labels, missing_ranges=ranges)


def sas(trial, path):
    pyreadstat.write_xport(trial, path)
    plain, tagged = (mark + bytes(7) for mark in (b".", b"A"))
    assert path.read_bytes().count(plain) == trial.isna().sum(axis=None)
    path.write_bytes(path.read_bytes().replace(plain, tagged))


def labelled_text(trial, path):
    trial.assign(stage=trial["stage"].map(LEVELS["stage"])).to_csv(path, index=False)


@pytest.mark.parametrize("write", [stata, spss, sas])
def test_they_give_the_result_of_blanks(blank, write, tmp_path):
    def analysed(write):
        write(blank, tmp_path / write.__name__)
        (tmp_path / "plan.toml").write_text(PLAN.replace("FILE", write.__name__), "utf-8")
        return analyze(tmp_path / "plan.toml")

    found, plain = analysed(write), analysed(labelled_text)
    assert found.test.statistic == pytest.approx(plain.test.statistic)
    assert [x.kind for x in found.warnings] == [x.kind for x in plain.warnings]
    assert [x.missing["total"] for x in found.sections.baseline] == [7, 7]


def test_a_value_that_haven_tagged_and_labelled(case):
    assert analyze(case("reading/tagged_missing")).test.statistic == pytest.approx(
        -0.050527, abs=1e-6
    )


def test_the_refusal_of_a_tagged_status_gives_a_line_that_works(blank, tmp_path):
    is_lost = (blank.status == 0) & (blank.index % 5 == 0)
    frame = blank.assign(status=blank.status.astype(object).mask(is_lost, "a"))
    labels = {"status": {"a": "Lost"}}
    tags = {"status": ["a"]}
    pyreadstat.write_dta(
        frame, tmp_path / "t.dta", variable_value_labels=labels, missing_user_values=tags
    )
    plan = PLAN.replace("FILE", "t.dta").replace(
        "event = [1]", 'event = [1], censored = [0, "Lost"]'
    )
    (tmp_path / "plan.toml").write_text(plan, "utf-8")
    _, (line,) = lines_in(refusal(tmp_path / "plan.toml"))
    (tmp_path / "plan.toml").write_text(plan.replace('censored = [0, "Lost"]', line), "utf-8")
    assert analyze(tmp_path / "plan.toml").patients.table.status.sum() == blank.status.sum()
