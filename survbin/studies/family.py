"""Six hypotheses on two doses: the familywise error rate, beside that of Bonferroni's graph."""

from dataclasses import replace

import numpy as np

from survbin.inference.graphs import check_graph
from survbin.inference.settings import check_settings
from survbin.method.arrays import Floats
from survbin.method.counts import Patients
from survbin.method.extensions.candidates import Candidate, z_and_influence
from survbin.method.extensions.crossing import COARSE
from survbin.method.extensions.looks import between_looks
from survbin.method.extensions.multiplicity import adjusted_pvalues
from survbin.method.extensions.trial import Trial
from survbin.method.normal import pvalue
from survbin.simulation.decisions import also_watch, reaches
from survbin.simulation.design import Design
from survbin.simulation.study import Measures, Scenario, Study, in_batches
from survbin.studies.common import SEED

ALPHA = 0.025
# Each hypothesis's dose and weight of response. The last is in every second patient.
HYPOTHESES = [(1, 1), (1, 0), (2, 1), (2, 0), (2, 0.5), (2, 0)]
TRUE = {"none": [0, 1, 2, 3, 4, 5], "response": [0, 1, 3, 5], "both": [0, 1]}


def simulate(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    p = scenario["p0"]
    gain = scenario["gain"]
    sizes = (scenario["n0"], scenario["n1"])
    null = Design(p, p, median=12, spearman=0.5, accrual=18, duration=36)
    high = replace(null, p1=p + 0.25 * (gain != "none"), hazard_ratio=0.5 if gain == "both" else 1)
    arm = np.repeat([0, 1, 2], [*sizes, sizes[1]])
    rows = [np.flatnonzero((arm == 0) | (arm == dose)) for dose, _ in HYPOTHESES]
    rows[-1] = rows[-1][::2]
    settings = check_settings(None, tau=24)
    true = TRUE[gain]
    graph = check_graph(list("abcdef"), None, None)

    def measure(trials: int) -> dict[tuple[str], Floats]:
        drawn = zip(
            null.model.draw(*sizes, trials, rng),
            high.model.draw(1, sizes[1], trials, rng),
            strict=True,
        )
        batch = Trial(Patients._make(np.hstack([a, b[:, 1:]]) for a, b in drawn))
        fits = {k: settings.fit_trial(batch.subset(rows[k])) for k in (0, 2, 5)}
        z, influence = zip(
            *(
                z_and_influence(fits[k], Candidate(wb, settings.weight), "pooled")
                for k, (_, wb) in zip((0, 0, 2, 2, 2, 5), HYPOTHESES, strict=True)
            ),
            strict=True,
        )
        p = pvalue(np.transpose(z))
        r = between_looks(influence, rows, arm.size)

        def least(trial: int) -> list[float]:
            return [
                adjusted_pvalues(p[trial], *graph, x, 1, COARSE)[true].min()
                for x in (r[trial], None)
            ]

        also_watch(lambda: least(0))
        smallest = np.tile(p[:, true].min(axis=1), (3, 1))
        for trial in np.flatnonzero(smallest[0] <= ALPHA):  # adjustment only raises a p-value
            smallest[:2, trial] = least(int(trial))
        names = ("with correlations", "Bonferroni", "no adjustment")
        return {(name,): reaches(ALPHA, x) for name, x in zip(names, smallest, strict=True)}

    return in_batches(replicates, arm.size, measure)


FAMILY = Study(
    "family",
    [
        *({"n0": 150, "n1": 150, "p0": 0.25, "gain": gain} for gain in TRUE),
        {"n0": 200, "n1": 100, "p0": 0.05, "gain": "none"},
    ],
    simulate,
    ("test",),
    10_000,
    SEED,
    part_size=1250,
)
