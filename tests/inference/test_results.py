import pytest

from survbin import bintest, closed_test, effects, lstats, max_test, permutation_test
from tests.method.trials import reference

TRIAL = reference("balanced")


@pytest.mark.parametrize(
    "analyse",
    [
        lambda: lstats(**TRIAL),
        lambda: bintest(TRIAL["binary"], TRIAL["treat"]),
        lambda: closed_test(lstats(**TRIAL), consonant=True),
        lambda: effects(**TRIAL),
        lambda: max_test(**TRIAL),
        lambda: permutation_test(**TRIAL, n_resamples=19, rng=0),
    ],
)
def test_a_result_shows_its_rows_in_a_terminal_and_in_jupyter(analyse):
    result = analyse()
    for shown in (repr(result), result._repr_html_()):
        assert all(row in shown for row in result.to_frame().index)
        assert "NaN" not in shown


def test_a_stratums_name_stays_text_in_jupyter():
    shown = lstats(**TRIAL, tau=1, strata=["<b>"] + ["rest"] * (len(TRIAL) - 1))._repr_html_()
    assert "&lt;b&gt;" in shown
