"""A design with interim looks, by formula: the looks' z's are jointly normal.

Their means are the estimators' limits. Their correlations are the analysis's own, found in one very
large trial with a fixed seed.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from survbin.errors import InputError
from survbin.formatting import fixed
from survbin.inference.results import Result
from survbin.inference.sequential.schedule import statistics_of
from survbin.method.arrays import Floats
from survbin.method.extensions.boundaries import boundaries
from survbin.method.extensions.candidates import correlations
from survbin.method.extensions.crossing import COARSE, FINE, USUAL, lattice
from survbin.method.extensions.looks import as_it_stood
from survbin.method.fit import keep_memory_between_batches
from survbin.method.moments import Scores
from survbin.method.normal import tails
from survbin.notes import as_kind
from survbin.simulation.asymptotics import Asymptotics
from survbin.simulation.generator import MOST_PATIENTS, TrialModel
from survbin.simulation.sequential_simulation import SequentialSimulation

_LARGE_TRIAL = 30_000
_GROWTH = 1.3
_CLOSE_ENOUGH = 1e-3  # times that differ by this fraction have one large-sample distribution


@dataclass(frozen=True, repr=False, eq=False)
class InterimDesign(Result):
    """What to expect of a trial with at most `n` patients, if it obeys its futility bounds.

    `survival_power` is the chance of the claim on survival itself when the trial is followed on
    after a stop for efficacy, and `survival_power_at_stop` when it is not. In `to_frame()`, `stop`
    is the chance of stopping at a look, and `efficacy` that of doing so across its boundary.
    `rules` has each look's information `fraction`, and the boundaries of "binary" and "survival".
    """

    n: int
    power: float
    response_power: float
    survival_power: float
    survival_power_at_stop: float
    expected_n: float
    expected_duration: float
    looks: pd.DataFrame
    notes: tuple[str, ...]
    rules: pd.DataFrame | None = None
    both_power: float = np.nan

    def power_for(self, claim: str) -> float:
        return self.power if claim == "combined" else getattr(self, f"{claim}_power")

    def to_frame(self) -> pd.DataFrame:
        return self.looks.copy()

    def _text(self) -> list[str]:
        return [
            f"At most {self.n:,} patients give power {fixed(self.power, 3)}, by formula",
            *at_the_stop(vars(self)),
            *self.notes,
        ]


def at_the_stop(figures: Mapping[str, Any]) -> list[str]:
    """Two sentences on an `InterimDesign`'s figures."""
    return [
        f"Expected at the stop: {figures['expected_n']:,.0f} patients, at time "
        f"{figures['expected_duration']:.3g}.",
        "Survival itself is significant with probability "
        f"{fixed(figures['survival_power_at_stop'], 3)} by the stop, and "
        f"{fixed(figures['survival_power'], 3)} if the trial is followed on.",
    ]


class _Limit(NamedTuple):
    """A look's three z's: their means over √n, their spreads, and their influence values."""

    drift: Floats
    spread: Floats
    influence: Floats


@lru_cache(maxsize=1)
def _normal_points(points: int, dimensions: int) -> Floats:
    return ndtri(lattice(points, dimensions))


class InterimFormula:
    def __init__(self, simulation: SequentialSimulation, allocation: float) -> None:
        self.simulation = simulation
        self.allocation = allocation
        self.schedule = simulation.schedule
        keep_memory_between_batches()
        control = round(_LARGE_TRIAL / (1 + allocation))
        sizes = (max(control, 100), max(_LARGE_TRIAL - control, 100))
        batch, self.entry = simulation.draw(sizes, 1, np.random.default_rng(0))
        self.trial = batch.take(0)
        self._limits: dict[tuple[int, int], _Limit] = {}
        looks = len(self.schedule.looks)  # with many, the fine lattice would be too slow
        self._normal = _normal_points(FINE if looks <= 3 else USUAL, 3 * looks)

    def of(self, n: int) -> InterimDesign:
        due, events, fraction, (drift, spread, influence) = self._expected(n)
        times = np.maximum.accumulate(due)
        spent = self.schedule.spent(fraction)
        limits = np.array(
            [
                self._boundaries(spent, correlation, kept)
                for correlation, kept in zip(
                    correlations(influence), self.schedule.kept, strict=True
                )
            ]
        )
        noise = self._draws(correlations(influence.reshape(drift.size, -1))).reshape(
            *drift.shape, -1
        )
        z = (drift[..., None] * n**0.5 + spread[..., None] * noise).T
        outcomes = self.simulation.outcomes(z, limits, fraction == 1)
        chance = {name: float(each.mean()) for name, each in outcomes.items()}
        index = pd.RangeIndex(1, len(times) + 1, name="look")
        looks = pd.DataFrame(
            {
                "at": times,
                "patients": [n * self._entered_by(at) for at in times],
                "events": events,
                "spent": spent,
                "boundary": limits[0],
                **{name: [chance[f"{name}_{k}"] for k in index] for name in ("efficacy", "stop")},
            },
            index,
        )
        return InterimDesign(
            n,
            power=chance["combined"],
            response_power=chance["closed_binary"],
            survival_power=chance["closed_survival"],
            both_power=float(np.mean(outcomes["closed_binary"] * outcomes["closed_survival"])),
            survival_power_at_stop=chance["survival_at_stop"],
            expected_n=float(looks["stop"] @ looks["patients"]),
            expected_duration=float(looks["stop"] @ looks["at"]),
            looks=looks,
            notes=tuple(as_kind("looks", self._notes(due, events))),
            rules=pd.DataFrame(
                {
                    "fraction": np.nan if self.schedule.is_listed else fraction,
                    "binary": limits[1],
                    "survival": limits[2],
                },
                index,
            ),
        )

    def conditional_power(self, n: int, observed: Floats, used: Floats) -> Floats:
        """The chance that the combined z crosses a later boundary for benefit, ignoring futility.

        `used` has the boundaries of the looks so far. `observed` has the z's for response and for
        survival at the latest, with shape (trials, 2). The result has shape (trials,).
        """
        _, _, fraction, (drift, spread, influence) = self._expected(n)
        performed = len(used)
        kept = np.append(used, np.full(len(fraction) - performed, np.nan))
        spent = self.schedule.spent(fraction)
        limits = self._boundaries(spent, correlations(influence[:, 0]), kept)
        final = next((k for k, x in enumerate(fraction) if x == 1), len(fraction) - 1)
        later = list(range(performed, max(final, performed) + 1))

        # One normal vector: the latest look's z's for the endpoints, then each later combined z.
        endpoints = np.flatnonzero(np.isfinite(observed).all(axis=0))
        looks = [performed - 1] * endpoints.size + later
        which = [*(endpoints + 1), *[0] * len(later)]
        mean = drift[looks, which] * n**0.5
        sd = spread[looks, which]
        covariance = correlations(influence[looks, which]) * np.outer(sd, sd)

        seen = slice(endpoints.size)
        unseen = slice(endpoints.size, None)
        slope = covariance[unseen, seen] @ np.linalg.pinv(covariance[seen, seen])
        noise = self._draws(covariance[unseen, unseen] - slope @ covariance[seen, unseen])
        means = mean[unseen] + (observed[:, endpoints] - mean[seen]) @ slope.T
        sign = -1 if self.simulation.alternative == "less" else 1
        crossed = (sign * (each[:, None] + noise) >= limits[later, None] for each in means)
        return np.array([paths.any(axis=0).mean() for paths in crossed])

    def _expected(self, n: int) -> tuple[list[float], list[float], Floats, _Limit]:
        """Each look's time, events and information fraction, and the limits of its z's."""
        due = [self._due(k, n) for k in range(len(self.schedule.looks))]
        times = np.maximum.accumulate(due)
        events = [n * self._events_by(at) for at in times]
        fraction = np.array([self.schedule.fraction(k, d) for k, d in enumerate(events)])
        limits = zip(*(self._limit(k, at) for k, at in enumerate(times)), strict=True)
        return due, events, fraction, _Limit._make(map(np.array, limits))

    def _boundaries(self, spent: Floats, correlation: Floats, kept: Floats) -> Floats:
        return boundaries(spent, correlation, tails(self.simulation.alternative), kept, COARSE)[0]

    def _draws(self, covariance: Floats) -> Floats:
        """Normal points. The largest components take the lattice's best dimensions."""
        values, vectors = np.linalg.eigh(covariance)
        return (vectors * values.clip(0) ** 0.5)[:, ::-1] @ self._normal[: values.size]

    def sample_size(self, power: float, claim: str = "combined") -> int:
        """With looks by events, more patients bring them forward, so power need not rise."""
        by_events = [x.events for x in self.schedule.looks if x.at == np.inf]
        close = self.simulation.censoring.duration
        high = int(max(by_events, default=9) / self._events_by(close)) + 1
        low = 2 if close < np.inf else high  # with fewer, those looks are performed at the close
        best = 0.0
        while (reached := self.of(high).power_for(claim)) < power:
            best = max(best, reached)
            low = high + 1
            high = int(high * (_GROWTH if by_events else 2)) + 1
            if high > MOST_PATIENTS or (by_events and self._is_too_soon(high)):
                remedy = "Plan on more events" if by_events else "Check the effects, and each wb"
                last = self.simulation.settings[-1]
                last = replace(last, tau=last.tau * (1 - _CLOSE_ENOUGH))
                obstacle = Asymptotics(self.simulation.model, self.allocation, last).obstacle(claim)
                if obstacle and claim != "combined":
                    raise InputError(obstacle)
                raise InputError(
                    f"No sample size gives these looks power {power:g}: the most found is "
                    f"{fixed(best)}. {remedy}, or relax any futility boundary."
                )
        return bisect_left(range(high), power, lo=low, key=lambda n: self.of(n).power_for(claim))

    def _is_too_soon(self, n: int) -> bool:
        """Whether the last look would come long before its τ, or any before a response is due."""
        times = [self._due(k, n) for k in range(len(self.schedule.looks))]
        last = self.simulation.settings[-1]
        return times[-1] < last.tau / 2 or min(times) <= (last.taub or 0)

    def _due(self, k: int, n: int) -> float:
        from scipy.optimize import brentq

        look = self.schedule.looks[k]
        close = self.simulation.censoring.duration
        latest = min(look.at, close)
        if n * self._events_by(latest) <= look.events:
            if latest == np.inf:
                raise InputError(
                    f"{n:,} patients are not expected to have the {look.events:,.0f} events of "
                    f"look {k + 1}. That look needs fewer events, or a latest time."
                )
            return latest
        latest = min(latest, 1e4 * self.simulation.settings[k].tau)
        return brentq(lambda at: n * self._events_by(at) - look.events, 1e-9 * latest, latest)

    def _entered_by(self, at: float) -> float:
        return float(self.simulation.censoring.entered_by(at))

    def _model_at(self, at: float) -> TrialModel:
        return self.simulation.model.censored_by(lambda censoring: censoring.closed_at(at))

    def _events_by(self, at: float) -> float:
        """As a proportion of all the patients, entered or not."""
        model = self._model_at(at)
        both = model.control.event_chance() + self.allocation * model.treatment.event_chance()
        return self._entered_by(at) * both / (1 + self.allocation)

    def _limit(self, k: int, at: float) -> _Limit:
        key = (k, round(np.log(at) / _CLOSE_ENOUGH))
        if key not in self._limits:
            self._limits[key] = self._worked_out(k, at)
        return self._limits[key]

    def _worked_out(self, k: int, at: float) -> _Limit:
        settings = self.simulation.settings[k]
        if not (assessed := self._entered_by(at - (settings.taub or 0))):
            raise InputError(
                f"Look {k + 1} is expected at {at:.3g}, before any response is due. Hold it later."
            )
        settings = replace(settings, tau=min(settings.tau, at * (1 - _CLOSE_ENOUGH)))
        limit = Asymptotics(self._model_at(at), self.allocation, settings)
        trial, rows = as_it_stood(self.trial, self.entry, at, settings.taub)
        fit = settings.fit_trial(trial)
        influence = np.zeros((3, self.entry.size))
        influence[:, rows] = statistics_of(fit, settings)[1]
        worth = np.array([assessed, self._entered_by(at)])
        if trial.covariates is not None:
            plain = settings.fit_trial(replace(trial, covariates=None))
            worth[0] *= plain.response.variance / fit.response.variance
            worth[1] *= (
                plain.survival(settings.weight).variance / fit.survival(settings.weight).variance
            )
        binary, survival = np.array(limit.scores[:2]) * worth**0.5
        scores = Scores(binary, survival, influence[1] @ influence[2])
        omegas = (settings.wb, 1, 0)
        drift = [scores.combined(wb, 1 - wb) for wb in omegas]
        return _Limit(np.array(drift), np.array([limit.spread_at(wb) for wb in omegas]), influence)

    def _notes(self, due: list[float], events: list[float]) -> Iterator[str]:
        planned = zip(self.schedule.looks, self.simulation.settings, due, events, strict=True)
        for k, (look, settings, at, seen) in enumerate(planned, 1):
            if look.at == np.inf and seen < look.events - 0.5:
                yield (
                    f"Look {k} waits for {look.events:,.0f} events, but only {seen:,.0f} are "
                    "expected by the close, when it is taken to be performed."
                )
            if at < max(due[:k]):
                yield f"Look {k} is expected at {at:.3g}, before an earlier one. Add events."
            elif at < settings.tau:
                yield (
                    f"Look {k} is expected at {at:.3g}, before anybody reaches its tau of "
                    f"{settings.tau:g}, so the analysis would refuse it. Give it an earlier tau, "
                    "or more events."
                )
