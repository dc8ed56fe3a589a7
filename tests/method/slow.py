"""The default method in plain loops over times and patients. It shares no code with survbin."""

from types import SimpleNamespace

import numpy as np


def _curves(group, grid):
    """At each grid time: those at risk, the deaths, and S and G just before it."""
    time, status = group["time"].to_numpy(), group["status"].to_numpy()
    rows, survival, censoring = [], 1.0, 1.0
    for t in grid:
        at_risk, deaths = sum(time >= t), sum(status[time == t])
        rows.append((at_risk, deaths, survival, censoring))
        survival *= 1 - deaths / at_risk
        censoring *= 1 - (sum(time == t) - deaths) / (at_risk - deaths)
    return np.array(rows).T


def analyse(trial, weight, tau0, tau, jumps=()):
    """`weight` maps the interval's middle t, and S, G, v and Y/n within it, to Q."""
    grid = np.array(sorted({*trial["time"][trial["time"] < tau], *jumps, tau}))
    edges = np.maximum([0, *grid], tau0)
    arms = [trial[trial["treat"] == arm] for arm in (0, 1)]
    n0, n1, n = len(arms[0]), len(arms[1]), len(trial)
    f = n0 * n1 / n
    by_arm = [_curves(arm, grid) for arm in arms]
    g0, g1 = by_arm[0][3], by_arm[1][3]
    v = n * g0 * g1 / (n0 * g0 + n1 * g1)
    y, d, s, g = _curves(trial, grid)
    q = weight(SimpleNamespace(t=(edges[1:] + edges[:-1]) / 2, s=s, g=g, v=v, y=y / n))
    mass = q * np.diff(edges)

    def later(curve):
        return np.array([sum((mass * curve)[j + 1 :]) for j in range(len(grid))])

    after = s * (1 - d / y)
    pooled = sum(later(s) ** 2 * (s - after) / (s * after * v))
    unpooled = covariance = 0
    influence = []
    for arm, (y, d, s, _) in zip(arms, by_arm, strict=True):
        unpooled += f * sum(later(s) ** 2 * d / (y * (y - d)))
        h = later(s) / (y - d)
        for patient in arm.itertuples():
            phi = sum((h * d / y)[grid <= patient.time])
            phi -= patient.status * sum(h[grid == patient.time])
            covariance += f * phi * patient.binary / len(arm)
            influence.append(phi)
    return SimpleNamespace(
        u=f**0.5 * sum(mass * (by_arm[1][2] - by_arm[0][2])),
        pooled=pooled,
        unpooled=unpooled,
        covariance=covariance,
        influence=np.array(influence),
    )
