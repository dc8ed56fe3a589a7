"""A design fitted to a trial's latest look. Its effect stays, and its information is the trial's.

Both arms are pooled, so the fit says nothing of the difference between them.
"""

import math
from dataclasses import replace
from numbers import Real
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from scipy.special import expit, logit

from survbin.errors import InputError
from survbin.inference.sequential.paths import Progress, SequentialResult
from survbin.inference.sequential.schedule import GIVEN, KEPT, LooksLike
from survbin.simulation.design_assumptions import DesignAssumptions

Assumptions = TypeVar("Assumptions", bound=DesignAssumptions)

_FEWEST = 10  # events, and patients whose response is due
_FACTOR = 1000.0  # the furthest that a hazard or an odds is moved


class Refitted(NamedTuple, Generic[Assumptions]):
    """`n` patients in all. The `looks` count from the start of accrual."""

    design: Assumptions
    n: int
    looks: list[dict[str, Any]]


def refitted(
    design: Assumptions, result: SequentialResult, n: int, looks: LooksLike
) -> Refitted[Assumptions]:
    trial = result.looks[-1].trial
    assert trial is not None
    responses = trial.patients.binary if trial.known is None else trial.patients.binary[trial.known]
    entered = result.patients[-1]
    if min(result.events[-1], responses.size) < _FEWEST or responses.all() or not responses.any():
        raise InputError(
            f"The latest look has {result.events[-1]:,} events, and {responses.sum():,} responders "
            f"among {responses.size:,} assessed patients. That is too little to foresee the rest "
            "of the trial."
        )
    progress = result.progress or _supposed(design, result)
    now = progress.times[-1]
    # Entry may be on a calendar that does not begin with the trial.
    is_near_zero = 0 <= progress.first_entry < 0.05 * now
    start = 0 if is_near_zero else progress.first_entry
    accrual = progress.last_entry - start
    if entered < n:  # at the design's rates, scaled to those who have entered
        so_far = replace(design.model.control.censoring, accrual=now - start, duration=math.inf)
        accrual = so_far.entry_of(n / entered)
    n = max(n, entered)
    dropout = np.broadcast_to(design.dropout_rate, 2)
    usual = _pooled(design, *dropout)  # the arms' rates keep their ratio
    rates = (progress.dropout_rate * (dropout / usual if usual else np.ones(2))).tolist()
    fitted = design._accruing_until(float(accrual), duration=math.inf, dropout_rate=rates)
    fitted = _with_events(fitted, result.events[-1] / entered, now - start)
    fitted = _with_response(fitted, float(responses.mean()))
    return Refitted(fitted, n, _placed(looks, result, progress, start, design.duration))


def _supposed(design: DesignAssumptions, result: SequentialResult) -> Progress:
    """For a result that an earlier version saved."""
    times = tuple(
        float(at) if isinstance(at, Real) else result.planned_at[k]
        for k, at in enumerate(result.at)
    )
    return Progress(times, 0, times[-1], float(np.mean(design.dropout_rate)))


def _with_events(design: Assumptions, share: float, now: float) -> Assumptions:
    """Scale time, or the hazards, so that this share of those who have entered has an event."""

    def scaled(log_factor: float) -> Assumptions:
        if design.median is not None:
            return replace(design, median=design.median / math.exp(log_factor))
        return replace(
            design, hazards=np.multiply(design.hazards or [], math.exp(log_factor)).tolist()
        )

    def excess(log_factor: float) -> float:
        so_far = scaled(log_factor).model.censored_by(lambda censoring: censoring.closed_at(now))
        chances = (so_far.control.event_chance(), so_far.treatment.event_chance())
        return _pooled(design, *chances) - share

    return scaled(_root(excess, "events"))


def _with_response(design: Assumptions, rate: float) -> Assumptions:
    """Move both response rates to this pooled one, and keep their odds ratio."""

    def rates(shift: float) -> list[float]:
        return expit(logit([design.p0, design.p1]) + shift).tolist()

    p0, p1 = rates(_root(lambda shift: _pooled(design, *rates(shift)) - rate, "responses"))
    return replace(design, p0=p0, p1=p1)


def _pooled(design: DesignAssumptions, control: float, treatment: float) -> float:
    return (control + design.ratio * treatment) / (1 + design.ratio)


def _root(rising: Any, what: str) -> float:
    from scipy.optimize import brentq

    furthest = math.log(_FACTOR)
    if not rising(-furthest) < 0 < rising(furthest):
        raise InputError(f"The design's model cannot give the {what} that the latest look has.")
    return float(brentq(rising, -furthest, furthest, xtol=1e-4))


def _placed(
    looks: LooksLike, result: SequentialResult, progress: Progress, start: float, close: float
) -> list[dict[str, Any]]:
    """The performed looks as they were, and the later ones on the same calendar."""
    placed = []
    for k, planned in enumerate(looks):
        look: dict[str, Any] = {
            key: x for key, x in planned.items() if key not in ("data", *GIVEN, *KEPT)
        }
        if k < len(progress.times):
            look.pop("events", None)
            look["at"] = progress.times[k] - start
            if result.performed and "fraction" in result.performed[k]:
                look["fraction"] = result.performed[k]["fraction"]
        elif "at" in look:
            look["at"] = (
                look["at"] if isinstance(look["at"], Real) else result.planned_at[k]
            ) - start
        elif "events" not in look:
            look["at"] = close
        placed.append(look)
    return placed
