"""A plan's interim looks, and its patients as they stood at the latest."""

from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from survbin.analysis.calls import Calls
from survbin.inference.calendar import Calendar
from survbin.inference.results import CombinedResult
from survbin.inference.schedule import options_at
from survbin.inference.sequential import sequential_test
from survbin.inference.trails import SequentialResult
from survbin.method.arrays import up_to
from survbin.reading.cohort.patients import (
    ONE_ARMED,
    Cohort,
    in_two_armed_strata,
    missing_rule_needed,
)
from survbin.reading.plans.plan import InterimPlan, Plan

Tested = TypeVar("Tested", bound=CombinedResult)


class LatestLook(NamedTuple):
    """`calls` have that look's options, and `test` its z's with the sequential p-values."""

    trail: SequentialResult
    patients: Cohort
    calls: Calls
    test: CombinedResult


def latest_look(plan: Plan, interim: InterimPlan, cohort: Cohort) -> LatestLook:
    # Strata with one arm stay in, since a later patient must not change an earlier look.
    trail = Calls(plan, cohort.everybody).required(
        "interim",
        sequential_test,
        entry="entry",
        alpha=plan.alpha,
        unit=plan.unit,
        **interim.options,
    )
    look = interim.options["looks"][len(trail.looks) - 1]
    patients = _cut(cohort, trail, plan)
    calls = Calls(replace(plan, test=options_at(look, plan.test)), patients.table)
    test = _with_pvalues(trail.looks[-1], trail.pvalue, trail.binary.pvalue, trail.survival.pvalue)
    return LatestLook(trail, patients, calls, test)


def without_pvalues(test: Tested) -> Tested:
    """Those of a fixed sample, which are not a sequential trial's."""
    return _with_pvalues(test, np.nan, np.nan, np.nan)


def _with_pvalues(test: Tested, combined: float, binary: float, survival: float) -> Tested:
    return replace(
        test,
        pvalue=combined,
        binary=replace(test.binary, pvalue=binary),
        survival=replace(test.survival, pvalue=survival),
    )


def _cut(cohort: Cohort, trail: SequentialResult, plan: Plan) -> Cohort:
    """A response that is not yet due is not missing: `due` marks the others."""
    whole, trial = cohort.everybody, trail.looks[-1].trial
    assert trial is not None
    calendar = Calendar(whole["entry"], plan.unit, whole["time"].to_numpy())
    elapsed = calendar.read("at", trail.at[-1]) - calendar.entry[np.asarray(trial.index)]
    due = up_to(plan.test["taub"], elapsed)
    time, status, binary, _ = trial.patients
    seen = whole.loc[np.asarray(trial.index)].assign(
        time=time, status=1 * status, binary=1 * binary
    )
    seen = seen.assign(recorded=seen["recorded"] | ~due).drop(columns="known", errors="ignore")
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
