"""Trials on which a conclusion can be confidently wrong."""

import pandas as pd
import pytest
from scipy.stats import fisher_exact

from survbin import InputError, closed_test, lstats
from survbin.analysis import analyze, as_record
from survbin.analysis.headline import headline
from survbin.reporting.kit.figures import survival_figure
from survbin.reporting.trial.exploratory import sensitivity_table
from survbin.reporting.trial.findings import findings
from survbin.reporting.trial.methods import methods
from survbin.reporting.trial.terminal import summary


@pytest.fixture
def run(case):
    return lambda name, *edits: analyze(case(f"conclusions/{name}", *edits))


def said(analysis):
    return " ".join(findings(analysis))


def test_excluding_early_deaths(run):
    analysis = run("early_deaths_excluded")
    assert "leaves out 114 patients" in headline(analysis)
    assert "With all patients kept, the effect on survival is not significant" in headline(analysis)
    warning = dict(analysis.warnings)["exclusion"]
    assert "left out, the number who died is 27 on Control and 87 on Drug" in warning
    assert "Among all patients" in warning
    assert summary(analysis).index("Caution: The plan excludes") < summary(analysis).index("In 486")
    rows = {v.value: v.result for v in analysis.sensitivity if v.choice == "missing"}
    for rule in ("non-responder", "unknown"):
        other = run("early_deaths_excluded", ('"exclude"', f'"{rule}"'))
        assert rows[rule].statistic == other.test.statistic and not other.significant
        words = {"unknown": "left out for response"}.get(rule, rule)
        assert words in list(sensitivity_table(analysis)["Value"])
        assert "exclusion" not in dict(other.warnings)


def test_harm_that_only_the_excluded_reveal(case):
    plan = case("conclusions/early_deaths_excluded")
    trial = pd.read_csv(plan.with_name("trial.csv"))
    more = trial[trial.binary.isna() & (trial.treat == "Drug")]
    pd.concat([trial, more]).to_csv(plan.with_name("trial.csv"), index=False)
    assert "point to harm on survival from Drug, among all patients" in headline(analyze(plan))


def test_an_excluded_patient_needs_no_survival_time(case):
    plan = case("conclusions/early_deaths_excluded")
    trial = pd.read_csv(plan.with_name("trial.csv"))
    trial.assign(time=trial.time.where(trial.binary.notna())).to_csv(
        plan.with_name("trial.csv"), index=False
    )
    assert "survival cannot be read" in dict(analyze(plan).warnings)["exclusion"]


@pytest.mark.parametrize(
    ("name", "window"),
    [
        ("two_sided_harm", "0 to 24"),
        ("harm_after_tau", "0 to 12"),
        ("harm_before_tau0", "18 to 24"),
    ],
)
@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
def test_harm_is_in_the_headline_with_the_window(run, name, window, alternative):
    edits = [('alternative = "two-sided"\n', "")] * (name == "two_sided_harm")
    analysis = run(name, *edits, ("[test]", f'[test]\nalternative = "{alternative}"'))
    assert "harm on survival" in headline(analysis) or "survival points to harm" in headline(
        analysis
    )
    assert f"from {window} months" in headline(analysis)
    assert "harm" in [warning["kind"] for warning in as_record(analysis)["warnings"]]


def test_harm_shows_in_python_too(run):
    test = run("two_sided_harm").test
    assert "harm on survival" in repr(test) and "harm on survival" in repr(closed_test(test))
    assert "harm on survival" in repr(run("harm_after_tau").effects)


def test_a_crossing_before_the_window_is_found(run):
    assert "crossing" in dict(run("harm_before_tau0").warnings)


def test_a_good_event(run):
    analysis = run("good_event")
    assert "benefit on both" in headline(analysis) and analysis.warnings == ()
    assert analysis.effects.restricted_mean_difference.lower > 0
    assert "harm" not in summary(analysis) and "survival" not in headline(analysis) + said(analysis)
    drawn = survival_figure(analysis.patients.table, analysis.labels, "months", rising=True)
    assert drawn.axes[0].lines[0].get_ydata()[0] == 0
    assert "harm on time to the event" in headline(run("good_event", ("good = true", ""))).replace(
        "survival points to harm", "harm on survival"
    )


def test_rare_response_has_its_own_permutation_p_value(run):
    analysis = run("rare_response")
    exact = fisher_exact([[2, 18], [0, 40]], alternative="greater").pvalue
    assert as_record(analysis)["permutation"]["binary"]["pvalue"] == pytest.approx(exact, abs=0.013)
    assert "does not confirm the claim on response" in headline(analysis)
    assert "permutation test differs: it finds no significant effect on response" in said(analysis)


def test_a_plan_can_rest_on_permutation(run):
    edits = ("[permutation]", 'pvalue = "permutation"')
    analysis = run("rare_response", edits)
    assert "benefit on survival, while the effect on response is not significant" in headline(
        analysis
    )
    assert as_record(analysis)["binary"]["adjusted_pvalue"] > 0.09
    assert "small_sample" not in dict(analysis.warnings) and "9,999 permutations" in methods(
        analysis
    )
    with pytest.raises(InputError, match="consonant"):
        run("rare_response", edits, ("[test]", "[test]\nconsonant = true"))


def test_a_zero_cell(run):
    assert run("zero_cell").effects.response_difference.lower < 0


@pytest.mark.parametrize("name", ["matched_pairs", "many_sites"])
def test_small_strata(run, case, name):
    analysis = run(name)
    estimate, lower, upper = analysis.effects.restricted_mean_difference
    assert lower + 1 < estimate < upper - 1
    trial = analysis.patients.everybody
    two_armed = trial.groupby("stratum").treat.transform("nunique") == 2
    assert analysis.patients.flow.loc["Analysed"].sum() == two_armed.sum()
    assert f"In {two_armed.sum()} patients" in said(analysis)
    assert analysis.strata[["control", "treatment"]].to_numpy().sum() == len(trial)
    whole = lstats("time", "status", "binary", "treat", strata="stratum", data=trial, tau=24)
    assert analysis.test.statistic == pytest.approx(whole.statistic)


def test_a_named_weight_takes_gam(run):
    assert run("weight_with_gam").test.pvalue == pytest.approx(0.006, abs=5e-4)
    idle = run("weight_with_gam", ("fleming_harrington", "censoring"))
    assert "gam has no effect" in dict(idle.warnings)["unused"]


def test_the_methods_give_the_horizon(run):
    assert "curves were compared from 0 to 23.8 months" in methods(run("tau_past_follow_up"))


def test_simpsons_paradox_is_explained(run):
    assert "the arms differ in their mix of strata" in findings(run("simpson"))[1]


def test_an_interval_that_seems_to_disagree_is_explained(pytestconfig):
    analysis = analyze(pytestconfig.rootpath / "data/example/plan.toml")
    assert "excludes 0 although the test is not significant, because" in findings(analysis)[1]
    assert "although" not in findings(analysis)[0]
