"""What a study report has beyond the planned question."""

from dataclasses import replace

from survbin.analysis.association import across_associations
from survbin.analysis.characteristics import characteristic
from survbin.analysis.estimand import estimand
from survbin.analysis.milestones import median_follow_up, milestones
from survbin.analysis.result import Analysis, Sections
from survbin.analysis.runner import PlanRunner
from survbin.analysis.subgroups import subgroups
from survbin.analysis.tipping import TippingPoint, tipping_point
from survbin.inference.closed import closed_test
from survbin.reading.cohort.baseline import PREFIX
from survbin.reading.cohort.patients import in_two_armed_strata
from survbin.reading.variables.categories import in_groups


def sections(analysis: Analysis, runner: PlanRunner) -> Sections:
    plan = analysis.plan
    table = analysis.patients.table
    settings = analysis.test.settings
    asked = plan.report
    confidence = plan.confidence
    baseline = analysis.patients.baseline
    columns = {
        name: in_groups(baseline(name), cuts)
        if (cuts := plan.stated(name).cuts)
        else baseline(name)
        for name in asked.subgroups
    }
    means = replace(settings, tau=analysis.effects.horizon)
    return Sections(
        estimand(plan, analysis.labels, settings, analysis.label_of) | (plan.estimand or {})
        if asked.estimand
        else None,
        tuple(
            characteristic(table.assign(**{PREFIX + name: baseline(name)}), name)
            for name in asked.baseline
        )
        or None,
        milestones(table, asked.milestones, confidence, settings.good)
        if asked.milestones
        else None,
        median_follow_up(table, confidence) if asked.milestones else None,
        subgroups(runner.trial, columns, means, confidence) if columns else None,
        _tipping_point(analysis, runner) if asked.tipping_point else None,
        across_associations(runner, analysis.patients.provenance.association)
        if plan.reconstructed
        else None,
    )


def _tipping_point(analysis: Analysis, runner: PlanRunner) -> TippingPoint | None:
    plan = analysis.plan
    everybody = in_two_armed_strata(
        analysis.patients.everybody.drop(columns="known", errors="ignore")
    )
    missing = ~everybody["recorded"].to_numpy()
    # A response made up for a patient would need a time too, or a look at which it was known.
    if (
        not missing.any()
        or plan.response.time
        or plan.interim
        or analysis.test.settings.method != "influence"
    ):
        return None
    planned = closed_test(analysis.normal, consonant=plan.consonant)
    return tipping_point(runner.on(everybody).trial, missing, planned, plan.alpha)
