"""Check a plan, and try every step of reading its data. No test is run."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

from survbin.analysis.design_inputs import DesignInputs, unusable_design
from survbin.analysis.estimand import hypothesis_in_words
from survbin.analysis.labels import Labels
from survbin.errors import InputError
from survbin.inference.graphs import check_graph, graph_notes
from survbin.inference.settings import unused_notes
from survbin.notes import Note, in_order, quietly
from survbin.reading.cohort.files import DataFiles
from survbin.reading.cohort.patients import Reading
from survbin.reading.plans.plan import Plan
from survbin.reading.plans.reader import examine_plan
from survbin.reading.variables.column import Description, each_once

Answer = TypeVar("Answer")


class Findings(NamedTuple):
    """`flow` counts both arms together, since who was excluded may tell of the outcome."""

    columns: tuple[Description, ...] = ()
    flow: tuple[tuple[str, int], ...] = ()
    notes: tuple[Note, ...] = ()
    warnings: tuple[Note, ...] = ()
    problems: tuple[str, ...] = ()
    hypotheses: tuple[str, ...] = ()


@quietly()
def check(path: Path) -> Findings:
    try:
        plan, faults, names_its_data = examine_plan(path)
    except InputError as error:
        return Findings(problems=(str(error),))
    if not names_its_data:
        return Findings(problems=tuple(faults))
    files = DataFiles(plan)
    each = [_check(comparison, files) for comparison in plan.comparisons]
    flow = each[0].flow
    if plan.family:
        flow = tuple(
            (f"{hypothesis.name}: analysed", findings.flow[-1][1])
            for hypothesis, findings in zip(plan.family, each, strict=True)
            if findings.flow
        )
    warnings = [note for findings in each for note in findings.warnings]
    problems = [problem for findings in each for problem in findings.problems]
    return Findings(
        columns=each_once(findings.columns for findings in each),
        flow=flow,
        notes=tuple(in_order(note for findings in each for note in findings.notes)),
        warnings=tuple(in_order([*warnings, *([] if faults else _on_the_plan(plan))])),
        problems=tuple(dict.fromkeys([*faults, *problems])),
        hypotheses=tuple(hypothesis_in_words(Labels(x.plan)) for x in plan.family if not faults),
    )


def _on_the_plan(plan: Plan) -> list[Note]:
    notes = unused_notes(plan.settings)
    if plan.family:
        names = [hypothesis.name for hypothesis in plan.family]
        notes += graph_notes(names, *check_graph(names, *plan.graph))
        for each in plan.comparisons:
            notes += [note.about(f"For “{each.hypothesis}”") for note in each.inherited]
    if plan.design is not None:
        try:
            _ = DesignInputs(plan).design
        except InputError as error:
            notes.append(unusable_design(error))
    return notes


def _check(plan: Plan, files: DataFiles) -> Findings:
    problems: list[str] = []

    def attempt(step: Callable[[], Answer]) -> Answer | None:
        try:
            return step()
        except InputError as error:
            problems.append(str(error))
            return None

    if (reading := attempt(lambda: Reading(plan, files))) is None:
        return Findings(problems=tuple(problems))
    attempt(reading.files.require_stated_columns)
    # Where a step fails, the later ones are tried on the patients of the step before it.
    if attempt(lambda: reading.population) is None:
        reading.population = reading.files.everyone
    if attempt(lambda: reading.in_the_arms) is None:
        reading.in_the_arms = reading.population
    if attempt(lambda: reading.compared) is None:
        reading.compared = reading.in_the_arms
    if attempt(lambda: reading.analysed) is None:
        reading.analysed = reading.compared
    for read in reading.columns_of(reading.analysed, reading.reader).values():
        attempt(read)
    cohort = None if problems else attempt(reading.cohort)
    return Findings(
        columns=reading.reader.descriptions,
        flow=tuple(cohort.flow.sum(axis=1).items()) if cohort else (),
        notes=tuple(reading.remarks.notes),
        warnings=tuple(reading.remarks.warnings),
        problems=tuple(problems),
    )
