"""The docstrings of all that is public, and the page that is made from them."""

import doctest
import inspect
import re
import sys
from pathlib import Path

import pytest
from docstring_parser.numpydoc import parse

from docs.make_reference import public, reference
from docs.make_warnings import warnings_page
from survbin import Design

ROOT = Path(__file__).parents[2]
PUBLIC = dict(public())


@pytest.mark.parametrize("name", PUBLIC)
def test_every_parameter_and_the_result_are_described(name):
    item = PUBLIC[name]
    parsed = parse(inspect.getdoc(item))
    described = {x for each in parsed.params for x in re.findall(r"\w+", each.arg_name)} - {"None"}
    taken = {"args"} if name == "survbin.InputError" else set(inspect.signature(item).parameters)
    assert described == taken - {"self"}
    assert parsed.returns.description


@pytest.mark.parametrize("name", PUBLIC)
@pytest.mark.slow
def test_the_example_gives_what_it_shows(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    item = PUBLIC[name]
    names = vars(sys.modules[item.__module__]) | {"Design": Design}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(item), names, name, None, 0)
    assert any(each.want for each in example.examples)
    assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize(("name", "page"), [("reference", reference), ("warnings", warnings_page)])
def test_a_generated_page_is_current(name, page):
    written = (ROOT / f"docs/{name}.md").read_text("utf-8")
    assert written == page(), "Run `python run.py docs`."
