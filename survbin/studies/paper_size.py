"""The size study of the paper's section 7, with every method on the same trials."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from survbin.arguments import option, whole
from survbin.method.arrays import Floats
from survbin.method.fit import METHODS, VARIANCES, Fit
from survbin.method.weights import standard
from survbin.simulation.decisions import rejects
from survbin.simulation.distributions import Censoring, Weibull
from survbin.simulation.generator import MOST_PATIENTS, null_model
from survbin.simulation.study import Measures, Scenario, Study, in_batches
from survbin.studies.common import SEED, crossed, round_times

PATIENTS_AN_ARM = 1000
TAU = 1
ALPHA = 0.05
WB = 0.5
TAUBS = (0.5, 1.0)
EXPONENTS = [exponents for exponents in product((0, 1), repeat=3) if any(exponents)]


def simulate(
    scenario: Scenario,
    replicates: int,
    rng: np.random.Generator,
    methods: Sequence[str] = METHODS,
    patients: int = PATIENTS_AN_ARM,
) -> Measures:
    """Whether each analysis rejects, in trials with `patients` in each arm."""
    methods = [option("A method", method, METHODS) for method in np.ravel(methods).tolist()]
    patients = whole("patients", patients, 1, MOST_PATIENTS)
    censoring = Censoring.uniform(scenario["c"])
    model = null_model(scenario["p0"], Weibull(scenario["a"]), censoring, scenario["theta"])
    weights = {exponents: standard(*exponents) for exponents in EXPONENTS}

    def measure(trials: int) -> Measures:
        fit = Fit(round_times(model.draw(patients, patients, trials, rng)), 0, TAU)
        z: dict[tuple, Floats] = {}
        shape = (len(TAUBS), trials)
        for method, (exponents, weight) in product(methods, weights.items()):
            moments = fit.moments(weight, method, TAUBS)
            for (k, taub), var_est in product(enumerate(TAUBS), VARIANCES):
                combined = moments.scores(var_est).combined(WB, 1 - WB)
                # The default has one z for both, since τ_b does not enter it.
                z[taub, *exponents, method, var_est] = np.broadcast_to(combined, shape)[k]
        return z

    statistics = in_batches(replicates, 2 * patients, measure)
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
