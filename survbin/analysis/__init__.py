"""From a plan to every number that `survbin analyze` and a trial's report show."""

from survbin.analysis.arguments import arguments_of, read_patients
from survbin.analysis.family import FamilyAnalysis
from survbin.analysis.record import as_record, versions
from survbin.analysis.result import Analysis
from survbin.analysis.trial import analyze
from survbin.analysis.trial_design import design_trial
from survbin.compat.imports import on_first_use
from survbin.reading.plans.reader import read_plan

__all__ = [
    "Analysis",
    "FamilyAnalysis",
    "analyze",
    "arguments_of",
    "as_record",
    "design_trial",
    "read_patients",
    "read_plan",
    "versions",
]


__getattr__ = on_first_use(__name__)
