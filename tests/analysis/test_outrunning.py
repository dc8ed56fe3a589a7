"""Conclusions that once said more than the data did."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from statsmodels.duration.hazard_regression import PHReg

from survbin import lstats, report
from survbin.analysis import analyze, as_record
from survbin.analysis.doubts import BESIDE_THE_HEADLINE
from survbin.analysis.names import Names
from survbin.analysis.subgroups import subgroups
from survbin.cli import main
from survbin.reporting.kit.style import told_apart
from survbin.reporting.trial.forest import forest_figures
from survbin.reporting.trial.pages import SECTIONS
from survbin.reporting.trial.sections import subgroups_table
from survbin.reporting.trial.summary import summary
from survbin.reporting.trial.words import headline, origin
from tests.analysis.reader import figures
from tests.reading.advice import as_advised


@pytest.fixture
def plan(case):
    return lambda name, *edits: case(f"conclusions/{name}", *edits)


def beside_the_headline(analysis, kind):
    assert kind in BESIDE_THE_HEADLINE
    return dict(analysis.warnings)[kind]


def test_deaths_that_are_censored_get_a_warning_whose_advice_shows_the_harm(plan, capsys):
    path = plan("good_with_deaths", ("[report]", '[report]\nsubgroups = ["binary2"]'))
    trial = pd.read_csv(path.with_name("trial.csv"))
    trial.assign(binary2=trial.index % 3 == 0).to_csv(path.with_name("trial.csv"), index=False)
    analysis = as_advised(path, message=beside_the_headline(analyze(path), "competing"))
    assert re.match(
        r"The data point to harm: death .* Drug .*\(111 of 300 .* 49 of 300", headline(analysis)
    )
    (at_28,) = analysis.sections.milestones
    recovered = (trial.status == "recovered").groupby(trial.arm).mean()
    assert [at_28.control.estimate, at_28.treatment.estimate] == pytest.approx(recovered.tolist())
    saved = (28 - trial.time).where(trial.status == "recovered", 0).groupby(trial.arm).mean()
    overall = analysis.sections.subgroups[0].levels[0].restricted_mean_difference
    assert overall.estimate == pytest.approx(saved["Drug"] - saved["Control"])
    assert "competing" not in dict(analysis.warnings)
    assert "never having the event" in analysis.sections.estimand["intercurrent_events"]
    assert (
        json.loads(json.dumps(as_record(analysis)))["effects"]["competing"]["events"]["treatment"]
        == 111
    )
    for section in SECTIONS:
        report.show(analysis, section)
    assert capsys.readouterr().out.count("**Figure.** Cumulative incidence of") == 2


@pytest.mark.parametrize(
    ("columns", "warns"),
    [
        (lambda t: {"status": t.status.map({"recovered": 1, "died": 2, "in hospital": 0})}, True),
        (
            lambda t: {
                "status": 1 * (t.status == "recovered"),
                "DTHFL": (t.status == "died").map({True: "Y"}),
            },
            True,
        ),
        (lambda t: {"status": 1 * (t.status == "recovered"), "died": 0}, False),
    ],
)
def test_deaths_are_noticed_among_codes_and_in_another_column(plan, columns, warns):
    path = plan("good_with_deaths", ('"recovered"', "1"), ("censored =", "# "))
    trial = pd.read_csv(path.with_name("trial.csv"))
    trial.assign(**columns(trial)).to_csv(path.with_name("trial.csv"), index=False)
    assert ("competing" in dict(analyze(path).warnings)) == warns


def test_unknown_responses_that_are_early_deaths(plan):
    path = plan("unknown_is_death")
    message = beside_the_headline(analyze(path), "unknown_response")
    trial = pd.read_csv(path.with_name("trial.csv"))
    deaths = trial[trial.binary.isna()].arm.value_counts()
    other = lstats(trial.time, trial.status, trial.binary.fillna(0), trial.arm == "Drug", tau=24)
    assert f"{deaths['Control']} on Control and {deaths['Drug']} on Drug" in message
    assert "221 died" in message and figures(message)[-1] == other.binary.statistic


def test_a_covariate_that_randomisation_cannot_have_given(plan):
    message = beside_the_headline(analyze(plan("post_baseline_covariate")), "imbalance")
    assert round(float(re.search(r"by ([\d.]+) standard", message)[1])) == 15 and "1.94" in message
    assert "imbalance" not in dict(analyze(plan("good")).warnings)


def test_the_test_of_interaction_holds_its_level_in_many_small_subgroups():
    rng, n, found = np.random.default_rng(1), 360, []
    for _ in range(150):
        treat = rng.permutation(n) % 2
        event, end = rng.exponential(17.3 / np.where(treat, 0.75, 1)), rng.uniform(24, 42, n)
        result = lstats(
            np.minimum(event, end), event <= end, rng.random(n) < 0.3 + 0.1 * treat, treat, tau=24
        )
        country = pd.Series(rng.permutation(n) % 12).astype(str)
        found.append(subgroups(result.trial, {"x": country}, result.settings, 0.95)[1].interaction)
    assert (pd.DataFrame(found) < 0.05).mean().max() < 0.05 + 3 * (0.05 * 0.95 / 150) ** 0.5


def test_a_subgroup_that_was_not_followed_to_tau_has_a_hazard_ratio_but_no_mean(plan):
    analysis = analyze(path := plan("short_subgroup"))
    trial = pd.read_csv(path.with_name("trial.csv"))
    for level in analysis.sections.subgroups[1].levels:
        own = trial[trial.region == level.level]
        assert np.isnan(level.restricted_mean_difference.estimate) == (own.time.max() < 36)
        cox = PHReg(own.time, 1.0 * (own[["arm"]] == "Drug"), own.status, ties="efron").fit()
        cell = subgroups_table(analysis).filter(like=level.level, axis=0)["Hazard ratio"].item()
        assert figures(cell)[0] == np.exp(np.ravel(cox.params)[0])
    assert np.isnan(analysis.sections.subgroups[1].interaction["survival"])


@pytest.mark.parametrize("name", ["plan.toml", "less.toml"])
def test_the_words_fit_a_good_event(plan, name):
    analysis = analyze(plan("good").with_name(name))
    assert not re.search(r"(?i)gain( in mean|, months)", summary(analysis))
    assert "good one" in analysis.sections.estimand["intercurrent_events"]
    for drawing in forest_figures(analysis):
        assert drawing.axes[1].get_xlabel() == "Saving (months)"


@pytest.mark.parametrize(("name", "opening"), [("recovery", "Recovery"), ("pCR", "pCR")])
def test_a_name_opens_a_line_with_a_capital_unless_its_case_matters(name, opening):
    assert Names("response", name, "survival").title("survival") == opening


def test_long_labels_are_told_apart(plan):
    (drawing,) = forest_figures(analyze(plan("forest_labels_cut")))
    labels = [label.get_text().partition(" (")[0] for label in drawing.axes[0].get_yticklabels()]
    assert len(set(labels)) == len(labels)
    assert len(set(told_apart(["x" * 30, "x" * 30 + "a", "x" * 30 + "b", "y"], 20))) == 4


def test_reconstructed_patients_say_so_and_show_a_range_of_associations(tmp_path, pytestconfig):
    figure, out = pytestconfig.rootpath / "data/ipilimumab", tmp_path / "patients.csv"
    command = ["reconstruct", f"{figure}/curves.csv", "--at-risk", f"{figure}/at_risk.csv"]
    command += ["--out", str(out), "--responders", "gp100=2"]
    assert main(command) == 2 and not out.exists()
    assert main([*command, "--responders", "ipilimumab+gp100=23", "--association", "0.5"]) == 0
    patients = pd.read_csv(out)
    assert patients.groupby("arm").response.sum().tolist() == [2, 23]
    assert patients.groupby("response").time.mean().is_monotonic_increasing
    main(["new", str(tmp_path), "--data", str(out)])
    draft = (tmp_path / "plan.toml").read_text("utf-8")
    assert "\nreconstructed = true" in draft
    for key, value in {
        "control": '"gp100"',
        "treatment": '"ipilimumab+gp100"',
        "unit": '"months"',
        "tau": 48,
    }.items():
        draft = draft.replace(f'{key} = "FILL IN"', f"{key} = {value}")
    draft = draft.replace('["FILL IN"]', "[1]").replace("\nreconstructed = true", "")
    (tmp_path / "plan.toml").write_text(draft, "utf-8")
    analysis = analyze(tmp_path / "plan.toml")
    assert "reconstructed" in origin(analysis) and "assumed to be 0.5" in " ".join(
        summary(analysis).split()
    )
    medians = [each.statistics[1] for each in analysis.sections.association]
    assert (
        medians == sorted(medians, reverse=True)
        and medians[0] > analysis.test.statistic > medians[-1]
    )
