"""The size study of the paper's section 7, with every method on the same trials."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from survbin.estimators.arrays import Floats
from survbin.estimators.fit import METHODS, VARIANCES, Fit
from survbin.estimators.weights import standard
from survbin.simulation.decisions import rejects
from survbin.simulation.distributions import Censoring, Weibull
from survbin.simulation.generator import null_model
from survbin.simulation.study import Measures, Scenario, Study
from survbin.simulation.tally import in_batches
from survbin.studies.common import SEED, crossed

PATIENTS_AN_ARM = 1000
TAU, ALPHA, WB = 1, 0.05, 0.5
TAUBS = (0.5, 1.0)
EXPONENTS = [exponents for exponents in product((0, 1), repeat=3) if any(exponents)]


def simulate(
    scenario: Scenario, replicates: int, rng: np.random.Generator, methods: Sequence[str] = METHODS
) -> Measures:
    censoring = Censoring.uniform(scenario["c"])
    model = null_model(scenario["p0"], Weibull(scenario["a"]), censoring, scenario["theta"])
    weights = {exponents: standard(*exponents) for exponents in EXPONENTS}

    def measure(trials: int) -> Measures:
        fit = Fit(model.draw(PATIENTS_AN_ARM, PATIENTS_AN_ARM, trials, rng), 0, TAU)
        z: dict[tuple, Floats] = {}
        for method, (exponents, weight), taub in product(methods, weights.items(), TAUBS):
            if method != "influence" or taub == TAUBS[0]:  # τ_b does not enter the default
                moments = fit.moments(weight, method, taub)
                by_variance = {v: moments.scores(v).combined(WB, 1 - WB) for v in VARIANCES}
            z |= {(taub, *exponents, method, v): value for v, value in by_variance.items()}
        return z

    statistics = in_batches(replicates, 2 * PATIENTS_AN_ARM, measure)
    return {key: rejects(z, ALPHA) for key, z in statistics.items()}


PAPER_SIZE = Study(
    "paper_size",
    crossed(a=(0.5, 1, 2), c=(1, 3), p0=(0.2, 0.4), theta=(0.001, 2, 3)),
    simulate,
    ("taub", "rho", "gam", "eta", "method", "var_est"),
    replicates=1000,
    seed=SEED,
    part_size=250,
)
