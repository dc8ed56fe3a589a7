"""The analysis of a plan that has [[hypothesis]]."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from survbin.analysis.result import Analysis, TrialWarning, with_notes_upgraded
from survbin.formatting import joined
from survbin.inference.family import FamilyResult
from survbin.notes import Note
from survbin.pickles import Picklable
from survbin.reading.plans.plan import Hypothesis, Plan
from survbin.reading.variables.column import Description, each_once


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
    warnings: tuple[TrialWarning, ...]
    notes: tuple[Note, ...]

    @staticmethod
    def _upgraded(state: dict[str, Any]) -> dict[str, Any]:
        """In version 0.3, a hypothesis's plan did not say what it tested."""
        members = []
        for hypothesis, analysis in state["members"]:
            if not analysis.plan.hypothesis:
                plan = replace(
                    analysis.plan,
                    hypothesis=hypothesis.name,
                    endpoint=hypothesis.endpoint,
                    within=hypothesis.where,
                )
                analysis = replace(analysis, plan=plan)
            members.append(Member(hypothesis, analysis))
        return with_notes_upgraded(state | {"members": tuple(members)})

    def _repr_html_(self) -> str:
        return self.family._repr_html_()

    @property
    def analyses(self) -> list[Analysis]:
        return [member.analysis for member in self.members]

    @property
    def columns(self) -> tuple[Description, ...]:
        return each_once(analysis.patients.columns for analysis in self.analyses)

    @property
    def hashes(self) -> dict[str, str]:
        return {file: x for each in self.analyses for file, x in each.patients.hashes.items()}


def notes_of_all(analyses: Sequence[Analysis]) -> Iterator[Note]:
    """Each note once, after the hypotheses that it concerns unless those are all."""
    whose: dict[Note, list[str]] = {}
    for analysis in analyses:
        for note in (*(warning.message for warning in analysis.warnings), *analysis.notes):
            if note.kind != "other_arms":  # which another hypothesis may compare
                whose.setdefault(note, []).append(f"“{analysis.plan.hypothesis}”")
    for note, names in whose.items():
        is_of_all = len(names) == len(analyses) and note.kind != "inherited"
        yield note if is_of_all else note.about(f"For {joined(names)}")
