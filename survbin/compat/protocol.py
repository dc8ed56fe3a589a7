"""The model of a protocol that version 0.3 kept beside the plan, and that its pickles hold."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from survbin.analysis.labels import Labels
from survbin.analysis.vocabulary import Vocabulary
from survbin.reading.plans.plan import Plan
from survbin.reading.plans.reader import plan_from


@dataclass(frozen=True)
class Protocol:
    title: str
    unit: str
    labels: tuple[str, str]
    names: tuple[str, str]
    alpha: float
    design: dict[str, Any]
    test: dict[str, Any]
    interim: dict[str, Any]
    estimand: dict[str, str]
    uncovered: tuple[str, ...]
    ignored: tuple[str, ...]
    adjustment: dict[str, list[str]]

    @classmethod
    def of(cls, plan: Plan) -> "Protocol | None":
        if plan.design is None:
            return None
        names = Vocabulary.of(plan)
        adjustment = {"strata": plan.strata, "covariates": plan.covariates}
        return cls(
            title=plan.title,
            unit=plan.unit,
            labels=Labels(plan).arms,
            names=(names.binary, names.survival),
            alpha=plan.alpha,
            design=plan.design,
            test=plan.test,
            interim=plan.interim.options if plan.interim else {},
            estimand=plan.estimand or {},
            uncovered=(),
            ignored=(),
            adjustment={key: list(columns) for key, columns in adjustment.items() if columns},
        )

    def as_plan(self) -> Plan:
        control, treatment = self.labels
        response, survival = self.names
        tables = {
            "title": self.title,
            "arms": {"control": control, "treatment": treatment},
            "survival": {"unit": self.unit, "name": survival, "good": self.design.get("good")},
            "response": {"name": response},
            "test": self.test | self.adjustment | {"alpha": self.alpha},
            "interim": self.interim,
            "design": self.design,
            "estimand": self.estimand,
        }
        return plan_from(tables, Path("plan.toml"), "")
