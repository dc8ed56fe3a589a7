"""Simulated trials whose patients enter over time, tested at each planned look."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from survbin.errors import InputError
from survbin.inference.sequential.schedule import Schedule, statistics_of
from survbin.inference.settings import Settings, check_settings
from survbin.method.arrays import Flags, Floats
from survbin.method.counts import Patients
from survbin.method.extensions.boundaries import boundaries, bracket
from survbin.method.extensions.candidates import correlations
from survbin.method.extensions.crossing import COARSE
from survbin.method.extensions.looks import as_it_stood, time_of_event
from survbin.method.extensions.multiplicity import both_reject
from survbin.method.extensions.trial import Trial
from survbin.method.normal import directed, tails
from survbin.simulation.decisions import also_watch, reaches
from survbin.simulation.generator import TrialModel
from survbin.simulation.study import in_batches

AtLook = tuple[Trial, np.ndarray]
"""A batch as it stood at a look, and the rows of those who had entered."""


class Paths(NamedTuple):
    """By trial, then by z (combined, response, survival), then by look."""

    z: Floats
    correlation: Floats
    fraction: Floats


@dataclass
class SequentialSimulation:
    """A model and its looks. `dressed` adds covariates to a batch, given the last look's test.

    An event reaches the database after an exponential time with mean `reporting_delay`; until then
    the patient seems to be alive. The last look waits for all of them.
    """

    model: TrialModel
    schedule: Schedule
    dressed: Callable[[Trial, Settings, np.random.Generator], Trial] | None = None
    reporting_delay: float = 0

    def __post_init__(self) -> None:
        self.censoring = self.model.control.censoring
        for k, (look, settings) in enumerate(zip(self.schedule.looks, self.settings, strict=True)):
            if look.at == look.events == np.inf:
                raise InputError(f"Look {k + 1} is not placed. Give it `at` or `events`.")
            if look.at < np.inf and look.at > self.censoring.duration:
                raise InputError(
                    f"Look {k + 1} is at {look.at:g}, but the trial closes at "
                    f"{self.censoring.duration:g}. Hold it sooner, or raise duration."
                )
            if settings.tau > look.at or (settings.taub == look.at and self.censoring.accrual):
                raise InputError(
                    f"Nobody reaches tau = {settings.tau:g} by look {k + 1}, at {look.at:g}. Give "
                    "that look an earlier tau, or hold it later."
                )
            self.model.require_reached(settings.tau * (1 - 1e-3))

    @cached_property
    def settings(self) -> list[Settings]:
        for k, look in enumerate(self.schedule.looks, 1):
            if "tau" not in look.options:
                raise InputError(f"Look {k} has no tau. Give it one, or give tau for all looks.")
        return [check_settings(None, **look.options) for look in self.schedule.looks]

    @property
    def alternative(self) -> str:
        return self.settings[0].alternative

    def draw(
        self, sizes: Sequence[int], trials: int, rng: np.random.Generator
    ) -> tuple[Trial, Floats]:
        batch, entry = draw_with_entry(self.model, sizes, trials, rng)
        return self.dressed(batch, self.settings[-1], rng) if self.dressed else batch, entry

    def rejections(
        self, sizes: Sequence[int], replicates: int, rng: np.random.Generator
    ) -> dict[str, Floats]:
        def decide(trials: int) -> dict[str, Floats]:
            paths = self.paths(sizes, trials, rng)
            return self.outcomes(paths.z, self.limits(paths), paths.fraction == 1)

        return in_batches(replicates, sum(sizes), decide)

    def paths(self, sizes: Sequence[int], trials: int, rng: np.random.Generator) -> Paths:
        """Looks by events fall at another time in each trial, which is then drawn by itself."""
        by_events = any(look.events < np.inf for look in self.schedule.looks)
        batches = [1] * trials if by_events else [trials]
        each = [list(self._databases(*self.draw(sizes, size, rng), rng)) for size in batches]
        seen = [
            self._test(k, at_look, sum(sizes)) for k, at_look in enumerate(zip(*each, strict=True))
        ]
        z, influence, fraction = zip(*seen, strict=True)
        return Paths(
            np.transpose(z), correlations(influence).swapaxes(0, 1), np.transpose(fraction)
        )

    def limits(self, paths: Paths) -> Floats:
        """Each trial's boundaries, solved only where their brackets leave a crossing in doubt."""
        sides = tails(self.alternative)
        evidence = directed(paths.z, self.alternative)
        spent = np.array([self.schedule.spent(fractions) for fractions in paths.fraction])[:, None]
        low, high = bracket(spent, np.diff(spent, prepend=0), sides)
        kept = np.where(np.isnan(paths.z), np.inf, self.schedule.kept)
        limits = np.broadcast_to(high, evidence.shape).copy()
        crossed_before = np.logical_or.accumulate(evidence >= high, axis=-1)
        doubtful = ((evidence >= low) & ~crossed_before) | ~np.isnan(kept).all(-1, keepdims=True)

        def solved(trial: int, which: int, looks: int | None = None) -> Floats:
            arguments = (paths.correlation[trial, which], sides, kept[trial, which], COARSE)
            return boundaries(spent[trial, 0, :looks], *arguments)[0]

        also_watch(lambda: np.ravel([solved(0, which) for which in range(3)]))
        for trial, which in zip(*np.nonzero(doubtful.any(axis=-1)), strict=True):
            end = np.flatnonzero(doubtful[trial, which])[-1] + 1
            limits[trial, which, :end] = solved(trial, which, end)
        return limits

    def outcomes(self, z: Floats, limits: Floats, is_last: Flags) -> dict[str, Floats]:
        """What each trial shows, and where it stops, if it obeys its futility and harm bounds.

        After a stop for efficacy it is followed on, so that a later look can show survival. It is
        not followed beyond a crossing of the harm boundary.
        """
        crossed = reaches(directed(z, self.alternative), limits) == 1
        futile = self.schedule.is_futile(z[:, 0], self.alternative)
        ends = is_last | (np.arange(z.shape[-1]) == z.shape[-1] - 1)
        harmful = self.schedule.is_harmful(z[:, 2])
        stop = (crossed[:, 0] | futile | harmful | ends).argmax(axis=-1)
        crossed[:, 2, 1:] &= ~np.logical_or.accumulate(harmful, axis=-1)[:, :-1]
        stops_at = np.arange(z.shape[-1]) == stop[:, None]
        efficacy = stops_at & crossed[:, 0]
        by_stop = np.arange(z.shape[-1]) <= stop[:, None]
        won = efficacy.any(axis=-1)
        outcomes = {
            "combined": won,
            "closed_binary": both_reject(crossed[:, 1].any(axis=-1), won),
            "closed_survival": both_reject(crossed[:, 2].any(axis=-1), won),
            "survival_at_stop": both_reject((crossed[:, 2] & by_stop).any(axis=-1), won),
            **{f"efficacy_{k}": each for k, each in enumerate(efficacy.T, 1)},
            **{f"stop_{k}": each for k, each in enumerate(stops_at.T, 1)},
        }
        return {name: flags.astype(float) for name, flags in outcomes.items()}

    def _databases(self, batch: Trial, entry: Floats, rng: np.random.Generator) -> Iterator[AtLook]:
        shape = batch.patients.time.shape
        at = 0.0
        delay = rng.exponential(self.reporting_delay, shape) if self.reporting_delay else None
        end = min(self.censoring.duration, (entry + batch.patients.time).max())
        for k, (look, settings) in enumerate(zip(self.schedule.looks, self.settings, strict=True)):
            due = look.at
            if look.events < np.inf:
                due = min(due, time_of_event(batch.patients.take(0), entry, int(look.events)), end)
            at = max(at, due)
            database = batch
            if delay is not None and k < len(self.settings) - 1:
                database = as_reported(batch, entry + delay, at)
            yield as_it_stood(database, entry, at, settings.taub)

    def _test(self, k: int, databases: Sequence[AtLook], n: int) -> tuple[Floats, Floats, Floats]:
        """One look's z's (3, trials), their influence values (3, trials, n), and its fractions."""
        settings = self.settings[k]
        batches = [trial for trial, _ in databases]
        events = np.concatenate([trial.patients.status.sum(axis=-1) for trial in batches])
        places = np.arange(events.size).reshape(len(batches), -1)
        z = np.full((3, events.size), np.nan)
        influence = np.zeros((3, events.size, n))
        # Trials in which everybody has entered and been assessed are quicker to test together.
        is_full = np.array([rows.size == n and trial.known is None for trial, rows in databases])
        if is_full.any():
            fit = settings.fit_trial(_stacked([*compress(batches, is_full)]))
            place = places[is_full]
            z[:, place.ravel()], influence[:, place.ravel()] = statistics_of(
                fit, settings, self.schedule.unskew
            )
        for (trial, rows), place in compress(zip(databases, places, strict=True), ~is_full):
            treat = trial.patients.treat[0]
            assessed = treat if trial.known is None else treat[trial.known]
            if 0 < assessed.sum() < assessed.size:
                if place.size == 1:  # one trial is quicker without the axis of a batch
                    trial = trial.take(0)
                    place = place[0]
                z[:, place], influence[:, place[..., None], rows] = statistics_of(
                    settings.fit_trial(trial), settings, self.schedule.unskew
                )
        return z, influence, np.array([self.schedule.fraction(k, d) for d in events])


def _stacked(batches: Sequence[Trial]) -> Trial:
    patients = Patients._make(map(np.vstack, zip(*(x.patients for x in batches), strict=True)))
    covariates = [x.covariates for x in batches if x.covariates is not None]
    return Trial(patients, covariates=np.hstack(covariates) if covariates else None)


def as_reported(batch: Trial, lag: Floats, at: float) -> Trial:
    """The database at a time. `lag` is each patient's time of entry, plus their reporting delay."""
    time, status, _, _ = batch.patients
    unreported = status & (lag + time > at)
    patients = batch.patients._replace(
        time=np.where(unreported, np.inf, time), status=status & ~unreported
    )
    return replace(batch, patients=patients)


def draw_with_entry(
    model: TrialModel, sizes: Sequence[int], trials: int, rng: np.random.Generator
) -> tuple[Trial, Floats]:
    """A batch of trials at their close, and the times of entry that they share."""
    censoring = model.control.censoring
    entry = censoring.entry_of(rng.random(sum(sizes)))
    at_once = model.censored_by(lambda each: replace(each, accrual=0))
    batch = Trial(at_once.draw(sizes[0], sizes[1], trials, rng))
    return as_it_stood(batch, entry, censoring.duration, None)[0], entry
