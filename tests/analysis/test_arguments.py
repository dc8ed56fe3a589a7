"""A plan as one public call, and a plan with some keys varied."""

import re
from pathlib import Path

import numpy as np
import pytest

from survbin import InputError, family_test, lstats, read_table, sequential_test
from survbin.analysis import FamilyAnalysis, analyze, arguments_of, as_record, read_patients
from tests.reporting import stored_reports, uneven

ROOT = Path(__file__).parents[2]
PLANS = sorted([*ROOT.glob("tests/data/cases/*/*/*.toml"), *ROOT.glob("tests/releases/**/*.toml")])
EXAMPLE = ROOT / "data/example/plan.toml"


def assert_one_call_gives_the_same_z(plan, analysis):
    arguments, patients = arguments_of(plan), read_patients(plan)
    if isinstance(analysis, FamilyAnalysis):
        called = family_test(**arguments, data=patients)
        assert called.statistics == pytest.approx(analysis.family.statistics)
        assert called.adjusted_pvalues == pytest.approx(analysis.family.adjusted_pvalues, abs=1e-6)
    elif analysis.looks:
        called = sequential_test(**arguments, data=patients)
        assert called.statistics == pytest.approx(analysis.looks.statistics)
    else:
        assert lstats(**arguments, data=patients).statistic == pytest.approx(
            analysis.test.statistic
        )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::survbin.errors.SurvbinWarning")
def test_one_call_gives_the_z_of_every_stored_plan():
    compared = 0
    for plan in PLANS:
        try:
            analysis = analyze(plan, permutation=None, bootstrap=None, max_test=None, design=None)
        except InputError:  # many are stored because they must be refused
            continue
        assert_one_call_gives_the_same_z(plan, analysis)
        compared += 1
    assert compared > 130


def test_our_tables_join_to_the_right_rows_of_the_file(tmp_path):
    plan = uneven.plan(tmp_path, uneven.trial(), {"data": {"where": {"site": "north"}}})
    file = read_table(tmp_path / "trial.csv")
    analysis, patients = analyze(plan), read_patients(plan)
    for table in (analysis.patients.table, analysis.patients.everybody, patients):
        joined = table[["time"]].join(file.rename(columns={"time": "time as read"}))
        assert joined["time"].equals(joined["time as read"]) and set(joined.site) == {"north"}
    assert analysis.test.influence.index.equals(patients.index)
    assert set(patients["status (file)"]) == {"censored", "died", "relapse"}
    assert patients.id.equals(file.id[patients.index]) and "id" not in analysis.patients.table


def test_a_subset_of_the_patients_is_the_plan_with_a_where():
    patients = read_patients(EXAMPLE)
    subset = lstats(**arguments_of(EXAMPLE), data=patients[patients.stage != "IV"])
    varied = analyze(EXAMPLE, data={"where": {"stage": ("III",)}}, permutation=None, max_test=None)
    assert subset.statistic == pytest.approx(varied.test.statistic) and not varied.permutation


def test_a_varied_analysis_says_so_and_calls_nothing_planned(tmp_path):
    plan = uneven.plan(tmp_path, uneven.trial(), {"test": {"ws": 0.5}})
    varied = analyze(plan, test={"tau": np.int64(12), "wb": 0.2})
    written = uneven.plan(tmp_path, None, {"test": {"tau": 12, "wb": 0.2}})
    assert varied.test.statistic == analyze(written).test.statistic
    page = stored_reports.whole_text(varied)
    assert as_record(varied)["varied"] == "test = { tau = 12, wb = 0.2 }"
    assert page.count("tau = 12, wb = 0.2 }") > page.count("**Table.**")
    assert not re.search("(?i)[^#]planned|prespecified|statistically significant", page)


def test_a_misspelt_key_is_refused():
    with pytest.raises(InputError, match="Did you mean 'tau'"):
        analyze(EXAMPLE, test={"tua": 18})
