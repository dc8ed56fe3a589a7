"""What the outputs call an endpoint, its event and its mean."""

import re

import pytest

from survbin.analysis import analyze
from survbin.analysis.vocabulary import Vocabulary
from survbin.reporting.trial.figures import forest_figures
from survbin.reporting.trial.terminal import summary


@pytest.fixture
def plan(case):
    return lambda name, *edits: case(f"conclusions/{name}", *edits)


@pytest.mark.parametrize("name", ["plan.toml", "less.toml"])
def test_the_words_fit_a_good_event(plan, name):
    analysis = analyze(plan("good").with_name(name))
    assert not re.search(r"(?i)gain( in mean|, months)", summary(analysis))
    assert "A shorter time is better" in analysis.sections.estimand["variables"]
    for drawing in forest_figures(analysis):
        assert drawing.axes[1].get_xlabel().startswith("Saving (months)")


@pytest.mark.parametrize(("name", "opening"), [("recovery", "Recovery"), ("pCR", "pCR")])
def test_a_name_opens_a_line_with_a_capital_unless_its_case_matters(name, opening):
    assert Vocabulary("response", name, "survival").title("survival") == opening
