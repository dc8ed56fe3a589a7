"""A plan's interim looks, and its patients as they stood at the latest."""

from contextlib import nullcontext
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from survbin.analysis.runner import PlanRunner
from survbin.errors import said_of
from survbin.inference.results import CombinedResult, EndpointResult
from survbin.inference.sequential.calendar import Calendar
from survbin.inference.sequential.paths import SequentialPath, SequentialResult
from survbin.inference.sequential.procedure import sequential_test
from survbin.inference.sequential.schedule import options_at
from survbin.method.arrays import up_to
from survbin.reading.cohort.patients import (
    ONE_ARMED,
    Cohort,
    Reading,
    in_two_armed_strata,
    missing_rule_needed,
)
from survbin.reading.plans.plan import InterimPlan, Plan
from survbin.units import days_in

Tested = TypeVar("Tested", CombinedResult, EndpointResult)


class LatestLook(NamedTuple):
    """`calls` have that look's options, and `test` its z's with the sequential p-values."""

    trail: SequentialResult
    patients: Cohort
    runner: PlanRunner
    test: CombinedResult


def latest_look(plan: Plan, interim: InterimPlan) -> LatestLook:
    """The patients are those of the latest look's own database, if it has one."""
    readings = {k: Reading(own) for k, own in ({-1: plan} | plan.look_plans).items()}
    cohorts = {k: _read(reading, k) for k, reading in readings.items()}
    numbers = pd.Index(np.concatenate([reading.ids for reading in readings.values()])).unique()
    # Strata with one arm stay in, since a later patient must not change an earlier look.
    runner = {
        k: PlanRunner(plan, own.everybody.assign(id=numbers.get_indexer(readings[k].ids)))
        for k, own in cohorts.items()
    }
    planned = interim.options["looks"]
    looks = [
        look | {"data": runner[k].columns["data"] if k in runner else None}
        for k, look in enumerate(planned)
    ]
    trail = runner[-1].required(
        "interim",
        sequential_test,
        entry="entry",
        id="id" if len(runner) > 1 else None,
        alpha=plan.alpha,
        unit=plan.unit if days_in(plan.unit) else None,
        **interim.options | {"looks": looks},
    )
    last = len(trail.looks) - 1
    used = cohorts[min((k for k in cohorts if k >= last), default=-1)]
    hashes = {file: digest for own in cohorts.values() for file, digest in own.hashes.items()}
    patients = _cut(replace(used, hashes=hashes), trail, plan)
    test = trail.looks[-1]
    test = replace(
        _as_on(test, trail),
        binary=_as_on(test.binary, trail.binary),
        survival=_as_on(test.survival, trail.survival),
    )
    options = options_at(planned[last], plan.test)
    return LatestLook(
        trail, patients, PlanRunner(replace(plan, test=options), patients.table), test
    )


def _read(reading: Reading, look: int) -> Cohort:
    with said_of(f"The data of look {look + 1} cannot be read.") if look >= 0 else nullcontext():
        return reading.cohort()


def _as_on(test: Tested, trail: SequentialPath) -> Tested:
    return replace(test, statistic=float(trail.statistics[-1]), pvalue=trail.pvalue)


def without_pvalues(test: CombinedResult) -> CombinedResult:
    """Those of a fixed sample, which are not a sequential trial's."""
    binary, survival = (replace(own, pvalue=np.nan) for own in (test.binary, test.survival))
    return replace(test, pvalue=np.nan, binary=binary, survival=survival)


def _cut(cohort: Cohort, trail: SequentialResult, plan: Plan) -> Cohort:
    """A response that is not yet due is not missing: `due` marks the others."""
    whole = cohort.everybody
    trial = trail.looks[-1].trial
    assert trial is not None
    calendar = Calendar(
        whole["entry"], plan.unit if days_in(plan.unit) else None, whole["time"].to_numpy()
    )
    elapsed = calendar.read("at", trail.at[-1]) - calendar.entry[np.asarray(trial.index)]
    due = up_to(plan.test["taub"], elapsed)
    time, status, binary, _ = trial.patients
    seen = whole.loc[np.asarray(trial.index)].assign(
        time=time, status=1 * status, binary=1 * binary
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
    missing = np.bincount(seen["treat"], ~seen["recorded"], 2).astype(int).tolist()
    if sum(missing) and plan.response.missing is None:
        raise missing_rule_needed(sum(missing), len(seen), "though it was due by the latest look")
    table = in_two_armed_strata(seen)
    steps = {
        "Entered after the latest look": whole.drop(seen.index),
        ONE_ARMED: seen.drop(table.index),
        "Analysed": table,
    }
    counts = {step: np.bincount(x["treat"], minlength=3) for step, x in steps.items() if len(x)}
    flow = pd.DataFrame.from_dict(counts, "index", columns=cohort.flow.columns)
    return replace(
        cohort,
        table=table.reset_index(drop=True),
        everybody=seen.assign(analysed=seen.index.isin(table.index)).reset_index(drop=True),
        flow=pd.concat([cohort.flow.drop(list(steps), errors="ignore"), flow]).rename_axis("step"),
        missing_response=dict(zip(cohort.missing_response, missing, strict=True)),
    )
