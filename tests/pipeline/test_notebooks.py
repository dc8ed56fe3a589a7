"""The notebooks as a reader uses them: typed in, and varied."""

import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from survbin import InputError
from survbin.reporting.kit.page import save_with_the_report
from survbin.reporting.notebooks.execute import read_source
from survbin.reporting.notebooks.flatten import open_cells
from survbin.reporting.notebooks.variation import defaults, parameters_from
from tests.pipeline.cells import screens, type_in

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
NOTEBOOKS = {path.stem: path for path in sorted(ROOT.glob("notebooks/*.py"))}
SMALL = {"replicates": 30, "quick_replicates": 30, "assignments": 3, "patients": 150}
OTHER = {
    "alpha": 0.05,
    "analysis": {"tau": 18},
    "assumed": {"p0": 0.1, "p1": 0.3, "median": 9, "hazard_ratio": 0.7},
    "dropout": 0.2,
    "methods": ["paper"],
    "patients_file": "../tests/data/reference/balanced.csv",
    "scenario": {"n0": 30, "n1": 30, "p": 0.2, "theta": -3},
    "strength": 0.3,
    "target": 0.8,
    "theta": -2,
    "wb": 0.5,
}


@pytest.fixture(autouse=True)
def in_the_notebooks_folder(monkeypatch):
    monkeypatch.chdir(ROOT / "notebooks")


def page(name):
    return " ".join((ROOT / "reports" / f"{name}.md").read_text("utf-8").split())


def test_the_open_cells_of_the_example_give_its_main_numbers():
    shown, names = type_in(NOTEBOOKS["ipilimumab"])
    assert f"the combined test gives z = {names['result'].statistic:.2f}" in page("ipilimumab")
    assert f"by permutation p = {names['permuted'].pvalue:.4f}" in page("ipilimumab")
    assert f"on the reconstructed data would be {names['z'][1].median():.2f}" in page("ipilimumab")
    assert f"{names['result'].statistic:.3f}" in shown


def test_the_open_cells_of_the_size_study_give_its_main_numbers():
    shown, names = type_in(NOTEBOOKS["paper_size"])
    default = names["sizes"].query("method == 'influence'")["mean"]
    live = names["live"].query("method == 'influence'")["mean"].mean()
    assert f"Table 2 to within {names['gaps'].abs().max(axis=None):.3f}" in page("paper_size")
    assert f"run from {default.min():.3f} to {default.max():.3f}" in page("paper_size")
    assert f"the mean size is {live:.3f} for `influence`" in page("paper_size")
    assert f"{default.max():.3f}" in shown


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_open_cells_are_short_and_present_nothing(name):
    cells = open_cells(read_source(NOTEBOOKS[name]))
    assert cells
    for cell in cells:
        assert len([line for line in cell.source.splitlines() if line.strip()]) <= 16, cell.source
        assert not re.search(r"\b(say|table|figure|fixed)\(|survbin\.reporting", cell.source)


def small(name):
    return {key: value for key, value in SMALL.items() if key in defaults(NOTEBOOKS[name])}


@cache
def baseline(name):
    return list(screens(NOTEBOOKS[name], {}, **small(name)))


@pytest.mark.parametrize(
    ("name", "parameter"),
    [(name, key) for name, path in NOTEBOOKS.items() for key in defaults(path)],
)
def test_every_parameter_changes_what_is_shown(name, parameter):
    usual = defaults(NOTEBOOKS[name]) | small(name)
    other = OTHER[parameter] if parameter in OTHER else usual[parameter] + 2
    varied = screens(NOTEBOOKS[name], {}, **usual | {parameter: other})
    assert any(map(str.__ne__, varied, baseline(name)))  # stops at the first cell that differs


def test_a_variation_has_its_own_folder_and_its_own_words(tmp_path):
    def committed():
        files = [*ROOT.glob("reports/*.*"), *ROOT.glob("data/*/*.csv")]
        return {path: path.read_bytes() for path in files}

    before, folder = committed(), tmp_path / "negative"
    command = [sys.executable, "-m", "doit", "run", "--db-file", tmp_path / "db"]
    command += ["vary", "paper_size", "theta=-5", "replicates=10", "patients=100", f"out={folder}"]
    subprocess.run(command, cwd=ROOT, check=True)
    html = " ".join((folder / "reports/paper_size.html").read_text("utf-8").split())
    assert "10 trials a scenario at θ = −5" in html and "The stored run has no such θ" in html
    assert "This page is a variation" in html and "standard error of 0.069" in html
    assert committed() == before
    again = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert again.returncode and "exists already" in again.stdout + again.stderr


def test_parameters_are_read_as_their_defaults_are_written():
    given = parameters_from(NOTEBOOKS["paper_size"], ["theta=-5", "methods=paper, r", "seed=3"])
    assert given == {"theta": [-5], "methods": ["paper", "r"], "seed": 3}
    with pytest.raises(InputError, match="Did you mean 'theta'"):
        parameters_from(NOTEBOOKS["paper_size"], ["thetas=1"])


def test_a_run_outside_the_pipeline_writes_no_tracked_file(tmp_path):
    save_with_the_report(str(tmp_path / "patients.csv"), "time")
    assert not list(tmp_path.iterdir())
    assert not any("write_atomically" in path.read_text("utf-8") for path in NOTEBOOKS.values())


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_cross_reference_has_words_for_jupyter_to_show(name):
    assert "[](#" not in NOTEBOOKS[name].read_text("utf-8")
