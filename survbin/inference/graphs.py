"""Check a graph of hypotheses as a user gives it, and adjust p-values by it."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from survbin.errors import InputError, did_you_mean
from survbin.formatting import joined
from survbin.method.arrays import Floats
from survbin.method.extensions.multiplicity import adjusted_pvalues, intersections
from survbin.notes import Note

MOST_HYPOTHESES = 10
_ROUNDING = 1e-9
_ALMOST_ALL = 0.995  # three weights of 0.333 are meant as thirds

Weights: TypeAlias = ArrayLike | Mapping[str, float] | None
Transitions: TypeAlias = ArrayLike | Mapping[str, Mapping[str, float]] | None


def graph_pvalues(
    pvalues: ArrayLike,
    weights: ArrayLike | None = None,
    transitions: ArrayLike | None = None,
    correlation: ArrayLike | None = None,
) -> Floats:
    """Adjust one-sided p-values for multiplicity, by the graphical procedure.

    Parameters
    ----------
    pvalues
        One for each of up to 10 hypotheses.
    weights
        The part of the significance level with which each starts. By default they are equal.
    transitions
        A square matrix: row j gives the parts in which hypothesis j, once rejected, passes its
        weight to the others. By default they are equal.
    correlation
        The correlation matrix of the test statistics, which may be singular. Without it, the
        tests are Bonferroni's.

    Returns
    -------
    numpy.ndarray
        The multiplicity-adjusted p-values.

    References
    ----------
    Bretz F et al. (2009). Statistics in Medicine 28: 586-604. Xi D et al. (2017). Biometrical
    Journal 59: 918-931.

    Examples
    --------
    >>> graph_pvalues([0.01, 0.04]).tolist()  # Holm's procedure
    [0.02, 0.04]
    """
    p = _array("pvalues", pvalues, None, 0)
    graph = check_graph([f"hypothesis {k + 1}" for k in range(p.size)], weights, transitions)
    if correlation is None:
        return adjusted_pvalues(p, *graph)
    r = _array("correlation", correlation, (p.size, p.size), -1)
    if (
        not (np.allclose(r, r.T) and np.allclose(r.diagonal(), 1))
        or np.linalg.eigvalsh(r)[0] < -1e-8
    ):
        raise InputError(
            "correlation is not a possible correlation matrix. It must be symmetric and positive "
            "semi-definite, with 1 on its diagonal."
        )
    return adjusted_pvalues(p, *graph, r)


def check_graph(
    names: Sequence[str], weights: Weights, transitions: Transitions, edges: str = "transitions"
) -> tuple[Floats, Floats]:
    """The weights, with shape (k,), and the transitions, (k, k), which messages call `edges`."""
    if not 0 < (k := len(names)) <= MOST_HYPOTHESES:
        raise InputError(
            f"There are {k} hypotheses, but a family takes 1 to {MOST_HYPOTHESES}. Keep those on "
            "which a claim will rest."
        )
    if weights is None:
        weights = np.full(k, 1 / k)
    if transitions is None:
        transitions = (1 - np.eye(k)) / max(k - 1, 1)
    if isinstance(transitions, Mapping):
        rows = _in_order(edges, transitions, names, {})
        transitions = [_in_order(edges, row, names, 0) for row in rows]
    w = _array("weights", _in_order("weights", weights, names, 0), (k,), 0)
    g = _array(edges, transitions, (k, k), 0)
    if not 0 < w.sum() <= 1 + _ROUNDING:
        raise InputError(
            f"The weights of the hypotheses sum to {w.sum():.10g}. They divide the significance "
            "level, so make their sum more than 0 and at most 1."
        )
    for j, name in enumerate(names):
        if g[j, j]:
            raise InputError(f"In {edges}, {name!r} passes weight to itself. Remove that.")
        if g[j].sum() > 1 + _ROUNDING:
            raise InputError(
                f"In {edges}, the parts that {name!r} passes on sum to {g[j].sum():.10g}. Make "
                "their sum at most 1."
            )
    return w, g


def graph_notes(names: Sequence[str], weights: Floats, transitions: Floats) -> list[Note]:
    """What makes a valid graph unlikely to be the one that was meant."""
    most = np.max([each for _, each in intersections(weights, transitions)], axis=0)
    notes = [
        Note(
            f"The hypothesis {names[j]!r} can never be rejected, because no weight reaches it.",
            "multiplicity",
            "Give it a weight, or pass weight to it.",
        )
        for j in np.flatnonzero(most == 0).tolist()
    ]
    if (total := weights.sum()) < _ALMOST_ALL:
        meant = joined(
            f"{x / total:.3g} for {name!r}" for name, x in zip(names, weights, strict=True) if x
        )
        notes.append(
            Note(
                f"The weights of the hypotheses sum to {total:.4g}, so only that part of the "
                "significance level is used, and power is lost.",
                "multiplicity",
                f"A weight is a part of the level, and not a level. You probably meant {meant}.",
            )
        )
    return notes


def _in_order(what: str, given: Any, names: Sequence[str], default: object) -> Any:
    if not isinstance(given, Mapping):
        return given
    for name in given:
        if name not in names:
            raise InputError(
                f"{what} names {name!r}, which is not a hypothesis.{did_you_mean(name, names)} "
                f"Choose from: {'; '.join(names)}."
            )
    return [given.get(name, default) for name in names]


def _array(name: str, given: Any, shape: tuple[int, ...] | None, lowest: float) -> Floats:
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    fits = values.shape == (shape or (values.size,))
    if not (fits and (values >= lowest - _ROUNDING).all() and (values <= 1 + _ROUNDING).all()):
        each = "pair of hypotheses" if shape and len(shape) == 2 else "hypothesis"
        raise InputError(f"{name} must hold one number from {lowest} to 1 for each {each}.")
    return values.clip(lowest, 1)
