"""Weight functions Q(t), as values that multiply: `pepe_fleming() * step(at=6)`."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from numbers import Real
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from survbin.errors import InputError, did_you_mean
from survbin.estimators.arrays import Floats, ratio, up_to
from survbin.estimators.curves import Curves


class Basis(NamedTuple):
    """What a weight is made from. R SurvBin estimates the last two in its own way."""

    curves: Curves
    survival: Floats
    stabiliser: Floats

    @classmethod
    def of(cls, curves: Curves) -> "Basis":
        return cls(curves, curves.pooled.before, curves.stabiliser)

    @property
    def at_risk(self) -> Floats:
        return self.curves.counts.at_risk.sum(axis=0) / self.curves.total[..., None]

    @property
    def censoring(self) -> Floats:
        return ratio(self.at_risk, self.curves.pooled.before)  # because Y = n S⁻ G⁻


@dataclass(frozen=True)
class Weight:
    """A weight function: its name, its value on each interval of the grid, and where it jumps."""

    label: str
    evaluate: Callable[[Basis], Floats | float] = field(repr=False, compare=False)
    jumps: tuple[float, ...] = ()

    def __mul__(self, other: "Weight | Callable[..., Any]") -> "Weight":
        factor = as_weight(other)
        if "1" in (self.label, factor.label):
            return factor if self.label == "1" else self
        return Weight(
            f"{self.label} · {factor.label}",
            lambda basis: self.evaluate(basis) * factor.evaluate(basis),
            self.jumps + factor.jumps,
        )

    __rmul__ = __mul__

    def __str__(self) -> str:
        return self.label


def none() -> Weight:
    """No weight: the statistic compares restricted mean survival times."""
    return Weight("1", lambda basis: 1.0)


def censoring() -> Weight:
    """The pooled censoring curve G(t−), which discounts times when many are censored."""
    return Weight("G", lambda basis: basis.censoring)


def pepe_fleming(eta: float = 1) -> Weight:
    """Pepe and Fleming's v(t) to the power `eta`. It is 0 once either arm's follow-up has ended."""
    return _power("v", lambda basis: basis.stabiliser, "eta", eta)


def root_pepe_fleming() -> Weight:
    """The square root of Pepe and Fleming's v(t)."""
    return pepe_fleming(0.5)


def fleming_harrington(rho: float = 0, gam: float = 0) -> Weight:
    """S(t−)^rho (1 − S(t−))^gam: `rho` stresses early differences, and `gam` late ones."""
    early = _power("S", lambda basis: basis.survival, "rho", rho)
    # Rounding can put R's mean of two curves at 1 a hair above 1.
    return early * _power("(1 − S)", lambda basis: np.abs(1 - basis.survival), "gam", gam)


def at_risk() -> Weight:
    """The number at risk, as a share of all patients: the scale does not change the test."""
    return Weight("Y/n", lambda basis: basis.at_risk)


def step(at: float, before: float = 0.25) -> Weight:
    """`before` until time `at` (the paper's τ_b), and `1 − before` from then on."""
    at, before = _non_negative("at", at), _non_negative("before", before)
    if before > 1:
        raise InputError(f"The step's `before` is {before:g}. Give a value from 0 to 1.")
    return Weight(
        f"step({before:g} to {1 - before:g} at {at:g})",
        lambda basis: np.where(up_to(basis.curves.counts.time, at), before, 1 - before),
        (at,),
    )


def custom(function: Callable[..., Any], jumps: Sequence[float] = ()) -> Weight:
    """Your own function of time, evaluated midway between observed times.

    If it has parameters named `survival`, `censoring` or `at_risk`, it also gets those pooled
    curves. List in `jumps` the times at which it is not continuous, and they are met exactly.
    """
    try:
        parameters = list(inspect.signature(function).parameters)[1:]
    except ValueError:  # built-in functions may have no signature
        parameters = []
    wanted = [name for name in parameters if name in ("survival", "censoring", "at_risk")]

    def evaluate(basis: Basis) -> Floats:
        curves = basis.curves
        middle = np.maximum(curves.counts.time, curves.tau0) - curves.width / 2
        extras = {name: getattr(basis, name) for name in wanted}
        try:
            values = function(middle, **extras)
        except (TypeError, ValueError):  # written for one time, not for an array
            values = np.vectorize(function, otypes=[float])(middle, **extras)
        if np.shape(values) not in ((), middle.shape):
            raise InputError("The weight function must return one value for each time it is given.")
        values = np.where(curves.width > 0, np.asarray(values, dtype=float), 0.0)
        if (bad := ~np.isfinite(values) | (values < 0)).any():
            raise InputError(
                f"The weight function gives {values[bad][0]:g} at time {middle[bad][0]:g}. "
                "Make it finite and not negative between tau0 and tau."
            )
        return values

    name = getattr(function, "__name__", "<lambda>").replace("<lambda>", "f")
    return Weight(f"{name}(t)", evaluate, tuple(_non_negative("jumps", jump) for jump in jumps))


def standard(rho: float = 0, gam: float = 0, eta: float = 1) -> Weight:
    """The family behind the arguments `rho`, `gam` and `eta`: v^eta S^rho (1 − S)^gam."""
    return pepe_fleming(eta) * fleming_harrington(rho, gam)


_NAMED: dict[str, Callable[..., Weight]] = {
    make.__name__: make
    for make in (
        none,
        censoring,
        pepe_fleming,
        root_pepe_fleming,
        fleming_harrington,
        at_risk,
        step,
    )
}


def as_weight(given: Any, taub: float | None = None) -> Weight:
    """Read a weight, a function, a name, `{"name": ..., argument: ...}`, or a list to multiply."""
    if isinstance(given, Weight):
        return given
    if callable(given):
        return custom(given)
    if isinstance(given, list | tuple) and given:
        return reduce(mul, (as_weight(factor, taub) for factor in given))
    arguments = dict(given) if isinstance(given, Mapping) else {"name": given}
    name = str(arguments.pop("name", None)).casefold()
    if name not in _NAMED:
        raise InputError(
            f"weight {given!r} is not known.{did_you_mean(name, _NAMED)} "
            f"Give a function of time, or one of: {', '.join(_NAMED)}."
        )
    allowed = list(inspect.signature(_NAMED[name]).parameters)
    if unknown := [key for key in arguments if key not in allowed]:
        raise InputError(
            f"The weight {name!r} has no setting {unknown[0]!r}. "
            f"It takes: {', '.join(allowed) or 'nothing'}."
        )
    if name == "step" and arguments.setdefault("at", taub) is None:
        raise InputError("The step weight needs a time. Give taub, or the step's own `at`.")
    return _NAMED[name](**arguments)


def _power(label: str, base: Callable[[Basis], Floats], name: str, exponent: float) -> Weight:
    exponent = _non_negative(name, exponent)
    if exponent == 0:
        return none()
    if exponent == 1:
        return Weight(label, base)
    return Weight(f"{label}^{exponent:g}", lambda basis: base(basis) ** exponent)


def _non_negative(name: str, value: Any) -> float:
    if not isinstance(value, int | float | Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{name} is {value!r}. Give a finite number, 0 or more.")
    return float(value)
