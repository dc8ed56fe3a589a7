"""How each patient's response was recorded, and whether the two arms are alike in that."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from survbin.notes import Note
from survbin.reading.cohort.arms import ARMS
from survbin.reading.cohort.conventions import is_no_assessment
from survbin.reading.formats.values import with_counts

_FEWEST = 5
_SHARE = 0.1


@dataclass(frozen=True)
class Assessments:
    """The recorded `values` of the response. `whose` gives each one's patient.

    `is_a_response` marks those that count as one. `arm` and `responded` are by patient.
    """

    column: str
    values: pd.Series
    whose: pd.Series
    is_a_response: np.ndarray
    arm: pd.Series
    responded: pd.Series

    @cached_property
    def categories(self) -> pd.Series:
        """Each patient's value. Of several, the last that is a response, or else an assessment."""
        words = [value for value in self.values.unique() if is_no_assessment(value)]
        order = np.lexsort((~self.values.isin(words), self.is_a_response))
        by_patient = self.values.set_axis(self.whose).iloc[order]
        return by_patient[~by_patient.index.duplicated(keep="last")]

    def unassessed(self) -> dict[str, int]:
        """In each arm, the non-responders who have only values like "not evaluable"."""
        words = [value for value in self.values.unique() if is_no_assessment(value)]
        patients = self.categories.index[self.categories.isin(words)]
        arms = self.arm[patients][~self.responded[patients]]
        return {role: int((arms == role).sum()) for role in ARMS}

    def coded_differently(self) -> Iterator[Note]:
        """An arm has no responder, and many values that the other arm never has."""
        for role in ARMS:
            is_in_the_arm = self.whose.map(self.arm) == role
            values = self.values[is_in_the_arm]
            if self.responded[self.whose[is_in_the_arm]].any():
                continue
            unshared = values[~values.isin(self.values[~is_in_the_arm])]
            if len(unshared) >= max(_FEWEST, _SHARE * len(values)):
                yield Note(
                    f"Nobody in one arm counts as a responder, and in column {self.column!r} that "
                    f"arm has values which the other never has: {with_counts(unshared)}.",
                    "implausible",
                    "Under [response], responder must list each way in which a response is "
                    "written.",
                )
