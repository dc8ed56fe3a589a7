"""Helpers of earlier versions that nothing here calls, built from today's parts."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
import pandas as pd

from survbin.method.arrays import Floats
from survbin.method.counts import Patients
from survbin.method.curves import Curves
from survbin.method.extensions.hazards import RiskSets, logrank
from survbin.method.extensions.intervals import Limits, wald
from survbin.method.extensions.resampling import Resampler, resamples
from survbin.method.extensions.strata import combine_strata
from survbin.method.extensions.trial import Trial
from survbin.method.fit import Fit
from survbin.method.influence import areas, survival_covariance, weighted_width
from survbin.method.moments import Moments, concatenate
from survbin.method.weights import Basis, Weight
from survbin.reading.formats.numbers import with_types


def stratified_moments(
    strata: Sequence[Fit], weight: Weight, method: str = "influence", taub: float | None = None
) -> Moments:
    """Each stratum has its own curves, which is biased if it is small."""
    each = [fit.moments(weight, method, taub) for fit in strata]
    return combine_strata(each, [fit.patients.time.shape[-1] for fit in strata])


def resampled_moments(
    strata: Sequence[Patients],
    resampler: Resampler,
    copies: int,
    rng: np.random.Generator,
    moments: Callable[[Patients], Moments],
) -> Moments:
    def of_stratum(stratum: Patients) -> Moments:
        batches = resamples(Trial(stratum), resampler, copies, rng)
        return concatenate([moments(batch.patients) for batch in batches])

    return combine_strata([*map(of_stratum, strata)], [stratum.time.size for stratum in strata])


def covariance_between_weights(curves: Curves, weights: Sequence[Weight]) -> Floats:
    masses = (weighted_width(weight, Basis.of(curves)) for weight in weights)
    later = [areas(mass, curves.arms.before)[1] for mass in masses]
    matrix = np.array([[survival_covariance(curves, a, b) for b in later] for a in later])
    return np.moveaxis(matrix, (0, 1), (-2, -1))


def area_difference(moments: Moments, confidence: float) -> Limits:
    scale = moments.size**-0.5
    return wald(scale * moments.u_survival, scale * moments.unpooled.survival**0.5, confidence)


def logrank_chi_square(trial: Trial) -> float:
    return float(logrank(RiskSets.of(trial)) ** 2)


def typed_columns(
    columns: Sequence[Sequence[Any]], decimal: str | None = None, usual: str | None = "."
) -> list[pd.Series]:
    table = pd.DataFrame({k: pd.Series(cells, dtype=object) for k, cells in enumerate(columns)})
    table.attrs.update(decimal=decimal, usual_decimal=usual)
    return [cells.rename(None) for _, cells in with_types(table).items()]


def handing_over(analysis: object) -> AbstractContextManager[None]:
    """Nothing is handed over: the notebook runs the analysis itself."""
    return nullcontext()


def handed_over(plan: object) -> None:
    return None


def steady_variance(rates: Floats, n: Floats) -> float:
    """Agresti and Caffo's, for a difference in rates. Wald's shrinks to 0 when few respond.

    Both arrays have shape (2,).
    """
    shrunk = (rates * n + 1) / (n + 2)
    return float(np.sum(shrunk * (1 - shrunk) / (n + 2)))
