"""The protocol states the analysis that will be run. The plans are in tests/data/cases/design."""

import re

import pytest
from scipy.stats import norm

from survbin.analysis import design_trial
from tests.reporting.reader import figures, row, tables, text

pytestmark = pytest.mark.slow

NAMED = ("[survival]", '[survival]\nname = "survival"')


@pytest.fixture
def designed(case):
    def run(name, *edits):
        return design_trial(
            case(f"design/{name}", ("[design]", "[design]\nreplicates = 100"), *edits)
        )

    return run


def test_covariates_that_the_test_does_not_use(designed):
    said = text(designed("explained_without_covariates"), "title")
    assert re.search(
        r"160 patients.*adjusts for nothing. That test has a power of only 7[12]\.", said
    )


def test_the_power_allows_for_responses_that_are_not_due(designed):
    trial = designed("responses_not_due")
    assert trial.n == trial.sizes["combined"] == 366
    assert "response is due for only 67% of the patients" in text(trial, "sample_size")
    assert "looks = [{ at = 28 }]" in text(trial, "record") and not text(trial, "looks")


def test_other_tests_end_when_ours_does(designed):
    trial = designed("logrank_at_infinite_follow_up", ("power = 0.9", "n = 420"), NAMED)
    closing = trial.expected.events.total * trial.sizes["logrank"] / trial.n
    assert trial.expected.events.total == pytest.approx(260, abs=0.5)
    assert "The final analysis is at 260 deaths, which is expected" in text(trial, "sample_size")
    schoenfeld = 4 * (norm.isf(0.025) + norm.ppf(trial.power)) ** 2 / 0.3567**2
    assert closing == pytest.approx(schoenfeld, rel=0.05)
    assert list(row(tables(trial, "looks")[0], "performed")) == ["130 deaths", "260 deaths"]
    assert "number of deaths divided by the planned total of 260" in text(trial, "looks")


def test_all_that_a_protocol_must_fix_about_its_looks(designed):
    edits = (
        ("power = 0.9", "n = 260"),
        ("gam=1}", "gam=1,futility=1.5,harm=-2}"),
        ("= 100", "= 1500"),
        NAMED,
    )
    trial = designed("looks_not_specified", *edits)
    schedule, boundaries = tables(trial, "looks")
    assert schedule.to_numpy().tolist() == [
        ["20 months", "36 months"],
        ["0.50", "1.00"],
        ["12", "24"],
        ["1", "0.5"],
        ["v · (1 − S)", "v"],
    ]
    for z in ("combined", "response", "survival"):
        assert figures(row(boundaries, "boundary for", z).iloc[0]) == [2.772, 2 * norm.sf(2.7718)]
    said = text(trial)
    assert (
        "futility boundary is crossed if the combined z is at or below 1.50 at look 1." in said
        and "per_side" in said
    )
    assert (
        "harm boundary is crossed if the z for survival is at or below −2.00 at look 1." in said
        and "n = 260" in said
    )
    # Obeying so strict a futility boundary would about halve the type I error rate.
    assert trial.simulated.rate["none", "combined"] == pytest.approx(0.05, abs=0.017)


def test_a_cured_fraction_keeps_the_plans_median_in_view(designed):
    assumed = tables(designed("cure_table"), "assumptions")[0]["Assumed"]
    assert row(assumed, "distribution", "not cured") == "exponential, with median 12 months"
    assert row(assumed, "hazard ratio", "not cured") == "1"


def test_days_are_written_as_people_write_them(designed):
    said = text(designed("days_in_e_notation", ("power = 0.9", "n = 260")))
    assert "1,826 days" in said and "e+0" not in said


def test_a_test_of_survival_alone_shows_an_effect_on_survival(designed):
    said = text(designed("survival_only_words"))
    assert "shows an effect on that endpoint" in said and "not by itself" not in said


def test_a_final_analysis_at_a_set_time_is_not_called_expected(designed):
    looks = ("[{events=130,tau=12}, {events=260}]", "[{at=20,tau=12,fraction=0.5}, {at=30}]")
    trial = designed("logrank_at_infinite_follow_up", ("power = 0.9", "n = 420"), looks)
    assert "The final analysis is 30 months after the first randomisation." in text(trial)
