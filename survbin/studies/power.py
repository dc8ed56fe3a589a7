"""Whether the power formula is right, and where the combined test wins and loses."""

from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from survbin.compat.imports import on_first_use
from survbin.inference.maximum import BROAD_CANDIDATES, DEFAULT_CANDIDATES
from survbin.inference.settings import check_settings
from survbin.method.arrays import Floats
from survbin.method.fit import VARIANCES
from survbin.simulation.asymptotics import CLAIMS
from survbin.simulation.decisions import Decisions, rejects
from survbin.simulation.design import Design
from survbin.simulation.study import Measures, Scenario, Study, in_batches
from survbin.studies.common import SEED, crossed
from survbin.studies.real_trials import net_benefit_z

ALPHA = 0.025
TAU = 30
PATIENTS = 300
BASE = Design(p0=0.15, p1=0.15, median=12, accrual=18, duration=36, dropout_rate=0.004)

EFFECTS: dict[str, dict[str, Any]] = {
    "both gain": {"p1": 0.25, "hazard_ratio": 0.75},
    "response only": {"p1": 0.28},
    "survival only": {"hazard_ratio": 0.68},
    "both, survival late": {"p1": 0.25, "hazard_ratio": 0.6, "delay": 6},
}
CANDIDATES = BROAD_CANDIDATES
EACH_ALONE = ({"wb": 1}, {"wb": 0})
RIVALS = ("combined", "binary", "survival", "bonferroni", "logrank", "restricted_mean", "maximum")

FACTORS: dict[str, dict[Any, dict[str, Any]]] = {
    "response": {
        f"{a} v {b}": {"p0": a, "p1": b} for a, b in ((0.02, 0.08), (0.15, 0.3), (0.4, 0.55))
    },
    "survival": {
        "exponential": {},
        "Weibull 0.6": {"shape": 0.6},
        "Weibull 2": {"shape": 2, "median": 18},
        "piecewise": {"median": None, "hazards": (0.09, 0.03), "breaks": (8,)},
        "cured 20%": {"cure0": 0.2},
    },
    **{
        name: {level: {name: level} for level in levels}
        for name, levels in {
            "hazard_ratio": (0.55, 0.7, 0.85, 1),
            "delay": (0, 4),
            "spearman": (-0.5, 0, 0.4, 0.8),
            "copula": ("frank", "clayton", "gaussian"),
            "ratio": (0.5, 1, 3),
            "dropout_rate": (0, 0.02),
        }.items()
    },
}
ANALYSES = {
    "wb": (0.25, 0.5, 0.75),
    "gam": (0, 1),
    "eta": (0, 1),
    "target": (0.7, 0.8, 0.9, 0.95),
}


def design_of(scenario: Scenario) -> Design:
    changes = [FACTORS[name][scenario[name]] for name in FACTORS]
    return replace(BASE, **{key: value for change in changes for key, value in change.items()})


def options_of(scenario: Scenario) -> dict[str, Any]:
    return {"tau": TAU} | {key: scenario[key] for key in ("wb", "gam", "eta")}


def size_of(scenario: Scenario) -> int:
    return design_of(scenario).sample_size(scenario["target"], alpha=ALPHA, **options_of(scenario))


def balanced_sample(count: int) -> list[dict[str, Any]]:
    """Designs in which each level of each factor is equally common, paired at random."""
    rng = np.random.default_rng(SEED)
    levels: dict[str, Any] = FACTORS | ANALYSES
    columns = {
        name: [list(options)[k % len(options)] for k in rng.permutation(count)]
        for name, options in levels.items()
    }
    return [{name: column[row] for name, column in columns.items()} for row in range(count)]


def simulate_formula(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    design = design_of(scenario)
    n = size_of(scenario)
    settings = {v: check_settings(None, var_est=v, **options_of(scenario)) for v in VARIANCES}

    def measure(trials: int) -> Measures:
        batch = [design.model.draw(*design.arm_sizes(n), trials, rng)]
        pooled = Decisions(batch, settings["pooled"], ALPHA, rng)
        unpooled = replace(pooled, settings=settings["unpooled"])
        unpooled.fit = pooled.fit
        return {(n, "pooled"): pooled.combined(), (n, "unpooled"): unpooled.combined()}

    return in_batches(replicates, n, measure)


RAMP: dict[str, Any] = {"accrual_rates": (1, 2, 4), "accrual_breaks": (3, 6)}
PIECEWISE: dict[str, dict[str, Any]] = {
    "accrual ramps up": RAMP,
    "accrual pauses": {"accrual_rates": (1, 0, 1), "accrual_breaks": (6, 12)},
    "the effect grows": RAMP
    | {"hazard_ratio": (1, 0.8, 0.55), "effect_breaks": (3, 9), "ratio": 2},
    "the curves cross": {"hazard_ratio": (1.3, 0.55), "effect_breaks": (4,)},
    "dropout differs": {"dropout_rate": (0.02, 0.002)},
}


def piecewise_design(kind: str) -> Design:
    return replace(BASE, **{"p1": 0.3, "hazard_ratio": 0.7, "spearman": 0.4} | PIECEWISE[kind])


def simulate_claim(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    design = piecewise_design(scenario["kind"])
    n = design.sample_size(0.8, TAU, claim=scenario["claim"])
    needed = ["combined", *(("survival", "binary")[wb] for wb in CLAIMS[scenario["claim"]])]
    rejections = design.rejections(n, TAU, replicates=replicates, rng=rng, tests=needed)
    return {(n,): np.prod(list(rejections.values()), axis=0)}


def simulate_comparators(
    scenario: Scenario, replicates: int, rng: np.random.Generator, tests: tuple[str, ...]
) -> Measures:
    design = replace(BASE, spearman=scenario["spearman"], **EFFECTS[scenario["effect"]])
    on_these_trials = partial(design.rejections, PATIENTS, TAU, replicates=replicates)
    rejections = on_these_trials(rng=deepcopy(rng), tests=tests, candidates=CANDIDATES)
    if "maximum" in tests:
        for name, candidates in (("maximum_of_two", DEFAULT_CANDIDATES), ("larger_z", EACH_ALONE)):
            rejections[name] = on_these_trials(
                rng=deepcopy(rng), tests=["maximum"], candidates=candidates
            )["maximum"]

        def by_pairs(trials: int) -> dict[str, Floats]:
            batch = design.model.draw(*design.arm_sizes(PATIENTS), trials, rng)
            return {"net_benefit": rejects(net_benefit_z(batch), ALPHA)}

        rejections |= in_batches(replicates, PATIENTS, by_pairs)
    return {(test,): values for test, values in rejections.items()}


POWER_FORMULA = Study(
    name="power_formula",
    scenarios=balanced_sample(60),
    simulate=simulate_formula,
    labels=("n", "var_est"),
    replicates=8000,
    seed=SEED,
    part_size=4000,
)

POWER_CLAIMS = Study(
    name="power_claims",
    scenarios=crossed(kind=tuple(PIECEWISE), claim=tuple(CLAIMS)),
    simulate=simulate_claim,
    labels=("n",),
    replicates=8000,
    seed=SEED,
    part_size=4000,
)
POWER_COMPARED = Study(
    name="power_compared",
    scenarios=[
        {"effect": effect, "spearman": s} for effect in EFFECTS for s in (-0.4, 0, 0.4, 0.8)
    ],
    simulate=partial(simulate_comparators, tests=RIVALS),
    labels=("test",),
    replicates=2000,
    seed=SEED,
    part_size=1000,
)

POWER_RESAMPLED = Study(
    name="power_resampled",
    scenarios=[{"effect": "both gain", "spearman": 0.4}],
    simulate=partial(
        simulate_comparators, tests=("combined", "consonant", "permutation", "bootstrap")
    ),
    labels=("test",),
    replicates=1000,
    seed=SEED,
    part_size=125,
)


__getattr__ = on_first_use(__name__)
