import json
import subprocess
import sys

import pandas as pd
import pytest

from survbin.cli import main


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
