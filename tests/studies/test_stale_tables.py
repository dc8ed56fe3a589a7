"""A stored table is current by what its study computes, whatever the source looks like."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import dodo
from survbin.simulation.checkpoints import numerical_sources
from survbin.studies import STUDIES
from survbin.studies.stored import why_stale

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
STORED = ROOT / "data/simulated"


@pytest.mark.parametrize("name", STUDIES)
def test_every_stored_table_is_current(name):
    assert why_stale(STUDIES[name], STORED) == ""


@pytest.mark.parametrize(
    ("file", "old", "new", "stale"),
    [
        ("inference/results.py", "DIRECTIONS = ", "# A comment.\nDIRECTIONS = ", False),
        ("studies/covariance.py", "gammas", "exponents", False),
        ("studies/covariance.py", "rejects(z, 0.05)", "rejects(z, 0.50)", True),
        ("studies/covariance.py", "rejects(z, 0.05)", "rejects(z, 0.051)", True),
        ("method/influence.py", "pooled * (1 - pooled)", "1.01 * pooled * (1 - pooled)", True),
    ],
)
def test_an_edit_makes_a_table_stale_only_if_it_changes_results(tmp_path, file, old, new, stale):
    said = after_an_edit(tmp_path, file, old, new, "stress")
    assert ("other results" in said) if stale else said.strip() == ""


@pytest.mark.parametrize(
    ("file", "old", "new", "study"),
    [
        (
            "simulation/sequential_simulation.py",
            "(paths.correlation[trial, which],",
            "(np.eye(8),",
            "interim_size",
        ),
        (
            "simulation/sequential_simulation.py",
            "correlations(influence).swapaxes(0, 1)",
            "1.0 * (correlations(influence).swapaxes(0, 1) == 1)",
            "interim_size",
        ),
        (
            "simulation/decisions.py",
            "], correlation[trial],",
            "], np.eye(z.shape[-1]),",
            "power_compared",
        ),
    ],
)
def test_the_probe_sees_a_correlation_that_few_trials_need(tmp_path, file, old, new, study):
    assert "other results" in after_an_edit(tmp_path, file, old, new, study)


def after_an_edit(tmp_path, file, old, new, study):
    # The copy keeps the compiled kernel, and the times by which numba trusts it.
    path = shutil.copytree(ROOT / "survbin", tmp_path / "survbin") / file
    source = path.read_text("utf-8")
    assert old in source
    path.write_text(source.replace(old, new), "utf-8")
    program = (
        "import pathlib, sys; from survbin.studies import STUDIES, stored;"
        f"print(stored.why_stale(STUDIES[{study!r}], pathlib.Path(sys.argv[1])))"
    )
    return subprocess.check_output([sys.executable, "-c", program, STORED], cwd=tmp_path, text=True)


@pytest.mark.parametrize("change", [{"replicates": 17}, {"seed": 2}, {"scenarios": [{}]}])
def test_another_definition_makes_a_table_stale(change):
    assert next(iter(change)) in why_stale(replace(STUDIES["stress"], **change), STORED)


def test_an_edited_table_is_stale(tmp_path):
    table = shutil.copytree(STORED, tmp_path / "copy") / "stress.csv"
    table.write_text(table.read_text("utf-8").replace("0.05", "0.04"), "utf-8")
    assert "not the one recorded" in why_stale(STUDIES["stress"], table.parent)


def test_last_bits_leave_every_table_current():
    program = (
        "import pathlib, sys; from survbin.studies import STUDIES, stored;"
        "print([x for x in STUDIES if stored.why_stale(STUDIES[x], pathlib.Path(sys.argv[1]))])"
    )
    assert on_another_processor(program, STORED) == "[]"


def test_the_other_processor_does_differ():
    program = "from survbin.simulation.distributions import Weibull; import numpy as np;"
    program += "print(Weibull(2).time_at(np.arange(2.0, 9)).tolist())"
    here = subprocess.check_output([sys.executable, "-c", program], text=True).strip()
    there = on_another_processor(program)
    assert here != there and json.loads(here) == pytest.approx(json.loads(there), rel=1e-15)


def on_another_processor(program, *arguments):
    command = [sys.executable, "-c", program, *arguments]
    return subprocess.check_output(command, env=dodo.as_on_another_processor(), text=True).strip()


def test_checkpoints_watch_the_methods_subfolders():
    assert "kernel.py" in [path.name for path in numerical_sources()]
