import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from data.real.recompute import recompute
from survbin import InputError
from survbin.inference.inputs import check_trial
from survbin.simulation.copulas import Copula
from survbin.studies.later_power import draw_as_in_case_4
from survbin.studies.real_trials import net_benefit

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("name", "expected"), [("tied", (0.058929, 0.066832)), ("staggered", (0.004536, 0.053930))]
)
def test_net_benefit_is_that_of_r_buysetest(name, expected):
    data = pd.read_csv(ROOT / f"tests/data/reference/{name}.csv")
    patients = check_trial("time", "status", "binary", "treat", data=data).patients
    assert net_benefit(patients) == pytest.approx(expected, abs=5e-7)


def test_the_stored_summaries_are_those_of_the_trials(outside):
    stored, now = (
        pd.read_csv(x)
        for x in (ROOT / "data/real/comparisons.csv", io.StringIO(recompute(outside)))
    )
    pd.testing.assert_frame_equal(stored, now, rtol=2e-4)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"holds no colorectal\.rda"):
        recompute(tmp_path)


def test_our_summaries_of_the_authors_powers(outside):
    theirs = (
        pd.read_csv(outside / "survbin_authors/later_powers.csv").groupby("case").Test_Power_pluginP
    )
    stored = pd.read_csv(ROOT / "data/paper/later_powers.csv", index_col="case")
    assert stored.iloc[:, :3].to_numpy() == pytest.approx(
        theirs.agg(["size", "median", "mean"]).to_numpy(), abs=5e-5
    )


def test_their_fourth_generator_has_an_early_group_of_fixed_size():
    scenario = {"a": 1, "p0": 0.3}
    drawn = draw_as_in_case_4(scenario, 50, Copula("clayton", -0.5), np.random.default_rng(1))
    early = round(250 * (1 - np.exp(-0.5)))
    time, died = drawn.time[:, 250:], drawn.status[:, 250:]
    assert time[:, :early].max() <= 0.5
    assert time[:, early:][died[:, early:]].min() == pytest.approx(0.5 / 0.75, abs=0.005)
