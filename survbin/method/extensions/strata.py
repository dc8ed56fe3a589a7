"""Stratified parts. A large stratum has its own curves; the small ones share one pair.

Kaplan-Meier curves of a handful of patients are biased towards the larger arm, and over many
strata that bias adds up. Pseudo-values from shared curves, compared within strata, have none.
"""

from collections.abc import Sequence

import numpy as np

from survbin.method.arrays import Flags, Floats
from survbin.method.moments import Moments, Spread, pooled_like
from survbin.method.parts import Part, arm_sizes, mean_part

LARGE = 10
"""The patients that each arm of a stratum needs, for it to carry curves of its own."""

Rows = np.ndarray | slice


class Strata:
    """The groups of rows that each give a part: the large strata, then all small ones together.

    A stratum of −1, or one with a single arm, is left out. In a batch, every trial has the same
    strata with the same numbers in each arm.
    """

    def __init__(self, stratum: np.ndarray | None, treat: Flags) -> None:
        self.treat = treat
        self.n = treat.shape[-1]
        self.groups: Sequence[Rows] = [slice(None)]
        self.small_sizes = np.empty(0, dtype=int)
        self.large = np.zeros(1, dtype=int)
        self.count = 1
        if stratum is None:
            return
        by_arm = tally(stratum, treat.reshape(-1, self.n)[0])
        fewer = by_arm.min(axis=1)
        sizes = by_arm.sum(axis=1)
        self.count = int(np.count_nonzero(fewer))
        is_large = fewer >= (LARGE if self.count > 1 else 1)
        is_small = (fewer > 0) & ~is_large
        self.large = np.flatnonzero(is_large)
        self.small_sizes = sizes[is_small]
        order = np.argsort(stratum, kind="stable")[np.count_nonzero(stratum < 0) :]
        ends = np.cumsum(sizes)
        self.groups = [order[ends[k] - sizes[k] : ends[k]] for k in self.large]
        if is_small.any():
            self.groups.append(order[is_small[stratum[order]]])

    @property
    def freedom(self) -> int:
        """The patients who are compared, less their strata, less 1 for the arms."""
        return sum(np.arange(self.n)[rows].size for rows in self.groups) - self.count - 1

    def means(self, value: Floats | Flags) -> Part:
        """The stratified difference in a mean.

        `value` has shape (..., n).
        """
        return self.combine([mean_part(value[..., r], self.treat[..., r]) for r in self.groups])

    def combine(self, parts: Sequence[Part]) -> Part:
        """Average the groups' parts, weighted by size as Mantel and Haenszel do."""
        parts = list(parts)
        for k, rows in enumerate(self.groups if self.count > 1 else []):
            if k < self.large.size:
                n = parts[k].influence.shape[-1]
                parts[k] = parts[k]._replace(variance=parts[k].variance * n / (n - 1))
            else:
                parts[k] = within_strata(parts[k], self.treat[..., rows], self.small_sizes)
        size = np.sum([part.size for part in parts], axis=0)
        difference = variance = np.zeros(())
        influence = np.zeros((*parts[0].influence.shape[:-1], self.n))
        for part, rows in zip(parts, self.groups, strict=True):
            share = part.size / size
            difference = difference + share * part.difference
            variance = variance + share**2 * part.variance
            influence[..., rows] = share[..., None] * part.influence
        return Part(difference, influence, variance, size)

    def moments(self, each: Sequence[Moments]) -> Moments:
        """The same average if all strata are large, from their counts alone, which is quicker."""
        return combine_strata(each, [np.arange(self.n)[rows].size for rows in self.groups])


def combine_strata(strata: Sequence[Moments], patients: Sequence[int]) -> Moments:
    """Average the moments of strata that each have their own curves."""
    size = np.sum([stratum.size for stratum in strata], axis=0)
    u, pooled, unpooled = (np.zeros((k, *size.shape)) for k in (2, 3, 3))
    for stratum, n in zip(strata, patients, strict=True):
        share = stratum.size / size
        u += share**0.5 * np.array([stratum.u_binary, stratum.u_survival])
        pooled += share * np.array(stratum.pooled) * (n / (n - 1) if len(strata) > 1 else 1)
        unpooled += share * np.array(stratum.unpooled)
    spread = Spread(*unpooled)
    return Moments(size, u[0], u[1], pooled_like(spread, *pooled[:2]), spread)


def tally(stratum: np.ndarray, treat: Flags, among: Flags | bool = True) -> np.ndarray:
    """Count patients by stratum and by arm, which are the last two axes.

    Strata (n,) and flags (..., n) give (..., strata, 2).
    """
    shape = (*treat.shape[:-1], stratum.max() + 1, 2)
    trial = np.arange(np.prod(shape[:-2], dtype=int)).reshape(*shape[:-2], 1)
    cell = (trial * shape[-2] + stratum) * 2 + treat
    counted = np.broadcast_to((stratum >= 0) & among, cell.shape)
    return np.bincount(cell[counted], minlength=np.prod(shape)).reshape(shape)


def within_strata(part: Part, treat: Flags, sizes: np.ndarray) -> Part:
    """Compare a group's pseudo-values within its strata, whose patients stand in runs.

    `treat` has shape (..., n), and `sizes` has the length of each run.
    """
    n0, n1 = arm_sizes(treat)
    value = np.where(treat, part.difference[..., None] + n1 * part.influence, -n0 * part.influence)

    def mean(x: Floats) -> Floats:
        return (np.add.reduceat(x, np.cumsum(sizes) - sizes, axis=-1) / sizes).repeat(sizes, -1)

    arm = treat - mean(treat.astype(float))
    value = value - mean(value)
    value[np.abs(value) < 1e-12 * np.abs(value).max(initial=1e-3)] = 0  # rounding is not variance
    spare = (sizes / (sizes - 1)).repeat(sizes)  # for having estimated each stratum's mean
    size = np.vecdot(arm, arm)
    difference = np.vecdot(arm, value) / size
    influence = arm * (value - arm * difference[..., None]) * spare**0.5 / size[..., None]
    return Part(difference, influence, np.vecdot(mean(arm**2) * spare, value**2) / size**2, size)
