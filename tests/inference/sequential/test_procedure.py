from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal, norm

from survbin import InputError, lstats, sequential_test, spending_boundaries
from tests.method.trials import reference

TRIAL, EXPECTED = reference("staggered"), reference("looks")
LOOKS = EXPECTED[["at", "tau", "wb", "fraction"]].to_dict("records")
COLUMNS = ("time", "status", "binary", "treat")
GAINING = TRIAL.assign(binary=TRIAL.binary | TRIAL.treat & (TRIAL.index % 2))


def run(looks=LOOKS, data=TRIAL, **options):
    return sequential_test(*COLUMNS, entry="entry", looks=looks, data=data, **{"taub": 5} | options)


def numbers(text):
    return np.array(text.split(), float)


@pytest.mark.parametrize("row", [*reference("boundaries").itertuples()], ids=lambda row: row.Index)
def test_boundaries_are_those_of_rpact(row):
    spending = row.spending if np.isnan(row.gamma) else (row.spending, row.gamma)
    found = spending_boundaries(numbers(row.information), row.alpha, spending)
    assert found == pytest.approx(numbers(row.z), abs=1e-5)


def test_boundaries_worked_by_hand():
    levels = [0.01, 0.025]
    same = spending_boundaries([0.5, 1], spending=levels, correlation=np.ones((2, 2)))
    assert same == pytest.approx(norm.isf(levels), abs=1e-6)
    apart = spending_boundaries([0.5, 1], spending=levels, correlation=np.eye(2))
    assert apart == pytest.approx(norm.isf([0.01, 1 - 0.975 / 0.99]), abs=1e-6)
    opposed = spending_boundaries([0.5, 1], spending=levels, correlation=[[1, -1], [-1, 1]])
    assert opposed == pytest.approx(norm.isf([0.01, 0.015]), abs=1e-6)


@pytest.mark.parametrize("alternative", ["greater", "two-sided"])
def test_eight_looks_of_rank_three_spend_the_level(alternative):
    rng = np.random.default_rng(0)
    factor = rng.normal(0.5, 1, (8, 3))
    factor /= np.linalg.norm(factor, axis=1, keepdims=True)
    limits = spending_boundaries(
        np.arange(1, 9) / 8, 0.05, "pocock", factor @ factor.T, alternative=alternative
    )
    z = rng.standard_normal((1_000_000, 3)) @ factor.T
    crossed = (np.abs(z) if alternative == "two-sided" else z) >= limits
    assert crossed.any(axis=1).mean() == pytest.approx(0.05, abs=4 * 0.00022)


def test_the_reference_looks():
    trail = run()
    frame = trail.to_frame()
    assert list(frame) == ["at", "patients", "events", "statistic", "spent", "boundary", "crossed"]
    assert frame.events.tolist() == EXPECTED.events.tolist()
    for column, tolerance in {"statistic": 1e-8, "spent": 1e-10, "boundary": 1e-4}.items():
        assert frame[column].tolist() == pytest.approx(EXPECTED[column].tolist(), abs=tolerance)
    assert trail.correlation[:, :2] == pytest.approx(EXPECTED.iloc[:, -2:].to_numpy(), abs=1e-8)
    assert trail.decision == "not significant" and frame.equals(run().to_frame())
    kept = multivariate_normal.cdf(trail.boundaries, cov=trail.correlation, rng=0)
    assert kept == pytest.approx(0.975, abs=5e-5)


def test_one_look_at_the_end_is_the_fixed_test():
    trail, fixed = run([{"at": 63, "tau": 30}]), lstats(*COLUMNS, data=TRIAL, tau=30)
    assert trail.statistics[0] == pytest.approx(fixed.statistic)
    assert trail.pvalue == pytest.approx(fixed.pvalue, rel=1e-4)


def test_a_response_that_is_complete_gives_a_singular_matrix():
    trail = run()
    assert trail.binary.correlation[1, 2] == pytest.approx(1)
    assert trail.binary.boundaries[2] == pytest.approx(norm.isf(0.025), abs=2e-3)


@pytest.mark.parametrize(
    "options",
    [{}, {"strata": "site", "covariates": ["age", "stage"]}, {"response_time": "response_time"}],
)
def test_nothing_after_a_look_can_change_it(options):
    at, trial = LOOKS[0]["at"], TRIAL.assign(age=TRIAL.age.mask(TRIAL.index % 9 == 0))
    later, elapsed = trial.copy(), at - trial.entry
    going_on, not_in = later.time > elapsed, later.entry >= at
    later.loc[going_on, "time"] += 7
    later.loc[going_on, "status"] = 1 - later.status
    timed = "response_time" in options
    unseen = going_on & ~(later.response_time <= elapsed) if timed else elapsed < 5
    later.loc[unseen, "binary"] = 1 - later.binary
    later.loc[unseen, "response_time"] = later.time.where(later.binary == 1)
    later.loc[not_in, ["age", "stage", "site", "treat"]] = [99, "V", 77, 1]
    before, after = (run(data=data, **options) for data in (trial, later))
    for which in (lambda x: x, lambda x: x.binary, lambda x: x.survival):
        pd.testing.assert_frame_equal(
            which(before).to_frame()[:1], which(after).to_frame()[:1], rtol=1e-10
        )
    assert before.statistics[1] != after.statistics[1]


def test_a_trial_in_progress_has_the_boundaries_that_it_will_end_with():
    whole, so_far = run(), run(cutoff=25)
    assert (so_far.decision, so_far.to_come) == ("continue", 1)
    assert so_far.to_frame().equals(whole.to_frame()[:2])
    assert so_far.next_boundary == pytest.approx(whole.boundaries[2], abs=0.05)


def test_a_used_boundary_stays_and_the_next_makes_up_for_it():
    trail = run([LOOKS[0] | {"boundary": 2.5}, LOOKS[2]])
    assert trail.boundaries[0] == 2.5 and trail.spent[0] == pytest.approx(norm.sf(2.5))
    kept = multivariate_normal.cdf(trail.boundaries, cov=trail.correlation)
    assert kept == pytest.approx(0.975, abs=1e-5)


def test_looks_by_events_over_and_under_running():
    looks = [{"events": 100, "tau": 9}, {"at": 24, "tau": 18}, {"at": 40, "tau": 30}]
    under = run(looks, planned_events=400)
    assert under.events[0] == 100 and under.spent[-1] == 0.025
    assert under.spent[0] == pytest.approx(2 * norm.sf(norm.isf(0.0125) / 0.5))
    assert "where 400 were intended" in under.notes[0]
    over = run(looks, planned_events=200)
    assert over.spent.tolist()[1:] == [0.025] and over.to_come == 0
    assert "1 later look will not be performed" in over.notes[0]
    assert run([LOOKS[0], {"events": 300, "tau": 30}]).to_come == 1


def test_futility_does_not_bind():
    looks = [LOOKS[0] | {"futility": 0.5}, *LOOKS[1:]]
    assert run(looks, cutoff=20).decision == "futility"
    assert run(looks).boundaries.tolist() == run().boundaries.tolist()
    assert "does not bind" in repr(run(looks))


def test_an_endpoint_is_shown_once_both_have_crossed():
    trail = run(data=GAINING)
    assert (trail.decision, trail.binary.shown_at, trail.survival.shown_at) == ("efficacy", 2, None)
    assert trail.binary.to_frame().lower[2] > 0 and trail.survival.to_frame().lower.lt(0).all()
    survival_first = run([look | {"wb": 0} for look in LOOKS], GAINING)
    assert survival_first.binary.crossed_at and survival_first.binary.shown_at is None


def test_the_sequential_pvalue_is_the_smallest_level_that_crosses():
    p = run().pvalue
    assert run(alpha=p * 1.01).crossed_at and not run(alpha=p * 0.99).crossed_at


def test_harm_is_never_called_efficacy():
    harmed = GAINING.assign(treat=1 - GAINING.treat)
    assert run(data=harmed, alternative="two-sided").decision == "harm"
    assert "harm on response" in repr(run(data=harmed))


def test_dates():
    start = date(2020, 1, 1)
    days = TRIAL.assign(entry=(TRIAL.entry * 30).round(), time=TRIAL.time * 30)
    dated = days.assign(entry=[start + timedelta(days=x) for x in days.entry])
    by_date = run([{"at": "2021-03-01", "tau": 270}], dated, taub=150, unit="days")
    assert by_date.at == (date(2021, 3, 1),)
    assert by_date.statistics == run([{"at": 425, "tau": 270}], days, taub=150).statistics


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"looks": [{"at": 14, "tau": 20}]}, "Look 1, at 14, .* Nobody had reached tau = 20"),
        ({"looks": LOOKS[::-1]}, "Look 2 is not after look 1"),
        ({"looks": [LOOKS[1], {"events": 50, "tau": 6}]}, "is not after look 1, at 24"),
        ({"cutoff": -1}, "Nobody had entered by the cutoff"),
        ({"looks": [{"at": 99, "tau": 9}]}, "still to come"),
        ({"looks": [{"at": 14, "tau": 9}, {"at": 40}]}, "Look 1 has no information fraction"),
        ({"looks": [{"at": 14, "taus": 9}]}, "Did you mean 'tau'"),
        ({"looks": [{"at": k + 9} for k in range(9)]}, "1 to 8"),
        ({"taub": None}, "need taub"),
        ({"method": "r"}, "default method"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        run(**options)


def test_an_early_look_with_few_responses_is_still_doubted_at_the_end():
    (doubt,) = run(spending="pocock").cautions
    assert doubt.startswith("Look 1: ") and "whose response is known" in doubt
    assert not run().cautions  # that look spends next to nothing


def test_strata_that_open_after_a_look_and_looks_that_are_nearly_the_same():
    assert run(data=TRIAL.assign(site=TRIAL.entry // 4), strata="site").patients[0] == 329
    nearly = np.where(np.eye(3), 1, 1 - 1e-9)
    found = spending_boundaries([0.3, 0.6, 1], spending=[0.01, 0.0101, 0.025], correlation=nearly)
    assert found == pytest.approx(norm.isf([0.01, 0.0101, 0.025]), abs=5e-3)


def test_times_of_entry_held_as_text_are_not_taken_for_dates():
    looks = [{"at": 14, "tau": 9, "wb": 1}]
    trail = run(looks, TRIAL.assign(entry=TRIAL.entry.astype(str)))
    assert trail.statistics == pytest.approx([EXPECTED.statistic[0]])
