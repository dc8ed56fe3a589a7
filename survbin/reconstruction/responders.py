"""A figure does not say who responded. Assign a known number of responses under an assumption."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from survbin.arguments import Seed, generator, number, whole
from survbin.inference.kaplan_meier import kaplan_meier


def assign_responders(
    patients: pd.DataFrame, responders: int, association: float = 0, rng: Seed = None
) -> np.ndarray:
    """Mark exactly `responders` of one arm's patients, given their `time` and `status`.

    `association` correlates a normal tendency to respond with the normal score of survival. At 0
    response is independent of survival; at 1 the responders are those who live longest.
    """
    responders = whole("responders", responders, 0, len(patients))
    association = number("association", association, at_least=-1, at_most=1)
    outliving = kaplan_meier("time", "status", data=patients).at(patients["time"])
    # A censored patient is, on average, outlived by half of those still alive.
    outliving = np.where(patients["status"], outliving, outliving / 2)
    score = -ndtri(outliving.clip(0.5 / len(patients), 1 - 0.5 / len(patients)))
    noise = generator(rng).standard_normal(len(patients))
    tendency = association * score + np.sqrt(1 - association**2) * noise
    marks = np.zeros(len(patients), dtype=int)
    marks[np.lexsort((-patients["time"], -tendency))[:responders]] = 1
    return marks
