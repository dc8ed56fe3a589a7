"""What a reader of a result must not miss: harm, and a doubtful normal approximation."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from survbin.formatting import fixed
from survbin.inference.fitted import FittedTest
from survbin.inference.follow_up import known_until
from survbin.inference.settings import Settings
from survbin.inference.small_samples import reasons_in
from survbin.method import weights
from survbin.method.arrays import ratio
from survbin.method.extensions.trial import Trial
from survbin.method.normal import critical_value
from survbin.method.parts import Part
from survbin.notes import Note


class Competing(NamedTuple):
    """Treatment's excess chance of the competing event by `horizon`, and the time free of it.

    Both are stratified, and neither is adjusted for covariates.
    """

    horizon: float
    excess: Part
    time_free: Part

    @property
    def statistic(self) -> float:
        """The less favourable of their z's. It is negative if treatment does worse."""
        both = (-self.excess, self.time_free)
        return min(float(ratio(x.difference, np.sqrt(x.variance))) for x in both)


def compare_competing(trial: Trial, settings: Settings) -> Competing:
    other = replace(trial.of_the_competing_event(), covariates=None)
    horizon = known_until(settings.fit(trial.until_any_event))
    fit = replace(settings, tau0=0, tau=horizon, good=False).fit_trial(other)
    return Competing(horizon, fit.incidence(), fit.survival(weights.none()))


HARM = -critical_value(0.025)
"""A z at or below this is nominally significant harm."""


def cautions(fitted: FittedTest, wb: float = 0.5) -> tuple[str, ...]:
    """With a `wb` of 0 or 1, the approximation is judged for that one endpoint."""
    reasons = reasons_in(fitted.fit, float(fitted.scores.correlation), wb)
    doubt = (
        f"The normal approximation may be poor, because {', and '.join(reasons)}. "
        "Prefer permutation_test."
    )
    return (*harm_cautions(fitted), *([Note(doubt, "small_sample")] if reasons else []))


def harm_cautions(fitted: FittedTest) -> tuple[str, ...]:
    z = {"response": fitted.scores.binary, "survival": fitted.scores.survival}
    if fitted.trial.competing is not None:
        competing = compare_competing(fitted.trial, fitted.settings).statistic
        z = {"the competing event": np.array(competing)} | z
    return tuple(
        Note(f"The data point to harm on {name} (z = {fixed(float(statistic))}).", "harm")
        for name, statistic in z.items()
        if statistic <= HARM
    )
