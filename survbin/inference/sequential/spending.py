"""Spending functions as users name them, and their boundaries."""

from collections.abc import Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from survbin.arguments import number, option
from survbin.errors import InputError
from survbin.method.arrays import Floats
from survbin.method.extensions import boundaries as formulas
from survbin.method.extensions.crossing import FINE
from survbin.method.normal import ALTERNATIVES, tails

MOST_LOOKS = 8

SpendingLike: TypeAlias = str | tuple[str, float] | Sequence[float]
"""A name; `("hwang-shih-decani", gamma)`; or the level spent by each look."""


def spending_boundaries(
    fractions: Sequence[float],
    alpha: float = 0.025,
    spending: SpendingLike = "obrien-fleming",
    correlation: Sequence[Sequence[float]] | np.ndarray | None = None,
    *,
    alternative: str = "greater",
    per_side: bool = False,
) -> np.ndarray:
    """Find the value that z must reach at each interim analysis, by alpha spending.

    Parameters
    ----------
    fractions
        The information fraction of each analysis, rising to at most 1.
    alpha
        The type I error rate over all the analyses.
    spending
        "obrien-fleming", "pocock", `("hwang-shih-decani", gamma)` or a list of cumulative levels.
    correlation
        The correlation matrix of the analyses' z's, which may be singular. None means independent
        increments: √(earlier fraction / later fraction).
    alternative
        As in `lstats`. A two-sided test spends on |z|.
    per_side
        As in `sequential_test`.

    Returns
    -------
    numpy.ndarray
        One boundary for each analysis.

    Examples
    --------
    >>> spending_boundaries([0.5, 1]).round(3).tolist()
    [2.963, 1.969]
    """
    fraction = check_fractions(fractions)
    alpha = number("alpha", alpha, above=0, below=1)
    sides = tails(option("alternative", alternative, ALTERNATIVES))
    spend = check_spending(spending, alpha, len(fraction))
    spent = (
        formulas.on_each_side(spend, alpha, fraction)
        if per_side and sides == 2
        else spend(alpha, fraction)
    )
    matrix = (
        formulas.independent_increments(fraction)
        if correlation is None
        else _matrix(correlation, len(fraction))
    )
    return formulas.boundaries(spent, matrix, sides, points=FINE)[0]


def check_fractions(fractions: Sequence[float]) -> Floats:
    if np.ndim(fractions) != 1 or not 0 < len(fractions) <= MOST_LOOKS:
        raise InputError(f"Give a list of 1 to {MOST_LOOKS} fractions, one for each look.")
    fraction = np.array([number("A fraction", x, above=0, at_most=1) for x in fractions])
    if (np.diff(fraction) <= 0).any():
        raise InputError(f"The fractions {fraction.tolist()} do not rise. List the looks in order.")
    return fraction


def check_spending(spending: SpendingLike, alpha: float, looks: int) -> formulas.Spending:
    given = list(spending) if isinstance(spending, list | tuple | np.ndarray) else [spending]
    if given and isinstance(given[0], str):
        hyphenated = given[0].replace("'", "").replace("’", "").replace("_", "-").replace(" ", "-")
        name = option("spending", hyphenated, ("obrien-fleming", "pocock", "hwang-shih-decani"))
        if len(given) != 1 + (name == "hwang-shih-decani"):
            raise InputError(
                f"spending is {spending!r}. Give 'obrien-fleming', 'pocock', or a name with its "
                "gamma, as in ('hwang-shih-decani', -4)."
            )
        if name == "hwang-shih-decani":
            return partial(
                formulas.hwang_shih_decani, number("gamma", given[1], at_least=-40, at_most=40)
            )
        return formulas.pocock if name == "pocock" else formulas.obrien_fleming
    levels = np.array([number("A level in spending", x, at_least=0, at_most=alpha) for x in given])
    if len(levels) != looks or (np.diff(levels) < 0).any():
        raise InputError(
            f"spending is {spending!r}. As a list it needs the cumulative level at each of the "
            f"{looks} looks, rising to alpha."
        )
    return partial(formulas.in_shares, levels / alpha)


def _matrix(correlation: Sequence[Sequence[float]] | np.ndarray, looks: int) -> Floats:
    try:
        matrix = np.array(correlation, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    is_sound = (
        matrix.shape == (looks, looks)
        and np.allclose(matrix, matrix.T)
        and np.allclose(matrix.diagonal(), 1)
    )
    if not is_sound or np.linalg.eigvalsh(matrix)[0] < -1e-6:
        raise InputError(
            f"correlation must be a {looks} by {looks} correlation matrix: symmetric, with a unit "
            "diagonal and no negative eigenvalue. Leave it out for the textbook one."
        )
    return matrix
