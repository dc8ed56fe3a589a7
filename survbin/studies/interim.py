"""Interim looks with estimated correlations, beside textbook boundaries and Bonferroni's split."""

from dataclasses import replace
from typing import Any

import numpy as np

from survbin.inference.sequential.schedule import Schedule, check_schedule
from survbin.method.extensions.boundaries import boundaries, bracket, independent_increments
from survbin.simulation.design import Design
from survbin.simulation.sequential_simulation import SequentialSimulation
from survbin.simulation.study import Measures, Scenario, Study, in_batches
from survbin.studies.common import SEED, crossed
from survbin.studies.inference import ALPHA

TAUB = 5
BASE = Design(p0=0.3, p1=0.3, median=12, spearman=0.5, accrual=18, duration=36)
EARLY_AND_LATE: list[dict[str, Any]] = [
    {"at": 14, "tau": 9, "wb": 1, "fraction": 0.5},
    {"at": 36, "tau": 30, "wb": 0},
]
THREE_ALIKE: list[dict[str, Any]] = [
    {"at": 12, "tau": 9, "fraction": 0.3},
    {"at": 22, "tau": 18, "fraction": 0.67},
    {"at": 36, "tau": 30},
]
TRIALS: dict[str, dict[str, Any]] = {
    "three looks alike": {"looks": THREE_ALIKE, "spending": "obrien-fleming"},
    "response, then survival": {},
    "the same, responders dying sooner": {"design": replace(BASE, spearman=-0.5)},
    "100 v 300, response 0.06": {"design": replace(BASE, p0=0.06, p1=0.06, ratio=3)},
    "300 v 100, response 0.06": {"design": replace(BASE, p0=0.06, p1=0.06, ratio=1 / 3)},
}
_USUAL: dict[str, Any] = {"design": BASE, "looks": EARLY_AND_LATE, "spending": "pocock"}
_PATIENTS = 400


def _schedule(trial: dict[str, Any], corrected: bool = False) -> Schedule:
    options = {"taub": TAUB}
    return check_schedule(
        trial["looks"], ALPHA, trial["spending"], None, options, correct_skewness=corrected
    )


def simulate_live(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    """With no effect, and with deaths that are reported late or a z that is corrected."""
    trial = _USUAL | TRIALS[scenario["trial"]]
    design = trial["design"]
    schedule = _schedule(trial, scenario["correction"] == "skewness")
    staggered = SequentialSimulation(design.model, schedule, reporting_delay=scenario["delay"])
    rejections = staggered.rejections(design.arm_sizes(_PATIENTS), replicates, rng)
    return {("combined",): rejections["combined"]}


def simulate(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    trial = _USUAL | TRIALS[scenario["trial"]]
    design = trial["design"]
    gains = scenario["gains"]
    design = replace(
        design,
        p1=design.p0 + 0.1 * (gains in ("response", "both")),
        hazard_ratio=0.75 if gains in ("survival", "both") else 1,
    )
    schedule = _schedule(trial)
    staggered = SequentialSimulation(design.model, schedule)
    fraction = np.array([schedule.fraction(k, 0) for k in range(len(schedule.looks))])
    spent = schedule.spent(fraction)
    simpler = {
        "textbook": boundaries(spent, independent_increments(fraction))[0],
        "Bonferroni": bracket(spent, np.diff(spent, prepend=0), 1)[1],
    }
    claim = {"response": "closed_survival", "survival": "closed_binary"}.get(gains, "combined")

    def measure(trials: int) -> Measures:
        paths = staggered.paths(design.arm_sizes(_PATIENTS), trials, rng)
        return {
            (name,): staggered.outcomes(paths.z, limits, fraction == 1)[claim]
            for name, limits in ({"estimated": staggered.limits(paths)} | simpler).items()
        }

    return in_batches(replicates, _PATIENTS, measure)


INTERIM_SIZE = Study(
    "interim_size",
    crossed(trial=tuple(TRIALS), gains=("neither",)),
    simulate,
    ("boundaries",),
    40_000,
    SEED,
    part_size=5000,
)
"""The chance of any rejection."""

INTERIM_FAMILYWISE = replace(
    INTERIM_SIZE,
    name="interim_familywise",
    scenarios=crossed(trial=tuple(TRIALS)[:2], gains=("response", "survival")),
    replicates=20_000,
)
"""The chance of a claim on the endpoint that does not gain."""

INTERIM_POWER = replace(
    INTERIM_SIZE,
    name="interim_power",
    scenarios=crossed(trial=tuple(TRIALS)[:3], gains=("both",)),
    replicates=5000,
    part_size=2500,
)

INTERIM_DELAY = replace(
    INTERIM_SIZE,
    name="interim_delay",
    scenarios=crossed(trial=("three looks alike",), correction=("none",), delay=(1, 3)),
    simulate=simulate_live,
    labels=("test",),
    replicates=20_000,
)
"""The chance of any rejection, when each look has the database of its time."""

INTERIM_CORRECTED = replace(
    INTERIM_DELAY,
    name="interim_corrected",
    scenarios=crossed(trial=tuple(TRIALS)[3:], correction=("skewness",), delay=0),
    replicates=40_000,
)
"""The same with a rare response, when its z is corrected for skewness."""
