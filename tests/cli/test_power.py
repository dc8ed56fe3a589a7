import json
from dataclasses import fields, replace

import pytest

from survbin import Design
from survbin.cli import main

FLAGS = "--p0 0.15 --p1 0.3 --median 12 --hazard-ratio 0.7 --accrual 18 --duration 36 --tau 24"
DESIGN = Design(p0=0.15, p1=0.3, median=12, hazard_ratio=0.7, accrual=18, duration=36)


@pytest.fixture
def power(capsys):
    def run(more, flags=FLAGS):
        status = main(["power", *flags.split(), *more.split()])
        return status, *capsys.readouterr()

    return run


def test_the_text_gives_the_size_the_best_weight_and_the_expected_counts(power):
    status, out, err = power("--n 400")
    assert (status, err) == (0, "")
    assert out.startswith(f"400 patients give power {DESIGN.power(400, 24):.3f} by formula")
    assert f"The best wb is {DESIGN.best_wb(24):.2f}" in out
    events = DESIGN.expected(400).events["total"]
    assert out.splitlines()[-1].split()[:4] == ["total", "400", "90.0", f"{events:.1f}"]


def test_every_flag_reaches_the_design_or_the_test(power):
    assumed = {"shape": 1.3, "delay": 2, "spearman": -0.3, "copula": "gaussian", "ratio": 2}
    assumed |= {"dropout_rate": 0.01, "cure0": 0.1, "cure1": 0.15}
    options = {"tau0": 3, "rho": 0.5, "gam": 1, "eta": 0, "wb": 0.3, "var_est": "unpooled"}
    options |= {"alternative": "two-sided", "alpha": 0.01}
    flags = " ".join(f"--{key.replace('_', '-')} {x}" for key, x in (assumed | options).items())
    answer = json.loads(power(f"{flags} --power 0.9 --json")[1])
    design = replace(DESIGN, **assumed)
    assert answer["n"] == design.sample_size(0.9, 24, **options)
    assert answer["power"] == design.power(answer["n"], 24, **options)
    assert answer["power_at_best_wb"] > answer["power"]
    assert answer["expected"] == design.expected(answer["n"], 24).to_dict("index")


def test_piecewise_hazards_and_a_named_weight(power):
    flags = FLAGS.replace("--median 12", "--hazards 0.09 0.03 --breaks 8")
    answer = json.loads(power("--n 200 --weight step --taub 6 --json", flags)[1])
    design = replace(DESIGN, median=None, hazards=(0.09, 0.03), breaks=(8,))
    assert answer["power"] == design.power(200, 24, weight="step", taub=6)


def test_the_help_has_a_flag_for_each_assumption(power, capsys):
    with pytest.raises(SystemExit):
        power("--help")
    out = capsys.readouterr().out
    assert all(f"--{field.name.replace('_', '-')} " in out for field in fields(Design))


def test_simulation_uses_the_seed_the_tests_and_the_options(power):
    flags = "--n 150 --simulate 100 --seed 3 --tests combined logrank --wb 0.2 --alpha 0.05"
    simulated = DESIGN.simulate_power(
        150, 24, replicates=100, rng=3, tests=["combined", "logrank"], wb=0.2, alpha=0.05
    )
    assert json.loads(power(f"{flags} --json")[1])["simulated"] == simulated.to_dict("index")
    rate, mcse = simulated.loc["logrank", ["power", "mcse"]]
    last = power(flags)[1].splitlines()[-1]
    assert last.split() == ["logrank", f"{rate:.3f}", f"{mcse:.3f}", "100", "0"]


def test_simulation_repeats_without_a_seed(power):
    assert power("--n 150 --simulate 50") == power("--n 150 --simulate 50")


@pytest.mark.parametrize(
    ("flags", "note"), [("--n 120", "permutation test"), ("--n 400 --tau 35.5", "at risk at tau")]
)
def test_doubts_go_to_standard_error(power, flags, note):
    status, out, err = power(f"{flags} --json")
    assert status == 0
    assert note in err
    assert 0 < json.loads(out)["power"] < 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--n 300 --p1 0.15 --hazard-ratio 1", "no effect on response"),
        ("--n 300 --p1 0.15 --hazard-ratio 1.3", "harms survival"),
        ("--power 0.9 --p1 0.1 --hazard-ratio 1", "harms response"),
        ("--power 0.9 --tau 40", "Nobody reaches tau = 40"),
        ("--power 90", "power is 90"),
        ("--n 1", "n is 1"),
        ("--n 300 --p1 30", "p1 is 30"),
        ("--n 300 --copula frnk", "frank"),
        ("--n 300 --tests logrank", "Add --simulate"),
        ("--n 300 --simulate 0", "replicates is 0"),
        ("--n 300 --simulate 10 --tests logrnk", "logrank"),
        ("--n 300 --simulate 10 --seed -1", "seed is -1"),
    ],
)
def test_a_bad_design_gets_one_message_and_status_2(power, flags, message):
    status, out, err = power(flags)
    assert (status, out) == (2, "")
    assert message in err
    assert len(err.splitlines()) == 1


@pytest.mark.parametrize("question", ["", "--n 300 --power 0.9"])
def test_exactly_one_question_is_asked(power, question):
    with pytest.raises(SystemExit, match="2"):
        power(question)
