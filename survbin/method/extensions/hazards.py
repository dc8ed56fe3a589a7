"""The log-rank test and Cox's hazard ratio for two arms, which readers will compare with.

With two arms both need only the counts at each event time. General libraries take seconds for a
large trial or many strata, and longer to import than an analysis takes.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from survbin.method.arrays import TIE_TOLERANCE, Floats, ratio
from survbin.method.extensions.intervals import Limits, wald
from survbin.method.extensions.trial import Trial


class RiskSets(NamedTuple):
    """By arm, on the first axis: those at risk and the events at each time of each stratum.

    Both have shape (2, ..., m).
    """

    at_risk: Floats
    events: Floats

    @classmethod
    def of(cls, trial: Trial) -> "RiskSets":
        order = np.lexsort((trial.patients.time, trial.stratum_or_zero))
        time, status, _, treat = trial.patients.take(order)
        stratum = trial.stratum_or_zero[order]
        is_new = (np.diff(stratum) > 0) | (np.diff(time) > TIE_TOLERANCE * time.max())
        first = np.flatnonzero(np.append(True, is_new))
        arms = np.array([~treat, treat], dtype=float)
        earlier = np.pad(arms.cumsum(axis=1), ((0, 0), (1, 0)))
        ends = np.searchsorted(stratum, stratum[first], side="right")
        return cls(earlier[:, ends] - earlier[:, first], np.add.reduceat(arms * status, first, 1))


def logrank_score(sets: RiskSets) -> tuple[Floats, Floats]:
    """Treatment's expected less observed events, and their variance, each with shape (...)."""
    at_risk = sets.at_risk.sum(axis=0)
    events = sets.events.sum(axis=0)
    share = ratio(sets.at_risk[1], at_risk)
    variance = ratio(events * share * (1 - share) * (at_risk - events), at_risk - 1).sum(axis=-1)
    return (events * share - sets.events[1]).sum(axis=-1), variance


def logrank(sets: RiskSets, earlier: RiskSets | None = None) -> Floats:
    """The z, which is positive if treatment has fewer events than expected; NaN if undefined.

    With the `earlier` state of the same trial, it is that of the follow-up since then.
    The shape is (...).
    """
    score, variance = np.subtract(logrank_score(sets), logrank_score(earlier) if earlier else 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return score / np.sqrt(variance)


def hazard_ratio(sets: RiskSets, confidence: float) -> Limits:
    """With Efron's rule for ties; NaN if it is 0 or infinite.

    It takes one trial, not a batch.
    """
    compared = sets.at_risk.all(axis=0)
    at_risk, events = (counts[:, compared] for counts in sets)
    if not events.any(axis=1).all():
        return Limits(*np.full(3, np.nan))
    tied = events.sum(axis=0).astype(int)
    # The k-th of d tied events finds k/d of each of them gone.
    gone = (np.arange(tied.sum()) - (tied.cumsum() - tied).repeat(tied)) / tied.repeat(tied)
    control, treated = at_risk.repeat(tied, axis=1) - gone * events.repeat(tied, axis=1)
    log_odds = np.log(treated / control)
    beta = np.zeros(())
    for _ in range(100):
        chance = expit(log_odds + beta)  # that the event is treatment's
        information = chance @ (1 - chance)
        step = (events[1].sum() - chance.sum()) / information
        if abs(step) < 1e-11:
            break
        beta = beta + np.clip(step, -1, 1)
    return Limits(*np.exp(wald(beta, information**-0.5, confidence)))
