"""Effects and their confidence limits, from the unpooled variances."""

from typing import NamedTuple

import numpy as np

from survbin.method.arrays import Floats
from survbin.method.extensions.resampling import spread_over_resamples
from survbin.method.moments import Moments
from survbin.method.normal import critical_value

CORRELATION_RESAMPLES = 400


class Limits(NamedTuple):
    estimate: Floats
    lower: Floats
    upper: Floats


def wald(estimate: Floats, se: Floats | float, confidence: float) -> Limits:
    margin = critical_value(1 - confidence, "two-sided") * se
    return Limits(estimate, estimate - margin, estimate + margin)


def response_difference(moments: Moments, confidence: float) -> Limits:
    se = np.sqrt(moments.unpooled.binary / moments.size)
    limits = wald(moments.u_binary / np.sqrt(moments.size), se, confidence)
    return Limits(*np.clip(limits, -1, 1))


def area_difference(moments: Moments, confidence: float) -> Limits:
    """∫ Q (S1 − S0), for the Q that was used; with no weight, the restricted means' difference."""
    se = np.sqrt(moments.unpooled.survival / moments.size)
    return wald(moments.u_survival / np.sqrt(moments.size), se, confidence)


def correlation_limits(observed: Floats, resampled: Floats, confidence: float) -> Limits:
    """Limits on Fisher's scale, with the standard error of bootstrap resamples."""
    with np.errstate(divide="ignore", invalid="ignore"):
        se = spread_over_resamples(np.arctanh(resampled))
        return Limits(observed, *np.tanh(wald(np.arctanh(observed), se, confidence))[1:])
