"""One result of every kind, by calls that every release understands."""

import dataclasses
import inspect
from pathlib import Path

import numpy as np
import pandas as pd

import survbin as sb
from survbin.analysis import analyze

COLUMNS = ("time", "status", "binary", "treat")
POWER = (
    "power --p0 0.2 --p1 0.35 --median 12 --hazard-ratio 0.7 --spearman 0.4 --tau 24 --power 0.9"
)
LOOKS = [{"at": 18, "tau": 12, "fraction": 0.5}, {"at": 36, "tau": 24}]
WITH_LOOKS = """
format = 1
data = { file = "staggered.csv", simulated = true }
arms = { column = "treat", control = 0, treatment = 1 }
survival = { time = "time", status = "status", event = [1], unit = "months" }
response = { column = "binary", responder = [1] }
test = { taub = 4, covariates = ["age"] }
report = { baseline = ["age"], subgroups = ["age"], milestones = [12] }
[interim]
entry = "entry"
looks = [{ at = 18, tau = 12, fraction = 0.5 }, { at = 36, tau = 24 }]
"""
ON_THREE_ARMS = """
format = 1
data = { file = "three_arms.csv", id = "id", simulated = true }
arms = { column = "arm", control = "placebo", treatment = "high" }
survival = { time = "time", status = "status", event = [1], unit = "months" }
response = { column = "binary", responder = [1], missing = "non-responder" }
test = { tau = 18, taub = 4 }
"""
WITH_A_FAMILY = f"""{ON_THREE_ARMS}
[[hypothesis]]
name = "Both, high dose"
endpoint = "combined"
[[hypothesis]]
name = "Survival, low dose"
endpoint = "survival"
treatment = "low"
where = {{ stage = "IV" }}
"""
WITH_A_COMPETING_EVENT = ON_THREE_ARMS.replace("event = [1]", "event = [1], competing = [2]")
WITH_A_DESIGN = f"""{ON_THREE_ARMS.replace("simulated", "reconstructed")}
[design]
p0 = 0.2
p1 = 0.35
median = 12
hazard_ratio = 0.7
accrual = 18
duration = 36
n = 160
replicates = 100
"""
STILL_RUNNING = """
format = 1
data = { file = "running.csv", id = "id", simulated = true }
arms = { column = "treat", control = 0, treatment = 1 }
survival = { time = "time", status = "status", event = [1], unit = "months" }
response = { column = "binary", responder = [1], missing = "non-responder" }
test = { tau = 24, taub = 4 }
[design]
p0 = 0.2
p1 = 0.35
median = 12
hazard_ratio = 0.7
accrual = 18
duration = 36
n = 160
[interim]
entry = "entry"
cutoff = 16
looks = [{ at = 16, tau = 9, fraction = 0.4 }, { at = 36 }]
"""


def simulate(scenario, replicates, rng):
    print("ran")
    return {("u",): rng.random(replicates)}


STUDY = sb.Study("s", [{"a": 1}, {"a": 2}], simulate, ("k",), 20, 1, 5)


def results(version):
    """Those that a version could give, in a folder that holds its plan and trial."""
    design = sb.Design(
        0.2, 0.35, median=12, hazard_ratio=0.7, spearman=0.4, accrual=18, duration=36
    )
    trial = design.simulate(80, rng=1).round(3)
    options = {"data": trial, "tau": 18}
    weight = sb.weights.pepe_fleming() * sb.weights.step(6) * sb.weights.fleming_harrington(2, 1)
    test = sb.lstats(*COLUMNS, gam=1, **options)
    found = {
        "lstats": test,
        "lstats by R": sb.lstats(*COLUMNS, method="r", taub=6, **options),
        "weighted": sb.lstats(*COLUMNS, weight=weight, strata=trial.index % 2, **options),
        "bintest": sb.bintest("binary", "treat", data=trial),
        "survtest": sb.survtest("time", "status", "treat", **options),
        "closed": sb.closed_test(test, consonant=True),
        "effects": sb.effects(*COLUMNS, **options),
        "maximum": sb.max_test(*COLUMNS, **options),
        "permutation": sb.permutation_test(*COLUMNS, n_resamples=99, rng=1, **options),
        "bootstrap": sb.lstats_boots(*COLUMNS, n_resamples=99, rng=1, **options),
        "curve": sb.kaplan_meier("time", "status", data=trial),
        "reconstruction": sb.reconstruct([0, 1, 2, 3], [1, 0.8, 0.6, 0.5], [0, 2], [40, 20]),
        "design": design,
        "analysis": analyze("plan.toml"),
    }
    if version >= "0.2":
        trial = design.simulate(120, rng=2, entry=True).round(3)
        trial.assign(age=40 + trial.index * 7 % 31).to_csv("staggered.csv", index=False)
        Path("looks.toml").write_text(WITH_LOOKS, "utf-8")
        found |= {
            "sequential": sb.sequential_test(
                *COLUMNS, entry="entry", looks=LOOKS, taub=4, data=trial
            ),
            "interim design": design.interim(300, LOOKS, taub=4),
            "analysis with looks": analyze("looks.toml"),
        }
    if version >= "0.3":
        found |= _since_0_3(design)
    if version >= "0.4":
        found |= _since_0_4(design)
    return found


def _since_0_3(design):
    trial = design.simulate(240, rng=3, entry=True).round(3).reset_index(names="id")
    competed = (trial["status"] == 1) & (trial.index % 5 == 0) & (trial["treat"] == 1)
    trial.assign(
        arm=np.where(trial["treat"], np.where(trial.index % 3, "high", "low"), "placebo"),
        status=trial["status"] + competed,
        binary=trial["binary"].where(trial.index % 40 > 0),
        stage=np.where(trial.index % 2, "III", "IV"),
    ).to_csv("three_arms.csv", index=False)
    plans = {"family": WITH_A_FAMILY, "competing": WITH_A_COMPETING_EVENT, "design": WITH_A_DESIGN}
    for name, plan in plans.items():
        Path(f"with_{name}.toml").write_text(plan, "utf-8")
    hypotheses = {
        "response": {"binary": "binary"},
        "survival": {"time": "time", "status": "status", "tau": 18},
    }
    looks = [LOOKS[0] | {"data": trial[trial.index % 50 > 0]}, {"at": 30, "tau": 24}]
    with_competing = trial.assign(status=trial["status"] - competed, competing=competed)
    return {
        "family": sb.family_test(hypotheses, "treat", data=trial),
        "looks with their own data": sb.sequential_test(
            *COLUMNS, entry="entry", id="id", looks=looks, taub=4, data=trial
        ),
        "competing effects": sb.effects(
            *COLUMNS, competing="competing", data=with_competing, tau=18
        ),
        "design with no association": sb.Design(0.2, 0.35, median=12, duration=36),
        "planned trial": sb.analysis.design_trial("with_design.toml"),
        **{f"analysis with {name}": analyze(f"with_{name}.toml") for name in plans},
    }


def _since_0_4(design):
    trial = design.simulate(160, rng=4, entry=True).round(3).reset_index(names="id")
    trial = trial[trial["entry"] < 16]
    followed = (16 - trial["entry"]).round(3)
    trial.assign(
        time=np.minimum(trial["time"], followed),
        status=trial["status"].where(trial["time"] <= followed, 0),
    ).to_csv("running.csv", index=False)
    Path("running.toml").write_text(STILL_RUNNING, "utf-8")
    return {"analysis with conditional power": analyze("running.toml")}


def values(item, path=""):
    """Every number and word in a result, by its path."""
    if dataclasses.is_dataclass(item):
        names = [field.name for field in dataclasses.fields(item)] + ["protocol"]  # once a field
        item = {name: getattr(item, name, None) for name in names}
    elif hasattr(item, "_asdict"):
        item = item._asdict()
    elif isinstance(item, pd.DataFrame):
        item = item.to_dict("list")
    elif isinstance(item, np.ndarray | np.generic | pd.Index):
        item = item.tolist()
    if isinstance(item, list | tuple):
        item = dict(enumerate(item))
    if isinstance(item, dict):
        return {
            k: x for key, each in item.items() for k, x in values(each, f"{path}/{key}").items()
        }
    return {path: item} if isinstance(item, str | int | float) else {}


def parameters(function):
    """Its parameters with their defaults. Those after the star can be given only by name."""
    if inspect.isclass(function) and issubclass(function, Exception):
        return ""
    signature = inspect.signature(function)
    plain = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return str(inspect.Signature(plain))
