"""One database of a trial with interim analyses, and what has changed since an earlier one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from survbin.errors import InputError, row_numbers
from survbin.inference.covariates import covariate_columns
from survbin.inference.fitted import FittedTest, fit_test
from survbin.inference.follow_up import rounded_down
from survbin.inference.inputs import check_trial, require_both_arms
from survbin.inference.sequential.calendar import Calendar
from survbin.inference.sequential.schedule import Look
from survbin.inference.settings import check_settings, unused_notes
from survbin.inference.vectors import (
    Table,
    as_floats,
    as_pandas,
    bad_rows,
    columns_of,
    covariates_of,
    gather,
)
from survbin.method.arrays import up_to
from survbin.method.extensions.looks import as_it_stood, time_of_event
from survbin.method.extensions.trial import Trial

SLACK = 0.01  # of the trial's length: the last follow-up on record may fall a little short
_VECTORS = (
    "time",
    "status",
    "binary",
    "treat",
    "known",
    "response_time",
    "competing",
    "entry",
    "id",
)


class Changes(NamedTuple):
    """Counts of patients, between the database of an earlier look and that of this `look`.

    Events and responses are compared as of the earlier look, among the patients who are in both.
    """

    look: int
    added: int
    gone: int
    events_reported_late: int
    events_withdrawn: int
    responses_changed: int
    arms_changed: int
    entries_changed: int


class Database:
    """The patients who entered before the cutoff, from the arguments of `sequential_test`.

    `end` is the time of its last follow-up, and `reach` the latest time at which a look is due.
    """

    def __init__(
        self, arguments: Mapping[str, Any], data: Table | None, calendar: Calendar | None = None
    ) -> None:
        data = as_pandas(data)
        columns = {key: arguments[key] for key in _VECTORS if arguments.get(key) is not None}
        strata = columns_of("strata", arguments["strata"], data)
        baseline = covariates_of(arguments["covariates"], data)
        vectors = gather(columns | strata | baseline, data)
        follow_up = as_floats("time", vectors["time"])
        self.calendar = calendar or Calendar(vectors["entry"], arguments["unit"], follow_up)
        entry = self.calendar.times(vectors["entry"])
        stated = arguments["cutoff"]
        self.cutoff = np.inf if stated is None else self.calendar.read("cutoff", stated)
        rows = np.flatnonzero(entry < self.cutoff)
        if not rows.size:
            raise InputError(
                f"Nobody had entered by the cutoff, {self.calendar.words(self.cutoff)}. Check that "
                "it is on the scale of entry."
            )
        self.entry = entry[rows]
        self.later_entrants = entry.size - rows.size
        self.labels = np.asarray(getattr(vectors["treat"], "index", np.arange(entry.size)))[rows]
        vectors = _taken(vectors, rows)
        self.ids = _as_ids(vectors.pop("id")) if "id" in vectors else pd.Index(rows)
        self.covariates = {name: vectors.pop(name) for name in baseline}
        factors = {k: vectors.pop(name) for k, name in enumerate(strata)} or None
        # A response that is not yet due may be blank.
        self.binary = vectors.pop("binary")
        self.blank = np.asarray(pd.isna(self.binary))
        filled = pd.Series(self.binary, dtype=object).where(~self.blank, 0)
        del vectors["entry"]
        binary = filled if isinstance(self.binary, pd.Series) else filled.to_numpy()
        self.trial = check_trial(
            **vectors, binary=binary, strata=factors, control=arguments["control"]
        )
        self.end = min(float((self.entry + self.trial.patients.time).max()), self.cutoff)
        slack = SLACK * (self.end - self.entry.min())
        self.reach = self.end + slack if stated is None else self.cutoff

    def time_of(self, look: Look, is_own: bool = False) -> float:
        """When a look is performed. One that is final, or has this database for its own, does not
        wait for events that the database lacks; and a final one takes all that there are."""
        at = look.at
        if np.isfinite(look.events) and not look.final:
            at = min(at, time_of_event(self.trial.patients, self.entry, int(look.events)))
        if look.final and not (is_own and np.isfinite(at)) and at > self.reach:
            return self.end if is_own or np.isinf(self.cutoff) else self.cutoff
        return self.end if is_own and np.isinf(at) else at

    def at(self, time: float, taub: float | None) -> tuple[Trial, np.ndarray]:
        return as_it_stood(self.trial, self.entry, min(time, self.cutoff), taub)

    @property
    def start(self) -> float:
        return float(self.entry.min())

    @property
    def follow_up(self) -> float:
        """That of all its patients together, until the cutoff."""
        return float(np.minimum(self.trial.patients.time, self.cutoff - self.entry).sum())

    def stops_short_of(self, at: float, part: float) -> bool:
        """Whether it ends before a time, by over this part of the trial, with follow-up cut off.

        Where every patient has an event or the full follow-up, nothing more is to come.
        """
        margin = part * (at - self.start)
        time = self.trial.patients.time
        is_open = ~self.trial.until_any_event.status & (time < (1 - part) * time.max())
        was_cut = is_open & (self.entry + time >= self.end - margin)
        return self.end < at - margin and bool(was_cut.any())

    def changes_since(
        self, earlier: "Database", at: float, now: float, look: int, taub: float
    ) -> Changes:
        before, rows = earlier.at(at, taub)
        ids = self.ids[self.entry < now]
        place = self.ids.get_indexer(earlier.ids[rows])
        if not (kept := place >= 0).any():
            raise InputError(
                f"The databases of looks {look - 1} and {look} have no patient in common. Check "
                "that id is written alike in both."
            )
        before = before.subset(np.flatnonzero(kept))
        place = place[kept]
        entry = earlier.entry[rows[kept]]
        after, _ = as_it_stood(self.trial.subset(place), entry, at, taub)
        old = before.patients
        new = after.patients
        counts = (
            ~ids.isin(earlier.ids[rows]),
            ~kept,
            new.status & ~old.status,
            old.status & ~new.status,
            old.binary != new.binary,
            old.treat != new.treat,
            np.abs(self.entry[place] - entry) > 1e-6 * np.ptp(self.entry),
        )
        return Changes(look, *(int(flags.sum()) for flags in counts))

    def fit_at(self, at: float, look: Look) -> tuple[np.ndarray, FittedTest]:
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
                f"A response was due, but binary has {bad_rows(self.binary, due & self.blank)}. "
                "Fill it in, or mark it with known."
            )
        # Filled and scaled from these patients alone, so that later ones cannot change the look.
        columns, notes = covariate_columns(
            _taken(self.covariates, rows),
            trial.patients,
        )
        trial = replace(trial, covariates=columns, notes=tuple(notes), index=self.labels[rows])
        settings = check_settings(trial.patients, **look.options)
        longest = trial.patients.time.max()
        if not (
            up_to(settings.tau, longest)
            or settings.extrapolate
            or trial.until_any_event.status.all()
        ):
            raise InputError(
                f"Nobody had reached tau = {settings.tau:g}: the longest follow-up was "
                f"{rounded_down(longest)}. Give this look a tau of at most that, or hold it later."
            )
        fitted = fit_test(trial, settings, unused_notes(settings))
        fitted.statistic(only_weighted=True)
        return rows, fitted


def _taken(vectors: Mapping[str, Any], rows: np.ndarray) -> dict[str, Any]:
    return {
        name: x.iloc[rows] if isinstance(x, pd.Series) else x[rows] for name, x in vectors.items()
    }


def _as_ids(vector: Any) -> pd.Index:
    """As text, so that 7, 7.0 and "7" are one patient; and "007" too, unless it has both."""
    ids = pd.Index([str(each).strip().removesuffix(".0") for each in vector])
    if (bad := ids.duplicated(keep=False) | np.asarray(pd.isna(vector))).any():
        rows = vector.index[bad] if isinstance(vector, pd.Series) else np.flatnonzero(bad)
        raise InputError(
            f"id is missing or repeated in {row_numbers(rows)}. Give each patient one row."
        )
    bare = ids.str.replace(r"(?<![^\t])0+(?=\d+(?:\t|$))", "", regex=True)
    return bare if bare.is_unique else ids
