import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2, norm
from statsmodels.stats.proportion import confint_proportions_2indep

from survbin import effects, kaplan_meier, lstats
from tests.method.trials import NAMES, random_trial, reference, vectors

Z = norm.ppf(0.975)


def from_r(name):
    return reference("survival").set_index(["data", "quantity"]).sort_index().loc[name]


def standard_error(interval):
    return (interval.upper - interval.lower) / (2 * Z)


@pytest.mark.parametrize("name", NAMES)
def test_effects_match_r_survival(name):
    expected, result = from_r(name), effects(**reference(name), tau=1)
    rows = expected.filter(regex="^(median|restricted|response|hazard)", axis=0)
    assert len(rows) == 7
    np.testing.assert_allclose(result.to_frame().loc[rows.index], rows, rtol=1e-7)
    chi_square = expected.loc["log-rank", "estimate"]
    assert result.logrank_chi_square == pytest.approx(chi_square, rel=1e-9)
    assert result.logrank_pvalue == pytest.approx(chi2.sf(chi_square, 1))

    control, treatment = (expected.loc[f"restricted mean, {a}"] for a in ("control", "treatment"))
    difference = result.restricted_mean_difference
    assert difference.estimate == pytest.approx(treatment.estimate - control.estimate)
    assert standard_error(difference) == pytest.approx(
        np.hypot(standard_error(control), standard_error(treatment))
    )


@pytest.mark.parametrize("name", NAMES)
def test_stratified_comparators_match_r_survival(name):
    trial, expected = reference(name), from_r(name)
    result = effects(**trial, tau=1, strata=trial.index % 3)
    np.testing.assert_allclose(result.hazard_ratio, expected.loc["stratified hazard ratio"], 1e-7)
    assert result.logrank_chi_square == pytest.approx(expected.loc["stratified log-rank"].estimate)


@pytest.mark.parametrize("name", NAMES)
def test_the_curves_band_matches_r_survival(name):
    for arm, label in enumerate(("control", "treatment")):
        curve = kaplan_meier("time", "status", data=reference(name).query(f"treat == {arm}"))
        last = np.flatnonzero(curve.time <= 0.5)[-1]
        found = [curve.at(0.5), *(limit[last] for limit in curve.band())]
        np.testing.assert_allclose(found, from_r(name).loc[f"survival at 0.5, {label}"], 1e-9)


def test_the_response_difference_matches_statsmodels():
    result = effects(**reference("unequal"), tau=1, confidence=0.9)
    counts = [x for arm in (result.treatment, result.control) for x in (arm.responders, arm.n)]
    expected = confint_proportions_2indep(*counts, method="wald", alpha=0.1)
    assert result.response_difference[1:] == pytest.approx(expected)


def test_the_intervals_agree_with_the_unpooled_test():
    trial = reference("balanced")
    result, test = effects(**trial, tau=1, gam=1), lstats(**trial, tau=1, gam=1, var_est="unpooled")
    area, r = result.weighted_difference, result.correlation
    assert area.estimate / standard_error(area) == pytest.approx(test.survival.statistic)
    assert r.lower < r.estimate == pytest.approx(test.correlation)
    assert r.estimate < r.upper < 1
    assert r == effects(**trial[::-1], tau=1, gam=1).correlation


def test_an_arm_without_events_has_no_median_and_no_hazard_ratio():
    time, status, binary, treat = vectors(random_trial(0))
    result = effects(time, status * (1 - treat), binary, treat, tau=1)
    assert np.isnan([*result.treatment.median, *result.hazard_ratio]).all()
    assert "not reached" in repr(result)


@pytest.fixture(scope="module")
def oak(outside):
    (workbook,) = (outside / "oak").glob("*.xlsx")
    table = pd.read_excel(workbook, "OAK_Clinical_Data", engine="calamine")
    responded, treated = table["BCOR"].isin(["CR", "PR"]), table["TRT01P"] == "MPDL3280A"
    return table["OS"], table["OS.CNSR"] == 0, responded, treated


def test_oak_gives_the_recorded_statistics(oak):
    result = lstats(*oak, tau=24)
    found = [*result.to_frame()["statistic"], result.correlation]
    assert found == pytest.approx([2.187597, 0.100281, 3.493466, 0.349368], abs=1e-6)


def test_oak_gives_the_effects_of_r_survival(oak):
    result = effects(*oak, tau=24)
    arms = (result.control, result.treatment)
    assert [(a.n, a.events, a.responders) for a in arms] == [(425, 298, 57), (425, 271, 58)]
    means = [a.restricted_mean for a in arms]
    assert [m.estimate for m in means] == pytest.approx([11.792227, 13.909918], abs=1e-6)
    assert [standard_error(m) for m in means] == pytest.approx([0.411351, 0.423195], abs=1e-6)
    assert [a.median.estimate for a in arms] == pytest.approx([9.626, 13.766], abs=1e-3)
    assert result.logrank_chi_square == pytest.approx(14.25777, abs=1e-5)
    unweighted = lstats(*oak, tau=24, eta=0).survival
    assert unweighted.u / (425 / 2) ** 0.5 == pytest.approx(13.909918 - 11.792227, abs=2e-6)
