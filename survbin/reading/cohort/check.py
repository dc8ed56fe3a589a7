"""Try every step of reading a plan's data, and collect all that is wrong. No test is run."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from survbin.errors import InputError
from survbin.reading.cohort.baseline import refuse_outcomes
from survbin.reading.cohort.patients import Reading
from survbin.reading.plans.plan import Plan
from survbin.reading.variables.column import Description, each_once


class Findings(NamedTuple):
    """`flow` counts both arms together, since who was excluded may tell of the outcome."""

    columns: tuple[Description, ...] = ()
    flow: tuple[tuple[str, int], ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()


def check(plan: Plan) -> Findings:
    if not plan.family:
        return _check(plan)
    each = {own.name: _check(own.plan) for own in plan.family}
    columns = each_once(own.columns for own in each.values())
    flow = tuple((f"{name}: analysed", own.flow[-1][1]) for name, own in each.items() if own.flow)
    notes, warnings, problems = (
        tuple(dict.fromkeys(x for own in each.values() for x in getattr(own, key)))
        for key in ("notes", "warnings", "problems")
    )
    return Findings(columns, flow, notes, warnings, problems)


def _check(plan: Plan) -> Findings:
    problems: dict[str, None] = {}

    def attempt(step: Callable[[], Any]) -> Any:
        try:
            return step()
        except InputError as error:
            problems[str(error)] = None
            return None

    attempt(partial(refuse_outcomes, plan))
    if (reading := attempt(partial(Reading, plan))) is None:
        return Findings(problems=tuple(problems))
    attempt(reading.files.require_stated_columns)
    # Where a step fails, the later ones are tried on the patients of the step before it.
    patients = reading.files.everyone
    for step in ("population", "in_the_arms", "compared", "analysed"):
        found = attempt(partial(getattr, reading, step))
        patients = vars(reading)[step] = patients if found is None else found
    for read in reading.columns_of(patients, reading.reader).values():
        attempt(read)
    cohort = None if problems else attempt(reading.cohort)
    return Findings(
        reading.reader.descriptions,
        tuple(cohort.flow.sum(axis=1).items()) if cohort else (),
        tuple(dict.fromkeys(reading.remarks.notes)),
        tuple(dict.fromkeys(reading.remarks.warnings)),
        tuple(problems),
    )
