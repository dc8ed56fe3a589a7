"""How large: effects with confidence intervals."""

from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from survbin.arguments import number
from survbin.formatting import p_clause
from survbin.inference.comparators import hazard_ratio, logrank_chi_square, proportion_limits
from survbin.inference.follow_up import known_until
from survbin.inference.inputs import Columns, Table, Vector
from survbin.inference.kaplan_meier import kaplan_meier
from survbin.inference.problem import pose, trial_among
from survbin.inference.resampled import resampled_scores
from survbin.inference.results import Result
from survbin.inference.settings import check_settings, options_among
from survbin.method import weights
from survbin.method.counts import Patients
from survbin.method.extensions.intervals import (
    CORRELATION_RESAMPLES,
    area_difference,
    correlation_limits,
    response_difference,
    wald,
)
from survbin.method.extensions.resampling import bootstrap
from survbin.method.fit import Fit, stratified_moments
from survbin.method.influence import areas, arm_covariances
from survbin.method.normal import pvalue
from survbin.method.weights import WeightLike


class Interval(NamedTuple):
    """An estimate and its confidence limits. NaN means not reached, or not estimable."""

    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Arm:
    """One arm by itself, ignoring strata. Events are counted over all follow-up."""

    n: int
    events: int
    responders: int
    response: Interval
    median: Interval
    restricted_mean: Interval


@dataclass(frozen=True, repr=False)
class Effects(Result):
    """Differences are treatment less control. Restricted means end at `horizon`."""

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

    def to_frame(self) -> pd.DataFrame:
        rows = {
            f"{name}, {arm}": getattr(getattr(self, arm), name)
            for name in ("response", "median", "restricted_mean")
            for arm in ("control", "treatment")
        }
        rows |= {
            f.name: x for f in fields(self) if isinstance(x := getattr(self, f.name), Interval)
        }
        return pd.DataFrame(list(rows.values()), [name.replace("_", " ") for name in rows])

    def _rounded(self) -> pd.DataFrame:
        table = super()._rounded()
        medians = table.index.str.startswith("median")
        table.loc[medians] = table.loc[medians].replace("–", "not reached")
        return table

    def _text(self) -> list[str]:
        return [
            f"Effects with {100 * self.confidence:g}% confidence intervals",
            f"Restricted means end at {self.horizon:g}.",
            f"Log-rank test, two-sided: {p_clause(self.logrank_pvalue)}",
            *self.notes,
        ]


def effects(
    time: Vector,
    status: Vector,
    binary: Vector,
    treat: Vector,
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
    data: Table | None = None,
) -> Effects:
    """Estimate the effect on each endpoint. The other arguments are those of `lstats`.

    The intervals always use the default method and the unpooled variance. That of the weighted
    difference is for ∫ Q (S1 − S0) with the Q that these data gave. That of the correlation comes
    from bootstrap resamples that are the same on every run.
    """
    arguments = locals()
    confidence = number("confidence", confidence, above=0, below=1)
    trial = trial_among(arguments)
    given = check_settings(trial.patients, **options_among(arguments))
    problem = pose(trial, settings := replace(given, method="influence"))

    whole = settings.fit(trial.patients)
    horizon = settings.tau if settings.extrapolate else known_until(whole)
    fits = [Fit(patients, settings.tau0, horizon) for patients in trial.comparable.values()]
    carried = len(fits) > 1 and any(known_until(fit) < horizon for fit in fits)
    note = (
        "For the restricted means' difference, curves that end early in a stratum are carried on."
    )

    resampled = resampled_scores(problem, bootstrap, CORRELATION_RESAMPLES, rng=0).correlation
    chi_square = logrank_chi_square(trial)
    control, treatment = _arms(trial.patients, settings.tau0, horizon, confidence)
    return Effects(
        control,
        treatment,
        _interval(response_difference(problem.moments, confidence)),
        _interval(area_difference(stratified_moments(fits, weights.none()), confidence)),
        _interval(area_difference(problem.moments, confidence)),
        _interval(hazard_ratio(trial, confidence)),
        _interval(correlation_limits(problem.scores.correlation, resampled, confidence)),
        chi_square,
        float(pvalue(chi_square**0.5, "two-sided")),
        horizon,
        confidence,
        (note,) if carried else (),
    )


def _arms(patients: Patients, tau0: float, tau: float, confidence: float) -> list[Arm]:
    curves = Fit(patients, tau0, tau).curves
    mean, later = areas(curves.width, curves.arms.before)
    se = np.sqrt(arm_covariances(curves, later, later))
    arms = []
    for arm in (0, 1):
        time, status, binary, _ = patients.take(patients.treat == arm)
        curve, responders = kaplan_meier(time, status), int(binary.sum())
        arms.append(
            Arm(
                time.size,
                int(status.sum()),
                responders,
                _interval(proportion_limits(responders, time.size, confidence)),
                Interval(curve.median, *curve.median_interval(confidence)),
                _interval(wald(mean[arm], se[arm], confidence)),
            )
        )
    return arms


def _interval(limits: tuple[Any, ...]) -> Interval:
    return Interval(*map(float, limits))
