"""Covariates and response times, from a plan to the report."""

import pandas as pd
import pytest

from survbin import InputError, lstats
from survbin.analysis import analyze, as_record
from survbin.cli import main
from survbin.reporting.trial.methods import methods
from survbin.reporting.trial.terminal import summary
from tests.analysis.staggered import TRIAL, write_plan
from tests.method.trials import COLUMNS

ADJUSTED = {"test": 'covariates = ["age", "stage"]'}


def test_covariates_reach_the_test_and_the_words(tmp_path):
    analysis = analyze(write_plan(tmp_path, **ADJUSTED))
    adjusted, plain = (
        lstats(*COLUMNS, data=TRIAL, tau=24, covariates=x) for x in (["age", "stage"], None)
    )
    record = as_record(analysis)
    assert [record["statistic"], record["unadjusted"]["statistic"]] == pytest.approx(
        [adjusted.statistic, plain.statistic]
    )
    removed = 1 - (adjusted.survival.sd / plain.survival.sd) ** 2
    assert f"survival, adjustment lowers the variance by {removed:.1%}" in " ".join(
        summary(analysis).split()
    )
    assert "Koch" in methods(analysis) and "fixed before randomisation" in methods(analysis)


@pytest.mark.parametrize(
    ("covariate", "trial", "message"),
    [
        ("treat", TRIAL, "'treat', which is the arm"),
        ("time", TRIAL, "'time', which is part of the survival"),
        ("dose", TRIAL.assign(dose=TRIAL.treat * 5), "'dose' is the arm"),
        ("age", TRIAL.assign(age=[">90", *TRIAL.age[1:]]), "not a number in row 2"),
    ],
)
def test_a_bad_covariate_is_named(tmp_path, covariate, trial, message):
    with pytest.raises(InputError, match=message):
        analyze(write_plan(tmp_path, trial, test=f'covariates = ["{covariate}"]'))


def test_response_times_as_numbers_or_as_dates(tmp_path):
    days = TRIAL.assign(
        time=(TRIAL.time * 10).round(), response_time=(TRIAL.response_time * 10).round()
    )
    expected = lstats(*COLUMNS, data=days, tau=24, taub=20, response_time="response_time").statistic
    keys = {"response": 'time = "response_time"', "test": "taub = 20"}
    analysis = analyze(write_plan(tmp_path, days, **keys))
    assert analysis.test.statistic == pytest.approx(expected)
    assert "censored_early" not in dict(analysis.warnings) and "Aalen and Johansen" in methods(
        analysis
    )

    start = pd.Timestamp("2020-01-01")
    dates = {
        x: (start + pd.to_timedelta(days[x], "D")).dt.strftime("%m/%d/%Y")
        for x in ("time", "response_time")
    }
    plan = write_plan(tmp_path, days.assign(start="01/01/2020", **dates), **keys)
    plan.write_text(
        plan.read_text().replace(
            'time = "time"\nunit = "months"', 'start = "start"\nend = "time"\nunit = "days"'
        )
    )
    assert analyze(plan).test.statistic == pytest.approx(expected)


@pytest.mark.slow
def test_the_report_has_both_results_and_the_curves_of_response(tmp_path):
    plan = write_plan(
        tmp_path, response='time = "response_time"', test=f"taub = 4\n{ADJUSTED['test']}"
    )
    assert main(["report", str(plan)]) == 0
    page = (tmp_path / "report/report.html").read_text("utf-8")
    assert (
        "Covariate-adjusted" in page
        and "lowers the variance" in page
        and "probability of having responded" in page
    )
