"""The usual analyses that a reader will compare with, from SciPy and statsmodels."""

import warnings

import numpy as np

from survbin.inference.inputs import Trial
from survbin.method.extensions.intervals import Limits, wald


def proportion_limits(count: int, total: int, confidence: float) -> Limits:
    """A proportion with Wilson's limits."""
    from scipy.stats import binomtest

    return Limits(
        np.array(count / total), *binomtest(count, total).proportion_ci(confidence, "wilson")
    )


def logrank_chi_square(trial: Trial) -> float:
    """The log-rank statistic over all follow-up, stratified as the trial is; NaN if undefined."""
    from statsmodels.duration.survfunc import survdiff

    time, status, treat, stratum = _columns(trial)
    try:
        with np.errstate(all="ignore"):
            return float(survdiff(time, status, treat, strata=stratum)[0])
    except np.linalg.LinAlgError:
        return np.nan


def hazard_ratio(trial: Trial, confidence: float) -> Limits:
    """Cox's hazard ratio over all follow-up, with Efron's rule for ties; NaN if it is infinite."""
    from statsmodels.duration.hazard_regression import PHReg

    time, status, treat, stratum = _columns(trial)
    # The likelihood has a maximum only if each arm has an event while the other is at risk.
    informative = [
        any(
            (p.status & (p.treat == arm) & (p.time <= p.time[p.treat != arm].max())).any()
            for p in trial.comparable.values()
        )
        for arm in (0, 1)
    ]
    if not all(informative):
        return Limits(*np.full(3, np.nan))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = PHReg(time, treat[:, None], status, strata=stratum, ties="efron").fit()
    return Limits(*np.exp(wald(fit.params[0], fit.bse[0], confidence)))


def _columns(trial: Trial) -> tuple[np.ndarray, ...]:
    strata = list(trial.comparable.values())
    time, status, _, treat = (np.concatenate(c).astype(float) for c in zip(*strata, strict=True))
    return time, status, treat, np.repeat(range(len(strata)), [p.time.size for p in strata])
