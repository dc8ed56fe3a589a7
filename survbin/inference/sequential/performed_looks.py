"""Find which of the planned looks have been performed, and test each on the right database."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from survbin.errors import InputError, said_of
from survbin.inference.fitted import FittedTest
from survbin.inference.sequential.calendar import Calendar
from survbin.inference.sequential.databases import SLACK, Changes, Database
from survbin.inference.sequential.schedule import Schedule, require_looks

OWN = "its own"
CURRENT = "current"
LOST = "lost"
REPLAY = "replay"
"""Where a look's statistics come from: its own database; the current one, if it is the latest
look; the figures given for a lost one; or a later database, cut back."""

WELL_BEFORE = 0.05  # of the trial's length
_NEARLY = 0.1  # of the trial's length: a database that runs on for less is still the look's own


class PerformedLook(NamedTuple):
    at: float
    rows: np.ndarray
    events: int
    fraction: float
    fitted: FittedTest
    database: Database
    source: str


class LookDatabases:
    """All the databases that `sequential_test` was given. `latest` has the most follow-up."""

    def __init__(self, arguments: Mapping[str, Any]) -> None:
        require_looks(looks := arguments["looks"])
        tables = {k: look["data"] for k, look in enumerate(looks) if look.get("data") is not None}
        if tables and not all(isinstance(arguments[key], str) for key in ("id", "time", "entry")):
            raise InputError(
                "A look has its own data, so patients are matched by id. Give id, and give it and "
                "the other columns by name."
            )
        self.by_look: dict[int, Database] = {}
        calendar: Calendar | None = None
        for k, table in tables.items():
            with said_of(f"The data of look {k + 1} cannot be used."):
                self.by_look[k] = Database(arguments, table, calendar)
            calendar = self.by_look[k].calendar
        self.current = None
        if arguments["data"] is not None or not tables:
            self.current = Database(arguments, arguments["data"], calendar)
        self.latest = self.current or self.by_look[max(self.by_look)]
        self.calendar = self.latest.calendar

    def performed(self, schedule: Schedule) -> list[PerformedLook]:
        looks: list[PerformedLook] = []
        for index, look in enumerate(schedule.looks):
            database = self._database_for(index)
            if (at := self._due(schedule, index)) is None:
                self._refuse_a_later_look(schedule, index)
                break
            when = f"Look {index + 1}, at {self.calendar.words(at)},"
            if looks and at <= looks[-1].at:
                remedy = "Put the looks in order, or remove one."
                if look.final:
                    remedy = "It is marked final, which holds it now: mark it so only when it is."
                elif at < look.at:
                    remedy = f"Its {look.events:,.0f} events came before that look. Remove it"
                    if index == len(schedule.looks) - 1:
                        remedy += (
                            f": look {index} has the planned information, so mark that one final"
                        )
                    remedy += "."
                raise InputError(
                    f"{when} is not after look {index}, at {self.calendar.words(looks[-1].at)}. "
                    + remedy
                )
            if looks:
                self._refuse_a_stale_database(looks[-1], database, at, index + 1)
            doubt = ""
            if database.stops_short_of(at, WELL_BEFORE):
                end = self.calendar.words(database.end)
                doubt = f" Its database ends at {end}, so first check that it is the right one."
            with said_of(f"{when} cannot be analysed.{doubt}"):
                rows, fitted = database.fit_at(at, look)
            events = int(fitted.trial.patients.status.sum())
            source = REPLAY if np.isnan(look.given).any() else LOST
            if index in self.by_look:
                source = REPLAY if _runs_past(database, at) else OWN
            fraction = schedule.fraction(index, events)
            looks.append(
                PerformedLook(
                    at=at,
                    rows=rows,
                    events=events,
                    fraction=fraction,
                    fitted=fitted,
                    database=database,
                    source=source,
                )
            )
            if fraction == 1:
                break
        if not looks:
            raise InputError(
                "The first look is still to come: it lies after the data's cutoff, or needs more "
                "events than there are. There is nothing to test yet."
            )
        last = looks[-1]
        if last.source == REPLAY and not _runs_past(last.database, last.at):
            looks[-1] = last._replace(source=CURRENT)
        return looks

    def _refuse_a_stale_database(
        self, earlier: PerformedLook, database: Database, at: float, number: int
    ) -> None:
        if database is earlier.database:
            is_stale = database.end <= earlier.at and database.stops_short_of(at, SLACK)
        else:
            is_short = database.end < at - SLACK * (at - database.start)
            is_stale = is_short and database.follow_up <= earlier.database.follow_up * (1 + 1e-9)
            is_stale = is_stale and database.end <= earlier.database.end
        if is_stale:
            raise InputError(
                f"Look {number} is at {self.calendar.words(at)}, but its database ends at "
                f"{self.calendar.words(database.end)}, and adds nothing to that of look "
                f"{number - 1}. Name the new database, or move the cutoff back."
            )

    def _database_for(self, index: int) -> Database:
        """A look with none of its own is cut from the next that there is."""
        return next((database for k, database in self.by_look.items() if k >= index), self.latest)

    def _due(self, schedule: Schedule, index: int) -> float | None:
        database = self._database_for(index)
        is_own = index in self.by_look
        if self.current is None and index > max(self.by_look):
            return None
        at = database.time_of(schedule.looks[index], is_own)
        limit = database.cutoff if is_own else database.reach
        return at if at <= limit + 1e-9 * abs(limit) else None

    def _refuse_a_later_look(self, schedule: Schedule, waiting: int) -> None:
        for index in range(waiting + 1, len(schedule.looks)):
            if self._due(schedule, index) is not None:
                raise InputError(
                    f"Look {index + 1} is due, but look {waiting + 1} is still to come, so they "
                    f"are out of order. Remove look {waiting + 1} if it was not performed."
                )


def _runs_past(database: Database, at: float) -> bool:
    return database.end - at >= _NEARLY * (at - database.start)


def changes_between(performed: Sequence[PerformedLook]) -> Iterator[Changes]:
    for number, (earlier, look) in enumerate(pairwise(performed), 2):
        if look.database is not earlier.database:
            taub = look.fitted.settings.taub or 0
            yield look.database.changes_since(earlier.database, earlier.at, look.at, number, taub)


def rows_among_all(performed: Sequence[PerformedLook]) -> tuple[list[np.ndarray], int]:
    """Each look's patients, numbered alike at every look; and how many there are."""
    ids = [look.database.ids[look.rows] for look in performed]
    everyone = ids[0].append(ids[1:]).unique()
    return [everyone.get_indexer(at_look) for at_look in ids], len(everyone)
