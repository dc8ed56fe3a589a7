"""A prognostic covariate in a planned trial, known by the variance that it explains."""

from typing import NamedTuple

import numpy as np

from survbin.errors import InputError
from survbin.method.arrays import Floats
from survbin.method.counts import Patients
from survbin.method.curves import Curves
from survbin.method.moments import Scores
from survbin.method.parts import survival_part
from survbin.method.weights import Weight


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
        left_b, left_s = 1 - self.response, 1 - self.survival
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
        shape, treat = batch.time.shape, batch.treat
        flat = Patients._make(column.ravel() for column in batch)
        area = survival_part(flat, expected, weight).influence.reshape(shape)
        rate = np.where(treat, expected.response[1], expected.response[0])
        own = np.array(
            [(batch.binary - rate), np.where(treat, area, -area) * expected.n[1 * treat]]
        )
        # Unit variance in the sense in which the arms count towards a difference.
        counts = np.where(treat, 1 / expected.n[1], 1 / expected.n[0]) ** 2
        own /= np.sqrt((own**2 * counts).sum(axis=(1, 2), keepdims=True) / counts.sum())
        shared = self.correlation * (self.response * self.survival) ** 0.5
        pieces = np.array([[self.response, shared], [shared, self.survival]])
        slope = pieces @ np.linalg.inv([[1, r], [r, 1]])
        noise = rng.multivariate_normal(
            [0, 0], pieces - slope @ pieces, shape, method="eigh", check_valid="ignore"
        )
        return np.tensordot(slope, own, 1) + np.moveaxis(noise, -1, 0)
