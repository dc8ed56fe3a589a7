"""Effects and their confidence limits."""

from typing import NamedTuple

import numpy as np

from survbin.method.arrays import Flags, Floats
from survbin.method.extensions.resampling import spread_over_resamples
from survbin.method.extensions.strata import tally
from survbin.method.extensions.trial import TrialFit
from survbin.method.normal import critical_value
from survbin.method.parts import Part

CORRELATION_RESAMPLES = 400


class Limits(NamedTuple):
    """An estimate and its confidence limits, each with shape (...)."""

    estimate: Floats
    lower: Floats
    upper: Floats


def wald(estimate: Floats, se: Floats | float, confidence: float) -> Limits:
    margin = critical_value(1 - confidence, "two-sided") * se
    return Limits(estimate, estimate - margin, estimate + margin)


def response_difference(fit: TrialFit, confidence: float) -> Limits:
    """Miettinen and Nurminen's interval, over the strata in which both arms have a response.

    An adjusted or censored difference is no plain one of proportions, and has Wald's.
    """
    if fit.trial.covariates is not None or fit.trial.response_time is not None:
        return Limits(*np.clip(difference_limits(fit.response, confidence), -1, 1))
    patients = fit.trial.patients
    stratum = fit.trial.response_stratum
    stratum = fit.trial.stratum_or_zero if stratum is None else stratum
    n, responders = (tally(stratum, patients.treat, among) for among in (True, patients.binary))
    compared = n.reshape(-1, *n.shape[-2:])[0].all(axis=-1)
    return score_limits(responders[..., compared, :], n[..., compared, :], confidence)


def proportion_limits(count: float, total: float, confidence: float) -> Limits:
    """A proportion with Wilson's limits, which are those of its own score test."""
    squared = critical_value(1 - confidence, "two-sided") ** 2
    margin = np.sqrt(squared * (count * (total - count) / total + squared / 4))
    limits = (count + squared / 2 + np.array([-margin, margin])) / (total + squared)
    return Limits(np.array(count / total), *limits.round(15).clip(0, 1))


def score_limits(responders: np.ndarray, n: np.ndarray, confidence: float) -> Limits:
    """The differences that a score test accepts. The last two axes are stratum and arm.

    For k strata, both arrays have shape (..., k, 2).
    """
    n0, n1 = np.moveaxis(n, -1, 0)
    p0, p1 = np.moveaxis(responders / n, -1, 0)
    size = n0 * n1 / (n0 + n1)
    share = size / size.sum(axis=-1, keepdims=True)
    estimate = np.vecdot(share, p1 - p0)
    squared = critical_value(1 - confidence, "two-sided") ** 2

    def accepts(delta: Floats) -> Flags:
        q1 = _likeliest_rate(p0, p1, n0 / n1, delta[..., None])
        q0 = q1 - delta[..., None]
        variance = (q0 * (1 - q0) / n0 + q1 * (1 - q1) / n1) * (n0 + n1) / (n0 + n1 - 1)
        return (estimate - delta) ** 2 <= squared * np.vecdot(share**2, variance)

    inside = np.array([estimate, estimate])
    outside = np.multiply.outer([-1, 1], 1 + 0 * estimate)
    for _ in range(45):
        middle = (inside + outside) / 2
        accepted = accepts(middle)
        inside = np.where(accepted, middle, inside)
        outside = np.where(accepted, outside, middle)
    return Limits(estimate, *inside)


def _likeliest_rate(p0: Floats, p1: Floats, ratio: Floats, delta: Floats) -> Floats:
    """Treatment's rate by maximum likelihood, given the difference: the root of a cubic."""
    a = 1 + ratio
    b = -(a + p1 + ratio * p0 + delta * (ratio + 2)) / (3 * a)
    c = (delta**2 + delta * (2 * p1 + a) + p1 + ratio * p0) / a
    d = -p1 * delta * (1 + delta) / a
    radius = np.sqrt(np.maximum(b**2 - c / 3, 1e-30))
    angle = np.arccos(np.clip((b * (b**2 - c / 2) + d / 2) / radius**2 / radius, -1, 1))
    root = 2 * radius * np.cos((np.pi + angle) / 3) - b
    return np.clip(root, np.maximum(delta, 0), np.minimum(1 + delta, 1))


def difference_limits(part: Part, confidence: float) -> Limits:
    """With the unpooled variance. For survival it is for the Q that was used."""
    return wald(part.difference, np.sqrt(part.unpooled_variance), confidence)


def correlation_resamples(patients: int) -> int:
    """Fewer in a trial of over 5,000, whose interval is too narrow for their noise to show."""
    return min(max(2_000_000 // patients, 50), CORRELATION_RESAMPLES)


def correlation_limits(
    observed: Floats, resampled: Floats, confidence: float, step: int = 1
) -> Limits:
    """Limits on Fisher's scale, with the standard error of bootstrap resamples.

    `observed` is one number, and `resampled` has one for each resample of every `step`-th patient.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        se = spread_over_resamples(np.arctanh(resampled)) / step**0.5
        return Limits(observed, *np.tanh(wald(np.arctanh(observed), se, confidence))[1:])
