"""What each test decides in a batch of simulated trials: 1 to reject, 0 not to, NaN if it fails."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property, lru_cache
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from survbin.errors import InputError
from survbin.inference.resampled import scores_over
from survbin.inference.settings import Settings
from survbin.method import weights
from survbin.method.arrays import Floats
from survbin.method.counts import Patients, count
from survbin.method.extensions.candidates import Candidate, joint_scores
from survbin.method.extensions.crossing import COARSE
from survbin.method.extensions.hazards import RiskSets, logrank
from survbin.method.extensions.multiplicity import both_reject, consonant_rejects, when_both_reject
from survbin.method.extensions.resampling import (
    Resampler,
    bootstrap,
    permutation_pvalue,
    permute,
    resamples,
    spread_over_resamples,
)
from survbin.method.extensions.trial import Trial, TrialFit
from survbin.method.moments import Scores, as_benefit
from survbin.method.normal import (
    consonant_critical_value,
    critical_value,
    directed,
    maximum_pvalue,
    pvalue,
)
from survbin.simulation.generator import as_table

_watched: ContextVar[list[float]] = ContextVar("margins")
_skipped: ContextVar[list[float]] = ContextVar("skipped")


def reaches(value: Floats | float, threshold: Floats | float) -> Floats:
    """1 where the value is at least the threshold, 0 where it is not, NaN where either is NaN.

    Every simulated decision is made here, so that its margin can be watched. A few trials'
    decisions seldom change with a small change of formula or level, but their margins do.
    """
    margin = np.subtract(value, threshold)
    if (seen := _watched.get(None)) is not None:
        seen.extend(np.ravel(margin))
    return np.where(np.isnan(margin), np.nan, margin >= 0)


def also_watch(values: Callable[[], Iterable[float]]) -> None:
    """Offer costly values that most trials skip, because a bound already settles their decision."""
    if (seen := _skipped.get(None)) is not None:
        seen.extend(values())


def watching() -> AbstractContextManager[list[float]]:
    """Collect the margins of all decisions made within."""
    return _collecting(_watched)


def watching_the_skipped() -> AbstractContextManager[list[float]]:
    """Compute and collect what `also_watch` is offered within."""
    return _collecting(_skipped)


@contextmanager
def _collecting(variable: ContextVar[list[float]]) -> Iterator[list[float]]:
    token = variable.set([])
    try:
        yield variable.get()
    finally:
        variable.reset(token)


_CORRELATIONS = np.sin(np.linspace(-1.5, 1.5, 61))


def rejects(z: Floats, alpha: float, alternative: str = "greater") -> Floats:
    evidence = np.where(np.isfinite(z), directed(z, alternative), np.nan)
    return reaches(evidence, critical_value(alpha, alternative))


def logrank_z(patients: Patients) -> Floats:
    """The log-rank z over all follow-up, for a batch of trials without strata."""
    counts = count(patients, patients.time.max())
    return logrank(RiskSets(counts.at_risk, counts.events))


@dataclass
class Decisions:
    """Every test on the same trials, or on one batch a stratum. Curves are carried on to τ."""

    strata: Trial | Sequence[Patients]
    settings: Settings
    alpha: float
    rng: np.random.Generator
    candidates: Sequence[Candidate] = ()
    n_resamples: int = 199

    def combined(self) -> Floats:
        return self._rejects(self._z)

    def binary(self) -> Floats:
        return self._rejects(self.scores.binary)

    def survival(self) -> Floats:
        return self._rejects(self.scores.survival)

    def bonferroni(self) -> Floats:
        return np.fmax(*(self._rejects(z, share=0.5) for z in self.scores[:2]))

    def logrank(self) -> Floats:
        return self._rejects(as_benefit(logrank_z(self.trial.patients), self.settings.good))

    def restricted_mean(self) -> Floats:
        moments = self.fit.moments(weights.none())
        return self._rejects(moments.scores(self.settings.var_est).survival)

    def consonant(self) -> Floats:
        settings = self.settings
        table = _consonant_table(self.alpha, settings.wb, settings.alternative)
        needed = np.interp(self.scores.correlation, _CORRELATIONS, table)
        passes = reaches(directed(self._z, settings.alternative), needed)
        decided = consonant_rejects(passes, self.binary(), self.survival())
        return np.where(np.isfinite(self._z), decided, np.nan)

    def closed_binary(self) -> Floats:
        return both_reject(self.binary(), self.combined())

    def closed_survival(self) -> Floats:
        return both_reject(self.survival(), self.combined())

    def consonant_binary(self) -> Floats:
        return both_reject(self.binary(), self.consonant())

    def consonant_survival(self) -> Floats:
        return both_reject(self.survival(), self.consonant())

    def maximum(self) -> Floats:
        alternative = self.settings.alternative
        z, correlation = joint_scores(self.fit, self.candidates, self.settings.var_est)
        largest = np.where(
            np.isfinite(z).all(axis=-1), directed(z, alternative).max(axis=-1), np.nan
        )

        def exact(trial: int) -> float:
            arguments = (largest[trial], correlation[trial], alternative)
            rough = maximum_pvalue(
                *arguments, COARSE
            )  # quicker, and enough unless it is near alpha
            return rough if abs(rough / self.alpha - 1) > 0.02 else maximum_pvalue(*arguments)

        also_watch(lambda: [exact(trial) for trial in np.flatnonzero(np.isfinite(largest))[:1]])
        # The p-value lies between the best candidate's own and Bonferroni's: integrate only there.
        p = pvalue(largest, "two-sided" if alternative == "two-sided" else "greater")
        for trial in np.flatnonzero((p <= self.alpha) & (p * z.shape[-1] > self.alpha)):
            p[trial] = exact(int(trial))
        return reaches(self.alpha, p)

    def permutation(self) -> Floats:
        return reaches(self.alpha, self._permutation_pvalues[0])

    def permuted_binary(self) -> Floats:
        return reaches(self.alpha, when_both_reject(*self._permutation_pvalues[[1, 0]]))

    def permuted_survival(self) -> Floats:
        return reaches(self.alpha, when_both_reject(*self._permutation_pvalues[[2, 0]]))

    def bootstrap(self) -> Floats:
        omega = (self.settings.wb, self.settings.ws)
        sd = self.over_resamples(
            bootstrap, lambda _, resampled: spread_over_resamples(resampled.weighted_sum(*omega))
        )
        return self._rejects(self.scores.weighted_sum(*omega) / np.where(sd > 0, sd, np.nan))

    def own(self, test: Callable[[pd.DataFrame], float]) -> Floats:
        """A user's test, which gives the one-sided p-value for benefit, from one trial's table."""
        patients = self.trial.patients
        p = np.array([test(as_table(patients.take(k))) for k in range(len(patients.time))], object)
        if not all(isinstance(x, Real) and not abs(float(x) - 0.5) > 0.5 for x in p):
            raise InputError("A test of your own must return one p-value, or NaN if it fails.")
        p = p.astype(float)
        sought = {"greater": p, "less": 1 - p, "two-sided": 2 * np.minimum(p, 1 - p)}
        return reaches(self.alpha, sought[self.settings.alternative])

    def over_resamples(
        self,
        resampler: Resampler,
        summary: Callable[[int, Scores], ArrayLike],
        shape: tuple[int, ...] = (),
    ) -> Floats:
        """Summarise the resamples of each trial that has a z."""
        values = np.full((*self._z.shape, *shape), np.nan)
        for trial in np.flatnonzero(np.isfinite(self._z)):
            batches = resamples(self.trial.take(int(trial)), resampler, self.n_resamples, self.rng)
            values[trial] = summary(int(trial), scores_over(batches, self.settings))
        return values

    @cached_property
    def _permutation_pvalues(self) -> Floats:
        """Of the combined z, then of each endpoint's."""
        settings = self.settings

        def p_values(trial: int, resampled: Scores) -> list[float]:
            observed = (self._z, *self.scores[:2])
            permuted = (resampled.combined(settings.wb, settings.ws), *resampled[:2])
            return [
                permutation_pvalue(z[trial], others, settings.alternative)
                for z, others in zip(observed, permuted, strict=True)
            ]

        return self.over_resamples(permute, p_values, (3,)).T

    @cached_property
    def trial(self) -> Trial:
        return self.strata if isinstance(self.strata, Trial) else Trial.joining(self.strata)

    @cached_property
    def fit(self) -> TrialFit:
        return self.settings.fit_trial(self.trial, (each.weight for each in self.candidates))

    @cached_property
    def scores(self) -> Scores:
        settings = self.settings
        return self.fit.moments(settings.weight, settings.method).scores(settings.var_est)

    @cached_property
    def _z(self) -> Floats:
        return self.scores.combined(self.settings.wb, self.settings.ws)

    def _rejects(self, z: Floats, share: float = 1) -> Floats:
        return rejects(z, self.alpha * share, self.settings.alternative)


QUICK_TESTS = (
    "combined",
    "binary",
    "survival",
    "bonferroni",
    "logrank",
    "restricted_mean",
    "maximum",
    "consonant",
    "closed_binary",
    "closed_survival",
    "consonant_binary",
    "consonant_survival",
)
TESTS = (*QUICK_TESTS, "permutation", "permuted_binary", "permuted_survival", "bootstrap")
"""The methods of `Decisions` that are tests."""


@lru_cache
def _consonant_table(alpha: float, wb: float, alternative: str) -> list[float]:
    return [consonant_critical_value(alpha, r, wb, alternative) for r in _CORRELATIONS]
