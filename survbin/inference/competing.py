"""Compare the arms on the competing event itself, since more of it can look like benefit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from survbin.inference.follow_up import known_until
from survbin.inference.settings import Settings
from survbin.method import weights
from survbin.method.arrays import ratio
from survbin.method.extensions.trial import Trial
from survbin.method.parts import Part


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
