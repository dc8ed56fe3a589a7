"""Whether an effect differs between subgroups."""

import numpy as np
from scipy.special import chdtrc

from survbin.method.arrays import Floats


def interaction_pvalue(effect: Floats, variance: Floats) -> float:
    """Cochran's Q, over the subgroups that have a variance. NaN if there are under two.

    For k subgroups, both arrays have shape (k,).
    """
    usable = variance > 1e-20
    if usable.sum() < 2:
        return np.nan
    effect, weight = effect[usable], 1 / variance[usable]
    q = weight @ (effect - np.average(effect, weights=weight)) ** 2
    return float(chdtrc(effect.size - 1, q))


def steady_variance(rates: Floats, n: Floats) -> float:
    """Agresti and Caffo's, for a difference in rates. Wald's shrinks to 0 when few respond.

    Both arrays have shape (2,).
    """
    shrunk = (rates * n + 1) / (n + 2)
    return float(np.sum(shrunk * (1 - shrunk) / (n + 2)))
