"""The trials that the statistical tests share."""

from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import strategies as st

REFERENCE = Path(__file__).parents[1] / "data" / "reference"
NAMES = ("balanced", "unequal", "tied")
COLUMNS = ("time", "status", "binary", "treat")


def reference(name):
    return pd.read_csv(REFERENCE / f"{name}.csv")


def vectors(trial):
    return [trial[column].to_numpy() for column in COLUMNS]


def numbers(result):
    """All of a combined test that does not depend on the unit of time."""
    return np.array(
        [result.statistic, result.binary.statistic, result.survival.statistic, result.correlation]
    )


def random_trial(seed):
    """Unequal arms in mixed order, with tied times if the seed is odd. Both arms outlast time 1."""
    rng = np.random.default_rng(seed)
    n = rng.integers(40, 120)
    event, censoring = rng.exponential(1, n), rng.uniform(0, 3, n)
    time = np.minimum(event, censoring)
    trial = pd.DataFrame(
        {
            "time": np.ceil(time * 8) / 8 if seed % 2 else time,
            "status": (event <= censoring).astype(int),
            "binary": (rng.random(n) < 0.7 * (1 - np.exp(-event))).astype(int),
            "treat": (rng.random(n) < 0.6).astype(int),
        }
    )
    trial.loc[:1, ["time", "treat"]] = [[2, 0], [2, 1]]
    return trial


def drawn(patients, trial):
    """One trial of a batch, as the public functions take it."""
    return [column[trial] for column in patients]


@st.composite
def small_trials(draw, arm_sizes=(2, 25)):
    """Any small trial on a coarse clock: ties, times of 0, and arms that die out all occur."""
    patient = st.tuples(st.integers(0, 12), st.booleans(), st.booleans())
    arms = [draw(st.lists(patient, min_size=arm_sizes[0], max_size=arm_sizes[1])) for _ in (0, 1)]
    rows = [(*row, treat) for treat, arm in enumerate(arms) for row in arm]
    return pd.DataFrame(draw(st.permutations(rows)), columns=COLUMNS).astype(int)
