"""The power study that the paper's authors ran in 2021, and published in their repository."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from survbin.method.arrays import Floats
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


@dataclass(frozen=True)
class Rescaled(Lifetime):
    """Their case 4: whoever outlives the delay has all their cumulative hazard rescaled."""

    def quantile(self, share: Floats) -> Floats:
        untreated = Lifetime(self.baseline).quantile(share)
        treated = Lifetime(self.baseline, self.hazard_ratio).quantile(share)
        return np.where(untreated > self.delay, treated, untreated)


def simulate(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    case = scenario["case"]
    p0 = scenario["p0"]
    baseline = Weibull(scenario["a"])
    lifetime = Rescaled if scenario["generator"] == "theirs" and case == 4 else Lifetime
    treated = lifetime(baseline, 1 if case == 3 else HAZARD_RATIO, DELAY * (case == 4))
    model = TrialModel(
        ArmModel(p0, Lifetime(baseline), Censoring.uniform(3)),
        ArmModel(p0 + GAIN * (case != 2), treated, Censoring.uniform(3)),
        Copula("clayton", -scenario["theta"]),
    )

    omegas = (0.5,) if case == 4 else (0.25, 0.5, 0.75)

    def measure(trials: int) -> Measures:
        fit = Fit(round_times(model.draw(ARM, ARM, trials, rng)), 0, TAU)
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
