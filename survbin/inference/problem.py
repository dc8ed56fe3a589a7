"""A checked trial and checked settings, fitted: the common start of every test."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from survbin.errors import InputError
from survbin.inference.follow_up import check_follow_up
from survbin.inference.inputs import Trial, check_trial
from survbin.inference.settings import Settings, check_settings, options_among
from survbin.inference.strata import strata_notes
from survbin.method.counts import Patients
from survbin.method.fit import Fit, stratified_moments
from survbin.method.moments import Moments, Scores


@dataclass(frozen=True)
class Problem:
    trial: Trial
    settings: Settings
    fits: list[Fit]
    moments: Moments
    scores: Scores
    horizon: float
    notes: tuple[str, ...]

    def require_binary(self) -> None:
        """Refuse a response endpoint that has no variance."""
        if math.isfinite(self.scores.binary):
            return
        if self.moments.pooled.binary > 0:
            raise InputError(
                "Response does not vary within either arm, so its unpooled variance is 0. "
                "Use var_est='pooled'."
            )
        binary = self.trial.patients.binary
        cause = (
            "Response varies within no stratum that holds both arms"
            if 0 < binary.sum() < binary.size
            else f"{'Everybody' if binary[0] else 'Nobody'} responds"
        )
        raise InputError(
            f"{cause}, so response cannot be compared. Check how binary is coded, or test "
            "survival alone with survtest."
        )

    def require_survival(self) -> None:
        """Refuse a survival endpoint that has no variance."""
        if math.isfinite(self.scores.survival):
            return
        tau = self.settings.tau
        if not any(fit.curves.counts.events[:, :-1].any() for fit in self.fits):
            raise InputError(
                f"There is no event before tau = {tau:g}, so survival cannot be compared. "
                "Check how status is coded, raise tau, or test response alone with bintest."
            )
        raise InputError(
            f"The survival statistic has no {self.settings.var_est} variance: too few events "
            f"precede the times {self.settings.window} at which Q = {self.settings.weight} is "
            "positive. Widen that window, change the weight or var_est, or test response alone "
            "with bintest."
        )

    def statistic(self) -> float:
        """The combined z, or a refusal that says why there is none."""
        self.require_binary()
        self.require_survival()
        z = float(self.scores.combined(self.settings.wb, self.settings.ws))
        if not math.isfinite(z):
            remedy = (
                "Change wb" if self.settings.method == "influence" else "Use the default method"
            )
            raise InputError(
                f"The estimated correlation is {self.scores.correlation:.3g}, which leaves the "
                f"combined statistic no positive variance. {remedy}, or test each endpoint alone."
            )
        return z


def prepare(arguments: Mapping[str, Any]) -> Problem:
    """Check and fit a public function's arguments, which are named as those of `lstats`."""
    trial = trial_among(arguments)
    return pose(trial, check_settings(trial.patients, **options_among(arguments)))


def trial_among(arguments: Mapping[str, Any]) -> Trial:
    return check_trial(*(arguments[name] for name in (*Patients._fields, "strata", "data")))


def pose(trial: Trial, settings: Settings) -> Problem:
    if settings.method != "influence" and len(trial.strata) > 1:
        raise InputError(
            f"method={settings.method!r} has no stratified form. Use the default method, "
            "or leave out strata."
        )
    fits = {name: settings.fit(patients) for name, patients in trial.comparable.items()}
    horizon, notes = check_follow_up(fits, settings)
    strata = list(fits.values())
    moments = stratified_moments(strata, settings.weight, settings.method, settings.taub)
    scores = moments.scores(settings.var_est)
    notes += strata_notes(trial, settings.tau)
    return Problem(trial, settings, strata, moments, scores, horizon, tuple(notes))
