"""Trials that do not go to plan, and users who slip. The data are in tests/data/cases/looks."""

import re

import pandas as pd
import pytest

from survbin import InputError
from survbin.analysis import analyze, as_record
from survbin.analysis.headline import headline
from survbin.reporting.trial.looks import record_line
from tests.reporting import uneven
from tests.reporting.reader import text

FIXED = ("power = 0.9", "power = 0.9\nn = 264")


@pytest.fixture
def plan(case):
    return lambda name, *edits: case(f"looks/{name}", *edits)


def beside_the_headline(analysis, kind):
    warning = dict(analysis.warnings)[kind]
    assert warning.fact in text(analysis, "conclusion")
    return warning


def test_conditional_power_follows_slow_accrual(plan):
    analysis = analyze(plan("conditional_power_slow_accrual", FIXED))
    assert analysis.conditional_power["planned"] == pytest.approx(0.45, abs=0.05)  # by simulation
    said = text(analysis, "findings")
    assert "expected 264 patients and 139 deaths; there are 226 and 94" in said
    assert f"It is {100 * analysis.conditional_power['planned']:.1f}% if the effect is as" in said


def test_conditional_power_uses_at_least_those_who_have_entered(plan):
    assert "assume 350 patients in all" in text(analyze(plan("conditional_power_other_n", FIXED)))
    larger = analyze(plan("conditional_power_other_n", ("power = 0.9", "n = 400")))
    assert larger.conditional_power["planned"] == pytest.approx(0.53, abs=0.05)


def test_a_crossing_for_harm_is_not_power(plan):
    assert (
        max(analyze(plan("two_sided_conditional_power", FIXED)).conditional_power.values()) < 0.01
    )


def test_events_that_will_never_come_give_a_reason_and_no_figure(plan):
    closed = ("[interim]", "[interim]\naccrual_closed = true")
    edits = (("{ at = 36 }", "{ events = 240 }"), ("power = 0.9", "n = 264"), closed)
    path = plan("conditional_power_slow_accrual", *edits)
    for name in ("look1.csv", "look2.csv"):  # accrual stops at month 18
        pd.read_csv(path.with_name(name)).query("entry < 18").to_csv(
            path.with_name(name), index=False
        )
    analysis = analyze(path)
    assert as_record(analysis)["interim"]["conditional_power"] is None
    assert re.search("No conditional power is given.*not expected to have the 240", text(analysis))


@pytest.mark.parametrize("edits", [[], [(', data = "m25.csv"', "")]])
def test_a_database_that_adds_nothing_is_refused(plan, edits):
    with pytest.raises(InputError, match="ends at 25, and adds nothing to that of look 2"):
        analyze(plan("stale_database", *edits))
    assert not analyze(plan("stale_database").with_name("right.toml")).significant


def test_a_database_that_ends_early_or_runs_on(plan):
    early = plan("ids_lose_zeros", ("cutoff = 25", "cutoff = 30"), ("at = 25", "at = 30"))
    assert "no follow-up after 25" in beside_the_headline(analyze(early), "database")
    late = analyze(plan("ids_lose_zeros", ('"n16.csv"', '"n25.csv"')))
    assert "Look 1 is a replay" in headline(late) and "database" not in dict(late.warnings)


def test_a_database_that_loses_patients_or_reverses_responses(plan):
    lost = analyze(plan("half_the_patients_gone"))
    assert "121 of its 240 patients are gone" in beside_the_headline(lost, "database")
    path = plan("ids_lose_zeros")
    table = pd.read_csv(path.with_name("n25.csv"))
    table.assign(binary=1 - table.binary).to_csv(path.with_name("n25.csv"), index=False)
    assert "responses have changed" in beside_the_headline(analyze(path), "database")


def test_an_id_that_loses_its_zeros_is_one_patient(plan):
    analysis = analyze(plan("ids_lose_zeros"))
    (changes,) = analysis.looks.changes
    assert (changes.added, changes.gone) == (24, 0) and "database" not in dict(analysis.warnings)


def recorded(path, look):
    """The plan, with this look replaced by the line that its report gave at the time."""
    then = analyze(path.with_name("at-the-time.toml"))
    line = record_line(then, then.looks)
    assert text(then).endswith(" ".join(line.split()))
    path.write_text(re.sub(rf"\{{ {look}.*", line, path.read_text("utf-8")), "utf-8")
    return then.looks


def test_a_recorded_look_never_moves_and_an_unrecorded_one_is_flagged(plan):
    path = plan("past_look_moves")
    moved = analyze(path)
    assert "A claim rests on look 2, which is unrecorded" in headline(moved)
    assert "Looks 1 and 2 have no record" in " ".join(moved.notes)
    then = recorded(path, "at = 25")
    written = path.read_text("utf-8")
    for edit in ("", "alpha = 0.05"):
        path.write_text(written.replace("[test]", f"[test]\n{edit}"), "utf-8")
        analysis = analyze(path)
        looks = analysis.looks
        assert ("changed_data" in dict(analysis.warnings)) == bool(edit)
        assert looks.boundaries[1] == pytest.approx(2.7, abs=5e-4) == then.boundaries[1]
        assert not looks.crossed[1] and looks.unrecorded == (1,)
    path.write_text(written.replace("[test]", "[test]\nwb = 0.2"), "utf-8")
    with pytest.raises(InputError, match=r"Look 2 is recorded with statistic.*weights"):
        analyze(path)


def test_a_recorded_final_look_keeps_its_time(plan):
    path = plan("final_look_moves")
    assert "which is unrecorded" in headline(analyze(path))
    recorded(path, "events = 200")
    analysis = analyze(path)
    assert analysis.looks.at[-1] == 36 and not analysis.significant


def test_a_look_by_events_on_a_calendar_of_dates_can_be_recorded(tmp_path):
    trial = uneven.trial("none")
    trial["entry"] = pd.Timestamp("2020-01-01") + pd.to_timedelta((30 * trial.entry).round(), "D")
    more = '[interim]\nentry = "entry"\nlooks = [\n{}\n{{ events = 900 }}]'
    then = analyze(uneven.plan(tmp_path, trial, more=more.format("{ events = 120, tau = 9 },")))
    again = analyze(uneven.plan(tmp_path, None, more=more.format(record_line(then, then.looks))))
    assert again.looks.events == (120,) and again.looks.statistics == then.looks.statistics


@pytest.mark.slow
def test_an_early_final_look_is_flagged_and_keeps_the_designs_size(plan):
    analysis = analyze(plan("early_final_no_warning"))
    assert "look 1 of 3" in headline(analysis) and "whole of the planned" not in text(analysis)
    assert "was to run until 36" in beside_the_headline(analysis, "early_end")
    assert analysis.sections.assumptions["patients"].assumed == 264


def test_a_look_that_is_a_little_early_is_told_to_move_its_time(plan):
    analysis = analyze(plan("ids_lose_zeros", ("cutoff = 25", "cutoff = 24")))
    advice = dict(analysis.warnings)["unused_data"].remedy
    assert "give that look at = 24" in advice and "final" not in advice


def test_an_interval_that_disagrees_with_its_boundary_is_explained(plan):
    said = text(analyze(plan("protocol_endpoint_boundary", ("power = 0.9", "n = 264"))))
    assert "excludes 0 although z = 2.436 does not reach its boundary of 2.439" in said
