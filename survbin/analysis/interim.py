"""A plan's interim looks, and its patients as they stood at the latest."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from survbin.analysis.descriptive import STILL_FOLLOWED
from survbin.analysis.design_inputs import without
from survbin.analysis.runner import PlanRunner, blaming, with_pvalues
from survbin.compat.imports import on_first_use
from survbin.errors import InputError, said_of
from survbin.formatting import counted, fixed, joined
from survbin.inference.results import CombinedResult
from survbin.inference.sequential.calendar import Calendar
from survbin.inference.sequential.paths import SequentialResult
from survbin.inference.sequential.performed_looks import REPLAY
from survbin.inference.sequential.procedure import sequential_test
from survbin.inference.sequential.schedule import GIVEN
from survbin.method.arrays import up_to
from survbin.notes import Note
from survbin.reading.cohort.files import DataFiles
from survbin.reading.cohort.patients import (
    ANALYSED,
    ONE_ARMED,
    ROUNDING,
    Cohort,
    Reading,
    in_two_armed_strata,
    missing_rule_needed,
)
from survbin.reading.plans.plan import Plan
from survbin.units import days_in

CURRENT = -1  # the database of [data], beside those of the looks
KEY = "patient key"  # the column by which the looks' databases are matched


def read_databases(plan: Plan, files: DataFiles) -> dict[int, Reading]:
    """The current database, and those of the looks that have their own."""
    readings = {CURRENT: Reading(plan, files)}
    _ = readings[CURRENT].cohort
    for index, look_plan in plan.look_plans.items():
        with said_of(f"The data of look {index + 1} cannot be read."):
            readings[index] = Reading(look_plan, files)
            _ = readings[index].cohort
    return readings


def sequential_arguments(plan: Plan, readings: dict[int, Reading]) -> dict[str, Any]:
    """Those of `sequential_test`, with the current database as `data`."""
    assert plan.interim is not None
    # Strata with one arm stay in, since a later patient must not change an earlier look.
    tables = {index: each.everybody.assign(**{KEY: each.ids}) for index, each in readings.items()}
    return PlanRunner(plan, tables[CURRENT]).arguments(
        entry="entry",
        id=KEY if len(tables) > 1 else None,
        alpha=plan.alpha,
        unit=plan.unit if days_in(plan.unit) else None,
        **plan.interim.options
        | {"looks": [look | {"data": tables.get(k)} for k, look in enumerate(plan.looks)]},
    )


def latest_look(plan: Plan, files: DataFiles) -> tuple[SequentialResult, Cohort]:
    """All the looks so far; and the latest one's patients, from its own database if it has one."""
    readings = read_databases(plan, files)
    cohorts = {index: reading.cohort for index, reading in readings.items()}
    with blaming(plan, "interim"):
        result = sequential_test(**sequential_arguments(plan, readings))
    whose = _database_of(len(result.looks) - 1, readings)
    used = cohorts[whose]
    on_files = [*_stale_files(readings, result), *_unused_files(plan, readings, result, whose)]
    result = replace(result, notes=(*result.notes, *on_files))
    hashes = {file: digest for each in cohorts.values() for file, digest in each.hashes.items()}
    notes = used.notes
    later = len(readings[CURRENT].in_the_arms) - len(readings[CURRENT].compared)
    if later and used is not cohorts[CURRENT]:
        fact = f"The current database has {counted(later, 'patient')} who entered after the cutoff."
        notes += (Note(fact, "looks", "For a new look, move the cutoff."),)
    return result, _cut(replace(used, hashes=hashes, notes=notes), result, plan)


def _database_of(look: int, readings: dict[int, Reading]) -> int:
    """A look with no database of its own is cut from the next that there is."""
    return min((index for index in readings if index >= look), default=CURRENT)


def _stale_files(readings: dict[int, Reading], looks: SequentialResult) -> Iterator[Note]:
    """The test compares two looks' follow-up. It cannot see that another file is the old one."""
    performed = range(len(looks.looks))
    own = [_database_of(k, readings) for k in performed]
    for k in (k for k in performed[1:] if own[k] != own[k - 1]):
        if looks.sources[k - 1] == REPLAY:  # which is cut from a later file, perhaps this one
            continue
        earlier, later = readings[own[k - 1]], readings[own[k]]
        plan = later.plan
        pairs = zip(earlier.plan.sources, plan.sources, strict=True)
        same = [b for a, b in pairs if earlier.cohort.hashes[a.file] == later.cohort.hashes[b.file]]
        stale = [x.file for x in same if looks.patients[k] > looks.patients[k - 1]]
        before, now = (set(x.ids[x.everybody["recorded"]]) for x in (earlier, later))
        due_before, due_now = (
            set(_ids_due(x, looks, j)) for x, j in ((earlier, k - 1), (later, k))
        )
        if due_now - due_before - now and now <= before:
            stale.append((plan.response.source or plan.data).file)
        for file in dict.fromkeys(stale):
            yield Note(
                f"The file {file} of look {k + 1} adds nothing to that of look {k}, although more "
                "patients have entered or have become due for assessment. It may be the old file.",
                "database",
                "Replace it by the new one.",
            )


def _ids_due(reading: Reading, looks: SequentialResult, k: int) -> np.ndarray:
    elapsed = _elapsed(reading.everybody, reading.plan, looks.at[k])
    return reading.ids[up_to(reading.plan.test["taub"], elapsed)]


def _elapsed(patients: pd.DataFrame, plan: Plan, at: Any) -> np.ndarray:
    """Each patient's time from entry to a look."""
    unit = plan.unit if days_in(plan.unit) else None
    calendar = Calendar(patients["entry"], unit, patients["time"].to_numpy())
    return calendar.read("at", at) - calendar.entry


def _unused_files(
    plan: Plan, readings: dict[int, Reading], looks: SequentialResult, whose: int
) -> Iterator[Note]:
    """`whose` is the database of the latest look."""
    number = len(looks.looks)
    for k, look in enumerate(plan.looks[number:], number):
        if "data" in look and k != whose:
            yield Note(
                f"{look['data']} was not used, since look {k + 1} is still to come.", "looks"
            )
    named = [x.file for x in plan.sources if x not in readings[whose].plan.sources]
    if not named:
        return
    fact = (
        f"The plan names {joined(dict.fromkeys(named))} as its data, but look {number} was "
        f"analysed from its own database, {plan.looks[whose]['data']}."
    )
    arguments = sequential_arguments(plan, readings)
    *past, latest = arguments["looks"][:number]
    again = [*past, without(latest, "data", *GIVEN), *arguments["looks"][number:]]
    try:
        z = sequential_test(**arguments | {"looks": again}).statistics[number - 1]
    except (InputError, IndexError):  # that look cannot be cut from them
        z = np.nan
    if fixed(z) == fixed(looks.statistics[-1]):
        yield Note(f"{fact} Both give the same z.", "looks")
        return
    other = f" The data that were not used would give z = {fixed(z)}." if np.isfinite(z) else ""
    remedy = "If this look is still to be reported from those, remove its data and its record."
    yield Note(fact + other, "unused_data", remedy)


def sequential_test_at_latest(looks: SequentialResult) -> CombinedResult:
    """The latest look's z's, with the sequential p-values."""
    test = looks.looks[-1]
    test = replace(
        test,
        statistic=float(looks.statistics[-1]),
        binary=replace(test.binary, statistic=float(looks.binary.statistics[-1])),
        survival=replace(test.survival, statistic=float(looks.survival.statistics[-1])),
    )
    return with_pvalues(test, looks.pvalue, looks.binary.pvalue, looks.survival.pvalue)


def _cut(cohort: Cohort, looks: SequentialResult, plan: Plan) -> Cohort:
    """A response that is not yet due is not missing: `due` marks the others."""
    whole = cohort.everybody
    trial = looks.looks[-1].trial
    assert trial is not None
    elapsed = _elapsed(whole, plan, looks.at[-1])[whole.index.get_indexer(trial.index)]
    due = up_to(plan.test["taub"], elapsed)
    time, status, binary, _ = trial.patients
    seen = whole.loc[np.asarray(trial.index)]
    # The file's values may be of a later time than the look.
    has_ended = trial.until_any_event.status | (time < elapsed - ROUNDING * time.max())
    is_assessed = binary | due & (has_ended | (trial.response_time is None))
    seen = seen.assign(
        time=time,
        status=1 * status,
        binary=1 * binary,
        ended_as=seen["ended_as"].where(has_ended, STILL_FOLLOWED),
        response_as=seen["response_as"].where(is_assessed, ""),
    )
    seen = seen.assign(recorded=seen["recorded"] | ~due).drop(columns="known", errors="ignore")
    if trial.competing is not None:
        seen["competing"] = 1 * trial.competing
    if trial.known is not None:
        seen["known"] = 1 * trial.known
    if trial.response_time is not None:
        seen["response_time"] = np.where(binary, trial.response_time, np.nan)
    elif not due.all():
        seen["due"] = due
    table = in_two_armed_strata(seen)
    missing = np.bincount(table["treat"], ~table["recorded"], 2).astype(int).tolist()
    if sum(missing) and plan.response.missing is None:
        raise missing_rule_needed(sum(missing), len(table), "though it was due by the latest look")
    steps = {
        "Entered after the latest look": whole.drop(seen.index),
        ONE_ARMED: seen.drop(table.index),
        ANALYSED: table,
    }
    counts = {step: np.bincount(x["treat"], minlength=3) for step, x in steps.items() if len(x)}
    flow = pd.DataFrame.from_dict(counts, "index", columns=cohort.flow.columns)
    return replace(
        cohort,
        table=table,
        everybody=seen.assign(analysed=seen.index.isin(table.index)),
        flow=pd.concat([cohort.flow.drop(list(steps), errors="ignore"), flow]).rename_axis("step"),
        missing_response=dict(zip(cohort.missing_response, missing, strict=True)),
    )


__getattr__ = on_first_use(__name__)
