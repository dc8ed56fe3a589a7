"""What `sequential_test` returns: the path of a z against its boundaries."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from survbin.formatting import fixed, p_clause
from survbin.inference.results import DIRECTIONS, CombinedResult, Result
from survbin.inference.sequential.databases import Changes
from survbin.inference.sequential.monitoring import UnusedEvents
from survbin.inference.sequential.performed_looks import CURRENT, REPLAY
from survbin.method.arrays import Floats
from survbin.method.normal import directed

_CROSSED = {
    "continue": "No boundary has been crossed so far",
    "efficacy": "The efficacy boundary was crossed",
    "harm": "A boundary was crossed against treatment",
    "futility": "The futility boundary was crossed",
    "not significant": "No boundary was crossed by the final analysis",
}


@dataclass(frozen=True, repr=False, eq=False)
class SequentialPath(Result):
    """One z over the looks performed so far. `spent` is cumulative, and `pvalue` is sequential."""

    at: tuple[float | date, ...]
    statistics: Floats
    spent: Floats
    boundaries: Floats
    correlation: Floats
    pvalue: float
    alternative: str
    pvalue_look: int = field(default=0, kw_only=True)  # whose z gives the p-value, counted from 1

    @property
    def crossed(self) -> np.ndarray:
        return directed(self.statistics, self.alternative) >= self.boundaries

    @property
    def crossed_at(self) -> int | None:
        """The first look to cross, counted from 1."""
        return int(self.crossed.argmax()) + 1 if self.crossed.any() else None

    def to_frame(self) -> pd.DataFrame:
        columns = {"at": self.at, "statistic": self.statistics, "spent": self.spent}
        columns |= {"boundary": self.boundaries, "crossed": self.crossed}
        return pd.DataFrame(columns, pd.RangeIndex(1, len(self.at) + 1, name="look"))

    def _text(self) -> list[str]:
        return [f"Looks ({DIRECTIONS[self.alternative]})"]


@dataclass(frozen=True, repr=False, eq=False)
class EndpointPath(SequentialPath):
    """An endpoint's own looks, at the full level, with repeated intervals for its difference.

    It is significant from the look by which both it and the combined z have crossed. Survival's
    difference is the weighted one, up to that look's τ.
    """

    endpoint: str
    estimates: Floats
    errors: Floats
    shown_at: int | None
    adjusted_pvalue: float

    def to_frame(self) -> pd.DataFrame:
        margin = self.boundaries * np.where(self.errors > 0, self.errors, np.nan)
        return (
            super()
            .to_frame()
            .assign(
                estimate=self.estimates,
                lower=self.estimates - margin,
                upper=self.estimates + margin,
            )
        )

    def verdict(self) -> str:
        shown = f"significant from look {self.shown_at}" if self.shown_at else "not significant"
        p = p_clause(self.adjusted_pvalue)
        return f"The {self.endpoint} endpoint is {shown} (multiplicity-adjusted sequential {p})."

    def _text(self) -> list[str]:
        return [f"Looks at the {self.endpoint} endpoint, with repeated intervals", self.verdict()]


class Progress(NamedTuple):
    """How the trial has gone. Its times are numbers: any dates count from the first entry."""

    times: tuple[float, ...]
    first_entry: float
    last_entry: float
    dropout_rate: float


@dataclass(frozen=True, repr=False, eq=False)
class SequentialResult(SequentialPath):
    """The combined z's looks, and the decision that follows.

    `decision` says what was crossed: "efficacy", "harm", "futility", nothing yet ("continue"), or
    nothing by the final look ("not significant"). `looks` has each look's own test, whose p-values
    are those of a fixed sample, and so are not the trial's.
    """

    binary: EndpointPath
    survival: EndpointPath
    looks: tuple[CombinedResult, ...]
    patients: tuple[int, ...]
    events: tuple[int, ...]
    futility: Floats
    decision: str
    to_come: int
    next_boundary: float | None
    notes: tuple[str, ...]
    harms: tuple[str, ...]
    doubts: tuple[str, ...]
    is_final: bool = False
    sources: tuple[str, ...] = ()
    harm: Floats | None = None
    changes: tuple[Changes, ...] = ()
    unused: UnusedEvents | None = None
    performed: tuple[dict[str, Any], ...] = ()
    planned_at: tuple[float, ...] = ()  # every look's `at`, with dates counted from the first entry
    unrecorded: tuple[int, ...] = ()  # past looks, counted from 1
    progress: Progress | None = None

    @staticmethod
    def _upgraded(state: dict[str, Any]) -> dict[str, Any]:
        """Version 0.2 cut every look from one database, and its last look was always final."""
        sources = (*[REPLAY] * (len(state["at"]) - 1), CURRENT)
        return {"is_final": not state["to_come"], "sources": sources} | state

    @property
    def harm_at(self) -> int | None:
        """The first look at which survival crossed its harm boundary, counted from 1."""
        crossed = self.survival.statistics <= (np.nan if self.harm is None else self.harm)
        return int(crossed.argmax()) + 1 if crossed.any() else None

    @property
    def cautions(self) -> tuple[str, ...]:
        """Harm at the latest look, and `doubts` about the normal approximation."""
        return (*self.harms, *self.doubts)

    def to_frame(self) -> pd.DataFrame:
        frame = super().to_frame()
        frame.insert(1, "patients", self.patients)
        frame.insert(2, "events", self.events)
        return frame if np.isnan(self.futility).all() else frame.assign(futility=self.futility)

    def _text(self) -> list[str]:
        upcoming = (
            []
            if self.next_boundary is None
            else [f"The next look's boundary will be about {fixed(self.next_boundary)}."]
        )
        return [
            f"Sequential test of response and survival ({DIRECTIONS[self.alternative]})",
            f"{_CROSSED[self.decision]}. Sequential {p_clause(self.pvalue)}.",
            self.binary.verdict(),
            self.survival.verdict(),
            *upcoming,
            *self.notes,
            *(f"Caution: {caution}" for caution in self.cautions),
        ]
