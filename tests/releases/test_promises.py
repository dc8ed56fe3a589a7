"""What users wrote and stored with each release, on today's package."""

import gzip
import io
import json
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import survbin
from docs.make_reference import public
from survbin import pickles, report
from survbin.analysis import Analysis, FamilyAnalysis, as_record
from survbin.analysis.trial_design import PlannedTrial
from survbin.cli import main
from survbin.reporting.trial.contents import OF_A_PROTOCOL, SECTIONS
from survbin.reporting.trial.terminal import summary
from survbin.studies import STUDIES
from survbin.studies.stored import why_stale
from tests.releases import results

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
# What a family's hypothesis on survival had from the response column, which it no longer reads.
OF_THE_RESPONSE = (
    "patients/table/binary",
    "patients/everybody/binary",
    "patients/columns",
    "patients/missing_response",
    "patients/everybody/recorded",
    "sensitivity",
    "closed/binary",
    *(
        f"{test}/{x}"
        for test in ("test", "normal", "closed/test")
        for x in ("binary", "co", "trial")
    ),
    *(f"effects/{x}" for x in ("control/respon", "treatment/respon", "response_", "correlation")),
)
ROWS = "/trial/index/"  # which now numbers the patients by their rows in the file
# docs/upgrading.md says why each of these differs from that version.
CORRECTED = {
    "0.1": (
        "/response_difference/",
        "/permutation/binary/pvalue",
        "/permutation/survival/pvalue",
        "/maximum/pvalue",
        "/max_test/pvalue",
    ),
    "0.2": ("/interaction/", ROWS),
    "0.3": (
        ROWS,
        "/report/tipping_point",
        *(f"/1/{owner}plan/response/" for owner in ("", "hypothesis/", "analysis/")),
        *(f"/members/1/analysis/{part}" for part in OF_THE_RESPONSE),
    ),
    "0.4": (ROWS,),
}


@pytest.fixture(params=CORRECTED)
def release(request, tmp_path, monkeypatch):
    monkeypatch.chdir(folder := shutil.copytree(HERE / request.param, tmp_path / request.param))
    return folder


class OnAnySystem(pickle.Unpickler):
    def find_class(self, module, name):
        return Path if name == "PosixPath" else super().find_class(module, name)


def stored(release):
    if int(pd.__version__.partition(".")[0]) < 3:
        pytest.skip("pandas opens no pickle of a later version of itself")
    content = gzip.decompress((release / "results.pickle.gz").read_bytes())
    return OnAnySystem(io.BytesIO(content)).load()


def stored_values(release):
    return json.loads(gzip.decompress((release / "results.json.gz").read_bytes()))


def assert_same_numbers(now, before, release):
    numbers = {
        path: x
        for path, x in before.items()
        if not isinstance(x, str) and not any(part in path for part in CORRECTED[release.name])
    }
    assert len(numbers) > 10
    found = {path: now.get(path) for path in numbers}
    assert found == pytest.approx(numbers, abs=1e-7, nan_ok=True)


def test_every_address_works_as_an_attribute_after_import_survbin(release):
    addresses = json.loads((release / "addresses.json").read_text("utf-8"))
    paths = [f"{module}.{name}" for module, names in addresses.items() for name in names.split()]
    assert len(paths) > 100
    subprocess.run([sys.executable, "-c", "\n".join(["import survbin", *paths])], check=True)


def test_every_import_of_its_notebooks_and_pipeline_works(release):
    subprocess.run([sys.executable, "imports.txt"], check=True)


def test_its_manuals_examples_run(release, monkeypatch):
    pages = (release / "manual.txt").read_text("utf-8").split("\f")
    monkeypatch.chdir(HERE.parents[1])
    for page in pages:
        exec(page, {"__name__": "example"})


def test_its_template_builds_and_checks_a_report(release):
    subprocess.run([sys.executable, "-m", "doit"], check=True)
    z = json.loads((release / "analyze.json").read_text("utf-8"))["statistic"]
    page = " ".join((release / "report/report.html").read_text("utf-8").split())
    assert f"z = {z:.2f}" in page and "Table 1." in page


@pytest.mark.parametrize("command", ["analyze plan.toml", results.POWER])
def test_its_json_keeps_its_keys_and_numbers(release, command, capsys):
    before = json.loads((release / f"{command.split()[0]}.json").read_text("utf-8"))
    assert main([*command.split(), "--json"]) == 0
    now = json.loads(capsys.readouterr().out)
    assert before.keys() <= now.keys()
    assert_same_numbers(results.values(now), results.values(before), release)


def test_its_calls_give_the_same_numbers(release):
    assert_same_numbers(
        results.values(results.results(release.name)), stored_values(release), release
    )


def test_its_pickles_hold_every_value_that_was_stored(release):
    now, before = results.values(stored(release)), stored_values(release)
    if release.name == "0.4":  # it did not store the names, which follow from the plan by a rule
        before = {path: x for path, x in before.items() if "/protocol/names/" not in path}
    assert json.dumps({path: now.get(path) for path in before}) == json.dumps(before)


def test_its_pickles_do_all_that_new_results_do(release):
    for name, item in stored(release).items():
        again = pickle.loads(pickle.dumps(item))
        assert results.values(again).keys() == results.values(item).keys(), name
        if isinstance(item, Analysis):
            assert f"{item.test.statistic:.2f}" in summary(item)
            assert json.loads(json.dumps(as_record(item)))["statistic"] == item.test.statistic
            for section in SECTIONS:
                report.show(item, section)
        elif isinstance(item, FamilyAnalysis):
            assert all(name in summary(item) for name in item.family.names)
            assert len(json.loads(json.dumps(as_record(item)))["family"]) == len(item.members)
            for section in SECTIONS:
                report.show(item, section)
        elif isinstance(item, PlannedTrial):
            for section in OF_A_PROTOCOL:
                report.show(item, section)
        elif isinstance(item, survbin.Design):
            assert item.power(300, 24) == pytest.approx(again.power(300, 24))
        else:
            assert repr(again) == repr(item) and not item.to_frame().empty


def test_a_pickle_of_a_later_format_is_refused(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(pickles, "FORMAT", pickles.FORMAT + 1)
        content = pickle.dumps(survbin.kaplan_meier([1, 2], [1, 0]))
    with pytest.raises(survbin.InputError, match="Upgrade survbin"):
        pickle.loads(content)


def test_its_checkpoints_resume(release, capsys):
    fresh = survbin.run_study(results.STUDY, workers=1)
    assert capsys.readouterr().out.count("ran") == 8
    assert survbin.run_study(results.STUDY, workers=1, checkpoints="checkpoints").equals(fresh)
    assert capsys.readouterr().out.count("ran") == 2  # one of each scenario, as a check


@pytest.mark.parametrize("version", ["0.2", "0.3", "0.4"])
def test_its_study_record_is_still_current(version):
    assert why_stale(STUDIES["interim_size"], HERE / version) == ""


@pytest.mark.parametrize("release", ["0.3", "0.4"], indirect=True)
def test_its_check_json_keeps_its_keys_and_values(release, capsys):
    before = json.loads((release / "check.json").read_text("utf-8"))
    assert main(["check", "plan.toml", "--json"]) == 0
    now = json.loads(capsys.readouterr().out)
    assert before.keys() <= now.keys()
    assert (now["format"], now["flow"]) == (before["format"], before["flow"])
    for old, new in zip(before["columns"], now["columns"], strict=True):
        assert old.items() <= new.items()


@pytest.mark.parametrize("release", ["0.3", "0.4"], indirect=True)
def test_its_public_functions_take_the_same_arguments(release):
    before = json.loads((release / "signatures.json").read_text("utf-8"))
    now = {name: results.parameters(item) for name, item in public()}
    for name, signature in before.items():
        # A new argument has a default, and comes after those that were there.
        # One that was required may have gained a default.
        pattern = re.sub(r"(?<=\w)(?=,)", "(=[^,]+)?", re.escape(signature.removesuffix(")")))
        assert re.match(pattern, now[name]), name
