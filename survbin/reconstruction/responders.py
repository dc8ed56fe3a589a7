"""A figure does not say who responded. Assign a known number of responses under an assumption."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from survbin.arguments import Seed, generator, number, whole
from survbin.inference.kaplan_meier import kaplan_meier
from survbin.inference.vectors import as_pandas


def assign_responders(
    patients: pd.DataFrame, responders: int, association: float = 0, rng: Seed = None
) -> np.ndarray:
    """Choose which of one arm's reconstructed patients responded, under an assumed association.

    Parameters
    ----------
    patients
        A table with `time` and `status`.
    responders
        How many of them responded.
    association
        The correlation of a normal tendency to respond with the normal score of survival. At 0
        response is independent of survival; at 1 the responders are those who live longest.
    rng
        A seed or a NumPy generator.

    Returns
    -------
    numpy.ndarray
        1 for each responder and 0 for the others, in the order of the rows.

    Examples
    --------
    >>> patients = pd.DataFrame({"time": [1, 2, 3, 4], "status": [1, 1, 1, 0]})
    >>> assign_responders(patients, 2, association=1).tolist()
    [0, 0, 1, 1]
    """
    responders = whole("responders", responders, 0, len(patients))
    association = number("association", association, at_least=-1, at_most=1)
    patients = as_pandas(patients)
    outliving = kaplan_meier("time", "status", data=patients).at(patients["time"])
    # A censored patient is, on average, outlived by half of those still alive.
    outliving = np.where(patients["status"], outliving, outliving / 2)
    score = -ndtri(outliving.clip(0.5 / len(patients), 1 - 0.5 / len(patients)))
    noise = generator(rng).standard_normal(len(patients))
    tendency = association * score + np.sqrt(1 - association**2) * noise
    marks = np.zeros(len(patients), dtype=int)
    marks[np.lexsort((-patients["time"], -tendency))[:responders]] = 1
    return marks
