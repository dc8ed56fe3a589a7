"""What a monitoring committee must be told beside the boundaries."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from survbin.formatting import counted, fixed, joined
from survbin.inference.cautions import both_incidences, harm_notes, over_all_follow_up
from survbin.inference.sequential.databases import Changes, Database
from survbin.inference.sequential.performed_looks import (
    CURRENT,
    LOST,
    REPLAY,
    WELL_BEFORE,
    LookDatabases,
    PerformedLook,
)
from survbin.inference.sequential.schedule import Schedule
from survbin.method.extensions.hazards import RiskSets, hazard_ratio, logrank
from survbin.method.moments import as_benefit
from survbin.notes import Note

MUCH_LESS = 0.9  # of the planned information
_LARGE_SHARE = 0.1


class UnusedEvents(NamedTuple):
    """The `events` that no look has used, of the `total` by the cutoff.

    The hazard ratio and `z_overall` are over all follow-up, and `z_later` is the log-rank z of
    the follow-up after the latest look. With a competing event, `z_overall` and `z_competing`
    compare the two cumulative incidences, by τ or overall if that is worse, and there is no
    `z_later`. A positive z favours treatment.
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
        by_tau = both_incidences(whole, settings)
        on_event, on_competing = np.fmin(by_tau, over_all_follow_up(whole, settings)).tolist()
        return UnusedEvents(events, int(ended.sum()), ratio, on_event, np.nan, on_competing)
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
        yield _on_unused(unused, _to_use_them(databases, performed, schedule), len(performed))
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
        if look.database.stops_short_of(look.at, WELL_BEFORE):
            yield Note(
                f"Look {k} is at {databases.calendar.words(look.at)}, but its database has no "
                f"follow-up after {databases.calendar.words(look.database.end)}. The look then has "
                "less information than it spends the level for.",
                "database",
                "Check that the database is the right one. If it is, move the look's `at` back.",
            )
    for each in changes:
        yield from _on_changes(each)
        yield from _on_large_changes(each, performed[each.look - 2])
    if shortfall := _shortfall(databases, performed, schedule):
        yield early_end(len(performed), len(schedule.looks), shortfall)


def _shortfall(
    databases: LookDatabases, performed: Sequence[PerformedLook], schedule: Schedule
) -> str:
    """In what a look that is marked final falls well short of the plan, if it does."""
    last = performed[-1]
    planned = schedule.looks[len(performed) - 1]
    end = schedule.looks[-1].at
    start = last.database.start
    if not planned.final:
        return ""
    if last.events < MUCH_LESS * schedule.planned_events:
        return f"with only {last.events:,} of the {schedule.planned_events:,.0f} intended events"
    if np.isnan(schedule.planned_events) and last.at - start < MUCH_LESS * (end - start) < np.inf:
        words = databases.calendar.words
        return f"at {words(last.at)}, although the trial was to run until {words(end)}"
    if np.isnan(schedule.planned_events) and planned.fraction < MUCH_LESS:
        return f"although it was listed at the information fraction {planned.fraction:g}"
    return ""


def early_end(look: int, looks: int, shortfall: str) -> Note:
    return Note(
        f"Look {look} of {looks} is taken as final, and spends all of the level that is left, "
        f"{shortfall}. That is valid only if the trial was ended for reasons other than its "
        "results.",
        "early_end",
    )


def _on_unused(unused: UnusedEvents, remedy: str, look: int) -> Note:
    fact = (
        f"The tests leave out {unused.events:,} of the {unused.total:,} events in the data, which "
        f"look {look} did not have."
    )
    if np.isnan(unused.z_competing):  # a cause-specific hazard would mislead
        ratio = f"a hazard ratio of {fixed(unused.hazard_ratio)} and "
        fact += (
            f" All of them give {ratio if unused.hazard_ratio > 0 else ''}a log-rank z of "
            f"{fixed(unused.z_overall)}."
        )
    return Note(fact, "unused_data", remedy)


def _to_use_them(
    databases: LookDatabases, performed: Sequence[PerformedLook], schedule: Schedule
) -> str:
    """`final` is only for the last look, and only if that waits for events."""
    now = databases.calendar.words(databases.latest.end)
    if performed[-1].fraction < 1 and len(performed) == len(schedule.looks):
        return f"To analyse this database, add a look with at = {now}."
    is_for_the_next = performed[-1].fraction < 1 and performed[-1].source != CURRENT
    number = len(performed) + is_for_the_next
    look = schedule.looks[number - 1]
    if number == len(performed) and look.is_recorded:
        return ""
    if number == len(schedule.looks) and np.isinf(look.at) and not look.final:
        return f"If the trial has ended with this database, give look {number} final = true."
    if number == len(performed) and np.isfinite(look.events) and not look.final:
        return f"If this database was meant for look {number}, replace its events by at = {now}."
    return f"If this database was meant for look {number}, give that look at = {now}."


def _on_large_changes(changes: Changes, earlier: PerformedLook) -> Iterator[Note]:
    patients = earlier.rows.size
    known = earlier.fitted.trial.known
    large = [
        f"{count:,} of its {total:,} {what}"
        for count, total, what in (
            (changes.gone, patients, "patients are gone"),
            (changes.events_withdrawn, earlier.events, "events are withdrawn"),
            (
                changes.responses_changed,
                patients if known is None else int(known.sum()),
                "responses have changed",
            ),
            (changes.arms_changed, patients, "patients have changed arm"),
            (changes.entries_changed, patients, "dates of entry have changed"),
        )
        if count >= max(5, _LARGE_SHARE * total)
    ]
    if large:
        yield Note(
            f"The database of look {changes.look} is very unlike that of look {changes.look - 1}: "
            f"{joined(large)}.",
            "database",
            "Check that both are the right files, and that they code the columns alike.",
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
