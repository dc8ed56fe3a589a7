"""A report's tables and warnings, against figures worked out without survbin."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import CensoredData, ecdf, logrank, norm

from survbin.analysis.headline import headline
from survbin.reporting.trial.endpoints import adjustment_table, milestones_table, precision_gained
from survbin.reporting.trial.subgroups import subgroup_counts_table, subgroups_table
from tests.analysis.staggered import TRIAL
from tests.reporting import reader
from tests.reporting.reader import ARMS, analyse, error, figures, row, z

REACH = norm.ppf(0.975) * np.array([0, -1, 1])


def adjusted(part, trial, covariate):
    """Koch's adjustment for one column, as docs/method.md gives it."""
    imbalance, m = reader.response(trial.assign(binary=trial[covariate])), len(trial) - 2
    beta = (part.influence @ imbalance.influence) / error(imbalance) ** 2
    influence = (part.influence - beta * imbalance.influence) * np.sqrt(m / (m - 2))
    return SimpleNamespace(
        difference=part.difference - beta * imbalance.difference,
        variance=part.variance * (influence @ influence) / error(part) ** 2,
        influence=influence,
    )


def times(arm):
    return CensoredData.right_censored(arm.time, arm.status == 0)


def test_adjusted_and_unadjusted_results_are_each_under_their_own_heading(tmp_path):
    # A prognostic score that is higher on treatment, so that no two cells are alike.
    trial = TRIAL.assign(score=TRIAL.age + TRIAL.time + 15 * TRIAL.binary + TRIAL.treat)
    analysis = analyse(tmp_path, trial, test='eta = 0\ncovariates = ["score"]')
    plain = [reader.response(trial), reader.survival(trial, 24)]
    planned = [adjusted(part, trial, "score") for part in plain]
    table = adjustment_table(analysis)
    assert table.shape[1] == 2 and (table.iloc[:, 0] != table.iloc[:, 1]).all()
    for heading, cells in table.items():
        response, survival = plain if "unadjusted" in heading.casefold() else planned
        both = z(reader.combined(response, survival))
        assert figures(row(cells, "points"))[0] == 100 * response.difference
        assert figures(row(cells, "months")) == list(survival.difference + REACH * error(survival))
        assert [figures(cell) for cell in cells.iloc[2:]] == [
            [x] for x in (z(response), z(survival), both, norm.sf(both))
        ]
    left = [after.variance / before.variance for before, after in zip(plain, planned, strict=True)]
    expected = [100 * x for share in left for x in (1 - share, 1 / share - 1)]
    assert figures(precision_gained(analysis)) == expected


@pytest.mark.parametrize("good", [False, True])
def test_a_milestone_is_the_share_who_are_better_off_in_each_arm(tmp_path, good):
    analysis = analyse(
        tmp_path, TRIAL, f"good = {str(good).lower()}", more="[report]\nmilestones = [6, 18]"
    )
    table = milestones_table(analysis)
    assert list(map(figures, table.index)) == [[6], [18]]
    for time, (_, cells) in zip((6, 18), table.iterrows(), strict=True):
        shares, at_risk = [], []
        for label, (_, arm) in zip(ARMS, TRIAL.groupby("treat"), strict=True):
            curve = ecdf(times(arm.assign(status=arm.status * (arm.time <= time)))).sf
            band = curve.confidence_interval(method="log-log")
            free = 100 * np.array([x.evaluate(time) for x in (curve, band.low, band.high)])
            share = 100 - free[[0, 2, 1]] if good else free
            assert figures(cells[label]) == list(share)
            shares.append(share[0])
            at_risk.append((arm.time >= time).sum())
        assert figures(row(cells, "difference"))[0] == shares[1] - shares[0]
        assert figures(row(cells, "risk")) == at_risk


def names_harm(analysis):
    """In the headline, and among the warnings."""
    return "harm" in headline(analysis), "harm" in dict(analysis.warnings)


@pytest.mark.parametrize(
    ("responders", "level", "threshold"),
    [
        (44, "alpha = 0.025", -1.960),
        (44, "alpha = 0.05", -1.645),
        (48, "alpha = 0.05", -1.645),
        (44, 'alpha = 0.05\nalternative = "two-sided"', -1.960),
        (44, 'alpha = 0.1\nalternative = "two-sided"', -1.645),
        (40, "alpha = 0.001", -1.960),  # a strict level does not hide harm
    ],
)
def test_harm_on_response_is_named_at_a_lenient_plans_own_level(
    analysed, responders, level, threshold
):
    analysis = analysed(treatment={"rate": responders / 200}, extra=level)
    pooled = (responders + 60) / 400
    found = (responders - 60) / 200 / np.sqrt(pooled * (1 - pooled) / 100)  # -1.35, -1.82, -2.31
    assert names_harm(analysis) == (found <= threshold,) * 2


@pytest.mark.parametrize(("alpha", "is_named"), [(0.025, False), (0.05, True)])
def test_harm_after_the_window_is_named_at_a_lenient_plans_own_level(tmp_path, alpha, is_named):
    # The arms are the same up to tau = 24. Then 19 of the 50 left on treatment die.
    time = np.append(np.linspace(1, 23, 50), np.full(50, 30))
    trial = pd.concat(
        pd.DataFrame({"time": time, "status": 1 * (np.arange(100) < deaths), "treat": treat})
        for treat, deaths in enumerate((50, 69))
    ).assign(binary=np.arange(200) % 2)
    trial.loc[trial.status == 0, "time"] = 31
    control, treatment = (times(arm) for _, arm in trial.groupby("treat"))
    assert -1.960 < logrank(control, treatment).statistic < -1.645
    assert names_harm(analyse(tmp_path, trial, test=f"alpha = {alpha}")) == (is_named,) * 2


def test_each_subgroup_has_its_own_counts_and_the_interaction_compares_them(tmp_path):
    trial = TRIAL.assign(group=np.where(TRIAL.age > 60, "older", "younger"))
    analysis = analyse(tmp_path, trial, more='[report]\nsubgroups = ["group"]')
    table = subgroups_table(analysis)
    differences, variance = [], 0
    for name, group in trial.groupby("group"):
        arms = group.groupby("treat")
        n, responders, events = arms.size(), arms.binary.sum(), arms.status.sum()
        counts = list(map(figures, row(subgroup_counts_table(analysis), name)))
        assert counts == [list(n), list(responders), list(events)]
        differences.append(reader.response(group).difference)
        assert figures(row(table, name).iloc[0])[0] == 100 * differences[-1]
        variance += reader.response(group).variance * len(group) / (len(group) - 1)
    p = 2 * norm.sf(abs(differences[1] - differences[0]) / variance**0.5)
    assert figures(row(table, "interaction").iloc[0]) == [p]
