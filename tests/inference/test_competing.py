"""Recovery, with death as a competing event."""

import numpy as np
import pytest

from survbin import (
    Design,
    InputError,
    bintest,
    effects,
    kaplan_meier,
    lstats,
    lstats_boots,
    max_test,
    permutation_test,
    sequential_test,
    survtest,
)
from tests.method.trials import reference

COLUMNS = ("time", "status", "binary", "treat")
TRIAL = reference("recovery")
TRIAL = TRIAL.assign(
    site=TRIAL.index % 3, pair=TRIAL.index // 8, age=TRIAL.index * 7 % 31, entry=TRIAL.index / 10
)
OPTIONS = {"data": TRIAL, "tau": 28, "good": True, "competing": "competing"}


@pytest.mark.parametrize("row", reference("competing").to_dict("records"))
def test_the_reference_values(row):
    options = {key: row[key] for key in ("tau0", "tau", "rho", "gam", "eta", "good", "var_est")}
    result = lstats(*COLUMNS, **OPTIONS | options)
    f = TRIAL.treat.var(ddof=0) * len(TRIAL)
    found = [result.survival.u / f**0.5, result.statistic, result.binary.statistic]
    found += [result.survival.statistic, result.correlation]
    expected = [row[key] for key in ("difference", "z", "z_binary", "z_survival", "correlation")]
    assert found == pytest.approx(expected, abs=1e-8)


def test_each_arm_matches_r_survival():
    found = effects(*COLUMNS, **OPTIONS)
    recorded = [
        (13.9739220095, 1.02677506021, 0.641328698095),
        (14.0039633601, 0.853296535122, 0.735597085724),
    ]
    for arm, (_, own), (mean, error, share) in zip(
        (found.control, found.treatment), TRIAL.groupby("treat"), recorded, strict=True
    ):
        estimate, _, upper = arm.restricted_mean
        curve = kaplan_meier("time", "status", competing="competing", data=own)
        assert [28 - estimate, (upper - estimate) / 1.959963984540054, 1 - curve.at(28)] == (
            pytest.approx([mean, error, share], abs=1e-9)
        )


def test_a_curves_variance_is_that_of_the_patients_influence():
    died = [
        kaplan_meier("time", "competing", competing="status", data=arm)
        for _, arm in TRIAL.groupby("treat")
    ]
    difference = effects(*COLUMNS, **OPTIONS).competing.difference
    assert difference.estimate == pytest.approx(died[0].at(28) - died[1].at(28))
    error = np.sqrt(died[0].variance(28) + died[1].variance(28))
    assert difference.upper - difference.estimate == pytest.approx(1.959963984540054 * error)


def test_with_no_competing_event_nothing_changes():
    nobody = OPTIONS | {"competing": np.zeros(len(TRIAL))}
    assert lstats(*COLUMNS, **nobody) == lstats(*COLUMNS, **OPTIONS | {"competing": None})


@pytest.mark.parametrize(
    "more", [{}, {"strata": "site"}, {"strata": "pair"}, {"covariates": ["age"]}]
)
def test_without_censoring_it_is_the_test_of_patients_who_never_have_the_event(more):
    ended = TRIAL.assign(competing=1 - TRIAL.status)
    never = ended.assign(time=ended.time.where(ended.status == 1, 99))
    options = OPTIONS | {"gam": 1} | more
    found = lstats(*COLUMNS, **options | {"data": ended})
    expected = lstats(*COLUMNS, **options | {"data": never, "competing": None})
    assert found.to_frame().statistic.tolist() == pytest.approx(
        expected.to_frame().statistic.tolist()
    )


def test_every_test_takes_it():
    z, censored = (lstats(*COLUMNS, **OPTIONS | x) for x in ({}, {"competing": None}))
    assert abs(z.statistic - censored.statistic) > 0.1
    assert survtest("time", "status", "treat", **OPTIONS).statistic == z.survival.statistic
    assert max_test(*COLUMNS, [{"wb": 0.5}], **OPTIONS).statistic == pytest.approx(z.statistic)
    permuted = permutation_test(*COLUMNS, n_resamples=999, rng=1, **OPTIONS)
    assert permuted.survival.pvalue == pytest.approx(z.survival.pvalue, abs=0.05)
    assert lstats_boots(*COLUMNS, n_resamples=300, rng=1, **OPTIONS).statistic == pytest.approx(
        z.statistic, rel=0.15
    )


def test_a_look_sees_only_the_deaths_before_it():
    seen = TRIAL[TRIAL.entry < 15]
    ended = seen.time <= 15 - seen.entry
    seen = seen.assign(time=np.minimum(seen.time, 15 - seen.entry), known=seen.entry <= 14)
    seen = seen.assign(status=seen.status * ended, competing=seen.competing * ended)
    looks = [{"at": 15, "tau": 10, "fraction": 0.5}, {"final": True}]
    trail = sequential_test(*COLUMNS, entry="entry", looks=looks, taub=1, **OPTIONS)
    early = lstats(*COLUMNS, known="known", **OPTIONS | {"data": seen, "tau": 10})
    assert trail.statistics[0] == pytest.approx(early.statistic)


def test_death_competes_with_a_response_too():
    timed = TRIAL.assign(at=(TRIAL.time / 2).where(TRIAL.binary == 1))
    options = {"data": timed, "time": "time", "response_time": "at", "taub": 7}
    found = bintest("binary", "treat", status="status", competing="competing", **options)
    assert (
        found.statistic
        == bintest("binary", "treat", status=timed.status + timed.competing, **options).statistic
    )


def test_more_deaths_get_a_caution_even_where_they_look_like_benefit():
    killed = (TRIAL.treat == 1) & (TRIAL.index % 3 == 0)
    trial = TRIAL.assign(status=TRIAL.status * ~killed, competing=TRIAL.competing | killed)
    result = lstats(*COLUMNS, data=trial, tau=28, competing="competing")
    assert result.survival.statistic > 2 and "harm on the competing event" in result.cautions[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"method": "r"}, "competing"), ({"competing": "status"}, "status is 1 too")],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        lstats(*COLUMNS, **OPTIONS | options)


def test_a_pilot_with_a_good_event_keeps_its_sign():
    assumed = {"median": 12, "accrual": 18, "duration": 36}
    trial = Design(0.3, 0.3, spearman=-0.6, hazard_ratio=0.7, **assumed).simulate(1500, 1)
    pilot = lstats(*COLUMNS, data=trial, tau=30, good=True)
    design = Design(0.15, 0.3, spearman=0, hazard_ratio=0.7, **assumed).with_pilot(pilot)
    assert design.sample_size(0.9, 30) == 288
    with pytest.raises(InputError, match="competing event"):
        design.with_pilot(lstats(*COLUMNS, **OPTIONS))


def test_a_design_with_a_good_event_gains_by_a_higher_hazard():
    design = Design(0.2, 0.3, median=8, hazard_ratio=1.4, spearman=0.5, duration=28, good=True)
    simulated = design.simulate_power(
        200, 21, replicates=1000, rng=1, tests=["combined", "logrank"]
    )
    assert design.correlation(21) > 0.3 and simulated.power["logrank"] > 0.5
    assert design.power(200, 21) == pytest.approx(
        simulated.power["combined"], abs=3 * simulated.mcse["combined"]
    )
