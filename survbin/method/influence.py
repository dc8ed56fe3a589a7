"""The default estimator, whose covariance comes from each patient's influence on both endpoints."""

import numpy as np

from survbin.method.arrays import Floats, sum_after
from survbin.method.curves import Curves
from survbin.method.moments import Moments, Spread, pooled_like
from survbin.method.weights import Basis, Weight


def weighted_width(weight: Weight, basis: Basis) -> Floats:
    """Q times the length of each grid interval that lies after τ0.

    The shape is (..., m).
    """
    return weight.evaluate(basis) * basis.curves.width


def areas(mass: Floats, curve: Floats) -> tuple[Floats, Floats]:
    """Return the whole weighted area under a curve, and K, the part after each grid time.

    `mass` has shape (..., m). A curve (..., m) gives shapes (...) and (..., m), and both arms'
    curves give the same after an axis of 2.
    """
    return sum_after(mass * curve)


def statistics(curves: Curves, area: Floats) -> tuple[Floats, Floats]:
    """Return U_b and U_s, given each arm's weighted area.

    Areas (2, ...) give two arrays (...).
    """
    scale = curves.size**0.5
    return scale * (curves.response[1] - curves.response[0]), scale * (area[1] - area[0])


def binary_variances(curves: Curves) -> tuple[Floats, Floats]:
    """Return the pooled and the unpooled variance of U_b.

    Each has shape (...).
    """
    pooled = curves.pooled_response
    by_arm = curves.response
    return pooled * (1 - pooled), across_arms(curves, by_arm * (1 - by_arm))


def across_arms(curves: Curves, by_arm: Floats) -> Floats:
    """Add the arms' values, each weighted by the other arm's share of the patients.

    Values (2, ...) give (...).
    """
    weighted = curves.other_share * by_arm
    return weighted[0] + weighted[1]


def arm_covariances(curves: Curves, later: Floats, other_later: Floats) -> Floats:
    """In each arm, Greenwood's covariance of two weighted areas, given each one's K.

    Each K has shape (2, ..., m), and the result (2, ...).
    """
    return np.vecdot(later * curves.greenwood, other_later)


def survival_covariance(curves: Curves, later: Floats, other_later: Floats) -> Floats:
    """The unpooled covariance of two U_s; with one K twice, its variance.

    Each K has shape (2, ..., m), and the result (...).
    """
    by_arm = arm_covariances(curves, later, other_later)
    return curves.size * (by_arm[0] + by_arm[1])


def pooled_area_variance(curves: Curves, mass: Floats) -> Floats:
    """The variance of U_s if the arms are alike.

    `mass` has shape (..., m), and the result (...).
    """
    _, later = areas(mass, curves.pooled.before)
    return np.vecdot(later * curves.null_variance_terms, later)


def influence_moments(curves: Curves, weight: Weight) -> Moments:
    """The statistics and their variances, each with shape (...)."""
    mass = weighted_width(weight, Basis.of(curves))
    pooled_binary, unpooled_binary = binary_variances(curves)
    area, later = areas(mass, curves.arms.before)
    unpooled = Spread(
        unpooled_binary,
        survival_covariance(curves, later, later),
        across_arms(curves, np.vecdot(later, curves.covariance_terms)),
    )
    pooled = pooled_like(unpooled, pooled_binary, pooled_area_variance(curves, mass))
    return Moments(curves.size, *statistics(curves, area), pooled, unpooled)
