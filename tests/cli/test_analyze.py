import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from survbin.cli import main

ROOT = Path(__file__).parents[2]
PLAN = str(ROOT / "data" / "example" / "plan.toml")


def test_results_and_remarks_go_to_their_own_streams(capsys):
    assert main(["analyze", PLAN]) == 0
    out, err = capsys.readouterr()
    assert "These data are simulated" in out
    assert "Note: Response was due at 3 months. Follow-up was censored before then" in err
    assert "Warning" not in out


def test_json_is_the_same_in_a_new_process_which_loads_nothing_slow(capsys):
    assert main(["analyze", PLAN, "--json"]) == 0
    command = [sys.executable, "-X", "importtime", "-m", "survbin", "analyze", PLAN, "--json"]
    fresh = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    assert fresh.stdout == capsys.readouterr().out
    loaded = set(re.findall(r"\| +(\w+)", fresh.stderr))
    assert "pandas" in loaded
    assert not loaded & {"matplotlib", "numba", "IPython", "papermill"}


def test_every_json_key_is_documented(capsys):
    main(["analyze", PLAN, "--json"])
    documented = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "json.md").read_text("utf-8")))
    record = json.loads(capsys.readouterr().out)
    assert {*record, *record["effects"], *record["arms"]["control"]} <= documented


def test_a_missing_plan_gives_one_message(tmp_path, capsys):
    assert main(["analyze", str(tmp_path / "plan.toml")]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)


def test_oak(outside, tmp_path, capsys):
    """Means, medians and the log-rank statistic are those of R's survival package."""
    recipe = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/recipes.md").read_text("utf-8"), re.S)[
        0
    ]
    plan = tmp_path / "plan.toml"
    plan.write_text(recipe.replace('file = "', f'file = "{outside.as_posix()}/oak/'), "utf-8")
    assert main(["analyze", str(plan), "--json"]) == 0
    record = json.loads(capsys.readouterr().out)

    arms = [record["arms"][role] for role in ("control", "treatment")]
    assert [[arm[key] for key in ("label", "n", "events", "responders")] for arm in arms] == [
        ["docetaxel", 425, 298, 57],
        ["atezolizumab", 425, 271, 58],
    ]
    assert record["statistic"] == pytest.approx(2.267198, abs=1e-6)
    plain = record["unadjusted"]
    z = [part["statistic"] for part in (plain, plain["binary"], plain["survival"])]
    assert z == pytest.approx([2.187597, 0.100281, 3.493466], abs=1e-6)
    assert plain["correlation"] == pytest.approx(0.349368, abs=1e-6)
    means = [arm["restricted_mean"] for arm in arms]
    assert [m["estimate"] for m in means] == pytest.approx([11.792227, 13.909918], abs=1e-6)
    errors = [(m["upper"] - m["estimate"]) / 1.959964 for m in means]
    assert errors == pytest.approx([0.411351, 0.423195], abs=1e-6)
    assert [arm["median"]["estimate"] for arm in arms] == pytest.approx([9.626, 13.766], abs=1e-3)
    assert record["effects"]["logrank_chi_square"] == pytest.approx(14.25777, abs=1e-5)
