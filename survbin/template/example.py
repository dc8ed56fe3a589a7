"""The simulated trial that `survbin new` writes when it is given no data."""

from dataclasses import replace

import numpy as np
import pandas as pd

from survbin.simulation.design import Design

_STAGE_III = Design(
    p0=0.25,
    p1=0.40,
    median=15,
    hazard_ratio=0.7,
    delay=3,
    spearman=0.4,
    accrual=18,
    duration=36,
    dropout_rate=0.004,
)
_STAGES = {"III": _STAGE_III, "IV": replace(_STAGE_III, p0=0.15, p1=0.30, median=10)}


def example_csv() -> str:
    rng = np.random.default_rng(1)
    trial = pd.concat(
        (design.simulate(200, rng).assign(stage=stage) for stage, design in _STAGES.items()),
        ignore_index=True,
    )
    columns = {
        "patient": [f"SIM-{number + 1:03}" for number in trial.index],
        "arm": np.where(trial["treat"], "New treatment", "Standard care"),
        "stage": trial["stage"],
        "months": trial["time"],
        "status": np.where(trial["status"], "died", "censored"),
        "response": np.where(trial["binary"], "yes", "no"),
        "source": "simulated",
    }
    return pd.DataFrame(columns).to_csv(index=False, lineterminator="\n", float_format="%.2f")
