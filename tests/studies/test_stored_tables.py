"""The committed tables against the code that made them, and against the authors' own runs."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from survbin import run_study
from survbin.studies import STUDIES, as_stored, paper_size

pytestmark = pytest.mark.slow

STORED = Path(__file__).parents[2] / "data" / "simulated"
CHEAP_SCENARIOS = {
    "small_trials": {"n0": 20, "n1": 20, "p": 0.3, "theta": -8},
    "strata": {"layout": "2 of 10 v 10", "theta": 3},
    "familywise": {"p1": 0.6, "n0": 20, "spearman": 0.8},
    "power_compared": {"effect": "survival only", "spearman": 0.4},
}
KEYS = ["a", "c", "p0", "theta", "taub", "rho", "gam", "eta", "var_est"]
AUTHORS_REPLICATES = 1000


@pytest.mark.parametrize("name", CHEAP_SCENARIOS)
def test_a_scenario_is_recomputed_exactly(name):
    study = STUDIES[name]
    (scenario,) = (s for s in study.scenarios if CHEAP_SCENARIOS[name].items() <= s.items())
    header, *rows = as_stored(run_study(replace(study, scenarios=[scenario]), workers=1)).split(
        "\n"
    )
    stored_header, *stored = (STORED / f"{name}.csv").read_text("utf-8").split("\n")
    assert header == stored_header
    assert len(rows) > 1
    assert [row for row in rows if row not in stored] == []


@pytest.mark.parametrize("name", STUDIES)
def test_a_stored_table_holds_its_studys_scenarios_and_replicates(name):
    study, table = STUDIES[name], pd.read_csv(STORED / f"{name}.csv")
    scenarios = table[list(study.scenarios[0])].drop_duplicates()
    assert scenarios.to_dict("records") == list(study.scenarios)
    assert (table["replicates"] == study.replicates).all()


def beside_the_authors(table, outside):
    """Method "r" and the authors' size in each scenario, and the standard error of the gap."""
    theirs = pd.read_csv(outside / "survbin_authors" / "sizes.csv")
    theirs = theirs.rename(columns=lambda column: column.removeprefix("size_"))
    theirs = theirs.melt(KEYS[:-1], var_name="var_est", value_name="theirs")
    both = table.query("method == 'r'").astype(dict.fromkeys(KEYS[:-1], float)).merge(theirs)
    size = (both["mean"] + both["theirs"]) / 2
    variance = size * (1 - size) * (1 / both["replicates"] + 1 / AUTHORS_REPLICATES)
    return both.assign(gap=both["mean"] - both["theirs"], se=np.sqrt(variance))


def assert_within_monte_carlo_error(both):
    """Each gap, at level 0.001 over all of them; and their mean, to three standard errors."""
    assert (both["gap"].abs() / both["se"]).max() < norm.isf(0.001 / (2 * len(both)))
    # Rows that share their trials count as one, which can only overstate the error.
    shared = both.groupby(KEYS[:4])["se"].mean()
    assert abs(both["gap"].mean()) < 3 * np.linalg.norm(shared) / len(shared)


def test_the_stored_sizes_agree_with_the_authors(outside):
    both = beside_the_authors(pd.read_csv(STORED / "paper_size.csv"), outside)
    assert len(both) == 2 * 336  # their third θ is 5, where the paper and this study have 3
    assert_within_monte_carlo_error(both)


def test_method_r_also_agrees_with_the_authors_where_its_size_is_wrong(outside):
    study = replace(
        paper_size.PAPER_SIZE,
        scenarios=[{"a": 1, "c": 3, "p0": 0.2, "theta": 5}],
        simulate=partial(paper_size.simulate, methods=["r"]),
    )
    both = beside_the_authors(run_study(study, workers=1), outside)
    assert len(both) == 2 * 14
    assert (both["theirs"] - paper_size.ALPHA).max() > 4 * both["se"].mean()
    assert_within_monte_carlo_error(both)


def test_the_authors_worst_later_scenario_is_confirmed_and_cured(outside):
    theirs = pd.read_csv(outside / "survbin_authors/later_sizes.csv")
    quoted = pd.read_csv(STORED.parent / "paper/later_runs.csv")["size"]
    size = theirs["Test_Alpha_pluginP"]
    assert list(quoted) == pytest.approx([*size.groupby(theirs.theta).mean(), size.max()], abs=5e-5)

    ours = pd.read_csv(STORED / "later_run.csv", index_col="method")
    scenario = "a == @x.a and p0 == @x.p and theta == @x.theta and taub == @x.taub"
    same = theirs.query(f"{scenario} and rho == 0 and gamma == 1", local_dict={"x": ours.iloc[0]})
    assert same["Test_Alpha_pluginP"].item() == size.max()
    assert ours["mean"]["r"] == pytest.approx(size.max(), abs=4 * ours.mcse["r"])
    assert ours["mean"]["influence"] == pytest.approx(0.05, abs=4 * ours.mcse["influence"])
