"""Whether an effect differs between subgroups."""

import numpy as np
from scipy.special import chdtrc

from survbin.compat.imports import on_first_use
from survbin.method.arrays import Floats


def interaction_pvalue(effect: Floats, variance: Floats) -> float:
    """Cochran's Q, over the subgroups that have a variance. NaN if there are under two.

    Give it pooled variances. A small subgroup's unpooled one is lowest where its effect is extreme.

    For k subgroups, both arrays have shape (k,).
    """
    usable = variance > 1e-20
    if usable.sum() < 2:
        return np.nan
    effect = effect[usable]
    weight = 1 / variance[usable]
    q = weight @ (effect - np.average(effect, weights=weight)) ** 2
    return float(chdtrc(effect.size - 1, q))


__getattr__ = on_first_use(__name__)
