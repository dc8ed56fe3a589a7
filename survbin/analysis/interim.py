"""A plan's interim looks, and its patients as they stood at the latest."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from survbin.analysis.descriptive import STILL_FOLLOWED
from survbin.analysis.runner import PlanRunner, blaming, with_pvalues
from survbin.compat.imports import on_first_use
from survbin.errors import said_of
from survbin.formatting import counted
from survbin.inference.results import CombinedResult
from survbin.inference.sequential.calendar import Calendar
from survbin.inference.sequential.paths import SequentialResult
from survbin.inference.sequential.procedure import sequential_test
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
    last = len(result.looks) - 1
    used = cohorts[min((index for index in cohorts if index >= last), default=CURRENT)]
    hashes = {file: digest for each in cohorts.values() for file, digest in each.hashes.items()}
    notes = used.notes
    later = len(readings[CURRENT].in_the_arms) - len(readings[CURRENT].compared)
    if later and used is not cohorts[CURRENT]:
        fact = f"The current database has {counted(later, 'patient')} who entered after the cutoff."
        notes += (Note(fact, "looks", "For a new look, move the cutoff."),)
    return result, _cut(replace(used, hashes=hashes, notes=notes), result, plan)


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
    calendar = Calendar(
        whole["entry"], plan.unit if days_in(plan.unit) else None, whole["time"].to_numpy()
    )
    elapsed = (
        calendar.read("at", looks.at[-1]) - calendar.entry[whole.index.get_indexer(trial.index)]
    )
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
