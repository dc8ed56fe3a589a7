"""What a monitoring committee must be told beside the boundaries, and how to record each look."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from survbin.formatting import counted, fixed, joined
from survbin.inference.cautions import harm_notes, over_all_follow_up
from survbin.inference.sequential.databases import Changes, Database
from survbin.inference.sequential.performed_looks import LOST, REPLAY, LookDatabases, PerformedLook
from survbin.inference.sequential.schedule import Schedule
from survbin.method.extensions.hazards import RiskSets, hazard_ratio, logrank
from survbin.method.moments import as_benefit
from survbin.notes import Note

_MUCH_FEWER = 0.9


class UnusedEvents(NamedTuple):
    """The `events` that no look has used, of the `total` by the cutoff.

    The hazard ratio and `z_overall` are over all follow-up, and `z_later` is the log-rank z of
    the follow-up after the latest look. With a competing event, `z_overall` and `z_competing`
    compare the two cumulative incidences, and there is no `z_later`. A positive z favours
    treatment.
    """

    events: int
    total: int
    hazard_ratio: float
    z_overall: float
    z_later: float
    z_competing: float = np.nan

    @property
    def worst(self) -> float:
        return float(np.nanmin([self.z_overall, self.z_later, np.inf]))


def unused_follow_up(latest: Database, last: PerformedLook) -> UnusedEvents | None:
    settings = last.fitted.settings
    seen = last.fitted.trial
    whole, rows = latest.at(np.inf, settings.taub)
    ended = whole.until_any_event.status
    used = last.database.ids[last.rows][seen.until_any_event.status]
    if not (events := int((~latest.ids[rows][ended].isin(used)).sum())):
        return None
    sets = RiskSets.of(whole)
    ratio = float(hazard_ratio(sets, 0.95).estimate)
    if whole.competing is not None:
        own, other = over_all_follow_up(whole, settings)
        return UnusedEvents(events, int(ended.sum()), ratio, own, np.nan, other)
    z = (as_benefit(float(logrank(sets, x)), settings.good) for x in (None, RiskSets.of(seen)))
    return UnusedEvents(events, int(ended.sum()), ratio, *z)


def harm_in(unused: UnusedEvents | None) -> tuple[Note, ...]:
    if unused is None:
        return ()
    statistics = {"survival": unused.worst, "the competing event": unused.z_competing}
    return harm_notes(statistics, ", with the events that no look has used")


def monitoring_notes(
    databases: LookDatabases,
    performed: Sequence[PerformedLook],
    schedule: Schedule,
    changes: Sequence[Changes],
    unused: UnusedEvents | None,
) -> Iterator[Note]:
    if databases.calendar.is_guessed:
        yield Note(
            "entry holds dates and no unit is given, so the times were taken to be in days.",
            "unit",
            "Give unit as 'days', 'weeks', 'months' or 'years'.",
        )
    if later := databases.latest.later_entrants:
        yield Note(
            f"Left out, having entered after the cutoff: {counted(later, 'patient')}.", "looks"
        )
    if unused:
        yield _on_unused(unused, performed, schedule)
    if replayed := [str(k) for k, look in enumerate(performed, 1) if look.source == REPLAY]:
        yield Note(
            f"{'Looks' if replayed[1:] else 'Look'} {joined(replayed)}: this is a replay, from a "
            "later database cut back in time. Late reports and corrections can make it differ "
            "from the analysis of the time.",
            "replay",
            "In a live trial, give each look its own data or, if that is lost, its three "
            "statistics.",
        )
    for k, look in enumerate(performed, 1):
        if look.source == LOST:
            yield Note(
                f"Look {k} has the statistics that were given for it. Its counts, and its "
                "correlation with other looks, come from a replay.",
                "looks",
            )
    for each in changes:
        yield from _on_changes(each)
    last = schedule.looks[len(performed) - 1]
    planned = schedule.planned_events
    if last.final and performed[-1].events < _MUCH_FEWER * planned:
        yield Note(
            f"Look {len(performed)} is marked final, and spends all of the level that is left, "
            f"with only {performed[-1].events:,} of the {planned:,.0f} planned events. That is "
            "valid only if the trial was ended for reasons other than its results.",
            "early_end",
        )


def _on_unused(
    unused: UnusedEvents, performed: Sequence[PerformedLook], schedule: Schedule
) -> Note:
    is_over = performed[-1].fraction == 1 or len(performed) == len(schedule.looks)
    if performed[-1].fraction == 1:
        route = f"give look {len(performed)} final = true, and no `at`"
    else:
        route = f"give look {len(performed) + 1} final = true"
        route = "add a look with final = true" if is_over else route
    ratio = (
        f"a hazard ratio of {fixed(unused.hazard_ratio)} and " if unused.hazard_ratio > 0 else ""
    )
    return Note(
        f"The tests leave out {unused.events:,} of the {unused.total:,} events in the data, which "
        f"look {len(performed)} did not have. All of them give {ratio}a log-rank z of "
        f"{fixed(unused.z_overall)}.",
        "unused_data",
        f"To make this database the final analysis, {route}.",
    )


def _on_changes(changes: Changes) -> Iterator[Note]:
    between = f"Between the databases of looks {changes.look - 1} and {changes.look}"
    yield Note(
        f"{between}: {counted(changes.added, 'patient')} added, {changes.gone:,} gone, "
        f"{counted(changes.events_reported_late, 'event')} reported late, "
        f"{changes.events_withdrawn:,} withdrawn, and "
        f"{counted(changes.responses_changed, 'response')} changed.",
        "looks",
    )
    for count, what in ((changes.arms_changed, "arm"), (changes.entries_changed, "date of entry")):
        if count:
            yield Note(
                f"{between}, the {what} changed for {counted(count, 'patient')}. The earlier "
                "look stays as it was.",
                "changed_data",
                "Check that the correction is right.",
            )


def as_performed(look: Mapping[str, Any], is_last: bool, **results: Any) -> dict[str, Any]:
    """A look's keys for use once its database is lost. The last look's events are the planned."""
    kept = {key: x for key, x in look.items() if key != "data" and (key != "events" or is_last)}
    return kept | {
        key: float(f"{x:.9g}") if isinstance(x, float) else x
        for key, x in results.items()
        if not pd.isna(x)
    }
