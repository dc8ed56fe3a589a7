"""All that the analysis of a plan gives."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from survbin.analysis.adjustment import Unadjusted
from survbin.analysis.association import AssociationScenario
from survbin.analysis.characteristics import Characteristic
from survbin.analysis.harm import Harm
from survbin.analysis.milestones import Milestone
from survbin.analysis.names import Names
from survbin.analysis.sensitivity import Variation
from survbin.analysis.subgroups import Subgroups
from survbin.analysis.tipping import TippingPoint
from survbin.compat.imports import on_first_use
from survbin.formatting import joined
from survbin.inference.closed import ClosedResult
from survbin.inference.effects import Effects, Interval
from survbin.inference.maximum import MaxResult
from survbin.inference.results import CombinedResult, ResampledResult
from survbin.inference.sequential.paths import SequentialResult
from survbin.pickles import Picklable
from survbin.reading.cohort.joining import describe
from survbin.reading.cohort.patients import Cohort
from survbin.reading.formats.columns import normalise_name
from survbin.reading.plans.plan import Plan, Value


class Doubt(NamedTuple):
    """A warning: a fixed word for programs, and plain text for people."""

    kind: str
    message: str


class AssumedAndObserved(NamedTuple):
    assumed: float
    observed: float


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
    looks, conditional_power
        The result of `sequential_test`; and, with `[design]`, the probability of crossing a later
        boundary under the effect that was "planned" and under "none".
    unadjusted, unselected
        The results without the covariates; and the effects among all patients, where the plan
        excludes those with no response on record.
    strata, sensitivity, sections
        The table of strata, the sensitivity analyses, and the results that `[report]` asks for.
    harms, warnings, notes
        Any nominally significant harm; warnings, each with a `kind` and a `message`; and notes on
        how the data were read and used.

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
    warnings: tuple[Doubt, ...]
    normal: CombinedResult
    harms: tuple[Harm, ...]
    unselected: Effects | None
    unadjusted: Unadjusted | None
    notes: tuple[str, ...]
    looks: SequentialResult | None = None
    sections: Sections = field(default_factory=Sections)
    conditional_power: dict[str, float] | None = None

    @staticmethod
    def _upgraded(state: dict[str, Any]) -> dict[str, Any]:
        """Version 0.1 rested on the normal approximation, and had none of the other results."""
        parts = filter(None, (state[key] for key in ("patients", "test", "effects", "maximum")))
        notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
        lacking = {"harms": (), "unselected": None, "unadjusted": None, "notes": notes}
        return lacking | {"normal": state["test"]} | state

    @property
    def labels(self) -> tuple[str, str]:
        """Control, then treatment. A bare number would not read as a name."""
        control = self.patients.control
        treatment = self.patients.treatment
        if control.isdecimal() and treatment.isdecimal():
            return f"arm {control}", f"arm {treatment}"
        return control, treatment

    def label_of(self, column: str) -> str:
        """What a report calls a column: its label and unit, or else its name."""
        for each in self.patients.columns:
            if normalise_name(each.name) == normalise_name(column):
                label = each.label or column
                unit = each.unit or ""
                return label if unit.casefold() in label.casefold() else f"{label} ({unit})"
        return column

    def source_of(self, column: str) -> str:
        """For a sentence that says where something was read."""
        label = self.label_of(column)
        return (
            f"the column {column}"
            if label.partition(" (")[0] == column
            else f"the variable “{label}”"
        )

    def condition(self, where: dict[str, list[Value]]) -> str:
        return describe({self.label_of(column): values for column, values in where.items()})

    def labels_of(self, columns: Iterable[str]) -> str:
        return joined(map(self.label_of, columns))

    @property
    def names(self) -> Names:
        return Names.of(self.plan)

    @property
    def significant(self) -> bool:
        """Whether the planned test rejects, in its consonant form if the plan chooses that."""
        return self.closed.pvalue <= self.plan.alpha


__getattr__ = on_first_use(__name__)
