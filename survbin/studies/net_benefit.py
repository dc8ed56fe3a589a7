"""Net benefit of pairwise comparisons (Buyse 2010), as a comparator for our own pages."""

import numpy as np

from survbin.method.arrays import Floats
from survbin.method.counts import Patients


def net_benefit(patients: Patients) -> tuple[float, float]:
    """The estimate and its standard error, for one trial. Survival comes first, scored as by Gehan.

    The error is that of a two-sample U-statistic.
    """
    time, status, binary, _ = patients.take((patients.treat, None))
    control = patients.take(~patients.treat)
    wins = control.status & ((time > control.time) | ((time == control.time) & ~status))
    losses = status & ((time < control.time) | ((time == control.time) & ~control.status))
    by_response = binary.astype(np.int8) - control.binary
    score = np.where(wins | losses, wins.astype(np.int8) - losses, by_response)
    means = [score.mean(axis=axis) for axis in (0, 1)]
    return float(means[0].mean()), float(np.sqrt(sum(x.var() / x.size for x in means)))


def net_benefit_z(batch: Patients) -> Floats:
    """For trials with shape (trials, n), the z of each."""
    estimate, error = np.transpose([net_benefit(batch.take(k)) for k in range(len(batch.time))])
    return estimate / np.where(error > 0, error, np.nan)
