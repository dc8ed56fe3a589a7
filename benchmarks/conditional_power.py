"""Conditional power beside the share of trials that cross later, when a trial is not as planned."""

import argparse
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from survbin import Design, InputError, sequential_test
from survbin.notes import quietly

PATIENTS = 300
PLANNED = Design(0.2, 0.3, 12, hazard_ratio=0.78, spearman=0.4, accrual=18, duration=40)
LOOKS: dict[str, list[dict[str, Any]]] = {
    "date": [{"at": 20, "tau": 12, "fraction": 0.4}, {"at": 40, "tau": 24}],
    "events": [{"events": 110, "tau": 12, "fraction": 0.4}, {"events": 220, "tau": 20}],
}
PAUSE: dict[str, Any] = {"accrual_rates": (1, 0, 1), "accrual_breaks": (16, 20)}
RAMP: dict[str, Any] = {"accrual_rates": (1, 2, 4), "accrual_breaks": (3, 6)}
# Each keeps the planned hazard ratio and odds ratio.
DEPARTURES: dict[str, tuple[dict[str, Any], int]] = {
    "Accrual takes 30 months": ({"accrual": 30}, PATIENTS),
    "The median is 20 months": ({"median": 20}, PATIENTS),
    "Response is 40% on control": ({"p0": 0.4, "p1": 0.533}, PATIENTS),
    "360 patients enter": ({"accrual": 15}, 360),
    "Accrual pauses from month 16 to 20": ({"accrual": 22} | PAUSE, PATIENTS),
    "Accrual ramps up as designed, but takes 30 months": ({"accrual": 30} | RAMP, PATIENTS),
}


def foreseen_and_seen(departure: str, trigger: str, seed: int) -> tuple[float, float]:
    """One trial's conditional power at its first look, and whether it crosses at its second."""
    changes, n = DEPARTURES[departure]
    looks = LOOKS[trigger]
    rng = np.random.default_rng(
        [list(DEPARTURES).index(departure), list(LOOKS).index(trigger), seed]
    )
    trial = replace(PLANNED, **changes, duration=200).simulate(n, rng=rng, entry=True)
    design = replace(PLANNED, **RAMP) if RAMP.items() <= changes.items() else PLANNED
    with quietly():
        try:
            final = sequential_test(**trial, looks=looks, taub=4)
            first = sequential_test(**trial, looks=looks, taub=4, cutoff=final.at[0])
            if first.crossed_at:
                return np.nan, np.nan
            return design.conditional_power(first, PATIENTS, looks, taub=4), bool(final.crossed_at)
        except InputError:
            return np.nan, np.nan


def by_thirds(departure: str, trigger: str, trials: int) -> list[str]:
    work = (delayed(foreseen_and_seen)(departure, trigger, seed) for seed in range(trials))
    pairs = pd.DataFrame(Parallel(n_jobs=-1)(work), dtype=float).dropna().sort_values(0).to_numpy()
    return [
        f"{foreseen:.2f} / {seen:.2f} ({len(third)})"
        for third in np.array_split(pairs, 3)
        for foreseen, seen in [third.mean(axis=0)]
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=400, help="in each row (default: 400)")
    parser.add_argument("--only", default="", help="a word of the departures to run")
    args = parser.parse_args()
    trials = args.trials
    print("By thirds: mean conditional power / share that crossed later (trials)")
    for departure in (name for name in DEPARTURES if args.only in name):
        for trigger in LOOKS:
            print(departure, trigger, *by_thirds(departure, trigger, trials), sep=" | ", flush=True)


if __name__ == "__main__":
    main()
