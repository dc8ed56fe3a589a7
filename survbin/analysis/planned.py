"""Carry out a plan."""

from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from typing import Any

import pandas as pd

from survbin.analysis.doubts import Doubt, doubts
from survbin.analysis.sensitivity import Variation, sensitivity
from survbin.errors import InputError
from survbin.inference.closed import ClosedResult, closed_test
from survbin.inference.combined import lstats
from survbin.inference.effects import Effects, effects
from survbin.inference.inputs import check_trial
from survbin.inference.maximum import MaxResult, max_test
from survbin.inference.resampled import lstats_boots, permutation_test
from survbin.inference.results import CombinedResult, ResampledResult
from survbin.inference.strata import strata_table
from survbin.reading.cohort.patients import Cohort, read_patients
from survbin.reading.plans.plan import Plan, Resampling, read_plan

_COLUMNS = ("time", "status", "binary", "treat")


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """A plan, its patients and its results. What the plan does not ask for is None."""

    plan: Plan
    patients: Cohort
    test: CombinedResult
    closed: ClosedResult
    effects: Effects
    strata: pd.DataFrame | None
    maximum: MaxResult | None
    permutation: ResampledResult | None
    bootstrap: ResampledResult | None
    sensitivity: tuple[Variation, ...]
    warnings: tuple[Doubt, ...]

    @property
    def labels(self) -> tuple[str, str]:
        return self.patients.control, self.patients.treatment

    @property
    def significant(self) -> bool:
        """Whether the planned test rejects, in its consonant form if the plan chooses that."""
        return self.closed.pvalue <= self.plan.alpha

    @property
    def notes(self) -> tuple[str, ...]:
        maximum = self.maximum.notes if self.maximum else ()
        found = (*self.patients.notes, *self.test.notes, *self.effects.notes, *maximum)
        return tuple(dict.fromkeys(found))


def analyze(plan: Plan | str | PathLike[str]) -> Analysis:
    """Read a plan's data and run all that it asks for. The same files give the same result."""
    plan = plan if isinstance(plan, Plan) else read_plan(plan)
    patients = read_patients(plan)
    table, strata = patients.table, "stratum" if plan.strata else None

    def run(section: str, function: Callable[..., Any], **options: Any) -> Any:
        try:
            return function(*_COLUMNS, data=table, strata=strata, **plan.test, **options)
        except InputError as error:
            raise InputError(f"[{section}] of {plan.path.name} cannot be run. {error}") from None

    def resampled(section: str, function: Callable[..., Any], asked: Resampling | None) -> Any:
        return asked and run(section, function, n_resamples=asked.n_resamples, rng=asked.seed)

    def with_options(options: dict[str, Any]) -> CombinedResult:
        return lstats(*_COLUMNS, data=table, strata=strata, **options)

    test = run("test", lstats)
    trial = check_trial(*_COLUMNS, strata, table)
    candidates = plan.max_candidates
    return Analysis(
        plan=plan,
        patients=patients,
        test=test,
        closed=closed_test(test, consonant=plan.consonant),
        effects=run("test", effects, confidence=plan.confidence),
        strata=strata_table(trial, test.settings.tau) if strata else None,
        maximum=run("max_test", max_test, candidates=candidates) if candidates else None,
        permutation=resampled("permutation", permutation_test, plan.permutation),
        bootstrap=resampled("bootstrap", lstats_boots, plan.bootstrap),
        sensitivity=sensitivity(with_options, plan.test, test.settings, trial.patients),
        warnings=doubts(plan, patients, test),
    )
