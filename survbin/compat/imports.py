"""Answer the old address of a module, a function or a class with the thing itself."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any


def _moved(old: str, new: str, modules: str) -> dict[str, str]:
    return {f"{old}.{module}": f"{new}.{module}" for module in modules.split()}


MOVED = {
    "reading.cohort.entry": "compat.reading",
    "analysis.handover": "compat.helpers",
    **_moved("estimators", "method", "arrays counts curves fit influence moments normal weights"),
    **_moved("estimators", "method.extensions", "candidates intervals resampling"),
    "estimators.kernel": "method.published.kernel",
    "estimators.published": "method.published.theorem",
    "inference.comparators": "method.extensions.hazards",
    **_moved("reading", "reading.cohort", "conventions endpoints joining patients"),
    **_moved("reading", "reading.drafts", "draft survey"),
    **_moved("reading", "reading.formats", "cells columns dates decoding delimited grid limits"),
    **_moved("reading", "reading.formats", "r_files tables typed_files values workbooks"),
    "reading.digitised": "reading.figures.digitised",
    "reading.plan": "reading.plans.plan",
    "reading.plan_keys": "reading.plans.keys",
    "reading.plan_text": "reading.plans.text",
    "reconstruction.interval": "reconstruction.stretch",
    **_moved("reporting", "reporting.kit", "figures overlay page simulated style"),
    **_moved("reporting", "reporting.notebooks", "build execute flatten render"),
    "reporting.ipilimumab": "compat.ipilimumab",
    "reporting.landmark": "reporting.trial.landmark",
    "reporting.trial_methods": "reporting.trial.methods",
    "reporting.trial_summary": "reporting.trial.summary",
    "reporting.trial_tables": "reporting.trial.tables",
    "reporting.trial_words": "reporting.trial.words",
}
RENAMED = {
    "estimators.curves": {"Survival": "ProductLimit"},
    "reading.patients": {"Patients": "Cohort"},
    "reading.plan": {"Survival": "SurvivalPlan", "Response": "ResponsePlan"},
    "reconstruction.interval": {"Interval": "Stretch"},
}
_HELPERS, _READING = "compat.helpers", "compat.reading"
ELSEWHERE = {
    "estimators.fit": {"stratified_moments": _HELPERS},
    "estimators.influence": {"covariance_between_weights": _HELPERS},
    "estimators.intervals": {"area_difference": _HELPERS},
    "estimators.moments": {"combine_strata": "method.extensions.strata"},
    "estimators.resampling": {"resampled_moments": _HELPERS},
    "inference.comparators": {
        "logrank_chi_square": _HELPERS,
        "proportion_limits": "method.extensions.intervals",
    },
    "reading.cells": {"typed_columns": _HELPERS},
    "reading.dates": {"days_in": "units"},
    "method.extensions.interaction": {"steady_variance": _HELPERS},
    "reading.formats.dates": dict.fromkeys(
        ["day_numbers", "days_between", "infer_order"], _READING
    ),
    "reading.cohort.endpoints": dict.fromkeys(
        ["survival_times", "response_times", "day_comes_first"], _READING
    ),
}
_EMPTIED = "survbin.estimators"


class _OldNames(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name == _EMPTIED:
            return ModuleSpec(name, self, is_package=True)
        is_moved = name.startswith("survbin.") and name.removeprefix("survbin.") in MOVED
        return ModuleSpec(name, self) if is_moved else None

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ == _EMPTIED:
            vars(module)["__getattr__"] = on_first_use(_EMPTIED)
            return
        old = module.__name__.removeprefix("survbin.")
        home = import_module(f"survbin.{MOVED[old]}")
        for before, now in RENAMED.get(old, {}).items():
            setattr(home, before, getattr(home, now))
        for name, place in ELSEWHERE.get(old, {}).items():
            setattr(home, name, getattr(import_module(f"survbin.{place}"), name))
        sys.modules[module.__name__] = home


def on_first_use(module: str) -> Callable[[str], Any]:
    """A module's `__getattr__`: it imports a submodule, or finds a name that has moved away.

    So `import survbin` is quick, and still gives every path such as `survbin.reading.tables`.
    """

    def find(name: str) -> Any:
        if place := ELSEWHERE.get(module.removeprefix("survbin."), {}).get(name):
            return getattr(import_module(f"survbin.{place}"), name)
        is_package = "__path__" in vars(sys.modules[module])
        if is_package and name.isidentifier() and find_spec(f"{module}.{name}"):
            return import_module(f"{module}.{name}")
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def install() -> None:
    sys.meta_path.append(_OldNames())
