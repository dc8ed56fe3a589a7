"""Whether response was recorded alike in the two arms."""

from collections.abc import Iterator
from dataclasses import dataclass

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

    `arm` and `responded` are by patient.
    """

    column: str
    values: pd.Series
    whose: pd.Series
    arm: pd.Series
    responded: pd.Series

    def unassessed(self) -> dict[str, int]:
        """In each arm, the non-responders who have only values like "not evaluable"."""
        words = [value for value in self.values.unique() if is_no_assessment(value)]
        is_unassessed = self.values.isin(words).groupby(self.whose).all()
        patients = is_unassessed.index[is_unassessed & ~self.responded[is_unassessed.index]]
        return {role: int((self.arm[patients] == role).sum()) for role in ARMS}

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
