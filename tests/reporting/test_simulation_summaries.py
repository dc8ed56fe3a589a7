import numpy as np
import pandas as pd
import pytest

from survbin.reporting.kit.simulated import median_size, quantile_of_scenarios


def test_rows_on_the_same_trials_do_not_average_their_error_away():
    rows = pd.DataFrame({"mean": 0.05, "mcse": 0.01, "shared": 1, "separate": range(101)})
    assert quantile_of_scenarios(rows, ["shared"]).mcse == pytest.approx(0.01, rel=0.1)
    of_a_median = 0.01 * np.sqrt(np.pi / 2 / 101)
    assert quantile_of_scenarios(rows, ["separate"]).mcse == pytest.approx(of_a_median, rel=0.1)


def test_a_cell_of_table_2_is_the_median_of_its_rows(pytestconfig):
    sizes = pd.read_csv(pytestconfig.rootpath / "data/simulated/paper_size.csv")
    rows = sizes.query("rho == 0 and gam == 1 and eta == 1 and method == 'r'")
    assert median_size(sizes, "weight", "(0,1,1)", method="r").mean == rows["mean"].median()
