"""A warning means that a claim could change. Anything else is a sentence in its section."""

import pandas as pd
import pytest

from survbin.analysis import analyze
from survbin.analysis.headline import headline
from tests.reporting import uneven
from tests.reporting.reader import tables, text


@pytest.fixture
def run(case):
    return lambda name, *edits: analyze(case(f"warnings/{name}", *edits))


def kinds(analysis):
    return [warning.kind for warning in analysis.warnings if warning.kind != "harm"]


def test_an_ordinary_trial_has_no_warning(analysed):
    assert analysed(treatment={"median": 13}, extra="taub = 3").warnings == ()


@pytest.mark.parametrize(
    ("trial", "kind"),
    [
        ({"treatment": {"shape": 0.5}}, "crossing"),
        ({"treatment": {"shape": 0.5}, "tau": 9}, "crossing"),
        ({"extra": 'method = "paper"'}, "method"),
    ],
)
def test_each_warning_is_raised_alone(analysed, trial, kind):
    assert kinds(analysed(**trial)) == [kind]


@pytest.mark.parametrize(
    ("trial", "section", "phrase"),
    [
        ({"control": {"rate": 0.02}}, "arms", "responders: 4 on Old and 60 on New"),
        ({"control": {"rate": 1}}, "arms", "non-responders: 0 on Old"),
        ({"control": {"n": 60}}, "test", "an arm has fewer than 100 patients"),
    ],
)
def test_what_changes_no_claim_is_a_sentence(analysed, trial, section, phrase):
    analysis = analysed(**trial)
    assert not kinds(analysis) and phrase in text(analysis, section)


def test_few_at_risk_after_censoring_is_a_sentence(tmp_path):
    analysis = analyze(uneven.plan(tmp_path, uneven.trial("none"), {"test": {"tau": 28}}))
    assert not kinds(analysis) and "Few patients are at risk at 28" in text(analysis, "arms")


def test_a_small_trial_is_warned_where_permutation_gives_another_claim(analysed):
    """Fisher's exact test of 0 of 20 against 4 of 20 has p = 0.053, and the normal p is 0.018."""
    arms = {"n": 20, "rate": 0}, {"n": 20, "rate": 0.2}
    analysis = analysed(*arms, extra="wb = 1")
    assert analysis.significant and kinds(analysis) == ["small_sample"]


def test_one_early_dropout_is_a_sentence_under_patients(run):
    analysis = run("one_early_dropout")
    assert not analysis.warnings
    assert "censored before then for 1 patient" in text(analysis, "patients")


def test_early_dropouts_who_decide_a_claim_are_a_warning(tmp_path):
    trial = uneven.trial("none", 400)
    left = (trial.treat == 0) & (trial.site == "north")
    trial.loc[left, ["time", "status", "binary"]] = [1, "censored", 0]
    analysis = analyze(uneven.plan(tmp_path, trial, {"test": {"wb": 1}}))
    assert analysis.significant and "censored_early" in kinds(analysis)


@pytest.mark.parametrize("name", ["few_at_risk_complete", "crossing_by_chance", "dead_at_day_28"])
def test_no_false_alarm(run, name):
    analysis = run(name)
    assert not kinds(analysis)
    assert "imprecise" not in text(analysis) and "may be biased" not in text(analysis)


def test_censoring_the_dead_at_tau_is_as_a_competing_event(run):
    competing = ('censored=["died","in hospital"]', 'competing=["died"]')
    z = run("dead_at_day_28").test.statistic
    assert round(z, 2) == 5.23 == round(run("dead_at_day_28", competing).test.statistic, 2)


def test_the_conclusion_says_which_direction_is_benefit(run):
    assert "A longer time to recovery counts as benefit." in headline(run("good_forgotten"))


def test_the_recovered_who_are_censored_are_shown(run):
    analysis = run("discharge_censored_harm")
    trial = pd.read_csv(analysis.plan.data.path)
    control, treated = trial.query("status == 'recovered' and time < 28").groupby("treat").size()
    assert f"“recovered” were censored: {control} on arm 0 and {treated}" in headline(analysis)
    endings = tables(analysis, "patients")[1].set_index("status")
    counts = endings.map(lambda cell: int(cell.split()[0]))
    assert counts.loc["died"].tolist() == [61, 56]
    expected = pd.crosstab(trial.status, trial.treat).loc[counts.index]
    assert counts.to_numpy().tolist() == expected.to_numpy().tolist()
