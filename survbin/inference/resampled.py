"""The combined test by permutation and by the bootstrap."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from survbin.arguments import Seed, generator, whole
from survbin.errors import InputError
from survbin.inference.cautions import harm_cautions
from survbin.inference.combined import combined_result
from survbin.inference.fitted import FittedTest, prepare
from survbin.inference.results import CombinedResult, EndpointResult, ResampledResult
from survbin.inference.settings import Settings
from survbin.inference.vectors import Columns, Table, Vector
from survbin.method.arrays import Floats
from survbin.method.extensions.resampling import (
    Resampler,
    bootstrap,
    permutation_pvalue,
    permute,
    resamples,
    spread_over_resamples,
)
from survbin.method.extensions.trial import Trial
from survbin.method.fit import keep_memory_between_batches
from survbin.method.moments import Scores, concatenate
from survbin.method.normal import pvalue
from survbin.method.weights import WeightLike
from survbin.progress import with_progress

MOST_RESAMPLES = 1_000_000

Test = TypeVar("Test", CombinedResult, EndpointResult)


def permutation_test(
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
    n_resamples: int = 9999,
    rng: Seed = None,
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
) -> ResampledResult:
    """The combined test, with its three p-values from permuting the treatment labels within strata.

    The test is exact when the arms are exchangeable, censoring included. Because z is studentised,
    it stays valid in large trials whose arms are censored differently.

    Parameters
    ----------
    time, status, binary, treat, data, strata, good, covariates, known, response_time, competing
        As in `lstats`.
    competing_good, control
        As in `lstats`.
    tau0, tau, taub, rho, gam, eta, wb, ws, var_est, method, weight, alternative, extrapolate
        As in `lstats`.
    n_resamples
        The number of resamples, at most a million.
    rng
        A seed or a NumPy generator. With none, each run gives another p-value.

    Returns
    -------
    ResampledResult
        As from `lstats`, with `n_resamples`, and `n_failed` for those in which z could not be
        computed. It holds the patients' rows.

    Examples
    --------
    >>> import survbin
    >>> design = survbin.Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
    >>> trial = design.simulate(300, rng=1)
    >>> columns = ("time", "status", "binary", "treat")
    >>> survbin.permutation_test(*columns, tau=24, data=trial, n_resamples=199, rng=1).pvalue
    0.01
    """
    fitted = prepare(locals())
    observed = combined_result(fitted)
    settings = fitted.settings
    scores = resampled_scores(fitted, permute, n_resamples, rng)
    z = scores.combined(settings.wb, settings.ws)

    def with_p(test: Test, permuted: Floats) -> Test:
        return replace(
            test, pvalue=permutation_pvalue(test.statistic, permuted, settings.alternative)
        )

    observed = replace(
        with_p(observed, z),
        binary=with_p(observed.binary, scores.binary),
        survival=with_p(observed.survival, scores.survival),
        cautions=harm_cautions(fitted),
    )
    return ResampledResult(
        **vars(observed),
        resampling="permutation",
        n_resamples=z.size,
        n_failed=int(np.isnan(z).sum()),
    )


def lstats_boots(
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
    n_resamples: int = 2000,
    rng: Seed = None,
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
) -> ResampledResult:
    """The combined test, with the standard deviation of wb z_b + ws z_s from bootstrap resamples.

    R SurvBin offers this test. It rejects too often when response is rare and the arms are unequal;
    `permutation_test` does not.

    Parameters
    ----------
    time, status, binary, treat, data, strata, good, covariates, known, response_time, competing
        As in `lstats`.
    competing_good, control
        As in `lstats`.
    tau0, tau, taub, rho, gam, eta, wb, ws, var_est, method, weight, alternative, extrapolate
        As in `lstats`.
    n_resamples
        The number of resamples, at most a million.
    rng
        A seed or a NumPy generator. With none, each run gives another p-value.

    Returns
    -------
    ResampledResult
        As from `permutation_test`, but only the combined p-value comes from resampling.

    Examples
    --------
    >>> import survbin
    >>> design = survbin.Design(0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, duration=36)
    >>> trial = design.simulate(300, rng=1)
    >>> columns = ("time", "status", "binary", "treat")
    >>> result = survbin.lstats_boots(*columns, tau=24, data=trial, n_resamples=200, rng=1)
    >>> print(f"z = {result.statistic:.2f}")
    z = 2.18
    """
    fitted = prepare(locals())
    observed = combined_result(fitted)
    settings = fitted.settings
    omega = (settings.wb, settings.ws)
    sums = resampled_scores(fitted, bootstrap, n_resamples, rng).weighted_sum(*omega)
    if not (sd := spread_over_resamples(sums)) > 0:
        raise InputError(
            "The statistic does not vary over the resamples. Raise n_resamples, or in so small a "
            "trial use permutation_test."
        )
    z = float(fitted.scores.weighted_sum(*omega)) / sd
    return ResampledResult(
        **vars(observed) | {"statistic": z, "pvalue": float(pvalue(z, settings.alternative))},
        resampling="the bootstrap",
        n_resamples=sums.size,
        n_failed=int((~np.isfinite(sums)).sum()),
    )


def resampled_scores(
    fitted: FittedTest, resampler: Resampler, n_resamples: int, rng: Seed
) -> Scores:
    """Recompute the test's scores on each resample, carrying curves forward where needed."""
    copies = whole("n_resamples", n_resamples, 1, MOST_RESAMPLES)
    keep_memory_between_batches()
    batches = resamples(fitted.trial, resampler, copies, generator(rng))
    steps = ((len(batch.patients.time), batch) for batch in batches)
    return scores_over(with_progress(steps, copies, "Resampling"), fitted.settings)


def scores_over(batches: Iterable[Trial], settings: Settings) -> Scores:
    return concatenate([settings.moments(batch) for batch in batches]).scores(settings.var_est)
