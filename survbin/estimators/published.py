"""The estimators of Bofill Roig and Gómez Melis: as printed, and as R SurvBin computes them."""

from typing import NamedTuple

import numpy as np

from survbin.estimators.arrays import Floats, product_limit, ratio, up_to
from survbin.estimators.curves import Curves, Survival, variance_terms
from survbin.estimators.influence import (
    across_arms,
    areas,
    binary_variances,
    statistics,
    weighted_width,
)
from survbin.estimators.moments import Moments, Spread
from survbin.estimators.weights import Basis, Weight


class _Terms(NamedTuple):
    """What multiplies K in the covariance's second sum, and K^b in its first."""

    early: Floats
    late: Floats


class PublishedEstimator:
    """Theorem 3.4 on one set of curves, for any weight. `hazard` is each arm's kernel estimate."""

    def __init__(self, curves: Curves, hazard: Floats, taub: float, like_r: bool) -> None:
        self.curves, self.like_r = curves, like_r
        time = curves.counts.time
        self.started = ~up_to(time, curves.tau0)
        self.until_taub = up_to(time, taub)

        self.covariance_basis = self.basis = Basis.of(curves)
        if like_r:
            stabiliser = curves.harmonic_mean(_censoring_like_r(curves))
            self.covariance_basis = self.basis._replace(stabiliser=stabiliser)
            self.basis = Basis(curves, curves.harmonic_mean(curves.arms.before), stabiliser)

        self.pooled_variance = self.started * variance_terms(curves.pooled, self.basis.stabiliser)
        self.arm_variance = self.started * (
            variance_terms(curves.arms, self.basis.stabiliser)
            if like_r
            else curves.greenwood * curves.n[..., None]
        )

        responders = Survival(curves.counts.responders_at_risk, curves.counts.responder_events)
        drop, _ = self._drop(responders)
        known = responders.after > 0
        share = curves.other_share[..., None]
        self.arm_terms = self._terms(curves.arms, curves.response, hazard, drop, known)
        self.pooled_terms = self._terms(
            curves.pooled,
            curves.pooled_response,
            (share * hazard).sum(axis=0),
            (share * drop).sum(axis=0),
            known[0] & known[1],
        )

    def moments(self, weight: Weight) -> Moments:
        curves = self.curves
        mass = weighted_width(weight, self.basis)
        covariance_mass = weighted_width(weight, self.covariance_basis) if self.like_r else mass

        def spread(curve: Survival, variance: Floats, terms: _Terms) -> tuple[Floats, Floats]:
            height = curve.after if self.like_r else curve.before
            _, later = areas(mass, height)
            survival = np.vecdot(later * variance, later)
            if self.like_r:
                _, later = areas(covariance_mass, height)
            _, until_taub = areas(covariance_mass * self.until_taub, height)
            return survival, np.vecdot(later, terms.late) - np.vecdot(until_taub, terms.early)

        pooled_binary, unpooled_binary = binary_variances(curves)
        pooled = spread(curves.pooled, self.pooled_variance, self.pooled_terms)
        by_arm = spread(curves.arms, self.arm_variance, self.arm_terms)
        return Moments(
            curves.size,
            *statistics(curves, np.vecdot(mass, curves.arms.before)),
            Spread(pooled_binary, *pooled),
            Spread(unpooled_binary, *(across_arms(curves, part) for part in by_arm)),
        )

    def _terms(
        self,
        curve: Survival,
        response: Floats,
        hazard: Floats,
        responder_drop: Floats,
        responders_known: np.ndarray,
    ) -> _Terms:
        response = response[..., None]
        early = hazard * self.curves.width + response * ratio(
            curve.after - curve.before, curve.after
        )
        drop, before = self._drop(curve)
        late = ratio(response * (responder_drop - drop), before)
        usable = self.started & ~self.until_taub & responders_known & (curve.after > 0)
        return _Terms(early * (self.started & self.until_taub), late * usable)

    def _drop(self, curve: Survival) -> tuple[Floats, Floats]:
        """Return F⁻ ΔF / F, and the F⁻ that it used."""
        before, change = curve.before, curve.after - curve.before
        if self.like_r:
            # R starts its second sum afresh, as if the first time t after τ_b followed time 0:
            # there the jump is F(t) − 1, and F⁻ is read midway, at t / 2.
            time = self.curves.counts.time
            first = self.until_taub.sum(axis=-1, keepdims=True)
            is_first = np.arange(time.shape[-1]) == first
            halfway = np.take_along_axis(time, np.minimum(first, time.shape[-1] - 1), -1) / 2
            at_halfway = np.where(up_to(time, halfway), curve.after, 1).min(-1, keepdims=True)
            before = np.where(is_first, at_halfway, before)
            change = np.where(is_first, curve.after - 1, change)
        return ratio(before * change, curve.after), before


def _censoring_like_r(curves: Curves) -> Floats:
    """Each arm's G⁻, with those who have the event at a time still open to censoring at it."""
    censored = curves.arms.survivors.copy()
    censored[..., :-1] -= curves.counts.at_risk[..., 1:]
    return product_limit(ratio(censored, curves.counts.at_risk))[0]
