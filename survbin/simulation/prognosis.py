"""A planned trial's prognostic covariates and association, and how a pilot trial gives them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from survbin.errors import InputError
from survbin.inference.fitted import FittedTest
from survbin.inference.kaplan_meier import kaplan_meier
from survbin.method.arrays import Floats, ratio
from survbin.method.counts import Patients
from survbin.method.curves import Curves
from survbin.method.moments import Scores
from survbin.method.parts import survival_part
from survbin.method.weights import Weight
from survbin.simulation.copulas import Copula


class Explained(NamedTuple):
    """The explained proportion of each endpoint's variance, and those pieces' correlation."""

    response: float = 0
    survival: float = 0
    correlation: float = 1

    @property
    def is_some(self) -> bool:
        return bool(self.response or self.survival)

    def adjust(self, scores: Scores) -> Scores:
        """The z's and their correlation, once the explained pieces are taken off."""
        left_b = 1 - self.response
        left_s = 1 - self.survival
        shared = self.correlation * (self.response * self.survival) ** 0.5
        r = (scores.correlation - shared) / (left_b * left_s) ** 0.5
        if self.is_some and np.abs(r).max() >= 1:
            raise InputError(
                "No covariate can explain that much of both endpoints, given their association. "
                "Lower explained_response or explained_survival, or raise spearman."
            )
        return Scores(scores.binary / left_b**0.5, scores.survival / left_s**0.5, r)

    def covariates(
        self, batch: Patients, expected: Curves, weight: Weight, r: float, rng: np.random.Generator
    ) -> Floats:
        """Two columns for simulated patients: what they explain of each true influence value."""
        shape = batch.time.shape
        treat = batch.treat
        flat = Patients._make(column.ravel() for column in batch)
        area = survival_part(flat, expected, weight).influence.reshape(shape)
        rate = np.where(treat, expected.response[1], expected.response[0])
        influence = np.array(
            [(batch.binary - rate), np.where(treat, area, -area) * expected.n[1 * treat]]
        )
        # Unit variance in the sense in which the arms count towards a difference.
        counts = np.where(treat, 1 / expected.n[1], 1 / expected.n[0]) ** 2
        influence /= np.sqrt((influence**2 * counts).sum(axis=(1, 2), keepdims=True) / counts.sum())
        shared = self.correlation * (self.response * self.survival) ** 0.5
        pieces = np.array([[self.response, shared], [shared, self.survival]])
        slope = pieces @ np.linalg.inv([[1, r], [r, 1]])
        noise = rng.multivariate_normal(
            [0, 0], pieces - slope @ pieces, shape, method="eigh", check_valid="ignore"
        )
        return np.tensordot(slope, influence, 1) + np.moveaxis(noise, -1, 0)


_STEPS = (np.arange(32) + 0.5) / 32


def spearman_of(patients: Patients, family: str) -> float:
    """The copula under which the responses are likeliest, given each arm's own curve and rate."""
    from scipy.optimize import minimize_scalar

    arms = [patients.take(patients.treat == arm) for arm in (0, 1)]
    quantiles = [_possible_quantiles(arm) for arm in arms]

    def misfit(spearman: float) -> float:
        copula = Copula.with_spearman(family, spearman)
        total = 0.0
        for arm, possible in zip(arms, quantiles, strict=True):
            chance = copula.response_chance(float(arm.binary.mean()), possible).mean(axis=1)
            total -= np.log(np.where(arm.binary, chance, 1 - chance) + 1e-300).sum()
        return total

    return round(float(minimize_scalar(misfit, bounds=(-0.95, 0.95), options={"xatol": 1e-4}).x), 3)


def _possible_quantiles(arm: Patients) -> Floats:
    """An event lies within its step of the curve, and a censored patient anywhere beyond."""
    curve = kaplan_meier(arm.time, arm.status)
    after = 1 - curve.at(arm.time)
    before = 1 - np.append(1, curve.survival)[np.searchsorted(curve.time, arm.time * (1 - 1e-9))]
    low = np.where(arm.status, before, after)
    high = np.where(arm.status, after, 1)
    return (low[:, None] + (high - low)[:, None] * _STEPS).clip(1e-12, 1 - 1e-12)


def explained_in(fitted: FittedTest) -> Explained:
    """How far adjustment lowered the pilot's variances and their covariance."""
    after = np.array(fitted.moments.unpooled)
    before = np.array(fitted.settings.moments(replace(fitted.trial, covariates=None)).unpooled)
    response, survival = np.maximum(1 - after[:2] / before[:2], 0)
    scale = np.sqrt(response * survival * before[0] * before[1])
    correlation = ratio(before[2] - after[2], scale).clip(-1, 1)
    return Explained(*(round(float(x), 3) for x in (response, survival, correlation)))
