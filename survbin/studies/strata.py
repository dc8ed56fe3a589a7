"""The stratified tests and intervals, on the layouts of strata that are least kind to them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from survbin.inference.settings import check_settings
from survbin.method.extensions.intervals import difference_limits, response_difference
from survbin.method.extensions.trial import Trial
from survbin.simulation.decisions import Decisions
from survbin.simulation.distributions import Censoring, Weibull
from survbin.simulation.generator import null_model
from survbin.simulation.study import Measures, Scenario, Study, in_batches
from survbin.studies.common import SEED
from survbin.studies.inference import ALPHA, CONFIDENCE, TAU, covers, decide

UNEVEN = "60 uneven sites, 2:1"
LAYOUTS = {
    "2 of 10 v 10": [(10, 10)] * 2,
    "4 of 40 v 40": [(40, 40)] * 4,
    "10 of 10 v 30": [(10, 30)] * 10,
    "10 of 30 v 10": [(30, 10)] * 10,
    "25 of 3 v 9": [(3, 9)] * 25,
    "30 of 2 v 8": [(2, 8)] * 30,
    "30 of 8 v 2": [(8, 2)] * 30,
    "15 of 2 v 8, 15 of 6 v 2": [(2, 8), (6, 2)] * 15,
    "75 of 2 v 2": [(2, 2)] * 75,
    "150 matched pairs": [(1, 1)] * 150,
}
_SETTINGS = check_settings(None, tau=TAU)
_RATES, _SCALES = np.linspace(0.15, 0.45, 5), np.linspace(0.5, 1.5, 5)  # five prognoses, in turn


def arm_sizes(layout: str, rng: np.random.Generator) -> np.ndarray:
    """A row for each stratum. Uneven sites share 360 patients, each randomised by itself."""
    if layout != UNEVEN:
        return np.array(LAYOUTS[layout])
    sizes = rng.multinomial(360, rng.dirichlet(np.ones(60)))
    treated = rng.binomial(sizes, 2 / 3)
    return np.column_stack([sizes - treated, treated])


def draw(sizes: np.ndarray, theta: float, trials: int, rng: np.random.Generator) -> Trial:
    """Strata differ in prognosis: the longer their survival, the higher their response rate."""
    batches = []
    strata = []
    for first in range(min(len(sizes), _RATES.size)):
        alike = np.arange(first, len(sizes), _RATES.size)
        model = null_model(_RATES[first], Weibull(1, _SCALES[first]), Censoring.uniform(3), theta)
        n0, n1 = sizes[alike].sum(axis=0)
        batches.append(model.draw(n0, n1, trials, rng))
        strata += [alike.repeat(in_arm) for in_arm in sizes[alike].T]
    return Trial(Trial.joining(batches).patients, np.concatenate(strata))


def simulate(
    scenario: Scenario, replicates: int, rng: np.random.Generator, tests: Sequence[str]
) -> Measures:
    def measure(trials: int) -> Measures:
        trial = draw(arm_sizes(scenario["layout"], rng), scenario["theta"], trials, rng)
        decisions = Decisions(trial, _SETTINGS, ALPHA, rng)
        return {**decide(decisions, tests), ("z for survival",): decisions.scores.survival}

    return in_batches(replicates, 200, measure)


def simulate_coverage(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    """Survival is alike in both arms, and control keeps half of its responses."""

    def measure(trials: int) -> Measures:
        sizes = arm_sizes(scenario["layout"], rng)
        trial = draw(sizes, scenario["theta"], trials, rng)
        kept = trial.patients.treat | (rng.random(trial.patients.time.shape) < 0.5)
        patients = trial.patients._replace(binary=trial.patients.binary & kept)
        fit = _SETTINGS.fit_trial(replace(trial, patients=patients))
        shares = sizes.prod(axis=1) / np.maximum(sizes.sum(axis=1), 1)
        truth = np.average(np.resize(_RATES, len(sizes)), weights=shares) / 2
        return {
            ("response",): covers(response_difference(fit, CONFIDENCE), truth),
            ("survival",): covers(difference_limits(fit.survival(_SETTINGS.weight), CONFIDENCE), 0),
        }

    return in_batches(replicates, 200, measure)


STRATA = Study(
    "strata",
    [{"layout": layout, "theta": theta} for layout in (*LAYOUTS, UNEVEN) for theta in (-8, 3)],
    partial(simulate, tests=("combined", "binary", "survival", "broad")),
    ("test",),
    16_000,
    SEED,
    part_size=4000,
)

STRATA_PERMUTED = Study(
    "strata_permuted",
    [{"layout": layout, "theta": -8} for layout in ("10 of 10 v 30", "30 of 2 v 8")],
    partial(simulate, tests=("permutation",)),
    ("test",),
    4000,
    SEED,
    part_size=500,
)

STRATA_COVERAGE = Study(
    "strata_coverage",
    [{"layout": layout, "theta": -8} for layout in (*LAYOUTS, UNEVEN)],
    simulate_coverage,
    ("interval",),
    4000,
    SEED,
    part_size=2000,
)
