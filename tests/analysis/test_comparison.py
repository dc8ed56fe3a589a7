import json

import pandas as pd
import pytest

from survbin import InputError, closed_test, lstats, lstats_boots, max_test, permutation_test
from survbin.analysis import as_record
from survbin.analysis.descriptive import response_groups
from survbin.reporting.trial.endpoints import arms_table
from survbin.reporting.trial.exploratory import sensitivity_table
from survbin.reporting.trial.methods import methods
from survbin.reporting.trial.terminal import summary

COLUMNS = ("time", "status", "binary", "treat")
BETTER = {"rate": 0.36, "median": 12}


def test_every_setting_reaches_every_test(analysed):
    analysis = analysed(
        treatment=BETTER,
        extra='wb = 0.3\ngam = 1\ntau0 = 2\nstrata = ["site"]\nconsonant = true\n'
        "confidence = 0.9\n[max_test]\ncandidates = [{ wb = 1 }, { rho = 1 }]\n"
        "[permutation]\nn_resamples = 199\nseed = 4\n[bootstrap]\nn_resamples = 99\nseed = 5\n",
    )
    given = {"data": analysis.patients.table, "strata": "stratum"}
    given |= {"tau": 18, "tau0": 2, "wb": 0.3, "gam": 1}
    test, record = lstats(*COLUMNS, **given), as_record(analysis)
    expected = {
        "closed": closed_test(test, consonant=True),
        "max_test": max_test(*COLUMNS, [{"wb": 1}, {"rho": 1}], **given),
        "permutation": permutation_test(*COLUMNS, n_resamples=199, rng=4, **given),
        "bootstrap": lstats_boots(*COLUMNS, n_resamples=99, rng=5, **given),
    }
    assert record["statistic"] == test.statistic
    assert {key: record[key]["pvalue"] for key in expected} == {
        key: result.pvalue for key, result in expected.items()
    }
    assert {row["stratum"]: row["control"] for row in record["strata"]} == {
        "north": 133,
        "south": 67,
    }
    assert json.loads(json.dumps(record, allow_nan=False)) == record
    for phrase in ("stratified by site", "consonant", "199 resamples, seed 4", "two-sided 90%"):
        assert phrase in methods(analysis)
    assert "Bootstrap test (99 resamples)" in summary(analysis)


def test_sensitivity_changes_one_choice_at_a_time(analysed):
    analysis = analysed(treatment=BETTER, extra="wb = 0.4\nws = 0.6\nrho = 2\ntaub = 10\n")
    found = {(v.choice, v.value): v.result.statistic for v in analysis.sensitivity}

    def z(**change):
        options = {"tau": 18, "wb": 0.4, "rho": 2} | change
        return pytest.approx(lstats(*COLUMNS, data=analysis.patients.table, **options).statistic)

    assert found["wb", 0.75] == z(wb=0.75)
    assert found["weight", "1 (unweighted)"] == z(rho=0, eta=0)
    assert found["tau", 13.5] == z(tau=13.5)
    assert ("tau", 9) not in found  # before the response is known
    planned = [v for v in analysis.sensitivity if v.planned]
    assert [v.choice for v in planned] == ["wb", "weight", "tau"]
    assert {v.result.statistic for v in planned} == {analysis.test.statistic}


def test_a_variation_that_cannot_be_computed_is_reported(analysed):
    analysis = analysed({"end": 15}, extra="")
    (refused,) = (v for v in analysis.sensitivity if v.result is None)
    assert "largest usable tau is 15" in refused.refusal
    assert "unweighted: cannot be computed" in list(sensitivity_table(analysis)["Value"])


def test_a_median_that_is_not_reached(analysed):
    analysis = analysed(treatment={"median": 90})
    assert as_record(analysis)["arms"]["treatment"]["median"]["estimate"] is None
    assert arms_table(analysis).loc["Median survival, months (95% CI)", "New"] == "not reached"


def test_a_refusal_names_the_table_of_the_plan(analysed):
    with pytest.raises(InputError, match=r"In plan.toml, \[max_test\]: wb"):
        analysed(extra="[max_test]\ncandidates = [{ wb = 2 }]")


def test_the_landmark_keeps_those_followed_beyond_it():
    table = pd.DataFrame(
        {
            "time": [1, 3, 4, 6, 5, 2],
            "status": [1, 1, 1, 0, 1, 1],
            "binary": [0, 1, 1, 1, 0, 1],
            "treat": [0, 0, 0, 0, 1, 1],
        }
    )
    groups = response_groups(table, 3)
    assert [(group.n, group.events) for group in groups] == [(2, 1), (0, 0), (0, 0), (1, 1)]
    assert groups[0].curve.at(5) == 0.5
    assert [group.n for group in response_groups(table, None)] == [3, 1, 1, 1]
