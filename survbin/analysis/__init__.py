"""From a plan to every number that `survbin analyze` and a trial's report show."""

from survbin.analysis.family import FamilyAnalysis
from survbin.analysis.planned import analyze
from survbin.analysis.planning import design_trial
from survbin.analysis.record import as_record, versions
from survbin.analysis.result import Analysis
from survbin.compat.imports import on_first_use
from survbin.reading.plans.plan import read_plan

__all__ = [
    "Analysis",
    "FamilyAnalysis",
    "analyze",
    "as_record",
    "design_trial",
    "read_plan",
    "versions",
]


__getattr__ = on_first_use(__name__)
