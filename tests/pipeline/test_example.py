import pandas as pd
import pytest

from survbin import assign_responders, kaplan_meier, lstats


def analyse(patients, **changes):
    plan = {"taub": 0.5, "tau": 4, "gam": 1, "wb": 0.25}
    return lstats("time", "status", "binary", "treat", data=patients, **plan | changes)


@pytest.fixture
def folder(pytestconfig):
    return pytestconfig.rootpath / "data/ipilimumab"


def test_the_rebuilt_patients_are_labelled_and_have_the_published_counts(folder):
    patients = pd.read_csv(folder / "patients.csv")
    counts = patients.groupby("treat").binary.agg(["size", "sum"])
    assert counts.to_numpy().tolist() == [[136, 2], [403, 23]]
    assert set(patients.source) == {"reconstructed"}
    assert analyse(patients).statistic == pytest.approx(3.75, abs=0.05)


def test_the_figures_quoted_for_the_authors_patients_are_theirs(folder, outside):
    patients = pd.read_csv(outside / "survbin_authors/patients.csv")
    quoted = pd.read_csv(folder / "reported.csv", index_col="figure")["value"]
    result = analyse(patients)
    assert result.statistic == pytest.approx(quoted.authors_z, abs=5e-5)
    assert result.binary.statistic == pytest.approx(quoted.authors_z_binary, abs=5e-4)
    assert result.survival.statistic == pytest.approx(quoted.authors_z_survival, abs=5e-4)
    like_r = analyse(patients, method="r")
    assert like_r.statistic == pytest.approx(quoted.authors_z_r, abs=1e-3)
    assert like_r.survival.statistic == pytest.approx(quoted.authors_z_survival_r, abs=5e-4)
    assert result.correlation == pytest.approx(quoted.authors_correlation, abs=5e-5)
    assert like_r.correlation == pytest.approx(quoted.authors_correlation_r, abs=5e-5)
    for name, (_, arm) in zip(("control", "treatment"), patients.groupby("treat"), strict=True):
        assert arm.status.sum() == quoted[f"authors_deaths_{name}"]
        assert arm.binary.sum() == quoted[f"authors_responders_{name}"]
        median = 12 * kaplan_meier(arm.time, arm.status).median
        assert median == pytest.approx(quoted[f"authors_median_{name}"], abs=0.05)


def test_at_full_association_the_responders_live_longest():
    patients = pd.DataFrame({"time": [4, 1, 6, 2, 5, 3], "status": 1})
    assert assign_responders(patients, 2, association=1).tolist() == [0, 0, 1, 0, 1, 0]
    assert assign_responders(patients, 2, association=-1).tolist() == [0, 1, 0, 1, 0, 0]
