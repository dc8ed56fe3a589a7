"""One real comparison under fixed rules: our test, its comparators, and permuted arms."""

import numpy as np
import pandas as pd

from survbin.inference.closed import closed_test
from survbin.inference.combined import lstats
from survbin.inference.effects import effects
from survbin.inference.maximum import max_test
from survbin.inference.resampled import scores_over
from survbin.method.arrays import Floats
from survbin.method.counts import Patients
from survbin.method.extensions.resampling import permute, resamples
from survbin.method.normal import pvalue
from survbin.simulation.decisions import rejects
from survbin.simulation.prognosis import spearman_of
from survbin.studies.common import SEED

ALPHA = 0.025
TAU = 2
PERMUTATIONS = 4000
_COLUMNS = ("time", "status", "binary", "treat")


def summary(patients: pd.DataFrame, permutations: int = PERMUTATIONS) -> dict[str, float]:
    """`patients` has `time` in years, `status`, `binary` and `treat`. P-values are one-sided."""
    tau = min(TAU, patients.groupby("treat")["time"].max().min())
    test = lstats(*_COLUMNS, data=patients, tau=tau)
    estimates = effects(*_COLUMNS, data=patients, tau=tau)
    closed = closed_test(test)
    larger = max_test(*_COLUMNS, [{"wb": 1}, {"wb": 0}], data=patients, tau=tau)
    assert test.trial is not None
    net, error = net_benefit(test.trial.patients)
    batches = resamples(test.trial, permute, permutations, np.random.default_rng(SEED))
    permuted = scores_over(batches, test.settings)
    null = {
        "combined": permuted.combined(0.5, 0.5),
        "response": permuted.binary,
        "survival": permuted.survival,
    }
    return {
        "n0": estimates.control.n,
        "n1": estimates.treatment.n,
        "tau": tau,
        "response_difference": estimates.response_difference.estimate,
        "rmst_difference": estimates.restricted_mean_difference.estimate,
        "z_response": test.binary.statistic,
        "z_survival": test.survival.statistic,
        "correlation": test.correlation,
        "spearman": spearman_of(test.trial.patients, "frank"),
        "z_combined": test.statistic,
        "net_benefit": net,
        "p_response": test.binary.pvalue,
        "p_survival": test.survival.pvalue,
        "p_combined": test.pvalue,
        "p_closed_response": closed.binary,
        "p_closed_survival": closed.survival,
        "p_logrank": float(pvalue(estimates.logrank_statistic)),
        "p_bonferroni": min(1, 2 * min(test.binary.pvalue, test.survival.pvalue)),
        "p_larger": larger.pvalue,
        "p_net_benefit": float(pvalue(net / error)),
        "permutations": permutations,
        **{
            f"null_{name}": float(np.nan_to_num(rejects(z, ALPHA)).mean())
            for name, z in null.items()
        },
    }


def net_benefit(patients: Patients) -> tuple[float, float]:
    """The net benefit of pairwise comparisons (Buyse 2010) in one trial, and its standard error.

    Survival comes first, scored as by Gehan. The error is that of a two-sample U-statistic.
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
