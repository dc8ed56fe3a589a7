"""A trial with all that is known of its patients, and the steps from it to its two parts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from survbin.method.arrays import Flags, Floats
from survbin.method.counts import Patients
from survbin.method.extensions.covariates import adjusted
from survbin.method.extensions.incidence import (
    censored_response_part,
    first_events,
    incidence_part,
    time_free_part,
)
from survbin.method.extensions.strata import Strata, tally
from survbin.method.fit import Fit
from survbin.method.moments import Moments, as_benefit
from survbin.method.parts import Part, moments_of, survival_part
from survbin.method.weights import Weight
from survbin.notes import Note


@dataclass(frozen=True, eq=False)
class Trial:
    """One trial, or a batch whose trials share `stratum` and `known`.

    `stratum` numbers each patient's stratum from 0, and `names` has their names in that order.
    `known` marks the patients whose response is known. `index` labels the rows as they were given.
    `covariates` has a column on each place of its first axis, all on about a unit scale.
    `competing` marks those whose follow-up ended in the competing event; their status is 0.

    The patients and `response_time` have shape (..., n), `stratum` and `known` (n,), and q
    covariates (q, ..., n).
    """

    patients: Patients
    stratum: np.ndarray | None = None
    names: Sequence[str] = ()
    known: Flags | None = None
    index: Sequence[object] | np.ndarray | None = None
    response_time: Floats | None = None
    covariates: Floats | None = None
    notes: tuple[Note, ...] = ()
    competing: Flags | None = None
    arms: tuple[str, str] = ("Control", "Treatment")

    @classmethod
    def joining(cls, strata: Sequence[Patients]) -> "Trial":
        if len(strata) == 1:
            return cls(strata[0])
        patients = Patients._make(np.concatenate(c, axis=-1) for c in zip(*strata, strict=True))
        return cls(patients, np.repeat(range(len(strata)), [s.time.shape[-1] for s in strata]))

    @property
    def is_plain(self) -> bool:
        """Whether it is the trial of the paper."""
        return self.stratum is None and self.known is None and not self._patient_values

    @property
    def _patient_values(self) -> dict[str, np.ndarray]:
        """What follows a patient into a resample."""
        optional = {
            "response_time": self.response_time,
            "covariates": self.covariates,
            "competing": self.competing,
        }
        return {name: values for name, values in optional.items() if values is not None}

    @property
    def until_any_event(self) -> Patients:
        """The patients, with a competing event counted in `status` too."""
        if self.competing is None:
            return self.patients
        return self.patients._replace(status=self.patients.status | self.competing)

    def of_the_competing_event(self) -> "Trial":
        """The same trial, with the two kinds of event exchanged."""
        assert self.competing is not None
        patients = self.patients._replace(status=self.competing)
        return replace(self, patients=patients, competing=self.patients.status)

    @property
    def stratum_or_zero(self) -> np.ndarray:
        return np.zeros(self.patients.time.shape[-1], int) if self.stratum is None else self.stratum

    @property
    def response_stratum(self) -> np.ndarray | None:
        """The strata for response, with −1 where it is not known."""
        return (
            self.stratum if self.known is None else np.where(self.known, self.stratum_or_zero, -1)
        )

    def subset(self, rows: np.ndarray) -> "Trial":
        """These patients of each trial."""
        optional = {"stratum": self.stratum, "known": self.known, **self._patient_values}
        kept: dict[str, Any] = {name: x[..., rows] for name, x in optional.items() if x is not None}
        return replace(self, patients=self.patients.take((..., rows)), **kept)

    def in_cells(self) -> tuple["Trial", list[slice]]:
        """One trial's compared patients in a fixed order, and the runs within which to resample.

        A cell is a stratum, or its patients with a known or with an unknown response.
        """
        stratum = self.stratum_or_zero
        cell = stratum if self.known is None else 2 * stratum + self.known
        ties = [row for values in self._patient_values.values() for row in np.atleast_2d(values)]
        order = np.lexsort([*ties, *self.patients, cell])
        order = order[tally(stratum, self.patients.treat).min(axis=1)[stratum[order]] > 0]
        edges = [0, *np.flatnonzero(np.diff(cell[order])) + 1, order.size]
        return self.subset(order), [slice(*pair) for pair in pairwise(edges)]

    def take(self, index: np.ndarray | int) -> "Trial":
        """Index the patients' arrays, to give one trial of a batch or a batch of resamples.

        A whole number takes shape (trials, n) to (n,). Row numbers (copies, n) take (n,) to
        (copies, n); each must name a patient of the stratum that its place belongs to.
        """
        return replace(
            self,
            patients=self.patients.take(index),
            response_time=None if self.response_time is None else self.response_time[index],
            covariates=None if self.covariates is None else self.covariates[:, index],
            competing=None if self.competing is None else self.competing[index],
        )


class TrialFit:
    """A trial's parts and moments, for any weight whose jumps are listed."""

    def __init__(
        self,
        trial: Trial,
        tau0: float,
        tau: float,
        jumps: Sequence[float] = (),
        taub: float | None = None,
        good: bool = False,
    ) -> None:
        self.trial = trial
        self.taub = taub
        self.good = good
        self.strata = Strata(trial.stratum, trial.patients.treat)
        self._window = (tau0, tau, jumps)
        self._survival: dict[object, Part] = {}
        self._imbalance: dict[Strata, Part] = {}

    @cached_property
    def fits(self) -> list[Fit]:
        """With a competing event, their patients are those that `incidence.py` takes."""
        patients = self.trial.patients
        if self.trial.competing is not None:
            patients = self.trial.until_any_event._replace(binary=patients.status)
        return [Fit(patients.take((..., rows)), *self._window) for rows in self.strata.groups]

    @cached_property
    def response(self) -> Part:
        patients = self.trial.until_any_event
        times = self.trial.response_time
        strata = self.response_strata
        if times is None or self.taub is None:
            return self.response_of(patients.binary)
        first = first_events(patients, times)
        parts = [censored_response_part(first.take((..., r)), self.taub) for r in strata.groups]
        return self._adjusted(strata.combine(parts), strata)

    def response_of(self, binary: Flags) -> Part:
        """The part for these responses, or for a batch of them, in this trial's patients."""
        return self._adjusted(self.response_strata.means(binary), self.response_strata)

    @cached_property
    def response_strata(self) -> Strata:
        if self.trial.known is None:
            return self.strata
        return Strata(self.trial.response_stratum, self.trial.patients.treat)

    def survival(self, weight: Weight) -> Part:
        if weight.evaluate not in self._survival:
            parts = [
                survival_part(fit.patients, fit.curves, weight)
                if self.trial.competing is None
                else time_free_part(fit.patients, fit.curves, weight, fit.tau)
                for fit in self.fits
            ]
            part = self._adjusted(self.strata.combine(parts), self.strata)
            self._survival[weight.evaluate] = as_benefit(part, self.good)
        return self._survival[weight.evaluate]

    def incidence(self) -> Part:
        """With a competing event: the difference in the chance of the event of interest by τ."""
        return self.strata.combine([incidence_part(x.patients, x.curves, x.tau) for x in self.fits])

    def imbalance(self, strata: Strata) -> Part:
        """The covariates' part, over the patients and strata of the part that they adjust."""
        if strata not in self._imbalance and self.trial.covariates is not None:
            self._imbalance[strata] = strata.means(self.trial.covariates)
        return self._imbalance[strata]

    def _adjusted(self, part: Part, strata: Strata) -> Part:
        if self.trial.covariates is None:
            return part
        return adjusted(part, self.imbalance(strata), strata.freedom)

    def moments(self, weight: Weight, method: str = "influence") -> Moments:
        if self.trial.is_plain:
            moments = self.fits[0].moments(weight, method, self.taub)
        elif replace(self.trial, stratum=None).is_plain and not self.strata.small_sizes.size:
            moments = self.strata.moments([fit.moments(weight, "influence") for fit in self.fits])
        else:
            return moments_of(self.response, self.survival(weight))
        return as_benefit(moments, self.good)
