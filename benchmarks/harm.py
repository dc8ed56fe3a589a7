"""How often a report warns of harm, in simulated trials of several kinds."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from survbin import Design
from survbin.analysis.comparison import Comparison
from survbin.reading.cohort.patients import Cohort
from survbin.reading.plans.reader import plan_from

PATIENTS = 400
TAU = 24
Draw = Callable[[np.random.Generator], pd.DataFrame]


def cancer(rng: np.random.Generator, p1: float = 0.25, hazard_ratio: float = 1) -> pd.DataFrame:
    design = Design(0.25, p1, 12, hazard_ratio=hazard_ratio, spearman=0.4, accrual=18, duration=42)
    return design.simulate(PATIENTS, rng)


def ward(rng: np.random.Generator, speed: float = 1, dying: float = 0.2) -> pd.DataFrame:
    """The event is recovery, and death competes. `speed` changes no death."""
    treat = np.arange(PATIENTS) % 2
    dies = rng.random(PATIENTS) < np.where(treat, dying, 0.2)
    time = rng.weibull(1.3, PATIENTS) * np.where(dies, 12, 12 / np.where(treat, speed, 1))
    censoring = np.minimum(rng.exponential(200, PATIENTS), 36)
    ended = time <= censoring
    columns = {"status": ended & ~dies, "competing": ended & dies, "treat": treat}
    columns["binary"] = rng.random(PATIENTS) < 0.4
    return pd.DataFrame(columns).astype(int).assign(time=np.minimum(time, censoring))


def death_in_hospital(
    rng: np.random.Generator, speed: float = 1, dying: float = 0.2
) -> pd.DataFrame:
    return ward(rng, speed, dying).rename(columns={"status": "competing", "competing": "status"})


KINDS: dict[str, tuple[dict[str, object], list[Draw]]] = {
    "Survival, with no competing event": (
        {},
        [cancer, partial(cancer, p1=0.35, hazard_ratio=0.75), partial(cancer, hazard_ratio=1.5)],
    ),
    "Recovery, with death competing": (
        {"good": True, "competing": [1]},
        [ward, partial(ward, speed=1.5), partial(ward, dying=0.35)],
    ),
    "Death in hospital, with discharge competing": (
        {"competing": [1], "competing_good": True},
        [
            death_in_hospital,
            partial(death_in_hospital, speed=1.5),
            partial(death_in_hospital, dying=0.35),
        ],
    ),
}


def share_warned(survival: dict[str, object], draw: Draw, trials: int) -> float:
    plan = plan_from({"survival": survival, "test": {"tau": TAU}}, Path("plan.toml"), "")
    rng = np.random.default_rng(1)
    warned = 0
    for _ in range(trials):
        table = draw(rng)
        cohort = Cohort(table, "control", "treatment", pd.DataFrame(), {}, (), (), {}, table)
        # A hypothesis on survival is examined in the same way, and needs no bootstrap.
        warned += bool(Comparison(replace(plan, endpoint="survival"), cohort).harms)
    return warned / trials


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000, help="of each kind (default: 1000)")
    trials = parser.parse_args().trials
    work = [delayed(share_warned)(keys, draw, trials) for keys, x in KINDS.values() for draw in x]
    shares = np.reshape(Parallel(n_jobs=-1)(work), (len(KINDS), -1))
    table = pd.DataFrame(shares, list(KINDS), ["does nothing", "only does good", "does harm"])
    print(table.map("{:.1%}".format).to_string())


if __name__ == "__main__":
    main()
