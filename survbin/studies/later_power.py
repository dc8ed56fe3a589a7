"""The power study that the paper's authors ran in 2021, and published in their repository."""

from itertools import product

import numpy as np

from survbin.method.counts import Patients
from survbin.method.fit import Fit
from survbin.method.weights import standard
from survbin.simulation.copulas import Copula
from survbin.simulation.decisions import rejects
from survbin.simulation.distributions import Censoring, Lifetime, Weibull
from survbin.simulation.generator import ArmModel, TrialModel
from survbin.simulation.study import Measures, Scenario, Study, in_batches
from survbin.studies.common import SEED, crossed, round_times

ARM = 250
TAU = 1
ALPHA = 0.05
HAZARD_RATIO = 0.75
GAIN = 0.075
DELAY = 0.5
TAUBS = (0.5, 1)
CENSORING = Censoring.uniform(3)


def draw_as_in_case_4(
    scenario: Scenario, trials: int, copula: Copula, rng: np.random.Generator
) -> Patients:
    """Their treated arm is two groups of fixed size, each drawn from the whole copula.

    The early group's U is mapped onto (cut, 1). The late group's is mapped onto (0, cut), and all
    its cumulative hazard is then divided by the hazard ratio.
    """
    shape = scenario["a"]
    untreated = Lifetime(Weibull(shape))
    arms = (ArmModel(scenario["p0"] + gain, untreated, Censoring()) for gain in (0, GAIN))
    patients = TrialModel(next(arms), next(arms), copula).draw(ARM, ARM, trials, rng)
    early = round(ARM * -np.expm1(-(DELAY**shape)))
    cut = np.exp(-(DELAY ** (1 / shape)))
    u = np.exp(-(patients.time[:, ARM:] ** shape))
    hazard = np.hstack(
        [-np.log(cut + (1 - cut) * u[:, :early]), -np.log(cut * u[:, early:]) / HAZARD_RATIO]
    )
    event = np.hstack([patients.time[:, :ARM], hazard ** (1 / shape)])
    censoring = CENSORING.draw(event.shape, rng)
    return patients._replace(time=np.minimum(event, censoring), status=event <= censoring)


def simulate(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    case = scenario["case"]
    p0 = scenario["p0"]
    baseline = Weibull(scenario["a"])
    treated = Lifetime(baseline, 1 if case == 3 else HAZARD_RATIO, DELAY if case == 4 else 0)
    model = TrialModel(
        ArmModel(p0, Lifetime(baseline), CENSORING),
        ArmModel(p0 if case == 2 else p0 + GAIN, treated, CENSORING),
        Copula("clayton", -scenario["theta"]),
    )

    def draw(trials: int) -> Patients:
        if case == 4 and scenario["generator"] == "theirs":
            return draw_as_in_case_4(scenario, trials, model.copula, rng)
        return model.draw(ARM, ARM, trials, rng)

    omegas = (0.5,) if case == 4 else (0.25, 0.5, 0.75)

    def measure(trials: int) -> Measures:
        fit = Fit(round_times(draw(trials)), 0, TAU)
        measures = {}
        for rho, gam in product((0, 1), repeat=2):
            weight = standard(rho=rho, gam=gam)
            default = fit.moments(weight, "influence").scores("pooled")  # which has no use for τ_b
            like_r = fit.moments(weight, "r", TAUBS).scores("pooled")
            for (k, taub), method, wb in product(enumerate(TAUBS), ("influence", "r"), omegas):
                z = (like_r if method == "r" else default).combined(wb, 1 - wb)
                measures[method, taub, rho, gam, wb] = rejects(z[k] if method == "r" else z, ALPHA)
        return measures

    return in_batches(replicates, 2 * ARM, measure)


LATER_POWER = Study(
    "later_power",
    [
        *crossed(
            case=(1, 2, 3),
            generator=["theirs"],
            a=(0.5, 1, 2),
            p0=(0.1, 0.3),
            theta=(0.001, 0.51, 0.91),
        ),
        *crossed(
            case=4, generator=("theirs", "delayed"), a=(1, 2), p0=(0.1, 0.3), theta=(0.51, 0.91)
        ),
    ],
    simulate,
    ("method", "taub", "rho", "gam", "wb"),
    1000,
    SEED,
)
