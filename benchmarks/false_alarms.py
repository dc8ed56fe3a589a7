"""How often a right plan gets a warning other than harm, in simulated trials of several kinds."""

import argparse
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from survbin import Design
from survbin.analysis import analyze
from survbin.reading.plans.text import setting

Tables = dict[str, dict[str, Any]]

PLAN: Tables = {
    "data": {"file": "trial.csv", "id": "id"},
    "arms": {"column": "treat", "control": 0, "treatment": 1},
    "survival": {"time": "time", "unit": "months", "status": "status", "event": [1]},
    "response": {"column": "binary", "responder": [1], "missing": "non-responder"},
    "test": {"tau": 24, "taub": 4},
}
LOOKS = [{"at": 18, "tau": 9, "fraction": 0.4}, {"at": 26, "tau": 15, "fraction": 0.7}, {"at": 36}]
DROPOUT = {"dropout_rate": -np.log(0.95) / 12}

# Each kind's changes to the design, and to the plan.
KINDS: dict[str, tuple[dict[str, Any], Tables]] = {
    "Plain": ({}, {}),
    "5% drop out a year": (DROPOUT, {}),
    "Dropout, and 2 : 1": (DROPOUT | {"ratio": 2}, {}),
    "Dropout, and 4 strata": (DROPOUT, {"test": {"strata": ["site"]}}),
    "Dropout, at look 1 of 3": (
        DROPOUT,
        {"interim": {"entry": "entry", "looks": LOOKS, "cutoff": 18}},
    ),
    "Dropout, at look 3 of 3": (DROPOUT, {"interim": {"entry": "entry", "looks": LOOKS}}),
    "Dropout, and a competing event": (DROPOUT, {"survival": {"competing": [2]}}),
}


def kinds_of_warning(kind: str, has_effect: bool, patients: int, seed: int) -> set[str]:
    assumed, changes = KINDS[kind]
    p1, ratio = (0.35, 0.75) if has_effect else (0.25, 1)
    design = Design(
        0.25, p1, 12, hazard_ratio=ratio, spearman=0.4, accrual=18, duration=36, **assumed
    )
    rng = np.random.default_rng(seed)
    trial = design.simulate(patients, rng, entry=True)
    trial["site"] = rng.choice(["north", "south", "east", "west"], patients)
    trial["binary"] = trial["binary"].mask((trial["status"] == 0) & (trial["time"] < 4))
    if "survival" in changes:
        trial["status"] *= rng.choice([1, 2], patients, p=[0.75, 0.25])
    tables = {name: PLAN.get(name, {}) | changes.get(name, {}) for name in PLAN | changes}
    with tempfile.TemporaryDirectory() as folder:
        trial.to_csv(Path(folder, "trial.csv"), index_label="id")
        lines = ["format = 1", *(setting(*table) for table in tables.items())]
        Path(folder, "plan.toml").write_text("\n".join(lines), "utf-8")
        return {warning.kind for warning in analyze(Path(folder, "plan.toml")).warnings} - {"harm"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200, help="of each kind (default: 200)")
    parser.add_argument("--patients", type=int, default=300, help="in each trial (default: 300)")
    args = parser.parse_args()
    rows = {}
    for kind in KINDS:
        for has_effect in (False, True):
            found = Parallel(n_jobs=-1)(
                delayed(kinds_of_warning)(kind, has_effect, args.patients, seed)
                for seed in range(args.trials)
            )
            rows[kind, "an effect" if has_effect else "no effect"] = {
                "warned": f"{np.mean([bool(each) for each in found]):.1%}",
                "warnings": dict(Counter(name for each in found for name in each)),
            }
    print(pd.DataFrame(rows).T.to_string())


if __name__ == "__main__":
    main()
