"""What a reader of a result must not miss: harm, and a doubtful normal approximation."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from survbin.formatting import fixed
from survbin.inference.fitted import FittedTest
from survbin.inference.follow_up import known_until
from survbin.inference.settings import Settings, last_times
from survbin.inference.small_samples import poor_approximation, reasons_in
from survbin.method import weights
from survbin.method.arrays import ratio
from survbin.method.extensions.trial import Trial
from survbin.method.moments import as_benefit
from survbin.method.normal import critical_value
from survbin.method.parts import Part
from survbin.notes import Note


class Incidence(NamedTuple):
    """Treatment's excess chance of one event by `horizon`, and the time without that event.

    Both come from cumulative incidence. They are stratified, and not adjusted for covariates. A
    cause-specific hazard is no evidence of harm: it rises when the other event comes sooner.
    """

    horizon: float
    excess: Part
    time_free: Part
    good: bool

    @property
    def statistic(self) -> float:
        """The less favourable of their z's. It is negative if treatment does worse."""
        both = (-self.excess, self.time_free)
        return min(as_benefit(float(ratio(x.difference, x.variance**0.5)), self.good) for x in both)


def _incidence(trial: Trial, settings: Settings, good: bool) -> Incidence:
    horizon = known_until(settings.fit(trial.until_any_event))
    whole = replace(settings, tau0=0, tau=horizon, good=False)
    fit = whole.fit_trial(replace(trial, covariates=None))
    return Incidence(horizon, fit.incidence(), fit.survival(weights.none()), good)


def compare_competing(trial: Trial, settings: Settings) -> Incidence:
    return _incidence(trial.of_the_competing_event(), settings, settings.competing_good)


def both_incidences(trial: Trial, settings: Settings) -> tuple[float, float]:
    """With a competing event, the z for harm on the event of interest, and that on the other."""
    of_interest = _incidence(trial, settings, settings.good)
    return of_interest.statistic, compare_competing(trial, settings).statistic


def over_all_follow_up(trial: Trial, settings: Settings) -> tuple[float, float]:
    return both_incidences(trial, replace(settings, tau=end_of_follow_up(trial, settings)))


def end_of_follow_up(trial: Trial, settings: Settings) -> float:
    """The last time at which both arms have somebody at risk."""
    return min(last_times(trial.patients)) or settings.tau


HARM = -critical_value(0.025)
"""A z at or below this is nominally significant harm."""


def cautions(fitted: FittedTest, wb: float = 0.5) -> tuple[str, ...]:
    """With a `wb` of 0 or 1, the approximation is judged for that one endpoint."""
    reasons = reasons_in(fitted.fit, float(fitted.scores.correlation), wb)
    doubts = [poor_approximation(reasons, "Prefer permutation_test.")] if reasons else []
    return (*harm_cautions(fitted), *doubts)


def harm_cautions(fitted: FittedTest) -> tuple[str, ...]:
    z = {"response": float(fitted.scores.binary), "survival": float(fitted.scores.survival)}
    if fitted.trial.competing is not None:
        z = {"the competing event": compare_competing(fitted.trial, fitted.settings).statistic} | z
    return (*harm_notes(z), *start_without_end(fitted.settings))


def start_without_end(settings: Settings) -> list[Note]:
    """As in R, the fifth argument is tau0, which a user may take for tau."""
    if not (settings.tau0 and settings.has_default_tau):
        return []
    fact = f"tau0 was given and tau was not, so survival is compared {settings.window}."
    return [
        Note(
            fact,
            "unused",
            f"To compare it up to {settings.tau0:g} instead, write tau={settings.tau0:g}.",
        )
    ]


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
