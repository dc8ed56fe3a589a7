"""Procedures for several hypotheses: the graphical one, and closed testing of two endpoints.

The graphical procedure is that of Bretz et al. (2009), with correlated tests (Xi et al. 2017).
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtri

from survbin.method.arrays import Flags, Floats, ratio
from survbin.method.extensions.crossing import USUAL, first_crossing


def without(j: int, weights: Floats, transitions: Floats) -> tuple[Floats, Floats]:
    """The graph once hypothesis j has passed on its weight. The shapes are (k,) and (k, k)."""
    others = np.arange(weights.size) != j
    into = transitions[:, j]
    out = transitions[j]
    kept = 1 - into * out
    edges = ratio(transitions + np.outer(into, out), np.where(kept > 1e-14, kept, 0)[:, None])
    np.fill_diagonal(edges, 0)
    return (weights + weights[j] * out) * others, edges * np.outer(others, others)


def intersections(
    weights: Floats, transitions: Floats, members: tuple[bool, ...] = ()
) -> Iterator[tuple[Flags, Floats]]:
    """Each set of one or more hypotheses, and the weights that the graph gives its members."""
    if len(members) < weights.size:
        yield from intersections(weights, transitions, (*members, True))
        yield from intersections(*without(len(members), weights, transitions), (*members, False))
    elif any(members):
        yield np.array(members), weights


def adjusted_pvalues(
    pvalues: Floats,
    weights: Floats,
    transitions: Floats,
    correlation: Floats | None = None,
    tails: int = 1,
    points: int = USUAL,
) -> Floats:
    """For each of k hypotheses, the largest p-value among the sets that hold it.

    Without the (k, k) `correlation`, each set has Bonferroni's test.
    """
    sets = [
        (np.min(pvalues[w > 0] / w[w > 0], initial=np.inf), members, w)
        for members, w in intersections(weights, transitions)
    ]
    adjusted = np.zeros(pvalues.size)
    # Bonferroni's q bounds a set's p-value, so most sets need no integral.
    for q, members, w in sorted(sets, key=lambda each: -each[0]):
        p = min(q, 1)
        if correlation is not None and p > adjusted[members].min() and (w > 0).sum() > 1:
            among_weighted = correlation[np.ix_(w > 0, w > 0)]
            p = min(p, _any_rejects(q * w[w > 0], among_weighted, tails, points) / w.sum())
        adjusted[members] = np.maximum(adjusted[members], p)
    return adjusted


def _any_rejects(levels: Floats, correlation: Floats, tails: int, points: int) -> float:
    limits = -ndtri(levels.clip(1e-300, 1 - 1e-15) / tails)
    firsts = (
        first_crossing(limits[: k + 1], correlation, tails, points) for k in range(len(levels))
    )
    return max(sum(firsts), levels.max())


def both_reject(endpoint: Any, combined: Any) -> Any:
    """Closed testing: an endpoint is significant only if its own and the combined test reject.

    A decision is an array of any shape that is larger where the test rejects: flags; or 1, 0 and
    NaN for a test that failed; or the margin by which z passes its critical value.
    """
    return np.minimum(endpoint, combined)


def when_both_reject(endpoint: Any, combined: Any) -> Any:
    """The same rule for the first level, or the first look, at which each of the tests rejects."""
    return -both_reject(-endpoint, -combined)


def consonant_rejects(combined: Any, binary: Any, survival: Any) -> Any:
    """The consonant form rejects overall only if an endpoint is significant by itself as well."""
    return both_reject(np.fmax(binary, survival), combined)
