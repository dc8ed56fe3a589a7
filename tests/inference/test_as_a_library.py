"""Calls that users of lifelines or SciPy would write."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from matplotlib.figure import Figure

import survbin
from survbin import Design, InputError, effects, family_test, lstats, sequential_test
from survbin.report import survival_figure

DESIGN = Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, accrual=18, duration=36)
TRIAL = DESIGN.simulate(200, rng=1, entry=True)
NAMED = TRIAL.assign(treat=TRIAL.treat.map({0: "Placebo", 1: "Drug"}))
COLUMNS = ("time", "status", "binary", "treat")
HYPOTHESES = {"OS": {"time": "time", "status": "status", "tau": 20}, "ORR": {"binary": "binary"}}
LOOKS = {"entry": "entry", "taub": 3, "looks": [{"at": 24, "fraction": 0.6}, {"at": 36}]}
CALLS = {
    "lstats": (COLUMNS, {"tau": 20, "strata": ["site"], "covariates": ["entry"]}),
    "bintest": (COLUMNS[2:], {}),
    "survtest": (("time", "status", "treat"), {"tau": 20}),
    "survbin_cov": (COLUMNS, {"tau": 20}),
    "effects": (COLUMNS, {"tau": 20}),
    "max_test": (COLUMNS, {"tau": 20}),
    "permutation_test": (COLUMNS, {"tau": 20, "n_resamples": 19, "rng": 1}),
    "lstats_boots": (COLUMNS, {"tau": 20, "n_resamples": 19, "rng": 1}),
    "sequential_test": (COLUMNS, {"tau": 20} | LOOKS),
    "family_test": ((HYPOTHESES, "treat"), {}),
}


@pytest.mark.parametrize("name", CALLS)
def test_named_arms_and_an_arrow_table_give_the_same_result(name):
    columns, options = CALLS[name]
    function, site = getattr(survbin, name), np.arange(200) % 2
    arrow = pa.Table.from_pandas(NAMED.assign(site=site))
    plain = function(*columns, **options, data=TRIAL.assign(site=site))
    assert repr(function(*columns, **options, data=arrow, control="Placebo")) == repr(plain)


@pytest.mark.parametrize(
    ("arms", "control", "message"),
    [
        (NAMED.treat, None, "control='Placebo'"),
        (NAMED.treat, "placebo", "it holds 'Placebo', 'Drug'"),
        (NAMED.treat.mask(NAMED.index < 5, "Low"), "Placebo", "keep the rows of two arms"),
        (NAMED.treat.mask(NAMED.index == 5), "Placebo", "treat is missing"),
    ],
)
def test_arms_that_are_unclear_are_refused(arms, control, message):
    with pytest.raises(InputError, match=message):
        lstats(*COLUMNS, data=NAMED.assign(treat=arms), control=control)


def test_effects_and_the_figure_take_a_result():
    options = {"data": NAMED, "control": "Placebo", "tau": 20, "gam": 1}
    result = lstats(*COLUMNS, **options)
    assert effects(result, confidence=0.9) == effects(*COLUMNS, **options, confidence=0.9)
    with pytest.raises(InputError, match="Leave out tau"):
        effects(result, tau=12)
    _, mine = (drawing := Figure()).subplots(1, 2)
    assert survival_figure(result, ax=mine) is drawing and len(drawing.axes) == 2
    assert [x.get_text() for x in mine.get_legend().texts] == ["Placebo", "Drug"]
    assert len(survival_figure(result).axes) == 2


def test_a_test_of_ones_own_gets_the_same_trials():
    tests = {
        "ours": "binary",
        "mine": lambda trial: survbin.bintest(trial.binary, trial.treat).pvalue,
    }
    rejected = DESIGN.rejections(200, 20, replicates=60, rng=1, tests=tests)
    alone = DESIGN.rejections(200, 20, replicates=60, rng=1, tests=["binary"])["binary"]
    assert 0 < alone.mean() < 1 and (rejected["mine"] == alone).all()
    options = {"replicates": 60, "rng": 1, "alternative": "two-sided", "alpha": 0.05}
    harm = Design(0.35, 0.2, 12, duration=36).rejections(200, 20, tests=tests, **options)
    assert 0 < harm["ours"].mean() < 1 and (harm["mine"] == harm["ours"]).all()
    with pytest.raises(InputError, match="one p-value"):
        DESIGN.simulate_power(200, 20, replicates=2, tests={"z": lambda trial: 2.5})


def test_a_family_refuses_a_series_in_another_order():
    with pytest.raises(InputError, match="different indexes"):
        family_test(HYPOTHESES, TRIAL.treat.sample(frac=1, random_state=1), data=TRIAL)
    assert family_test(HYPOTHESES, "treat", data=TRIAL).statistics.round(2).tolist() == [3.16, 2.69]


def test_text_is_a_category_although_it_looks_like_numbers():
    site = [f"{code:03}" for code in np.random.default_rng(0).integers(1, 6, 200)]
    result = lstats(*COLUMNS, data=TRIAL.assign(site=site), tau=20, covariates=["site"])
    assert round(result.statistic, 4) == 3.5711


def test_tau0_without_tau_gets_a_caution():
    assert "tau0 was given and tau was not" in " ".join(lstats(*COLUMNS, 20, data=TRIAL).cautions)
    assert "tau0 was given" not in repr(lstats(*COLUMNS, 6, 20, data=TRIAL))


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo", "America/New_York"])
def test_a_date_of_entry_is_that_of_its_own_time_zone(zone):
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta((TRIAL.entry * 30).round(), "D")
    looks = [{"at": "2021-06-01", "fraction": 0.6}, {"at": "2023-01-01", "final": True}]
    options = {"entry": "entry", "unit": "months", "taub": 3, "tau": 9, "looks": looks}
    trial = TRIAL.assign(entry=dates.dt.tz_localize(zone))
    assert round(sequential_test(*COLUMNS, data=trial, **options).statistics[0], 4) == 3.7118


def test_with_no_events_the_reason_is_given_and_no_interval():
    result = effects(*COLUMNS, data=TRIAL.assign(status=0), tau=20)
    assert np.isnan(result.correlation).all() and "hazard ratio cannot be" in repr(result)
