"""What a reader of a result must not miss: harm, and a doubtful normal approximation."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from survbin.formatting import fixed
from survbin.inference.fitted import FittedTest
from survbin.inference.follow_up import known_until
from survbin.inference.settings import Settings
from survbin.inference.small_samples import poor_approximation, reasons_in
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
    if not reasons:
        return harm_cautions(fitted)
    return (*harm_cautions(fitted), poor_approximation(reasons, "Prefer permutation_test."))


def harm_cautions(fitted: FittedTest) -> tuple[str, ...]:
    z = {"response": float(fitted.scores.binary), "survival": float(fitted.scores.survival)}
    if fitted.trial.competing is not None:
        z = {"the competing event": compare_competing(fitted.trial, fitted.settings).statistic} | z
    return harm_notes(z)


def harm_notes(statistics: Mapping[str, float], scope: str = "") -> tuple[Note, ...]:
    """A note for each endpoint whose z is nominally significant against treatment."""
    return tuple(
        Note(points_to("harm", f"{name}{scope} (z = {fixed(z)})"), "harm")
        for name, z in statistics.items()
        if z <= HARM
    )


def points_to(direction: str, subject: str) -> str:
    """The sentence for an effect that is nominally significant, and is not claimed."""
    return f"The data point to {direction} on {subject}."
