"""Take the skewness out of the z for response, which matters with few responders and unequal arms.

Under permutation of the treatment labels the z has the skewness below. Hall's (1992) monotone
transformation removes it, so that the result is about the z of the permutation p-value.
"""

import numpy as np

from survbin.method.arrays import Floats, ratio
from survbin.method.extensions.strata import tally
from survbin.method.extensions.trial import Trial


def response_skewness(trial: Trial) -> Floats:
    """That of the stratified difference in rates if the arms are alike. The shape is (...)."""
    stratum = trial.stratum_or_zero if trial.known is None else trial.response_stratum
    assert stratum is not None
    treat, binary = trial.patients.treat, trial.patients.binary
    by_arm = tally(stratum, treat)
    n = by_arm.sum(axis=-1, dtype=float)
    share, p = ratio(1.0 * by_arm[..., 1], n), ratio(1.0 * tally(stratum, treat, binary).sum(-1), n)
    variance = n * share * (1 - share) * p * (1 - p)
    third = variance * (1 - 2 * share) * (1 - 2 * p)
    return ratio(third.sum(axis=-1), variance.sum(axis=-1) ** 1.5)


def without_skewness(z: Floats, skewness: Floats) -> Floats:
    return z - skewness / 6 * (z**2 - 1) + np.square(skewness) / 108 * z**3
