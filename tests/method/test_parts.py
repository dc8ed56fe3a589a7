"""Parts, and the steps that turn parts into parts."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, reject

from survbin import InputError, effects, lstats, max_test, permutation_test
from survbin.inference.inputs import check_trial
from survbin.inference.settings import check_settings
from survbin.method.parts import moments_of
from survbin.studies.strata import draw
from tests.method.trials import COLUMNS, NAMES, numbers, reference, small_trials

STAGGERED = reference("staggered")
CASES = {
    "plain": {},
    "strata=site": {"strata": "site"},
    "covariates=age,stage": {"covariates": ["age", "stage"]},
    "strata=site covariates=age,stage": {"strata": "site", "covariates": ["age", "stage"]},
    "response_time taub=4": {"response_time": "response_time", "taub": 4},
    "known=entry<12": {"known": STAGGERED.entry < 12},
}
ROWS = list(reference("extensions").itertuples())


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row.case}, {row.gam}, {row.var_est}")
def test_the_reference_values(row):
    given = {"data": STAGGERED, "tau": row.tau, "gam": row.gam, **CASES[row.case]}
    result = lstats(*COLUMNS, **given, wb=row.wb, var_est=row.var_est)
    expected = [row.z, row.z_binary, row.z_survival, row.correlation]
    assert numbers(result) == pytest.approx(expected, abs=1e-8)
    sizes = effects(*COLUMNS, **given)
    differences = [sizes.response_difference.estimate, sizes.weighted_difference.estimate]
    assert differences == pytest.approx([row.d_binary, row.d_survival], abs=1e-8)
    (binary, both), (_, survival) = (result.influence.T @ result.influence).to_numpy()
    assert both / (binary * survival) ** 0.5 == pytest.approx(row.correlation, abs=1e-8)


@pytest.mark.parametrize("name", NAMES)
def test_the_influence_values_are_those_of_r_survival(name):
    trial, residuals = (
        reference(name),
        reference("influence").query("trial == @name").auc.to_numpy(),
    )
    result = lstats(*COLUMNS, data=trial, tau=1, eta=0)
    assert result.influence.survival.to_numpy() == pytest.approx(
        (2 * trial.treat - 1) * residuals, abs=1e-12
    )
    centred = trial.groupby("treat").binary.transform(lambda x: (x - x.mean()) / len(x))
    assert result.correlation == pytest.approx(np.corrcoef(centred, residuals)[0, 1], abs=1e-10)


def test_influence_follows_the_rows_as_given():
    shuffled = STAGGERED.sample(frac=1, random_state=0)
    first, second = (lstats(*COLUMNS, data=x, strata="site", tau=24) for x in (STAGGERED, shuffled))
    assert list(second.influence) == ["binary", "survival"]
    pd.testing.assert_frame_equal(second.influence, first.influence.loc[shuffled.index])


@given(small_trials())
def test_parts_give_what_counts_give(trial):
    try:
        result = lstats(*COLUMNS, data=trial, gam=1, tau0=1)
    except InputError:
        reject()
    fit = result.settings.fit_trial(result.trial)
    scores = moments_of(fit.response, fit.survival(result.settings.weight)).scores("pooled")
    assert scores == pytest.approx(numbers(result)[1:], abs=1e-9)


def test_matched_pairs_give_mcnemars_test_and_the_paired_t_interval():
    rng = np.random.default_rng(3)
    time, binary = rng.exponential(1, (2, 60)), rng.random((2, 60)) < 0.4
    given = (time.ravel(), np.ones(120), binary.ravel(), np.repeat([0, 1], 60))
    options = {"strata": np.tile(range(60), 2), "tau": 1.5, "eta": 0}
    better, worse = (binary[1] & ~binary[0]).sum(), (binary[0] & ~binary[1]).sum()
    assert lstats(*given, **options).binary.statistic == pytest.approx(
        (better - worse) / (better + worse) ** 0.5
    )
    gains = np.diff(np.minimum(time, 1.5), axis=0)
    estimate, _, upper = effects(*given, **options).restricted_mean_difference
    assert [estimate, upper - estimate] == pytest.approx(
        [gains.mean(), 1.959964 * gains.std() / 60**0.5]
    )


def test_small_unequal_strata_leave_the_survival_z_centred():
    trials = draw(np.array([(2, 8)] * 30), -8, 1500, np.random.default_rng(0))
    z = check_settings(None, tau=1).moments(trials).scores("pooled").survival
    assert abs(z.mean()) < 4 / 1500**0.5 and z.std() == pytest.approx(1, abs=4 / 3000**0.5)


def test_a_batch_with_mixed_strata_gives_what_its_trials_give_singly():
    trials = draw(
        np.array([(12, 15), (2, 3), (0, 2), (1, 1), (20, 10)]), -3, 5, np.random.default_rng(1)
    )
    together = check_settings(None, tau=1).moments(trials).scores("pooled")
    singly = [lstats(*trials.patients.take(k), strata=trials.stratum, tau=1) for k in range(5)]
    np.testing.assert_allclose(np.transpose(together), [numbers(each)[1:] for each in singly])


@pytest.mark.parametrize("strata", [None, "site"])
def test_a_good_event_reverses_survival_alone(strata):
    given = {"data": STAGGERED, "tau": 24, "strata": strata}
    bad, good = (lstats(*COLUMNS, **given, good=flag) for flag in (False, True))
    assert numbers(good)[1:] == pytest.approx(numbers(bad)[1:] * [1, -1, -1])
    assert good.influence.survival.to_numpy() == pytest.approx(-bad.influence.survival)
    assert max_test(*COLUMNS, [{"wb": 0.5}], **given, good=True).statistic == pytest.approx(
        good.statistic
    )
    permuted = permutation_test(*COLUMNS, **given, good=True, n_resamples=999, rng=1)
    assert permuted.survival.pvalue == pytest.approx(good.survival.pvalue, abs=0.06)
    before, after = (effects(*COLUMNS, **given, good=flag) for flag in (False, True))
    assert after.restricted_mean_difference.upper == pytest.approx(
        -before.restricted_mean_difference.lower
    )
    assert after.hazard_ratio == before.hazard_ratio


@pytest.mark.parametrize("good", [False, True])
def test_large_strata_give_the_same_moments_from_counts_as_from_parts(good):
    trial = check_trial(
        "time", "status", "binary", "treat", strata="stage", data=reference("staggered")
    )
    settings = check_settings(None, tau=24, gam=1, good=good)
    fit = settings.fit_trial(trial)
    assert fit.strata.count > 1 and not fit.strata.small_sizes.size
    from_parts = moments_of(fit.response, fit.survival(settings.weight))
    assert np.hstack(fit.moments(settings.weight)) == pytest.approx(
        np.hstack(from_parts), rel=1e-10
    )
