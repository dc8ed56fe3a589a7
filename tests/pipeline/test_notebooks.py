"""The notebooks as a reader uses them: typed in, and varied."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import jupytext
import pytest

from survbin import InputError
from survbin.reporting.kit.page import save_with_the_report
from survbin.reporting.notebooks.execute import read_source
from survbin.reporting.notebooks.flatten import open_cells, tags
from survbin.reporting.notebooks.variation import defaults, parameters_from
from tests.pipeline.cells import type_in, whole_page

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
NOTEBOOKS = {path.stem: path for path in sorted(ROOT.glob("notebooks/*.py"))}
SMALL = {"replicates": 20, "quick_replicates": 20, "assignments": 3, "patients": 60}
OTHER = {
    "alpha": 0.05,
    "analysis": {"tau": 18},
    "assumed": {"p0": 0.1, "p1": 0.3, "median": 9, "hazard_ratio": 0.7, "spearman": 0.2},
    "dropout": 0.2,
    "early": 12,
    "gam": 0,
    "methods": ["paper"],
    "patients_file": "../tests/data/reference/balanced.csv",
    "rho": 1,
    "scenario": {"n0": 30, "n1": 30, "p": 0.2, "theta": -3},
    "seed": 5,
    "strength": 0.3,
    "target": 0.8,
    "tau": 2,
    "taub": 1,
    "theta": -2,
    "wb": 0.5,
} | SMALL


@pytest.fixture(autouse=True)
def in_the_notebooks_folder(monkeypatch):
    monkeypatch.chdir(ROOT / "notebooks")


def page(name):
    return " ".join((ROOT / "reports" / f"{name}.md").read_text("utf-8").split())


def test_the_open_cells_of_the_example_give_its_main_numbers():
    shown, names = type_in(NOTEBOOKS["ipilimumab"])
    assert f"the combined test gives z = {names['result'].statistic:.2f}" in page("ipilimumab")
    assert f"by permutation p = {names['permuted'].pvalue:.4f}" in page("ipilimumab")
    assert f"z runs from {names['z'].min(axis=None):.2f}" in page("ipilimumab")
    assert f"{names['result'].statistic:.3f}" in shown


def test_the_open_cells_of_the_size_study_give_its_main_numbers():
    _, names = type_in(NOTEBOOKS["paper_size"])
    default = names["sizes"].query("method == 'influence'")["mean"]
    assert f"Table 2 to within {names['gaps'].abs().max(axis=None):.3f}" in page("paper_size")
    assert f"| Default | {default.min():.3f} | {default.max():.3f} |" in page("paper_size")


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_open_cells_are_short_and_present_nothing(name):
    cells = open_cells(read_source(NOTEBOOKS[name]))
    assert cells
    for cell in cells:
        assert len([line for line in cell.source.splitlines() if line.strip()]) <= 16, cell.source
        assert not re.search(r"\b(say|table|figure|fixed)\(|survbin\.reporting", cell.source)


@pytest.mark.parametrize("name", [name for name, path in NOTEBOOKS.items() if defaults(path)])
def test_a_page_is_whole_with_every_parameter_changed(name):
    varied = {key: OTHER[key] for key in defaults(NOTEBOOKS[name])}
    if name == "paper_size":
        varied["theta"] = [varied["theta"]]
    text = re.sub("```.*?```", "", whole_page(NOTEBOOKS[name], **varied))
    assert "Limitations" in text and not re.search(r"\bnan\b", text)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_analysis_uses_every_parameter_and_asserts_nothing(name):
    tree = ast.parse(NOTEBOOKS[name].read_text("utf-8"))
    assert not any(isinstance(node, ast.Assert) for node in ast.walk(tree))
    analysis = ast.parse(
        "\n".join(cell.source for cell in open_cells(read_source(NOTEBOOKS[name])))
    )
    names = [node for node in ast.walk(analysis) if isinstance(node, ast.Name)]
    used = {node.id for node in names if isinstance(node.ctx, ast.Load)}
    assert set(defaults(NOTEBOOKS[name])) <= used


def test_a_varied_example_judges_its_own_result_and_keeps_the_papers_comparison():
    def comparison(text):
        return (
            text.split("## Why our z is not the paper's")[1].split("**Yes")[0].split("**The r")[0]
        )

    usual, short = (whole_page(NOTEBOOKS["ipilimumab"], assignments=3, tau=tau) for tau in (4, 0.3))
    assert "Yes, it helped" in usual and "not the paper's settings" not in usual
    assert "The result is not significant" in short and "not the paper's settings" in short
    assert "in effect compared up to 3.72 years" in usual and "in effect compared" not in short
    assert comparison(short) == comparison(usual)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_jupyterlab_folds_the_presentation_and_knows_the_kernel(name):
    notebook = jupytext.read(NOTEBOOKS[name])
    assert notebook.metadata.kernelspec.name == "python3"
    for cell in notebook.cells:
        is_folded = cell.metadata.get("jupyter", {}).get("source_hidden", False)
        assert is_folded == ("presentation" in tags(cell)), cell.source
    for target in re.findall(r"\]\((\.\./[^)#{]+)", NOTEBOOKS[name].read_text("utf-8")):
        assert Path(target).exists(), target


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_no_heading_stands_twice(name):
    headings = re.findall(r"(?m)^# ##+ .*", NOTEBOOKS[name].read_text("utf-8"))
    assert len(headings) == len(set(headings))


def test_a_variation_has_its_own_folder_and_its_own_words(tmp_path):
    def committed():
        files = [*ROOT.glob("reports/*.*"), *ROOT.glob("data/*/*.csv")]
        return {path: path.read_bytes() for path in files}

    before, folder = committed(), tmp_path / "negative"
    command = [sys.executable, "-m", "doit", "run", "--db-file", tmp_path / "db"]
    command += ["vary", "paper_size", "theta=-5", "replicates=10", "patients=100", f"out={folder}"]
    subprocess.run(command, cwd=ROOT, check=True)
    html = " ".join((folder / "reports/paper_size.html").read_text("utf-8").split())
    assert "10 simulated trials a scenario, of 100 patients" in html and "not run" in html
    assert "This page is a variation" in html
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
