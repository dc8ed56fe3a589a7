"""Figures whose patients are known. Run as a module, this prints the accuracy on them."""

import numpy as np
import pandas as pd

from survbin.inference.kaplan_meier import kaplan_meier
from survbin.reconstruction import reconstruct

MONTHS = 48
RISK_TIMES = np.arange(0, MONTHS + 1, 6)
# Standard deviations of a click, about half a pixel of a figure 600 by 400.
TIME_NOISE, SURVIVAL_NOISE = 0.04, 0.00125
DIGITISERS = ("traced", "corners", "feet")


def simulate_patients(rng):
    """Weibull survival, with dropout and staggered entry."""
    n = rng.integers(60, 401)
    shape, median = rng.uniform(0.7, 1.5), rng.uniform(8, 24)
    death = median * (rng.exponential(size=n) / np.log(2)) ** (1 / shape)
    censoring = np.minimum(rng.exponential(150, n), rng.uniform(MONTHS / 2, MONTHS, n))
    return np.minimum(death, censoring), (death <= censoring).astype(int)


def digitise(time, status, digitiser, rng):
    """Noisy points: 150 spaced along the drawn line, both corners of each step, or each foot."""
    deaths = np.sort(time[status == 1])
    x = np.r_[0, deaths, time.max()]
    y = kaplan_meier(time, status).at(x)
    if digitiser != "feet":
        x, y = x.repeat(2)[1:-1], y.repeat(2)[:-2]
    if digitiser == "traced":
        travelled = np.r_[0, np.cumsum(np.diff(x) / MONTHS - np.diff(y))]
        stops = np.linspace(0, travelled[-1], 150)
        x, y = np.interp(stops, travelled, x), np.interp(stops, travelled, y)
    return x + rng.normal(0, TIME_NOISE, len(x)), y + rng.normal(0, SURVIVAL_NOISE, len(y))


def score(digitiser, figures, given=("table",)):
    """One row a figure, comparing the rebuilt patients with the true ones."""
    rng = np.random.default_rng(0)
    rows = []
    for _ in range(figures):
        time, status = simulate_patients(rng)
        at_risk = (time >= RISK_TIMES[:, None]).sum(axis=1)
        rebuilt = reconstruct(
            *digitise(time, status, digitiser, rng),
            *((RISK_TIMES, at_risk) if "table" in given else ()),
            n=len(time),
            total_events=status.sum() if "total" in given else None,
        )
        recovered = (rebuilt.patients["time"].to_numpy() >= RISK_TIMES[:, None]).sum(axis=1)
        grid = np.linspace(0, time.max(), 1000)
        gap = rebuilt.curve.at(grid) - kaplan_meier(time, status).at(grid)
        excess = rebuilt.events / status.sum() - 1
        rows.append(
            {
                "table_matched": (recovered == at_risk).all(),
                "curve_error": np.abs(gap).mean(),
                "events_signed": excess,
                "events_absolute": abs(excess),
                "taken_as_steps": rebuilt.kind == "steps",
            }
        )
    return pd.DataFrame(rows)


if __name__ == "__main__":
    means = {
        (" and ".join(given), digitiser): score(digitiser, 200, given).mean()
        for given in [("table",), ("table", "total"), ("n", "total"), ("n",)]
        for digitiser in DIGITISERS
    }
    print(pd.DataFrame(means).T.round(4).to_string())
