"""Each of the README's headline figures is computed from its source, and found in the text."""

import re
from pathlib import Path

import pandas as pd

from survbin import lstats
from survbin.studies.interim import ALPHA

ROOT = Path(__file__).parents[2]
TESTS = ["combined", "bonferroni", "logrank", "maximum"]


def stored(name):
    return pd.read_csv(ROOT / "data" / f"{name}.csv")


def bullet(report):
    """The headline that links to this report, on one line."""
    section = (ROOT / "README.md").read_text("utf-8").split("## Headline figures")[1]
    bullets = section.split("\n## ")[0].split("\n- ")
    (found,) = (text for text in bullets if f"(reports/{report}.md)" in text)
    return " ".join(found.split())


def decimals(report):
    """All of them and in order, so that a figure which is added or moved fails too."""
    return re.findall(r"\d+\.\d+", bullet(report))


def span(sizes):
    return [f"{sizes.min():.3f}", f"{sizes.max():.3f}"]


def test_the_sizes_of_the_default_and_of_the_printed_formula():
    sizes = stored("simulated/association").query("measure == 'size_0.05'").set_index("method")
    default, printed = (span(sizes["mean"][method]) for method in ("influence", "paper"))
    assert decimals("covariance") == [*default, "0.05", *printed]


def test_the_power_without_and_with_a_covariate():
    power = stored("simulated/covariate_power").set_index(["strength", "analysis"])["mean"]
    strong, none = ([f"{power[k, x]:.2f}" for x in ("unadjusted", "adjusted")] for k in (0.6, 0))
    assert decimals("covariates") == ["0.6", *strong, *none]


def test_the_sizes_with_an_early_look_at_response():
    trials = ["response, then survival", "the same, responders dying sooner"]
    sizes = stored("simulated/interim_size").set_index(["boundaries", "trial"])["mean"]
    ours = span(sizes["estimated"][trials])
    rare, corrected = span(sizes["estimated"]), span(stored("simulated/interim_corrected")["mean"])
    assert decimals("interim") == [*ours, str(ALPHA), *rare, *corrected]


def test_the_largest_gap_from_the_papers_table_2():
    sizes = stored("simulated/paper_size").query("method == 'r'")
    sizes["weight"] = [f"({x.rho:g},{x.gam:g},{x.eta:g})" for x in sizes.itertuples()]
    gaps = []
    for cell in stored("paper/table2").melt(["factor", "level"], var_name="var_est").itertuples():
        level = cell.level if cell.factor == "weight" else float(cell.level)
        rows = sizes[(sizes[cell.factor] == level) & (sizes.var_est == cell.var_est)]
        gaps.append(abs(rows["mean"].median() - cell.value))
    largest = pd.Series(gaps).max(skipna=False)
    (within,) = decimals("paper_size")
    assert within == f"{largest:.3f}" and largest <= float(within) + 1e-9


def test_the_powers_that_say_when_to_use_the_test():
    compared = stored("simulated/power_compared").query("spearman == 0.4")
    power = compared.pivot_table("mean", "effect", "test")
    power = power.loc[["both gain", "survival only", "response only"], TESTS]
    section = (
        (ROOT / "README.md").read_text("utf-8").split("## When to use it")[1].split("\n## ")[0]
    )
    assert re.findall(r"\| (0\.\d+)", section) == [f"{x:.2f}" for x in power.to_numpy().flat]


def test_the_ipilimumab_z_ours_and_the_papers():
    columns, patients = ("time", "status", "binary", "treat"), stored("ipilimumab/patients")
    ours = lstats(*columns, data=patients, taub=0.5, tau=4, gam=1, wb=0.25).statistic
    theirs = stored("ipilimumab/reported").set_index("figure")["value"]["paper_z"]
    assert decimals("ipilimumab") == [f"{ours:.2f}", f"{theirs:.2f}"]


def test_the_counts_on_real_trials():
    trials = stored("real/comparisons").query("source == 'Colorectal'")
    counts = (trials[["p_combined", "p_response", "p_logrank"]] <= 0.025).sum()
    assert re.findall(r"\d+", bullet("real_trials")) == [*map(str, [len(trials), *counts])]
