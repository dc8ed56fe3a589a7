"""Figures that a reader sees, worked out again on a trial in which a swap would show."""

import math
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from survbin import kaplan_meier
from survbin.analysis import analyze, design_trial
from survbin.reporting.trial.figures import forest_figures
from survbin.reporting.trial.subgroups import subgroup_counts_table, subgroups_table
from tests.reporting import uneven
from tests.reporting.reader import figures, row, tables, text

DESIGN = {
    "p0": 0.25,
    "p1": 0.5,
    "median": 9,
    "hazard_ratio": 0.6,
    "spearman": 0.3,
    "accrual": 10,
    "duration": 32,
    "dropout_rate": 0.02,
    "ratio": 3,
    "n": 200,
    "replicates": 400,
}


@pytest.fixture(scope="module")
def protocol(tmp_path_factory):
    return design_trial(uneven.plan(tmp_path_factory.mktemp("design"), None, {"design": DESIGN}))


def test_the_protocol_gives_each_arm_its_own_size_and_assumptions(protocol):
    assert "150 to New and 50 to Old" in text(protocol, "title")
    assumed = tables(protocol, "assumptions")[0]["Assumed"]
    assert row(assumed, "response rate") == "25.0% on Old, 50.0% on New"
    assert row(assumed, "median") == "9 months on Old, 15 months on New"
    assert figures(row(assumed, "dropout")) == [100 * (1 - math.exp(-0.02 * 18))]
    assert assumed["Allocation ratio"] == "3 : 1 (treatment : control)"
    expected = tables(protocol, "sample_size")[0].map(int)
    assert list(expected["Patients"]) == [50, 150, 200]
    assert list(expected["Responders"][:2]) == [12, 75]
    assert expected.iloc[:2].sum().equals(expected.loc["Total"])


def test_the_log_rank_size_allows_for_the_allocation(protocol):
    n = int(row(tables(protocol, "other_tests")[0], "log-rank").item())
    events = protocol.design.expected(n).events.total
    schoenfeld = (norm.isf(0.025) + norm.ppf(protocol.power)) ** 2 / (3 / 16) / math.log(0.6) ** 2
    assert events == pytest.approx(schoenfeld, rel=0.15)


def test_no_effect_leaves_no_gain_in_the_cured_fraction(tmp_path):
    design = DESIGN | {"cure0": 0.1, "cure1": 0.5}
    (table,) = tables(design_trial(uneven.plan(tmp_path, None, {"design": design})), "simulation")
    assert figures(row(table, "type i").iloc[0])[0].expected < 5
    assert figures(row(table, "power, simulated").iloc[0])[0].expected > 90


def test_each_arm_stands_beside_its_own_assumption(tmp_path):
    trial = uneven.trial()
    (table,) = tables(analyze(uneven.plan(tmp_path, trial, {"design": DESIGN})), "assumptions")
    for arm, median, rate in (("Old", 9, 25), ("New", 15, 50)):
        rows = trial[trial.arm == arm]
        curve = kaplan_meier(rows.time, rows.status != "censored")
        shown = [figures(cell)[0] for cell in row(table, "median", f"on {arm.casefold()}")]
        assert shown[0] == median
        assert curve.at(shown[1].expected - 0.1) >= 0.5 >= curve.at(shown[1].expected + 0.1)
        shown = [figures(cell)[0] for cell in row(table, "rate", f"on {arm.casefold()}")]
        assert shown == [rate, 100 * (rows.binary == 1).mean()]


def test_each_arm_has_its_own_incidence_of_the_competing_event(tmp_path):
    trial = uneven.trial("none", 400)  # everybody is followed beyond τ
    analysis = analyze(uneven.plan(tmp_path, trial, uneven.COMPETING))
    old, new = 100 * ((trial.status == "died") & (trial.time <= 18)).groupby(trial.treat).mean()
    assert new > old + 5
    shown = row(tables(analysis, "main_table")[0], "incidence of death")
    assert [figures(cell)[0] for cell in shown[:3]] == [old, new, new - old]
    shown = row(tables(analysis, "arms")[0], "incidence of death")
    assert [figures(cell)[0] for cell in shown] == [old, new]
    said = re.search(r"death by 18 months was (.*?) on New and (.*?) on Old", text(analysis))
    assert figures(" ".join(said.groups())) == [new, old]
    for event, name in (("relapse", "with relapse"), ("died", "deaths")):
        counts = (trial.status == event).groupby(trial.treat).sum()
        shown = row(tables(analysis, "main_table")[0], name)
        assert [figures(cell)[0] for cell in shown[:2]] == list(counts)


def test_looks_match_patients_by_id_whatever_the_order_of_the_rows(tmp_path):
    trial = uneven.trial("none")
    early = trial.assign(
        status=trial.status.mask(trial.entry + trial.time > 20, "censored"),
        time=np.minimum(trial.time, 20 - trial.entry),
    )
    looks = [{"at": 20, "tau": 9, "fraction": 0.6, "data": "early.csv"}, {"at": 32}]
    path = uneven.plan(tmp_path, trial, {"interim": {"entry": "entry", "looks": looks}})
    results = []
    for database in (early, early.sort_values("age")):
        database.to_csv(tmp_path / "early.csv", index=False)
        results.append(analyze(path).looks)
    assert results[0].correlation[0, 1] > 0.8
    assert results[1].correlation == pytest.approx(results[0].correlation)
    assert results[1].boundaries == pytest.approx(results[0].boundaries)
    assert results[1].changes[0].arms_changed == 0


def test_the_patients_and_the_medians_stand_under_their_own_arms(tmp_path):
    trial = uneven.trial()
    asked = {"report": {"baseline": ["site", "age"], "milestones": [12]}}
    analysis = analyze(uneven.plan(tmp_path, trial, asked, {"test": {"strata": ["site"]}}))
    arms = trial.groupby("treat")
    flow, strata, *_ = tables(analysis, "patients")
    assert list(flow.loc["Randomised"]) == ["80", "120", "200"]
    north = list((trial.site == "north").groupby(trial.treat).sum())
    assert list(strata.loc["north", ["Old", "New"]]) == north
    old, new = arms.binary.apply(lambda x: x.isna().sum())
    assert f"({old} on Old and {new} on New)" in text(analysis, "patients")
    (baseline,) = tables(analysis, "baseline")
    assert [figures(x)[0] for x in baseline.loc["site", ["Old", "New"]]] == north
    assert [figures(x)[0] for x in baseline.loc["age", ["Old", "New"]]] == list(arms.age.mean())
    alive = 100 * (trial.time > 12).groupby(trial.treat).mean()
    (milestones,) = tables(analysis, "milestones")
    shown = [figures(cell)[0] for cell in milestones.iloc[0, :3]]
    assert shown == [alive[0], alive[1], alive[1] - alive[0]]
    medians = row(tables(analysis, "main_table")[0], "median")
    curves = (kaplan_meier(x.time, x.status != "censored") for _, x in arms)
    for cell, curve in zip(medians[:2], curves, strict=True):
        median = float(cell.split()[0])
        assert curve.at(median - 0.1) >= 0.5 >= curve.at(median + 0.1)


@pytest.mark.parametrize(
    ("endpoint", "counts", "effects"),
    [("survival", ["Patients", "Deaths"], 2), ("response", ["Patients", "Responders"], 1)],
)
def test_the_subgroups_of_a_hypothesis_show_only_its_endpoint(tmp_path, endpoint, counts, effects):
    shutil.copytree(Path(__file__).parents[2] / "data/example", tmp_path, dirs_exist_ok=True)
    text = (tmp_path / "plan.toml").read_text("utf-8").split("[max_test]")[0]
    text += f'[[hypothesis]]\nname = "Only"\nendpoint = "{endpoint}"\n'
    (tmp_path / "plan.toml").write_text(text, "utf-8")
    (member,) = analyze(tmp_path / "plan.toml").analyses
    assert list(subgroup_counts_table(member)) == counts
    assert subgroups_table(member).shape[1] == effects
    assert [len(figure.axes) for figure in forest_figures(member)] == [1]
    other = "binary" if endpoint == "survival" else "survival"
    assert np.isnan(member.sections.subgroups[1].interaction[other])
