from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal, norm

from survbin import InputError, bintest, family_test, graph_pvalues, lstats, survtest
from survbin.method.extensions.multiplicity import intersections

REFERENCE = Path(__file__).parents[1] / "data/reference"
TRIAL = pd.read_csv(REFERENCE / "three_arms.csv")
WEIGHTS = np.array([0.2, 0.2, 0.6])
EDGES = np.array([[0, 0.5, 0.5], [0, 0, 1], [0.5, 0.5, 0]])
R = [[1, 0.5, 0.35], [0.5, 1, 0.6], [0.35, 0.6, 1]]
ENDPOINTS = {
    "response": {"binary": "responded"},
    "pfs": {"time": "pfs", "status": "progressed", "tau": 18},
    "os": {"time": "os", "status": "died", "tau": 24},
}
SIX = {
    f"{dose}_{name}": {"treatment": dose, **x}
    for dose in ("low", "high")
    for name, x in ENDPOINTS.items()
}
HIGH = TRIAL.query("arm != 'low'").assign(treat=lambda x: x.arm == "high")


def family(hypotheses, data=TRIAL, **options):
    return family_test(hypotheses, "arm", "control", data=data, **options)


def test_weights_and_pvalues_are_those_of_graphicalmcp():
    ours = [[*members, *weights] for members, weights in intersections(WEIGHTS, EDGES)]
    assert np.array(ours, float) == pytest.approx(
        pd.read_csv(REFERENCE / "graph_weights.csv").to_numpy()
    )
    for (_, test), rows in pd.read_csv(REFERENCE / "graph.csv").groupby(["example", "test"]):
        found = graph_pvalues(rows.p, WEIGHTS, EDGES, R if test == "parametric" else None)
        assert found == pytest.approx(rows.adjusted_p, abs=1e-4 if test == "parametric" else 1e-12)


def test_six_hypotheses_match_the_reference_on_every_run():
    expected, found = pd.read_csv(REFERENCE / "family.csv"), family(SIX)
    assert found.statistics == pytest.approx(expected.z, abs=1e-8)
    assert found.correlation == pytest.approx(expected.filter(like="r_").to_numpy(), abs=1e-8)
    assert found.adjusted_pvalues == pytest.approx(expected.adjusted, abs=1e-4)
    assert graph_pvalues(found.pvalues) == pytest.approx(expected.bonferroni, abs=1e-8)
    assert found.to_frame().equals(family(SIX).to_frame())
    assert list(found.to_frame().query("rejected").index) == list(SIX)[3:]


def test_fixed_sequence_holm_and_dunnett():
    p = [0.01, 0.02, 0.004]
    assert graph_pvalues(p, [1, 0, 0], np.eye(3, k=1)) == pytest.approx([0.01, 0.02, 0.02])
    assert graph_pvalues(p) == pytest.approx([0.02, 0.02, 0.012])
    # Dunnett's (1955) one-sided 5% point for three treatments is 2.06.
    shared = (1 + np.eye(3)) / 2
    assert graph_pvalues([norm.sf(2.062), 0.5, 0.5], correlation=shared)[0] == pytest.approx(
        0.05, abs=2e-4
    )


@pytest.mark.parametrize(
    "options", [{}, {"strata": "marker", "covariates": ["x"], "alternative": "two-sided"}]
)
def test_one_hypothesis_is_its_own_test(options):
    data = TRIAL.assign(x=np.sin(TRIAL.index))
    own = {"treat": "treat", "data": HIGH.assign(x=data.x), **options}
    both = ENDPOINTS["response"] | ENDPOINTS["os"]
    for test, columns in (
        (bintest, ENDPOINTS["response"]),
        (survtest, ENDPOINTS["os"]),
        (lstats, both),
    ):
        found = family({"h": {"treatment": "high", **columns, **options}}, data)
        assert found.adjusted_pvalues[0] == pytest.approx(test(**columns, **own).pvalue)


def test_competing_events_censored_responses_and_vectors_work_as_alone():
    data = TRIAL.assign(lost=(TRIAL.index % 7 == 0) & (TRIAL.died == 0))
    data["when"] = (data.os / 3).where(data.responded == 1)
    options = ENDPOINTS["os"] | {
        "binary": "responded",
        "response_time": "when",
        "taub": 4,
        "competing": "lost",
    }
    found = family(
        {"h": options | {"treatment": "high", "where": "marker", "time": data.os.to_numpy()}}, data
    )
    alone = data.query("arm != 'low' and marker == 1")
    assert found.statistics[0] == pytest.approx(
        lstats(**options, treat=alone.arm == "high", data=alone).statistic
    )


def test_a_combined_test_beside_its_parts_is_singular_and_works():
    parts = {name: SIX[name] for name in ("low_response", "low_os")}
    found = family(parts | {"both": SIX["low_response"] | SIX["low_os"]})
    assert np.linalg.eigvalsh(found.correlation)[0] == pytest.approx(0, abs=1e-10)
    draws = multivariate_normal(cov=found.correlation, allow_singular=True).rvs(400_000, 1)
    chance = (draws.max(axis=1) >= found.statistics.max()).mean()
    assert found.adjusted_pvalues.min() == pytest.approx(chance, abs=4 * (chance / 400_000) ** 0.5)
    twice = family({"a": SIX["low_os"], "b": SIX["low_os"]})
    assert twice.adjusted_pvalues == pytest.approx(twice.pvalues, abs=1e-6)


@pytest.mark.parametrize(
    ("hypotheses", "options", "message"),
    [
        (SIX, {"weights": [0.2] * 6}, "sum to 1.2"),
        (SIX, {"transitions": {"low_os": {"hihg_os": 1}}}, "Did you mean 'high_os'"),
        (SIX, {"transitions": np.eye(6)}, "to itself"),
        ({str(k): SIX["low_os"] for k in range(11)}, {}, "1 to 10"),
        ({"h": SIX["low_os"] | {"where": TRIAL.os < 0}}, {}, "'h'.*population is empty"),
        ({"h": ENDPOINTS["os"]}, {}, "one as its treatment"),
        ({"h": SIX["low_os"] | {"looks": []}}, {}, "no interim"),
        ({"h": SIX["low_os"] | {"method": "paper"}}, {}, "default method"),
    ],
)
def test_refusals(hypotheses, options, message):
    with pytest.raises(InputError, match=message):
        family(hypotheses, **options)
