"""What a medical writer would otherwise have to edit."""

import re

import numpy as np
import pytest

from survbin.analysis import analyze, design_trial
from survbin.analysis.tipping import TippingPoint, fewest_that_lose
from survbin.formatting import fixed
from survbin.reporting.trial.blocks import Figure, Paragraph, Pointer, Table
from survbin.reporting.trial.contents import names_for
from tests.reporting import uneven
from tests.reporting.reader import blocks, figures, tables, text

OLD = "placebo plus the investigator's choice of chemotherapy"
NEW = "the new drug twice daily plus chemotherapy"
FULL = {
    "test": {"strata": ["site"], "covariates": ["age"]},
    "report": {"baseline": ["age"], "subgroups": ["marker"], "milestones": [6]},
}
FAMILY = """
[[hypothesis]]
name = "Both"
endpoint = "combined"
[[hypothesis]]
name = "High"
endpoint = "survival"
where = { marker = "high" }
"""


def test_long_names_of_arms_head_no_column_and_each_table_has_their_key(tmp_path):
    names = {"columns": {"arm": {"levels": {"Old": OLD, "New": NEW}}}}
    analysis = analyze(uneven.plan(tmp_path, uneven.trial(), FULL, names))
    assert f"Treatment: {NEW}. Control: {OLD}." in text(analysis, "title")
    shown = [x for x in blocks(analysis) if isinstance(x, Table)]
    assert max(len(heading) for table in shown for heading in table.frame) < 26
    main, *by_arm = (table for table in shown if "Control" in table.frame)
    assert list(main.frame.loc["Patients", ["Control", "Treatment"]]) == ["80", "120"]
    assert len(by_arm) == 7
    assert all(f"Control: {OLD}. Treatment: {NEW}." in table.footnote for table in by_arm)


@pytest.mark.parametrize(
    ("label", "value", "words"),
    [
        ("full analysis set", "Y", "patients in the full analysis set."),
        ("Safety Population Flag", "Y", "patients in the Safety Population."),
        ("full analysis set", "N", "patients with full analysis set = N."),
        ("prior therapy", "Y", "patients with prior therapy = Y."),
    ],
)
def test_a_population_goes_by_its_label(tmp_path, label, value, words):
    trial = uneven.trial().assign(flag=["Y", "N"] * 100)
    changes = {"data": {"where": {"flag": value}}, "columns": {"flag": {"label": label}}}
    assert f"Included: {words}" in text(analyze(uneven.plan(tmp_path, trial, changes)), "title")


def assert_cites_its_references(result):
    _, *references = blocks(result, "references")
    listed = {(x.text.split()[0], re.findall(r"\((\d{4})\)", x.text)[0]) for x in references}
    prose = " ".join(x.text for x in blocks(result) if isinstance(x, Paragraph))
    for reference in references:
        prose = prose.replace(reference.text, "")
    assert set(re.findall(r"\b(?:19|20)\d\d\b", prose)) == {year for _, year in listed}
    assert all(re.search(rf"{author}\D{{0,30}}{year}", prose) for author, year in listed)


@pytest.mark.parametrize("more", ["", FAMILY])
def test_a_report_lists_just_the_works_that_it_cites(tmp_path, more):
    assert_cites_its_references(analyze(uneven.plan(tmp_path, uneven.trial(), FULL, more=more)))


@pytest.mark.slow
def test_a_protocol_cites_its_references_and_each_of_its_tables(tmp_path):
    design = {"p0": 0.25, "p1": 0.5, "median": 9, "accrual": 10, "duration": 32, "n": 200}
    looks = [{"at": 20, "tau": 9, "fraction": 0.5}, {"at": 32}]
    changes = {
        "design": design | {"replicates": 100},
        "interim": {"entry": "entry", "looks": looks, "spending": "pocock"},
    }
    trial = design_trial(uneven.plan(tmp_path, None, changes))
    assert_cites_its_references(trial)
    cited = {x.table for x in blocks(trial) if isinstance(x, Paragraph) and x.table}
    assert cited == {x.name for x in blocks(trial) if isinstance(x, Table)}


def test_a_familys_first_page_gives_each_arm_of_each_hypothesis(tmp_path):
    trial = uneven.trial()
    analysis = analyze(uneven.plan(tmp_path, trial, FULL, more=FAMILY))
    _, by_arm = tables(analysis, "main_table")
    for name, patients in (("H1: Both", trial), ("H2: High", trial[trial.marker == "high"])):
        arms = patients.assign(event=patients.status != "censored").groupby("treat")
        assert figures(by_arm.loc[name, "Patients"]) == list(arms.size())
        assert figures(by_arm.loc[name, "Events"]) == list(arms.event.sum())
    rates = 100 * trial.binary.fillna(0).groupby(trial.treat).mean()
    assert figures(by_arm.loc["H1: Both", "Response, %"]) == list(rates)
    assert by_arm.loc["H2: High", "Response, %"] == "–"
    control, treatment = figures(by_arm.loc["H1: Both", "Median, months"])
    assert (
        control.expected < treatment.expected
        and figures(by_arm.loc["H1: Both", "HR (95% CI)"])[0].expected < 1
    )
    # Within "High", the subgroup by marker would repeat all its patients.
    assert list(tables(analysis, "arms")[-1].index) == ["All patients"]


def test_a_family_explains_a_result_that_the_adjustment_takes_away(case):
    analysis = analyze(case("hypotheses/weights_as_levels"))
    said = text(analysis, "main_table")
    assert re.search(r"H1 \(p = .*\) and H2 \(p = .*\) would be significant without", said)
    assert "combined test" not in text(analysis, "limitations")
    mended = analyze(case("hypotheses/weights_as_levels", ("0.005", "0.2"), ("0.02\n", "0.8\n")))
    assert "would be significant" not in text(mended, "main_table")


def test_a_family_counts_the_patients_of_all_its_arms(case):
    path = case("reading/check_unblinds")
    patients = len(path.with_name("trial.csv").read_text("utf-8").splitlines()) - 1
    assert f"The database has {patients} patients" in text(analyze(path), "arms")


def test_an_interim_report_counts_those_whose_response_is_not_due(tmp_path):
    trial = uneven.trial()
    looks = [{"at": 10, "tau": 6, "fraction": 0.4}, {"at": 32}]
    interim = {"interim": {"entry": "entry", "looks": looks, "cutoff": 10}}
    analysis = analyze(uneven.plan(tmp_path, trial, interim))
    old, new = trial[trial.entry > 8].groupby("treat").size()
    assert f"not yet due ({old} on Old and {new} on New)" in text(analysis, "patients")
    assert "This is an interim analysis." in text(analysis, "title")
    assert "2 looks (at 10 months; 32 months)" in text(analysis, "methods")


def test_the_counts_under_the_curves_add_up_with_tied_times(tmp_path):
    trial = uneven.trial().eval("time = time // 1 + 1")
    analysis = analyze(uneven.plan(tmp_path, trial, uneven.COMPETING))
    for figure, rows in zip(blocks(analysis, "curves"), (1, -1), strict=True):
        texts = [x.get_text() for x in figure.draw().axes[1].texts]
        names = [x for x in texts if not x.isdecimal()]
        assert names[:5] == ["Old", "At risk", "Censored", *["Relapse", "Deaths"][::rows]]
        counts = np.reshape([int(x) for x in texts if x.isdecimal()], (2, 4, -1))
        assert (counts.sum(axis=1) == [[80], [120]]).all()


def test_the_fewest_responders_that_lose_a_claim():
    shown = {"combined": [[1, 1], [1, 1], [0, 1]], "binary": [[0, 1], [0, 0], [0, 0]]}
    tipping = TippingPoint([0, 3, 6], [0, 1], True, [], shown, {"control": 0, "treatment": 1})
    assert fewest_that_lose(tipping, ["combined"]) == (6, 0)
    assert fewest_that_lose(tipping, []) is None


def test_an_interaction_is_given_its_direction(tmp_path):
    trial = uneven.trial("none", 400)
    trial["binary"] = trial.binary.mask((trial.site == "south") & (trial.treat == 1), 1)
    analysis = analyze(uneven.plan(tmp_path, trial, {"report": {"subgroups": ["site"]}}))
    rates = 100 * trial.binary.fillna(0).groupby([trial.site, trial.treat]).mean().unstack()
    north, south = (fixed(x, 1) for x in rates[1] - rates[0])
    assert f"runs from {north} percentage points for “north” to {south} for “south”" in text(
        analysis, "subgroups"
    )


@pytest.mark.parametrize(("effect", "is_reached"), [("benefit", True), ("none", False)])
def test_a_hypothesis_that_no_weight_reaches_is_not_called_tested(tmp_path, effect, is_reached):
    gate = """
[[hypothesis]]
name = "First"
endpoint = "response"
weight = 1
passes = { Second = 1 }
[[hypothesis]]
name = "Second"
endpoint = "survival"
test = { alternative = "less" }
"""
    analysis = analyze(uneven.plan(tmp_path, uneven.trial(effect), more=gate))
    expected = ["significant", "not significant"]
    if not is_reached:
        expected = ["not significant", "not formally tested"]
    assert list(tables(analysis)[0]["Verdict"]) == expected
    said = text(analysis)
    assert ("No weight reached H2" not in said) == is_reached
    assert "Summary measure, for H1: The difference between the arms in the response rate" in said
    assert "Intercurrent events, for H1: A patient with a missing response" in said


def test_the_sensitivity_summary_counts_its_table(tmp_path):
    analysis = analyze(uneven.plan(tmp_path, uneven.trial(n=110)))
    (table,) = tables(analysis, "sensitivity")
    varied = table[~table["Value"].str.contains("main analysis")]
    z = varied.iloc[:, 1:3].map(lambda x: float(x.replace("−", "-"))) > 1.96
    combined, both = z["Combined z"].sum(), z.all(axis=1).sum()
    assert 0 < both < combined
    assert f"in {combined} of {len(varied)} variations. In {both} of those" in text(analysis)


@pytest.mark.parametrize("hypotheses", [(), ("survival", "response")])
def test_the_text_points_to_each_table_after_the_first_page(tmp_path, hypotheses):
    more = "".join(f'[[hypothesis]]\nname = "{x}"\nendpoint = "{x}"\n' for x in hypotheses)
    sections = {"baseline": ["age"], "subgroups": ["site"], "milestones": [6]}
    changes = {"report": sections, "test": {"strata": ["site"], "covariates": ["age"]}}
    analysis = analyze(uneven.plan(tmp_path, uneven.trial(), changes, more=more))
    later = blocks(analysis, *(x for x in names_for(analysis) if x not in ("main_table", "curves")))
    shown = [x.name for x in later if isinstance(x, Table | Figure)]
    cited = {x.name for x in later if isinstance(x, Pointer)}
    cited |= {name for x in later if isinstance(x, Paragraph) for name in (x.table, x.figure)}
    assert sorted(shown) == sorted(cited - {""})
    assert text(analysis, "methods").count("Koch et al.") == 1


@pytest.mark.parametrize(("early_deaths", "is_a_crossing"), [(3, False), (9, True)])
def test_a_few_early_deaths_before_a_large_gain_are_no_crossing(
    tmp_path, early_deaths, is_a_crossing
):
    trial = uneven.trial(n=150).sort_values("treat").assign(status="died")
    trial["time"] = [*range(2, 62), *[1] * early_deaths, *range(40, 130 - early_deaths)]
    analysis = analyze(uneven.plan(tmp_path, trial, {"test": {"tau": 50}}))
    assert ("crossing" in dict(analysis.warnings)) == is_a_crossing


def test_a_fixed_last_day_gives_a_median_follow_up_with_no_interval(tmp_path):
    trial = uneven.trial()
    trial["status"] = np.where(trial.time < 10, "died", "censored")
    changes = {"test": {"tau": 10}, "report": {"milestones": [5]}}
    analysis = analyze(uneven.plan(tmp_path, trial.assign(time=trial.time.clip(upper=10)), changes))
    assert "was 10.0 (no interval) in both arms" in text(analysis, "milestones")


def test_a_late_response_is_counted_in_no_table(tmp_path):
    trial = uneven.trial().fillna({"binary": 0})
    trial["when"] = (trial.time / 8).where(trial.binary == 1)
    changes = {"response": {"time": "when"}, "test": {"strata": ["site"]}}
    analysis = analyze(uneven.plan(tmp_path, trial, changes))
    in_time = trial[trial.when <= 2]
    assert 0 < len(in_time) < trial.binary.sum()
    assert tables(analysis, "patients")[1]["Responders"].astype(int).sum() == len(in_time)
    (by_response,) = tables(analysis, "landmark")
    followed = in_time[in_time.time > 2].groupby("treat").size()
    assert list(by_response["Patients"].iloc[::2].astype(int)) == list(followed)


def test_a_blank_that_is_not_yet_due_is_censored_and_not_left_out(tmp_path):
    trial = uneven.trial().query("entry < 8")
    is_due = trial.entry <= 6
    trial["when"] = (trial.time / 20).where(trial.binary == 1)
    has_come = trial.when <= 8 - trial.entry
    interim = {"entry": "entry", "cutoff": 8, "looks": [{"at": 8, "tau": 4, "fraction": 0.5}]}
    changes = {"response": {"time": "when", "missing": "unknown"}, "interim": interim}

    def z(not_yet):
        binary = trial.binary.where(is_due | has_come, not_yet)
        database = trial.assign(binary=binary, when=trial.when.where(binary == 1))
        return analyze(uneven.plan(tmp_path, database, changes)).test.binary.statistic

    assert z(np.nan) == z(0)


def test_a_patient_of_a_one_armed_stratum_has_no_missing_response(tmp_path):
    trial = uneven.trial()
    trial.loc[trial.index[trial.binary.isna()][0], "site"] = "alone"
    analysis = analyze(uneven.plan(tmp_path, trial, {"test": {"strata": ["site"]}}))
    assert sum(analysis.patients.missing_response.values()) == trial.binary.isna().sum() - 1


def test_a_family_says_whom_each_curve_and_hypothesis_leaves_out(tmp_path):
    more = "".join(
        f'[[hypothesis]]\nname = "{x}"\nendpoint = "{x}"\n' for x in ("combined", "survival")
    )
    changes = {"response": {"missing": "exclude"}}
    analysis = analyze(uneven.plan(tmp_path, uneven.trial(), changes, more=more))
    curves = ["whose response is missing" in x.caption for x in blocks(analysis, "curves")]
    assert curves == [False, True]
    assert text(analysis, "findings").count("except those with a missing response") == 1
