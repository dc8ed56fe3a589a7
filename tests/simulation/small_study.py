"""A quick study, in a module of its own so that worker processes can import it."""

import os
from pathlib import Path

from survbin import Study
from survbin.method.fit import Fit
from survbin.method.weights import standard
from survbin.simulation.distributions import Censoring, Weibull
from survbin.simulation.generator import null_model


def simulate(scenario, replicates, rng, wb=0.5):
    model = null_model(scenario["p"], Weibull(), Censoring.uniform(3), 2)
    scores = Fit(model.draw(20, 20, replicates, rng), 0, 1).moments(standard()).scores("pooled")
    return {("z",): scores.combined(wb, 1 - wb), ("r",): scores.correlation}


def simulate_but_die_once(scenario, replicates, rng, marker):
    """The first worker to reach the middle scenario ends without a word, as in a power cut."""
    if scenario == STUDY.scenarios[1]:
        try:
            Path(marker).touch(exist_ok=False)
        except FileExistsError:
            pass
        else:
            os._exit(1)
    return simulate(scenario, replicates, rng)


STUDY = Study(
    "small", [{"p": p} for p in (0.02, 0.2, 0.4)], simulate, ("measure",), 70, 1, part_size=20
)
