"""Rebuilt patients, and how well they reproduce the figure."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from survbin.inference.kaplan_meier import KaplanMeier, kaplan_meier
from survbin.notes import Note, kind_of
from survbin.pickles import Picklable

# About one pixel, as a fraction of the time axis.
PIXEL = 0.002


@dataclass(frozen=True, repr=False, eq=False)
class Reconstruction(Picklable):
    """One arm, rebuilt from a figure.

    Attributes
    ----------
    patients
        `time` and `status` (1 for an event, 0 for a censoring), in order of time.
    points
        The digitised points after cleaning: `time`, and `survival` from 0 to 1.
    given
        The points as they were given, on the same scale, with a column that marks each `stray`.
    kind
        How the points were joined: "line" or "steps".
    risk_table
        The numbers at risk: `time`, `published` and `recovered`.
    notes
        What was cleaned or assumed, a sentence each.
    """

    patients: pd.DataFrame
    points: pd.DataFrame
    kind: str
    risk_table: pd.DataFrame
    notes: tuple[str, ...]
    given: pd.DataFrame

    @staticmethod
    def _upgraded(state: dict[str, Any]) -> dict[str, Any]:
        """Version 0.1 kept only the cleaned points; 0.2 marked a warning by its first word."""
        notes = tuple(
            Note(x, kind_of(x) or ("warning" if x.startswith("Warning") else "reconstruction"))
            for x in state["notes"]
        )
        return {"given": state["points"].assign(stray=False)} | state | {"notes": notes}

    @property
    def curve(self) -> KaplanMeier:
        """The Kaplan-Meier curve of the rebuilt patients."""
        return kaplan_meier(self.patients["time"].to_numpy(), self.patients["status"].to_numpy())

    @property
    def events(self) -> int:
        """How many rebuilt patients have the event."""
        return int(self.patients["status"].sum())

    @property
    def errors(self) -> np.ndarray:
        """The vertical distance, in survival, from each point as given to the rebuilt curve.

        The curve is taken within a pixel of the point's time, so that a point on the upright
        of a step is not a whole step off.
        """
        time = self.given["time"].to_numpy()
        survival = self.given["survival"].to_numpy()
        curve = self.curve
        pixel = PIXEL * self.points["time"].iloc[-1]
        return np.abs(survival - survival.clip(curve.at(time + pixel), curve.at(time - pixel)))

    @property
    def mean_error(self) -> float:
        """The mean of `errors`."""
        return float(self.errors.mean())

    @property
    def max_error(self) -> float:
        """The largest of `errors`."""
        return float(self.errors.max())

    def to_frame(self) -> pd.DataFrame:
        """The fit in one row. The median is NaN where it is not reached."""
        fit = {
            "patients": len(self.patients),
            "events": self.events,
            "median": self.curve.median,
            "mean_error": self.mean_error,
            "max_error": self.max_error,
            "kind": self.kind,
        }
        return pd.DataFrame([fit])

    def describe_fit(self) -> str:
        """The fit as lines of text, without the notes."""
        median = self.curve.median
        table = self.risk_table.rename(columns={"time": "At risk at time"}).map("{:g}".format)
        kept = self.errors[~self.given["stray"]]
        has_strays = len(kept) < len(self.given)
        without_strays = f" ({kept.max():.4f} without the strays)" if has_strays else ""
        return (
            f"Reconstructed: {len(self.patients)} patients, {self.events} events, median "
            f"{'not reached' if np.isnan(median) else format(median, '.4g')}\n"
            f"Distance from the {len(self.given)} digitised points: "
            f"mean {self.mean_error:.4f}, largest {self.max_error:.4f}{without_strays}\n"
            f"{table.T.to_string(header=False)}"
        )

    def __repr__(self) -> str:
        notes = (note if kind_of(note) == "warning" else f"Note: {note}" for note in self.notes)
        return "\n".join([self.describe_fit(), *notes])
