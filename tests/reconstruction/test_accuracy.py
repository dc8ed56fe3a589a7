"""Rebuilt patients against known ones, and against a published trial."""

from pathlib import Path

import pandas as pd
import pytest

from survbin.reading.figures.digitised import read_figure
from survbin.reconstruction import reconstruct
from tests.reconstruction.simulated_figures import DIGITISERS, score

IPILIMUMAB = Path(__file__).parents[2] / "data" / "ipilimumab"


def rebuild(arm, **options):
    return reconstruct(arm.time, arm.survival, arm.risk_times, arm.at_risk, **options)


@pytest.fixture(scope="module")
def ipilimumab():
    return read_figure(IPILIMUMAB / "curves.csv", IPILIMUMAB / "at_risk.csv")


@pytest.mark.parametrize("digitiser", DIGITISERS)
def test_a_table_recovers_the_curve_and_the_events(digitiser):
    figures = score(digitiser, 60)
    assert figures["table_matched"].all()
    assert figures["curve_error"].mean() <= 0.004
    assert figures["events_absolute"].mean() <= 0.01
    assert (figures["taken_as_steps"] == (digitiser == "feet")).mean() >= 0.9


@pytest.mark.parametrize("given", [("table", "total"), ("n", "total")])
def test_a_total_of_events_is_matched_exactly(given):
    figures = score("traced", 20, given)
    assert (figures["events_absolute"] == 0).all()
    assert figures["curve_error"].mean() <= 0.004
    assert figures["table_matched"].all() == ("table" in given)


def test_ipilimumab_has_the_published_sizes_and_medians(ipilimumab):
    for published in pd.read_csv(IPILIMUMAB / "published.csv").itertuples():
        rebuilt = rebuild(ipilimumab[published.arm])
        assert len(rebuilt.patients) == published.patients
        assert round(rebuilt.curve.median, 1) == published.median_months
        assert rebuilt.risk_table["recovered"].tolist() == list(ipilimumab[published.arm].at_risk)


@pytest.mark.parametrize("total", [296, 300, 312, 318])
def test_a_total_that_the_curve_does_not_suggest_keeps_the_table(ipilimumab, total):
    arm = ipilimumab["ipilimumab+gp100"]
    rebuilt = rebuild(arm, total_events=total)
    assert rebuilt.events == total
    assert rebuilt.risk_table["recovered"].tolist() == list(arm.at_risk)
    assert rebuilt.mean_error <= 0.004


def test_the_unit_of_time_changes_nothing_else(ipilimumab):
    arm = ipilimumab["gp100"]
    months = rebuild(arm).patients
    years = reconstruct(arm.time / 12, arm.survival, arm.risk_times / 12, arm.at_risk).patients
    pd.testing.assert_frame_equal(years.assign(time=years["time"] * 12), months)


def test_untidy_curves_give_the_published_medians(outside):
    folder = outside / "bonner2006"
    arms = read_figure([folder / "radio.csv", folder / "radioplus.csv"], folder / "at_risk.csv")
    for name, median in {"radio": 14.9, "radioplus": 24.4}.items():
        rebuilt = rebuild(arms[name])
        # The points are about half a month apart.
        assert rebuilt.curve.median == pytest.approx(median, abs=0.5)
        assert rebuilt.risk_table["recovered"].tolist() == list(arms[name].at_risk)


def test_a_coarse_curve_that_outlasts_its_table(outside, ipilimumab):
    (curve,) = read_figure(outside / "survbin_authors" / "Data_group0.csv").values()
    table = ipilimumab["gp100"]
    rebuilt = reconstruct(curve.time, curve.survival, table.risk_times, table.at_risk)
    assert rebuilt.risk_table["recovered"].tolist() == list(table.at_risk)
    assert rebuilt.mean_error <= 0.004
    assert any("nobody at risk at time 48" in note for note in rebuilt.notes)
