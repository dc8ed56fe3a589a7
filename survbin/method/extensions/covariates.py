"""Randomisation-based covariance adjustment (Koch et al. 1998). It assumes no model.

Randomisation makes a covariate's imbalance pure chance. Whatever of an endpoint's difference that
imbalance predicts is therefore error, and is taken off.
"""

import numpy as np

from survbin.method.arrays import Floats, ratio
from survbin.method.parts import Part


def adjusted(part: Part, covariates: Part, freedom: int) -> Part:
    """`covariates` has one column's part at each place of its first axis, and all on one scale.

    `freedom` is the patients less the strata less 1. With none to spare the result is NaN.

    For q covariates, the influence has shape (q, ..., n), and that of `part` (..., n).
    """
    columns = np.moveaxis(covariates.influence, 0, -2)
    imbalance = np.moveaxis(covariates.difference, 0, -1)
    inverse, rank = inverse_and_rank(columns)
    beta = np.matvec(inverse, np.matvec(columns, part.influence))
    spare = np.where(freedom - 1 - rank >= 1, freedom - 1.0 - rank, np.nan)
    # The first factor allows for having fitted beta, and the second for its own error.
    inflation = np.sqrt(freedom / (spare + 1) * (freedom - 1) / spare)
    influence = (part.influence - np.vecmat(beta, columns)) * inflation[..., None]
    change = ratio(np.vecdot(influence, influence), part.unpooled_variance)
    return Part(
        part.difference - np.vecdot(beta, imbalance), influence, part.variance * change, part.size
    )


def inverse_and_rank(columns: Floats) -> tuple[Floats, np.ndarray]:
    """The pseudo-inverse of the columns' cross-products, so that redundant ones do no harm.

    Columns (..., q, n) give shapes (..., q, q) and (...).
    """
    values, vectors = np.linalg.eigh(columns @ columns.swapaxes(-1, -2))
    kept = values > 1e-10 * np.maximum(values[..., -1:], 1 / columns.shape[-1])
    scaled = vectors * ratio(1.0 * kept, values * kept)[..., None, :]
    return scaled @ vectors.swapaxes(-1, -2), kept.sum(axis=-1)
