"""Call the public functions on a plan's patients, with the plan's options."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import pandas as pd

from survbin.errors import InputError
from survbin.inference.effects import OF_THE_TEST, Effects, effects
from survbin.inference.problem import trial_among
from survbin.method.extensions.trial import Trial
from survbin.reading.cohort.baseline import PREFIX
from survbin.reading.plans.plan import Plan

Answer = TypeVar("Answer")


@dataclass(frozen=True, eq=False)
class Calls:
    plan: Plan
    table: pd.DataFrame

    @property
    def columns(self) -> dict[str, Any]:
        """The arguments that name the patients' columns."""
        own = {
            name: name for name in ("time", "status", "binary", "treat", "known", "response_time")
        }
        named = own | {"strata": "stratum"}
        arguments: dict[str, Any] = {key: name for key, name in named.items() if name in self.table}
        if self.plan.covariates:
            arguments["covariates"] = {
                name: self.table[PREFIX + name] for name in self.plan.covariates
            }
        return arguments | {"data": self.table}

    @property
    def trial(self) -> Trial:
        return trial_among(self.columns)

    def __call__(self, function: Callable[..., Answer], **changes: Any) -> Answer:
        """A change to None leaves an argument out."""
        arguments = self.columns | self.plan.test | changes
        return function(**{name: value for name, value in arguments.items() if value is not None})

    def required(self, section: str, function: Callable[..., Answer], **changes: Any) -> Answer:
        try:
            return self(function, **changes)
        except InputError as error:
            raise InputError(
                f"[{section}] of {self.plan.path.name} cannot be run. {error}"
            ) from None

    def effects(self) -> Effects:
        return self.required(
            "test", effects, confidence=self.plan.confidence, **dict.fromkeys(OF_THE_TEST)
        )

    def unadjusted(self) -> "Calls":
        return replace(self, plan=replace(self.plan, covariates=()))

    def on(self, table: pd.DataFrame) -> "Calls":
        return replace(self, table=table)
