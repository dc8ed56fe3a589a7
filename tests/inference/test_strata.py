import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.contingency_tables import StratifiedTable

from survbin import InputError, bintest, effects, lstats
from tests.method.trials import COLUMNS, numbers, random_trial

PARTS = [random_trial(seed).assign(site=f"site {seed}") for seed in range(3)]
TRIAL = pd.concat(PARTS, ignore_index=True)


def stratified(trial, **options):
    return lstats(*COLUMNS, tau=1, strata="site", data=trial, **options)


def with_stratum(*patients):
    extra = pd.DataFrame(patients, columns=COLUMNS).assign(site="extra")
    return pd.concat([TRIAL, extra], ignore_index=True)


@pytest.mark.parametrize("strata", [3, 60])
def test_the_response_test_is_mantel_and_haenszels(strata):
    stratum = TRIAL.index % strata
    tables = np.zeros((2, 2, strata))
    np.add.at(tables, (TRIAL["treat"], TRIAL["binary"], stratum), 1)
    expected = StratifiedTable(tables).test_null_odds(correction=False).statistic
    result = bintest(TRIAL["binary"], TRIAL["treat"], strata=stratum)
    assert result.statistic**2 == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("var_est", ["pooled", "unpooled"])
def test_strata_are_analysed_apart_and_weighted_by_size(var_est):
    options = {"tau": 1, "gam": 1, "var_est": var_est}
    apart = [lstats(*COLUMNS, data=part, **options) for part in PARTS]
    n = np.array([len(part) for part in PARTS])
    f = n * [part["treat"].var(ddof=0) for part in PARTS]
    share, inflation = f / f.sum(), n / (n - 1) if var_est == "pooled" else 1
    result = lstats(*COLUMNS, data=TRIAL, strata="site", **options)
    assert result.survival.u == pytest.approx(share**0.5 @ [a.survival.u for a in apart])
    assert result.survival.sd**2 == pytest.approx(
        (share * inflation) @ [a.survival.sd**2 for a in apart]
    )
    if var_est == "unpooled":
        assert result.covariance == pytest.approx(share @ [a.covariance for a in apart])


def test_one_stratum_is_no_strata():
    plain = lstats(*COLUMNS, tau=1, data=TRIAL)
    assert numbers(stratified(TRIAL.assign(site="all"))) == pytest.approx(numbers(plain))


def test_several_columns_are_crossed():
    trial = TRIAL.assign(sex=TRIAL.index % 2)
    crossed = lstats(*COLUMNS, tau=1, strata=["site", "sex"], data=trial)
    joined = stratified(trial.assign(site=trial["site"] + trial["sex"].astype(str)))
    assert numbers(crossed) == pytest.approx(numbers(joined))


def test_a_stratum_with_one_arm_adds_nothing_and_is_reported():
    result = stratified(with_stratum((0.2, 1, 1, 1), (0.7, 1, 0, 1)))
    assert numbers(result) == pytest.approx(numbers(stratified(TRIAL)))
    assert result.notes == ("One arm only, so left out: 1 stratum (extra) with 2 patients.",)


def test_a_stratum_without_events_speaks_for_response_alone():
    result, plain = stratified(with_stratum(*[(2, 0, 0, 0), (2, 0, 1, 1)] * 10)), stratified(TRIAL)
    assert result.survival.statistic == pytest.approx(plain.survival.statistic)
    assert result.binary.statistic > plain.binary.statistic
    assert "No events before τ" in result.notes[0]


def test_a_tiny_stratum_is_used_and_reported():
    trial = with_stratum((0.2, 1, 0, 0), (2, 0, 1, 1))
    result = stratified(trial)
    assert result.survival.statistic > stratified(TRIAL).survival.statistic
    assert "Under 10 patients in an arm" in result.notes[0]
    assert np.isfinite(effects(*COLUMNS, tau=1, strata="site", data=trial).hazard_ratio).all()


@pytest.mark.parametrize(
    ("site", "options", "message"),
    [
        (TRIAL["treat"], {}, "No stratum holds both arms"),
        (TRIAL["site"].mask(TRIAL.index == 5), {}, "strata is missing.*row 5"),
        (TRIAL["binary"], {}, "Response varies within no stratum"),
        (TRIAL["site"], {"method": "paper"}, "no stratified form"),
    ],
)
def test_unusable_strata_are_refused(site, options, message):
    with pytest.raises(InputError, match=message):
        stratified(TRIAL.assign(site=site), **options)


@pytest.mark.parametrize(("each", "is_small"), [(49, True), (50, False)])
def test_an_arm_is_small_if_it_has_under_100_patients_over_all_strata(each, is_small):
    arm = pd.DataFrame({"time": np.linspace(0.1, 2, each), "binary": np.arange(each) % 2})
    trial = pd.concat(
        (arm.assign(status=1, treat=treat, site=site) for treat in (0, 1) for site in "ab"),
        ignore_index=True,
    )
    assert ["100" in caution for caution in stratified(trial).cautions] == [True] * is_small
