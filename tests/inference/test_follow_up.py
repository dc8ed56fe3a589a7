"""τ past follow-up: the control arm's last patient leaves at 4, the treatment arm's at 8."""

import pytest

from survbin import InputError, effects, lstats
from tests.method.trials import numbers

TRIAL = {
    "time": [1, 2, 3, 4, 2, 5, 7, 8],
    "status": [1, 0, 1, 0, 1, 1, 1, 0],
    "binary": [0, 1, 0, 0, 0, 1, 1, 1],
    "treat": [0, 0, 0, 0, 1, 1, 1, 1],
}
TREATMENT_AREA = 2 + 3 * 3 / 4 + 1 / 2


def test_tau_defaults_to_the_last_time_with_both_arms_at_risk():
    assert lstats(**TRIAL).settings.tau == 4


def test_a_weight_that_vanishes_ends_the_comparison_there():
    result = lstats(**TRIAL, tau=6)
    assert result.horizon == 4
    assert "the comparison ends there" in result.notes[0]
    assert numbers(result) == pytest.approx(numbers(lstats(**TRIAL, tau=4)))


def test_another_weight_is_refused_with_the_largest_usable_tau():
    with pytest.raises(InputError, match=r"largest usable tau is 4\."):
        lstats(**TRIAL, tau=6, eta=0)
    assert lstats(**TRIAL, tau=4, eta=0).notes == ()


@pytest.mark.parametrize("option", [{"extrapolate": True}, {"method": "r"}])
def test_the_curve_is_carried_forward_on_request(option):
    result = lstats(**TRIAL, tau=6, eta=0, wb=0, **option)
    control_area = 1 + 2 * 3 / 4 + 3 * 3 / 8
    assert result.survival.u == pytest.approx(2**0.5 * (TREATMENT_AREA - control_area))
    assert result.horizon == 6
    assert "carried forward" in result.notes[0]


def test_a_curve_that_reaches_zero_is_known_for_ever():
    result = lstats(**TRIAL | {"status": [1, 0, 1, 1, 1, 1, 1, 0]}, tau=6, eta=0)
    control_area = 1 + 2 * 3 / 4 + 3 / 8
    assert result.survival.u == pytest.approx(2**0.5 * (TREATMENT_AREA - control_area))
    assert result.notes == ()


def test_restricted_means_stop_where_follow_up_does():
    result = effects(**TRIAL, tau=6)
    assert result.horizon == 4
    assert result.treatment.restricted_mean.estimate == pytest.approx(2 + 2 * 3 / 4)


def test_the_treatment_arms_follow_up_limits_tau_as_controls_does():
    swapped = TRIAL | {"treat": TRIAL["treat"][::-1]}
    assert lstats(**swapped, tau=6).horizon == 4
    with pytest.raises(InputError, match=r"tau is 4\b"):
        lstats(**swapped, tau=6, eta=0)
