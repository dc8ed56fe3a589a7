"""The further sections of a report, cell by cell, on a trial in which a swap would show."""

import re

import numpy as np
import pytest

from survbin import kaplan_meier, lstats
from survbin.analysis import analyze
from survbin.reporting.trial.figures import forest_figures
from tests.reporting import uneven
from tests.reporting.reader import figures, has_run, row, tables, text

TRIAL = uneven.trial()
ARMS = TRIAL.groupby("treat")
HAS_ENDED = TRIAL.status != "censored"
RESPONDED = TRIAL.binary == 1
REPORT = {"baseline": ["site", "age"], "milestones": [12], "subgroups": ["site"]}


@pytest.fixture(scope="module")
def analysis(tmp_path_factory):
    changes = {"report": REPORT, "test": {"confidence": 0.9}}
    return analyze(uneven.plan(tmp_path_factory.mktemp("sections"), TRIAL, changes))


def test_the_main_table_says_what_its_figures_are(analysis):
    assert "A difference is New minus Old" in text(analysis, "main_table")
    assert "Effect (90% CI)" in tables(analysis, "main_table")[0]


def test_an_endpoints_p_value_is_never_below_the_combined_one(tmp_path):
    responders_only = uneven.trial("none").assign(binary=lambda x: (x.age + 9 * x.treat > 66) * 1)
    held_back = analyze(uneven.plan(tmp_path, responders_only, {"test": {"wb": 0.1}}))
    assert held_back.test.binary.pvalue < 0.01 < held_back.test.pvalue
    shown = row(tables(held_back, "main_table")[0], "test of response")["Adjusted p"]
    assert figures(shown) == [held_back.test.pvalue]


def test_the_baseline_tables_percentages_and_quartiles(analysis):
    (baseline,) = tables(analysis, "baseline")
    assert list(baseline.loc["Patients", ["Old", "New"]]) == ["80", "120"]
    north = 100 * (TRIAL.site == "north").groupby(TRIAL.treat).mean()
    assert [figures(x)[1] for x in baseline.loc["site", ["Old", "New"]]] == list(north)
    middle = baseline[baseline[""] == "Median (quartiles)"].iloc[0]
    for arm, (_, patients) in zip(("Old", "New"), ARMS, strict=True):
        shown = [figure.expected for figure in figures(middle[arm])]
        assert shown == pytest.approx(list(patients.age.quantile([0.5, 0.25, 0.75])), abs=0.55)


def test_each_arm_has_its_own_median_follow_up(tmp_path):
    censored = TRIAL.assign(
        status=TRIAL.status.mask((TRIAL.treat == 1) & (TRIAL.age > 55), "censored")
    )
    said = text(analyze(uneven.plan(tmp_path, censored, {"report": REPORT})), "milestones")
    shown = re.search(r"together, ([\d.]+) .*? on Old and ([\d.]+) .*? on New", said).groups()
    for median, (_, arm) in zip(map(float, shown), censored.groupby("treat"), strict=True):
        reverse = kaplan_meier(arm.time, arm.status == "censored")
        assert reverse.at(median - 0.1) >= 0.5 >= reverse.at(median + 0.1)


def test_a_competing_events_counts_and_intervals(tmp_path):
    competing = analyze(uneven.plan(tmp_path, TRIAL, uneven.COMPETING, {"report": REPORT}))
    shown = row(tables(competing, "main_table")[0], "deaths")
    died = 100 * (TRIAL.status == "died").groupby(TRIAL.treat).mean()
    assert [figures(cell)[1] for cell in shown[:2]] == list(died)
    for cell in tables(competing, "milestones")[0].iloc[0, :3]:
        estimate, lower, upper = (figure.expected for figure in figures(cell))
        assert lower < estimate < upper


def test_a_prognostic_covariate_is_said_to_lower_the_variance(tmp_path):
    prognostic = TRIAL.assign(age=TRIAL.age + 20 * RESPONDED)
    adjusted = analyze(uneven.plan(tmp_path, prognostic, {"test": {"covariates": ["age"]}}))
    assert "For response, adjustment lowers the variance" in text(adjusted, "adjustment")


def test_a_sensitivity_analysis_is_the_test_with_one_choice_changed(analysis):
    (table,) = tables(analysis, "sensitivity")
    other = lstats(TRIAL.time, HAS_ENDED, RESPONDED, TRIAL.treat, tau=18, wb=0.25)
    shown = table[table["Value"] == "0.25"].iloc[0]
    assert figures(" ".join(shown[1:3])) == [other.survival.statistic, other.statistic]


def test_the_tipping_point_counts_each_arms_own_missing_responses(tmp_path):
    trial = TRIAL.assign(binary=TRIAL.binary.mask(TRIAL.age > 63))
    old, new = trial.binary.isna().groupby(trial.treat).sum()
    said = text(analyze(uneven.plan(tmp_path, trial)), "tipping_point")
    assert re.search(rf"\d+ of {old} on Old, and \d+ of {new} on New", said)


def test_survival_by_response_counts_each_group(analysis):
    (table,) = tables(analysis, "landmark")
    followed = TRIAL[TRIAL.time > 2]
    responders = (followed.binary == 1).groupby(followed.treat).sum()
    assert [int(table.Patients[f"{arm}, responders"]) for arm in ("Old", "New")] == list(responders)


def test_the_forest_plot_says_which_side_favours_which_arm(analysis):
    for axes in forest_figures(analysis)[0].axes:
        assert axes.get_xlabel().endswith("Left of 0 favours Old,\nright favours New")
        assert np.min(axes.lines[0].get_xdata()) > 0  # the interval of all patients


def test_a_hypothesis_counts_control_first(tmp_path):
    one = '[[hypothesis]]\nname = "Only"\nendpoint = "survival"'
    family = analyze(uneven.plan(tmp_path, TRIAL, more=one))
    assert list(tables(family, "main_table")[1]["Patients"]) == ["80 v 120"]


def test_the_conditional_power_is_given_under_the_effect_and_then_under_none(tmp_path):
    design = {"p0": 0.25, "p1": 0.5, "median": 9, "hazard_ratio": 0.6, "spearman": 0.3}
    design |= {"accrual": 10, "duration": 32, "ratio": 1.5, "n": 200}
    looks = [{"at": 7, "tau": 4, "fraction": 0.3}, {"at": 32}]
    interim = {"entry": "entry", "cutoff": 7, "looks": looks}
    plan = uneven.plan(tmp_path, uneven.trial("none"), {"design": design, "interim": interim})
    look = analyze(plan)
    planned, trend, none = (100 * look.conditional_power[x] for x in ("planned", "trend", "none"))
    assert planned > none + 5 and has_run(text(look), [planned, trend, none])
