import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from data.real.recompute import recompute
from survbin import InputError
from survbin.inference.inputs import check_trial
from survbin.simulation.distributions import Lifetime, Weibull
from survbin.studies.later_power import Rescaled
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


def test_their_fourth_generator_leaves_a_gap_that_a_delay_does_not():
    shares = np.linspace(0.001, 0.999, 999)
    theirs, delayed = (kind(Weibull(), 0.75, 0.5).quantile(shares) for kind in (Rescaled, Lifetime))
    assert (
        not ((theirs > 0.5) & (theirs < 0.666)).any()
        and ((delayed > 0.5) & (delayed < 0.666)).any()
    )
