import json
from pathlib import Path

import pytest
from scipy.stats import norm

from survbin import Design, InputError, template
from survbin.analysis import design_trial
from survbin.analysis.check import check
from survbin.cli import main
from survbin.reporting.trial.protocol import choice
from tests.reporting import uneven

PLAN = """format = 1
test = { tau = 30 }
[design]
p0 = 0.15
p1 = 0.30
median = 12
hazard_ratio = 0.7
spearman = 0.4
accrual = 18
duration = 36
power = 0.9
"""


@pytest.fixture
def designed(tmp_path):
    def run(*edits, more=""):
        text = PLAN + more
        for old, new in edits:
            text = text.replace(old, new)
        (tmp_path / "plan.toml").write_text(text, "utf-8")
        return design_trial(tmp_path / "plan.toml")

    return run


def test_the_formulas_agree_with_simulation_and_with_schoenfeld(designed):
    trial = designed(more="ratio = 1.5")
    n0, n1 = trial.design.arm_sizes(trial.n)
    assert 3 * n0 == 2 * n1 and 0.9 <= trial.power < 0.905
    simulated = trial.simulated.loc["assumed"]
    assert (abs(simulated.rate - trial.scenarios.iloc[0]) < 3 * simulated.mcse + 0.01).all()
    events = trial.design.expected(trial.sizes["logrank"]).events.total
    assert events == pytest.approx(
        (norm.isf(0.025) + norm.isf(0.1)) ** 2 / 0.24 / 0.3567**2, rel=0.05
    )
    split = trial.design.simulate_power(trial.sizes["bonferroni"], 30, rng=1, tests="bonferroni")
    assert split.power.bonferroni == pytest.approx(0.9, abs=3 * split.mcse.bonferroni)


def test_it_says_when_ours_is_the_wrong_test(designed):
    trial = designed(("p1 = 0.30", "p1 = 0.16"), more="replicates = 100")
    assert "the log-rank test would need fewer patients" in choice(trial)
    assert designed(("0.7", "1"), more="replicates = 100").sizes["logrank"] is None


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("p1 = 0.30", "p1 = 1.3"), "p1 is 1.3"),
        (("p1 = 0.30", "p1 = 0.01"), "No sample size"),
        (("power = 0.9", ""), "either power or n"),
        (("tau = 30", "tau = 40"), "Nobody reaches"),
        (("tau = 30", 'tau = 30, method = "r"'), 'does not cover method = "r"'),
        (("[design]", 'survival.competing = ["died"]\n[design]'), "a competing event"),
        (("30 }", "30, taub = 3 }\ninterim.looks = [{ at = 2030-01-01 }]"), "start = "),
    ],
)
def test_refusals(designed, edit, message):
    with pytest.raises(InputError, match=message):
        designed(edit)


def test_a_harmful_design_is_refused_with_a_given_size_and_looks(designed):
    looks = "30, taub = 3 }\ninterim.looks = [{ at = 20, tau = 9, fraction = 0.5 }, { at = 36 }]"
    with pytest.raises(InputError, match="harms survival"):
        designed(("30 }", looks), ("power = 0.9", "n = 300"), ("0.7", "3"))


def test_power_prints_whole_arms_and_keeps_its_total(capsys):
    command = "power --p0 .15 --p1 .3 --median 12 --hazard-ratio .7 --tau 24 --ratio 2 --n 340"
    main([*command.split(), "--json"])
    answer = json.loads(capsys.readouterr().out)
    assert (answer["n"], answer["arms"]["control"], answer["arms"]["treatment"]) == (340, 114, 228)
    main(command.split())
    assert "114 on control and 228 on treatment" in capsys.readouterr().out
    assert Design(0.1, 0.2, 12, ratio=1 / 3).whole_arms(9) == (9, 3)


def test_the_example_is_the_drafted_plan():
    example = Path(__file__).parents[2] / "data/example/design.toml"
    assert example.read_text("utf-8") == (template.FOLDER / "design.toml").read_text("utf-8")


@pytest.mark.parametrize("other", [{}, {"test": {"wb": 2}}, {"arms": {"control": "FILL IN"}}])
def test_check_lists_every_fault_of_the_design(tmp_path, other):
    design = {"p0": 2, "p1": 0.4, "median": -1, "copula": "frnk", "ratio": 0, "power": 0.9}
    findings = check(uneven.plan(tmp_path, uneven.trial(), {"design": design}, other))
    (warning,) = (x for x in findings.warnings if x.kind == "design")
    assert [key for key in design if f"{key} is " in warning] == ["p0", "median", "copula", "ratio"]


def test_check_lists_each_fault_of_a_look_once(tmp_path):
    looks = [{"at": 9, "fraction": 1.5, "harm": 2}, {"events": -3}]
    problems = check(uneven.plan(tmp_path, None, {"interim": {"looks": looks}})).problems
    assert [sum(words in x for x in problems) for words in ("1.5", "harm is", "-3")] == [1, 1, 1]
    assert not any("not placed" in problem for problem in problems)
