"""Follow-up in start-stop form: several rows for a patient, each starting where the last ended."""

from dataclasses import dataclass

import pandas as pd

from survbin.errors import InputError
from survbin.reading.formats.columns import find_column, has_column, source_of
from survbin.reading.formats.numbers import numbers_in
from survbin.reading.plans.plan import SCRIPT, SurvivalPlan
from survbin.reading.variables.column import Remarks
from survbin.reading.variables.reader import ColumnReader


@dataclass(frozen=True, eq=False)
class Intervals:
    """`spans` has each row's `key`, `start`, `stop` and `event`, in order of patient and time."""

    rows: pd.DataFrame
    spans: pd.DataFrame
    start: str
    outcome: list[str]

    @classmethod
    def among(
        cls, rows: pd.DataFrame, keys: pd.Series, survival: SurvivalPlan, reader: ColumnReader
    ) -> "Intervals | None":
        names = (str(survival.time), survival.status)
        if not all(has_column(rows, name) for name in names) or keys.is_unique:
            return None
        time, status = (reader.cells(rows, name) for name in names)
        if (stop := numbers_in(rows, time.raw)) is None:
            return None
        event = ~status.missing if survival.present else status.matches(survival.event, codes=True)
        spans = pd.DataFrame({"key": keys, "stop": stop, "event": event})
        spans = spans.sort_values(["key", "stop"])
        earlier = spans.groupby("key")["stop"].shift().dropna()
        for name, cells in rows.items() if len(earlier) else ():
            start = numbers_in(rows, cells[earlier.index[:50]])
            if start is None or not start.equals(earlier[:50]):
                continue
            start = numbers_in(rows, cells)
            if start is not None and start[earlier.index].equals(earlier) and (start < stop).any():
                outcome = [find_column(rows, each) for each in names]
                return cls(rows, spans.assign(start=start), str(name), outcome)
        return None

    @property
    def _last(self) -> pd.Series:
        return ~self.spans["key"].duplicated(keep="last")

    @property
    def _has_one_event_each(self) -> bool:
        return not self.spans["event"][~self._last].any()

    def joined(self, remarks: Remarks) -> pd.DataFrame:
        """Each patient's first row, with the time and the status of their last."""
        first = self.spans[~self.spans["key"].duplicated()]
        if not self._has_one_event_each or (first["start"] > 1).any():
            raise InputError(
                f"{self._layout}, but some patients enter late, or are followed after an event. "
                f"Derive one time and one status for each patient in {SCRIPT}."
            )
        patients = self.rows.loc[first.index].copy()
        for column in self.outcome:
            patients[column] = self.rows[column][self.spans.index[self._last]].to_numpy()
        remarks.note(
            f"{self._layout}. Each patient's time and status come from their last row, and all "
            "else from their first."
        )
        return patients.sort_index()

    def refuse_to_cut(self, selected: pd.DataFrame) -> None:
        """Of recurrent events the first may be wanted; otherwise a cut loses events."""
        kept = self.spans.index.isin(selected.index)
        cut = self.spans["key"].isin(self.spans["key"][kept]) & self._last & ~kept
        if cut.any() and self._has_one_event_each:
            raise InputError(
                f"{self._layout}, and `where` drops the last row of {cut.sum():,} patients, with "
                f"{self.spans['event'][cut].sum():,} events. Remove that condition: each patient's "
                "last row is then used."
            )

    @property
    def _layout(self) -> str:
        return (
            f"{source_of(self.rows)} has follow-up in intervals, from {self.start!r} to "
            f"{self.outcome[0]!r}"
        )
