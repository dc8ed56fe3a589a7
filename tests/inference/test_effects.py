import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, chi2, norm
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.duration.survfunc import survdiff

from survbin import Design, effects, kaplan_meier, lstats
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


def from_counts(*strata):
    """Each stratum is (responders, n) under control, then under treatment."""
    rows = [
        (1 + k % 5, k % 2, k < count, treat, place)
        for place, arms in enumerate(strata)
        for treat, (count, n) in enumerate(arms)
        for k in range(n)
    ]
    time, status, binary, treat, stratum = np.array(rows).T
    return effects(time, status, binary, treat, strata=stratum, tau=1.5).response_difference


@pytest.mark.parametrize(
    ("control", "treatment", "published"),
    [  # Newcombe, Statistics in Medicine 1998; 17: 873-890, Table II
        ((48, 80), (56, 70), (0.0528, 0.3382)),
        ((3, 10), (9, 10), (0.1700, 0.8406)),
        ((0, 29), (5, 56), (-0.0326, 0.1933)),
        ((0, 20), (0, 10), (-0.1658, 0.2844)),
        ((0, 20), (10, 10), (0.7156, 1.0)),
    ],
)
def test_the_response_interval_is_miettinen_and_nurminens(control, treatment, published):
    assert from_counts((control, treatment))[1:] == pytest.approx(published, abs=6e-5)


def test_the_stratified_limits_solve_the_score_equation():
    strata = [((3, 20), (9, 25)), ((1, 1), (0, 1)), ((0, 4), (0, 7)), ((10, 12), (30, 31))]
    estimate, *limits = from_counts(*strata)
    for delta in limits:
        variance = total = 0
        for (x0, n0), (x1, n1) in strata:
            q0 = np.linspace(max(0, -delta), min(1, 1 - delta), 200_001)
            q0 = q0[np.argmax(binom.logpmf(x0, n0, q0) + binom.logpmf(x1, n1, q0 + delta))]
            q1, f = q0 + delta, n0 * n1 / (n0 + n1)
            variance += f**2 * (q0 * (1 - q0) / n0 + q1 * (1 - q1) / n1) * (n0 + n1) / (n0 + n1 - 1)
            total += f
        assert abs(estimate - delta) * total / variance**0.5 == pytest.approx(1.959964, abs=1e-3)


@pytest.mark.parametrize("strata", [1, 3, 40])
def test_cox_and_the_log_rank_test_match_statsmodels(strata):
    trial = reference("tied")
    stratum = trial.index.to_numpy() % strata
    result = effects(**trial, tau=1, strata=stratum)
    fit = PHReg(trial.time, trial[["treat"]], trial.status, strata=stratum, ties="efron").fit()
    assert np.log(result.hazard_ratio[1:]) == pytest.approx(fit.conf_int()[0], abs=1e-7)
    expected, _ = survdiff(trial.time, trial.status, trial.treat, strata=stratum)
    assert result.logrank_chi_square == pytest.approx(expected)
    assert np.sign(result.logrank_statistic) == -np.sign(fit.params[0])


def test_a_very_large_trials_interval_for_the_correlation_has_the_width_of_its_size():
    design = Design(0.3, 0.4, median=12, spearman=0.5, duration=36)
    widths = []
    for n in (3000, 48_000):
        trial = design.simulate(n, rng=1)
        found = effects("time", "status", "binary", "treat", tau=24, data=trial).correlation
        widths.append(found.upper - found.lower)
    assert widths[0] / widths[1] == pytest.approx(4, rel=0.3)  # 50 resamples give an error of 10%
