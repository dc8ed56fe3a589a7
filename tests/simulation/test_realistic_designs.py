"""Accrual that changes, an effect for each period, dropout by arm, and power for a claim."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from survbin import Design, InputError
from survbin.analysis import design_trial
from survbin.cli import main
from survbin.inference.settings import check_settings
from survbin.simulation.asymptotics import Asymptotics
from survbin.simulation.comparators import logrank_size
from tests.reporting import uneven
from tests.reporting.reader import text

REFERENCE = pd.read_csv(Path(__file__).parents[1] / "data/reference/piecewise.csv", dtype=str)
ASSUMED = {"p0": 0.15, "p1": 0.3, "median": 12, "accrual": 18, "duration": 36, "spearman": 0.4}
ASSUMED |= {"accrual_rates": [1, 0, 4], "accrual_breaks": [3, 6], "dropout_rate": [0.02, 0.002]}
ASSUMED |= {"hazard_ratio": [1.3, 0.8, 0.5], "effect_breaks": [3, 6], "ratio": 2}
DESIGN = Design(**ASSUMED)
BY_DATE = [{"at": 20, "tau": 12, "fraction": 0.5}, {"at": 36, "tau": 24}]
BY_EVENTS = [{"events": 200, "tau": 12}, {"events": 350, "tau": 24}]


@pytest.mark.parametrize("row", REFERENCE.fillna("").to_dict("records"), ids=REFERENCE.case)
def test_the_events_and_powers_are_those_of_r(row):
    lists = ("accrual_breaks", "accrual_rates", "effect_breaks", "hazard_ratio")
    given = {name: [float(x) for x in row[name].split()] for name in lists}
    dropout = (float(row["dropout_control"]), float(row["dropout_treatment"]))
    design = Design(0.2, 0.2, 12, accrual=18, duration=36, ratio=float(row["ratio"]), **given)
    design, n = replace(design, dropout_rate=dropout), int(row["n"])
    looks = [{"at": 20, "tau": 12, "fraction": 0.5}, {"at": 36, "tau": 24}]
    expected = [float(row["events_20"]), float(row["events_36"])]
    assert design.interim(n, looks, taub=1).looks.events.tolist() == pytest.approx(expected, 1e-3)
    assert design.expected(n).events["total"] == pytest.approx(expected[1], 1e-3)
    power = design.power(n, 24, wb=0, eta=0, var_est="unpooled")
    assert power == pytest.approx(float(row["power_rmst_24"]), abs=0.02)
    limit = Asymptotics(design.model, design.ratio, check_settings(None, tau=24))
    target = float(row["power_logrank"])
    sizes = [
        logrank_size(design.model, design.ratio, limit, target + x, 0.025) for x in (-0.02, 0.02)
    ]
    assert sizes[0] < n < sizes[1]


def test_a_delay_is_the_case_of_two_periods():
    delayed = Design(0.2, 0.3, 12, hazard_ratio=0.7, delay=3, accrual=18, duration=36)
    listed = replace(delayed, hazard_ratio=[1, 0.7], effect_breaks=[3], delay=0)
    assert delayed.simulate(50, rng=1).equals(listed.simulate(50, rng=1))


def test_simulated_patients_follow_the_assumptions():
    trial = DESIGN.simulate(90_000, rng=1, entry=True)
    shares = np.histogram(trial.entry, [0, 3, 6, 18])[0] / len(trial)
    assert shares == pytest.approx([3 / 51, 0, 48 / 51], abs=0.003)
    for arm, dropout, ratios in ((0, 0.02, [1, 1, 1]), (1, 0.002, [1.3, 0.8, 0.5])):
        rows = trial[trial.treat == arm]
        for start, end, ratio in zip([0, 3, 6], [3, 6, 18], ratios, strict=True):
            at_risk = (rows.time.clip(start, end) - start).sum()
            ended = rows.status[rows.time.between(start, end)]
            assert ended.sum() / at_risk == pytest.approx(ratio * np.log(2) / 12, rel=0.06)
            assert (1 - ended).sum() / at_risk == pytest.approx(dropout, rel=0.25)


@pytest.mark.parametrize(
    "options", [{"tau": 24}, {"looks": BY_DATE, "taub": 3}, {"looks": BY_EVENTS, "taub": 3}]
)
def test_the_power_for_each_claim_is_that_of_simulated_trials(options):
    tests = ["combined", "closed_binary", "closed_survival"]
    overall, response, survival = DESIGN.rejections(
        600, replicates=600, rng=1, tests=tests, **options
    ).values()
    claims = {"combined": overall, "response": response, "survival": survival}
    for claim, rejected in (claims | {"both": response * survival}).items():
        power = DESIGN.power(600, claim=claim, **options)
        error = (power * (1 - power) / 600) ** 0.5
        assert rejected.mean() == pytest.approx(power, abs=0.005 + 3 * error), claim


@pytest.mark.parametrize("options", [{"tau": 24}, {"looks": BY_DATE, "taub": 3}])
def test_a_sample_size_is_the_least_for_its_claim_or_says_why_there_is_none(options):
    n = DESIGN.sample_size(0.8, claim="survival", **options)
    below, at = (DESIGN.power(size, claim="survival", **options) for size in (n - 1, n))
    assert below < 0.8 <= at
    harmful = replace(DESIGN, hazard_ratio=[1.3, 1, 1])
    with pytest.raises(InputError, match=r"a claim on both: .* harms survival from 0 to 2"):
        harmful.sample_size(0.8, claim="both", **options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"hazard_ratio": [1, 0.5]}, "one more entry than effect_breaks"),
        ({"hazard_ratio": 0.5}, "one more entry than effect_breaks"),
        ({"effect_breaks": [6, 3]}, "effect_breaks has 3 after 6"),
        ({"accrual_rates": [1, -2, 4]}, "accrual_rates is -2"),
        ({"accrual_rates": [0, 2, 4]}, "starts or ends with 0"),
        ({"accrual_breaks": [3]}, "one more entry than accrual_breaks"),
        ({"accrual_breaks": [3, 20]}, "accrual ends at 18"),
        ({"dropout_rate": [0.1, 0.1, 0.1]}, "one rate, or two"),
        ({"dropout_rate": [0.1, -0.1]}, "dropout_rate is -0.1"),
        ({"delay": 2}, "delay goes with a single"),
    ],
)
def test_a_bad_list_gets_one_message_in_python_and_in_a_plan(tmp_path, change, message):
    with pytest.raises(InputError, match=message) as in_python:
        replace(DESIGN, **change)
    with pytest.raises(InputError) as in_a_plan:
        design_trial(uneven.plan(tmp_path, None, {"design": ASSUMED | change | {"power": 0.9}}))
    assert str(in_a_plan.value) == str(in_python.value)


@pytest.mark.parametrize("claim", ["survival", "both"])
def test_the_plan_the_command_and_python_agree(tmp_path, capsys, claim):
    n = DESIGN.sample_size(0.8, 18, claim=claim)
    flags = [
        f"--{key.replace('_', '-')} {' '.join(map(str, np.ravel(x)))}" for key, x in ASSUMED.items()
    ]
    assert main(f"power {' '.join(flags)} --tau 18 --power 0.8 --claim {claim} --json".split()) == 0
    assert json.loads(capsys.readouterr().out)["n"] == n
    design = ASSUMED | {"power": 0.8, "claim": claim, "replicates": 100}
    trial = design_trial(uneven.plan(tmp_path, None, {"design": design}))
    assert trial.n == sum(DESIGN.whole_arms(n)) and not trial.scenarios.isna().any(axis=None)
    assert f"a power of {trial.power:.1%} for a claim on" in text(trial, "title")
    assert "1.3 until 3, 0.8 until 6 months after randomisation, and then 0.5" in text(trial)


def test_no_claim_on_survival_follows_a_crossing_of_the_harm_boundary():
    early_harm = {"hazard_ratio": [1.6, 0.4], "effect_breaks": [4], "spearman": 0.4}
    design = Design(0.15, 0.45, median=12, accrual=18, duration=36, **early_harm)
    looks = [{"at": 16, "tau": 9, "fraction": 0.5, "harm": -1}, {"at": 36, "tau": 24}]
    # The z for survival at the first look has a mean near −2, so five in six trials cross.
    assert design.power(1200, looks=looks, taub=4, claim="survival") < 0.2
    del looks[0]["harm"]
    assert design.power(1200, looks=looks, taub=4, claim="survival") > 0.6
