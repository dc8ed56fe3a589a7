"""A hypothesis means what it says. The data are in tests/data/cases/hypotheses."""

import re

import pandas as pd
import pytest

from survbin import InputError
from survbin.analysis import analyze
from survbin.analysis.check import check
from survbin.analysis.headline import headline
from survbin.cli import main
from tests.reporting import uneven
from tests.reporting.reader import text


@pytest.fixture
def plan(case):
    return lambda name, *edits: case(f"hypotheses/{name}", *edits)


def inherited(analysis):
    return [warning.message for warning in analysis.warnings if warning.kind == "inherited"]


@pytest.mark.parametrize(
    ("name", "after", "line", "mean", "z"),
    [
        ("good_inherited", 'status = "amputated"', "good = false", None, -6.36),
        ("event_inherited", 'status = "progressed"', "event = [1]", -2.57, -6.04),
        ("recorded_in_inherited", 'status = "prog"', 'recorded_in = "months"', 2.37, None),
    ],
)
def test_the_first_line_of_the_warning_gives_the_right_result(plan, name, after, line, mean, z):
    analysis = analyze(plan(name))
    key = line.partition(" ")[0]
    (warning,) = (x for x in inherited(analysis) if f"takes {key} " in x)
    assert re.findall(r"(?m)^  (.*)$", warning)[0] == line
    assert warning.fact in text(analysis, "conclusion") and warning in check(plan(name)).warnings
    mended = analyze(plan(name, (after, f"{after}, {line}")))
    assert not any(f"takes {key} " in x for x in inherited(mended))
    second = mended.analyses[1]
    assert mean is None or round(second.effects.restricted_mean_difference.estimate, 2) == mean
    assert z is None or round(second.test.statistic, 2) == z


@pytest.mark.parametrize(
    ("common", "own", "keys"),
    [
        (uneven.COMPETING, 'survival = { event = ["censored"] }', ["competing"]),
        (uneven.COMPETING, 'survival = { event = "relapse", time = "TIME" }', []),
        (uneven.COMPETING, 'survival = { event = ["censored"], competing = [] }', []),
        ({}, 'survival = { time = "age" }', ["status"]),
        ({}, 'survival = { status = "treat", event = [1] }', ["time"]),
        ({}, 'survival = { unit = "days" }', ["tau", "taub"]),
        ({}, 'response = { column = "treat" }', ["responder"]),
        ({"response": {"time": "entry"}}, "response = { responder = [0] }", ["time"]),
        ({"response": {"time": "entry"}}, 'response = { responder = [0], time = "" }', []),
        ({"survival": {"good": True}}, 'where = { marker = "high" }\ntest.tau = 9', []),
    ],
)
def test_a_key_is_warned_of_only_where_it_passes_to_something_else(tmp_path, common, own, keys):
    more = f'[[hypothesis]]\nname = "h"\nendpoint = "combined"\n{own}'
    warnings = check(uneven.plan(tmp_path, uneven.trial(), common, more=more)).warnings
    assert [re.search(r"takes (\w+)", x)[1] for x in warnings if x.kind == "inherited"] == keys


def test_a_name_never_passes_to_another_endpoint(plan):
    analysis = analyze(plan("name_inherited"))
    assert [x.names.survival for x in analysis.analyses] == ["time to recovery", "time to death"]
    assert not inherited(analysis)


def test_where_narrows_the_population(plan):
    assert len(analyze(plan("where_widens")).analyses[1].patients.table) == 119


def test_where_on_an_outcome_is_refused(plan):
    with pytest.raises(InputError, match=r"'OS in responders'.*'resp', which is the response"):
        analyze(plan("where_outcome"))


def test_weights_that_are_levels_get_the_weights_that_were_meant(plan):
    analysis = analyze(plan("weights_as_levels"))
    assert "0.2 for 'OS' and 0.8 for 'PFS'" in dict(analysis.warnings)["multiplicity"]
    assert not analysis.family.rejected.any()
    mended = analyze(plan("weights_as_levels", ("0.005", "0.2"), ("0.02\n", "0.8\n")))
    assert mended.family.rejected.all() and "multiplicity" not in dict(mended.warnings)


def test_the_headline_says_when_harm_opened_the_gate(plan):
    said = headline(analyze(plan("gate_opened_by_harm")))
    assert "“OS” was rejected for harm, and still passed its weight to “ORR”" in said


def test_an_empty_value_withdraws_the_common_one(plan):
    with pytest.raises(InputError, match=r"state:\n  competing = \[\]"):
        analyze(plan("competing_cannot_be_withdrawn"))
    path = plan("competing_cannot_be_withdrawn", ('"died"] }\n', '"died"], competing = [] }\n'))
    path.write_text(path.read_text("utf-8").replace(", competing = [] }", " }", 1), "utf-8")
    relapse, either = analyze(path).analyses
    events = pd.read_csv(path.with_name("trial.csv"))["first"].isin(["relapse", "died"]).sum()
    assert relapse.effects.competing and either.patients.table.status.sum() == events
    path = plan("where_cannot_be_withdrawn")
    events = pd.read_csv(path.with_name("trial.csv")).prog.sum()
    assert analyze(path).analyses[1].patients.table.status.sum() == events


@pytest.mark.parametrize("name", ["no_responder_in_subgroup", "survival_needs_missing_rule"])
def test_a_hypothesis_on_survival_ignores_the_response(plan, name):
    path = plan(name)
    (member,) = (x for x in analyze(path).analyses if x.plan.endpoint == "survival")
    trial = pd.read_csv(path.with_name("trial.csv"))
    assert len(member.patients.table) == len(
        trial[trial.marker == "neg"] if "marker" in trial else trial
    )


def test_the_report_and_check_define_each_hypothesis(plan, capsys):
    path = plan("good_inherited")
    main(["check", str(path)])
    for said in (" ".join(capsys.readouterr().out.split()), text(analyze(path), "weight")):
        assert "“Healing” compares Drug with Placebo, in all randomised patients." in said
        assert (
            "if the variable “amputated” is “1”. Its time is taken from the variable “t_amp”"
            in said
        )
        assert said.count("from 0 to 60 days, and sooner is better") == 2
