"""Warnings of what can manufacture a benefit: censored deaths, unknown responses, covariates."""

import json
import re

import pandas as pd
import pytest

from survbin import lstats, report
from survbin.analysis import analyze, as_record
from survbin.analysis.headline import headline
from survbin.kinds import BESIDE_THE_HEADLINE
from survbin.reporting.trial.contents import SECTIONS
from tests.reading.advice import as_advised
from tests.reporting.reader import figures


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
    assert re.match("The data point to harm on the incidence of death.* Drug", headline(analysis))
    assert "111 of 300 patients against 49 of 300" in analysis.warnings[0].message
    (at_28,) = analysis.sections.milestones
    recovered = (trial.status == "recovered").groupby(trial.arm).mean()
    assert [at_28.control.estimate, at_28.treatment.estimate] == pytest.approx(recovered.tolist())
    saved = (28 - trial.time).where(trial.status == "recovered", 0).groupby(trial.arm).mean()
    overall = analysis.sections.subgroups[0].levels[0].restricted_mean_difference
    assert overall.estimate == pytest.approx(saved["Drug"] - saved["Control"])
    assert "competing" not in dict(analysis.warnings)
    assert (
        "stays in the analysis without recovery"
        in analysis.sections.estimand["intercurrent_events"]
    )
    assert (
        json.loads(json.dumps(as_record(analysis)))["effects"]["competing"]["events"]["treatment"]
        == 111
    )
    for section in SECTIONS:
        report.show(analysis, section)
    assert capsys.readouterr().out.count("**Figure.** Cumulative incidence of") == 2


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
