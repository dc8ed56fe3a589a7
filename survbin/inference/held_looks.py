"""Cut a trial at each look that has been held, and test it there."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from survbin.errors import InputError
from survbin.inference.calendar import Calendar
from survbin.inference.covariates import covariate_columns
from survbin.inference.follow_up import rounded_down
from survbin.inference.inputs import check_trial, require_both_arms
from survbin.inference.problem import Problem, pose
from survbin.inference.schedule import Look, Schedule
from survbin.inference.settings import check_settings
from survbin.inference.unused import unused_notes
from survbin.inference.vectors import covariates_of, gather, offenders
from survbin.method.arrays import up_to
from survbin.method.extensions.looks import as_it_stood, time_of_event

_SLACK = 0.01  # of the trial's length: the last follow-up on record may fall a little short


class Held(NamedTuple):
    at: float
    rows: np.ndarray
    events: int
    fraction: float
    problem: Problem


@dataclass
class Accrual:
    """All the patients, with when they entered, from the arguments of `sequential_test`."""

    arguments: Mapping[str, Any]

    def __post_init__(self) -> None:
        given, data = self.arguments, self.arguments["data"]
        baseline = covariates_of(given["covariates"], data)
        vectors = gather({key: given[key] for key in ("binary", "entry")} | baseline, data)
        self.covariates = {name: vectors[name] for name in baseline}
        # A response that is not yet due may be blank.
        self.blank, self.binary = np.asarray(pd.isna(vectors["binary"])), vectors["binary"]
        filled = pd.Series(self.binary, dtype=object).where(~self.blank, 0)
        own = {
            key: given[key]
            for key in ("time", "status", "treat", "strata", "known", "response_time")
        }
        self.trial = check_trial(
            **own,
            binary=filled if isinstance(self.binary, pd.Series) else filled.to_numpy(),
            data=data,
        )
        self.calendar = Calendar(vectors["entry"], given["unit"], self.trial.patients.time)
        self.entry = self.calendar.entry
        end = (self.entry + self.trial.patients.time).max()
        self.cutoff = end + _SLACK * (end - self.entry.min())
        if given["cutoff"] is not None:
            self.cutoff = self.calendar.read("cutoff", given["cutoff"])
            if (late := self.entry > self.cutoff).any():
                raise InputError(
                    f"entry is after the cut-off, {self.calendar.words(self.cutoff)}, for "
                    f"{late.sum():,} of the patients: {offenders(vectors['entry'], late)}. Correct "
                    "the cut-off, or leave them out yourself."
                )

    def held(self, schedule: Schedule) -> list[Held]:
        looks: list[Held] = []
        for index, look in enumerate(schedule.looks):
            at = self._time_of(look)
            if at > self.cutoff + 1e-9 * abs(self.cutoff):
                self._refuse_a_later_look(schedule, index)
                break
            when = f"Look {index + 1}, at {self.calendar.words(at)},"
            if looks and at <= looks[-1].at:
                raise InputError(
                    f"{when} is not after look {index}, at {self.calendar.words(looks[-1].at)}. "
                    "Put the looks in order, or remove one."
                )
            try:
                rows, problem = self._posed(at, look)
            except InputError as error:
                raise InputError(f"{when} cannot be analysed. {error}") from None
            events = int(problem.trial.patients.status.sum())
            looks.append(Held(at, rows, events, schedule.fraction(index, events), problem))
            if looks[-1].fraction == 1:
                break
        if not looks:
            raise InputError(
                "The first look is still to come: it lies after the data's cut-off, or needs more "
                "events than there are. There is nothing to test yet."
            )
        return looks

    def _time_of(self, look: Look) -> float:
        if np.isinf(look.events):
            return look.at
        return min(look.at, time_of_event(self.trial.patients, self.entry, int(look.events)))

    def _refuse_a_later_look(self, schedule: Schedule, waiting: int) -> None:
        for index in range(waiting + 1, len(schedule.looks)):
            if self._time_of(schedule.looks[index]) <= self.cutoff:
                raise InputError(
                    f"Look {index + 1} is due, but look {waiting + 1} is still to come, so they "
                    f"are out of order. Remove look {waiting + 1} if it was not held."
                )

    def _posed(self, at: float, look: Look) -> tuple[np.ndarray, Problem]:
        taub = look.options.get("taub")
        if not (self.entry < at).any():
            raise InputError(
                "Nobody had entered by then. Check that `at` is on the scale of entry."
            )
        trial, rows = as_it_stood(self.trial, self.entry, at, taub)
        if not trial.patients.has_both_arms:
            raise InputError("Only one arm had patients by then. Hold the look later.")
        if trial.known is not None and not trial.known.any():
            raise InputError(f"Nobody had been followed for taub = {taub:g}. Hold the look later.")
        require_both_arms(trial)
        due = np.zeros(self.entry.size, dtype=bool)
        due[rows] = (up_to(taub or 0, at - self.entry[rows])) & (
            True if trial.known is None else trial.known
        )
        if (due & self.blank).any():
            raise InputError(
                f"A response was due, but binary has {offenders(self.binary, due & self.blank)}. "
                "Fill it in, or mark it with known."
            )
        # Filled and scaled from these patients alone, so that later ones cannot change the look.
        columns, notes = covariate_columns(
            {
                name: x.iloc[rows] if isinstance(x, pd.Series) else x[rows]
                for name, x in self.covariates.items()
            },
            trial.patients,
        )
        labels = rows if self.trial.index is None else np.asarray(self.trial.index)[rows]
        trial = replace(trial, covariates=columns, notes=tuple(notes), index=labels)
        settings, longest = (
            check_settings(trial.patients, **look.options),
            trial.patients.time.max(),
        )
        if not (
            up_to(settings.tau, longest) or settings.extrapolate or trial.patients.status.all()
        ):
            raise InputError(
                f"Nobody had reached tau = {settings.tau:g}: the longest follow-up was "
                f"{rounded_down(longest)}. Give this look a tau of at most that, or hold it later."
            )
        problem = pose(trial, settings, unused_notes(settings))
        problem.statistic(only_weighted=True)
        return rows, problem
