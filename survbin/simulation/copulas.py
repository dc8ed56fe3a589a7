"""How response goes with survival: a copula joins the two uniform draws behind them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import expit, ndtr, ndtri, roots_sh_legendre

from survbin.arguments import number, option
from survbin.method.arrays import Floats


def _frank(p: Floats | float, u: Floats, theta: float) -> Floats:
    return expit(theta * (p - u) + np.log(np.expm1(-theta * p) / np.expm1(-theta * (1 - p))))


def _clayton(p: Floats | float, u: Floats, theta: float) -> Floats:
    with np.errstate(divide="ignore"):
        log_term = theta * np.log(u / p) + np.log(-np.expm1(theta * np.log(p)))
    return np.exp(-(1 + 1 / theta) * np.logaddexp(0, log_term))


def _gaussian(p: Floats | float, u: Floats, rho: float) -> Floats:
    return ndtr((ndtri(p) - rho * ndtri(u)) / np.sqrt(1 - rho**2))


_CONDITIONAL = {"frank": _frank, "clayton": _clayton, "gaussian": _gaussian}
_STRONGEST = {"frank": 500.0, "clayton": 500.0, "gaussian": 0.9999}
FAMILIES = tuple(_CONDITIONAL)
_quadrature = lru_cache(roots_sh_legendre)


@dataclass(frozen=True)
class Copula:
    """A family and its parameter, with the paper's sign: if positive, responders die sooner.

    A negative parameter mirrors the family in survival, which for Frank and Gaussian copulas is
    its usual meaning.
    """

    family: str = "frank"
    parameter: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "family", option("copula", self.family, FAMILIES))
        limit = _STRONGEST[self.family]
        number("The copula's parameter", self.parameter, at_least=-limit, at_most=limit)

    @classmethod
    def with_spearman(cls, family: str, spearman: float) -> "Copula":
        """Choose the parameter by rank correlation. If that is positive, responders live longer."""
        spearman = number("spearman", spearman, at_least=-0.99, at_most=0.99)
        strength = _strength(option("copula", family, FAMILIES), abs(spearman))
        return cls(family, -np.sign(spearman) * strength)

    @property
    def spearman(self) -> float:
        """The rank correlation of survival with the latent tendency to respond."""
        if self.parameter == 0:
            return 0.0
        nodes, weights = _quadrature(150)
        chance = _CONDITIONAL[self.family](nodes[:, None], nodes, abs(self.parameter))
        return float(
            np.sign(self.parameter) * (3 - 12 * weights @ chance @ (weights * (1 - nodes)))
        )

    def response_chance(self, p: float, quantile: Floats) -> Floats:
        """The chance of a response, at rate p, for patients at these quantiles of survival time."""
        if self.parameter == 0 or p in (0, 1):
            return np.full(quantile.shape, float(p))
        u = quantile if self.parameter > 0 else 1 - quantile
        return _CONDITIONAL[self.family](p, u, abs(self.parameter))


@lru_cache
def _strength(family: str, spearman: float) -> float:
    from scipy.optimize import brentq

    def excess(strength: float) -> float:
        return -Copula(family, strength).spearman - spearman

    return brentq(excess, 0, _STRONGEST[family], xtol=1e-10) if spearman > 1e-6 else 0.0
