"""The batched tests that the studies run must be the tests that users run."""

import numpy as np
import pytest
from scipy import stats

from survbin import Design, closed_test, lstats, lstats_boots, max_test, permutation_test
from survbin.inference.settings import check_settings
from survbin.method.extensions.candidates import Candidate
from survbin.method.weights import standard
from survbin.simulation.decisions import QUICK_TESTS, Decisions, logrank_z, rejects
from survbin.simulation.generator import TrialModel
from tests.method.trials import drawn

ALPHA, TRIALS = 0.05, 40
MODEL = Design(p0=0.25, p1=0.4, median=1, hazard_ratio=0.65, accrual=3, duration=3).model
CANDIDATES = [Candidate(0.5, standard()), Candidate(0, standard(gam=1))]


def scipy_logrank(time, status, _, treat, alternative="greater"):
    control, treatment = (
        stats.CensoredData.right_censored(time[arm], ~status[arm]) for arm in (~treat, treat)
    )
    return stats.logrank(control, treatment, alternative=alternative)


def public_pvalues(trial, options):
    result = lstats(*trial, **options)
    closed, consonant = closed_test(result), closed_test(result, consonant=True)
    return {
        "combined": result.pvalue,
        "binary": result.binary.pvalue,
        "survival": result.survival.pvalue,
        "bonferroni": 2 * min(result.binary.pvalue, result.survival.pvalue),
        "logrank": scipy_logrank(*trial, options["alternative"]).pvalue,
        "restricted_mean": lstats(*trial, **options, eta=0).survival.pvalue,
        "maximum": max_test(*trial, **options).pvalue,
        "consonant": consonant.pvalue,
        "closed_binary": closed.binary,
        "closed_survival": closed.survival,
        "consonant_binary": consonant.binary,
        "consonant_survival": consonant.survival,
    }


@pytest.mark.parametrize(
    ("alternative", "var_est"), [("greater", "pooled"), ("two-sided", "unpooled")]
)
def test_each_decision_is_that_of_the_public_function(alternative, var_est):
    options = {"tau": 1.5, "wb": 0.4, "alternative": alternative, "var_est": var_est}
    rng = np.random.default_rng(0)
    batch = MODEL.draw(60, 70, TRIALS, rng)
    decisions = Decisions([batch], check_settings(None, **options), ALPHA, rng, CANDIDATES)
    pvalues = [public_pvalues(drawn(batch, k), options) for k in range(TRIALS)]
    for test in QUICK_TESTS:
        expected = [p[test] <= ALPHA for p in pvalues]
        assert 0 < sum(expected) < TRIALS, test
        np.testing.assert_array_equal(getattr(decisions, test)(), expected, err_msg=test)


@pytest.mark.parametrize(
    ("test", "public"), [("permutation", permutation_test), ("bootstrap", lstats_boots)]
)
def test_stratified_resampling_is_that_of_the_public_function(test, public):
    strata = [MODEL.draw(n, n, TRIALS, np.random.default_rng(n)) for n in (20, 30)]
    settings, rng = check_settings(None, tau=1.5), np.random.default_rng(0)
    options = {"tau": 1.5, "n_resamples": 39, "rng": rng, "strata": np.repeat([0, 1], [40, 60])}
    joined = [np.hstack(column) for column in zip(*strata, strict=True)]
    expected = [public(*drawn(joined, k), **options).pvalue <= ALPHA for k in range(TRIALS)]
    decisions = Decisions(strata, settings, ALPHA, np.random.default_rng(0), n_resamples=39)
    assert 0 < sum(expected) < TRIALS
    np.testing.assert_array_equal(getattr(decisions, test)(), expected)


@pytest.mark.parametrize("visit", [0, 0.25])
def test_the_batched_logrank_is_scipys(visit):
    model = TrialModel(MODEL.control, MODEL.treatment, visit=visit)
    batch = model.draw(15, 25, 10, np.random.default_rng(0))
    expected = [scipy_logrank(*drawn(batch, k)).statistic for k in range(10)]
    np.testing.assert_allclose(logrank_z(batch), expected, atol=1e-10)


def test_a_statistic_that_is_not_finite_is_a_failure():
    z = np.array([3, 0, np.nan, np.inf])
    np.testing.assert_array_equal(rejects(z, ALPHA), [1, 0, np.nan, np.nan])
