"""What each test decides in a batch of simulated trials: 1 to reject, 0 not to, NaN if it fails."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from survbin.inference.settings import Settings
from survbin.method import weights
from survbin.method.arrays import Floats, ratio
from survbin.method.counts import Patients
from survbin.method.extensions.candidates import Candidate, joint_scores
from survbin.method.extensions.resampling import (
    Resampler,
    bootstrap,
    permutation_pvalue,
    permute,
    resampled_moments,
    spread_over_resamples,
)
from survbin.method.fit import Fit, stratified_moments
from survbin.method.moments import Scores
from survbin.method.normal import (
    consonant_critical_value,
    critical_value,
    directed,
    maximum_pvalue,
    pvalue,
)
from survbin.simulation.margins import reaches

_CORRELATIONS = np.sin(np.linspace(-1.5, 1.5, 61))


def rejects(z: Floats, alpha: float, alternative: str = "greater") -> Floats:
    evidence = np.where(np.isfinite(z), directed(z, alternative), np.nan)
    return reaches(evidence, critical_value(alpha, alternative))


def logrank_z(patients: Patients) -> Floats:
    """The log-rank z over all follow-up. Libraries take one trial at a time, which is slow."""
    curves = Fit(patients, 0, patients.time.max()).curves
    at_risk, pooled = curves.counts.at_risk, curves.pooled
    total = at_risk[0] + at_risk[1]
    spared = (at_risk[1] * pooled.hazard - curves.counts.events[1]).sum(axis=-1)
    terms = ratio(at_risk[0] * at_risk[1] * pooled.hazard * pooled.survivors, total * (total - 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        return spared / np.sqrt(terms.sum(axis=-1))


@dataclass
class Decisions:
    """Every test on the same trials, given as one batch a stratum. Curves are carried on to τ."""

    strata: Sequence[Patients]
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
        (patients,) = self.strata
        return self._rejects(logrank_z(patients))

    def restricted_mean(self) -> Floats:
        moments = stratified_moments(self.fits, weights.none())
        return self._rejects(moments.scores(self.settings.var_est).survival)

    def consonant(self) -> Floats:
        settings = self.settings
        table = _consonant_table(self.alpha, settings.wb, settings.alternative)
        needed = np.interp(self.scores.correlation, _CORRELATIONS, table)
        passes = reaches(directed(self._z, settings.alternative), needed)
        return np.where(
            np.isfinite(self._z), passes * np.fmax(self.binary(), self.survival()), np.nan
        )

    def closed_binary(self) -> Floats:
        return self.combined() * self.binary()

    def closed_survival(self) -> Floats:
        return self.combined() * self.survival()

    def consonant_binary(self) -> Floats:
        return self.consonant() * self.binary()

    def consonant_survival(self) -> Floats:
        return self.consonant() * self.survival()

    def maximum(self) -> Floats:
        alternative = self.settings.alternative
        z, correlation = joint_scores(self.fits, self.candidates, self.settings.var_est)
        largest = np.where(
            np.isfinite(z).all(axis=-1), directed(z, alternative).max(axis=-1), np.nan
        )
        # The p-value lies between the best candidate's own and Bonferroni's: integrate only there.
        p = pvalue(largest, "two-sided" if alternative == "two-sided" else "greater")
        for trial in np.flatnonzero((p <= self.alpha) & (p * z.shape[-1] > self.alpha)):
            p[trial] = maximum_pvalue(largest[trial], correlation[trial], alternative)
        return reaches(self.alpha, p)

    def permutation(self) -> Floats:
        settings = self.settings

        def p_value(trial: int, resampled: Scores) -> float:
            permuted = resampled.combined(settings.wb, settings.ws)
            return permutation_pvalue(self._z[trial], permuted, settings.alternative)

        p = self.over_resamples(permute, p_value)
        return reaches(self.alpha, p)

    def bootstrap(self) -> Floats:
        omega = (self.settings.wb, self.settings.ws)
        sd = self.over_resamples(
            bootstrap, lambda _, resampled: spread_over_resamples(resampled.weighted_sum(*omega))
        )
        return self._rejects(self.scores.weighted_sum(*omega) / np.where(sd > 0, sd, np.nan))

    def over_resamples(
        self, resampler: Resampler, summary: Callable[[int, Scores], float]
    ) -> Floats:
        """Summarise the resamples of each trial that has a z."""
        values = np.full(self._z.shape, np.nan)
        for trial in np.flatnonzero(np.isfinite(self._z)):
            strata = [stratum.take(trial) for stratum in self.strata]
            moments = resampled_moments(
                strata, resampler, self.n_resamples, self.rng, self.settings.moments
            )
            values[trial] = summary(int(trial), moments.scores(self.settings.var_est))
        return values

    @cached_property
    def fits(self) -> list[Fit]:
        settings = self.settings
        used = (settings.weight, *(candidate.weight for candidate in self.candidates))
        jumps = [jump for weight in used for jump in weight.jumps]
        return [Fit(stratum, settings.tau0, settings.tau, jumps) for stratum in self.strata]

    @cached_property
    def scores(self) -> Scores:
        settings = self.settings
        moments = stratified_moments(self.fits, settings.weight, settings.method, settings.taub)
        return moments.scores(settings.var_est)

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
TESTS = (*QUICK_TESTS, "permutation", "bootstrap")
"""The methods of `Decisions` that are tests."""


@lru_cache
def _consonant_table(alpha: float, wb: float, alternative: str) -> list[float]:
    return [consonant_critical_value(alpha, r, wb, alternative) for r in _CORRELATIONS]
