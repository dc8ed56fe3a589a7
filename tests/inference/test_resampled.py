from itertools import combinations

import numpy as np
import pytest
from scipy.stats import fisher_exact, norm

from survbin import InputError, lstats, lstats_boots, permutation_test
from survbin.inference.small_samples import FEWEST_PATIENTS, FEWEST_RESPONDERS, reasons_to_permute
from survbin.method.counts import Patients
from survbin.method.extensions.resampling import bootstrap, permutation_pvalue
from tests.method.trials import random_trial, reference

RESAMPLES = 9999
SMALL = {
    "time": [1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
    "status": [1, 1, 0, 1, 1, 1, 0, 1, 1, 1],
    "binary": [0, 1, 0, 0, 1, 0, 0, 1, 1, 0],
    "treat": [0, 0, 1, 0, 1, 0, 1, 1, 0, 1],
}


def within_monte_carlo_error(p):
    return pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / RESAMPLES))


@pytest.mark.parametrize(
    ("alternative", "turned"), [("greater", np.positive), ("less", np.negative), ("two-sided", abs)]
)
@pytest.mark.parametrize("strata", [None, np.arange(10) < 6])
def test_permutation_matches_a_list_of_every_assignment(strata, alternative, turned):
    options = {"tau": 8, "strata": strata}
    assignments = [np.isin(range(10), treated) for treated in combinations(range(10), 5)]
    if strata is not None:
        assignments = [treat for treat in assignments if treat[strata].sum() == 2]
    z = np.array([lstats(**SMALL | {"treat": treat}, **options).statistic for treat in assignments])
    result = permutation_test(**SMALL, **options, alternative=alternative, rng=0)
    exact = np.mean(turned(z) >= turned(result.statistic) - 1e-9)
    assert result.pvalue == within_monte_carlo_error(exact)


def test_permuting_response_alone_is_fishers_exact_test():
    trial = random_trial(0)
    table = trial.groupby(["treat", "binary"]).size().unstack()
    result = permutation_test(**trial, wb=1, rng=0)
    assert result.pvalue == within_monte_carlo_error(fisher_exact(table, "greater").pvalue)


def test_the_observed_trial_ties_and_failures_all_count_as_hits():
    assert permutation_pvalue(0.1 + 0.2, np.array([0.3, np.nan, 0.2, -1])) == 3 / 5


def test_the_bootstrap_resamples_whole_patients_within_arms():
    number = np.arange(10)
    patients = Patients(number.astype(float), number % 2 == 0, number % 3 == 0, number < 3)
    copies = bootstrap(patients, 200, np.random.default_rng(0))
    np.testing.assert_array_equal(copies, patients.take(copies.time.astype(int)))
    assert (copies.treat.sum(axis=1) == 3).all()
    assert np.ptp(copies.time.sum(axis=1)) > 0


def test_the_bootstrap_agrees_with_a_loop_over_lstats():
    trial, loops = reference("balanced"), 600
    rng, arms = np.random.default_rng(1), trial.groupby("treat").indices.values()

    def weighted_sum(rows):
        result = lstats(*trial.to_numpy()[rows].T, tau=1)
        return 0.25 * result.binary.statistic + 0.75 * result.survival.statistic

    resamples = [np.hstack([rng.choice(arm, arm.size) for arm in arms]) for _ in range(loops)]
    expected = weighted_sum(trial.index) / np.std([*map(weighted_sum, resamples)], ddof=1)
    result = lstats_boots(**trial, tau=1, wb=0.25, rng=0)
    relative_error = np.sqrt(1 / (2 * loops) + 1 / (2 * result.n_resamples))
    assert result.statistic == pytest.approx(expected, rel=4 * relative_error)
    assert result.pvalue == pytest.approx(norm.sf(result.statistic))


@pytest.mark.parametrize("test", [permutation_test, lstats_boots])
def test_the_seed_alone_fixes_the_result(test):
    trial = random_trial(1)
    first, reversed_rows, *others = (
        test(**rows, tau=1, n_resamples=499, rng=seed).pvalue
        for rows, seed in ((trial, 0), (trial[::-1], 0), (trial, 1), (trial, 2))
    )
    assert first == reversed_rows
    assert set(others) != {first}


@pytest.mark.parametrize(
    ("options", "message"), [({"n_resamples": 0}, "n_resamples"), ({"rng": -1}, "seed")]
)
def test_bad_resampling_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        permutation_test(**SMALL, **options)


def test_permutation_is_advised_for_a_small_arm_or_a_rare_outcome():
    large = 10 * FEWEST_PATIENTS
    rare = 0.9 * FEWEST_RESPONDERS / large
    assert reasons_to_permute(large, large, 0.5) == []
    assert "patients" in reasons_to_permute(large, FEWEST_PATIENTS - 1, 0.5)[0]
    assert " responders" in reasons_to_permute(large, 2 * large, rare)[0]
    assert "non-responders" in reasons_to_permute(large, large, 1 - rare)[0]
