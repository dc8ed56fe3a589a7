"""A trial without chance, whose effects are whatever a test asks for."""

import numpy as np
import pandas as pd

PLAN = """\
format = 1
[data]
file = "trial.csv"
[arms]
column = "arm"
control = "Old"
treatment = "New"
[survival]
name = "survival"
time = "time"
unit = "months"
status = "status"
event = [1]
[response]
column = "binary"
responder = [1]
[test]
"""


def arm_table(n=200, rate=0.3, median=10.0, shape=1.0, end=30.0):
    """An arm without chance: times at a Weibull's quantiles, with responders spread evenly."""
    time = median * (-np.log2((np.arange(n) + 0.5) / n)) ** (1 / shape)
    return pd.DataFrame(
        {
            "time": np.minimum(time, end).round(4),
            "status": (time <= end).astype(int),
            "binary": np.diff(np.floor(np.arange(n + 1) * rate + 1e-9)).astype(int),
            "site": np.where(np.arange(n) % 3, "north", "south"),
        }
    )
