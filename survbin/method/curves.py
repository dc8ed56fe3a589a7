"""Kaplan-Meier curves, and the other parts of the statistics that no weight changes."""

import numpy as np

from survbin.method.arrays import Floats, product_limit, ratio
from survbin.method.counts import Counts


class ProductLimit:
    """A Kaplan-Meier curve: `before` is S just before each grid time, and `after` is S at it.

    The counts and the curves have one shape: (..., m), or (2, ..., m) by arm.
    """

    def __init__(self, at_risk: Floats, events: Floats) -> None:
        self.hazard = ratio(events, at_risk)
        self.before, self.after = product_limit(self.hazard)
        self.survivors = at_risk - events

    def greenwood(self) -> Floats:
        """Each time's term of Greenwood's variance, d / (Y (Y − d))."""
        return ratio(self.hazard, self.survivors)


class Curves:
    """Both arms' curves on one grid, for a comparison that starts at τ0.

    What is by arm has shape (2, ...) or (2, ..., m), and what is pooled (...) or (..., m).
    """

    def __init__(self, counts: Counts, tau0: float = 0) -> None:
        self.counts = counts
        self.tau0 = tau0
        self.n = counts.at_risk[..., 0]
        self.total = self.n[0] + self.n[1]
        self.size = self.n[0] * self.n[1] / self.total
        self.other_share = self.n[::-1] / self.total  # 1 − π, each arm's weight in a variance

        responders = counts.responders_at_risk[..., 0]
        self.response = responders / self.n
        self.pooled_response = (responders[0] + responders[1]) / self.total

        self.arms = ProductLimit(counts.at_risk, counts.events)
        self.pooled = ProductLimit(
            counts.at_risk[0] + counts.at_risk[1], counts.events[0] + counts.events[1]
        )
        elapsed = np.maximum(counts.time - tau0, 0) if tau0 else counts.time
        self.width = elapsed.copy()
        self.width[..., 1:] -= elapsed[..., :-1]

        self.censoring = self._censoring()
        self.stabiliser = self.harmonic_mean(self.censoring)  # Pepe and Fleming's v

        # What multiplies K² in the pooled and unpooled variances, and K in the covariance.
        self.null_variance_terms = variance_terms(self.pooled, self.stabiliser)
        self.greenwood = self.arms.greenwood()
        spared = counts.responders_at_risk * self.arms.hazard  # expected less observed events
        spared -= counts.responder_events
        self.covariance_terms = ratio(spared, self.arms.survivors)

    def harmonic_mean(self, by_arm: Floats) -> Floats:
        """Return n F0 F1 / (n0 F0 + n1 F1), which vanishes where either arm's F does.

        Curves (2, ..., m) give one (..., m).
        """
        share = self.other_share[..., None]
        return ratio(by_arm[0] * by_arm[1], share[1] * by_arm[0] + share[0] * by_arm[1])

    def _censoring(self) -> Floats:
        """Each arm's G⁻. At a tie, events come before censorings."""
        # Y = n S⁻ G⁻ gives G⁻, until an arm has died out; from there its G stays as it was.
        survival = self.arms.before
        censoring = ratio(self.counts.at_risk, self.n[..., None] * survival)
        if np.count_nonzero(survival[..., -1]) < self.n.size:
            last = censoring.min(axis=-1, keepdims=True, where=survival > 0, initial=1)
            censoring = np.where(survival > 0, censoring, last)
        return censoring


def variance_terms(curve: ProductLimit, stabiliser: Floats) -> Floats:
    """Return (S⁻ − S) / (S S⁻ v) for one curve, or for each arm's.

    The result has the curve's shape; v has shape (..., m).
    """
    return ratio(curve.hazard, curve.after * stabiliser)
