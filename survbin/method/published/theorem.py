"""The estimators of Bofill Roig and Gómez Melis: as printed, and as R SurvBin computes them."""

import numpy as np

from survbin.method.arrays import Flags, Floats, product_limit, ratio, sum_before, up_to
from survbin.method.curves import Curves, ProductLimit, variance_terms
from survbin.method.influence import (
    across_arms,
    areas,
    binary_variances,
    statistics,
    weighted_width,
)
from survbin.method.moments import Moments, Spread
from survbin.method.weights import Basis, Weight


class PublishedEstimator:
    """Theorem 3.4 on one set of curves, for any weight. `hazard` is each arm's kernel estimate.

    Only the covariance depends on τ_b. Given several, it has one more leading axis, for them.

    `hazard` has shape (2, ..., m).
    """

    def __init__(
        self, curves: Curves, hazard: Floats, taub: float | tuple[float, ...], like_r: bool
    ) -> None:
        self.curves = curves
        self.like_r = like_r
        self.started = ~up_to(curves.counts.time, curves.tau0)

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
        self.early = self._early_terms(hazard)
        by_taub = [self._covariance_by_interval(float(each)) for each in np.ravel(taub)]
        self.by_interval = np.stack(by_taub, axis=1) if np.ndim(taub) else by_taub[0]

    def moments(self, weight: Weight) -> Moments:
        curves = self.curves
        mass = weighted_width(weight, self.basis)
        covariance_mass = weighted_width(weight, self.covariance_basis) if self.like_r else mass

        def variance(curve: ProductLimit, terms: Floats) -> Floats:
            _, later = areas(mass, self._height(curve))
            return np.vecdot(later * terms, later)

        pooled = variance(curves.pooled, self.pooled_variance)
        unpooled = across_arms(curves, variance(curves.arms, self.arm_variance))
        pooled_binary, unpooled_binary = binary_variances(curves)
        pooled_covariance, unpooled_covariance = np.vecdot(covariance_mass, self.by_interval)
        return Moments(
            curves.size,
            *statistics(curves, np.vecdot(mass, curves.arms.before)),
            Spread(pooled_binary, pooled, pooled_covariance),
            Spread(unpooled_binary, unpooled, unpooled_covariance),
        )

    def _height(self, curve: ProductLimit) -> Floats:
        """The S in K."""
        return curve.after if self.like_r else curve.before

    def _covariance_by_interval(self, taub: float) -> Floats:
        """What multiplies Q w in σ_bs, pooled and unpooled.

        σ_bs is Σ K late − Σ K^b early, and each K is a sum of Q w S over later times. Exchanging
        the sums leaves Q outside, so that all weights share this work.
        """
        curves = self.curves
        until_taub = up_to(self.curves.counts.time, taub)
        heights = (self._height(curves.pooled), self._height(curves.arms))
        lates = (0.0, 0.0) if until_taub.all() else self._late_terms(until_taub)
        pooled, by_arm = (
            height * (late - early * until_taub)
            for height, early, late in zip(heights, self.early, lates, strict=True)
        )
        return np.array([pooled, self._across_arms(by_arm)])

    def _early_terms(self, hazard: Floats) -> tuple[Floats, Floats]:
        """The running sum of λ w + p ΔS / S, pooled and by arm."""
        curves = self.curves

        def of(curve: ProductLimit, p: Floats, kernel: Floats) -> Floats:
            fall = ratio(curve.after - curve.before, curve.after)
            return sum_before((kernel * curves.width + p[..., None] * fall) * self.started)

        return (
            of(curves.pooled, curves.pooled_response, self._across_arms(hazard)),
            of(curves.arms, curves.response, hazard),
        )

    def _late_terms(self, until_taub: Flags) -> tuple[Floats, Floats]:
        """The running sum of (p / S⁻) (A(S_X) − A(S)) after τ_b, pooled and by arm."""
        curves = self.curves
        responders = ProductLimit(curves.counts.responders_at_risk, curves.counts.responder_events)
        drop, _ = self._drop(responders, until_taub)
        usable = self.started & ~until_taub & (responders.after > 0)

        def of(curve: ProductLimit, p: Floats, responders_drop: Floats, used: Flags) -> Floats:
            own_drop, before = self._drop(curve, until_taub)
            terms = ratio(p[..., None] * (responders_drop - own_drop), before)
            return sum_before(terms * (used & (curve.after > 0)))

        return (
            of(curves.pooled, curves.pooled_response, self._across_arms(drop), usable.all(axis=0)),
            of(curves.arms, curves.response, drop, usable),
        )

    def _across_arms(self, by_arm: Floats) -> Floats:
        share = self.curves.other_share[..., None]
        return share[0] * by_arm[0] + share[1] * by_arm[1]

    def _drop(self, curve: ProductLimit, until_taub: Flags) -> tuple[Floats, Floats]:
        """Return A(F) = F⁻ ΔF / F, and the F⁻ that it used."""
        before = curve.before
        change = curve.after - curve.before
        if self.like_r:
            # R starts its second sum afresh, as if the first time t after τ_b followed time 0:
            # there the jump is F(t) − 1, and F⁻ is read midway, at t / 2.
            time = self.curves.counts.time
            first = until_taub.sum(axis=-1, keepdims=True)
            is_first = np.arange(time.shape[-1]) == first
            halfway = np.take_along_axis(time, np.minimum(first, time.shape[-1] - 1), -1) / 2
            at_halfway = curve.after.min(-1, keepdims=True, where=up_to(time, halfway), initial=1)
            before = np.where(is_first, at_halfway, before)
            change = np.where(is_first, curve.after - 1, change)
        return ratio(before * change, curve.after), before


def _censoring_like_r(curves: Curves) -> Floats:
    """Each arm's G⁻, with those who have the event at a time still open to censoring at it."""
    censored = curves.arms.survivors.copy()
    censored[..., :-1] -= curves.counts.at_risk[..., 1:]
    return product_limit(ratio(censored, curves.counts.at_risk))[0]
