"""A trial that is analysed several times, from databases that grow and are corrected."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import hypergeom, norm

from survbin import Design, InputError, sequential_test, spending_boundaries
from survbin.errors import SurvbinWarning, UnusedArgumentWarning
from survbin.inference.sequential.schedule import check_schedule
from survbin.notes import of_kind
from survbin.simulation.generator import as_table
from survbin.simulation.sequential_simulation import SequentialSimulation

COLUMNS = ("time", "status", "binary", "treat")
DESIGN = Design(0.3, 0.4, median=12, hazard_ratio=0.8, spearman=0.4, accrual=18, duration=42)
TRIAL = DESIGN.simulate(300, rng=1, entry=True).rename_axis("id").reset_index()
FIRST, LAST = {"at": 15, "tau": 9, "fraction": 0.5}, {"at": 42, "tau": 30}


def database(at, trial=TRIAL, delay=0):
    """As it stood, with deaths that take `delay` to be reported."""
    seen = trial[trial.entry < at]
    died = (seen.status == 1) & (seen.entry + seen.time + delay <= at)
    ended = died | (seen.status == 0) & (seen.entry + seen.time <= at)
    return seen.assign(time=seen.time.where(ended, at - seen.entry), status=1 * died)


def run(looks, **options):
    return sequential_test(*COLUMNS, entry="entry", id="id", looks=looks, taub=4, **options)


EARLY = database(15, delay=2)


def test_a_look_with_its_own_database_never_changes():
    then = run([FIRST, LAST], data=EARLY, cutoff=15)
    later = run([FIRST | {"data": EARLY}, LAST | {"data": TRIAL.sample(frac=1, random_state=1)}])
    for key in (None, "binary", "survival"):
        before, after = (getattr(trail, key) if key else trail for trail in (then, later))
        assert (after.statistics[0], after.boundaries[0]) == (
            before.statistics[0],
            before.boundaries[0],
        )
    replay = run([FIRST, LAST], data=TRIAL)
    assert (then.sources, later.sources, replay.sources) == (
        ("current",),
        ("its own", "its own"),
        ("replay", "current"),
    )
    assert replay.events[0] > later.events[0] and of_kind(replay.notes, "replay")
    assert not of_kind(later.notes, "replay")


def test_patients_are_matched_by_id_and_not_by_row():
    shuffled = TRIAL.sample(frac=1, random_state=1).reset_index(drop=True).astype({"id": str})
    own = run([FIRST | {"data": database(15)}, LAST], data=shuffled)
    assert own.correlation == pytest.approx(run([FIRST, LAST], data=TRIAL).correlation)


def test_the_changes_between_databases_are_counted():
    died, alive = (EARLY.index[EARLY.status == status] for status in (1, 0))
    final = TRIAL.drop(died[0]).copy()
    final.loc[died[1:3], ["time", "status"]] = [20, 0]
    final.loc[alive[:4], "treat"] = 1 - final.treat
    final.loc[died[3], "entry"] -= 0.01
    with pytest.warns(SurvbinWarning) as warned:
        (changes,) = run([FIRST | {"data": EARLY}, LAST], data=final).changes
    late = database(15).status.sum() - EARLY.status.sum()
    assert changes == (2, len(TRIAL) - len(EARLY), 1, late, 2, 0, 4, 1) and late > 0
    assert [
        ("arm changed" in str(x.message), "entry changed" in str(x.message)) for x in warned
    ] == [(True, False), (False, True)]


def test_a_lost_database_is_replaced_by_the_figures_of_the_time():
    then = run([FIRST, LAST], data=EARLY, cutoff=15)
    lost, kept = (
        run([first, LAST], data=TRIAL) for first in (then.performed[0], FIRST | {"data": EARLY})
    )
    assert lost.sources[0] == "lost" and np.isnan(lost.survival.estimates[0])
    for key in ("binary", "survival"):
        assert getattr(lost, key).statistics == pytest.approx(getattr(kept, key).statistics)
        assert getattr(lost, key).boundaries == pytest.approx(
            getattr(kept, key).boundaries, abs=0.01
        )


@pytest.mark.parametrize("planned", [-25, 1])
def test_a_final_look_uses_every_event_whatever_was_planned(planned):
    events = TRIAL.status.sum()
    looks = [{"events": 100, "tau": 9}, {"events": events + planned, "tau": 24}]
    assert run(looks, data=TRIAL).unused.events == (25 if planned < 0 else events - 100)
    final = run([looks[0], looks[1] | {"final": True}], data=TRIAL)
    assert (final.events[-1], final.unused, final.spent[-1]) == (events, None, 0.025)


def test_a_final_look_with_far_fewer_events_gets_a_warning():
    with pytest.warns(SurvbinWarning, match="only 1.. of the 400 intended"):
        run([FIRST, {"events": 400, "tau": 12, "final": True}], data=database(22))


def test_a_list_of_levels_is_not_exceeded():
    trail = run([{"at": 20, "tau": 12}, LAST], data=TRIAL, spending=[0.005, 0.015])
    assert trail.spent == pytest.approx([0.005, 0.015]) and not trail.is_final


def test_a_cutoff_during_accrual_leaves_out_later_entrants_whatever_they_hold():
    later = TRIAL.entry > 15
    trail = run([FIRST, LAST], data=TRIAL.assign(time=TRIAL.time.mask(later)), cutoff=15)
    assert trail.statistics == pytest.approx(run([FIRST, LAST], data=database(15)).statistics)
    assert f"cutoff: {later.sum()} patients" in " ".join(trail.notes)


def test_each_side_spends_half_as_a_one_sided_test_does():
    both = spending_boundaries([0.5, 1], 0.05, alternative="two-sided", per_side=True)
    assert both.round(3).tolist() == [2.963, 1.969]  # rpact's
    options = {"taub": 4, "alpha": 0.05, "alternative": "two-sided", "per_side": True}
    assert DESIGN.interim(300, [FIRST, LAST], **options).looks.boundary[1] == pytest.approx(
        2.963, abs=1e-3
    )


def test_a_harm_boundary_is_crossed_by_the_z_for_survival():
    harmed = TRIAL.assign(treat=1 - TRIAL.treat)
    z = run([FIRST, LAST], data=harmed, cutoff=15).survival.statistics[0]
    for margin, crossed in ((0.01, 1), (-0.01, None)):
        trail = run([FIRST | {"harm": z + margin}, LAST], data=harmed, cutoff=15)
        assert trail.harm_at == crossed and (trail.decision == "harm") == bool(crossed)


def test_a_guessed_unit_is_named():
    days = TRIAL.assign(
        time=TRIAL.time * 30, entry=pd.Timestamp("2021") + pd.to_timedelta(TRIAL.entry, "D")
    )
    with pytest.warns(SurvbinWarning, match="taken to be in days"):
        run([{"events": 100, "tau": 90}], data=days)


@pytest.mark.parametrize("responders", [(3, 6), (5, 6), (10, 8)])
def test_the_corrected_z_is_near_that_of_the_exact_permutation_test(responders):
    binary = np.r_[np.arange(150) < responders[0], np.arange(50) < responders[1]]
    trial = TRIAL[:200].assign(treat=1 * (np.arange(200) >= 150), binary=1 * binary)
    null = hypergeom(200, sum(responders), 50)
    exact = norm.isf(null.sf(responders[1]) + null.pmf(responders[1]) / 2)
    plain, corrected = (
        run([LAST], data=trial, correct_skewness=flag).binary.statistics[0]
        for flag in (False, True)
    )
    assert abs(corrected - exact) < 0.1 < plain - exact


def test_the_simulation_of_late_reports_is_the_analysis_of_successive_databases():
    staggered = SequentialSimulation(
        DESIGN.model,
        check_schedule([FIRST, LAST], 0.025, "pocock", None, {"taub": 4}),
        reporting_delay=2,
    )
    paths, rng = staggered.paths((150, 150), 1, np.random.default_rng(1)), np.random.default_rng(1)
    batch, entry = staggered.draw((150, 150), 1, rng)
    trial = as_table(batch.patients.take(0)).assign(entry=entry, id=range(300))
    early = database(15, trial, rng.exponential(2, 300)[entry < 15])
    trail = run([FIRST | {"data": early}, LAST], data=trial)
    assert paths.z[0, 0] == pytest.approx(trail.statistics)
    assert paths.correlation[0, 0] == pytest.approx(trail.correlation)


def test_simulation_with_looks_says_what_it_does_not_use():
    with pytest.warns(UnusedArgumentWarning, match="n_resamples has no effect"):
        DESIGN.simulate_power(100, looks=[FIRST, LAST], taub=4, replicates=2, n_resamples=99)


@pytest.mark.parametrize(
    ("first", "message"),
    [
        ({"data": EARLY.assign(id=1)}, "id is missing or repeated"),
        ({"data": EARLY.assign(id=EARLY.id + 1000)}, "no patient in common"),
        ({"data": EARLY, "statistic": 1}, "recorded with statistic = 1, but its database"),
    ],
)
def test_refusals(first, message):
    with pytest.raises(InputError, match=message):
        run([FIRST | first, LAST], data=TRIAL)
