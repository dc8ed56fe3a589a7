"""From a plan to every number that `survbin analyze` and a trial's report show."""

from survbin.analysis.planned import Analysis, analyze
from survbin.analysis.record import as_record

__all__ = ["Analysis", "analyze", "as_record"]
