"""Several combined statistics on the same patients, and the correlations between them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from survbin.method.arrays import Floats, ratio
from survbin.method.fit import Fit, stratified_moments
from survbin.method.influence import covariance_between_weights
from survbin.method.moments import sum_sd
from survbin.method.weights import Weight


class Candidate(NamedTuple):
    wb: float
    weight: Weight


def joint_scores(
    strata: Sequence[Fit], candidates: Sequence[Candidate], var_est: str
) -> tuple[Floats, Floats]:
    """Return the candidates' z's on the last axis, and their correlations on the last two."""
    weights = [candidate.weight for candidate in candidates]
    scores = [stratified_moments(strata, weight).scores(var_est) for weight in weights]
    wb = np.array([candidate.wb for candidate in candidates])
    z = np.stack([s.combined(w, 1 - w) for s, w in zip(scores, wb, strict=True)], axis=-1)

    between = sum(
        np.asarray(fit.curves.size)[..., None, None]
        * covariance_between_weights(fit.curves, weights)
        for fit in strata
    )
    sd = np.sqrt(np.diagonal(between, axis1=-2, axis2=-1))
    r = np.stack([s.correlation for s in scores], axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        binary, survival = (share / sum_sd(wb, 1 - wb, r) for share in (wb, 1 - wb))
        matrix = (
            _outer(binary, binary)
            + _outer(binary, survival * r)
            + _outer(survival * r, binary)
            + _outer(survival, survival) * ratio(np.asarray(between), _outer(sd, sd))
        )
    return z, np.where(np.eye(len(weights), dtype=bool), 1.0, np.clip(matrix, -1, 1))


def _outer(a: Floats, b: Floats) -> Floats:
    return a[..., :, None] * b[..., None, :]
