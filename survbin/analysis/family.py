"""Carry out a plan that has [[hypothesis]]: each comparison by itself, and then the graph."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from survbin.analysis.comparison import compare
from survbin.analysis.diagnostics import diagnostics
from survbin.analysis.result import Analysis, Doubt
from survbin.analysis.runner import PlanRunner
from survbin.formatting import joined
from survbin.inference.combined import combined_result
from survbin.inference.family import FamilyResult, blaming, family_of
from survbin.inference.graphs import check_graph
from survbin.notes import kind_of, of_kind
from survbin.pickles import Picklable
from survbin.reading.cohort.arms import NOT_COMPARED
from survbin.reading.cohort.patients import Reading
from survbin.reading.plans.plan import Hypothesis, Plan
from survbin.reading.variables.column import Description, each_once

_OF_ONE_ENDPOINT = {
    "response": ("crossing", "few_at_risk"),
    "survival": ("few_responders", "censored_early", "unknown_response"),
    "combined": (),
}


class Member(NamedTuple):
    """A hypothesis, and its comparison, in which nothing is adjusted for multiplicity."""

    hypothesis: Hypothesis
    analysis: Analysis


@dataclass(frozen=True, repr=False, eq=False)
class FamilyAnalysis(Picklable):
    """All that the analysis of a plan with `[[hypothesis]]` gives.

    Parameters
    ----------
    plan, warnings, notes
        As in `Analysis`.
    family
        The result of `family_test`.
    members
        Each `hypothesis`, with the `analysis` of its own comparison, which holds its patients'
        rows.

    Returns
    -------
    FamilyAnalysis
        `analyze` makes it.

    Examples
    --------
    >>> from survbin.analysis import analyze
    >>> isinstance(analyze("data/example/plan.toml"), FamilyAnalysis)
    False
    """

    plan: Plan
    family: FamilyResult
    members: tuple[Member, ...]
    warnings: tuple[Doubt, ...]
    notes: tuple[str, ...]

    @property
    def columns(self) -> tuple[Description, ...]:
        return each_once(own.patients.columns for _, own in self.members)

    @property
    def hashes(self) -> dict[str, str]:
        return {file: x for _, own in self.members for file, x in own.patients.hashes.items()}


def analyze_family(plan: Plan) -> FamilyAnalysis:
    members = []
    fitted_tests = {}
    ids = []
    for hypothesis in plan.family:
        with blaming(hypothesis.name):
            reading = Reading(hypothesis.plan)
            runner = PlanRunner(hypothesis.plan, (patients := reading.cohort()).table)
            fitted = fitted_tests[hypothesis.name] = runner.planned_fit()
            own = compare(hypothesis.plan, patients, runner, combined_result(fitted, True))
        members.append(Member(hypothesis, replace(own, warnings=diagnostics(own, in_family=True))))
        ids.append(reading.ids_in_table)
    numbers = pd.Index(np.concatenate(ids)).unique()
    graph = check_graph(list(fitted_tests), *plan.graph)
    family = family_of(fitted_tests, [numbers.get_indexer(own) for own in ids], graph, plan.alpha)
    warnings = [
        *(Doubt(*each) for each in _once(members, _warnings)),
        *(Doubt("multiplicity", note) for note in of_kind(family.notes, "multiplicity")),
        *_unused(plan),
    ]
    first = members[0].analysis.plan
    plan = replace(plan, simulated=first.simulated, reconstructed=first.reconstructed)
    notes = [note for _, note in _once(members, _notes)]
    return FamilyAnalysis(plan, family, tuple(members), tuple(warnings), tuple(notes))


def _warnings(member: Member) -> list[Doubt]:
    beside_the_point = _OF_ONE_ENDPOINT[member.hypothesis.endpoint]
    return [x for x in member.analysis.warnings if x.kind not in beside_the_point]


def _notes(member: Member) -> list[tuple[str, str]]:
    return [("", x) for x in member.analysis.notes if kind_of(x) != NOT_COMPARED]


def _once(
    members: list[Member], remarks: Callable[[Member], Iterable[tuple[str, str]]]
) -> Iterator[tuple[str, str]]:
    """Each remark, after the hypotheses that it concerns unless those are all."""
    whose: dict[tuple[str, str], list[str]] = {}
    for member in members:
        for remark in remarks(member):
            whose.setdefault(remark, []).append(f"“{member.hypothesis.name}”")
    for (kind, message), names in whose.items():
        yield kind, f"For {joined(names)}: " * (len(names) < len(members)) + message


def _unused(plan: Plan) -> Iterator[Doubt]:
    if plan.protocol:
        yield Doubt("design", "The report makes no use of [design], which does not cover a family.")
    if asked := [
        key for key in ("baseline", "subgroups", "milestones") if getattr(plan.report, key)
    ]:
        yield Doubt(
            "unused",
            f"The report of a family does not show {joined(asked)}, which [report] asks for. To "
            "describe one comparison, use a copy of the plan without [[hypothesis]].",
        )
