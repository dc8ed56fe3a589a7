"""Eight patients, with tied deaths, a death tied with a censoring, and a death at τ = 4.

Control: deaths at 1, 2 and 4*, censored at 2*. Treatment: deaths at 2 and 2*, censored at 3* and
5*. A star marks a responder. There is no weight, and f = 4 · 4 / 8 = 2.

    curve      t   Y  d  S    K     K² d/(Y (Y − d))  K/(Y − d) · (Y* d/Y − d*)
    control    1   4  1  3/4  7/4   49/192            7/24
    control    2   3  1  1/2  1     1/6               1/3
    treatment  2   4  2  1/2  1     1/4               1/4
    pooled     1   8  1  7/8  15/8
    pooled     2   7  3  1/2  1

The areas under the curves are 11/4 and 3, and the response rates 1/2 and 3/4.
"""

from math import sqrt

import pytest

from survbin import lstats

TRIAL = {
    "time": [3, 2, 4, 2, 1, 5, 2, 2],
    "status": [0, 1, 1, 0, 1, 0, 1, 1],
    "binary": [1, 0, 1, 1, 0, 1, 1, 0],
    "treat": [1, 0, 0, 0, 0, 1, 1, 1],
}
U = sqrt(2) / 4
UNPOOLED = ((1 / 4 + 3 / 16) / 2, 2 * (49 / 192 + 1 / 6 + 1 / 4))
POOLED = (5 / 8 * 3 / 8, (15 / 8) ** 2 * (1 / 8) / (7 / 8) + (3 / 8) / (7 / 16))
CORRELATION = 2 / 4 * (7 / 24 + 1 / 3 + 1 / 4) / sqrt(UNPOOLED[0] * UNPOOLED[1])


@pytest.mark.parametrize(("var_est", "variances"), [("pooled", POOLED), ("unpooled", UNPOOLED)])
def test_every_step_matches_the_hand_calculation(var_est, variances):
    result = lstats(**TRIAL, tau=4, eta=0, wb=0.25, var_est=var_est)
    sd_b, sd_s = map(sqrt, variances)
    z = (U / sd_b + 3 * U / sd_s) / sqrt(1 + 9 + 6 * CORRELATION)
    found = [result.binary.u, result.survival.u, result.binary.sd, result.survival.sd]
    assert found == pytest.approx([U, U, sd_b, sd_s], abs=1e-12)
    assert [result.correlation, result.covariance, result.statistic] == pytest.approx(
        [CORRELATION, CORRELATION * sd_b * sd_s, z], abs=1e-12
    )


def test_deaths_before_tau0_still_add_to_the_variance():
    """From 2 to 4 both curves are 1/2, so K is 1 at every death."""
    survival = lstats(**TRIAL, tau0=2, tau=4, eta=0, var_est="unpooled").survival
    assert survival.u == pytest.approx(0, abs=1e-12)
    assert survival.sd**2 == pytest.approx(2 * (1 / 12 + 1 / 6 + 1 / 4), abs=1e-12)
