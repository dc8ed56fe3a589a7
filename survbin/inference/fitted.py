"""A checked trial and checked settings, fitted: the common start of every test."""

import inspect
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from survbin.errors import InputError
from survbin.inference.follow_up import check_follow_up, check_response_follow_up
from survbin.inference.inputs import check_trial
from survbin.inference.settings import (
    Settings,
    check_settings,
    given_among,
    options_among,
    unused_notes,
)
from survbin.inference.small_samples import UNEQUAL
from survbin.inference.strata import strata_notes
from survbin.method.extensions.covariates import inverse_and_rank
from survbin.method.extensions.trial import Trial, TrialFit
from survbin.method.moments import Moments, Scores
from survbin.notes import Note, as_kind, warn

PATIENTS_A_COLUMN = 10
FEW_FOR_COVARIATES = f"under {PATIENTS_A_COLUMN} patients for each"
_EXTENSIONS = ("covariates", "known", "response_time", "competing")
_OF_THE_TRIAL = frozenset(inspect.signature(check_trial).parameters)


@dataclass(frozen=True)
class FittedTest:
    trial: Trial
    settings: Settings
    fit: TrialFit
    moments: Moments
    scores: Scores
    horizon: float
    notes: tuple[Note, ...]

    def weighted(self, wb: float) -> "FittedTest":
        return replace(self, settings=replace(self.settings, wb=wb, ws=1 - wb))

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
        binary = binary if self.trial.known is None else binary[self.trial.known]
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
        counts = [fit.curves.counts for fit in self.fit.fits]
        # With a competing event, the counts hold the event of interest as `responder_events`.
        events = [x.events if self.trial.competing is None else x.responder_events for x in counts]
        if not any(by_time[:, :-1].any() for by_time in events):
            raise InputError(
                f"There is no event before tau = {tau:g}, so survival cannot be compared. "
                "Check that tau and the times are in one unit, and how status is coded. Otherwise "
                "raise tau, or test response alone with bintest."
            )
        raise InputError(
            f"The survival statistic has no {self.settings.var_est} variance: too few events "
            f"precede the times {self.settings.window} at which Q = {self.settings.weight} is "
            "positive. Widen that period, change the weight or var_est, or test response alone "
            "with bintest."
        )

    def statistic(self, only_weighted: bool = False) -> float:
        """The combined z, or a refusal that says why there is none.

        With `only_weighted`, an endpoint that has no weight need not have a z.
        """
        if self.settings.wb or not only_weighted:
            self.require_binary()
        if self.settings.ws or not only_weighted:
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


def prepare(arguments: Mapping[str, Any], idle: Sequence[str] = (), why: str = "") -> FittedTest:
    """Check and fit a public function's arguments, which are named as those of `lstats`.

    The function makes no use of the `idle` ones, for the reason `why`.
    """
    trial = trial_among(arguments)
    options = options_among(arguments)
    settings = check_settings(trial.patients, **options)
    refuse_extensions(arguments, settings.method)
    return fit_test(trial, settings, unused_notes(settings, given_among(options, idle), why))


def refuse_extensions(arguments: Mapping[str, Any], method: str) -> None:
    if method != "influence" and any(arguments.get(name) is not None for name in _EXTENSIONS):
        raise _only_the_default(method)


def _only_the_default(method: str) -> InputError:
    return InputError(
        f"method={method!r} reproduces the paper, which has no covariates, known, response_time or "
        "competing. Use the default method, or leave those out."
    )


def _room_for_covariates(fit: TrialFit) -> list[str]:
    if fit.trial.covariates is None:
        return []
    strata = fit.response_strata  # which has no more patients than survival
    patients = strata.freedom + strata.count + 1
    _, columns = inverse_and_rank(fit.imbalance(strata).influence)
    if strata.freedom - 1 - columns < 1:
        raise InputError(
            f"The covariates take {columns} degrees of freedom, which {patients} patients cannot "
            "support. Use fewer covariates, or pool their categories."
        )
    # With unequal arms the fit rests mostly on the smaller, which must then carry the columns.
    treated = sum(int(strata.treat[rows].sum()) for rows in strata.groups)
    smaller = min(treated, patients - treated)
    is_unequal = patients - smaller >= UNEQUAL * smaller
    if (smaller if is_unequal else patients) >= PATIENTS_A_COLUMN * columns:
        return []
    where = " in the smaller arm" if is_unequal else ""
    note = Note(
        f"The covariates take {columns} degrees of freedom, which leaves {FEW_FOR_COVARIATES}"
        f"{where}. The test may then reject too often.",
        "few_for_covariates",
        "Use fewer, or the permutation test.",
    )
    warn(note)
    return [note]


def trial_among(arguments: Mapping[str, Any]) -> Trial:
    return check_trial(**{name: x for name, x in arguments.items() if name in _OF_THE_TRIAL})


def fit_test(trial: Trial, settings: Settings, notes: Sequence[Note] = ()) -> FittedTest:
    if settings.method != "influence" and not trial.is_plain:
        if trial.stratum is None:
            raise _only_the_default(settings.method)
        raise InputError(
            f"method={settings.method!r} has no stratified form. Use the default method, "
            "or leave out strata."
        )
    fit = settings.fit_trial(trial)
    on_response = as_kind("late_response", check_response_follow_up(trial, settings))
    on_covariates = as_kind("few_for_covariates", _room_for_covariates(fit))
    horizon, on_follow_up = check_follow_up(fit, settings)
    moments = fit.moments(settings.weight, settings.method)
    all_notes = (
        *as_kind("follow_up", on_follow_up),
        *strata_notes(trial, settings.tau),
        *trial.notes,
        *on_response,
        *on_covariates,
        *notes,
    )
    return FittedTest(
        trial=trial,
        settings=settings,
        fit=fit,
        moments=moments,
        scores=moments.scores(settings.var_est),
        horizon=horizon,
        notes=all_notes,
    )
