"""Where each module, function and class of an earlier version is now. Nothing here is imported."""


def _moved(old: str, new: str, modules: str) -> dict[str, str]:
    return {f"{old}.{module}": f"{new}.{module}" for module in modules.split()}


def _merged(package: str, new: str, modules: str) -> dict[str, str]:
    return {f"{package}.{module}": f"{package}.{new}" for module in modules.split()}


def _gone_to(module: str, names: str) -> dict[str, str]:
    return {name: f"{module}.{name}" for name in names.split()}


MODULES = {
    **_moved("estimators", "method", "arrays counts curves fit influence moments normal weights"),
    **_moved("estimators", "method.extensions", "candidates intervals resampling"),
    "estimators.kernel": "method.published.kernel",
    "estimators.published": "method.published.theorem",
    "method.extensions.censored_response": "method.extensions.incidence",
    **_moved("inference", "inference.sequential", "calendar databases monitoring schedule"),
    "method.extensions.closure": "method.extensions.multiplicity",
    "method.extensions.graph": "method.extensions.multiplicity",
    "method.extensions.skewness": "method.extensions.looks",
    "simulation.rivals": "simulation.comparators",
    "inference.comparators": "method.extensions.hazards",
    "inference.held_looks": "inference.sequential.performed_looks",
    "inference.problem": "inference.fitted",
    "inference.spending": "inference.sequential.spending",
    "inference.trails": "inference.sequential.paths",
    "inference.unused": "inference.settings",
    "simulation.interim": "simulation.sequential_formula",
    "simulation.margins": "simulation.decisions",
    "simulation.pilot": "simulation.prognosis",
    "simulation.staggered": "simulation.sequential_simulation",
    "simulation.tally": "simulation.study",
    "reconstruction.interval": "reconstruction.stretch",
    "reconstruction.line": "reconstruction.points",
    "reconstruction.strays": "reconstruction.points",
    **_moved("reading", "reading.cohort", "conventions endpoints joining patients"),
    **_moved("reading", "reading.drafts", "draft survey"),
    **_moved("reading", "reading.formats", "cells columns dates decoding delimited grid limits"),
    **_moved("reading", "reading.formats", "r_files tables typed_files values workbooks"),
    "reading.cohort.entry": "compat.reading",
    "reading.digitised": "reading.figures.digitised",
    "reading.plan": "reading.plans.plan",
    "reading.plan_keys": "reading.plans.keys",
    "reading.plan_text": "reading.plans.text",
    "analysis.calls": "analysis.runner",
    "analysis.doubts": "analysis.diagnostics",
    **_merged("analysis", "descriptive", "characteristics landmark milestones"),
    **_merged("analysis", "sensitivity", "adjustment association missing"),
    "analysis.assumptions": "analysis.design_inputs",
    "analysis.names": "analysis.vocabulary",
    "analysis.planned": "analysis.trial",
    "analysis.planning": "analysis.trial_design",
    "analysis.sections": "analysis.result",
    "analysis.selection": "analysis.bias",
    "reading.cohort.check": "analysis.check",
    "reading.plans.protocol": "compat.protocol",
    "analysis.handover": "compat.helpers",
    **_moved("reporting", "reporting.kit", "figures overlay page simulated style"),
    **_moved("reporting", "reporting.notebooks", "build execute flatten render"),
    "reporting.ipilimumab": "compat.ipilimumab",
    "reporting.kit.graph": "reporting.kit.diagrams",
    "reporting.kit.path": "reporting.kit.diagrams",
    "reporting.landmark": "reporting.trial.figures",
    "reporting.trial_methods": "reporting.trial.methods",
    "reporting.trial_summary": "reporting.trial.terminal",
    "reporting.trial_tables": "reporting.trial.endpoints",
    "reporting.trial_words": "reporting.trial.estimates",
    **_merged("reporting.trial", "endpoints", "adjustment competing sections tables"),
    **_merged("reporting.trial", "estimates", "phrases words"),
    **_merged("reporting.trial", "figures", "forest landmark tipping"),
    **_merged("reporting.trial", "contents", "family_pages pages protocol_pages"),
    "reporting.trial.columns": "reporting.trial.appendix",
    "reporting.trial.headline": "analysis.headline",
    "reporting.trial.summary": "reporting.trial.terminal",
    "studies.net_benefit": "studies.real_trials",
}
"""For a module that no longer exists, the one that has its contents."""

_TABLES = {
    **_gone_to("reporting.trial.patients", "flow_table strata_table estimand_table baseline_table"),
    **_gone_to("reporting.trial.planned_test", "planned_table supporting_table"),
    **_gone_to("reporting.trial.exploratory", "sensitivity_table response_groups_table"),
    **_gone_to("reporting.trial.exploratory", "tipping_words conclusion_at"),
    **_gone_to("reporting.trial.subgroups", "subgroups_table"),
    **_gone_to("reporting.trial.appendix", "hashes_text versions_text"),
}
_WORDS = {
    **_gone_to("analysis.headline", "headline"),
    **_gone_to("reporting.trial.first_page", "origin"),
    **_gone_to("reporting.trial.exploratory", "sensitivity_summary"),
    **_gone_to("compat.report_parts", "findings level window"),
}
NAMES = {
    **dict.fromkeys(["reporting.trial_tables", "reporting.trial.tables"], _TABLES),
    **dict.fromkeys(["reporting.trial_words", "reporting.trial.words"], _WORDS),
    "reporting.trial.sections": _TABLES,
    "reporting.trial.phrases": _WORDS,
    "reporting.trial.headline": _gone_to("compat.report_parts", "shown points_to other_harm"),
    "reporting.trial.looks": _gone_to("compat.report_parts", "sequential_methods"),
    "estimators.curves": {"Survival": "method.curves.ProductLimit"},
    "estimators.fit": _gone_to("compat.helpers", "stratified_moments"),
    "estimators.influence": _gone_to("compat.helpers", "covariance_between_weights"),
    "estimators.intervals": _gone_to("compat.helpers", "area_difference"),
    "estimators.moments": _gone_to("method.extensions.strata", "combine_strata"),
    "estimators.resampling": _gone_to("compat.helpers", "resampled_moments"),
    "method.extensions.censored_response": {
        "cumulative_response": "method.extensions.incidence.cumulative_incidence"
    },
    "method.extensions.interaction": _gone_to("compat.helpers", "steady_variance"),
    "inference.comparators": {
        **_gone_to("compat.helpers", "logrank_chi_square"),
        **_gone_to("method.extensions.intervals", "proportion_limits"),
    },
    "inference.held_looks": {
        "Held": "inference.sequential.performed_looks.PerformedLook",
        "Accrual": "inference.sequential.performed_looks.LookDatabases",
    },
    "inference.monitoring": {"Unused": "inference.sequential.monitoring.UnusedEvents"},
    "inference.problem": {
        "Problem": "inference.fitted.FittedTest",
        "pose": "inference.fitted.fit_test",
    },
    "inference.sequential": _gone_to("inference.sequential.procedure", "sequential_test"),
    "inference.trails": {
        "Trail": "inference.sequential.paths.SequentialPath",
        "EndpointTrail": "inference.sequential.paths.EndpointPath",
    },
    "inference.unused": _gone_to("notes", "warn quietly"),
    "inference.vectors": {"offenders": "inference.vectors.bad_rows"},
    "simulation.design": _gone_to("simulation.design_assumptions", "_Unstated"),
    "simulation.staggered": {"Staggered": "simulation.sequential_simulation.SequentialSimulation"},
    "reconstruction.interval": {"Interval": "reconstruction.stretch.Stretch"},
    "reading.cells": _gone_to("compat.helpers", "typed_columns"),
    "reading.cohort.endpoints": _gone_to(
        "compat.reading", "survival_times response_times day_comes_first"
    ),
    "reading.cohort.conventions": _gone_to("compat.reading", "of_different_events"),
    "reading.cohort.joining": _gone_to("reading.cohort.identity", "telling_column"),
    "reading.dates": _gone_to("units", "days_in"),
    "reading.formats.columns": {
        "fold": "reading.formats.columns.normalise_name",
        "bad_rows": "reading.formats.columns.refusal_of_rows",
    },
    "reading.formats.dates": _gone_to("compat.reading", "day_numbers days_between infer_order"),
    "reading.patients": {"Patients": "reading.cohort.patients.Cohort"},
    "reading.plan": {
        "Survival": "reading.plans.plan.SurvivalPlan",
        "Response": "reading.plans.plan.ResponsePlan",
    },
    "reading.plans.plan": _gone_to("reading.plans.reader", "read_plan"),
    "reading.plans.keys": _gone_to("compat.report_parts", "checked"),
    "reading.cohort.baseline": _gone_to("compat.report_parts", "refuse_outcomes"),
    "analysis.interim": _gone_to("compat.report_parts", "LatestLook without_pvalues"),
    "analysis.claims": _gone_to("compat.report_parts", "significant_endpoints"),
    "analysis.names": {"Names": "analysis.vocabulary.Vocabulary"},
    "analysis.sections": _gone_to("compat.report_parts", "sections"),
    "analysis.association": {"Assumed": "analysis.sensitivity.AssociationScenario"},
    "analysis.calls": {"Calls": "analysis.runner.PlanRunner"},
    "analysis.doubts": {
        "doubts": "analysis.diagnostics.diagnostics",
        "Doubt": "analysis.result.TrialWarning",
        "BESIDE_THE_HEADLINE": "kinds.BESIDE_THE_HEADLINE",
    },
    "analysis.result": {
        "Assumption": "analysis.result.AssumedAndObserved",
        "Doubt": "analysis.result.TrialWarning",
    },
    "reading.survey": {"Found": "reading.drafts.survey.DataTable"},
    "reading.drafts.survey": {"Found": "reading.drafts.survey.DataTable"},
    "studies.common": {"steadied": "studies.common.round_times"},
    "studies.power": {"simulate_rivals": "studies.power.simulate_comparators"},
}
"""By module, the names that have another name or another home.

A module that still exists and is listed here ends with `__getattr__ = on_first_use(__name__)`.
"""
