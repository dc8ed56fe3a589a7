"""Recovery with death as a competing event: the type I error rate, and coverage."""

from dataclasses import replace

import numpy as np

from survbin.inference.settings import check_settings
from survbin.method import weights
from survbin.method.arrays import Floats
from survbin.method.counts import Patients
from survbin.method.extensions.intervals import difference_limits
from survbin.method.extensions.trial import Trial
from survbin.simulation.decisions import reaches, rejects
from survbin.simulation.study import Measures, Scenario, Study, in_batches
from survbin.studies.common import SEED

TAU = 28
USUAL = (0.08, 0.02)  # the daily hazards of recovery and of death
HAZARDS = {"none": USUAL, "more recover": (0.12, 0.02), "more die": (0.09, 0.06)}
DROPOUT = (0.005, 0.02)  # on control, and on treatment


def draw(sizes: tuple[int, int], effect: str, trials: int, rng: np.random.Generator) -> Trial:
    """A batch of trials. Times are whole days, and those who recover early often respond."""
    treat = np.broadcast_to(np.arange(sum(sizes)) >= sizes[0], (trials, sum(sizes)))
    hazards = np.where(treat[..., None], (*HAZARDS[effect], DROPOUT[1]), (*USUAL, DROPOUT[0]))
    recovery, death, dropout = np.moveaxis(rng.exponential(1 / hazards), -1, 0)
    early = np.exp(-recovery * hazards[..., 0])  # uniform in both arms, so response has no effect
    binary = rng.random(treat.shape) < 0.6 * early
    first = np.ceil(np.minimum(recovery, death))
    followed = np.minimum(np.ceil(dropout), TAU)
    ended = first <= followed
    patients = Patients(np.minimum(first, followed), ended & (recovery < death), binary, treat)
    return Trial(patients, competing=ended & (death <= recovery))


def days_recovered(recovery: float, death: float) -> float:
    """The true mean by τ."""
    either = recovery + death
    return float(np.sum(recovery / either * -np.expm1(-either * np.arange(TAU))))


def simulate(scenario: Scenario, replicates: int, rng: np.random.Generator) -> Measures:
    sizes = (scenario["n0"], scenario["n1"])
    effect = scenario["effect"]
    settings = check_settings(None, tau=TAU, good=True)
    truth = days_recovered(*HAZARDS[effect]) - days_recovered(*USUAL)

    def measure(trials: int) -> dict[tuple[str], Floats]:
        trial = draw(sizes, effect, trials, rng)
        fit = settings.fit_trial(trial)
        scores = fit.moments(settings.weight).scores("pooled")
        censored = settings.moments(replace(trial, competing=None)).scores("pooled")
        _, lower, upper = difference_limits(fit.survival(weights.none()), 0.95)
        return {
            ("combined",): rejects(scores.combined(0.5, 0.5), 0.025),
            ("recovery",): rejects(scores.survival, 0.025),
            ("deaths censored",): rejects(censored.survival, 0.025),
            ("coverage",): reaches(truth, lower) * reaches(upper, truth),
        }

    return in_batches(replicates, sum(sizes), measure)


COMPETING = Study(
    "competing",
    [
        {"n0": n0, "n1": n1, "effect": effect}
        for effect in HAZARDS
        for n0, n1 in ((200, 200), (100, 300), (30, 90), (90, 30))
    ],
    simulate,
    ("measure",),
    10_000,
    SEED,
    part_size=2500,
)
