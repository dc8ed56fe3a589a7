"""Whether the tests hold their level and the intervals their coverage, down to small trials."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from survbin.inference.kaplan_meier import kaplan_meier
from survbin.inference.maximum import DEFAULT_CANDIDATES, check_candidates
from survbin.inference.settings import check_settings
from survbin.inference.small_samples import all_reasons
from survbin.method import weights
from survbin.method.arrays import Floats
from survbin.method.counts import Patients
from survbin.method.extensions.candidates import Candidate
from survbin.method.extensions.intervals import (
    CORRELATION_RESAMPLES,
    correlation_limits,
    difference_limits,
    response_difference,
)
from survbin.method.extensions.resampling import bootstrap
from survbin.method.influence import weighted_width
from survbin.simulation.decisions import Decisions, reaches
from survbin.simulation.design import Design
from survbin.simulation.distributions import Censoring, Weibull
from survbin.simulation.generator import null_model
from survbin.simulation.study import Measures, Scenario, Study, in_batches
from survbin.studies.common import SEED, crossed
from survbin.studies.covariance import PLAIN, model_of

ALPHA = 0.025
CONFIDENCE = 0.95
TAU = 1
PERMUTATIONS = 39  # (1 + hits) / 40 can equal the level, so the size is that of any larger number
BOOTSTRAPS = 100
_SETTINGS = check_settings(None, tau=TAU)
_CANDIDATES, _BROAD = (
    [Candidate(each.wb, each.weight) for each in check_candidates(None, listed, {"tau": TAU})[0]]
    for listed in (DEFAULT_CANDIDATES, "broad")
)
_ASYMPTOTIC = ("combined", "binary", "survival", "consonant", "maximum", "broad")


def needing_survival(patients: Patients, until: float) -> Patients:
    """Only a patient who is alive and followed at the assessment can respond."""
    return patients._replace(binary=patients.binary & (patients.time > until))


def decide(decisions: Decisions, tests: Sequence[str]) -> Measures:
    """Each test's decisions. "broad" is the maximum test with its broad candidates."""
    measures = {}
    for test in tests:
        decisions.n_resamples = PERMUTATIONS if test.startswith("permut") else BOOTSTRAPS
        decisions.candidates = _BROAD if test == "broad" else _CANDIDATES
        measures[(test,)] = getattr(decisions, "maximum" if test == "broad" else test)()
    return measures


def covers(limits: Sequence[Floats], truth: Floats | float) -> Floats:
    _, lower, upper = limits
    return reaches(truth, lower) * reaches(upper, truth)


def simulate_size(
    scenario: Scenario,
    replicates: int,
    rng: np.random.Generator,
    tests: Sequence[str],
    rule: bool = False,
) -> Measures:
    model = model_of(PLAIN | dict(scenario))
    sizes = (scenario["n0"], scenario["n1"])
    settings = check_settings(None, tau=scenario.get("tau", TAU), wb=scenario.get("wb", 0.5))

    def measure(trials: int) -> Measures:
        patients = needing_survival(model.draw(*sizes, trials, rng), scenario.get("taub", 0))
        decisions = Decisions([patients], settings, ALPHA, rng)
        return {**decide(decisions, tests), **(_what_the_rule_sees(decisions) if rule else {})}

    return in_batches(replicates, sum(sizes), measure)


def _what_the_rule_sees(decisions: Decisions) -> Measures:
    """Whether each trial would get the warning about the normal approximation."""
    curves = decisions.fit.fits[0].curves
    rates = (curves.pooled_response, curves.counts.events.sum(axis=(0, -1)) / curves.total)
    trials = zip(*curves.n, *rates, decisions.scores.correlation, strict=True)
    warned = np.array([bool(all_reasons(*trial)) for trial in trials])
    return {("warned",): warned}


def simulate_strata(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    """Balanced strata that differ in prognosis, for studies written with version 0.1."""
    n = scenario["an_arm"]
    censoring = Censoring.uniform(3)
    models = (
        null_model(0.15 + 0.3 * x, Weibull(1, 0.5 + x), censoring, scenario["theta"])
        for x in np.linspace(0, 1, scenario["strata"])
    )
    strata = [model.draw(n, n, replicates, rng) for model in models]
    tests = [test for test in _ASYMPTOTIC if test != "broad"]
    return decide(Decisions(strata, _SETTINGS, ALPHA, rng), tests)


def design_of(scenario: Scenario) -> Design:
    """Exponential survival with median 0.7, and censoring uniform from 0 to 3."""
    assumed = {key: scenario[key] for key in ("p0", "p1", "hazard_ratio", "spearman")}
    return Design(**assumed, median=0.7, accrual=3, duration=3)


def simulate_familywise(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    model = design_of(scenario).model
    sizes = (scenario["n0"], scenario["n1"])
    untouched = "binary" if scenario["p0"] == scenario["p1"] else "survival"

    def measure(trials: int) -> Measures:
        decisions = Decisions([model.draw(*sizes, trials, rng)], _SETTINGS, ALPHA, rng)
        tests = [f"{form}_{untouched}" for form in ("closed", "consonant", "permuted")]
        return {(test.split("_")[0],): x for (test,), x in decide(decisions, tests).items()}

    return in_batches(replicates, sum(sizes), measure)


def simulate_coverage(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    design = design_of(scenario)
    n = scenario["n0"]
    control = design.model.control.lifetime
    treatment = design.model.treatment.lifetime
    true_r = design.correlation(TAU)
    patients = design.model.draw(n, scenario["n1"], replicates, rng)
    decisions = Decisions([patients], _SETTINGS, ALPHA, rng, n_resamples=CORRELATION_RESAMPLES)
    (fit,) = decisions.fit.fits

    def covers_area(weight: weights.Weight) -> Floats:
        middle = fit.curves.counts.time - fit.curves.width / 2
        mass = weighted_width(weight, weights.Basis.of(fit.curves))
        truth = np.vecdot(mass, treatment.survival(middle) - control.survival(middle))
        return covers(difference_limits(decisions.fit.survival(weight), CONFIDENCE), truth)

    def covers_median(trial: int) -> bool:
        curve = kaplan_meier(patients.time[trial, :n], patients.status[trial, :n])
        lower, upper = np.nan_to_num(curve.median_interval(CONFIDENCE), nan=np.inf)
        return bool(lower <= design.median <= upper)

    difference = response_difference(decisions.fit, CONFIDENCE)
    wald = difference_limits(decisions.fit.response, CONFIDENCE)
    r = decisions.scores.correlation
    return {
        ("response difference",): covers(difference, design.p1 - design.p0),
        ("response by Wald",): covers(wald, design.p1 - design.p0),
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

LARGER_TRIALS = Study(
    "larger_trials",
    [
        dict(zip(("n0", "n1", "p", "theta", "taub", "tau"), values, strict=True))
        for values in [
            *((150, 150, p, theta, 0, 1) for p in (0.04, 0.1) for theta in (-8, 8)),
            (150, 150, 0.3, -3, 0.4, 1),
            (150, 150, 0.8, -3, 0.4, 1),
            (150, 150, 0.3, -3, 0, 0.12),
            (178, 122, 0.12, 8, 0, 1),
            (122, 178, 0.12, 8, 0, 1),
            *(
                (*arms, p, theta, 0, 1)
                for arms in ((300, 100), (100, 300))
                for p, theta in ((0.04, -8), (0.1, 8), (0.35, -8), (0.35, 8))
            ),
            (300, 100, 0.5, -3, 0.4, 1),
            (100, 300, 0.5, -3, 0.4, 1),
            (100, 300, 0.35, -3, 0, 0.04),
            (100, 300, 0.35, -3, 0, 0.15),
            (300, 100, 0.35, -3, 0, 0.15),
        ]
    ],
    partial(simulate_size, tests=("combined", "binary", "survival"), rule=True),
    ("test",),
    40_000,
    SEED,
    part_size=10_000,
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

FAMILYWISE = Study(
    "familywise",
    [
        dict(zip(("n0", "n1", "p0", "p1", "hazard_ratio", "spearman"), values, strict=True))
        for values in [
            *(
                (n, n, 0.3, p1, ratio, 0.8)
                for n in (20, 100)
                for p1, ratio in ((0.6, 1), (0.3, 0.4))
            ),
            (20, 20, 0.3, 0.6, 1, -0.8),
            (20, 20, 0.3, 0.3, 0.4, -0.8),
            (150, 50, 0.04, 0.04, 0.4, 0.4),
            (50, 150, 0.04, 0.04, 0.4, 0.4),
            (50, 150, 0.04, 0.3, 1, 0.4),
        ]
    ],
    simulate_familywise,
    ("form",),
    8000,
    SEED,
    part_size=1000,
)

COVERAGE = Study(
    "coverage",
    [
        {"n0": n0, "n1": n1, "p0": p0, "p1": p1, "hazard_ratio": 0.7, "spearman": 0.8}
        for n0, n1, p0, p1 in [
            *((n, n, 0.2, 0.4) for n in (20, 50, 150)),
            (50, 50, 0.02, 0.06),
            (40, 120, 0.04, 0.04),
        ]
    ],
    simulate_coverage,
    ("interval",),
    2000,
    SEED,
    part_size=250,
)
