"""Digitised files as the field's tools write them, and stray clicks."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from survbin import reconstruct
from survbin.cli import main
from survbin.reading.figures.digitised import read_figure
from survbin.reporting.kit.overlay import overlay_figure
from tests.reconstruction.simulated_figures import (
    DIGITISERS,
    RISK_TIMES,
    digitise,
    simulate_patients,
)

CASES = Path(__file__).parents[1] / "data/cases/curves"


def rebuilt(case, curves, at_risk=None, **options):
    arms = read_figure(CASES / case / curves, at_risk and CASES / case / at_risk)
    return {
        name: reconstruct(arm.time, arm.survival, arm.risk_times, arm.at_risk, **options)
        for name, arm in arms.items()
    }


def test_a_stray_point_is_named_drawn_measured_and_left_out():
    clean, stray = (rebuilt("stray_point", f"{x}.csv", "risk.csv")[x] for x in ("clean", "stray"))
    assert stray.patients.equals(clean.patients)
    assert "0.15 at time 1.5" in repr(stray) and stray.max_error > 0.8
    dots = overlay_figure({"arm": stray}).axes[0].collections[0].get_offsets().tolist()
    assert [1.5, 0.15] in dots


@pytest.mark.parametrize("digitiser", DIGITISERS)
def test_strays_anywhere_change_nothing_and_clean_figures_have_none(digitiser):
    rng = np.random.default_rng(1)
    for _ in range(8):
        time, status = simulate_patients(rng)
        x, y = digitise(time, status, digitiser, rng)
        table = (RISK_TIMES, (time >= RISK_TIMES[:, None]).sum(axis=1))
        clean = reconstruct(x, y, *table)
        assert not clean.given.stray.any()
        clicks = np.array([(0, 0), (2, 0.1), (2.1, 0.1), (2.2, 0.11), (0.8 * x.max(), 0.98)])
        soiled = reconstruct(np.append(x, clicks[:, 0]), np.append(y, clicks[:, 1]), *table)
        assert soiled.given.stray.sum() == len(clicks) and soiled.patients.equals(clean.patients)


def test_a_repair_that_moves_the_curve_far_and_a_last_point_far_below_are_warned_of():
    time = np.linspace(0, 10, 21)
    survival = 1 - 0.02 * time
    assert "Warning: the last point" in repr(reconstruct([*time, 10.5], [*survival, 0.1], n=100))
    survival[[5, 9, 13, 15, 17]] -= 0.06
    assert "Warning: that repair moved" in repr(reconstruct(time, survival, n=100))


@pytest.mark.parametrize(
    ("case", "curves", "at_risk", "expected"),
    [
        ("guyot_layout", "drug.txt", "risk.txt", {"drug": [40, 30]}),
        ("guyot_layout", "drug.csv", "risk2.csv", {"drug": [40, 30]}),
        ("risk_table_as_printed", "drug.csv", "thousands.tsv", {"drug": [2400, 2100, 1800, 900]}),
        ("risk_table_as_printed", "drug.csv", "censored.csv", {"drug": [40, 35, 28, 20]}),
        (
            "two_curves_side_by_side",
            "shared_x.csv",
            "risk.csv",
            {"Control": [20, 11], "Treatment": [20, 15]},
        ),
        (
            "dose_names",
            "curves.csv",
            "at_risk.csv",
            {"2.5 mg": [100, 60, 30], "25 mg": [100, 75, 48]},
        ),
    ],
)
def test_each_layout(case, curves, at_risk, expected):
    arms = rebuilt(case, curves, at_risk)
    assert {name: arm.risk_table.recovered.tolist() for name, arm in arms.items()} == expected


def test_webplotdigitizers_export():
    arms = rebuilt("two_curves_side_by_side", "wpd.csv", n=20)
    assert {name: arm.events for name, arm in arms.items()} == {"Drug": 6, "Placebo": 10}


def test_sheets_of_a_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "figure.xlsx") as book:
        for name in ("at_risk", "curves"):
            pd.read_csv(CASES / f"dose_names/{name}.csv").to_excel(
                book, sheet_name=name, index=False
            )
    words = [tmp_path / "figure.xlsx", "--sheet", "curves", "--at-risk-sheet", "at_risk"]
    assert main(["reconstruct", *map(str, words), "--out", str(tmp_path / "out.csv")]) == 0
    assert pd.read_csv(tmp_path / "out.csv").arm.value_counts().tolist() == [100, 100]


def test_a_sparse_table_with_heavy_censoring_asks_for_the_total():
    rng = np.random.default_rng(2)
    death, censoring = rng.exponential(20, 400), rng.uniform(0, 40, 400)
    time, status = np.minimum(death, censoring), (death <= censoring).astype(int)
    points = digitise(time, status, "traced", rng)

    def notes(every, **options):
        times = np.arange(0, 41, every)
        return repr(reconstruct(*points, times, (time >= times[:, None]).sum(axis=1), **options))

    assert "events is uncertain" in notes(20) and "--events" in notes(20)
    assert "uncertain" not in notes(20, total_events=status.sum())
    figure = CASES.parents[3] / "data/ipilimumab"  # a table every 4 months, and little censoring
    assert "uncertain" not in repr(rebuilt(figure, "curves.csv", "at_risk.csv"))
