"""Carry out a plan."""

import math
from dataclasses import replace
from os import PathLike

from survbin.analysis.assumptions import with_assumptions
from survbin.analysis.comparison import compare
from survbin.analysis.diagnostics import diagnostics
from survbin.analysis.family import FamilyAnalysis, analyze_family
from survbin.analysis.interim import latest_look, without_pvalues
from survbin.analysis.missing import under_each_rule
from survbin.analysis.result import Analysis
from survbin.analysis.runner import PlanRunner
from survbin.analysis.sections import sections
from survbin.analysis.sensitivity import sensitivity
from survbin.notes import quietly
from survbin.reading.cohort.patients import read_patients
from survbin.reading.plans.plan import Plan, read_plan


@quietly()
def analyze(plan: Plan | str | PathLike[str]) -> Analysis | FamilyAnalysis:
    """Read a plan's data, and run all that it asks for. The same files give the same result.

    Parameters
    ----------
    plan
        The path of a plan file, or the result of `read_plan`.

    Returns
    -------
    Analysis
        Every result. It holds the patients' rows, though not their identifiers. A plan with
        `[[hypothesis]]` gives a `FamilyAnalysis`.

    Examples
    --------
    >>> round(analyze("data/example/plan.toml").test.statistic, 2)
    4.26
    """
    if not isinstance(plan, Plan):
        plan = read_plan(plan)
    if plan.family:
        return analyze_family(plan)
    if plan.interim:
        looks, patients, runner, normal = latest_look(plan, plan.interim)
    else:
        patients = read_patients(plan)
        looks = None
        runner = PlanRunner(plan, patients.table)
        normal = runner.planned_test()
    rules = under_each_rule(patients, plan.response.missing)
    analysis = compare(plan, patients, runner, normal, looks)
    analysis = replace(analysis, sensitivity=sensitivity(runner, normal.settings, rules))
    analysis = replace(
        analysis, warnings=diagnostics(analysis), sections=sections(analysis, runner)
    )
    analysis = with_assumptions(analysis)
    return _sequential(analysis) if looks else analysis


def _sequential(analysis: Analysis) -> Analysis:
    plain = analysis.unadjusted
    return replace(
        analysis,
        effects=replace(analysis.effects, logrank_pvalue=math.nan),
        sensitivity=tuple(
            replace(each, result=each.result and without_pvalues(each.result))
            for each in analysis.sensitivity
        ),
        unadjusted=plain
        and plain._replace(
            test=without_pvalues(plain.test),
            effects=replace(plain.effects, logrank_pvalue=math.nan),
        ),
    )
