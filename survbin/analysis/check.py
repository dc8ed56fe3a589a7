"""Check a plan, and try every step of reading its data. No test is run."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from survbin.analysis.design_inputs import DesignInputs, unusable_design
from survbin.analysis.diagnostics import death_taken_for_good
from survbin.analysis.estimand import hypothesis_in_words
from survbin.analysis.labels import Labels
from survbin.analysis.read_back import PooledReading, read_back
from survbin.errors import InputError, collecting
from survbin.inference.graphs import check_graph, graph_notes
from survbin.inference.settings import unused_notes
from survbin.notes import Note, in_order, quietly
from survbin.reading.cohort.files import DataFiles
from survbin.reading.cohort.patients import (
    ANALYSED,
    NOT_RECORDED,
    ONE_ARMED,
    OTHER_ARM,
    Cohort,
    Reading,
)
from survbin.reading.plans.keys import listed
from survbin.reading.plans.plan import Plan
from survbin.reading.plans.reader import examine_plan
from survbin.reading.variables.column import Description, each_once


class Findings(NamedTuple):
    """Whatever concerns an outcome is counted once, over all the arms together."""

    columns: tuple[Description, ...] = ()
    flow: tuple[tuple[str, int], ...] = ()
    notes: tuple[Note, ...] = ()
    warnings: tuple[Note, ...] = ()
    problems: tuple[str, ...] = ()
    hypotheses: tuple[str, ...] = ()
    read_back: tuple[str, ...] = ()


class Attempt(NamedTuple):
    """A reading as far as it could go. With `problems`, it has no `cohort`."""

    problems: list[str]
    reading: Reading | None = None
    cohort: Cohort | None = None


@quietly()
def check(path: Path) -> Findings:
    try:
        plan, faults, names_its_data = examine_plan(path)
    except InputError as error:
        return Findings(problems=(str(error),))
    if not names_its_data:
        return Findings(problems=tuple(faults), warnings=tuple(_on_the_design(plan, faults)))
    files = DataFiles(plan)
    tried = [_attempt(Reading, each, files) for each in plan.comparisons]
    pooled = [
        _pooled(each, plan, files, bool(attempt.problems))
        for each, attempt in zip(plan.comparisons, tried, strict=True)
    ]
    readings = [each.reading for each in pooled if each.reading]
    problems = [
        problem
        for by_arm, blind in zip(tried, pooled, strict=True)
        if by_arm.problems
        for problem in blind.problems or by_arm.problems
    ]
    notes = [note for each in readings for note in each.remarks.notes]
    notes += [
        Note(
            f"Look {k} is analysed from {x['data']}, and not from the data described here.", "looks"
        )
        for k, x in enumerate(plan.looks, 1)
        if x.get("data", plan.data.file) != plan.data.file
    ]
    warnings = [note for each in readings for note in each.remarks.warnings]
    warnings += _on_the_design(plan, faults)
    sentences = [
        read_back(x.reading, x.cohort) for x in pooled if x.reading and x.cohort and not faults
    ]
    return Findings(
        columns=each_once(each.reader.descriptions for each in readings),
        flow=tuple(step for each in tried for step in _flow(each)),
        notes=tuple(in_order(x for x in notes if not plan.family or x.kind != "other_arms")),
        warnings=tuple(in_order([*warnings, *([] if faults else _on_the_plan(plan))])),
        problems=tuple(dict.fromkeys([*faults, *problems, *_of_the_looks(plan, files)])),
        hypotheses=tuple(hypothesis_in_words(Labels(x.plan)) for x in plan.family if not faults),
        read_back=tuple(
            dict.fromkeys(x for each in zip(*sentences, strict=True) for x in each if x)
        ),
    )


def _pooled(comparison: Plan, whole: Plan, files: DataFiles, is_faulty: bool) -> Attempt:
    """Over all the file's arms; or over all the plan's, if another arm cannot be read."""
    everybody = replace(comparison, within={})
    attempt = _attempt(PooledReading, everybody, files)
    if attempt.problems and not is_faulty:  # another arm's missing responses need no rule
        response = replace(comparison.response, missing="non-responder")
        attempt = _attempt(PooledReading, replace(everybody, response=response), files)
    if not attempt.problems:
        return attempt
    treatments = [x for each in whole.comparisons for x in listed(each.arms.treatment)]
    arms = replace(comparison.arms, treatment=list(dict.fromkeys(treatments)))
    narrower = _attempt(Reading, replace(everybody, arms=arms), files)
    return attempt if len(narrower.problems) >= len(attempt.problems) else narrower


def _flow(attempt: Attempt) -> list[tuple[str, int]]:
    """Among some of the arms, the number with a missing response would tell of an outcome."""
    if attempt.reading is None or attempt.cohort is None:
        return []
    plan = attempt.reading.plan
    steps = list(attempt.cohort.flow.sum(axis=1).items())
    if plan.response.missing == "exclude" and OTHER_ARM in dict(steps):
        steps = [(step, n) for step, n in steps if step not in (NOT_RECORDED, ONE_ARMED, ANALYSED)]
        steps.append(
            ("Compared, before any exclusion for a missing response", len(attempt.reading.compared))
        )
    if plan.hypothesis:
        return [(f"{plan.hypothesis}: {step.lower()}", n) for step, n in steps[-1:]]
    return steps


def _of_the_looks(plan: Plan, files: DataFiles) -> list[str]:
    try:
        look_plans = plan.look_plans
    except InputError as error:
        return [str(error)]
    return [
        f"The data of look {index + 1} cannot be read. {problem}"
        for index, look_plan in look_plans.items()
        for problem in _attempt(Reading, look_plan, files).problems
    ]


def _on_the_plan(plan: Plan) -> list[Note]:
    notes = unused_notes(plan.settings)
    notes += [note for each in plan.comparisons for note in death_taken_for_good(each)]
    if plan.family:
        names = [hypothesis.name for hypothesis in plan.family]
        notes += graph_notes(names, *check_graph(names, *plan.graph))
        for each in plan.comparisons:
            notes += [note.about(f"For “{each.hypothesis}”") for note in each.inherited]
    return notes


def _on_the_design(plan: Plan, other_faults: list[str]) -> list[Note]:
    """Among other faults, a key may be lacking only because its value was refused."""
    if plan.design is None:
        return []
    inputs = DesignInputs(plan)
    faults = list(inputs.faulty_assumptions() if other_faults else inputs.faults())
    return [unusable_design(InputError(" ".join(faults)))] if faults else []


def _attempt(kind: type[Reading], plan: Plan, files: DataFiles) -> Attempt:
    problems: list[str] = []
    try:
        reading = kind(plan, files, problems)
    except InputError as error:
        return Attempt([str(error)])
    _ = reading.population
    if problems and not reading.files.keys.is_unique:
        return Attempt(problems, reading)  # a later step would read the wrong rows
    reads = reading.columns_of(reading.analysed, reading.reader).values()
    for step in (reading.files.require_stated_columns, *reads):
        with collecting(problems):
            step()
    if not problems:
        with collecting(problems):
            return Attempt(problems, reading, reading.cohort)
    return Attempt(problems, reading)
