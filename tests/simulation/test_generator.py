"""Drawn trials against their distributions, to four standard errors or at level 0.0001."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from survbin import InputError, simsurvbin
from survbin.simulation.copulas import FAMILIES, Copula
from survbin.simulation.distributions import Censoring, Lifetime, PiecewiseExponential, Weibull
from survbin.simulation.generator import ArmModel, TrialModel

N, LEVEL = 40_000, 1e-4
COPULAS = {
    "frank": lambda u, v, t: -np.log1p(np.expm1(-t * u) * np.expm1(-t * v) / np.expm1(-t)) / t,
    "clayton": lambda u, v, t: (u**-t + v**-t - 1) ** (-1 / t),
    "gaussian": lambda u, v, t: stats.multivariate_normal.cdf(
        stats.norm.ppf([u, v]), cov=[[1, t], [t, 1]]
    ),
}


def assert_share(flags, p):
    assert flags.mean() == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / len(flags)))


def one_arm(arm, **options):
    return TrialModel(arm, arm, **options).simulate(N // 2, N // 2, rng=0)


@pytest.mark.parametrize(
    ("censoring", "followed"), [("Exp", stats.expon(scale=1 / 3)), ("Unif", stats.uniform(0, 3))]
)
def test_simsurvbin_has_the_papers_margins(censoring, followed):
    trial = simsurvbin(2, 1.5, 3, 0.2, 5, N, censoring, rng=0)
    lifetime = stats.weibull_min(2, scale=1.5)
    assert list(trial) == ["binary", "time", "status", "treat"]
    assert trial["treat"].value_counts().to_dict() == {0: N, 1: N}
    assert stats.kstest(trial["time"], lambda t: 1 - lifetime.sf(t) * followed.sf(t)).pvalue > LEVEL
    assert_share(trial["binary"], 0.2)
    assert_share(trial["status"], lifetime.expect(followed.sf))
    assert trial["time"].corr(trial["binary"]) < 0


@pytest.mark.parametrize(
    ("family", "parameter"),
    [("frank", 5), ("frank", -3), ("clayton", 2), ("gaussian", 0.6), ("gaussian", -0.6)],
)
def test_response_and_survival_follow_the_copula(family, parameter):
    trial = one_arm(ArmModel(0.3), copula=Copula(family, parameter))
    assert_share(trial["binary"], 0.3)
    for u in (0.2, 0.5, 0.8):
        both = (trial["time"] < stats.expon.ppf(u)) & (trial["binary"] == 1)
        assert_share(both, COPULAS[family](u, 0.3, parameter))


def test_spearman_gives_the_known_gaussian_parameter():
    copula = Copula.with_spearman("gaussian", 0.4)
    assert copula.parameter == pytest.approx(-2 * np.sin(np.pi * 0.4 / 6), abs=1e-4)


@pytest.mark.parametrize("family", ["frank", "clayton"])
def test_spearman_is_that_of_the_copulas_own_formula(family):
    grid = (np.arange(1000) + 0.5) / 1000
    surface = COPULAS[family](grid[:, None], grid, Copula.with_spearman(family, -0.6).parameter)
    assert 12 * surface.mean() - 3 == pytest.approx(0.6, abs=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_positive_spearman_makes_responders_live_longer(family):
    trial = one_arm(ArmModel(0.3), copula=Copula.with_spearman(family, 0.5))
    assert_share(trial["binary"], 0.3)
    assert trial["time"].corr(trial["binary"]) > 0.1


@pytest.mark.parametrize(
    ("lifetime", "survival"),
    [
        (Lifetime(Weibull.with_median(2, 0.6)), lambda t: 0.5 ** ((t / 2) ** 0.6)),
        (Lifetime(Weibull(2), 0.5), lambda t: np.exp(-0.5 * t**2)),
        (Lifetime(Weibull(), 0.5, 1), lambda t: np.exp(-min(t, 1) - 0.5 * max(t - 1, 0))),
        (Lifetime(cure=0.2), lambda t: 0.2 + 0.8 * np.exp(-t)),
        (
            Lifetime(PiecewiseExponential([0.2, 0.9], [1])),
            lambda t: np.exp(-0.2 * min(t, 1) - 0.9 * max(t - 1, 0)),
        ),
    ],
)
def test_survival_times_follow_the_lifetime(lifetime, survival):
    trial = one_arm(ArmModel(0.3, lifetime, Censoring(duration=5)))
    for time in (0.5, 1.5, 3):
        assert lifetime.survival(np.array(time)) == pytest.approx(survival(time))
        assert_share(trial["time"] > time, survival(time))


def test_arms_may_differ_in_size_response_and_censoring():
    staggered = ArmModel(0.1, censoring=Censoring(accrual=2, duration=3, dropout_rate=0.2))
    trial = TrialModel(staggered, ArmModel(0.4)).simulate(N, N // 2, rng=0)
    control, treatment = (arm for _, arm in trial.groupby("treat"))
    assert (len(control), len(treatment)) == (N, N // 2)
    assert_share(control["binary"], 0.1)
    assert_share(treatment["binary"], 0.4)
    assert_share(control["time"] > 0.5, np.exp(-1.2 * 0.5))
    assert_share(control["time"] > 2, np.exp(-1.2 * 2) / 2)
    assert treatment["status"].all()


def test_visits_round_times_up():
    exact, visited = (one_arm(ArmModel(0.3), visit=visit)["time"] for visit in (0, 0.25))
    np.testing.assert_array_equal(visited, np.ceil(exact * 4) / 4)


def test_the_seed_fixes_the_trial():
    first, again, other = (simsurvbin(1, 1, 1, 0.3, 2, 20, rng=seed) for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first, again)
    assert not first.equals(other)


@pytest.mark.parametrize(
    ("name", "value"), [("a_shape", 0), ("prob0", 30), ("ss", 2.5), ("censoring", "weibull")]
)
def test_a_bad_argument_is_refused_by_name(name, value):
    good = {"a_shape": 1, "b_scale": 1, "rate_param": 1, "prob0": 0.3, "ass_par": 2, "ss": 20}
    with pytest.raises(InputError, match=f"^{name} is"):
        simsurvbin(**good | {name: value})
