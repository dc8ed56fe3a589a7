"""Each method against recorded values; tests/data/reference/README.md gives their sources."""

import numpy as np
import pandas as pd
import pytest

from survbin import bintest, lstats, simsurvbin, survbin_cov, survtest
from survbin.method.published.kernel import kernel_hazard
from tests.method.trials import NAMES, reference, vectors

TOLERANCES = {"influence": 1e-9, "paper": 1e-7, "r": 1e-7}
OPTIONS = ("var_est", "tau0", "tau", "taub", "rho", "gam", "eta", "wb")


def cases(method, name):
    for row in reference(f"method_{method}").groupby("data").get_group(name).to_dict("records"):
        del row["data"]
        options = {key: row.pop(key) for key in OPTIONS if key in row}
        yield options | {"method": method}, row


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("method", TOLERANCES)
def test_lstats_matches_every_recorded_value(method, name):
    trial = vectors(reference(name))
    for options, expected in cases(method, name):
        result = lstats(*trial, **options)
        found = {"z": result.statistic} | vars(result)
        for part in (result.binary, result.survival):
            values = {"z": part.statistic, "u": part.u, "sd": part.sd}
            found |= {f"{key}_{part.endpoint}": value for key, value in values.items()}
        assert {key: found[key] for key in expected} == pytest.approx(
            expected, abs=TOLERANCES[method]
        ), options


def test_the_separate_functions_match_r():
    time, status, binary, treat = vectors(reference("unequal"))
    for options, expected in cases("r", "unequal"):
        found = {
            "z_binary": bintest(binary, treat, options["var_est"]).statistic,
            "z_survival": survtest(time, status, treat, **options).statistic,
            "covariance": survbin_cov(time, status, binary, treat, **options),
        }
        assert found == pytest.approx({key: expected[key] for key in found}, abs=1e-7), options


@pytest.mark.parametrize("arm", [0, 1])
@pytest.mark.parametrize("name", NAMES)
def test_kernel_hazard_matches_muhaz(name, arm):
    expected = reference("kernel_hazard").groupby(["data", "treat"]).get_group((name, arm))
    own = reference(name).query("treat == @arm").sort_values("time", kind="stable")
    time, status, binary, _ = vectors(own)
    found = kernel_hazard(time, (status * binary) == 1)
    np.testing.assert_allclose(found, expected[["time", "hazard"]].T, rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    ("method", "var_est", "z", "tolerance"),
    [
        ("influence", "pooled", 4.0893, 5e-5),
        ("r", "pooled", 4.095, 1e-3),
        ("r", "unpooled", 4.854, 1e-3),
    ],
)
def test_the_authors_patients_give_the_papers_result(outside, method, var_est, z, tolerance):
    trial = vectors(pd.read_csv(outside / "survbin_authors" / "patients.csv"))
    result = lstats(*trial, 0, 4, 0.5, 0, 1, 1, 0.25, 0.75, var_est, method=method)
    assert result.statistic == pytest.approx(z, abs=tolerance)


@pytest.mark.parametrize("method", ["paper", "r"])
@pytest.mark.parametrize("unit", [1e-3, 1, 365.25])
def test_the_last_bits_of_computed_times_do_not_reach_the_result(method, unit):
    for seed in range(8):
        time, *rest = vectors(simsurvbin(1, unit, 3 * unit, 0.3, -5, 150, "Unif", rng=seed))
        same, *disturbed = (
            lstats(times, *rest, tau=3 * unit, taub=3 * unit, method=method).correlation
            for times in (time, np.nextafter(time, 0), np.nextafter(time, np.inf))
        )
        assert disturbed == pytest.approx([same] * 2, abs=1e-9)
