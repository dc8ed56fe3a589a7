"""What baseline covariates gain and cost, and what dropout does to each rule for response."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from survbin.inference.settings import check_settings
from survbin.method.arrays import Floats
from survbin.method.counts import Patients
from survbin.method.extensions.intervals import difference_limits, response_difference
from survbin.method.extensions.trial import Trial
from survbin.simulation.decisions import Decisions, rejects
from survbin.simulation.design import Design
from survbin.simulation.study import Measures, Scenario, Study, in_batches
from survbin.studies.common import SEED, crossed
from survbin.studies.inference import ALPHA, CONFIDENCE, covers, decide

TAU = 24
TAUB = 6
BASE = Design(p0=0.3, p1=0.3, median=12, spearman=0, accrual=18, duration=36)
GAIN = replace(BASE, p1=0.39, hazard_ratio=0.8)
PLAIN: dict[str, Any] = {
    "n0": 200,
    "n1": 200,
    "p": 0.3,
    "columns": 3,
    "strength": 0.6,
    "skewed": False,
    "allocation": "fixed",
}
_STRATA = 4
_SETTINGS = check_settings(None, tau=TAU, taub=TAUB)


def prognostic_patients(
    design: Design, treat: np.ndarray, score: Floats, strength: float, rng: np.random.Generator
) -> Patients:
    """A normal score, correlated by `strength` with a good outcome on each endpoint's own scale."""
    living, responding = strength * score + (1 - strength**2) ** 0.5 * rng.standard_normal(
        (2, *score.shape)
    )
    control = design.model.control
    treatment = design.model.treatment
    event = np.where(treat, *(arm.lifetime.quantile(ndtr(living)) for arm in (treatment, control)))
    censoring = control.censoring.draw(score.shape, rng)
    binary = -responding < np.where(treat, ndtri(design.p1), ndtri(design.p0))
    return Patients(np.minimum(event, censoring), event <= censoring, binary, treat)


def prognostic_trial(
    design: Design, n: int, strength: float, rng: np.random.Generator
) -> pd.DataFrame:
    """One such trial with equal arms, as a table with the column `score`."""
    score = rng.standard_normal(n)
    patients = prognostic_patients(design, np.arange(n) % 2 == 1, score, strength, rng)
    return pd.DataFrame(patients._asdict() | {"score": score})


def _draw(scenario: Scenario, design: Design, trials: int, rng: np.random.Generator) -> Trial:
    """The first covariate is the score, and the others are noise."""
    n = scenario["n0"] + scenario["n1"]
    covariates = rng.standard_normal((scenario["columns"], trials, n))
    treat = np.broadcast_to(np.arange(n) >= scenario["n0"], (trials, n))
    if scenario["allocation"] == "simple":
        treat = rng.random((trials, n)) < scenario["n1"] / n
    elif scenario["allocation"] == "blocks":  # of four, within quarters of the score
        by_quarter = np.sort(covariates[0]).reshape(trials, _STRATA, -1)
        covariates[0] = rng.permuted(by_quarter, axis=-1).reshape(trials, n)
        treat = rng.permuted(np.resize([False, True], (trials, n // 4, 4)), axis=-1).reshape(
            trials, n
        )
    patients = prognostic_patients(design, treat, covariates[0], scenario["strength"], rng)
    return Trial(patients, covariates=np.exp(covariates) if scenario["skewed"] else covariates)


def simulate_level(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    design = replace(BASE, p0=scenario["p"], p1=scenario["p"])
    n = scenario["n0"] + scenario["n1"]

    def measure(trials: int) -> Measures:
        trial = _draw(scenario, design, trials, rng)
        analyses = {"adjusted": trial, "unadjusted": Trial(trial.patients)}
        if scenario["allocation"] == "blocks":
            analyses["adjusted and stratified"] = replace(
                trial, stratum=np.arange(n) * _STRATA // n
            )
        measures = {}
        for name, analysed in analyses.items():
            decisions = Decisions(analysed, _SETTINGS, ALPHA, rng)
            measures[name, "combined"] = decisions.combined()
            measures[name, "response"] = decisions.binary()
            if analysed.covariates is not None:
                area = decisions.fit.survival(_SETTINGS.weight)
                measures[name, "covers response"] = covers(
                    response_difference(decisions.fit, CONFIDENCE), 0
                )
                measures[name, "covers survival"] = covers(difference_limits(area, CONFIDENCE), 0)
        return measures

    return in_batches(replicates, n, measure)


def simulate_power(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    def measure(trials: int) -> Measures:
        trial = _draw(PLAIN | dict(scenario), GAIN, trials, rng)
        both = {"adjusted": trial, "unadjusted": Trial(trial.patients)}
        return {(name,): Decisions(x, _SETTINGS, ALPHA, rng).combined() for name, x in both.items()}

    return in_batches(replicates, PLAIN["n0"] * 2, measure)


def dropout_trials(scenario: Scenario, trials: int, rng: np.random.Generator) -> Trial:
    """Both arms are alike but for dropout, by which treatment loses some patients before τ_b.

    Two in five patients would respond, at an even pace until τ_b, if they lived so long.
    """
    shape = (trials, 400)
    treat = np.broadcast_to(np.arange(400) >= 200, (trials, 400))
    death = rng.exponential(12 / np.log(2), shape)
    due = np.where(rng.random(shape) < 0.4, rng.uniform(0, TAUB, shape), np.inf)
    may_leave = treat & ((due == np.inf) | (scenario["who"] == "anyone"))
    leaves = may_leave & (rng.random(shape) < scenario["dropout"])
    censoring = np.where(leaves, rng.uniform(0, TAUB, shape), rng.uniform(18, 36, shape))
    time = np.minimum(death, censoring)
    return Trial(Patients(time, death <= censoring, due <= time, treat), response_time=due)


def simulate_dropout(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    def measure(trials: int) -> Measures:
        trial = dropout_trials(scenario, trials, rng)
        measures: dict[tuple, Floats] = {}
        for rule, analysed in {"non-responder": Trial(trial.patients), "censored": trial}.items():
            part = _SETTINGS.fit_trial(analysed).response
            z = part.difference / np.sqrt(part.variance)
            values = {
                "benefit": rejects(z, ALPHA),
                "harm": rejects(-z, ALPHA),
                "difference": part.difference,
            }
            measures |= {(rule, name): value for name, value in values.items()}
        return measures

    return in_batches(replicates, 400, measure)


_CASES: dict[str, dict[str, Any]] = {
    "200 v 200, 3 columns": {},
    "50 v 50, 10 columns": {"n0": 50, "n1": 50, "columns": 10},
    "25 v 25, 20 columns": {"n0": 25, "n1": 25, "columns": 20},
    "30 v 90, 10 columns": {"n0": 30, "n1": 90, "columns": 10},
    "100 v 300, 10 columns": {"n0": 100, "n1": 300, "columns": 10},
    "100 v 300, skewed columns": {"n0": 100, "n1": 300, "skewed": True},
    "136 v 403, response 0.04": {"n0": 136, "n1": 403, "p": 0.04},
    "150 v 50, response 0.04": {"n0": 150, "n1": 50, "p": 0.04},
    "400, simple randomisation": {"allocation": "simple"},
    "400, stratified blocks": {"allocation": "blocks"},
}

COVARIATE_LEVEL = Study(
    name="covariate_level",
    scenarios=[{"case": case} | PLAIN | changes for case, changes in _CASES.items()],
    simulate=simulate_level,
    labels=("analysis", "measure"),
    replicates=12_000,
    seed=SEED,
    part_size=3000,
)

COVARIATE_POWER = Study(
    name="covariate_power",
    scenarios=crossed(strength=(0, 0.2, 0.4, 0.6, 0.8)),
    simulate=simulate_power,
    labels=("analysis",),
    replicates=6000,
    seed=SEED,
    part_size=3000,
)

DROPOUT = Study(
    name="dropout",
    scenarios=[
        {"who": "anyone", "dropout": 0},
        *crossed(who=("anyone", "non-responders"), dropout=(0.15, 0.4)),
    ],
    simulate=simulate_dropout,
    labels=("rule", "measure"),
    replicates=8000,
    seed=SEED,
    part_size=4000,
)


def simulate_permuted(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    design = replace(BASE, p0=scenario["p"], p1=scenario["p"])
    return decide(
        Decisions(_draw(scenario, design, replicates, rng), _SETTINGS, ALPHA, rng), ["permutation"]
    )


COVARIATE_PERMUTED = Study(
    name="covariate_permuted",
    scenarios=[
        {"case": case} | PLAIN | _CASES[case]
        for case in ("30 v 90, 10 columns", "150 v 50, response 0.04")
    ],
    simulate=simulate_permuted,
    labels=("measure",),
    replicates=3000,
    seed=SEED,
    part_size=250,
)
