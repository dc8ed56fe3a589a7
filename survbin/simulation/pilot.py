"""What a pilot trial's patients say of the association, and of their covariates' worth."""

from dataclasses import replace

import numpy as np

from survbin.inference.kaplan_meier import kaplan_meier
from survbin.inference.problem import Problem
from survbin.method.arrays import Floats, ratio
from survbin.method.counts import Patients
from survbin.simulation.copulas import Copula
from survbin.simulation.prognosis import Explained

_STEPS = (np.arange(32) + 0.5) / 32


def spearman_of(patients: Patients, family: str) -> float:
    """The copula under which the responses are likeliest, given each arm's own curve and rate."""
    from scipy.optimize import minimize_scalar

    arms = [patients.take(patients.treat == arm) for arm in (0, 1)]
    quantiles = [_possible_quantiles(arm) for arm in arms]

    def misfit(spearman: float) -> float:
        copula, total = Copula.with_spearman(family, spearman), 0.0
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
    low, high = np.where(arm.status, before, after), np.where(arm.status, after, 1)
    return (low[:, None] + (high - low)[:, None] * _STEPS).clip(1e-12, 1 - 1e-12)


def explained_in(problem: Problem) -> Explained:
    """How far adjustment lowered the pilot's variances and their covariance."""
    after = np.array(problem.moments.unpooled)
    before = np.array(problem.settings.moments(replace(problem.trial, covariates=None)).unpooled)
    response, survival = np.maximum(1 - after[:2] / before[:2], 0)
    scale = np.sqrt(response * survival * before[0] * before[1])
    correlation = ratio(before[2] - after[2], scale).clip(-1, 1)
    return Explained(*(round(float(x), 3) for x in (response, survival, correlation)))
