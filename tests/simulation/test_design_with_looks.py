import json
from dataclasses import replace

import numpy as np
import pytest

from survbin import Design, InputError, sequential_test
from survbin.cli import main
from survbin.inference.sequential.schedule import check_schedule
from survbin.simulation.sequential_simulation import SequentialSimulation
from tests.method.trials import reference

DESIGN = Design(
    p0=0.2, p1=0.32, median=12, hazard_ratio=0.75, spearman=0.4, accrual=18, duration=48
)
LOOKS = [{"at": 14, "tau": 9, "wb": 1, "fraction": 0.4, "futility": 0}, {"at": 36, "tau": 30}]
BY_EVENTS = [{"events": 120, "tau": 9}, {"events": 240, "tau": 18, "wb": 0.25}]


@pytest.mark.parametrize(
    ("design", "looks"),
    [
        (DESIGN, BY_EVENTS),
        (replace(DESIGN, ratio=3, p0=0.04, p1=0.11, dropout_rate=0.01), LOOKS),
        (replace(DESIGN, explained_response=0.2, explained_survival=0.3), LOOKS),
    ],
)
def test_the_formula_agrees_with_simulation(design, looks):
    options = {"looks": looks, "taub": 5, "spending": "pocock"}
    formula = design.interim(340, **options)
    simulated = design.simulate_power(340, replicates=1200, rng=0, **options)
    expected = {
        "combined": formula.power,
        "closed_survival": formula.survival_power,
        "survival_at_stop": formula.survival_power_at_stop,
        "stop_1": formula.looks.stop[1],
    }
    for name, chance in expected.items():
        assert abs(simulated.power[name] - chance) < 0.005 + 3 * simulated.mcse[name]


def test_one_look_at_the_close_is_the_fixed_design():
    sequential = DESIGN.power(300, looks=[{"at": 48, "tau": 30}], taub=5)
    assert sequential == pytest.approx(DESIGN.power(300, tau=30), abs=0.004)


def test_looks_at_response_alone_cost_what_rpact_says():
    row = reference("boundaries").query("spending == 'pocock' and information == '0.5 1'").iloc[0]
    design = replace(DESIGN, p0=0.48, p1=0.52, accrual=20)
    looks = [{"at": 15, "fraction": 0.5}, {"at": 25}]
    options = {"tau": 9, "wb": 1, "alpha": row.alpha}
    n = design.sample_size(0.9, looks=looks, taub=5, spending="pocock", **options)
    assert n / design.sample_size(0.9, **options) == pytest.approx(row.inflation90, abs=0.005)


def test_the_sample_size_is_the_smallest():
    n = DESIGN.sample_size(power=0.9, looks=LOOKS, taub=5)
    smaller, found = (DESIGN.interim(size, LOOKS, taub=5) for size in (n - 1, n))
    assert smaller.power < 0.9 <= found.power
    first = found.looks.stop[1]
    assert found.expected_n == pytest.approx(n * (first * 14 / 18 + 1 - first))
    assert found.expected_duration == pytest.approx(first * 14 + (1 - first) * 36)


def test_a_size_that_cannot_reach_the_planned_events_says_so():
    with pytest.warns(UserWarning, match="expected by the close"):
        n = DESIGN.sample_size(0.5, looks=BY_EVENTS, taub=5)
        assert DESIGN.power(n, looks=BY_EVENTS, taub=5) == pytest.approx(0.5, abs=0.01)


def test_a_simulated_trial_is_decided_as_the_analysis_decides_it():
    looks = [BY_EVENTS[0], {"at": 36, "tau": 30}]
    schedule = check_schedule(looks, 0.025, "pocock", 260, {"taub": 5})
    staggered, decisions = SequentialSimulation(DESIGN.model, schedule), set()
    for seed in range(8):
        paths = staggered.paths((150, 150), 1, np.random.default_rng(seed))
        trail = sequential_test(
            *("time", "status", "binary", "treat"),
            data=DESIGN.simulate(300, seed, entry=True),
            entry="entry",
            looks=looks,
            taub=5,
            spending="pocock",
            planned_events=260,
        )
        found = staggered.outcomes(paths.z, staggered.limits(paths), paths.fraction == 1)
        assert paths.z[0, 0] == pytest.approx(trail.statistics)
        assert found["efficacy_1"][0] == (trail.crossed_at == 1)
        assert found["closed_survival"][0] == bool(trail.survival.shown_at)
        decisions.add(trail.crossed_at)
    assert len(decisions) > 1


def test_trials_by_events_are_the_same_together_as_one_at_a_time():
    looks = [BY_EVENTS[0], {"events": 160, "tau": 12}, {"at": 36, "tau": 30}]
    staggered = SequentialSimulation(
        DESIGN.model, check_schedule(looks, 0.025, "pocock", 260, {"taub": 5})
    )
    rng = np.random.default_rng(1)
    singly = [staggered.paths((150, 150), 1, rng) for _ in range(12)]
    together = staggered.paths((150, 150), 12, np.random.default_rng(1))
    for found, expected in zip(together, zip(*singly, strict=True), strict=True):
        assert found == pytest.approx(np.concatenate(expected))


def test_looks_that_cannot_work_are_named():
    with pytest.raises(InputError, match="Nobody reaches tau = 20 by look 1"):
        DESIGN.power(300, looks=[{"at": 14, "tau": 20}], taub=5)
    with pytest.raises(InputError, match="Plan on more events"):
        DESIGN.sample_size(0.99, looks=[{"events": 60, "tau": 12, "wb": 0}], taub=5)
    with pytest.warns(UserWarning, match="before anybody reaches its tau"):
        DESIGN.power(900, looks=BY_EVENTS, taub=5)
    with pytest.raises(InputError, match="Give looks too"):
        DESIGN.power(300, tau=24, spending="pocock")


def test_the_command_takes_looks(capsys):
    command = (
        "power --n 340 --p0 .2 --p1 .32 --median 12 --hazard-ratio .75 --spearman .4 --accrual 18 "
        "--duration 48 --taub 5 --look at=14,tau=9,wb=1,fraction=0.4,futility=0 "
        "--look at=36,tau=30 --spending hwang-shih-decani -2"
    )
    flags = command.split()
    expected = DESIGN.interim(340, LOOKS, taub=5, spending=("hwang-shih-decani", -2))
    assert main([*flags, "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["power"], answer["interim"]["expected_n"]) == (
        expected.power,
        expected.expected_n,
    )
    assert main([*flags, "--simulate", "20"]) == 0
    assert "Survival itself is significant" in capsys.readouterr().out


def test_the_command_describes_the_last_look_as_it_is_tested(capsys):
    command = "power --n 340 --p0 .2 --p1 .3 --median 12 --taub 5 --weight none --json --look"
    assert main([*command.split(), "at=36,tau=30,gam=1"]) == 0
    assert "1 − S" in json.loads(capsys.readouterr().out)["test"]
