"""What a report says of its interim looks, against figures worked out without survbin."""

import re
from functools import cache

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtr
from scipy.stats import norm

from survbin.analysis.headline import headline
from survbin.reporting.trial.findings import findings
from survbin.reporting.trial.looks import looks_table
from survbin.reporting.trial.planned_test import planned_table
from tests.analysis.staggered import TRIAL
from tests.reporting import reader
from tests.reporting.reader import ARMS, error, figures, row, z

GAINING = TRIAL.assign(binary=TRIAL.binary | TRIAL.treat & (TRIAL.index % 4 == 0))
HELD, TAUB = {14: 9, 20: 12}, 5  # each look's time, and its tau
SHARES = np.array([0.1, 0.4, 1])  # of the level, spent by each look


def analyse(folder, alpha=0.025, alternative="greater", cutoff=21, first=""):
    return reader.analyse(
        folder,
        GAINING,
        test=f'taub = {TAUB}\neta = 0\nalpha = {alpha}\nalternative = "{alternative}"',
        more=f"""[interim]
entry = "entry"
cutoff = {cutoff}
spending = {(alpha * SHARES).tolist()}
looks = [{{ at = 14, tau = 9{first} }}, {{ at = 20, tau = 12 }}, {{ at = 40 }}]""",
    )


def seen(at):
    entered = GAINING[GAINING.entry < at]
    elapsed = at - entered.entry
    return entered.assign(
        time=np.minimum(entered.time, elapsed),
        status=entered.status * (entered.time <= elapsed),
        due=elapsed >= TAUB,
    )


@cache
def worked(at):
    response, survival = reader.response(seen(at).query("due")), reader.survival(seen(at), HELD[at])
    both = reader.combined(response, survival)
    return {"response": response, "survival": survival, "combined": both}


def boundaries(key, alpha, sides):
    """Those of the two looks held, by integrating the bivariate normal."""
    early, late = (worked(at)[key] for at in HELD)
    r = (early.influence * late.influence).sum() / error(early) / error(late)
    first, spread = norm.isf(alpha * SHARES[0] / sides), np.sqrt(1 - r**2)

    def crossing_only_later(second):
        def density(x):
            return np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi) * ndtr((r * x - second) / spread)

        return sides * quad(density, -first if sides == 2 else -np.inf, first)[0]

    return first, brentq(lambda x: crossing_only_later(x) - alpha * (SHARES[1] - SHARES[0]), 1, 5)


def repeated_intervals(key, alpha, sides):
    scale = 100 if key == "response" else 1
    return [
        list(scale * (worked(at)[key].difference + np.array([0, -c, c]) * error(worked(at)[key])))
        for at, c in zip(HELD, boundaries(key, alpha, sides), strict=True)
    ]


@pytest.fixture(
    scope="module",
    params=[(0.1, "greater", 1, 80), (0.1, "two-sided", 2, 90)],
    ids=lambda plan: f"{plan[1]} at {plan[0]}",
)
def planned(request, tmp_path_factory):
    """An analysis, its level, its sides, and the coverage of its repeated intervals."""
    alpha, alternative, sides, coverage = request.param
    analysis = analyse(tmp_path_factory.mktemp("looks"), alpha=alpha, alternative=alternative)
    return analysis, alpha, sides, coverage


def test_each_arm_is_given_its_own_rate_among_those_due(planned):
    said = " ".join(findings(planned[0]))
    rates = 100 * seen(20).query("due").groupby("treat").binary.mean()
    assert abs(rates[1] - rates[0]) > 1
    for arm, rate in zip(ARMS, rates, strict=True):
        assert figures(re.search(rf"([\d.]+)%\D*?{arm}", said)[1]) == [rate]


def test_the_first_finding_is_of_the_latest_look(planned):
    analysis, alpha, sides, _ = planned
    latest, boundary = seen(20), boundaries("combined", alpha, sides)[1]
    expected = [2, 20, len(latest), latest.status.sum(), z(worked(20)["combined"]), boundary]
    assert figures(findings(analysis)[0])[:6] == expected


def test_each_look_has_its_own_counts_z_and_boundary(planned):
    analysis, alpha, sides, _ = planned
    table = looks_table(analysis)
    limits = {key: boundaries(key, alpha, sides) for key in ("combined", "response", "survival")}
    assert table.shape[1] == len(HELD)
    for k, at in enumerate(HELD):
        look = table.iloc[:, k]
        assert figures(row(look, "patients")) == [len(seen(at))]
        assert figures(row(look, "deaths")) == [seen(at).status.sum()]
        assert figures(row(look, "spent")) == [alpha * SHARES[k]]
        assert figures(row(look, "combined")) == [z(worked(at)["combined"])]
        assert figures(look["Efficacy boundary" if sides == 1 else "Boundary"]) == [
            limits["combined"][k]
        ]
        for key in ("response", "survival"):
            assert figures(row(look, key, "boundary")) == [z(worked(at)[key]), limits[key][k]]


def test_a_repeated_interval_reaches_the_endpoints_own_boundary(planned):
    analysis, alpha, sides, coverage = planned
    table, (_, *sentences) = looks_table(analysis), findings(analysis)
    for key, unit, said in zip(
        ("response", "survival"), ("points", "months"), sentences, strict=False
    ):
        intervals, cells = repeated_intervals(key, alpha, sides), row(table, unit, "%")
        assert figures(cells.name) == [coverage]
        assert list(map(figures, cells)) == intervals
        estimate, lower, upper = intervals[-1]
        assert reader.has_run(said, [estimate, coverage, lower, upper])


def test_only_a_trial_with_looks_calls_its_p_values_sequential(planned, analysed):
    assert "sequential" in " ".join(planned_table(planned[0]).columns).casefold()
    assert "sequential" not in " ".join(planned_table(analysed()).columns).casefold()


@pytest.mark.parametrize(("shortfall", "decision"), [(0.01, "futility"), (-0.01, "continue")])
def test_in_a_test_for_harm_the_futility_bound_applies_to_minus_z(tmp_path, shortfall, decision):
    found = z(worked(14)["combined"])
    bound = -found + shortfall
    assert abs(found) > 0.1
    analysis = analyse(tmp_path, alternative="less", cutoff=19, first=f", futility = {bound}")
    assert analysis.looks.decision == decision
    assert ("futil" in headline(analysis).casefold()) == (decision == "futility")
    is_denied = "No futility boundary was crossed" in reader.text(analysis, "main_table")
    assert is_denied == (decision == "continue")
    assert figures(row(looks_table(analysis), "futil").item()) == [-bound]  # as z is shown
