"""The paper's example, set up once for the reports that quote it."""

from pathlib import Path
from typing import Any

import pandas as pd

from survbin.arguments import Seed, generator
from survbin.inference.combined import lstats
from survbin.inference.results import CombinedResult
from survbin.reading.figures.digitised import read_figure
from survbin.reconstruction import reconstruct
from survbin.reconstruction.responders import assign_responders

ARMS = ("gp100", "ipilimumab+gp100")
PLAN: dict[str, Any] = {"tau0": 0, "taub": 0.5, "tau": 4, "rho": 0, "gam": 1, "eta": 1, "wb": 0.25}
"""The analysis of the paper's section 6, in years."""


class Ipilimumab:
    """Both arms rebuilt from the files in `folder`, beside the figures that others reported."""

    def __init__(self, folder: Path) -> None:
        figure = read_figure(folder / "curves.csv", folder / "at_risk.csv")
        self.arms = {
            name: reconstruct(arm.time, arm.survival, arm.risk_times, arm.at_risk)
            for name in ARMS
            if (arm := figure[name])
        }
        self.published = pd.read_csv(folder / "published.csv", index_col="arm").loc[list(ARMS)]
        self.reported = pd.read_csv(folder / "reported.csv", index_col="figure")["value"]

    def patients(self, association: float = 0, rng: Seed = None) -> pd.DataFrame:
        """The patients, with time in years and the published number of responders in each arm."""
        random = generator(rng)
        arms = [
            arm.patients.assign(
                time=arm.patients["time"] / 12,
                binary=assign_responders(
                    arm.patients, self.published.loc[name, "responders"], association, random
                ),
                treat=treat,
            )
            for treat, (name, arm) in enumerate(self.arms.items())
        ]
        return pd.concat(arms, ignore_index=True)

    def typical_patients(self, assignments: int = 301, rng: Seed = 1) -> pd.DataFrame:
        """Of many assignments that ignore survival, the one with the median z."""
        random = generator(rng)
        drawn = [self.patients(rng=random) for _ in range(assignments)]
        return sorted(drawn, key=lambda patients: analyse(patients).statistic)[assignments // 2]


def analyse(patients: pd.DataFrame, **changes: Any) -> CombinedResult:
    """The paper's analysis, with any of its choices changed."""
    return lstats("time", "status", "binary", "treat", data=patients, **PLAN | changes)
