"""What is read is shown, and nothing is inferred from the columns that a plan does not name."""

import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from survbin import read_table
from survbin.analysis import analyze
from survbin.analysis.check import check
from survbin.cli import main
from tests.reading.advice import as_advised, refusal
from tests.reporting import uneven
from tests.reporting.reader import text

CASES = Path(__file__).parents[1] / "data/cases/reading"


@pytest.mark.parametrize(
    "name", ["death_pair_accused", "right_pair_accused", "censor_yes_no_label"]
)
def test_a_right_plan_gets_no_warning(name):
    assert not analyze(CASES / name / "plan.toml").warnings


def test_a_wrong_time_is_shown_beside_the_status_and_no_other_is_named():
    path = CASES / "advice_names_third_time/plan.toml"
    survival = tomllib.loads(path.read_text("utf-8"))["survival"]
    findings = check(path)
    said = " ".join([*findings.read_back, *findings.warnings, *findings.notes])
    assert f"column {survival['time']}, and the status in the column {survival['status']}" in said
    used = {column.name for column in findings.columns}
    others = set(pd.read_csv(path.with_name("trial.csv"))) - used - {"id"}
    assert others and not [name for name in others if re.search(rf"\b{name}\b", said)]


def test_the_labels_of_the_time_and_the_status_stand_side_by_side():
    said = check(CASES / "right_pair_accused/plan.toml").read_back[1]
    assert re.search(r"column \w+ \(“.+”\), and the status in the column \w+ \(“.+”\)", said)


@pytest.mark.parametrize("name", ["relapse_called_death", "composite_called_death"])
def test_another_event_is_not_called_death(name):
    said = text(analyze(CASES / name / "plan.toml"))
    assert "Deaths" not in said and "on survival" not in said


@pytest.mark.parametrize(
    ("column", "event", "name", "is_death"),
    [
        ("status", 1, None, False),
        ("status", 1, "overall survival", True),
        ("status", 1, "progression-free survival", False),
        ("status", "Died", None, True),
        ("status", "progression or death", None, False),
        ("status", "no recovery, no death", None, False),
        ("death", 1, None, True),
        ("OS_status", 1, None, True),
        ("death_or_mi", 1, None, False),
        ("cancer_death", 1, None, False),
    ],
)
def test_an_event_is_death_only_if_that_and_nothing_more_is_said(
    tmp_path, column, event, name, is_death
):
    trial = uneven.trial()
    trial[column] = (trial.pop("status") == "censored").map({True: 0, False: event})
    survival = {"status": column, "event": [event], "name": name}
    assert analyze(uneven.plan(tmp_path, trial, {"survival": survival})).names.is_death == is_death


def test_no_recovery_and_no_death_is_not_read_as_a_death(tmp_path):
    words = {"relapse": "recovered", "died": "no recovery, no death"}
    trial = uneven.trial().replace({"status": words})
    good = {"survival": {"event": ["recovered"], "good": True}}
    assert not check(uneven.plan(tmp_path, trial, good)).warnings


@pytest.mark.parametrize("name", ["draft_hides_outcomes", "draft_arm_is_risk_group"])
def test_a_draft_leaves_the_arm_blank_and_lists_every_column(tmp_path, name):
    (data,) = (CASES / name).glob("trial.*")
    assert main(["new", str(tmp_path), "--data", str(data)]) == 0
    assert tomllib.loads((tmp_path / "plan.toml").read_text("utf-8"))["arms"]["column"] == "FILL IN"
    listed = (tmp_path / "columns.txt").read_text("utf-8")
    table = read_table(data)
    for column in table:
        label = table.attrs.get("labels", {}).get(column)
        assert f"\n  {column}{f' [{label}]' if label else ''}: " in listed


def test_negative_codes_that_are_seldom_repeated(case):
    path = case("reading/rare_negative_codes")
    (warning,) = analyze(path).warnings
    expected = analyze(path.with_name("right.toml")).test.statistic
    assert as_advised(path, message=warning.message).test.statistic == expected


@pytest.mark.parametrize(("name", "row"), [("second_header_row", 2), ("total_row", 82)])
def test_a_row_that_is_no_patient_can_be_left_out_as_advised(case, name, row):
    path = case(f"reading/{name}")
    assert re.search(f"in row {row}.*is no patient", refusal(path))
    rows = len(read_table(next(path.parent.glob("trial.*"))))
    assert len(as_advised(path).patients.table) == rows - 1


@pytest.mark.parametrize("name", ["farBZ", "farcell"])
def test_a_stray_far_cell_is_refused_unread(name):
    assert "furthest filled cell" in refusal(CASES / f"far_cell/{name}.toml")


def test_one_kind_of_death_goes_by_its_own_name(tmp_path):
    survival = {"event": ["died"], "competing": ["relapse"], "name": "death without relapse"}
    names = analyze(uneven.plan(tmp_path, uneven.trial(), {"survival": survival})).names
    assert names.event == "death without relapse" and not names.is_death


def test_a_remark_in_the_status_with_a_date_is_counted_and_not_quoted(tmp_path):
    trial = uneven.trial()
    trial.iloc[3, trial.columns.get_loc("status")] = "Withdrew on 03/11/2021"
    analysis = analyze(uneven.plan(tmp_path, trial))
    assert "03/11" not in text(analysis, "conclusion") + text(analysis, "patients")
