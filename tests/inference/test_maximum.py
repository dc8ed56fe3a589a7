import numpy as np
import pandas as pd
import pytest

from survbin import InputError, lstats, max_test
from survbin.method.normal import maximum_pvalue
from tests.method import slow
from tests.method.trials import random_trial, reference

TRIAL = reference("balanced")
CANDIDATES = [{"wb": 0.5}, {"wb": 1}, {"wb": 0}, {"wb": 0, "gam": 1}]


def test_the_pvalue_matches_r_mvtnorm():
    for r12, r13, r23, largest, alternative, expected in reference("maximum").to_numpy():
        correlation = np.array([[1, r12, r13], [r12, 1, r23], [r13, r23, 1]])
        assert maximum_pvalue(largest, correlation, alternative) == pytest.approx(expected, 1e-3)


def test_the_correlations_are_those_of_the_patients_influence_values():
    trial = random_trial(0).sort_values("treat")
    response = trial.groupby("treat")["binary"].transform(lambda x: (x - x.mean()) / len(x))
    parts = [
        response.to_numpy(),
        slow.analyse(trial, lambda c: c.v, 0, 1).influence,
        slow.analyse(trial, lambda c: c.v * (1 - c.s), 0, 1).influence,
    ]
    binary, plain, late = (part / np.linalg.norm(part) for part in parts)
    expected = np.corrcoef([binary + plain, binary, plain, late])
    result = max_test(**trial, candidates=CANDIDATES, tau=1)
    np.testing.assert_allclose(result.correlation, expected, atol=1e-10)


@pytest.mark.parametrize("strata", [None, TRIAL.index % 3])
def test_the_pvalue_lies_between_the_best_candidates_and_bonferronis(strata):
    result = max_test(**TRIAL, candidates=CANDIDATES, tau=1, strata=strata)
    singly = [lstats(**TRIAL, tau=1, strata=strata, **candidate) for candidate in CANDIDATES]
    assert result.statistics == pytest.approx([single.statistic for single in singly])
    best = min(single.pvalue for single in singly)
    assert singly[result.best].pvalue == best < result.pvalue < len(CANDIDATES) * best


@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
@pytest.mark.parametrize("copies", [1, 3])
def test_repeating_one_candidate_costs_nothing(copies, alternative):
    options = {"tau": 1, "alternative": alternative}
    result = max_test(**TRIAL, candidates=[{"wb": 0.25}] * copies, **options)
    assert result.pvalue == pytest.approx(lstats(**TRIAL, wb=0.25, **options).pvalue, rel=1e-4)


def test_the_result_is_the_same_on_every_run():
    first, second = (max_test(**TRIAL, candidates=CANDIDATES, tau=1).to_frame() for _ in range(2))
    pd.testing.assert_frame_equal(first, second, check_exact=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"candidates": []}, "list of 1 to"),
        ({"candidates": [{"gamma": 1}]}, "cannot set 'gamma'"),
        ({"method": "r"}, "default method"),
    ],
)
def test_bad_candidates_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        max_test(**TRIAL, **options)
