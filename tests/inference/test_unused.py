"""No argument is dropped in silence."""

from functools import partial

import pytest

from survbin import Design, InputError, effects, lstats, max_test, survtest, weights
from survbin.cli import main
from survbin.errors import UnusedArgumentWarning
from tests.method.trials import COLUMNS, reference

pytestmark = pytest.mark.filterwarnings("error")
GIVEN = {"data": reference("balanced"), "tau": 1}
combined, maximum, sizes = (partial(f, *COLUMNS, **GIVEN) for f in (lstats, max_test, effects))
survival = partial(survtest, "time", "status", "treat", **GIVEN)


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ({"weight": "fleming_harrington", "gam": 1}, weights.fleming_harrington(0, 1)),
        ({"weight": "pepe_fleming", "eta": 0.5}, weights.root_pepe_fleming()),
        ({"weight": ["pepe_fleming", "fleming_harrington"], "rho": 2}, weights.standard(rho=2)),
        (
            {"weight": {"name": "fleming_harrington", "rho": 1}, "gam": 2},
            weights.fleming_harrington(1, 2),
        ),
    ],
)
def test_a_named_weight_takes_its_own_parameters(given, meant):
    assert combined(**given).statistic == combined(weight=meant).statistic


@pytest.mark.parametrize(
    ("function", "used", "idle"),
    [
        (combined, {"weight": "censoring"}, {"gam": 1}),
        (combined, {"weight": "fleming_harrington"}, {"eta": 2}),
        (combined, {"weight": {"name": "fleming_harrington", "gam": 2}}, {"gam": 1}),
        (combined, {"weight": lambda t: t}, {"rho": 1}),
        (survival, {}, {"wb": 0.3}),
        (maximum, {}, {"wb": 0.3}),
        (maximum, {"candidates": [{"gam": 1}, {"weight": "none"}]}, {"gam": 2}),
        (sizes, {}, {"wb": 0.3}),
    ],
)
def test_an_idle_argument_warns_is_noted_and_is_still_checked(function, used, idle):
    (name,) = idle
    with pytest.warns(UnusedArgumentWarning, match=f"{name} has no effect") as caught:
        result = function(**used, **idle)
    assert len(caught) == 1 and caught[0].filename == __file__
    assert str(caught[0].message) in result.notes
    assert result.to_frame().equals(function(**used).to_frame())
    with pytest.raises(InputError, match=f"{name} is -1"):
        function(**used, **{name: -1})


def test_an_argument_that_one_candidate_uses_is_not_idle():
    assert maximum([{"wb": 0}, {"weight": "none"}], gam=1, wb=0.3).notes == ()


def test_designs_warn_too(capsys):
    with pytest.warns(UnusedArgumentWarning, match="gam has no effect"):
        Design(0.1, 0.2, 12, spearman=0).power(100, 12, weight="none", gam=1)
    flags = "power --p0 0.1 --p1 0.2 --median 12 --tau 12 --n 400 --weight none --gam 1"
    assert main(flags.split()) == 0
    assert capsys.readouterr().err.count("gam has no effect") == 1


def test_the_broad_candidates_are_four_and_the_default_two():
    assert [(c.wb, str(c.weight)) for c in maximum("broad").candidates] == [
        (0.5, "v"),
        (1, "v"),
        (0, "v"),
        (0, "v · (1 − S)"),
    ]
    assert len(maximum().candidates) == 2
    with pytest.raises(InputError, match="broad"):
        maximum("brod")
