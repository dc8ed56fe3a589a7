"""Analyse a trial from its plan."""

from contextlib import nullcontext
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from survbin.analysis.comparison import Comparison
from survbin.analysis.descriptive import characteristic, median_follow_up, milestones
from survbin.analysis.design_inputs import DesignInputs, unusable_design
from survbin.analysis.diagnostics import arms_left_out, diagnostics
from survbin.analysis.estimand import estimand
from survbin.analysis.family import FamilyAnalysis, Member, notes_of_all
from survbin.analysis.interim import latest_look
from survbin.analysis.outlook import on_the_design, outlook
from survbin.analysis.result import Analysis, Sections, others_among, warnings_among
from survbin.analysis.sensitivity import across_associations
from survbin.analysis.subgroups import Subgroups, of_one_endpoint, subgroups
from survbin.analysis.tipping import TippingPoint, tipping_point
from survbin.errors import InputError, said_of
from survbin.inference.closed import closed_test
from survbin.inference.family import blaming, family_of
from survbin.inference.graphs import check_graph
from survbin.inference.strata import strata_table
from survbin.notes import Note, of_kind, quietly
from survbin.reading.cohort.baseline import PREFIX
from survbin.reading.cohort.files import DataFiles
from survbin.reading.cohort.patients import Reading, in_two_armed_strata
from survbin.reading.plans.plan import Plan
from survbin.reading.plans.reader import as_plan
from survbin.reading.variables.categories import in_groups


@quietly()
def analyze(plan: Plan | str | PathLike[str], **changes: Any) -> Analysis | FamilyAnalysis:
    """Read a plan's data, and run all that it asks for. The same files give the same result.

    Parameters
    ----------
    plan
        The path of a plan file, or the result of `read_plan`.
    **changes
        Keys that replace the plan's, under their table's name, as in `test={"tau": 18}`. None
        removes a key or a table. The outputs say what was varied, and that it is post hoc.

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
    plan = as_plan(plan, changes)
    files = DataFiles(plan)
    if plan.family:
        return _analyze_family(plan, files)
    if plan.interim:
        looks, patients = latest_look(plan, files)
        comparison = Comparison(plan, patients, looks)
    else:
        comparison = Comparison(plan, Reading(plan, files).cohort)
    return _analysis_of(comparison, plan, list(arms_left_out([comparison])))


def _analyze_family(plan: Plan, files: DataFiles) -> FamilyAnalysis:
    comparisons = []
    members = []
    ids = []
    for hypothesis in plan.family:
        inherited = " ".join(note.fact for note in hypothesis.plan.inherited)
        with blaming(hypothesis.name), said_of(inherited) if inherited else nullcontext():
            reading = Reading(hypothesis.plan, files)
            comparisons.append(Comparison(hypothesis.plan, reading.cohort))
            members.append(Member(hypothesis, _analysis_of(comparisons[-1], plan, [])))
        ids.append(reading.ids[reading.everybody["analysed"]])
    numbers = pd.Index(np.concatenate(ids)).unique()
    family = family_of(
        {each.plan.hypothesis: each.runner.fit() for each in comparisons},
        [numbers.get_indexer(each) for each in ids],
        check_graph([hypothesis.name for hypothesis in plan.family], *plan.graph),
        plan.alpha,
    )
    notes = [
        *notes_of_all([member.analysis for member in members]),
        *of_kind(family.notes, "multiplicity"),
        *arms_left_out(comparisons),
    ]
    first = comparisons[0].plan
    return FamilyAnalysis(
        plan=replace(plan, simulated=first.simulated, reconstructed=first.reconstructed),
        family=family,
        members=tuple(members),
        warnings=warnings_among(notes),
        notes=others_among(notes),
    )


def _analysis_of(comparison: Comparison, whole_plan: Plan, on_the_trial: list[Note]) -> Analysis:
    """The complete result of a comparison, which is all of `whole_plan` or one hypothesis of it."""
    plan = comparison.plan
    looks = comparison.looks
    notes = [*diagnostics(comparison), *on_the_trial]
    prospects = assumptions = final_events = None
    if whole_plan.design is not None:
        inputs = DesignInputs(whole_plan, looks.planned_at if looks else ())
        try:
            if looks and looks.to_come and not looks.crossed_at:
                prospects = outlook(inputs, looks, comparison.effects)
            else:
                assumptions = inputs.beside(comparison.effects, comparison.test.correlation)
            if looks:
                final_events = inputs.final_events
                notes += on_the_design(inputs, looks)
        except InputError as error:
            notes.append(unusable_design(error))
    strata = None
    if plan.strata:
        settings = comparison.normal.settings
        strata = strata_table(comparison.with_every_stratum, settings.tau, settings.taub)
    return Analysis(
        plan=plan,
        patients=comparison.patients,
        test=comparison.test,
        closed=closed_test(comparison.test, consonant=plan.consonant),
        effects=comparison.effects,
        strata=strata,
        maximum=comparison.maximum,
        permutation=comparison.permutation,
        bootstrap=comparison.bootstrap,
        sensitivity=comparison.sensitivity,
        warnings=warnings_among(notes),
        normal=comparison.normal,
        harms=comparison.harms,
        unselected=comparison.unselected,
        unadjusted=comparison.unadjusted,
        notes=others_among(notes),
        looks=looks,
        sections=_sections(comparison)._replace(assumptions=assumptions),
        conditional_power=prospects.chances if prospects else None,
        outlook=prospects,
        final_events=final_events,
    )


def _sections(comparison: Comparison) -> Sections:
    """What a study report has beyond the planned question."""
    plan = comparison.plan
    patients = comparison.patients
    asked = plan.report
    baseline = tuple(
        characteristic(patients.table.assign(**{PREFIX + name: patients.baseline(name)}), name)
        for name in asked.baseline
    )
    at_milestones = follow_up = association = None
    if asked.milestones:
        good = plan.survival.good
        at_milestones = milestones(patients.table, asked.milestones, plan.confidence, good)
        follow_up = median_follow_up(patients.table, plan.confidence)
    if plan.reconstructed:
        association = across_associations(comparison.runner, patients.provenance.association)
    return Sections(
        estimand=estimand(plan) if asked.estimand else None,
        baseline=baseline or None,
        milestones=at_milestones,
        follow_up=follow_up,
        subgroups=_subgroups(comparison) if asked.subgroups else None,
        tipping_point=_tipping_point(comparison) if asked.tipping_point else None,
        association=association,
    )


def _subgroups(comparison: Comparison) -> tuple[Subgroups, ...]:
    plan = comparison.plan
    columns = {}
    for name in plan.report.subgroups:
        values = comparison.patients.baseline(name)
        cuts = plan.stated(name).cuts
        columns[name] = in_groups(values, cuts) if cuts else values
    settings = replace(comparison.test.settings, tau=comparison.effects.horizon)
    results = subgroups(comparison.runner.trial, columns, settings, plan.confidence)
    return results if plan.endpoint == "combined" else of_one_endpoint(results, plan.endpoint)


def _tipping_point(comparison: Comparison) -> TippingPoint | None:
    plan = comparison.plan
    everybody = comparison.patients.everybody.drop(columns="known", errors="ignore")
    everybody = in_two_armed_strata(everybody)
    missing = ~everybody["recorded"].to_numpy()
    # A response made up for a patient would need a time too, or a look at which it was known.
    if not missing.any() or plan.response.time or plan.interim:
        return None
    if comparison.test.settings.method != "influence":
        return None
    planned = closed_test(comparison.normal, consonant=plan.consonant)
    return tipping_point(comparison.runner.on(everybody).trial, missing, planned, plan.alpha)
