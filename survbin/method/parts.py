"""An endpoint as a *part*: its difference between arms, with each patient's influence on it.

Strata, covariates and interim looks each turn parts into parts. In a trial with none of them,
`influence.py` reaches the same sums from counts alone, without a value for each patient.
"""

from typing import NamedTuple

import numpy as np

from survbin.method.arrays import Flags, Floats, ratio
from survbin.method.counts import Patients, slots
from survbin.method.curves import Curves
from survbin.method.influence import areas, pooled_area_variance, weighted_width
from survbin.method.moments import Moments, Spread, pooled_like, sum_sd
from survbin.method.weights import Basis, Weight


class Part(NamedTuple):
    """`variance` is the difference's pooled variance, and `size` is n0 n1 / n.

    `influence` has shape (..., n), and the others (...).
    """

    difference: Floats
    influence: Floats
    variance: Floats
    size: Floats

    @property
    def unpooled_variance(self) -> Floats:
        return np.vecdot(self.influence, self.influence)

    @property
    def influence_on_z(self) -> Floats:
        return ratio(self.influence, np.sqrt(self.unpooled_variance)[..., None])

    def __neg__(self) -> "Part":
        return self._replace(difference=-self.difference, influence=-self.influence)


def arm_sizes(treat: Flags) -> tuple[Floats, Floats]:
    """Flags (..., n) give the patients on control and on treatment, each (..., 1)."""
    n1: np.ndarray = treat.sum(axis=-1, keepdims=True)
    return treat.shape[-1] - n1, n1


def mean_part(value: Floats | Flags, treat: Flags) -> Part:
    """The difference in a mean: of responses, it is the difference in response rates.

    `value` and `treat` broadcast to (..., n).
    """
    n0, n1 = arm_sizes(treat)
    mean0, mean1 = (
        np.sum(value * arm, -1, keepdims=True) / n for arm, n in ((~treat, n0), (treat, n1))
    )
    influence = np.where(treat, (value - mean1) / n1, (mean0 - value) / n0)
    size = (n0 * n1 / (n0 + n1))[..., 0]
    return Part((mean1 - mean0)[..., 0], influence, value.var(axis=-1) / size, size)


def survival_part(patients: Patients, curves: Curves, weight: Weight) -> Part:
    """The weighted area between the curves."""
    mass = weighted_width(weight, Basis.of(curves))
    area, later = areas(mass, curves.arms.before)
    lost = ratio(later, curves.arms.survivors)  # by having the event
    earned = np.cumsum(lost * curves.arms.hazard, axis=-1)  # by being at risk
    slot = slots(patients.time, curves.counts.time)
    phi = of_each(earned, patients.treat, slot) - patients.status * of_each(
        lost, patients.treat, slot
    )
    variance = pooled_area_variance(curves, mass) / curves.size
    return Part(area[1] - area[0], np.where(patients.treat, phi, -phi), variance, curves.size)


def of_each(by_arm_and_time: Floats, treat: Flags, slot: np.ndarray) -> Floats:
    """Each patient's value, given their arm and their place on the grid.

    Values (2, ..., m), with arms and places (..., n), give (..., n).
    """
    control = by_arm_and_time[0]
    starts = np.arange(0, control.size, control.shape[-1]).reshape(*control.shape[:-1], 1)
    return by_arm_and_time.take(treat * control.size + starts + slot)


def moments_of(response: Part, survival: Part) -> Moments:
    """Scale both differences by √f, with the f of survival, which every patient has."""
    f = survival.size
    product = np.vecdot(response.influence, survival.influence)
    unpooled = Spread(f * response.unpooled_variance, f * survival.unpooled_variance, f * product)
    pooled = pooled_like(unpooled, f * response.variance, f * survival.variance)
    return Moments(f, f**0.5 * response.difference, f**0.5 * survival.difference, pooled, unpooled)


def influence_on_z(response: Part, survival: Part, wb: float) -> Floats:
    """Each patient's influence on the combined z. Two z's correlate as the sum of the products.

    The shape is (..., n).
    """
    return combined_influence(response.influence_on_z, survival.influence_on_z, wb)


def combined_influence(binary: Floats, area: Floats, wb: float) -> Floats:
    """The same from the influence on each endpoint's z. All have shape (..., n)."""
    sd = sum_sd(wb, 1 - wb, np.vecdot(binary, area))
    return ratio(wb * binary + (1 - wb) * area, np.asarray(sd)[..., None])
