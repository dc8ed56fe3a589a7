"""All that the analysis of a plan gives."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from survbin.analysis.decisions import is_sequential, is_significant
from survbin.analysis.descriptive import Characteristic, Milestone
from survbin.analysis.design_inputs import AssumedAndObserved
from survbin.analysis.harm import Harm
from survbin.analysis.labels import Labels
from survbin.analysis.outlook import Outlook
from survbin.analysis.sensitivity import AssociationScenario, Unadjusted, Variation
from survbin.analysis.subgroups import Subgroups
from survbin.analysis.tipping import TippingPoint
from survbin.analysis.vocabulary import Vocabulary
from survbin.compat.imports import on_first_use
from survbin.formatting import significant
from survbin.inference.closed import ClosedResult
from survbin.inference.effects import Effects, Interval
from survbin.inference.maximum import MaxResult
from survbin.inference.results import CombinedResult, ResampledResult
from survbin.inference.sequential.paths import SequentialResult
from survbin.kinds import KINDS
from survbin.notes import Note, as_note, in_order
from survbin.pickles import Picklable
from survbin.reading.cohort.patients import Cohort
from survbin.reading.plans.plan import Plan


class TrialWarning(NamedTuple):
    """A note that is a warning, as the pair that programs and the JSON get."""

    kind: str
    message: Note


def warnings_among(notes: Iterable[Note]) -> tuple[TrialWarning, ...]:
    return tuple(
        TrialWarning(KINDS[note.kind].reported_as or note.kind, note)
        for note in in_order(notes)
        if note.is_warning
    )


def others_among(notes: Iterable[Note]) -> tuple[Note, ...]:
    return tuple(note for note in in_order(notes) if not note.is_warning)


def with_notes_upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """Before version 0.4, a warning's message and some notes were plain strings."""
    warnings = []
    for kind, message in state["warnings"]:
        own_kind = "few_for_covariates" if kind == "covariates" else kind
        is_current = isinstance(message, Note) and (message.is_warning or message.kind == own_kind)
        warnings.append(TrialWarning(kind, message if is_current else Note(message, own_kind)))
    return state | {"warnings": tuple(warnings), "notes": tuple(map(as_note, state["notes"]))}


class Sections(NamedTuple):
    """What the plan does not ask for is None. The names are keys of `analyze --json`."""

    estimand: dict[str, str] | None = None
    baseline: tuple[Characteristic, ...] | None = None
    milestones: tuple[Milestone, ...] | None = None
    follow_up: dict[str, Interval] | None = None
    subgroups: tuple[Subgroups, ...] | None = None
    tipping_point: TippingPoint | None = None
    association: tuple[AssociationScenario, ...] | None = None
    assumptions: dict[str, AssumedAndObserved] | None = None


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Picklable):
    """A plan, its patients and its results. What the plan does not ask for is None.

    With interim analyses, all but `looks` describes the latest, and the only p-values are
    sequential.

    Parameters
    ----------
    plan, patients
        The plan, and its patients. `patients.table` has a row for each, with `time`, `status`,
        `binary` and `treat`; `patients.flow` counts those read, excluded and analysed.
    test, closed, effects
        The test on which the conclusion rests, and the results of `closed_test` and of `effects`.
    normal, permutation, bootstrap, maximum
        The results of `lstats`, `permutation_test`, `lstats_boots` and `max_test`. `test` is one of
        the first two.
    looks, conditional_power, outlook, final_events
        The result of `sequential_test`. With `[design]`: the probability of crossing a later
        boundary under the effect that was "planned", the current "trend" and "none"; what that
        assumes; and the events that the complete trial should have.
    unadjusted, unselected
        The results without the covariates; and the effects among all patients, where the plan
        excludes those with a missing response.
    strata, sensitivity, sections
        The table of strata, the sensitivity analyses, and the results that `[report]` asks for.
    harms, warnings, notes
        Any nominally significant harm; warnings, each with a `kind` and a `message`; and notes on
        how the data were read and used. A message or a note has a `fact` and a `remedy`.

    Returns
    -------
    Analysis
        `analyze` makes it. It also has `significant`, the arms' `labels` and the endpoints'
        `names`.

    Examples
    --------
    >>> from survbin.analysis import analyze
    >>> analysis = analyze("data/example/plan.toml")
    >>> analysis.labels, analysis.significant
    (('Standard care', 'New treatment'), True)
    """

    plan: Plan
    patients: Cohort
    test: CombinedResult
    closed: ClosedResult
    effects: Effects
    strata: pd.DataFrame | None
    maximum: MaxResult | None
    permutation: ResampledResult | None
    bootstrap: ResampledResult | None
    sensitivity: tuple[Variation, ...]
    warnings: tuple[TrialWarning, ...]
    normal: CombinedResult
    harms: tuple[Harm, ...]
    unselected: Effects | None
    unadjusted: Unadjusted | None
    notes: tuple[Note, ...]
    looks: SequentialResult | None = None
    sections: Sections = field(default_factory=Sections)
    conditional_power: dict[str, float] | None = None
    outlook: Outlook | None = None
    final_events: float | None = None

    @staticmethod
    def _upgraded(state: dict[str, Any]) -> dict[str, Any]:
        """Version 0.1 rested on the normal approximation, and had none of the other results."""
        parts = filter(None, (state[key] for key in ("patients", "test", "effects", "maximum")))
        notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
        lacking = {"harms": (), "unselected": None, "unadjusted": None, "notes": notes}
        return with_notes_upgraded(lacking | {"normal": state["test"]} | state)

    def _repr_html_(self) -> str:
        return (self.looks or self.closed)._repr_html_()

    @property
    def labels(self) -> tuple[str, str]:
        """The arms' names: control, then treatment."""
        return self.patients.arms

    @property
    def column_labels(self) -> Labels:
        return Labels(self.plan, self.patients.columns)

    def label_of(self, column: str) -> str:
        """What a table calls a column: its label and unit, or else its name."""
        return self.column_labels.heading(column)

    @property
    def names(self) -> Vocabulary:
        return Vocabulary.of(self.plan)

    @property
    def is_sequential(self) -> bool:
        return is_sequential(self.plan, self.looks)

    def period(self, end: float) -> str:
        """For a sentence: from 0 to 24 months. An end that was not planned is rounded."""
        tests = self.looks.looks if self.looks else [self.test]
        is_planned = any(end == test.settings.tau for test in tests)
        shown = f"{end:g}" if is_planned else significant(end)
        return f"from {self.test.settings.tau0:g} to {shown} {self.plan.unit}"

    @property
    def significant(self) -> bool:
        """Whether the planned test rejects, in its consonant form if the plan chooses that."""
        return is_significant(self.closed.pvalue, self.plan)


__getattr__ = on_first_use(__name__)
