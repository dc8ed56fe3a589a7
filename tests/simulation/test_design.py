"""Design against closed forms, exact enumeration and the trials that it generates."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from survbin import Design, InputError, lstats
from survbin.simulation.decisions import TESTS

TRIAL = Design(
    p0=0.15,
    p1=0.3,
    median=12,
    hazard_ratio=0.7,
    delay=3,
    spearman=0.4,
    accrual=18,
    duration=36,
    dropout_rate=0.004,
)
NULL = replace(TRIAL, p1=0.15, hazard_ratio=1)
Z = stats.norm.isf(0.025)
PROMISED = 0.02  # the formula's stated accuracy

VARIED = {
    "delayed": (TRIAL, {"gam": 1, "wb": 0.25}),
    "piecewise": (replace(TRIAL, median=None, hazards=(0.09, 0.03), breaks=(8,)), {"eta": 0}),
    "cured": (replace(TRIAL, cure0=0.1, cure1=0.25, hazard_ratio=1, copula="clayton"), {}),
    "unequal": (replace(TRIAL, ratio=2, shape=1.5, spearman=-0.5, copula="gaussian"), {}),
    "late window": (TRIAL, {"tau0": 6, "var_est": "unpooled"}),
    "two-sided": (TRIAL, {"alternative": "two-sided", "alpha": 0.05}),
}


def exact_binary_power(p0, p1, an_arm):
    """The pooled test of two proportions, summed over every pair of counts."""
    x0, x1 = np.ogrid[: an_arm + 1, : an_arm + 1]
    pooled = (x0 + x1) / (2 * an_arm)
    rejected = x1 - x0 > Z * np.sqrt(2 * an_arm * pooled * (1 - pooled))
    return (stats.binom.pmf(x0, an_arm, p0) * stats.binom.pmf(x1, an_arm, p1) * rejected).sum()


def test_response_alone_has_the_exact_power_of_two_proportions():
    assert TRIAL.power(300, 30, wb=1) == pytest.approx(
        exact_binary_power(0.15, 0.3, 150), abs=0.005
    )


def test_with_rare_response_the_delta_method_beats_the_numerators_variance():
    p0, p1, an_arm = 0.01, 0.08, 180
    pooled = (p0 + p1) / 2
    margin = (p1 - p0) * an_arm**0.5 - Z * (2 * pooled * (1 - pooled)) ** 0.5
    numerator_only = stats.norm.cdf(margin / (p0 * (1 - p0) + p1 * (1 - p1)) ** 0.5)
    exact = exact_binary_power(p0, p1, an_arm)
    assert numerator_only < exact - PROMISED
    power = replace(TRIAL, p0=p0, p1=p1).power(2 * an_arm, 30, wb=1)
    assert power == pytest.approx(exact, abs=PROMISED)


def test_uncensored_survival_alone_needs_the_size_for_two_truncated_means():
    def mean_and_variance(hazard, tau=2):
        mean = (1 - math.exp(-hazard * tau)) / hazard
        return mean, 2 * (mean - tau * math.exp(-hazard * tau)) / hazard - mean**2

    (m0, v0), (m1, v1) = mean_and_variance(1), mean_and_variance(0.95)
    total = 2 * (v0 + v1) * ((Z + stats.norm.ppf(0.9)) / (m1 - m0)) ** 2
    design = Design(0.3, 0.3, hazards=[1], hazard_ratio=0.95)
    assert design.sample_size(0.9, 2, wb=0, var_est="unpooled") == pytest.approx(total, rel=0.002)


@pytest.mark.parametrize(("design", "options"), VARIED.values(), ids=VARIED)
def test_the_formula_agrees_with_simulation(design, options):
    n = design.sample_size(0.8, 30, **options)
    simulated = design.simulate_power(n, 30, replicates=4000, rng=0, tests="combined", **options)
    power, mcse = simulated.loc["combined", ["power", "mcse"]]
    assert power == pytest.approx(0.8, abs=4 * mcse)


@pytest.mark.parametrize("power", [0.5, 0.9])
def test_the_sample_size_is_the_smallest_that_reaches_the_power(power):
    n = TRIAL.sample_size(power, 30)
    assert isinstance(n, int)
    assert TRIAL.power(n - 1, 30) < power <= TRIAL.power(n, 30)


def test_the_unit_of_time_does_not_matter():
    years = replace(TRIAL, median=1, delay=0.25, accrual=1.5, duration=3, dropout_rate=0.048)
    assert years.power(300, 2.5, gam=1) == pytest.approx(TRIAL.power(300, 30, gam=1), abs=1e-6)


def test_harm_is_the_mirror_of_benefit():
    benefit = replace(TRIAL, delay=0, ratio=2)
    harm = replace(benefit, p0=0.3, p1=0.15, median=12 / 0.7, hazard_ratio=1 / 0.7, ratio=0.5)
    assert harm.power(300, 30, alternative="less") == pytest.approx(benefit.power(300, 30))


def test_a_stronger_association_costs_power():
    designs = [replace(TRIAL, spearman=s) for s in (-0.6, 0, 0.6)]
    negative, none, positive = (design.correlation(30) for design in designs)
    assert negative < -0.1 < 0.1 < positive
    assert none == pytest.approx(0, abs=1e-6)
    assert (np.diff([design.power(200, 30) for design in designs]) < 0).all()


def test_the_best_weight_is_where_power_peaks():
    # At half power the spread of z has no say, so only its mean, which best_wb maximises, does.
    best = TRIAL.best_wb(30, gam=1)
    n = TRIAL.sample_size(0.5, 30, gam=1, wb=best)
    grid = np.linspace(0, 1, 21)
    peak = grid[np.argmax([TRIAL.power(n, 30, gam=1, wb=wb) for wb in grid])]
    assert 0 < best < 1
    assert best == pytest.approx(peak, abs=0.05)


@pytest.mark.parametrize(("gain", "best"), [({"p1": 0.3}, 1), ({"hazard_ratio": 0.7}, 0)])
def test_all_weight_goes_to_the_only_endpoint_that_gains(gain, best):
    assert replace(NULL, **gain).best_wb(30) == best


def test_expected_counts_match_the_integral_over_follow_up():
    expected = replace(TRIAL, ratio=2).expected(300, 30)
    hazard = math.log(2) / 12

    def at_risk(t):
        return 100 * math.exp(-(hazard + 0.004) * t) * min(1, (36 - t) / 18)

    assert expected.patients.tolist() == [100, 200, 300]
    assert expected.responders.tolist() == pytest.approx([15, 60, 75])
    assert expected.at_risk_at_tau["control"] == pytest.approx(at_risk(30))
    for column, until in (("events", 36), ("events_by_tau", 30)):
        events = hazard * integrate.quad(at_risk, 0, until, points=[18])[0]
        assert expected.loc["control", column] == pytest.approx(events, rel=1e-4)


@pytest.mark.parametrize("design", [design for design, _ in VARIED.values()][:4])
def test_a_large_simulated_trial_is_as_expected(design):
    n = 40_000
    trial, expected = design.simulate(n, rng=0), design.expected(n).drop("total")
    seen = trial.groupby("treat")[["binary", "status"]].sum().to_numpy()
    mean = expected[["responders", "events"]].to_numpy()
    variance = mean * (1 - mean / expected[["patients"]].to_numpy())
    assert (abs(seen - mean) < 4 * np.sqrt(variance)).all()
    result = lstats(trial.time, trial.status, trial.binary, trial.treat, tau=30)
    assert result.correlation == pytest.approx(design.correlation(30), abs=4 / n**0.5)


def test_a_seed_fixes_the_trial():
    assert TRIAL.simulate(50, rng=1).equals(TRIAL.simulate(50, rng=1))
    assert not TRIAL.simulate(50, rng=1).equals(TRIAL.simulate(50, rng=2))


def test_every_test_is_simulated_on_the_same_trials():
    options = {"replicates": 30, "rng": 0, "n_resamples": 39}
    every = TRIAL.rejections(200, 24, tests=TESTS, **options)
    alone = TRIAL.rejections(200, 24, tests=["combined"], **options)
    assert all(0 < every[test].mean() < 1 for test in TESTS)
    np.testing.assert_array_equal(every["combined"], alone["combined"])


def test_a_failed_replicate_is_counted_and_does_not_reject():
    rare, options = replace(TRIAL, p0=0.01, p1=0.1), {"replicates": 200, "rng": 0}
    decided = rare.rejections(40, 12, tests=["combined"], **options)["combined"]
    row = rare.simulate_power(40, 12, tests=["combined"], **options).loc["combined"]
    assert row.failed == np.isnan(decided).sum() > 0
    assert row.power == np.nansum(decided) / 200 > 0


def test_without_an_effect_power_is_the_level_and_a_warning():
    with pytest.warns(UserWarning, match="no effect on response"):
        assert NULL.power(300, 30) == pytest.approx(0.025, abs=5e-4)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {}, "no effect on response and has no effect on survival"),
        ({"hazard_ratio": 1.4}, {}, "harms survival"),
        ({"p1": 0.3}, {"wb": 0}, "improves response .* wb = 0 "),
        ({"hazard_ratio": 0.5, "delay": 31}, {}, "delay before tau"),
        ({"p1": 0.1501}, {}, "so small"),
        ({"p1": 0.3}, {"tau": 40}, "trial closes at 36"),
        ({"p1": 0.3, "median": 1}, {}, "one patient in a million"),
        ({"p0": 0, "p1": 0}, {}, "would not vary"),
        ({"p1": 0.3}, {"power": 90}, "power is 90"),
        ({"p1": 0.3}, {"method": "paper"}, "by simulation"),
        ({"p1": 30}, {}, "p1 is 30"),
        ({"hazards": [0.1]}, {}, "in one way"),
        ({"accrual": 40}, {}, "before accrual ends"),
        ({"cure0": 0.2, "duration": math.inf, "dropout_rate": 0}, {}, "for ever"),
    ],
)
def test_an_impossible_design_says_why(changes, options, message):
    with pytest.raises(InputError, match=message):
        replace(NULL, **changes).sample_size(**{"power": 0.9, "tau": 30} | options)
