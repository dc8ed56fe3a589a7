"""What `help()` shows."""

import inspect
import subprocess
import sys
from typing import Any

import pytest

import survbin
from survbin import Design, kaplan_meier, lstats
from survbin.inference.settings import check_settings

FUNCTIONS = [
    *(f for name in survbin.__all__ if inspect.isfunction(f := getattr(survbin, name))),
    *(f for name, f in vars(Design).items() if inspect.isfunction(f) and name[0] != "_"),
]
OF_LSTATS = inspect.signature(lstats).parameters
each_function = pytest.mark.parametrize("function", FUNCTIONS, ids=lambda f: f.__qualname__)


@each_function
def test_every_argument_is_named_and_typed(function):
    for name, parameter in inspect.signature(function).parameters.items():
        assert parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD), name
        assert name == "self" or parameter.annotation not in (Any, parameter.empty), name


@each_function
def test_a_misspelt_keyword_names_the_function_that_was_called(function):
    with pytest.raises(TypeError, match=rf"{function.__qualname__}\(\) .* 'gamma'"):
        function(gamma=1)


@pytest.mark.parametrize("function", [*FUNCTIONS, check_settings], ids=lambda f: f.__qualname__)
def test_the_options_of_lstats_have_its_defaults_everywhere(function):
    for name, parameter in inspect.signature(function).parameters.items():
        if name in OF_LSTATS.keys() - {"control"} and parameter.default not in (
            parameter.empty,
            None,
        ):
            assert parameter.default == OF_LSTATS[name].default, name


def test_weights_is_a_module_of_its_own():
    subprocess.run([sys.executable, "-c", "import survbin.weights as w; w.step(1)"], check=True)


def test_a_kaplan_meier_curve_is_a_table():
    curve = kaplan_meier([1, 2, 2, 4], [1, 0, 1, 0])
    assert curve.to_frame().iloc[:, :5].to_dict("list") == {
        "time": [1, 2, 4],
        "at_risk": [4, 3, 1],
        "events": [1, 1, 0],
        "censored": [0, 1, 1],
        "survival": pytest.approx([0.75, 0.5, 0.5]),
    }
    assert "4 patients, 2 events, median 3.000" in repr(curve) and "0.7500" in repr(curve)
    assert len(repr(kaplan_meier(range(1000), [1] * 1000)).splitlines()) < 20


def test_a_kaplan_meier_curve_takes_its_columns_by_keyword():
    assert kaplan_meier(status=[1, 0, 1, 0], time=[1, 2, 2, 4]).at(2) == pytest.approx(0.5)
