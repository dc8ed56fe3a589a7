"""The model of a plan. Each key of the plan file is declared here, once."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from survbin.compat.imports import on_first_use, protocol_of
from survbin.errors import InputError
from survbin.inference.resampled import MOST_RESAMPLES
from survbin.inference.sequential.schedule import GIVEN, KEPT, options_at
from survbin.inference.settings import Settings, check_settings
from survbin.notes import Note
from survbin.pickles import Picklable
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.dates import ORIGINS
from survbin.reading.plans import keys as kinds
from survbin.reading.plans.keys import FLAG, NUMBER, TEXT, VALUES, key, listed, one_of, whole

Value = str | float | bool
Where = dict[str, list[Value]]
BASELINE_ROLES = ("stratum", "covariate", "subgroup", "baseline column")
SCRIPT = "derive.py"  # beside the plan, for what the plan cannot say

# These keys are arguments of public functions, which have their defaults and check their values.
CANDIDATE_OPTIONS = {
    **dict.fromkeys(["wb", "ws", "rho", "gam", "eta"], NUMBER),
    "weight": kinds.WEIGHT,
}
TEST_OPTIONS = {
    **dict.fromkeys(["tau", "tau0", "taub"], NUMBER),
    **CANDIDATE_OPTIONS,
    **dict.fromkeys(["var_est", "method", "alternative"], TEXT),
    "extrapolate": FLAG,
}
LOOK_OPTIONS = {
    "at": kinds.MOMENT,
    "events": whole(1),
    **dict.fromkeys(["fraction", "futility", "harm", "tau", *GIVEN], NUMBER),
    "final": FLAG,
    "data": TEXT,
    **dict.fromkeys(KEPT, kinds.BOUNDARY),
    **CANDIDATE_OPTIONS,
}
INTERIM_OPTIONS = {
    "looks": kinds.LOOKS,
    "spending": kinds.SPENDING,
    "cutoff": kinds.MOMENT,
    "planned_events": whole(1),
    "per_side": FLAG,
    "correct_skewness": FLAG,
}
DESIGN_OPTIONS = {
    **dict.fromkeys(["p0", "p1", "median", "shape", "delay"], NUMBER),
    **dict.fromkeys(["cure0", "cure1", "spearman", "accrual", "duration"], NUMBER),
    **dict.fromkeys(["ratio", "explained_response"], NUMBER),
    **dict.fromkeys(["explained_survival", "explained_correlation"], NUMBER),
    **dict.fromkeys(["hazards", "breaks", "effect_breaks"], kinds.NUMBERS),
    **dict.fromkeys(["accrual_rates", "accrual_breaks"], kinds.NUMBERS),
    **dict.fromkeys(["hazard_ratio", "dropout_rate"], kinds.NUMBER_OR_LIST),
    "claim": one_of("combined", "response", "survival", "both"),
    "copula": TEXT,
    "good": FLAG,
    "power": kinds.PROPORTION,
    "n": whole(2),
    "start": kinds.DATE,
    "replicates": whole(100, 100_000),
    "seed": whole(0),
}
ESTIMAND_ATTRIBUTES = {
    **dict.fromkeys(["population", "treatments", "variables"], TEXT),
    "intercurrent_events": kinds.STRATEGIES,
    "summary_measure": TEXT,
}


@dataclass(frozen=True, kw_only=True)
class Source:
    """Rows of a file. `file` is its name as the plan gives it."""

    file: str = key(kinds.FILE, "")
    path: Path
    sheet: str | None = key(TEXT)
    where: Where = key(kinds.WHERE, dict)


@dataclass(frozen=True)
class Arms:
    column: str = key(TEXT, "", required=True)
    control: Value | list[Value] = key(kinds.ARM, list, required=True)
    treatment: Value | list[Value] = key(kinds.ARM, list, required=True)


@dataclass(frozen=True, kw_only=True)
class ColumnPlan:
    """A line of [columns]. `keys` is that line as it was written, and `source` its own file."""

    label: str | None = key(TEXT)
    type: str | None = key(one_of("category", "number", "duration", "date"))
    unit: str | None = key(TEXT)
    origin: str | None = key(one_of(*ORIGINS))
    format: str | None = key(kinds.DATE_FORMAT)
    day_first: bool | None = key(FLAG)
    missing: list[Value] | None = key(VALUES.or_empty())
    cuts: list[float] | None = key(kinds.CUTS)
    levels: dict[str, str] | None = key(kinds.LEVELS)
    source: Source | None = None
    keys: dict[str, Any] = field(default_factory=dict)

    @property
    def is_explicit_date(self) -> bool:
        """Whether it says how its dates are written."""
        return bool(self.origin or self.format or self.day_first is not None)

    @property
    def is_a_date(self) -> bool:
        return self.type == "date" or self.is_explicit_date


@dataclass(frozen=True, kw_only=True)
class SurvivalPlan:
    """`source` is None where the endpoint stands in the rows that [data] selects.

    `told_apart_by` is a column or a value, for a hypothesis's own endpoint that has no name.
    `is_death` is settled once the file's labels have been read.
    """

    source: Source | None = None
    time: str | None = key(TEXT, describes="status column")
    recorded_in: str | None = key(TEXT, describes="time column")
    start: str | None = key(TEXT)
    end: str | list[str] | None = key(kinds.COLUMNS, describes="status column")
    day_first: bool | None = key(FLAG)
    add_day: bool = key(FLAG, False)
    infers_add_day: bool = False
    status: str = key(TEXT, "", required=True, describes="time column")
    event: list[Value] = key(VALUES, list, describes="status column")
    censored: list[Value] | None = key(VALUES, describes="status column")
    present: bool = key(FLAG, False, describes="status column")
    name: str | None = key(TEXT)
    told_apart_by: str = ""
    is_death: bool | None = None
    good: bool = key(FLAG, False, describes="event")
    competing: list[Value] | None = key(VALUES.or_empty(), describes="event")
    competing_name: str | None = key(TEXT)
    competing_good: bool | None = key(FLAG, describes="competing event")

    @property
    def columns(self) -> list[str]:
        named = [self.status, self.time, self.start, *listed(self.end)]
        return [column for column in named if column]


@dataclass(frozen=True, kw_only=True)
class ResponsePlan:
    """`column` is empty in a hypothesis on survival, and `told_apart_by` is as for survival."""

    source: Source | None = None
    column: str = key(TEXT, "", required=True)
    responder: list[Value] = key(VALUES, list, describes="response column")
    present: bool = key(FLAG, False, describes="response column")
    missing: str | None = key(one_of("non-responder", "unknown", "exclude"))
    name: str | None = key(TEXT)
    told_apart_by: str = ""
    any_visit: bool = key(one_of("any").giving(bool), False, name="visits")
    time: str | None = key(TEXT, describes="response")
    start: str | None = key(TEXT)


@dataclass(frozen=True)
class Resampling:
    n_resamples: int = key(whole(1, MOST_RESAMPLES), 9999)
    seed: int = key(whole(0), 1)


@dataclass(frozen=True)
class InterimPlan:
    """`options` holds the `INTERIM_OPTIONS` that the plan gives."""

    entry: str = key(TEXT, "", required=True)
    options: dict[str, Any] = field(default_factory=dict)
    accrual_closed: bool = key(FLAG, False)

    @property
    def moments(self) -> list[Any]:
        """The dates or calendar times of the looks and of the cutoff."""
        given = [*(look.get("at") for look in self.options["looks"]), self.options.get("cutoff")]
        return [moment for moment in given if moment is not None]


@dataclass(frozen=True)
class ReportPlan:
    """The sections that go beyond the planned question."""

    baseline: tuple[str, ...] = key(kinds.ANY_COLUMNS, ())
    subgroups: tuple[str, ...] = key(kinds.ANY_COLUMNS, ())
    milestones: tuple[float, ...] = key(kinds.MILESTONES, ())
    tipping_point: bool = key(FLAG, True)
    estimand: bool = key(FLAG, True)
    cutoff: Any = key(kinds.DATE_OR_TEXT)
    prespecified: bool = key(FLAG, True)
    subtitle: str = key(kinds.TITLE, "")


@dataclass(frozen=True, kw_only=True)
class Hypothesis:
    """`plan` is its own comparison, and `where` what narrows the plan's population to its own."""

    name: str = key(TEXT, "", required=True)
    endpoint: str = key(one_of("response", "survival", "combined"), "combined", required=True)
    weight: float | None = key(NUMBER)
    passes: dict[str, float] | None = key(kinds.PASSES)
    where: Where = key(kinds.WHERE, dict)
    plan: "Plan"


@dataclass(frozen=True, kw_only=True)
class Plan(Picklable):
    """A plan that has been checked as far as it can be without its data.

    `test` holds the `TEST_OPTIONS` that it gives, and `design` the `DESIGN_OPTIONS`. The plan of a
    hypothesis also has that one's name, its `endpoint`, and the population that it lies `within`;
    and a warning for each key that it has `inherited` from another endpoint. `varied` lists the
    keys that a call of `analyze` has put in place of the file's.
    """

    path: Path
    text: str
    title: str = key(kinds.TITLE, "")
    data: Source
    id: tuple[str, ...] = key(kinds.COLUMNS.giving(lambda x: tuple(listed(x))), (), table="data")
    missing: tuple[Value, ...] = key(VALUES.giving(lambda x: tuple(listed(x))), (), table="data")
    encoding: str | None = key(TEXT, table="data")
    decimal: str | None = key(kinds.DECIMAL_MARK, table="data")
    simulated: bool = key(FLAG, False, table="data")
    reconstructed: bool = key(FLAG, False, table="data")
    arms: Arms
    survival: SurvivalPlan
    unit: str = key(TEXT.giving(str.strip), "time units", table="survival")
    response: ResponsePlan
    columns: dict[str, ColumnPlan] = field(default_factory=dict)
    test: dict[str, Any]
    alpha: float = key(kinds.PROPORTION, 0.025, table="test")
    confidence: float = key(kinds.PROPORTION, 0.95, table="test")
    consonant: bool = key(FLAG, False, table="test")
    by_permutation: bool = key(
        one_of("normal", "permutation").giving(lambda x: normalise_name(x) == "permutation"),
        False,
        table="test",
        name="pvalue",
    )
    strata: tuple[str, ...] = key(kinds.ANY_COLUMNS, (), table="test")
    covariates: tuple[str, ...] = key(kinds.ANY_COLUMNS, (), table="test")
    max_candidates: tuple[dict[str, Any], ...] | None = key(
        kinds.CANDIDATES, table="max_test", name="candidates", required=True
    )
    permutation: Resampling | None = None
    bootstrap: Resampling | None = None
    interim: InterimPlan | None = None
    report: ReportPlan = ReportPlan()
    design: dict[str, Any] | None = None
    estimand: dict[str, str] | None = None
    family: tuple[Hypothesis, ...] = ()
    hypothesis: str = ""
    endpoint: str = "combined"
    within: Where = field(default_factory=dict)
    inherited: tuple[Note, ...] = ()
    varied: str = ""

    @staticmethod
    def _upgraded(state: dict[str, Any]) -> dict[str, Any]:
        """Version 0.3 kept [design] in a second model of the plan."""
        protocol = state.get("protocol")
        return {"design": protocol.design} | state if protocol else state

    @cached_property
    def protocol(self) -> Any:
        return protocol_of(self)

    @property
    def is_prespecified(self) -> bool:
        return self.report.prespecified and not self.varied

    @property
    def looks(self) -> list[dict[str, Any]]:
        return self.interim.options["looks"] if self.interim else []

    @property
    def final_options(self) -> dict[str, Any]:
        """The options of `lstats` at the final analysis."""
        return options_at(self.looks[-1], self.test) if self.looks else self.test

    @property
    def settings(self) -> Settings:
        """Those options, with their defaults filled in."""
        return check_settings(None, **self.final_options)

    @property
    def has_one_tau(self) -> bool:
        """Whether every look compares survival up to the same time."""
        return len({test.tau for test in self.settings_of_looks}) <= 1

    @property
    def settings_of_looks(self) -> list[Settings]:
        """Those of each look or, if there are none, of the one analysis."""
        each = [check_settings(None, **options_at(look, self.test)) for look in self.looks]
        return each or [self.settings]

    @property
    def comparisons(self) -> list["Plan"]:
        """The plan of each hypothesis or, if there are none, this plan."""
        return [hypothesis.plan for hypothesis in self.family] or [self]

    @property
    def population(self) -> list[tuple[str, list[Value]]]:
        """The conditions that a patient must meet: those of [data], and then a hypothesis's."""
        return [*self.data.where.items(), *self.within.items()]

    def tests(self, endpoint: str) -> bool:
        """Whether "response", or "survival", is part of what this comparison tests."""
        return self.endpoint in (endpoint, "combined")

    @property
    def graph(self) -> tuple[dict[str, float] | None, dict[str, dict[str, float]] | None]:
        """The family's weights and transitions; None where no hypothesis gives any."""
        weights = {x.name: x.weight for x in self.family if x.weight is not None}
        passes = {x.name: x.passes for x in self.family if x.passes is not None}
        return weights or None, passes or None

    def stated(self, column: str) -> ColumnPlan:
        """What [columns] says of a column."""
        alike = (
            stated
            for name, stated in self.columns.items()
            if normalise_name(name) == normalise_name(column)
        )
        return self.columns.get(column) or next(alike, ColumnPlan())

    @cached_property
    def roles(self) -> dict[str, list[str]]:
        """The roles of each column that the plan uses, by its name in the plan."""
        survival = self.survival
        response = self.response
        named: dict[str, Iterable[str | None]] = {
            "id": self.id,
            "population": [*self.data.where, *self.within],
            "arm": [self.arms.column],
            "survival time": [survival.time],
            "start": [survival.start, response.start],
            "end": listed(survival.end),
            "status": [survival.status],
            "response": [response.column],
            "response time": [response.time],
            "entry": [self.interim.entry if self.interim else None],
            "stratum": self.strata,
            "covariate": self.covariates,
            "subgroup": self.report.subgroups,
            "baseline column": self.report.baseline,
        }
        roles: dict[str, list[str]] = {}
        for role, names in named.items():
            for name in filter(None, names):
                roles.setdefault(name, []).append(role)
        return roles

    def roles_of(self, column: str) -> list[str]:
        alike = (
            roles
            for name, roles in self.roles.items()
            if normalise_name(name) == normalise_name(column)
        )
        return list(dict.fromkeys(role for roles in alike for role in roles))

    @property
    def baseline_columns(self) -> tuple[str, ...]:
        """All the columns of the [data] file that describe a patient at randomisation."""
        return tuple(
            dict.fromkeys([*self.covariates, *self.report.baseline, *self.report.subgroups])
        )

    @property
    def sources(self) -> tuple[Source, ...]:
        joined = (column.source for column in self.columns.values())
        return tuple(filter(None, (self.data, self.survival.source, self.response.source, *joined)))

    @property
    def data_files(self) -> tuple[Path, ...]:
        plans = (self, *self.look_plans.values(), *(each.plan for each in self.family))
        return tuple(dict.fromkeys(source.path for plan in plans for source in plan.sources))

    @property
    def cutoff(self) -> Any:
        return self.interim.options.get("cutoff") if self.interim else None

    @property
    def look_plans(self) -> dict[int, "Plan"]:
        """This plan on the database of each look that has one, unless it is after the cutoff."""
        return {
            k: self._on_database(kinds.FILE.convert(look["data"]))
            for k, look in enumerate(self.looks)
            if "data" in look and not _is_after(look.get("at"), self.cutoff)
        }

    def _on_database(self, place: str) -> "Plan":
        folder = self.path.parent
        is_folder = (folder / place).is_dir()
        if not is_folder and len({source.path for source in self.sources}) > 1:
            raise InputError(
                f"{self.path.name} reads several files, but a look's data, {place}, is no folder. "
                "Name the folder that holds that look's copies of them."
            )

        def moved(source: Source) -> Source:
            file = f"{place.rstrip('/')}/{source.path.name}" if is_folder else place
            return replace(source, file=file, path=folder / file)

        def with_moved_source(part: Any) -> Any:
            return replace(part, source=moved(part.source)) if part.source else part

        return replace(
            self,
            data=moved(self.data),
            survival=with_moved_source(self.survival),
            response=with_moved_source(self.response),
            columns={name: with_moved_source(column) for name, column in self.columns.items()},
        )


def _is_after(moment: Any, cutoff: Any) -> bool:
    try:
        return bool(moment > cutoff)
    except TypeError:  # one is lacking, or only one is a date
        return False


__getattr__ = on_first_use(__name__)
