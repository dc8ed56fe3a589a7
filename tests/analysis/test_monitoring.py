"""Each case under tests/data/cases/looks, and one trial from its first look to its last."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from survbin.analysis import analyze, as_record
from survbin.analysis.headline import headline
from survbin.reading.cohort.patients import read_patients
from survbin.reading.plans.reader import read_plan
from survbin.reporting.trial.looks import record_line
from survbin.reporting.trial.terminal import summary
from tests.inference.sequential.test_databases import TRIAL, database

FIRST_PLAN = """\
format = 1
data = { file = "trial.csv", id = "id" }
arms = { column = "treat", control = 0, treatment = 1 }
survival = { time = "time", unit = "months", status = "status", event = [1] }
response = { column = "binary", responder = [1] }
test = { tau = 24, taub = 4 }

[interim]
entry = "entry"
per_side = true
cutoff = 2022-04-01
looks = [
  { at = 2022-04-01, tau = 9, fraction = 0.3, harm = -2.5 },
  { at = 2023-03-01, tau = 18, fraction = 0.7 },
  { events = 250 },
]
"""
SECOND_LOOK = """\
[interim]
entry = "entry"
per_side = true
cutoff = 2023-03-01
looks = [
  { at = 2022-04-01, tau = 9, fraction = 0.3, harm = -2.5, data = "month-15" },
  { at = 2023-03-01, tau = 18, fraction = 0.7 },
  { events = 250 },
]
"""
FINAL_LOOK = """\
[interim]
entry = "entry"
per_side = true
cutoff = 2024-01-01
looks = [
  { at = 2022-04-01, tau = 9, fraction = 0.3, harm = -2.5, data = "month-15" },
  { at = 2023-03-01, tau = 18, fraction = 0.7, data = "month-26" },
  { events = 250, final = true },
]
"""
RECORDED = "at tau fraction harm data statistic binary_statistic survival_statistic boundary"


@pytest.fixture
def run(case):
    return lambda name, *edits: analyze(case(f"looks/{name}", *edits))


@pytest.mark.parametrize("edits", [[], [('unit = "days"', 'unit = "days"\nadd_day = true')]])
def test_adams_day_of_entry_does_not_move_the_events(run, edits):
    trail = run("adam_plus_one_day", *edits).looks
    assert (trail.events, trail.decision) == ((35, 70), "efficacy")
    assert round(trail.statistics[trail.crossed_at - 1], 2) == 3.16


def test_harm_in_unused_events_leads_the_headline(run):
    analysis = run("harm_after_look")
    assert headline(analysis).startswith("The data point to harm on survival")
    assert "313 of the 436 events" in headline(analysis)
    assert "hazard ratio of 1.70" in dict(analysis.warnings)["unused_data"]


def test_a_trial_one_event_short_is_told_how_to_end(run):
    advice = dict(run("under_run").warnings)["unused_data"]
    assert "129 of the 259 events" in advice and "give look 2 final = true" in advice
    final = run("under_run", ("events = 260", "events = 260, final = true"))
    assert final.looks.events == (130, 259) and "unused_data" not in dict(final.warnings)


def test_the_last_look_spends_only_its_stated_fraction(run):
    analysis = run("last_look_fraction")
    assert analysis.looks.boundaries.round(3).tolist() == [3.357]
    assert not analysis.significant and "complete" not in headline(analysis)


def test_a_replay_is_called_one_and_a_looks_own_data_undo_it(run):
    assert "Look 1 is a replay" in headline(run("replayed_look"))
    own = run("replayed_look", ("boundary = 2.963", 'data = "look1.csv"'))
    assert (round(own.looks.statistics[0], 2), own.looks.events[0]) == (2.85, 111)
    assert not own.looks.crossed[0] and "replay" not in headline(own)
    assert list(own.patients.hashes) == ["trial.csv", "look1.csv"]


def test_a_claim_names_its_own_look_and_window(run):
    claim = headline(run("survival_window")).partition("benefit on survival")[2]
    assert re.search(
        r"look 1, from 0 to 9 months.*but not at look 2, from 0 to 30 months \(z = −0.17", claim
    )


@pytest.mark.parametrize(("line", "boundary"), [("", 2.772), ("per_side = true", 2.963)])
def test_two_sided_boundaries(run, line, boundary):
    analysis = run("two_sided_obf", ("[interim]", f"[interim]\n{line}"))
    assert round(analysis.looks.boundaries[0], 3) == boundary
    assert ("two_sided" in dict(analysis.warnings)) == (not line)


@pytest.mark.parametrize(
    ("key", "start"), [("", "The data point to harm"), (", harm = -2.5", "Harm: at look 1")]
)
def test_harm_comes_first_and_no_order_is_given(run, key, start):
    analysis = run("continue_with_harm", ("fraction = 0.5", f"fraction = 0.5{key}"))
    said = headline(analysis)
    assert said.startswith(start) and "ontinue" not in said
    assert "−3.87" in dict(analysis.warnings)["harm"]


@pytest.mark.parametrize("response", ["", 'time = "responded"'])
def test_nothing_after_the_cutoff_reaches_any_output(case, response):
    edits = (
        ("cutoff = 42", "cutoff = 15"),
        ("at = 14", "at = 13"),
        ("[test]", f"{response}\n[test]"),
    )
    plan = case("looks/survival_window", *edits)
    file, rng = plan.with_name("trial.csv"), np.random.default_rng(1)
    trial = pd.read_csv(file).eval("responded = time / 2").round(4)
    left = 15 - trial.entry
    later, waiting = trial.time > left, trial.responded > left if response else left < 6
    changed = trial.assign(
        time=(trial.time + 30 * rng.random(len(trial)) * later).where(left > 0),
        status=trial.status.mask(later, rng.integers(0, 3, len(trial))),
        binary=trial.binary.mask(waiting, 1 - trial.binary),
    )
    outputs = []
    for each in (trial, changed):
        each.assign(responded=each.responded.where(each.binary == 1)).to_csv(file, index=False)
        analysis = analyze(plan)
        outputs.append((summary(analysis), as_record(analysis) | {"sha256": None}))
    assert outputs[0] == outputs[1]
    assert analysis.patients.flow.sum(axis=1)["Entered after the cutoff"] == (left <= 0).sum() > 0


def test_a_cutoff_before_any_event_leaves_the_columns_described(case):
    plan = case("looks/survival_window", ("cutoff = 42", "cutoff = 15"), ("at = 14", "at = 13"))
    trial = pd.read_csv(file := plan.with_name("trial.csv"))
    trial.assign(status=trial.status.where(trial.entry + trial.time > 15, 0)).to_csv(file)
    patients = read_patients(read_plan(plan))
    assert {"time", "status"} <= {column.name for column in patients.columns}
    assert not any("Counted as an event" in note for note in patients.notes)


def test_one_trial_from_its_first_look_to_its_final_report(tmp_path):
    start, second, final = FIRST_PLAN, SECOND_LOOK, FINAL_LOOK

    def analysed(interim, at, delay=1):
        trial = database(at, TRIAL, delay)
        dates = pd.Timestamp("2021-01-01") + pd.to_timedelta((trial.entry * 30.4375).round(), "D")
        for folder in (tmp_path, tmp_path / f"month-{at}"):
            folder.mkdir(exist_ok=True)
            trial.assign(entry=dates).to_csv(folder / "trial.csv", index=False)
        (tmp_path / "plan.toml").write_text(start.partition("[interim]")[0] + interim, "utf-8")
        return analyze(tmp_path / "plan.toml")

    one = analysed("[interim]" + start.partition("[interim]")[2], 15)
    two = analysed(second, 26)
    last = analysed(final, 36, delay=0)
    assert [len(x.looks.looks) for x in (one, two, last)] == [1, 2, 3]
    for earlier in (one, two):
        held = len(earlier.looks.looks)
        assert last.looks.statistics[:held].tolist() == earlier.looks.statistics.tolist()
        assert last.looks.boundaries[:held].tolist() == earlier.looks.boundaries.tolist()
    assert last.looks.events[-1] == database(36).status.sum() < 250 and last.looks.is_final
    assert last.looks.changes[0].events_reported_late > 0 and "replay" not in summary(last)
    assert json.dumps(as_record(last), allow_nan=False)

    own = re.search(r"(?m)^  (\{ at = 2022-04-01.*)$", final)[1]
    line = record_line(one, one.looks)
    assert re.findall(r"(\w+) =", line) == [
        *RECORDED.split(),
        "binary_boundary",
        "survival_boundary",
    ]
    recorded = analysed(
        final.replace(own, line.replace("trial.csv", "month-15")), 36, delay=0
    ).looks
    assert recorded.unrecorded == (2,) and last.looks.unrecorded == (1, 2)
    line = line.replace('data = "trial.csv", ', "")
    without = analysed(final.replace(own, line), 36, delay=0).looks
    for looks in (recorded, without):
        assert looks.statistics == pytest.approx(last.looks.statistics)
        assert looks.boundaries == pytest.approx(last.looks.boundaries, abs=0.01)
