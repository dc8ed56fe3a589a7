"""Plans whose outputs once disagreed with each other."""

import pytest

from survbin.analysis import analyze, as_record, design_trial
from survbin.analysis.check import check
from survbin.analysis.headline import headline
from survbin.reading.cohort import files
from tests.reporting.reader import figures, row, tables, text


@pytest.fixture
def run(case):
    return lambda name, plan="plan.toml": analyze(case(f"outputs/{name}").with_name(plan))


def test_a_family_names_a_mean_that_includes_the_dead_and_gives_the_deaths(run):
    family, single = run("family_competing_rmst"), run("family_competing_rmst", "single.toml")
    for analysis in (family, single):
        said = text(analysis)
        assert "RMST" not in said and "mean survival" not in said
        assert "mean time without relapse" in said
        assert "incidence of death by 24 months was 46.0% on Drug and 38.3% on Control" in said


def test_a_family_keeps_the_warning_on_exclusion(run):
    for plan in ("plan.toml", "single.toml"):
        said = headline(run("family_drops_exclusion", plan))
        assert "leaves out 105 patients" in said and "among all patients" in said
        assert said.count("point to harm") == 1


def test_a_familys_notes_have_their_kinds(run):
    kinds = [
        {x.kind for x in run("family_notes_kind", plan).notes}
        for plan in ("plan.toml", "single.toml")
    ]
    assert kinds[0] == kinds[1] == {"reading"}


def test_a_family_gives_one_difference_and_says_what_it_is_adjusted_for(run):
    analysis = run("family_tables")
    assert "For “ORR”, the effect is covariate-adjusted for x" in text(analysis, "main_table")
    later = text(analysis, "arms").partition("H3: ORR")[2]
    assert "−8.4 points" in later and "covariate-adjusted for x" in later


def test_the_methods_name_the_test_that_was_used(run):
    methods = text(run("mixed"), "methods")
    assert "Bonferroni" in methods and "joint normal" not in methods


def test_each_row_of_a_familys_json_has_its_unit(run):
    assert [x["unit"] for x in as_record(run("units_json"))["family"]] == ["months", "days"]


def test_harm_among_all_patients_comes_with_their_counts(run):
    warnings = run("exclude_competing").warnings
    assert "z = −5.73; 71 of 200 patients against 24 of 200" in warnings[0].message
    assert "who died is 10 on Placebo and 57 on Drug" in dict(warnings)["exclusion"]


def test_a_test_for_harm_has_a_negative_boundary(run):
    analysis = run("less_looks")
    assert "was 6.72, and its boundary −1.96" in text(analysis, "findings")
    assert "no boundary for harm" in headline(analysis) and "efficacy" not in text(analysis)


def test_the_protocol_has_the_reports_estimand(case):
    plan = case("outputs/two_estimands")
    (stated,), (reported,) = (tables(x(plan), "estimand") for x in (design_trial, analyze))
    assert stated.equals(reported)
    assert "BIOMARKER = positive" in row(stated, "population").item()
    assert "non-responder" in row(stated, "intercurrent").item()


def test_check_lists_every_fault_of_the_test(case):
    problems = check(case("outputs/check_passes_bad_test")).problems
    keys = ("wb is 50", "'poled'", "'flemming'", "taub (30)", "'two sided test'")
    assert len(problems) == 5 and all(any(key in x for x in problems) for key in keys)


def test_a_family_reads_each_file_once(run, monkeypatch):
    opened = []
    monkeypatch.setattr(files, "read_bytes", lambda path: opened.append(path) or path.read_bytes())
    assert len(run("family_tables").members) == 3 and len(opened) == 1


def test_significant_harm_in_a_family_is_called_so_and_blamed_on_treatment(run):
    analysis = run("mixed")
    table, _ = tables(analysis, "main_table")
    assert list(table["Verdict"]) == ["significant harm", "significant"]
    assert figures(table.loc["H1: OS"].iloc[0])[0] == -3.5
    assert headline(analysis).startswith(
        "“OS” shows statistically significant harm on overall survival from Drug."
    )
    assert "harm on response from Drug" in headline(run("family_tables"))
    assert "Patients on Drug did worse than those on Placebo" in analysis.warnings[0].message
