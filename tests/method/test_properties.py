"""What must hold in any trial, checked on seeded random ones and on those that Hypothesis finds."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

from survbin import InputError, bintest, lstats, survtest
from survbin.method.fit import METHODS, VARIANCES, Fit
from survbin.method.weights import standard, step
from survbin.simulation.distributions import Censoring, Weibull
from survbin.simulation.generator import TrialModel, null_model
from tests.method.trials import drawn, numbers, random_trial, small_trials, vectors

SEEDS = range(12)


def analysed(trial, method, seed, unit=1):
    rng = np.random.default_rng(seed)
    rho, gam, eta = rng.choice([0, 0.5, 1], 3)
    tau0 = 0 if method == "r" else rng.choice([0, 0.25])
    options = (tau0 * unit, unit, 0.5 * unit, rho, gam, eta, 0.3, 0.7, rng.choice(VARIANCES))
    return numbers(lstats(*vectors(trial), *options, method=method))


@pytest.mark.parametrize("method", METHODS)
def test_swapping_the_arms_changes_only_the_signs(method):
    for seed in SEEDS:
        trial = random_trial(seed)
        swapped = analysed(trial.assign(treat=1 - trial["treat"]), method, seed)
        assert swapped * [-1, -1, -1, 1] == pytest.approx(analysed(trial, method, seed), abs=1e-10)


@pytest.mark.parametrize("method", METHODS)
def test_the_order_of_the_rows_does_not_matter(method):
    # R's kernel hazard takes tied patients in the order given, so "r" gets the trials without ties.
    for seed in SEEDS[::2] if method == "r" else SEEDS:
        trial = random_trial(seed)
        shuffled = analysed(trial.sample(frac=1, random_state=seed), method, seed)
        assert shuffled == pytest.approx(analysed(trial, method, seed), abs=1e-10)


@pytest.mark.parametrize("unit", [1e-6, 1 / 12, 365.25, 1e9, 2**-20, 2**10])
@pytest.mark.parametrize("method", METHODS)
def test_the_unit_of_time_does_not_matter(method, unit):
    # R muhaz's bandwidth search turns on a rounding error (docs/validation.md), so the kernel
    # methods keep their correlation only under powers of two, which round alike.
    is_exact = method == "influence" or np.log2(unit).is_integer()
    kept = slice(None) if is_exact else slice(1, 3)
    for seed in SEEDS:
        trial = random_trial(seed)
        rescaled = analysed(trial.assign(time=trial["time"] * unit), method, seed, unit)
        assert rescaled[kept] == pytest.approx(analysed(trial, method, seed)[kept], abs=1e-10)


@given(small_trials(), st.sampled_from(VARIANCES), st.integers(0, 1), st.integers(0, 1))
def test_any_trial_is_refused_or_has_a_sound_symmetric_result(trial, var_est, gam, eta):
    options = {"var_est": var_est, "gam": gam, "eta": eta, "wb": 0.3}
    try:
        result = lstats(*vectors(trial), **options)
    except InputError:
        reject()
    assert 0 <= result.pvalue <= 1 and abs(result.correlation) <= 1 + 1e-9
    mirrored = trial.assign(treat=1 - trial.treat, time=trial.time * 0.1)[::-1]
    assert numbers(lstats(*vectors(mirrored), **options)) * [-1, -1, -1, 1] == pytest.approx(
        numbers(result), abs=1e-7
    )


def test_all_weight_on_one_endpoint_gives_its_own_test():
    time, status, binary, treat = trial = vectors(random_trial(1))
    assert lstats(*trial, wb=1).statistic == pytest.approx(bintest(binary, treat).statistic)
    assert lstats(*trial, wb=0).statistic == pytest.approx(survtest(time, status, treat).statistic)


def test_the_default_correlation_stays_within_one_when_response_is_survival():
    for seed in SEEDS:
        trial = random_trial(seed)
        trial = trial.assign(status=1, binary=trial["time"] > 0.9)
        # Over a short window the area is almost the share who outlive its start.
        assert 0.9 < lstats(*vectors(trial), 0.9, 0.91, eta=0).correlation <= 1 + 1e-12


@pytest.mark.parametrize("visit", [0, 0.125])
@pytest.mark.parametrize("method", METHODS)
def test_a_batch_gives_what_its_trials_give_singly(method, visit):
    model = null_model(0.4, Weibull(), Censoring.uniform(1.3), -3)
    model = TrialModel(model.control, model.treatment, model.copula, visit)
    batch = model.draw(30, 45, 12, np.random.default_rng(0))
    weight = standard(gam=1) * step(0.45)
    moments = Fit(batch, 0, 1, weight.jumps).moments(weight, method, 0.5)
    for var_est in VARIANCES:
        scores = moments.scores(var_est)
        options = {"var_est": var_est, "method": method, "weight": weight, "wb": 0.1}
        singly = [numbers(lstats(*drawn(batch, k), 0, 1, 0.5, **options)) for k in range(12)]
        together = np.transpose([scores.combined(0.1, 0.9), *scores])
        np.testing.assert_allclose(together, singly, atol=1e-10)


def test_only_the_kernel_methods_import_the_compiler():
    script = (
        "import sys, survbin\n"
        "survbin.lstats(**survbin.simsurvbin(1, 1, 0.3, 0.3, 2, 50, rng=0))\n"
        "assert 'numba' not in sys.modules\n"
        "import survbin.method.published.kernel\n"
        "assert 'numba' in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
