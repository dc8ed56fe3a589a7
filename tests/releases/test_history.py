"""What is too large to keep as a fixture: the releases' notebooks and code, from git's history."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.releases.record import unpacked

pytestmark = pytest.mark.slow

FIRST = ["index", "method", "ipilimumab", "paper_size", "covariance", "inference", "power"]
SECOND = [*FIRST, "covariates", "interim"]
THIRD = [*SECOND, "real_trials", "competing", "family"]
NOTEBOOKS = {"789bbfc": FIRST, "24c9af2": SECOND, "7912abd": THIRD, "3e730a6": THIRD}


@pytest.fixture(scope="module")
def release(request, tmp_path_factory):
    if not unpacked(request.param, folder := tmp_path_factory.mktemp("release")):
        pytest.skip(f"this copy's history lacks the release, commit {request.param}")
    return folder


@pytest.mark.parametrize(
    ("release", "name"),
    [(commit, name) for commit, names in NOTEBOOKS.items() for name in names],
    indirect=["release"],
)
def test_its_notebooks_run(release, name, monkeypatch):
    monkeypatch.chdir(release / "notebooks")
    source = Path(f"{name}.py").read_text("utf-8")
    # The same calls, repeated less often.
    source = re.sub(r"(?m)^(assignments|(quick_)?replicates) = \d+", r"\g<0> // 8", source)
    exec(source, {"__name__": "notebook"})


@pytest.mark.parametrize("release", ["789bbfc"], indirect=True)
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
    before = json.loads(subprocess.check_output([sys.executable, "-c", program], cwd=release))
    assert now == pytest.approx(before, abs=1e-10)
