"""Call the public functions on a plan's patients, with the plan's options."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from survbin.errors import said_of
from survbin.inference.combined import combined_result
from survbin.inference.effects import OF_THE_TEST, Effects, effects
from survbin.inference.fitted import FittedTest, fit_test, refuse_extensions, trial_among
from survbin.inference.results import CombinedResult
from survbin.inference.settings import Settings, check_settings, options_among, unused_notes
from survbin.method.extensions.trial import Trial
from survbin.reading.cohort.baseline import PREFIX
from survbin.reading.plans.plan import Plan

Answer = TypeVar("Answer")


@dataclass(frozen=True, eq=False)
class PlanRunner:
    plan: Plan
    table: pd.DataFrame

    @cached_property
    def columns(self) -> dict[str, Any]:
        """The arguments that name the patients' columns."""
        own = {
            name: name
            for name in ("time", "status", "binary", "treat", "known", "response_time", "competing")
        }
        named = own | {"strata": "stratum"}
        arguments: dict[str, Any] = {key: name for key, name in named.items() if name in self.table}
        covariates = {name: PREFIX + name for name in self.plan.covariates}
        # Text is a category, even where it looks like numbers.
        text = {x: "category" for x in covariates.values() if self.table[x].dtype.kind != "f"}
        return arguments | {"covariates": covariates or None, "data": self.table.astype(text)}

    @cached_property
    def trial(self) -> Trial:
        return trial_among(self.columns)

    def __call__(self, function: Callable[..., Answer], **changes: Any) -> Answer:
        """A change to None leaves an argument out."""
        arguments = self.columns | self.plan.test | changes
        return function(**{name: value for name, value in arguments.items() if value is not None})

    def test(self, **changes: Any) -> CombinedResult:
        """What `lstats` gives, without checking the patients again."""
        return combined_result(self._fit(**changes))

    def _fit(self, **changes: Any) -> FittedTest:
        settings = check_settings(self.trial.patients, **options_among(self.plan.test | changes))
        key = replace(settings, wb=0, ws=1)  # the endpoints' weights change no fit
        if key not in self._fitted:
            self._fitted[key] = fit_test(self.trial, settings)
        return replace(self._fitted[key], settings=settings)

    @cached_property
    def _fitted(self) -> dict[Settings, FittedTest]:
        return {}

    def required(self, section: str, function: Callable[..., Answer], **changes: Any) -> Answer:
        with self._blaming(section):
            return self(function, **changes)

    def planned_fit(self) -> FittedTest:
        with self._blaming("test"):
            refuse_extensions(self.columns, check_settings(None, **self.plan.test).method)
            fitted = self._fit()
        return replace(fitted, notes=(*fitted.notes, *unused_notes(fitted.settings)))

    def planned_test(self) -> CombinedResult:
        fitted = self.planned_fit()
        with self._blaming("test"):
            return combined_result(fitted)

    def _blaming(self, section: str) -> AbstractContextManager[None]:
        return said_of(f"[{section}] of {self.plan.path.name} cannot be run.")

    def effects(self) -> Effects:
        return self.required(
            "test", effects, confidence=self.plan.confidence, **dict.fromkeys(OF_THE_TEST)
        )

    def unadjusted(self) -> "PlanRunner":
        return replace(self, plan=replace(self.plan, covariates=()))

    def on(self, table: pd.DataFrame) -> "PlanRunner":
        return replace(self, table=table)
