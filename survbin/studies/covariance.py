"""How each method estimates the correlation, and what that does to its size."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from survbin.method.arrays import Floats
from survbin.method.fit import METHODS, VARIANCES, Fit
from survbin.method.weights import standard
from survbin.simulation.copulas import Copula
from survbin.simulation.decisions import rejects
from survbin.simulation.distributions import Censoring, Weibull
from survbin.simulation.generator import TrialModel, null_model
from survbin.simulation.study import Measures, Scenario, Study, in_batches
from survbin.studies.common import SEED, round_times

TAU = 1
TAUB = 0.5
WB = 0.5
REPLICATES = 16_000
PLAIN = {"n0": 250, "n1": 250, "p": 0.3, "theta": -5, "tau0": 0, "c0": 3, "c1": 3, "visit": 0}
_LABELS = ("gam", "method", "var_est", "measure")


def model_of(scenario: Scenario) -> TrialModel:
    censoring = Censoring.uniform(scenario["c0"])
    model = null_model(scenario["p"], Weibull(), censoring, scenario["theta"])
    treatment = replace(model.treatment, censoring=Censoring.uniform(scenario["c1"]))
    return replace(model, treatment=treatment, visit=scenario["visit"])


def simulate(
    scenario: Scenario,
    replicates: int,
    rng: np.random.Generator,
    gammas: Sequence[float],
    variances: Sequence[str],
) -> Measures:
    model = model_of(scenario)
    tau0 = scenario["tau0"]
    sizes = (scenario["n0"], scenario["n1"])
    methods = [method for method in METHODS if not (method == "r" and tau0)]

    def measure(trials: int) -> Measures:
        fit = Fit(round_times(model.draw(*sizes, trials, rng)), tau0, TAU)
        measures: dict[tuple, Floats] = {}
        for gam, method in product(gammas, methods):
            moments = fit.moments(standard(gam=gam), method, TAUB)
            for var_est in variances:
                scores = moments.scores(var_est)
                z = scores.combined(WB, 1 - WB)
                values = {
                    "size_0.05": rejects(z, 0.05),
                    "size_0.025": rejects(z, 0.025),
                    "correlation": scores.correlation,
                    # Under the null both z's have mean 0, so these show their true moments.
                    "zb_times_zs": scores.binary * scores.survival,
                    "zs_squared": scores.survival**2,
                }
                measures |= {(gam, method, var_est, name): x for name, x in values.items()}
        return measures

    return in_batches(replicates, sum(sizes), measure)


ASSOCIATION = Study(
    "association",
    [PLAIN | {"theta": theta} for theta in (-8, -5, -2, 0, 2, 5, 8)],
    partial(simulate, gammas=(0, 1), variances=("pooled",)),
    _LABELS,
    REPLICATES,
    SEED,
)


def simulate_later_run(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    """The authors' runs of 2021: a Clayton copula, under which responders live longer."""
    model = null_model(scenario["p"], Weibull(scenario["a"]), Censoring.uniform(3), 0)
    model = replace(model, copula=Copula("clayton", -scenario["theta"]))

    def measure(trials: int) -> Measures:
        fit = Fit(round_times(model.draw(250, 250, trials, rng)), 0, TAU)
        moments = {m: fit.moments(standard(gam=1), m, scenario["taub"]) for m in ("influence", "r")}
        return {
            (method,): rejects(each.scores("pooled").combined(WB, 1 - WB), 0.05)
            for method, each in moments.items()
        }

    return in_batches(replicates, 500, measure)


LATER_RUN = Study(
    "later_run",
    [{"a": 2, "p": 0.3, "theta": 0.91, "taub": 1}],
    simulate_later_run,
    ("method",),
    20_000,
    SEED,
)

STRESS = Study(
    "stress",
    [
        {"case": case} | PLAIN | changes
        for case, changes in {
            "late start": {"tau0": 0.5},
            "rare response, larger treatment arm": {"n0": 136, "n1": 403, "p": 0.04},
            "rare response, larger control arm": {"n0": 403, "n1": 136, "p": 0.04},
            "unequal censoring": {"c1": 1.2},
            "tied times": {"visit": 0.125},
        }.items()
    ],
    partial(simulate, gammas=(0,), variances=VARIANCES),
    _LABELS,
    REPLICATES,
    SEED,
)
