"""A trial in which a swap shows: unequal arms, unequal effects and shuffled rows."""

import numpy as np

from survbin import Design
from survbin.reading.plans.text import setting

EFFECTS = {"benefit": (0.55, 0.5), "none": (0.25, 1), "harm": (0.08, 2)}
TABLES = {
    "data": {"file": "trial.csv", "id": "id"},
    "arms": {"column": "arm", "control": "Old", "treatment": "New"},
    "survival": {
        "time": "time",
        "status": "status",
        "event": ["relapse", "died"],
        "unit": "months",
    },
    "response": {"column": "binary", "responder": [1], "missing": "non-responder"},
    "test": {"tau": 18, "taub": 2},
}
COMPETING = {"survival": {"event": ["relapse"], "competing": ["died"], "name": "relapse"}}


def trial(effect="benefit", n=200, seed=1):
    p1, hazard_ratio = EFFECTS[effect]
    rng = np.random.default_rng(seed)
    design = Design(0.25, p1, 9, hazard_ratio=hazard_ratio, accrual=10, duration=32, ratio=1.5)
    table = design.simulate(n, rng, entry=True).round(3)
    cause = np.where(rng.random(n) < 0.2 + 0.15 * table.treat, "died", "relapse")
    return table.assign(
        id=[f"P{k}" for k in range(n)],
        arm=np.take(["Old", "New"], table.treat),
        status=np.where(table.status == 1, cause, "censored"),
        binary=table.binary.mask(rng.random(n) < 0.04 + 0.06 * table.treat),
        site=rng.choice(["north", "south"], n),
        age=rng.normal(60, 9, n).round(),
        marker=rng.choice(["high", "low"], n, p=[0.8, 0.2]),
    ).sample(frac=1, random_state=seed)


def plan(folder, table, *changes, more=""):
    """Each change gives some keys of some tables. A value of None removes its key."""
    tables = {name: dict(keys) for name, keys in TABLES.items()}
    for change in changes:
        for name, keys in change.items():
            merged = tables.get(name, {}) | keys
            tables[name] = {key: value for key, value in merged.items() if value is not None}
    if table is not None:
        table.to_csv(folder / "trial.csv", index=False)
    lines = ["format = 1", *(setting(*item) for item in tables.items()), more]
    (folder / "plan.toml").write_text("\n".join(lines), "utf-8")
    return folder / "plan.toml"
