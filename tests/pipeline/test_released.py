"""What users wrote and stored with version 0.1, on today's package."""

import ast
import io
import json
import pickle
import subprocess
import sys
import tarfile
from importlib import import_module
from pathlib import Path

import pytest

from survbin.cli import main
from survbin.compat.imports import MOVED
from tests.pipeline.test_project import examples

RELEASE = "789bbfc"
NOTEBOOKS = ["index", "method", "ipilimumab", "paper_size", "covariance", "inference", "power"]


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    archive = subprocess.run(
        ["git", "archive", RELEASE], cwd=Path(__file__).parent.parent.parent, capture_output=True
    )
    if archive.returncode:
        pytest.skip(f"this copy's history lacks the release, commit {RELEASE}")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def run_release(release, *arguments):
    return subprocess.run(
        [sys.executable, *arguments], cwd=release, check=True, stdout=subprocess.PIPE
    ).stdout


def test_every_import_of_its_notebooks_template_and_pipeline_works(release):
    files = ["dodo.py", "notebooks/*.py", "survbin/template/*.py", "benchmarks/*.py"]
    imports = {
        ast.unparse(node)
        for pattern in files
        for path in release.glob(pattern)
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("survbin")
    }
    assert len(imports) > 40
    subprocess.run([sys.executable, "-c", "\n".join(sorted(imports))], check=True)


def test_every_module_is_still_there(release):
    for path in release.glob("survbin/*/[!_]*.py"):
        if path.parent.name != "template":
            import_module(f"survbin.{path.parent.name}.{path.stem}")
    for old, new in MOVED.items():
        assert import_module(f"survbin.{old}") is import_module(f"survbin.{new}")


def test_every_function_and_class_keeps_its_address(release):
    for path in release.glob("survbin/*/[!_]*.py"):
        if path.parent.name != "template":
            module = import_module(f"survbin.{path.parent.name}.{path.stem}")
            defined = (getattr(node, "name", "_") for node in ast.parse(path.read_bytes()).body)
            assert {name for name in defined if name[0] != "_"} <= set(dir(module)), path.name


def test_its_helpers_give_the_same_numbers(release):
    program = """
import json, numpy as np, survbin as sb
from survbin.estimators.fit import Fit, stratified_moments
from survbin.estimators.influence import covariance_between_weights
from survbin.estimators.intervals import area_difference
from survbin.estimators.resampling import permute, resampled_moments
from survbin.estimators.weights import none, standard
from survbin.inference.comparators import logrank_chi_square, proportion_limits
from survbin.inference.inputs import check_trial
from survbin.reading.cells import typed_columns
from survbin.reading.dates import days_in
from survbin.studies.inference import simulate_strata

frames = [sb.simsurvbin(1, 1, 3, 0.3, 2, n, rng=n) for n in (30, 50)]
trials = [check_trial("time", "status", "binary", "treat", None, frame) for frame in frames]
strata, weight, rng = [t.patients for t in trials], standard(gam=1), np.random.default_rng(1)
fits = [Fit(patients, 0, 1) for patients in strata]
moments = stratified_moments(fits, weight)
copies = resampled_moments(strata, permute, 5, rng, lambda p: Fit(p, 0, 1).moments(weight))
numbers = [
    *moments, *area_difference(moments, 0.9), *copies, logrank_chi_square(trials[0]),
    covariance_between_weights(fits[0].curves, [weight, none()]), *proportion_limits(1, 4, 0.95),
    *typed_columns([["1,5", "2"], ["1,234", "7"]]), days_in("weeks"),
    *simulate_strata({"strata": 2, "an_arm": 20, "theta": 8}, 100, rng).values(),
]
print(json.dumps([float(x) for each in numbers for x in np.ravel(each)]))
"""
    now = json.loads(subprocess.check_output([sys.executable, "-c", program]))
    before = json.loads(run_release(release, "-c", program))
    assert now == pytest.approx(before, abs=1e-10)


def test_its_manuals_examples_run(release, monkeypatch):
    monkeypatch.chdir(release)
    for page in [release / "README.md", *release.glob("docs/*.md")]:
        exec("\n".join(examples(page)), {"__name__": "example"})


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_its_notebooks_run(release, name, monkeypatch):
    monkeypatch.chdir(release / "notebooks")
    exec(Path(f"{name}.py").read_text("utf-8"), {"__name__": "notebook"})


def test_its_report_runs_on_its_plan_with_the_code_folded(release, tmp_path):
    for file in ("data/example/plan.toml", "data/example/trial.csv", "survbin/template/report.py"):
        (tmp_path / Path(file).name).write_bytes((release / file).read_bytes())
    assert main(["report", str(tmp_path / "plan.toml")]) == 0
    html = (tmp_path / "report/report.html").read_text("utf-8")
    assert "Table 1." in html and html.count('class="sourceCode python"') == 2 * html.count(
        "<details>"
    )


def test_its_json_keys_and_planned_result_are_kept(release, capsys):
    def keys(record):
        if not isinstance(record, dict):
            return set()
        return {(key, *inner) for key, value in record.items() for inner in {(), *keys(value)}}

    plan = str(release / "data/example/plan.toml")
    before = json.loads(run_release(release, "-m", "survbin", "analyze", plan, "--json"))
    main(["analyze", plan, "--json"])
    now = json.loads(capsys.readouterr().out)
    assert keys(before) <= keys(now) and now["format"] == before["format"]
    for key in ("statistic", "correlation", "binary", "survival"):
        assert now[key] == pytest.approx(before[key], abs=1e-10)
    assert now["permutation"]["pvalue"] == before["permutation"]["pvalue"]


def test_its_pickled_result_opens(release):
    program = """
import pickle, sys, survbin as sb
trial = sb.simsurvbin(1, 1, 3, 0.3, 2, 50, rng=1)
result = sb.lstats(trial.time, trial.status, trial.binary, trial.treat, tau=0.3, gam=1)
sys.stdout.buffer.write(pickle.dumps((result, repr(result))))
"""
    result, printed = pickle.loads(run_release(release, "-c", program))
    assert repr(result) == printed


def test_its_checkpoints_resume(release, tmp_path):
    (script := tmp_path / "study.py").write_text("""
import sys, survbin
def simulate(scenario, replicates, rng):
    print("ran")
    return {("u",): rng.random(replicates)}
study = survbin.Study("s", [{"a": 1}, {"a": 2}], simulate, ("k",), 20, 1, 5)
print(survbin.run_study(study, workers=1, checkpoints=sys.argv[1]).to_csv())
""")
    before = run_release(release, "-c", script.read_text(), tmp_path / "parts")
    now = subprocess.check_output([sys.executable, script, tmp_path / "parts"])
    assert (before.count(b"ran"), now.count(b"ran")) == (8, 2)  # one of each scenario, as a check
    assert before.split(b"ran")[-1] == now.split(b"ran")[-1]
