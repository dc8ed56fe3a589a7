"""The paper's functions: the combined test, the test of each endpoint, and their covariance."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from survbin.errors import InputError
from survbin.inference.cautions import cautions, harm_cautions
from survbin.inference.fitted import FittedTest, prepare
from survbin.inference.results import CombinedResult, EndpointResult
from survbin.inference.settings import unused_notes
from survbin.inference.strata import strata_notes
from survbin.inference.vectors import Columns, Table, Vector, gather
from survbin.method.normal import pvalue
from survbin.method.weights import WeightLike


def lstats(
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
) -> CombinedResult:
    """Test whether treatment improves response, survival or both.

    The null hypothesis is that the arms have the same response rate, and the same survival from
    `tau0` to `tau`. With z_b the test of proportions, z_s the weighted Kaplan-Meier test and r
    their correlation, the statistic is

        z = (wb z_b + ws z_s) / √(wb² + ws² + 2 wb ws r).

    Parameters
    ----------
    time, status, binary, treat
        Each patient's follow-up time; 1 for an event and 0 for a censoring (the reverse of ADaM's
        CNSR); 1 for a response; and 1 for treatment, 0 for control.
    tau0, tau
        The start and the end (τ) of the period in which survival is compared. By default it ends at
        the last time at which both arms have someone at risk.
    taub
        The time by which response is assessed. It is recorded, but only `response_time`, the
        methods "paper" and "r", for which it defaults to `tau`, and the weight "step" use it.
    rho, gam, eta
        The exponents of the weight function Q = v^eta S^rho (1 − S)^gam, where S is the pooled
        survival curve and v falls as censoring grows. `rho` stresses early differences, and `gam`
        late ones.
    wb, ws
        The weights of response and of survival, which sum to 1. Fix them before seeing the data.
    var_est
        "pooled" or "unpooled".
    method
        "influence" uses the corrected covariance, "paper" the formula as printed, and "r" the one
        that R SurvBin computes.
    weight
        A weight function from `survbin.weights` or its name, a function of time, or a list of these
        to multiply. One given by name takes its own parameters from `rho`, `gam` and `eta`.
    strata
        Each patient's stratum; or, with `data`, one or several column names.
    alternative
        "greater" (treatment is better), "less" or "two-sided".
    extrapolate
        Carry a curve forward when its arm's follow-up ends before `tau`.
    good
        The event is desirable, as recovery is, so that an earlier event favours treatment.
    covariates
        Baseline numbers or categories to adjust for: a table or, with `data`, column names.
    known
        1 where the response is known. The other patients count for survival only.
    response_time
        When each response came, blank for a non-responder. The endpoint is then the probability of
        responding by `taub`, allowing for those whose follow-up ends sooner.
    competing
        1 where follow-up ended in a competing event, as death prevents recovery; `status` is then
        0. Each arm's curve is 1 less the cumulative incidence of the event of interest.
    competing_good
        The competing event is desirable, as discharge alive is. It changes no test, but only which
        direction of its cumulative incidence gets the caution of harm.
    data
        A pandas, polars or Arrow table whose columns the other arguments name.
    control
        The value of `treat` that means control, if the two arms have names and not 0 and 1.

    Returns
    -------
    CombinedResult
        The combined `statistic` and `pvalue`; the `correlation` and `covariance` of the endpoints'
        statistics; each endpoint's own test, in `binary` and `survival`; the `horizon` at which the
        comparison ends; `settings`, `notes` and `cautions`; and each patient's `influence`. It
        holds the patients' rows.

    References
    ----------
    Bofill Roig M, Gómez Melis G (2020). A class of two-sample nonparametric statistics for binary
    and time-to-event outcomes. arXiv:2002.01369.

    Examples
    --------
    >>> import survbin
    >>> design = survbin.Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
    >>> trial = design.simulate(300, rng=1)
    >>> result = survbin.lstats("time", "status", "binary", "treat", tau=24, data=trial)
    >>> print(f"z = {result.statistic:.2f}, one-sided p = {result.pvalue:.4f}")
    z = 2.24, one-sided p = 0.0126
    """
    return combined_result(prepare(locals()))


def bintest(
    binary: Vector,
    treat: Vector,
    var_est: str = "pooled",
    *,
    strata: Columns | None = None,
    alternative: str = "greater",
    covariates: Columns | None = None,
    known: Vector | None = None,
    response_time: Vector | None = None,
    time: Vector | None = None,
    status: Vector | None = None,
    taub: float | None = None,
    competing: Vector | None = None,
    data: Table | None = None,
    control: object = None,
) -> EndpointResult:
    """Test the difference between the arms' response rates.

    Parameters
    ----------
    binary, treat, var_est, strata, alternative, covariates, known, response_time, data, control
        As in `lstats`.
    time, status, competing, taub
        As in `lstats`. They serve `response_time`, and have no effect without it.

    Returns
    -------
    EndpointResult
        The `statistic`, which is `u` divided by its standard deviation `sd`; the `pvalue`; and
        `notes`.

    Examples
    --------
    >>> result = bintest([1] * 10 + [0] * 40 + [1] * 20 + [0] * 30, [0] * 50 + [1] * 50)
    >>> print(f"z = {result.statistic:.3f}")
    z = 2.182
    """
    fitted = fit_response_test(locals())
    fitted.require_binary()
    return _endpoint(fitted, "binary", fitted.notes)


def fit_response_test(given: Mapping[str, Any]) -> FittedTest:
    """The arguments are those of `bintest`. Follow-up is made up where it is not needed."""
    arguments = dict(given)
    timed = given.get("response_time") is not None
    follow_up = [name for name in ("time", "status", "taub") if given.get(name) is not None]
    if timed and len(follow_up) < 3:
        raise InputError("response_time needs time, status and taub. Give all four.")
    if not timed:
        n = len(gather({key: given[key] for key in ("binary", "treat")}, given["data"])["treat"])
        arguments |= {"time": np.ones(n), "status": np.zeros(n), "taub": None, "competing": None}
        if given.get("competing") is not None:
            follow_up.append("competing")
    fitted = prepare(arguments | {"tau": arguments["taub"], "tau0": 0})
    idle = unused_notes(fitted.settings, [] if timed else follow_up, "there is no response_time")
    return replace(fitted, notes=(*strata_notes(fitted.trial), *fitted.trial.notes, *idle))


def survtest(
    time: Vector,
    status: Vector,
    treat: Vector,
    tau: float | None = None,
    rho: float = 0,
    gam: float = 0,
    eta: float = 1,
    var_est: str = "pooled",
    *,
    tau0: float = 0,
    taub: float | None = None,
    wb: float = 0.5,
    ws: float | None = None,
    method: str = "influence",
    weight: WeightLike | None = None,
    strata: Columns | None = None,
    alternative: str = "greater",
    extrapolate: bool = False,
    good: bool = False,
    covariates: Columns | None = None,
    competing: Vector | None = None,
    data: Table | None = None,
    competing_good: bool = False,
    control: object = None,
) -> EndpointResult:
    """Test the weighted area between the arms' Kaplan-Meier curves.

    Parameters
    ----------
    time, status, treat, data, strata, good, covariates, competing, competing_good, control
        As in `lstats`.
    tau0, tau, taub, rho, gam, eta, var_est, method, weight, alternative, extrapolate
        As in `lstats`.
    wb, ws
        Accepted so that one set of options serves every test. They have no effect.

    Returns
    -------
    EndpointResult
        The `statistic`, which is `u` divided by its standard deviation `sd`; the `pvalue`; and
        `notes`.

    Examples
    --------
    >>> import survbin
    >>> design = survbin.Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
    >>> trial = design.simulate(300, rng=1)
    >>> result = survbin.survtest("time", "status", "treat", tau=24, data=trial)
    >>> print(f"z = {result.statistic:.2f}")
    z = 2.52
    """
    fitted = fit_survival_test(locals())
    fitted.require_survival()
    on_competing = harm_cautions(fitted) if fitted.trial.competing is not None else ()
    return _endpoint(fitted, "survival", (*fitted.notes, *on_competing))


def fit_survival_test(given: Mapping[str, Any]) -> FittedTest:
    """The arguments are those of `survtest`, so nobody responds."""
    vectors = gather({key: given[key] for key in ("time", "status", "treat")}, given["data"])
    arguments = {**given, "binary": np.zeros(len(vectors["treat"]))}
    return prepare(arguments, ("wb", "ws"), "survtest does not test response")


def survbin_cov(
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
) -> float:
    """Estimate the covariance of the response statistic U_b and the survival statistic U_s.

    Parameters
    ----------
    time, status, binary, treat, data, strata, good, covariates, known, response_time, competing
        As in `lstats`.
    competing_good, control
        As in `lstats`.
    tau0, tau, taub, rho, gam, eta, wb, ws, var_est, method, weight, alternative, extrapolate
        As in `lstats`.

    Returns
    -------
    float
        The covariance, in the unit of time.

    Examples
    --------
    >>> import survbin
    >>> design = survbin.Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
    >>> trial = design.simulate(300, rng=1)
    >>> columns = ("time", "status", "binary", "treat")
    >>> round(survbin.survbin_cov(*columns, tau=24, data=trial), 2)
    1.27
    """
    fitted = prepare(locals(), ("wb", "ws", "alternative"), "survbin_cov makes no test")
    fitted.require_binary()
    fitted.require_survival()
    return float(fitted.moments.spread(fitted.settings.var_est).covariance)


def combined_result(fitted: FittedTest, only_weighted: bool = False) -> CombinedResult:
    z = fitted.statistic(only_weighted)
    settings = fitted.settings
    return CombinedResult(
        statistic=z,
        pvalue=float(pvalue(z, settings.alternative)),
        correlation=float(fitted.scores.correlation),
        covariance=float(fitted.moments.spread(settings.var_est).covariance),
        binary=_endpoint(fitted, "binary"),
        survival=_endpoint(fitted, "survival"),
        settings=settings,
        horizon=fitted.horizon,
        notes=fitted.notes,
        cautions=cautions(fitted),
        trial=fitted.trial,
    )


def _endpoint(fitted: FittedTest, endpoint: str, notes: tuple[str, ...] = ()) -> EndpointResult:
    moments = fitted.moments
    settings = fitted.settings
    spread = moments.spread(settings.var_est)
    if endpoint == "binary":
        z = fitted.scores.binary
        u = moments.u_binary
        variance = spread.binary
    else:
        z = fitted.scores.survival
        u = moments.u_survival
        variance = spread.survival
    return EndpointResult(
        endpoint=endpoint,
        statistic=float(z),
        pvalue=float(pvalue(float(z), settings.alternative)),
        u=float(u),
        sd=float(variance) ** 0.5,
        alternative=settings.alternative,
        notes=notes,
    )
