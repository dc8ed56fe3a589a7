"""One real comparison under fixed rules: our test, its rivals, and permuted treatment labels."""

import numpy as np
import pandas as pd

from survbin.inference.closed import closed_test
from survbin.inference.combined import lstats
from survbin.inference.effects import effects
from survbin.inference.maximum import max_test
from survbin.inference.resampled import scores_over
from survbin.method.extensions.resampling import permute, resamples
from survbin.method.normal import pvalue
from survbin.simulation.decisions import rejects
from survbin.simulation.pilot import spearman_of
from survbin.studies.common import SEED
from survbin.studies.net_benefit import net_benefit

ALPHA, TAU, PERMUTATIONS = 0.025, 2, 4000
_COLUMNS = ("time", "status", "binary", "treat")


def summary(patients: pd.DataFrame, permutations: int = PERMUTATIONS) -> dict[str, float]:
    """`patients` has `time` in years, `status`, `binary` and `treat`. P-values are one-sided."""
    tau = min(TAU, patients.groupby("treat")["time"].max().min())
    test = lstats(*_COLUMNS, data=patients, tau=tau)
    found, closed = effects(*_COLUMNS, data=patients, tau=tau), closed_test(test)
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
        "n0": found.control.n,
        "n1": found.treatment.n,
        "tau": tau,
        "response_difference": found.response_difference.estimate,
        "rmst_difference": found.restricted_mean_difference.estimate,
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
        "p_logrank": float(pvalue(found.logrank_statistic)),
        "p_bonferroni": min(1, 2 * min(test.binary.pvalue, test.survival.pvalue)),
        "p_larger": larger.pvalue,
        "p_net_benefit": float(pvalue(net / error)),
        "permutations": permutations,
        **{
            f"null_{name}": float(np.nan_to_num(rejects(z, ALPHA)).mean())
            for name, z in null.items()
        },
    }
