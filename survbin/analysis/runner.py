"""Call the public functions on a plan's patients, with the plan's options."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from survbin.errors import said_of
from survbin.inference.combined import combined_result
from survbin.inference.effects import Effects, effects_of
from survbin.inference.fitted import FittedTest, fit_test, trial_among
from survbin.inference.results import CombinedResult
from survbin.inference.settings import Settings, check_settings, options_among
from survbin.method.extensions.trial import Trial
from survbin.reading.cohort.baseline import PREFIX
from survbin.reading.plans.plan import Plan

Answer = TypeVar("Answer")


@dataclass(frozen=True, eq=False)
class PlanRunner:
    plan: Plan
    table: pd.DataFrame
    is_sequential: bool = False
    prefix: str = ""  # of the columns' names, in a table that several hypotheses share

    @cached_property
    def columns(self) -> dict[str, Any]:
        """The arguments that name the patients' columns."""
        vectors = ("time", "status", "binary", "treat", "known", "response_time", "competing")
        arguments: dict[str, Any] = {x: self.prefix + x for x in vectors if x in self.table}
        if "stratum" in self.table:
            arguments["strata"] = self.prefix + "stratum"
        covariates = {name: self.prefix + PREFIX + name for name in self.plan.covariates}
        return arguments | {"covariates": covariates or None, "data": self.table}

    @cached_property
    def trial(self) -> Trial:
        return trial_among(self.columns)

    def arguments(self, **changes: Any) -> dict[str, Any]:
        """Those of `lstats`. A change to None leaves one out."""
        arguments = self.columns | self.plan.test | changes
        return {name: x for name, x in arguments.items() if x is not None}

    def call(self, section: str, function: Callable[..., Answer], **changes: Any) -> Answer:
        """A public function, for that section of the plan."""
        with blaming(self.plan, section):
            return function(**self.arguments(**changes))

    def fit(self, **changes: Any) -> FittedTest:
        settings = check_settings(self.trial.patients, **options_among(self.plan.test | changes))
        key = replace(settings, wb=0, ws=1)  # the endpoints' weights change no fit
        if key not in self._fitted:
            self._fitted[key] = fit_test(self.trial, settings)
        return replace(self._fitted[key], settings=settings)

    @cached_property
    def _fitted(self) -> dict[Settings, FittedTest]:
        return {}

    def test(self, **changes: Any) -> CombinedResult:
        """What `lstats` gives. At a look it has no p-values, which would be a fixed sample's."""
        needs_both = not (self.plan.hypothesis or self.plan.interim)
        test = combined_result(self.fit(**changes), only_weighted=not needs_both)
        if self.is_sequential:
            return with_pvalues(test, math.nan, math.nan, math.nan)
        return test

    def effects(self) -> Effects:
        with blaming(self.plan, "test"):
            effects = effects_of(
                self.trial,
                self.fit().settings,
                self.plan.confidence,
                with_correlation=self.plan.endpoint == "combined",
            )
        return replace(effects, logrank_pvalue=math.nan) if self.is_sequential else effects

    def unadjusted(self) -> "PlanRunner":
        return replace(self, plan=replace(self.plan, covariates=()))

    def on(self, table: pd.DataFrame) -> "PlanRunner":
        return replace(self, table=table)


def blaming(plan: Plan, section: str) -> AbstractContextManager[None]:
    return said_of(f"[{section}] of {plan.path.name} cannot be run.")


def with_pvalues(
    test: CombinedResult, combined: float, binary: float, survival: float
) -> CombinedResult:
    return replace(
        test,
        pvalue=combined,
        binary=replace(test.binary, pvalue=binary),
        survival=replace(test.survival, pvalue=survival),
    )
