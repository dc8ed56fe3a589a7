"""How large: effects with confidence intervals."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from survbin.arguments import number
from survbin.errors import InputError
from survbin.formatting import p_clause
from survbin.inference.cautions import (
    compare_competing,
    harm_notes,
    over_all_follow_up,
    start_without_end,
)
from survbin.inference.fitted import FittedTest, fit_test, refuse_extensions, trial_among
from survbin.inference.follow_up import known_until
from survbin.inference.kaplan_meier import KaplanMeier, kaplan_meier
from survbin.inference.resampled import resampled_scores
from survbin.inference.results import CombinedResult, Result, context_of
from survbin.inference.settings import (
    DEFAULTS,
    Settings,
    check_settings,
    given_among,
    options_among,
    unused_notes,
)
from survbin.inference.vectors import Columns, Table, Vector
from survbin.method import weights
from survbin.method.arrays import Floats, up_to
from survbin.method.extensions.hazards import RiskSets, hazard_ratio, logrank
from survbin.method.extensions.incidence import (
    censored_response_part,
    cumulative_incidence,
    first_events,
)
from survbin.method.extensions.intervals import (
    correlation_limits,
    correlation_resamples,
    difference_limits,
    proportion_limits,
    response_difference,
    wald,
)
from survbin.method.extensions.resampling import bootstrap
from survbin.method.extensions.trial import Trial, TrialFit
from survbin.method.fit import Fit
from survbin.method.influence import areas, arm_covariances
from survbin.method.moments import as_benefit
from survbin.method.normal import pvalue
from survbin.method.weights import WeightLike
from survbin.notes import Note

OF_THE_TEST = ("wb", "ws", "var_est", "alternative")
"""The options of `lstats` that change no effect."""

_VERY_LARGE = 40_000
_SAMPLE = 4000
_CARRIED_ON = Note(
    "For the restricted means' difference, curves that end early in a stratum are carried on.",
    "follow_up",
)
_NO_RATIO = Note(
    "The hazard ratio cannot be estimated, because an arm has no events while the other has "
    "patients at risk.",
    "not_estimable",
)
_NO_CORRELATION = Note(
    "The correlation cannot be estimated, because there are no events before τ, or all patients "
    "have the same response.",
    "not_estimable",
)
_FEW = "Caution: With so few responders, the correlation's interval may be far too narrow."


class Interval(NamedTuple):
    """An estimate and its confidence limits. NaN means not reached, or not estimable."""

    estimate: float
    lower: float
    upper: float


UNKNOWN = Interval(np.nan, np.nan, np.nan)


def as_interval(limits: Iterable[Any]) -> Interval:
    return Interval(*map(float, limits))


def median_of(curve: KaplanMeier, confidence: float) -> Interval:
    return Interval(curve.median, *curve.median_interval(confidence))


@dataclass(frozen=True)
class Arm:
    """One arm by itself, ignoring strata. Events are counted over all follow-up."""

    n: int
    events: int
    responders: int
    response: Interval
    median: Interval
    restricted_mean: Interval


class CompetingEffects(NamedTuple):
    """The chance of the competing event by `horizon` in each arm, and treatment's excess.

    `statistic` is negative if treatment does worse, in that chance or in the time free of the
    event. `overall_statistic` is the same over all follow-up, and `event_overall_statistic` is that
    of the event of interest. `logrank_statistic` is for the competing event's cause-specific
    hazard, which shows neither benefit nor harm.
    """

    horizon: float
    events: dict[str, int]
    control: Interval
    treatment: Interval
    difference: Interval
    statistic: float
    logrank_statistic: float
    overall_statistic: float = np.nan
    event_overall_statistic: float = np.nan


@dataclass(frozen=True, repr=False)
class Effects(Result):
    """Positive differences favour treatment. Restricted means end at `horizon`.

    They are treatment less control; but for a `good` event, those of survival are the time saved,
    control less treatment. The hazard ratio is always that of the event, treatment over control.
    With a `competing` event it and the log-rank test are cause-specific, while the medians and the
    means are those of 1 less the cumulative incidence.
    """

    control: Arm
    treatment: Arm
    response_difference: Interval
    restricted_mean_difference: Interval
    weighted_difference: Interval
    hazard_ratio: Interval
    correlation: Interval
    logrank_chi_square: float
    logrank_pvalue: float
    horizon: float
    confidence: float
    notes: tuple[str, ...]
    logrank_statistic: float = np.nan
    good: bool = False
    competing: CompetingEffects | None = None
    context: tuple[str, ...] = ()

    def _context(self) -> Sequence[str]:
        return self.context

    def to_frame(self) -> pd.DataFrame:
        rows = {
            "response, control": self.control.response,
            "response, treatment": self.treatment.response,
            "median, control": self.control.median,
            "median, treatment": self.treatment.median,
            "restricted mean, control": self.control.restricted_mean,
            "restricted mean, treatment": self.treatment.restricted_mean,
            "response difference": self.response_difference,
            "restricted mean difference": self.restricted_mean_difference,
            "weighted difference": self.weighted_difference,
            "hazard ratio": self.hazard_ratio,
            "correlation": self.correlation,
        }
        if self.competing:
            rows["competing event, control"] = self.competing.control
            rows["competing event, treatment"] = self.competing.treatment
            rows["competing event, difference"] = self.competing.difference
        return pd.DataFrame(list(rows.values()), list(rows))

    def _rounded(self) -> pd.DataFrame:
        table = super()._rounded()
        medians = table.index.str.startswith("median")
        table.loc[medians] = table.loc[medians].replace("–", "not reached")
        return table

    def _text(self) -> list[str]:
        lines = [
            f"Effects with {100 * self.confidence:g}% confidence intervals",
            f"Restricted means end at {self.horizon:g}.",
            f"Log-rank test, two-sided: {p_clause(self.logrank_pvalue)}",
        ]
        if self.good:
            lines.append("The event is good: differences in time are the time saved.")
        lines += self.notes
        if min(self.control.responders, self.treatment.responders) < 5:
            lines.append(_FEW)
        overall = {"survival": self.logrank_statistic}
        harms: tuple[Note, ...] = ()
        if competing := self.competing:
            overall = {"survival": competing.event_overall_statistic}
            if not (harms := harm_notes({"the competing event": competing.statistic})):
                overall["the competing event"] = competing.overall_statistic
        harms += harm_notes(overall, ", over all follow-up")
        return [*lines, *(f"Caution: {harm}" for harm in harms)]


def effects(
    time: Vector | CombinedResult,
    status: Vector | None = None,
    binary: Vector | None = None,
    treat: Vector | None = None,
    tau0: float = 0,
    tau: float | None = None,
    taub: float | None = None,
    rho: float = 0,
    gam: float = 0,
    eta: float = 1,
    wb: float = 0.5,
    ws: float | None = None,
    var_est: str = "pooled",
    *,
    confidence: float = 0.95,
    method: str = "influence",
    weight: WeightLike | None = None,
    strata: Columns | None = None,
    alternative: str = "greater",
    extrapolate: bool = False,
    good: bool = False,
    covariates: Columns | None = None,
    known: Vector | None = None,
    response_time: Vector | None = None,
    competing: Vector | None = None,
    data: Table | None = None,
    competing_good: bool = False,
    control: object = None,
) -> Effects:
    """Estimate the effect on each endpoint, with confidence intervals.

    Covariates adjust the three differences and the correlation, but neither the arms' own figures
    nor the hazard ratio. A plain difference in response rates has Miettinen and Nurminen's
    interval. The intervals for survival use the default method and the unpooled variance. That of
    the weighted difference is for ∫ Q (S1 − S0), with the weight function Q that these data gave.
    That of the correlation comes from bootstrap resamples that are the same on every run.

    Parameters
    ----------
    time
        As in `lstats`. Or give the result of `lstats` alone, for that test's patients and settings.
    status, binary, treat, data, strata, good, covariates, known, response_time, competing
        As in `lstats`.
    competing_good, control
        As in `lstats`.
    tau0, tau, taub, rho, gam, eta, wb, ws, var_est, method, weight, alternative, extrapolate
        As in `lstats`.
    confidence
        The level of the two-sided intervals.

    Returns
    -------
    Effects
        `response_difference`, `restricted_mean_difference`, `weighted_difference`, `hazard_ratio`
        and `correlation`, each with `estimate`, `lower` and `upper`; `control` and `treatment`,
        each with `response`, `median` and `restricted_mean`; and `logrank_pvalue`. NaN means not
        reached or not estimable.

    Examples
    --------
    >>> import survbin
    >>> design = survbin.Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
    >>> trial = design.simulate(300, rng=1)
    >>> columns = ("time", "status", "binary", "treat")
    >>> ratio = survbin.effects(*columns, tau=24, data=trial).hazard_ratio
    >>> print(f"{ratio.estimate:.2f} ({ratio.lower:.2f} to {ratio.upper:.2f})")
    0.61 (0.48 to 0.79)
    """
    arguments = locals()
    confidence = number("confidence", confidence, above=0, below=1)
    if isinstance(time, CombinedResult):
        others = {name: x for name, x in arguments.items() if name not in ("time", "confidence")}
        if extra := [name for name, x in others.items() if not _is_default(name, x)]:
            raise InputError(f"A result has its own patients and settings. Leave out {extra[0]}.")
        return effects_of(time.patients, time.settings, confidence)
    if status is None or binary is None or treat is None:
        raise InputError("Give time, status, binary and treat; or the result of lstats alone.")
    trial = trial_among(arguments)
    options = options_among(arguments)
    given = check_settings(trial.patients, **options)
    refuse_extensions(arguments, given.method)
    idle = unused_notes(given, given_among(options, OF_THE_TEST), "effects makes no combined test")
    return effects_of(trial, given, confidence, [*idle, *start_without_end(given)])


def _is_default(name: str, value: object) -> bool:
    return value is None or (name in DEFAULTS and value == DEFAULTS[name])


def effects_of(
    trial: Trial,
    settings: Settings,
    confidence: float,
    idle: Sequence[Note] = (),
    with_correlation: bool = True,
) -> Effects:
    """The correlation's bootstrap takes most of the time, and a test of one endpoint needs none."""
    settings = replace(settings, method="influence")
    fitted = fit_test(trial, settings)
    notes = [*trial.notes, *idle]
    whole = settings.fit(trial.until_any_event)
    horizon = settings.tau if settings.extrapolate else known_until(whole)
    means = replace(settings, tau=horizon, weight=weights.none()).fit_trial(trial)
    if len(means.fits) > 1 and any(known_until(fit) < horizon for fit in means.fits):
        notes.append(_CARRIED_ON)
    sets = RiskSets.of(trial)
    z = as_benefit(float(logrank(sets)), settings.good)
    control, treatment = _arms(trial, settings, horizon, confidence)
    ratio = as_interval(hazard_ratio(sets, confidence))
    if np.isnan(ratio.estimate):
        notes.append(_NO_RATIO)
    if with_correlation and not np.isfinite(fitted.scores[:2]).all():
        notes.append(_NO_CORRELATION)
        with_correlation = False
    return Effects(
        control=control,
        treatment=treatment,
        response_difference=as_interval(response_difference(fitted.fit, confidence)),
        restricted_mean_difference=as_interval(
            difference_limits(means.survival(weights.none()), confidence)
        ),
        weighted_difference=as_interval(
            difference_limits(fitted.fit.survival(settings.weight), confidence)
        ),
        hazard_ratio=ratio,
        correlation=_correlation(fitted, confidence) if with_correlation else UNKNOWN,
        logrank_chi_square=z**2,
        logrank_pvalue=float(pvalue(z, "two-sided")),
        horizon=horizon,
        confidence=confidence,
        notes=tuple(notes),
        logrank_statistic=z,
        good=settings.good,
        context=context_of(trial),
        competing=None if trial.competing is None else _competing(trial, settings, confidence),
    )


def _correlation(fitted: FittedTest, confidence: float) -> Interval:
    """In a very large trial the standard error comes from a sample of the patients, rescaled."""
    n = fitted.trial.patients.time.size
    trial = fitted.trial
    step = 1
    if n > _VERY_LARGE and fitted.fit.strata.count <= _SAMPLE // 100:
        step = n // _SAMPLE
        trial = (trial := trial.in_cells()[0]).subset(np.arange(0, trial.patients.time.size, step))
    resampled = resampled_scores(
        replace(fitted, trial=trial), bootstrap, correlation_resamples(n), 0
    )
    limits = correlation_limits(fitted.scores.correlation, resampled.correlation, confidence, step)
    return as_interval(limits)


def _curve(trial: Trial, arm: int) -> KaplanMeier:
    in_arm = trial.subset(np.flatnonzero(trial.patients.treat == arm))
    return kaplan_meier(in_arm.patients.time, in_arm.patients.status, competing=in_arm.competing)


def share_with_event(curve: KaplanMeier, time: float, confidence: float) -> Interval:
    free, lower, upper = map(float, (curve.at(time), *curve.band_at(time, confidence)))
    return Interval(1 - free, 1 - upper, 1 - lower)


def _competing(trial: Trial, settings: Settings, confidence: float) -> CompetingEffects:
    compared = compare_competing(trial, settings)
    other = trial.of_the_competing_event()
    curves = [_curve(other, arm) for arm in (0, 1)]
    control, treatment = (share_with_event(curve, compared.horizon, confidence) for curve in curves)
    event_overall, overall = over_all_follow_up(trial, settings)
    return CompetingEffects(
        horizon=compared.horizon,
        events={"control": int(curves[0].events.sum()), "treatment": int(curves[1].events.sum())},
        control=control,
        treatment=treatment,
        difference=as_interval(np.clip(difference_limits(compared.excess, confidence), -1, 1)),
        statistic=compared.statistic,
        logrank_statistic=float(logrank(RiskSets.of(other))),
        overall_statistic=overall,
        event_overall_statistic=event_overall,
    )


def _restricted_means(trial: Trial, tau0: float, tau: float) -> tuple[Floats, Floats]:
    """Each arm's mean time without the event, and its standard error."""
    fit = TrialFit(replace(trial, stratum=None, covariates=None), tau0, tau)
    curves = fit.fits[0].curves
    if trial.competing is None:
        mean, later = areas(curves.width, curves.arms.before)
        return mean, np.sqrt(arm_covariances(curves, later, later))
    lost = np.vecdot(curves.width[1:], cumulative_incidence(curves)[:, :-1])
    squares = fit.survival(weights.none()).influence ** 2
    return tau - tau0 - lost, np.sqrt(np.bincount(trial.patients.treat, squares))


def _arms(trial: Trial, settings: Settings, tau: float, confidence: float) -> list[Arm]:
    mean, se = _restricted_means(trial, settings.tau0, tau)
    arms = []
    for arm in (0, 1):
        time, status, _, _ = trial.patients.take(trial.patients.treat == arm)
        curve = _curve(trial, arm)
        arms.append(
            Arm(
                time.size,
                int(status.sum()),
                *_response(trial, arm, settings.taub, confidence),
                median_of(curve, confidence),
                as_interval(wald(mean[arm], se[arm], confidence)),
            )
        )
    return arms


def _response(
    trial: Trial, arm: int, taub: float | None, confidence: float
) -> tuple[int, Interval]:
    """One arm's responders, and its rate."""
    assessed = trial if trial.known is None else trial.subset(np.flatnonzero(trial.known))
    patients = assessed.patients
    in_arm = assessed.patients.treat == arm
    if assessed.response_time is None or taub is None:
        responders = int(patients.binary[in_arm].sum())
        return responders, as_interval(proportion_limits(responders, int(in_arm.sum()), confidence))
    first = first_events(assessed.until_any_event, assessed.response_time)
    rate = cumulative_incidence(Fit(first, 0, taub).curves)[arm, -1]
    variance = np.sum(censored_response_part(first, taub).influence[in_arm] ** 2)
    # Wilson's limits, for as many fully followed patients as would give this variance.
    n = rate * (1 - rate) / variance if variance > 1e-20 else in_arm.sum()
    responders = int(up_to(assessed.response_time[in_arm], taub).sum())
    return responders, as_interval(proportion_limits(rate * n, n, confidence))
