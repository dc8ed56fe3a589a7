"""The sections of each kind of document, by the names that `show` takes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from survbin.analysis import Analysis, FamilyAnalysis
from survbin.analysis.labels import Labels
from survbin.analysis.trial_design import PlannedTrial
from survbin.reporting.trial import (
    appendix,
    endpoints,
    exploratory,
    family,
    findings,
    first_page,
    looks,
    methods,
    patients,
    planned_test,
    protocol,
    protocol_looks,
    subgroups,
)
from survbin.reporting.trial.blocks import Blocks, Figure, Table
from survbin.reporting.trial.estimates import on_tiny_numbers, with_keys
from survbin.reporting.trial.references import references_of

Sections = dict[str, Callable[[Any], Blocks]]
Result = Analysis | FamilyAnalysis | PlannedTrial

SECTIONS: Sections = {
    "title": first_page.title,
    "conclusion": first_page.conclusion,
    "main_table": first_page.main_table,
    "curves": first_page.curves,
    "findings": findings.findings_section,
    "looks": looks.looks_section,
    "estimand": patients.estimand,
    "patients": patients.patients,
    "baseline": patients.baseline,
    "arms": endpoints.arms,
    "milestones": endpoints.milestones,
    "response_times": endpoints.response_times,
    "effects": endpoints.effects,
    "adjustment": endpoints.adjustment,
    "assumptions": endpoints.assumptions,
    "test": planned_test.planned_test,
    "supporting_tests": planned_test.supporting_tests,
    "sensitivity": exploratory.sensitivity,
    "tipping_point": exploratory.tipping_point,
    "association": exploratory.association,
    "subgroups": subgroups.subgroups_section,
    "methods": methods.methods_section,
    "limitations": lambda analysis: methods.limitations([analysis]),
    "references": lambda analysis: references_of(
        [
            *patients.estimand(analysis),
            *planned_test.planned_test(analysis),
            *methods.methods_section(analysis),
        ]
    ),
    "landmark": exploratory.landmark,
    "weight": planned_test.weight,
    "columns": appendix.columns,
    "record": appendix.record,
    "versions": appendix.software,
    "look_record": appendix.record_of_looks,
}
OF_A_FAMILY: Sections = {
    **{name: SECTIONS[name] for name in ("title", "conclusion", "columns", "record", "versions")},
    "main_table": family.main_table,
    "curves": family.curves,
    "findings": family.strategy,
    "estimand": family.estimand,
    "arms": family.comparisons,
    "methods": family.methods_section,
    "limitations": lambda analysis: methods.limitations(
        analysis.analyses, "the hypotheses, the graph and each test"
    ),
    "weight": family.appendix,
    "references": lambda analysis: references_of(
        [*family.estimand(analysis), *family.methods_section(analysis)]
    ),
}
OF_A_PROTOCOL: Sections = {
    "title": protocol.title,
    "test": protocol.hypotheses,
    "estimand": protocol.estimand_of,
    "assumptions": protocol.assumptions,
    "sample_size": protocol.sample_size,
    "other_tests": protocol.other_tests,
    "looks": protocol_looks.looks,
    "simulation": protocol.simulation,
    "record": protocol.record,
    "references": lambda trial: references_of(
        [*protocol.hypotheses(trial), *protocol.estimand_of(trial), *protocol_looks.looks(trial)]
    ),
    "versions": appendix.software,
}


def names_for(result: Result) -> list[str]:
    """A report's notebook serves a family too, for which some sections are empty."""
    return list(OF_A_PROTOCOL if isinstance(result, PlannedTrial) else SECTIONS)


def blocks_of(result: Result, section: str) -> Blocks:
    """With what every table and figure must say of itself."""
    if isinstance(result, PlannedTrial):
        yield from with_keys(OF_A_PROTOCOL[section](result), Labels(result.plan).arms)
        return
    plan = result.plan
    if isinstance(result, FamilyAnalysis):
        blocks = OF_A_FAMILY[section](result) if section in OF_A_FAMILY else iter(())
    else:
        blocks = with_keys(SECTIONS[section](result), result.labels)
    provenance = first_page.provenance(plan)
    varied = f"Post hoc analysis, with {plan.varied}." if plan.varied else ""
    if not plan.is_prespecified and section in ("main_table", "test"):  # which will be copied
        varied = varied or "Post hoc analysis."
    for block in blocks:
        if provenance and isinstance(block, Table | Figure):
            block = replace(block, caption=f"{block.caption} {provenance.capitalize()} data.")
        if isinstance(block, Table):
            block = block.noting(on_tiny_numbers(block.frame), varied)
        elif varied and isinstance(block, Figure):
            block = replace(block, caption=f"{block.caption} {varied}")
        yield block
