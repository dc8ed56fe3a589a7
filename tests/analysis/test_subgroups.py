"""Subgroups, and their test of interaction."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.duration.hazard_regression import PHReg

from survbin import lstats
from survbin.analysis import analyze
from survbin.analysis.subgroups import subgroups
from survbin.reporting.kit.style import told_apart
from survbin.reporting.trial.figures import forest_figures
from survbin.reporting.trial.subgroups import subgroups_table
from tests.reporting.reader import figures


@pytest.fixture
def plan(case):
    return lambda name, *edits: case(f"conclusions/{name}", *edits)


@pytest.mark.slow
def test_the_test_of_interaction_holds_its_level_in_many_small_subgroups():
    rng, n, found = np.random.default_rng(1), 360, []
    for _ in range(150):
        treat = rng.permutation(n) % 2
        event, end = rng.exponential(17.3 / np.where(treat, 0.75, 1)), rng.uniform(24, 42, n)
        result = lstats(
            np.minimum(event, end), event <= end, rng.random(n) < 0.3 + 0.1 * treat, treat, tau=24
        )
        country = pd.Series(rng.permutation(n) % 12).astype(str)
        found.append(subgroups(result.trial, {"x": country}, result.settings, 0.95)[1].interaction)
    assert (pd.DataFrame(found) < 0.05).mean().max() < 0.05 + 3 * (0.05 * 0.95 / 150) ** 0.5


def test_a_subgroup_that_was_not_followed_to_tau_has_a_hazard_ratio_but_no_mean(plan):
    analysis = analyze(path := plan("short_subgroup"))
    trial = pd.read_csv(path.with_name("trial.csv"))
    for level in analysis.sections.subgroups[1].levels:
        own = trial[trial.region == level.level]
        assert np.isnan(level.restricted_mean_difference.estimate) == (own.time.max() < 36)
        cox = PHReg(own.time, 1.0 * (own[["arm"]] == "Drug"), own.status, ties="efron").fit()
        cell = subgroups_table(analysis).filter(like=level.level, axis=0)["Hazard ratio"].item()
        assert figures(cell)[0] == np.exp(np.ravel(cox.params)[0])
    assert np.isnan(analysis.sections.subgroups[1].interaction["survival"])


def test_long_labels_are_told_apart(plan):
    (drawing,) = forest_figures(analyze(plan("forest_labels_cut")))
    labels = [label.get_text().partition(" (")[0] for label in drawing.axes[0].get_yticklabels()]
    assert len(set(labels)) == len(labels)
    assert len(set(told_apart(["x" * 30, "x" * 30 + "a", "x" * 30 + "b", "y"], 20))) == 4
