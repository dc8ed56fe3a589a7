"""Several combined statistics on the same patients, and the correlations between them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from survbin.method.arrays import Floats
from survbin.method.extensions.trial import TrialFit
from survbin.method.parts import influence_on_z, moments_of
from survbin.method.weights import Weight


class Candidate(NamedTuple):
    wb: float
    weight: Weight


def joint_scores(
    fit: TrialFit, candidates: Sequence[Candidate], var_est: str
) -> tuple[Floats, Floats]:
    """Return the candidates' z's on the last axis, and their correlations on the last two.

    For k candidates, the shapes are (..., k) and (..., k, k).
    """
    z, influence = zip(*(z_and_influence(fit, each, var_est) for each in candidates), strict=True)
    return np.stack(z, axis=-1), correlations(influence)


def z_and_influence(fit: TrialFit, candidate: Candidate, var_est: str) -> tuple[Floats, Floats]:
    """A candidate's z, with shape (...), and each patient's influence on it, (..., n)."""
    both = (fit.response, fit.survival(candidate.weight))
    wb = candidate.wb
    return moments_of(*both).scores(var_est).combined(wb, 1 - wb), influence_on_z(*both, wb)


def correlations(influences: Sequence[Floats] | Floats) -> Floats:
    """The correlation matrix of z's, from each patient's influence on each.

    k arrays (..., n) give (..., k, k).
    """
    rows = np.stack(list(influences), axis=-2)
    matrix = np.clip(rows @ rows.swapaxes(-1, -2), -1, 1)
    return np.where(np.eye(len(influences), dtype=bool), 1.0, matrix)
