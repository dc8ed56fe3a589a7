import math
import pickle

import numpy as np
import pytest

from survbin import InputError, lstats, weights
from tests.method import slow
from tests.method.trials import numbers, random_trial, vectors

JUMP = 0.45
WEIGHTS = {
    "none": (weights.none(), lambda c: 1),
    "censoring": (weights.censoring(), lambda c: c.g),
    "pepe_fleming": (weights.pepe_fleming(), lambda c: c.v),
    "root": (weights.root_pepe_fleming(), lambda c: c.v**0.5),
    "fleming_harrington": (weights.fleming_harrington(2, 0.5), lambda c: c.s**2 * (1 - c.s) ** 0.5),
    "at_risk": (weights.at_risk(), lambda c: c.y),
    "step": (weights.step(JUMP, 0.1), lambda c: np.where(c.t < JUMP, 0.1, 0.9)),
    "product": (
        weights.censoring() * weights.step(JUMP),
        lambda c: c.g * np.where(c.t < JUMP, 0.25, 0.75),
    ),
    "names": (
        ["Pepe_Fleming", "step", {"name": "fleming_harrington", "gam": 1}],
        lambda c: c.v * np.where(c.t < JUMP, 0.25, 0.75) * (1 - c.s),
    ),
    "function of an array": (lambda t: 1 + t, lambda c: 1 + c.t),
    "function of one time": (lambda t: math.sqrt(t), lambda c: c.t**0.5),
    "function of the curves": (
        lambda t, survival, censoring: t * survival / censoring,
        lambda c: c.t * c.s / c.g,
    ),
    "function with a jump": (weights.custom(lambda t: t > JUMP, [JUMP]), lambda c: c.t > JUMP),
}


@pytest.mark.parametrize(("seed", "tau0"), [(0, 0), (1, 0), (2, 0.3), (3, 0.3)])
@pytest.mark.parametrize("name", WEIGHTS)
def test_each_weight_matches_plain_loops(name, seed, tau0):
    weight, formula = WEIGHTS[name]
    trial = random_trial(seed)
    jumps = weights.as_weight(weight, JUMP).jumps
    expected = slow.analyse(trial, formula, tau0, 1, jumps)
    pooled, unpooled = (
        lstats(*vectors(trial), tau0, 1, JUMP, var_est=var_est, weight=weight)
        for var_est in ("pooled", "unpooled")
    )
    found = [pooled.survival.u, pooled.survival.sd**2, unpooled.survival.sd**2, unpooled.covariance]
    assert found == pytest.approx(
        [expected.u, expected.pooled, expected.unpooled, expected.covariance], abs=1e-12
    )


def test_the_scale_of_a_weight_does_not_change_the_test():
    trial = vectors(random_trial(0))
    scaled = lstats(*trial, tau=1, weight=weights.pepe_fleming() * (lambda t: 7))
    assert numbers(scaled) == pytest.approx(numbers(lstats(*trial, tau=1)))


def test_a_result_with_a_product_of_weights_can_be_pickled():
    trial = vectors(random_trial(0))
    result = lstats(*trial, tau=1, weight=weights.standard(2, 1, 0.5) * weights.step(JUMP))
    weight = pickle.loads(pickle.dumps(result)).settings.weight
    assert lstats(*trial, tau=1, weight=weight).statistic == result.statistic


@pytest.mark.parametrize(
    ("weight", "message"),
    [
        ("pepe_flemming", "not known.*pepe_fleming"),
        ("step", "Give taub"),
        ({"name": "step", "when": 1}, "no setting 'when'"),
        (lambda t: t - 0.5, "not negative"),
        (lambda t: np.nan, "finite"),
        (lambda t: [1, 2], "one value for each time"),
    ],
)
def test_a_bad_weight_is_refused(weight, message):
    with pytest.raises(InputError, match=message):
        lstats(*vectors(random_trial(0)), tau=1, weight=weight)
