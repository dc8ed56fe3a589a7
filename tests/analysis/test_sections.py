import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from survbin import (
    Design,
    InputError,
    closed_test,
    effects,
    lstats,
    permutation_test,
    progress,
    survtest,
)
from survbin.analysis import analyze, as_record
from survbin.analysis.descriptive import median_follow_up, milestones, response_groups
from survbin.analysis.subgroups import subgroups
from survbin.inference.inputs import check_trial
from survbin.inference.settings import check_settings
from survbin.reporting.kit.figures import survival_figure
from survbin.reporting.kit.style import figure_bytes
from survbin.reporting.trial.figures import forest_figures, tipping_figure
from survbin.reporting.trial.terminal import summary
from tests.analysis.staggered import TRIAL, write_plan
from tests.method.trials import reference

COLUMNS = ("time", "status", "binary", "treat")


def run(folder, report, trial=TRIAL, **parts):
    return analyze(write_plan(folder, trial, more=f"[report]\n{report}", **parts))


def test_what_is_not_asked_for_is_left_out(tmp_path):
    record = as_record(run(tmp_path, "estimand = false"))
    keys = (
        "baseline",
        "milestones",
        "follow_up",
        "subgroups",
        "tipping_point",
        "estimand",
        "looks",
    )
    assert {record[key] for key in keys} == {None}


def test_baseline(tmp_path):
    trial = TRIAL.assign(age=TRIAL.age.mask(TRIAL.index < 9), ecog=TRIAL.index % 2)
    analysis = run(tmp_path, 'baseline = ["age", "stage", "ecog"]', trial)
    age, stage, ecog = as_record(analysis)["baseline"]
    control = trial[trial.treat == 0]
    assert age["missing"]["control"] == control.age.isna().sum() and age["missing"]["total"] == 9
    assert age["summary"]["control"]["sd"] == pytest.approx(np.nanstd(control.age, ddof=1))
    counts = {level: each["control"] for level, each in stage["categories"].items()}
    assert counts == control.stage.value_counts().to_dict()
    assert list(ecog["categories"]) == ["0", "1"] and "Mean (SD)" in summary(analysis)


@pytest.mark.parametrize("name", ["balanced", "unequal", "tied"])
def test_milestones_and_follow_up_are_those_of_r_survival(name):
    trial, r = reference(name), reference("milestones").query("trial == @name")
    follow_up = median_follow_up(trial, 0.95)
    for found in milestones(trial, [0.25, 0.5, 1], 0.95, good=False):
        rows = r[r.time == found.time].set_index("arm")
        for arm, row in rows.iterrows():
            assert getattr(found, arm) == pytest.approx([row.estimate, row.lower, row.upper])
            assert found.at_risk[arm] == row.at_risk
            assert follow_up[arm] == pytest.approx(row.iloc[-3:].tolist(), nan_ok=True)
        margin = norm.ppf(0.975) * np.hypot(*rows.se) * np.array([0, -1, 1])
        assert found.difference == pytest.approx(rows.estimate.diff().iloc[1] + margin)


def test_milestones_before_any_event_after_all_follow_up_and_for_a_good_event():
    first, middle, last = milestones(TRIAL, [1e-9, 12, 500], 0.95, good=False)
    assert first.difference.estimate == 0 and np.isnan(first.difference.lower)
    assert np.isnan(last.difference).all()
    (good,) = milestones(TRIAL, [12], 0.95, good=True)
    assert good.control.lower == 1 - middle.control.upper
    assert good.difference.estimate == pytest.approx(-middle.difference.estimate)


def test_a_subgroup_is_its_own_trial_and_small_ones_are_shown_as_such(tmp_path):
    group = np.select(
        [TRIAL.index < 8, (TRIAL.index < 40) & (TRIAL.treat == 1), TRIAL.index < 60],
        ["tiny", "one arm", ""],
        TRIAL.stage,
    )
    analysis = run(tmp_path, 'subgroups = ["group", "age", "site"]', TRIAL.assign(group=group))
    _, found, age, _ = analysis.sections.subgroups
    levels = {each.level: each for each in found.levels}
    assert (levels["tiny"].remark, levels["one arm"].remark) == (
        "too few patients",
        "an arm is empty",
    )
    assert sum(x.control.n + x.treatment.n for x in found.levels) == 420 and "Missing" in levels
    own = effects(*COLUMNS, data=TRIAL[TRIAL.age <= TRIAL.age.quantile(0.5, "lower")], tau=24)
    assert age.levels[0].response_difference == pytest.approx(own.response_difference)
    assert age.levels[0].restricted_mean_difference == pytest.approx(own.restricted_mean_difference)
    halves = [rows for _, rows in TRIAL.groupby(TRIAL.age > TRIAL.age.quantile(0.5, "lower"))]
    a, b = (each.restricted_mean_difference.estimate for each in age.levels)
    z = [survtest("time", "status", "treat", data=x, tau=24, eta=0).statistic for x in halves]
    n = np.array([len(x) for x in halves])
    error = np.sqrt((np.divide([a, b], z) ** 2 * n / (n - 1)).sum())
    assert age.interaction["survival"] == pytest.approx(2 * norm.sf(abs(a - b) / error))
    json.dumps(as_record(analysis), allow_nan=False)
    assert b"an arm is empty" in figure_bytes(forest_figures(analysis)[0])


@pytest.mark.slow
def test_interaction_holds_its_level_with_rare_response_and_unequal_arms():
    design = Design(0.05, 0.05, median=12, hazard_ratio=0.7, accrual=18, duration=36, ratio=3)
    rng, settings, found = np.random.default_rng(0), check_settings(None, tau=24), []
    for _ in range(300):
        trial = check_trial(*COLUMNS, data=design.simulate(400, rng))
        column = {"x": pd.Series(np.arange(400) % 3, dtype=float)}
        found.append(subgroups(trial, column, settings, 0.95)[1].interaction)
    assert (pd.DataFrame(found) < 0.05).mean().max() < 0.05 + 3 * (0.05 * 0.95 / 300) ** 0.5


@pytest.mark.parametrize("test", ["", 'strata = ["site"]\ncovariates = ["age"]'])
def test_each_cell_of_the_tipping_point_is_an_analysis(tmp_path, test):
    gaining = TRIAL.binary | TRIAL.treat & (TRIAL.index % 3 == 0)
    trial = TRIAL.assign(binary=gaining.mask(TRIAL.index % 7 == 0))
    analysis = run(tmp_path, "", trial, response='missing = "non-responder"', test=test)
    tipping = analysis.sections.tipping_point
    if test:
        trial = trial[trial.groupby("site").treat.transform("nunique") == 2]
    waiting = trial[trial.binary.isna()].sort_values("time", ascending=False, kind="stable")
    assert tipping.complete and tipping.control[-1] == (waiting.treat == 0).sum()

    def supposing(control, treatment):
        turn = waiting.groupby("treat").cumcount()
        filled = trial.binary.fillna(1.0 * (turn < np.where(waiting.treat, treatment, control)))
        more = {"strata": "site", "covariates": ["age"]} if test else {}
        closed = closed_test(lstats(*COLUMNS, data=trial.assign(binary=filled), tau=24, **more))
        return closed.pvalue, [p <= 0.025 for p in (closed.pvalue, closed.binary, closed.survival)]

    for i, j in [(0, 0), (5, 2), (tipping.control[-1], 0)]:
        assert tipping.pvalue[i][j] == pytest.approx(supposing(i, j)[0])
    assert supposing(**tipping.nearest)[1] != supposing(0, 0)[1]
    fewer = sum(tipping.nearest.values()) - 1
    assert all(supposing(k, fewer - k)[1] == supposing(0, 0)[1] for k in range(fewer + 1))
    assert b"Fewest that change" in figure_bytes(tipping_figure(analysis, tipping))


@pytest.mark.parametrize(
    ("response", "words"),
    [
        ('missing = "non-responder"', "composite strategy"),
        ('missing = "unknown"', "hypothetical strategy"),
        ('missing = "exclude"', "no longer randomised"),
        ("", "Every patient is to be assessed"),
    ],
)
def test_the_estimand_follows_the_plan(tmp_path, response, words):
    assert words in run(tmp_path, "", response=response).sections.estimand["intercurrent_events"]


@pytest.mark.parametrize(
    ("report", "message"),
    [
        ('subgroups = ["binary"]', "which is the response"),
        ('baseline = ["code"]', "420 categories"),
        ('baseline = ["agee"]', "Did you mean"),
        ("milestones = [-1]", "positive times"),
    ],
)
def test_refusals(tmp_path, report, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, report, TRIAL.assign(code=[f"c{k}" for k in TRIAL.index]))


def test_a_large_trial_has_a_small_figure_with_control_first_and_ticks_in_months():
    trial = Design(0.2, 0.3, median=12, accrual=18, duration=40).simulate(100_000, rng=1)
    drawing = survival_figure(trial, ["first", "second"], "months")
    svg = figure_bytes(drawing).decode()
    assert len(svg) < 500_000 and drawing.axes[0].get_xticks().tolist() == list(range(0, 40, 6))
    assert svg.index("first") < svg.index("second") and svg.rindex("first") < svg.rindex("second")


def test_slow_resampling_shows_progress(monkeypatch, capsys):
    for patience in (1e9, 0):
        monkeypatch.setattr(progress, "PATIENCE", patience)
        permutation_test(*COLUMNS, data=TRIAL, n_resamples=200, rng=1)
        assert ("200/200" in capsys.readouterr().err) == (patience == 0)


def test_an_unknown_response_is_in_no_landmark_group():
    groups = response_groups(TRIAL.assign(known=TRIAL.index % 2), None)
    assert sum(group.n for group in groups) == len(TRIAL) // 2
