import re

import pytest

from survbin.analysis.headline import headline
from survbin.reporting.trial.findings import findings
from survbin.reporting.trial.terminal import summary

TWO_SIDED = 'alternative = "two-sided"\nalpha = 0.05'


@pytest.mark.parametrize(
    ("rate", "median", "extra", "ending"),
    [
        (
            0.5,
            16,
            "",
            "New shows a statistically significant benefit on both response and survival.",
        ),
        (0.3, 20, "", "benefit on survival, while the effect on response is not significant."),
        (0.6, 10, "", "benefit on response, while the effect on survival is not significant."),
        (
            0.38,
            12.3,
            "",
            "benefit on response and survival taken together, but on neither by itself.",
        ),
        (0.3, 10, "", "no statistically significant benefit from New compared with Old."),
        (0.3, 10, TWO_SIDED, "no statistically significant difference between New and Old."),
        (0.9, 7, TWO_SIDED, "harm on survival but benefit on response."),
        (0.1, 6, TWO_SIDED, "significant harm on both response and survival."),
        (0.1, 6, 'alternative = "less"', "significant harm on both response and survival."),
    ],
)
def test_the_headline_follows_the_result(analysed, rate, median, extra, ending):
    analysis = analysed(treatment={"rate": rate, "median": median}, extra=extra)
    assert headline(analysis).endswith(f"{ending} The test compares survival from 0 to 18 months.")


@pytest.mark.parametrize(
    ("rate", "median", "extra", "start"),
    [
        (0.1, 6, "", "harm on response and survival from New. The combined test finds no"),
        (0.23, 8.3, "", "harm on response and survival taken together from New."),
        (0.5, 6, "", "harm on survival from New. The combined test finds no"),
        (0.9, 7, "", "harm on survival from New. Compared with Old, New shows a"),
        (0.5, 16, 'alternative = "less"', "benefit on response and survival from New."),
    ],
)
def test_an_effect_against_the_test_comes_first(analysed, rate, median, extra, start):
    analysis = analysed(treatment={"rate": rate, "median": median}, extra=extra)
    assert headline(analysis).startswith(f"The data point to {start}")


def test_endpoints_that_disagree_are_named(analysed):
    said = " ".join(summary(analysed(treatment={"rate": 0.5, "median": 6})).split())
    assert "response favours New and survival favours Old" in said
    assert re.search(r"Test of response z = \S+ < 0.0001 0.555", said)
    assert "not significant at the one-sided significance level of 0.025" in said


def test_the_consonant_form_decides_when_it_is_planned(analysed):
    analysis = analysed(treatment={"rate": 0.38, "median": 12.3}, extra="consonant = true")
    assert analysis.test.pvalue < 0.025
    assert "no statistically significant benefit" in headline(analysis)


def test_a_supporting_test_that_differs_is_not_hidden(analysed):
    extra = "wb = 1\n[max_test]\ncandidates = [{ wb = 0 }, { wb = 1 }]"
    said = findings(analysed(treatment={"median": 20}, extra=extra))
    assert "The maximum test differs: it is significant" in said[-1]
