"""Whether the tests hold their level and the intervals their coverage, down to small trials."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from survbin.inference.kaplan_meier import kaplan_meier
from survbin.inference.maximum import DEFAULT_CANDIDATES
from survbin.inference.settings import check_settings
from survbin.method import weights
from survbin.method.arrays import Floats
from survbin.method.extensions.candidates import Candidate
from survbin.method.extensions.intervals import (
    CORRELATION_RESAMPLES,
    area_difference,
    correlation_limits,
    response_difference,
)
from survbin.method.extensions.resampling import bootstrap
from survbin.method.influence import weighted_width
from survbin.simulation.decisions import Decisions
from survbin.simulation.design import Design
from survbin.simulation.distributions import Censoring, Weibull
from survbin.simulation.generator import null_model
from survbin.simulation.margins import reaches
from survbin.simulation.study import Measures, Scenario, Study
from survbin.simulation.tally import in_batches
from survbin.studies.common import SEED, crossed
from survbin.studies.covariance import PLAIN, model_of

ALPHA, CONFIDENCE, TAU = 0.025, 0.95, 1
PERMUTATIONS = 39  # (1 + hits) / 40 can equal the level, so the size is that of any larger number
BOOTSTRAPS = 100
_SETTINGS = check_settings(None, tau=TAU)
_CANDIDATES = [
    Candidate(settings.wb, settings.weight)
    for settings in (check_settings(None, tau=TAU, **options) for options in DEFAULT_CANDIDATES)
]
_ASYMPTOTIC = ("combined", "binary", "survival", "consonant", "maximum")


def simulate_size(
    scenario: Scenario, replicates: int, rng: np.random.Generator, tests: Sequence[str]
) -> Measures:
    model, sizes = model_of(PLAIN | dict(scenario)), (scenario["n0"], scenario["n1"])
    settings = check_settings(None, tau=TAU, wb=scenario.get("wb", 0.5))

    def measure(trials: int) -> Measures:
        decisions = Decisions([model.draw(*sizes, trials, rng)], settings, ALPHA, rng, _CANDIDATES)
        measures = {}
        for test in tests:
            decisions.n_resamples = PERMUTATIONS if test == "permutation" else BOOTSTRAPS
            measures[(test,)] = getattr(decisions, test)()
        return measures

    return in_batches(replicates, sum(sizes), measure)


def simulate_strata(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    """Strata differ in prognosis: the longer their survival, the higher their response rate."""
    prognosis, n = np.linspace(0, 1, scenario["strata"]), scenario["an_arm"]
    models = [
        null_model(0.15 + 0.3 * x, Weibull(1, 0.5 + x), Censoring.uniform(3), scenario["theta"])
        for x in prognosis
    ]
    strata = [model.draw(n, n, replicates, rng) for model in models]
    decisions = Decisions(strata, _SETTINGS, ALPHA, rng, _CANDIDATES)
    return {(test,): getattr(decisions, test)() for test in _ASYMPTOTIC}


def design_of(scenario: Scenario) -> Design:
    """Exponential survival with median 0.7, and censoring uniform from 0 to 3."""
    assumed = {key: scenario[key] for key in ("p0", "p1", "hazard_ratio", "spearman")}
    return Design(**assumed, median=0.7, accrual=3, duration=3)


def simulate_familywise(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    untouched = "binary" if scenario["p0"] == scenario["p1"] else "survival"
    tests = [f"{form}_{untouched}" for form in ("closed", "consonant")]
    rejections = design_of(scenario).rejections(
        2 * scenario["an_arm"], TAU, replicates=replicates, rng=rng, tests=tests, alpha=ALPHA
    )
    return {(test.split("_")[0],): values for test, values in rejections.items()}


def simulate_coverage(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    design, n = design_of(scenario), scenario["an_arm"]
    control, treatment = design.model.control.lifetime, design.model.treatment.lifetime
    true_r = design.correlation(TAU)
    patients = design.model.draw(n, n, replicates, rng)
    decisions = Decisions([patients], _SETTINGS, ALPHA, rng, n_resamples=CORRELATION_RESAMPLES)
    (fit,) = decisions.fits

    def covers(limits: Sequence[Floats], truth: Floats | float) -> Floats:
        _, lower, upper = limits
        return reaches(truth, lower) * reaches(upper, truth)

    def covers_area(weight: weights.Weight) -> Floats:
        middle = fit.curves.counts.time - fit.curves.width / 2
        mass = weighted_width(weight, weights.Basis.of(fit.curves))
        truth = np.vecdot(mass, treatment.survival(middle) - control.survival(middle))
        return covers(area_difference(fit.moments(weight), CONFIDENCE), truth)

    def covers_median(trial: int) -> bool:
        curve = kaplan_meier(patients.time[trial, :n], patients.status[trial, :n])
        lower, upper = np.nan_to_num(curve.median_interval(CONFIDENCE), nan=np.inf)
        return bool(lower <= design.median <= upper)

    difference = response_difference(fit.moments(_SETTINGS.weight), CONFIDENCE)
    r = decisions.scores.correlation
    return {
        ("response difference",): covers(difference, design.p1 - design.p0),
        ("restricted mean difference",): covers_area(weights.none()),
        ("weighted difference",): covers_area(weights.standard(gam=1)),
        ("median",): np.array([covers_median(trial) for trial in range(replicates)]),
        ("correlation",): decisions.over_resamples(
            bootstrap,
            lambda trial, resampled: float(
                covers(correlation_limits(r[trial], resampled.correlation, CONFIDENCE), true_r)
            ),
        ),
    }


_ARMS = [(20, 20), (50, 50), (150, 150), (20, 40), (40, 20), (150, 50), (136, 403), (403, 136)]

SMALL_TRIALS = Study(
    "small_trials",
    [{"n0": n0, "n1": n1} | s for n0, n1 in _ARMS for s in crossed(p=(0.04, 0.3), theta=(-8, 8))],
    partial(simulate_size, tests=_ASYMPTOTIC),
    ("test",),
    16_000,
    SEED,
    part_size=4000,
)

RESAMPLING = Study(
    "resampling",
    [
        dict(zip(("n0", "n1", "p", "theta", "c1", "wb"), values, strict=True))
        for values in [
            (20, 20, 0.3, -8, 3, 0.5),
            (20, 20, 0.3, -8, 1.2, 0.5),
            (40, 20, 0.04, 8, 3, 0.5),
            (150, 50, 0.04, 8, 3, 0.5),
            (136, 403, 0.04, -8, 3, 0.5),
            (136, 403, 0.04, -8, 3, 1),
        ]
    ],
    partial(simulate_size, tests=("combined", "permutation", "bootstrap")),
    ("test",),
    4000,
    SEED,
    part_size=250,
)

STRATA = Study(
    "strata",
    [
        {"strata": strata, "an_arm": an_arm, "theta": theta}
        for strata, an_arm in ((2, 10), (4, 25), (10, 5), (50, 2))
        for theta in (-8, 8)
    ],
    simulate_strata,
    ("test",),
    16_000,
    SEED,
    part_size=1000,
)

FAMILYWISE = Study(
    "familywise",
    [
        {"p0": 0.3, "p1": p1, "hazard_ratio": hazard_ratio} | rest
        for p1, hazard_ratio in ((0.6, 1), (0.3, 0.4))
        for rest in crossed(an_arm=(20, 100), spearman=(-0.8, 0, 0.8))
    ],
    simulate_familywise,
    ("form",),
    16_000,
    SEED,
    part_size=4000,
)

COVERAGE = Study(
    "coverage",
    [
        {"an_arm": an_arm, "p0": p0, "p1": p1, "hazard_ratio": 0.7, "spearman": 0.8}
        for an_arm, p0, p1 in ((20, 0.2, 0.4), (50, 0.2, 0.4), (150, 0.2, 0.4), (50, 0.02, 0.06))
    ],
    simulate_coverage,
    ("interval",),
    2000,
    SEED,
    part_size=250,
)
