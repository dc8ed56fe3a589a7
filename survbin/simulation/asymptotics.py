"""The large-sample distribution of z under a model, from the estimators' own limits."""

from bisect import bisect_left

import numpy as np
from scipy.special import ndtr

from survbin.errors import InputError
from survbin.inference.settings import Settings
from survbin.method.arrays import Floats, ratio
from survbin.method.counts import Counts
from survbin.method.curves import Curves
from survbin.method.extensions.crossing import first_crossing
from survbin.method.influence import influence_moments
from survbin.method.moments import Scores, as_benefit
from survbin.method.normal import critical_value, directed
from survbin.simulation.generator import MOST_PATIENTS, TrialModel
from survbin.simulation.prognosis import Explained

CLAIMS = {"combined": (), "response": (1,), "survival": (0,), "both": (1, 0)}
"""Each claim, with the `wb` of each endpoint's own test that it needs beside the combined one."""

NOTHING_EXPLAINED = Explained()

_NEGLIGIBLE = 1e-9
_COARSE_CELLS = 80
_NUDGE = 1e-4


class Asymptotics:
    """z is about normal, with mean `drift` √n and standard deviation `spread`.

    `assessed` is the proportion of the patients whose response is known.
    """

    def __init__(
        self,
        model: TrialModel,
        allocation: float,
        settings: Settings,
        explained: Explained = NOTHING_EXPLAINED,
        assessed: float = 1,
    ) -> None:
        if settings.method != "influence":
            raise InputError(
                f"The formula is for the default method. For method={settings.method!r}, "
                "find the power by simulation."
            )
        model.require_reached(settings.tau)
        self.settings = settings
        self.explained = explained
        shares = (1 / (1 + allocation), allocation / (1 + allocation))
        self.scores = self._scores(*model.expected_table(*shares, settings.tau))
        if not np.isfinite(self.scores).all():
            raise InputError(
                "An endpoint would not vary between patients, so it cannot be tested. Assume "
                "response rates strictly between 0 and 1, and a weight that is positive somewhere."
            )
        binary, survival, correlation = explained.adjust(self.scores)
        self.scores = Scores(binary * assessed**0.5, survival, correlation * assessed**0.5)
        self.drift = float(self.scores.combined(settings.wb, settings.ws))
        time, self._table = model.expected_table(*shares, settings.tau, _COARSE_CELLS)
        size = self._table.size
        nudges = np.eye(size + 1, size).reshape(-1, *self._table.shape)  # the last is none
        self._nudged = self._scores(time, np.moveaxis(self._table * (1 + _NUDGE * nudges), 0, -2))
        self.spread = self.spread_at(settings.wb)

    def power(self, n: int, alpha: float, claim: str = "combined") -> float:
        if claim != "combined":
            # The combined z is significant whenever both endpoints' are, so two z's decide a claim.
            first, second = (*CLAIMS[claim], self.settings.wb)[:2]
            return self.both_significant(first, second, n, alpha)
        alternative = self.settings.alternative
        mean = directed(self.drift, alternative) * n**0.5
        needed = critical_value(alpha, alternative)
        other_tail = ndtr((-mean - needed) / self.spread) if alternative == "two-sided" else 0
        return float(ndtr((mean - needed) / self.spread) + other_tail)

    def both_significant(self, first: float, second: float, n: int, alpha: float) -> float:
        """The chance of that for two z's, each given by its weight of response."""
        r = float(self.scores.correlation)
        omega = np.array([[first, 1 - first], [second, 1 - second]])
        covariance = omega @ np.array([[1, r], [r, 1]]) @ omega.T
        correlation = covariance / np.sqrt(np.outer(*[covariance.diagonal()] * 2))
        shortfalls = np.array([self.shortfall(wb, n, alpha) for wb in (second, first)])
        return max(
            float(ndtr(-shortfalls[1])) - first_crossing(shortfalls, correlation.clip(-1, 1)), 0
        )

    def shortfall(self, wb: float, n: int, alpha: float) -> float:
        """How many standard deviations a z's mean lies below its critical value."""
        mean = self.sign * float(self.scores.combined(wb, 1 - wb)) * n**0.5
        return (critical_value(alpha, self.settings.alternative) - mean) / self.spread_at(wb)

    @property
    def sign(self) -> int:
        """That of the effects which the test would find."""
        alternative = self.settings.alternative
        return -1 if alternative == "less" or (alternative == "two-sided" and self.drift < 0) else 1

    def sample_size(self, power: float, alpha: float, claim: str = "combined") -> int:
        sizes = range(MOST_PATIENTS + 1)
        n = bisect_left(sizes, power, lo=2, key=lambda n: self.power(n, alpha, claim))
        if n > MOST_PATIENTS:
            raise InputError(
                f"The assumed effects are so small that the trial would need over "
                f"{MOST_PATIENTS:,} patients. Check them, and the weight wb."
            )
        return n

    def best_wb(self) -> float:
        """ω is proportional to R⁻¹δ where that is positive; otherwise the larger δ takes all."""
        delta = np.array(self.scores[:2])
        r = self.scores.correlation
        signs = {"greater": [1], "less": [-1], "two-sided": [1, -1]}[self.settings.alternative]
        binary, survival = max((sign * delta for sign in signs), key=max)
        if max(binary, survival) < _NEGLIGIBLE:
            raise InputError(self.obstacle())
        shares = (binary - r * survival, survival - r * binary)
        return float(shares[0] / sum(shares) if min(shares) > 0 else binary > survival)

    def obstacle(self, claim: str = "combined") -> str:
        """Why no sample size would give power, or nothing if one would."""
        settings = self.settings
        drifts = [self.scores.combined(wb, 1 - wb) for wb in (settings.wb, *CLAIMS[claim])]
        if min(self.sign * np.array(drifts)) > _NEGLIGIBLE:
            return ""
        response, survival = (
            "has no effect on" if abs(z) < _NEGLIGIBLE else "improves" if z > 0 else "harms"
            for z in self.scores[:2]
        )
        if self.sign * self.drift > _NEGLIGIBLE:
            return (
                f"No sample size gives power for a claim on {claim}: treatment {response} response "
                f"and {survival} survival {settings.window}. Check the effects that are assumed, "
                "and tau; or choose another claim."
            )
        sought = "harm" if settings.alternative == "less" else "benefit"
        return (
            f"No sample size gives this design power: treatment {response} response and "
            f"{survival} survival {settings.window}, which with wb = {settings.wb:g} is no "
            f"{sought} overall. Check p0 and p1, that a benefit has a hazard_ratio "
            f"{'above' if settings.good else 'below'} 1 and a delay before tau, "
            "and that wb gives weight to an endpoint that gains."
        )

    def _scores(self, time: Floats, table: Floats) -> Scores:
        curves = Curves(Counts.from_table(time, table), self.settings.tau0)
        moments = as_benefit(influence_moments(curves, self.settings.weight), self.settings.good)
        return moments.scores(self.settings.var_est)

    def spread_at(self, wb: float) -> float:
        """The delta method on the multinomial counts, which lets the σ's, r and Q vary too.

        The numerator's variance alone understates power when response is rare, because a large
        difference then comes with a large σ_b. Covariates are taken to leave this spread as it is.
        """
        z = self._nudged.combined(wb, 1 - wb)
        share = self._table.reshape(2, -1)
        change = (z[:-1] - z[-1]).reshape(2, -1) / _NUDGE  # each cell's share times z's slope
        squares = ratio(change**2, share * (share > 1e-14)).sum(axis=1)
        return float(np.sqrt((squares - change.sum(axis=1) ** 2 / share.sum(axis=1)).sum()))
