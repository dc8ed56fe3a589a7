import re
import runpy
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from survbin import analysis, read_table
from survbin.reading.drafts.draft import draft_plan
from tests.analysis.test_arguments import assert_one_call_gives_the_same_z

RECIPES = (Path(__file__).parents[2] / "docs" / "recipes.md").read_text("utf-8")
PLANS = dict(
    zip(
        [
            "oak",
            "adam_pilot",
            "adam_synthetic",
            "calgb8923",
            "looks",
            "actg175",
            "regimens",
            "endpoints",
        ],
        re.findall(r"```toml\n(.*?)```", RECIPES, re.DOTALL),
        strict=True,
    )
)


def analyze(plan):
    """Each recipe is also run as one public call."""
    assert_one_call_gives_the_same_z(plan, result := analysis.analyze(plan))
    return result


@pytest.mark.parametrize(
    ("folder", "expected"),
    [
        ("oak", {"n": [425, 425], "status": [298, 271], "binary": [57, 58]}),
        ("calgb8923", {"n": [193, 195], "status": [183, 178]}),
        ("adam_pilot", {"n": [86, 84], "status": [29, 61]}),
        ("adam_synthetic", {"n": [134, 134], "status": [58, 58], "binary": [97, 119]}),
    ],
)
def test_recipe(folder, expected, outside, tmp_path):
    text = PLANS[folder].replace('file = "', f'file = "{(outside / folder).as_posix()}/')
    (tmp_path / "plan.toml").write_text(text, "utf-8")
    analysis = analyze(tmp_path / "plan.toml")
    assert "data" not in dict(analysis.warnings)
    totals = analysis.patients.table.assign(n=1).groupby("treat").sum()
    assert totals[list(expected)].to_dict("list") == expected


@pytest.mark.parametrize(("key", "decision"), [("cutoff", "continue"), ("#", "not significant")])
def test_calgb_by_its_dates_of_entry(key, decision, outside, tmp_path):
    text = PLANS["calgb8923"].replace('file = "', f'file = "{(outside / "calgb8923").as_posix()}/')
    (tmp_path / "plan.toml").write_text(text + PLANS["looks"].replace("cutoff", key), "utf-8")
    trail = analyze(tmp_path / "plan.toml").looks
    entered = read_table(outside / "calgb8923/calgbdata.xls").date_entry.astype(str) < "1992-01-01"
    assert (trail.decision, trail.patients[0], trail.events[1]) == (decision, entered.sum(), 250)


@pytest.mark.parametrize("folder", list(PLANS)[:3])
@pytest.mark.slow
def test_a_draft_finds_the_files_and_columns_of_the_recipe(folder, outside):
    draft = tomllib.loads(draft_plan(min((outside / folder).iterdir()), outside / folder))
    recipe = tomllib.loads(PLANS[folder])
    if folder == "oak":  # the workbook also holds the POPLAR trial
        assert draft["data"]["sheet"] == "FILL IN"
        draft = tomllib.loads(
            draft_plan(outside / folder, outside / folder, sheet="OAK_Clinical_Data")
        )
    for table in ("data", "arms", "survival", "response"):
        for key in ("file", "sheet", "id", "column", "time", "status"):
            is_open = folder == "oak" and table in ("survival", "response")  # it is not ADaM
            expected = recipe[table].get(key)
            assert draft[table].get(key) == ("FILL IN" if is_open and expected else expected)


@pytest.mark.parametrize("suffix", ["json", "ndjson", "dsjc"])
def test_dataset_json_gives_what_the_transport_file_does(outside, suffix):
    columns = ["USUBJID", "AVAL", "CNSR", "TRTP"]
    expected = read_table(outside / "adam_pilot/adtte.xpt")[columns]
    assert read_table(outside / f"dataset_json/adtte.{suffix}")[columns].equals(expected)


@pytest.fixture
def actg(outside, tmp_path, monkeypatch):
    """A folder in which the recipe's script has been run."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(outside / "actg175/ACTG175.txt", tmp_path)
    (script,) = re.findall(r"(?s)```py\n(.*?)```", RECIPES)
    Path("derive.py").write_text(script, "utf-8")
    runpy.run_path("derive.py")
    return tmp_path


def test_actg_175_with_its_derived_response(actg):
    (actg / "plan.toml").write_text(PLANS["actg175"], "utf-8")
    analysis, raw = analyze(actg / "plan.toml"), pd.read_csv("ACTG175.txt", sep=" ")
    for code, arm in enumerate((analysis.effects.control, analysis.effects.treatment)):
        own = raw[raw.arms == code]
        expected = (len(own), own.cens.sum(), (own.cd420 >= own.cd40 + 50).sum())
        assert (arm.n, arm.events, arm.responders) == expected
    assert "data" not in dict(analysis.warnings)
    assert analysis.labels[0] == "Zidovudine" and "derive.py" in analysis.patients.hashes


def test_actg_175_with_three_regimens(actg):
    (actg / "plan.toml").write_text(PLANS["actg175"] + PLANS["regimens"], "utf-8")
    family = analyze(actg / "plan.toml").family
    (actg / "plan.toml").write_text(PLANS["actg175"], "utf-8")
    assert family.statistics[0] == pytest.approx(
        analyze(actg / "plan.toml").test.survival.statistic
    )
    assert family.rejected.all() and 0.5 < family.correlation[0, 1] < 0.8  # a shared control


def test_oak_with_three_endpoints(outside, tmp_path):
    text = PLANS["oak"].replace('file = "', f'file = "{(outside / "oak").as_posix()}/')
    (tmp_path / "plan.toml").write_text(text + PLANS["endpoints"], "utf-8")
    assert analyze(tmp_path / "plan.toml").family.rejected.tolist() == [True, False, False]
