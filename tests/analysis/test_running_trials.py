"""A trial that does not go to plan: a pause, harm, a file that was not replaced."""

import pandas as pd
import pytest

from survbin.analysis import analyze
from survbin.analysis.check import check
from survbin.reporting.trial.looks import looks_table
from tests.reporting.reader import row, text


@pytest.fixture
def plan(case):
    return lambda name, *edits: case(f"looks/{name}", *edits)


def test_a_pause_does_not_end_accrual_unless_the_plan_says_so(plan):
    paused = analyze(plan("cp_enrolment_pause"))
    chances = paused.conditional_power
    assert chances["planned"] == pytest.approx(0.63, abs=0.06)  # simulated, with an error of 0.03
    assert paused.outlook.patients == pytest.approx(264, abs=1)
    assert f"{chances['trend']:.1%} under the current trend" in text(paused, "findings")
    assert "only if entry goes on, for 136 more patients" in text(paused, "findings")
    closed = analyze(plan("cp_enrolment_pause", ("cutoff=16", "cutoff=16\naccrual_closed=true")))
    assert closed.outlook.patients == 128 and closed.conditional_power["planned"] < 0.1


def test_accrual_keeps_the_designs_shape(plan):
    """By month 16, 128 patients are 12 + 3 × 4 = 24 units; 264 are 49.5, which take 8.5 more."""
    ramp = ("accrual=18", "accrual=18\naccrual_rates=[1, 3]\naccrual_breaks=[12]")
    assert analyze(plan("cp_enrolment_pause", ramp)).outlook.accrual == pytest.approx(24.5, abs=0.3)


def test_the_share_of_events_stands_beside_a_fixed_fraction(plan):
    analysis = analyze(plan("cp_enrolment_pause"))
    table = looks_table(analysis)
    assert row(table, "information fraction").tolist() == ["0.35"]
    assert row(table, "share of the 190").tolist() == [f"{analysis.looks.events[0] / 190:.2f}"]


def test_no_conditional_power_once_the_harm_boundary_is_crossed(plan):
    analysis = analyze(plan("cp_harmful_drug"))
    assert analysis.looks.harm_at and analysis.conditional_power is None
    assert "The harm boundary has been crossed" in text(analysis, "findings")


@pytest.mark.parametrize("is_saved_again", [False, True])
def test_a_response_file_that_was_not_replaced(plan, is_saved_again):
    path = plan("stale_response_file")
    if is_saved_again:
        pd.read_csv(path.with_name("resp.csv"))[::-1].to_csv(
            path.with_name("resp.csv"), index=False
        )
    stale = analyze(path)
    assert "resp.csv of look 2 adds nothing" in text(stale, "conclusion")
    assert stale.conditional_power is None


def test_a_response_file_that_was_replaced(plan):
    path = plan("stale_response_file")
    path.with_name("resp-month-25.csv").replace(path.with_name("resp.csv"))
    analysis = analyze(path)
    assert round(analysis.test.statistic, 2) == 3.13 and not analysis.warnings


def test_a_named_file_that_is_not_used_is_mentioned_with_its_z(plan):
    path = plan("cleaned_database_ignored")
    analysis = analyze(path)
    assert round(analysis.test.statistic, 2) == 2.45
    assert [x for x in analysis.warnings if "c25.csv" in x.message and "z = 2.08" in x.message]
    assert "Look 2 is analysed from s25.csv" in " ".join(check(path).notes)


def test_a_copy_of_the_looks_own_database_gets_only_a_note(plan):
    path = plan("cleaned_database_ignored")
    path.with_name("c25.csv").write_bytes(path.with_name("s25.csv").read_bytes())
    analysis = analyze(path)
    assert "unused_data" not in dict(analysis.warnings) and "c25.csv" in text(analysis, "looks")


def test_the_designs_events_are_those_of_the_complete_trial(plan):
    assert "88 of the 190 events" in text(analyze(plan("designed_events_misquoted")), "conclusion")
