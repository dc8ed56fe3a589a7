import numpy as np
import pytest
from scipy.stats import norm

from survbin import InputError, closed_test, lstats, permutation_test
from survbin.method.normal import consonant_critical_value, consonant_pvalue
from tests.method.trials import random_trial, reference


def test_an_adjusted_pvalue_is_the_larger_of_its_own_and_the_global_one():
    result = lstats(**reference("balanced"), tau=1)
    closed = closed_test(result)
    assert result.binary.pvalue < result.pvalue < result.survival.pvalue
    assert (closed.binary, closed.survival) == (result.pvalue, result.survival.pvalue)
    assert closed.critical_value(0.025) == pytest.approx(norm.isf(0.025))


@pytest.mark.parametrize("alternative", ["greater", "two-sided"])
@pytest.mark.parametrize(("r", "wb"), [(0, 0.5), (-0.6, 0.25), (0.5, 0.7)])
def test_the_consonant_region_has_probability_alpha(r, wb, alternative):
    alpha, draws = 0.05, 1_000_000
    z = np.random.default_rng(0).multivariate_normal([0, 0], [[1, r], [r, 1]], draws)
    combined = z @ [wb, 1 - wb] / np.sqrt(wb**2 + (1 - wb) ** 2 + 2 * wb * (1 - wb) * r)
    single = norm.isf(alpha)
    if alternative == "two-sided":
        z, combined, single = abs(z), abs(combined), norm.isf(alpha / 2)
    passes = combined > consonant_critical_value(alpha, r, wb, alternative)
    size = np.mean(passes & (z.max(axis=1) > single))
    assert size == pytest.approx(alpha, abs=4 * np.sqrt(alpha * (1 - alpha) / draws))


def test_the_consonant_pvalue_is_the_level_at_which_z_is_critical():
    z = consonant_critical_value(0.025, 0.2, 0.5, "greater")
    assert z < norm.isf(0.025)
    assert consonant_pvalue(z, 0.001, 0.2, 0.5, "greater") == pytest.approx(0.025)
    assert consonant_pvalue(z, 0.04, 0.2, 0.5, "greater") == 0.04


@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
def test_a_consonant_rejection_names_an_endpoint_and_loses_none(alternative):
    for seed in range(10):
        result = lstats(**random_trial(seed), tau=1, alternative=alternative)
        ordinary, consonant = closed_test(result), closed_test(result, consonant=True)
        assert min(consonant.binary, consonant.survival) == pytest.approx(consonant.pvalue)
        assert consonant.binary <= ordinary.binary + 1e-9
        assert consonant.survival <= ordinary.survival + 1e-9


def test_the_consonant_form_refuses_a_resampled_pvalue():
    result = permutation_test(**random_trial(0), n_resamples=19, rng=0)
    with pytest.raises(InputError, match="normal approximation"):
        closed_test(result, consonant=True)
