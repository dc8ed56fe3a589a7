"""A past look is a record: its line, the check against its database, and the lack of one."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from survbin.errors import InputError
from survbin.formatting import fixed, joined
from survbin.inference.sequential.performed_looks import LookDatabases, PerformedLook
from survbin.inference.sequential.schedule import GIVEN, Schedule
from survbin.method.arrays import Floats
from survbin.notes import Note

_ALIKE = 0.1  # boundaries that other software gave spend a little more or less


def as_performed(look: Mapping[str, Any], is_last: bool, **results: Any) -> dict[str, Any]:
    """A look's keys with its results, but not its data. The last look's events are the planned."""
    kept = {key: x for key, x in look.items() if key != "data" and (key != "events" or is_last)}
    return kept | {
        key: float(f"{x:.9g}") if isinstance(x, float) else x
        for key, x in results.items()
        if not pd.isna(x)
    }


def checked_statistics(computed: Floats, schedule: Schedule, databases: LookDatabases) -> Floats:
    """The z's, by look. Those on record must agree with a look's own database, if it has one."""
    given = np.array([look.given for look in schedule.looks[: len(computed)]])
    for index in databases.by_look.keys() & range(len(computed)):
        for key, recorded, recomputed in zip(GIVEN, given[index], computed[index], strict=True):
            if not np.isnan(recorded) and not abs(recomputed - recorded) <= _rounding(recorded):
                raise InputError(
                    f"Look {index + 1} is recorded with {key} = {recorded:g}, but its database now "
                    f"gives {fixed(recomputed, 4)}. Either its data are not the database of the "
                    "time, or something has been edited since: the look's time, its τ or weights, "
                    "the test, or the coding of a column. Restore that. If the database is lost, "
                    "remove the look's data, and its recorded statistics are then used."
                )
        given[index] = np.nan
    return np.where(np.isnan(given), computed, given)


def _rounding(recorded: float) -> float:
    """Half of the last decimal place that was written, of two to four."""
    places = next((k for k in (2, 3) if round(recorded, k) == recorded), 4)
    return 0.501 * 10.0**-places


def unrecorded_looks(
    databases: LookDatabases, performed: Sequence[PerformedLook], schedule: Schedule
) -> tuple[int, ...]:
    """The past looks with no record, counted from 1. The latest is past once the data move on."""
    last = performed[-1]
    has_moved_on = databases.latest.follow_up > last.database.follow_up * (1 + 1e-9)
    past = schedule.looks[: len(performed) if has_moved_on else len(performed) - 1]
    return tuple(number for number, look in enumerate(past, 1) if not look.is_recorded)


def on_unrecorded(numbers: Sequence[int]) -> list[Note]:
    if not numbers:
        return []
    looks = f"Looks {joined(map(str, numbers))} have" if numbers[1:] else f"Look {numbers[0]} has"
    fact = (
        f"{looks} no record of the statistics and boundaries of the time. They were worked out "
        "from the plan as it now stands, so any edit since then may have changed them."
    )
    remedy = "Among the looks, paste the line that ends the report that was made at the time."
    return [Note(fact, "unrecorded", remedy)]


def on_a_changed_plan(spent: Floats, planned: Floats, schedule: Schedule) -> list[Note]:
    """A recorded boundary that the plan no longer gives shows that the plan has been edited."""
    for number, (look, then, now) in enumerate(
        zip(schedule.looks, spent, planned, strict=False), 1
    ):
        if look.is_recorded and not np.isclose(then, now, rtol=_ALIKE, atol=1e-7):
            fact = (
                f"By look {number}, the recorded boundaries spend {then:.3g} of the level, but the "
                f"plan as it now stands would spend {now:.3g}. So the level, its spending or that "
                "look seems to have been changed since. The record stands; but a change that is "
                "made after seeing results can raise the type I error rate."
            )
            if spent[-1] >= schedule.alpha * (1 - 1e-3) and len(spent) < len(schedule.looks):
                fact += " No level is left for a later look."
            return [Note(fact, "changed_plan", "Restore the plan as the protocol has it.")]
    return []
