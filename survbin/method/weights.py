"""Weight functions Q(t), as values that multiply: `pepe_fleming() * step(at=6)`."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial, reduce
from operator import attrgetter, mul
from typing import Any, NamedTuple

import numpy as np

from survbin.arguments import number
from survbin.errors import InputError, did_you_mean
from survbin.method.arrays import Floats, ratio, up_to
from survbin.method.curves import Curves


class Basis(NamedTuple):
    """What a weight function is made from, at each of m grid times.

    Parameters
    ----------
    curves
        The trial's counts and curves.
    survival, stabiliser
        The pooled survival curve S(t−) and Pepe and Fleming's v(t), each with shape (..., m). R
        SurvBin estimates both in its own way.

    Returns
    -------
    Basis
        These, and the properties `failure`, `at_risk` and `censoring`.

    Examples
    --------
    >>> from survbin import survtest
    >>> late = Weight("1 − S", lambda basis: basis.failure)
    >>> round(survtest([1, 2, 3, 4, 5, 6], [1] * 6, [0, 1, 0, 1, 0, 1], weight=late).statistic, 2)
    0.41
    """

    curves: Curves
    survival: Floats
    stabiliser: Floats

    @classmethod
    def of(cls, curves: Curves) -> "Basis":
        return cls(curves, curves.pooled.before, curves.stabiliser)

    @property
    def failure(self) -> Floats:
        return np.abs(1 - self.survival)  # rounding can put R's mean of two curves above 1

    @property
    def at_risk(self) -> Floats:
        return self.curves.counts.at_risk.sum(axis=0) / self.curves.total[..., None]

    @property
    def censoring(self) -> Floats:
        return ratio(self.at_risk, self.curves.pooled.before)  # because Y = n S⁻ G⁻


@dataclass(frozen=True)
class Weight:
    """A weight function Q(t). Weight functions can be multiplied.

    Parameters
    ----------
    label
        Its formula, as results print it.
    evaluate
        It takes a `Basis`, and gives Q on each interval of the grid of times, with shape (..., m).
    jumps
        The times at which Q jumps, which are added to the grid.

    Returns
    -------
    Weight
        The weight function, to pass as `weight`.

    Examples
    --------
    >>> print(Weight("S²", lambda basis: basis.survival**2) * pepe_fleming())
    S² · v
    """

    label: str
    evaluate: Callable[[Basis], Floats | float] = field(repr=False, compare=False)
    jumps: tuple[float, ...] = ()

    def __mul__(self, other: "Weight | Callable[..., Any]") -> "Weight":
        factor = as_weight(other)
        if "1" in (self.label, factor.label):
            return factor if self.label == "1" else self
        return Weight(
            f"{self.label} · {factor.label}",
            partial(_product, self, factor),
            self.jumps + factor.jumps,
        )

    __rmul__ = __mul__

    def __str__(self) -> str:
        return self.label


WeightLike = Weight | str | Callable[..., object] | Mapping[str, object] | Sequence[object]
"""What `as_weight` reads."""


def none() -> Weight:
    """No weighting, so that the test compares restricted mean survival times.

    Parameters
    ----------
    None

    Returns
    -------
    Weight
        The weight function, to pass as `weight`.

    Examples
    --------
    >>> print(none())
    1
    """
    return Weight("1", _one)


def censoring() -> Weight:
    """The pooled censoring curve G(t−), which gives less weight where many are censored.

    Parameters
    ----------
    None

    Returns
    -------
    Weight
        The weight function, to pass as `weight`.

    Examples
    --------
    >>> print(censoring())
    G
    """
    return Weight("G", attrgetter("censoring"))


def pepe_fleming(eta: float = 1) -> Weight:
    """Pepe and Fleming's v(t), which falls with censoring, to 0 where an arm's follow-up ends.

    Parameters
    ----------
    eta
        The power to which v is raised.

    Returns
    -------
    Weight
        The weight function, to pass as `weight`.

    Examples
    --------
    >>> print(pepe_fleming(2))
    v^2
    """
    return _power("v", "stabiliser", "eta", eta)


def root_pepe_fleming() -> Weight:
    """The square root of Pepe and Fleming's v(t).

    Parameters
    ----------
    None

    Returns
    -------
    Weight
        The weight function, to pass as `weight`.

    Examples
    --------
    >>> print(root_pepe_fleming())
    v^0.5
    """
    return pepe_fleming(0.5)


def fleming_harrington(rho: float = 0, gam: float = 0) -> Weight:
    """S(t−)^rho (1 − S(t−))^gam, where S is the pooled survival curve.

    Parameters
    ----------
    rho, gam
        `rho` stresses early differences, and `gam` late ones.

    Returns
    -------
    Weight
        The weight function, to pass as `weight`.

    Examples
    --------
    >>> print(fleming_harrington(rho=1, gam=1))
    S · (1 − S)
    """
    return _power("S", "survival", "rho", rho) * _power("(1 − S)", "failure", "gam", gam)


def at_risk() -> Weight:
    """The proportion of all patients who are still at risk.

    Parameters
    ----------
    None

    Returns
    -------
    Weight
        The weight function, to pass as `weight`.

    Examples
    --------
    >>> print(at_risk())
    Y/n
    """
    return Weight("Y/n", attrgetter("at_risk"))


def step(at: float, before: float = 0.25) -> Weight:
    """One weight until a given time, and another from then on.

    Parameters
    ----------
    at
        The time of the step, which in the paper is the time at which response is assessed.
    before
        The weight until then. Afterwards it is `1 − before`.

    Returns
    -------
    Weight
        The weight function, to pass as `weight`.

    Examples
    --------
    >>> print(step(at=6))
    step(0.25 to 0.75 at 6)
    """
    at = number("at", at, at_least=0)
    before = number("before", before, at_least=0, at_most=1)
    return Weight(
        f"step({before:g} to {1 - before:g} at {at:g})",
        partial(_step, at, before),
        (at,),
    )


def custom(function: Callable[..., Any], jumps: Sequence[float] = ()) -> Weight:
    """Your own function of time, evaluated midway between observed times.

    Parameters
    ----------
    function
        It takes the times. If it has parameters named `survival`, `censoring` or `at_risk`, it also
        gets those pooled curves.
    jumps
        The times at which it is not continuous, which are then met exactly.

    Returns
    -------
    Weight
        The weight function, to pass as `weight`.

    Examples
    --------
    >>> print(custom(lambda t, censoring: t * censoring))
    f(t)
    """
    try:
        parameters = list(inspect.signature(function).parameters)[1:]
    except ValueError:  # built-in functions may have no signature
        parameters = []
    wanted = [name for name in parameters if name in ("survival", "censoring", "at_risk")]
    name = getattr(function, "__name__", "<lambda>").replace("<lambda>", "f")
    times = tuple(number("jumps", jump, at_least=0) for jump in jumps)
    return Weight(f"{name}(t)", partial(_custom, function, wanted), times)


def standard(rho: float = 0, gam: float = 0, eta: float = 1) -> Weight:
    """The family v^eta S^rho (1 − S)^gam, which `lstats` uses unless it is given `weight`.

    Parameters
    ----------
    rho, gam, eta
        As in `lstats`.

    Returns
    -------
    Weight
        The weight function, to pass as `weight`.

    Examples
    --------
    >>> print(standard(gam=1))
    v · (1 − S)
    """
    exponents = {"rho": rho, "gam": gam, "eta": eta}
    return _standard(*[number(name, value, at_least=0) for name, value in exponents.items()])


@lru_cache
def _standard(rho: float, gam: float, eta: float) -> Weight:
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


def as_weight(
    given: Any, taub: float | None = None, exponents: Mapping[str, float] | None = None
) -> Weight:
    """Make a weight function from any of the forms that `weight` takes.

    Parameters
    ----------
    given
        A `Weight`, a function, a name, `{"name": ..., argument: ...}`, or a list of these to
        multiply.
    taub
        The time of a step that does not give its own.
    exponents
        `rho`, `gam` and `eta`, for a named weight that takes them and does not set them itself.

    Returns
    -------
    Weight
        The weight function.

    Examples
    --------
    >>> print(as_weight(["pepe_fleming", {"name": "step", "at": 6}]))
    v · step(0.25 to 0.75 at 6)
    """
    if isinstance(given, Weight):
        return given
    if callable(given):
        return custom(given)
    if isinstance(given, list | tuple) and given:
        return reduce(mul, (as_weight(factor, taub, exponents) for factor in given))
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
    offered = {key: value for key, value in (exponents or {}).items() if key in allowed}
    return _NAMED[name](**offered | arguments)


def _power(label: str, curve: str, name: str, exponent: float) -> Weight:
    exponent = number(name, exponent, at_least=0)
    if exponent == 0:
        return none()
    if exponent == 1:
        return Weight(label, attrgetter(curve))
    return Weight(f"{label}^{exponent:g}", partial(_raised, curve, exponent))


# Weights are built from these, not from closures, so that results can be pickled.


def _one(basis: Basis) -> float:
    return 1.0


def _product(first: Weight, second: Weight, basis: Basis) -> Floats | float:
    return first.evaluate(basis) * second.evaluate(basis)


def _raised(curve: str, exponent: float, basis: Basis) -> Floats:
    return getattr(basis, curve) ** exponent


def _step(at: float, before: float, basis: Basis) -> Floats:
    return np.where(up_to(basis.curves.counts.time, at), before, 1 - before)


def _custom(function: Callable[..., Any], wanted: list[str], basis: Basis) -> Floats:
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
