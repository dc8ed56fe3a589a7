import json
import subprocess
import sys

import pandas as pd
import pytest

from survbin.cli import main
from tests.reporting import uneven


def checked(plan, capsys):
    status = main(["check", str(plan), "--json"])
    return status, json.loads(capsys.readouterr().out)


def test_each_column_is_described(case, capsys):
    plan = case("columns/missing_key_everywhere")
    trial = pd.read_csv(plan.with_name("trial.csv"))
    status, found = checked(plan, capsys)
    columns = {each["name"]: each for each in found["columns"]}
    assert status == 0 and found["flow"][-1] == {"step": "Analysed", "patients": 60}
    assert {name: (x["role"], x["type"], x["unit"]) for name, x in columns.items()} == {
        "patient": ("id", "identifier", None),
        "arm": ("arm", "category", None),
        "response": ("response", "category", None),
        "months": ("survival time", "duration", "months"),
        "status": ("status", "category", None),
        "age": ("covariate", "number", None),
        "weight": ("baseline column", "number", None),
    }
    assert columns["arm"]["levels"] == ["Drug", "Placebo"]
    assert columns["months"]["range"] == [trial.months.min(), trial.months.max()]
    assert columns["age"]["missing"] == (trial.age == 99).sum()
    assert "P-001" not in json.dumps(found)


def test_it_says_the_same_whichever_arm_each_patient_is_in(case, capsys):
    plan = case("conclusions/early_deaths_excluded")
    assert main(["check", str(plan)]) == 0
    said, trial = capsys.readouterr().out, pd.read_csv(plan.with_name("trial.csv"))
    trial.assign(treat=trial.treat.sample(frac=1, random_state=1).to_numpy()).to_csv(
        plan.with_name("trial.csv"), index=False
    )
    assert main(["check", str(plan)]) == 0
    assert capsys.readouterr().out == said and "Response not recorded" in said


def test_all_the_problems_are_listed_at_once(case, capsys):
    edits = ('"Drug"', '"Drugs"'), ('"died"', '"dead"'), ('"months"\nunit', '"moths"\nunit')
    status, found = checked(case("columns/ids_in_report", *edits), capsys)
    culprits = ("'Drugs'", "'moths'", "'dead'", "'patient'", "'dob'")
    assert status == 2 and len(found["problems"]) == len(culprits)
    assert all(word in problem for word, problem in zip(culprits, found["problems"], strict=True))
    status, found = checked(case("columns/pooled_arms", ("tau", "tua"), ("unit", "units")), capsys)
    assert (status, len(found["problems"])) == (2, 2)


@pytest.mark.slow
def test_a_script_derives_the_data_before_the_report_which_records_its_hash(tmp_path):
    main(["new", str(tmp_path)])
    (tmp_path / "trial.csv").rename(tmp_path / "raw.csv")
    script = 'import pandas\npandas.read_csv("raw.csv")[::2].to_csv("trial.csv", index=False)\n'
    (tmp_path / "derive.py").write_text(script)
    (tmp_path / "report.py").write_text(
        '# %% tags=["parameters"]\nplan = ""\n# %%\nfrom survbin.analysis import analyze\n'
        "found = analyze(plan).patients\nprint(len(found.table), list(found.hashes))\n"
    )
    subprocess.run([sys.executable, "-m", "doit", "report"], cwd=tmp_path, check=True)
    page = (tmp_path / "report/report.ipynb").read_text("utf-8")
    assert "200 ['trial.csv', 'derive.py']" in page


def test_each_fault_of_the_looks_is_listed(tmp_path, capsys):
    looks = [{"at": 30, "fraction": 0.6, "harm": 2}, {"at": 25, "fraction": 0.4}, {"at": 32}]
    interim = {"interim": {"entry": "entry", "looks": looks, "spending": "foo"}}
    _, found = checked(uneven.plan(tmp_path, uneven.trial(), interim), capsys)
    assert len(found["problems"]) == 4


def test_it_opens_with_what_was_read_and_opens_each_looks_data(case, capsys):
    plan = case("reading/check_skips_look_data")
    trial = pd.read_csv(plan.with_name("trial.csv"), parse_dates=["randomised", "last_seen"])
    months = (trial.last_seen - trial.randomised).dt.days / 30.4375
    assert main(["check", str(plan)]) == 2
    out, err = capsys.readouterr()
    opening = " ".join(out.partition("\n\n")[0].split())
    assert "160 patients, in 2 arms" in opening and "look1.csv" in err
    assert (
        f"{(trial.status == 'Dead').sum()} events, where the variable “status” is “Dead”" in opening
    )
    assert f"is {months.median():.1f} months, and the longest {months.max():.1f} months" in opening
    assert f"{trial.response.isin(['CR', 'PR']).sum()} responders" in opening


@pytest.mark.parametrize("name", ["plan.toml", "no_cutoff.toml"])
def test_a_cutoff_does_not_hide_missing_responses(case, capsys, name):
    _, found = checked(case("reading/cutoff_hides_nonresponses").with_name(name), capsys)
    assert "missing for 12 patients" in found["read_back"][2]
    assert [x["missing"] for x in found["columns"] if x["name"] == "response"] == [12]


@pytest.mark.parametrize("is_a_family", [True, False])
@pytest.mark.parametrize("rule", ["non-responder", "exclude"])
def test_permuting_three_arms_changes_nothing_that_it_prints(case, capsys, is_a_family, rule):
    plan = case("reading/check_unblinds", ('"PR"] }', f'"PR"], missing = "{rule}" }}'))
    if not is_a_family:
        plan.write_text(plan.read_text("utf-8").partition("[[hypothesis]]")[0], "utf-8")
    trial = pd.read_csv(plan.with_name("trial.csv"))
    trial["response"] = trial.response.mask(trial.index % 7 == 0)
    outputs = []
    for seed in (1, 2):
        arms = trial.arm.sample(frac=1, random_state=seed).to_numpy()
        trial.assign(arm=arms).to_csv(plan.with_name("trial.csv"), index=False)
        outputs.append(checked(plan, capsys))
    assert outputs[0] == outputs[1] and outputs[0][0] == 0
    assert sum("239 events" in sentence for sentence in outputs[0][1]["read_back"]) == 1
