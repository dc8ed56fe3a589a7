"""Survival data as users bring them."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from survbin import InputError, bintest, effects, kaplan_meier, lstats, survtest
from survbin.method.fit import METHODS, VARIANCES
from tests.method.trials import COLUMNS, numbers, random_trial, reference, vectors

TRIAL = random_trial(0)


def test_a_death_comes_before_a_censoring_at_the_same_time():
    assert kaplan_meier([1, 2, 2, 3], [1, 1, 0, 1]).survival == pytest.approx([0.75, 0.5, 0])


def test_a_death_at_time_zero_counts():
    curve = kaplan_meier([0, 1, 2], [1, 1, 1])
    assert curve.at_risk(0) == 3
    assert curve.at(0) == pytest.approx(2 / 3)


def test_times_that_differ_only_by_rounding_are_tied():
    curve = kaplan_meier([0.3, 0.1 + 0.2, 1], [0, 1, 1])
    assert curve.survival == pytest.approx([2 / 3, 0])
    assert curve.at(0.3) == pytest.approx(2 / 3)


def test_four_deaths_give_the_restricted_mean_and_median_of_r():
    arm = effects([1, 2, 3, 4] * 2, [1] * 8, [0, 1] * 4, [0] * 4 + [1] * 4, tau=4).control
    mean, _, upper = arm.restricted_mean
    variance = ((upper - mean) / norm.ppf(0.975)) ** 2
    assert [mean, variance, arm.median.estimate] == pytest.approx([2.5, 0.3125, 2.5])


def test_status_coded_one_and_two_is_refused_with_a_way_to_recode():
    with pytest.raises(InputError, match=r"status must be 0/1 or boolean.*`status == 2`"):
        lstats([1, 2, 3], [2, 1, 2], [0, 1, 1], [0, 1, 1])


@pytest.mark.parametrize("var_est", VARIANCES)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("column", ["binary", "status"])
def test_an_arm_with_no_responders_or_no_events_gives_a_finite_result(column, method, var_est):
    trial = TRIAL.assign(**{column: TRIAL[column] * TRIAL["treat"]})
    assert np.isfinite(numbers(lstats(**trial, tau=1, var_est=var_est, method=method))).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"binary": 0}, "Nobody responds.*survtest"),
        ({"binary": 1}, "Everybody responds.*survtest"),
        ({"status": TRIAL["time"] > 1}, "no event before tau.*bintest"),
        ({"treat": 1}, "treat is 1 for every patient"),
    ],
)
def test_a_trial_with_nothing_to_compare_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        lstats(**TRIAL.assign(**change), tau=1)


@pytest.mark.parametrize(
    ("column", "value"),
    [("time", np.nan), ("time", np.inf), ("time", -1), ("status", np.nan), ("binary", 0.5)],
)
def test_a_bad_value_is_refused_by_argument_and_row(column, value):
    trial = TRIAL.astype(float)
    trial.loc[[3, 7], column] = value
    with pytest.raises(InputError, match=rf"^{column} must.*row 3.*row 7"):
        lstats(**trial)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"status": [1, 0]}, "differ in length.*status has 2"),
        ({"tau0": 1, "tau": 1}, "tau0.*less than tau"),
        ({"wb": 0.5, "ws": 0.6}, "wb and ws must sum to 1"),
        ({"tau": 1, "taub": 2}, "taub.*after tau"),
        ({"tau0": 0.1, "method": "r"}, "needs tau0 = 0"),
        ({"gam": -1}, "gam is -1"),
        ({"var_est": "poled"}, "var_est.*pooled"),
        ({"time": "months"}, "data="),
        ({"time": "tme", "data": TRIAL}, "no column 'tme'.*time"),
        ({"status": TRIAL["status"][::-1]}, "different indexes"),
    ],
)
def test_a_bad_argument_is_refused_by_name(options, message):
    with pytest.raises(InputError, match=message):
        lstats(**dict(TRIAL) | options)


def test_lists_arrays_series_and_column_names_agree():
    expected = numbers(lstats(*vectors(TRIAL), var_est="unpooled"))
    flags = TRIAL.astype({"status": bool, "binary": "boolean", "treat": "category"})
    for result in (
        lstats(**TRIAL.to_dict("list"), var_est="Unpooled"),
        lstats(**flags, var_est="unpooled"),
        lstats(*COLUMNS, data=TRIAL.convert_dtypes(), var_est="UNPOOLED"),
    ):
        assert numbers(result) == pytest.approx(expected, abs=1e-14)


def test_the_users_table_is_not_changed():
    trial = TRIAL.copy()
    lstats(**trial, tau=1, method="paper")
    pd.testing.assert_frame_equal(trial, TRIAL)


@pytest.mark.parametrize(
    ("alternative", "tail"),
    [("greater", norm.sf), ("less", norm.cdf), ("two-sided", lambda z: 2 * norm.sf(abs(z)))],
)
def test_each_alternative_takes_its_own_tail(alternative, tail):
    time, status, binary, treat = trial = vectors(reference("unequal"))
    combined = lstats(*trial, alternative=alternative)
    for result in (
        combined,
        combined.binary,
        combined.survival,
        bintest(binary, treat, alternative=alternative),
        survtest(time, status, treat, alternative=alternative),
    ):
        assert result.pvalue == pytest.approx(tail(result.statistic))
