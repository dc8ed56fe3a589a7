"""The analysis plan: which files, columns and values, and which test."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from survbin.errors import InputError
from survbin.inference.family import blaming
from survbin.inference.graphs import check_graph
from survbin.pickles import Picklable
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.values import as_text
from survbin.reading.plans.hypotheses import check_family, tables_of
from survbin.reading.plans.keys import (
    MISSING_RULES,
    TEST_KEYWORDS,
    completed,
    listed,
    validate_keys,
)
from survbin.reading.plans.protocol import Protocol, own_words, protocol_of
from survbin.reading.plans.text import load_toml
from survbin.units import days_in

Value = str | float | bool
BASELINE_ROLES = ("stratum", "covariate", "subgroup", "baseline column")
SCRIPT = "derive.py"  # beside the plan, for what the plan cannot say


@dataclass(frozen=True)
class Source:
    """Rows of a file. `file` is its name as the plan gives it."""

    file: str
    path: Path
    sheet: str | None
    where: dict[str, list[Value]]


@dataclass(frozen=True)
class Arms:
    column: str
    control: Value | list[Value]
    treatment: Value | list[Value]


@dataclass(frozen=True)
class ColumnPlan:
    """A line of [columns]. `keys` is that line as it was written, and `source` its own file."""

    label: str | None = None
    type: str | None = None
    unit: str | None = None
    origin: str | None = None
    format: str | None = None
    day_first: bool | None = None
    missing: list[Value] | None = None
    cuts: list[float] | None = None
    levels: dict[str, str] | None = None
    source: Source | None = None
    keys: dict[str, Any] = field(default_factory=dict)

    @property
    def is_explicit_date(self) -> bool:
        """Whether it says how its dates are written."""
        return bool(self.origin or self.format or self.day_first is not None)

    @property
    def is_a_date(self) -> bool:
        return self.type == "date" or self.is_explicit_date


@dataclass(frozen=True)
class SurvivalPlan:
    """`source` is None where the endpoint stands in the rows that [data] selects."""

    source: Source | None
    status: str
    event: list[Value]
    time: str | None = None
    recorded_in: str | None = None
    start: str | None = None
    end: str | list[str] | None = None
    day_first: bool | None = None
    add_day: bool = False
    name: str | None = None
    good: bool = False
    censored: list[Value] | None = None
    present: bool = False
    infers_add_day: bool = False
    competing: list[Value] | None = None
    competing_name: str | None = None

    @property
    def columns(self) -> list[str]:
        named = [self.status, self.time, self.start, *listed(self.end)]
        return [column for column in named if column]


@dataclass(frozen=True)
class ResponsePlan:
    """`column` is empty in a hypothesis on survival whose plan has no response."""

    source: Source | None
    column: str
    responder: list[Value]
    missing: str | None  # one of MISSING_RULES
    name: str | None = None
    present: bool = False
    any_visit: bool = False
    time: str | None = None
    start: str | None = None


@dataclass(frozen=True)
class Resampling:
    n_resamples: int
    seed: int = 1


@dataclass(frozen=True)
class InterimPlan:
    """`options` holds the other keywords of `sequential_test` that the plan gives."""

    entry: str
    options: dict[str, Any]

    @property
    def moments(self) -> list[Any]:
        """The dates or calendar times of the looks and of the cutoff."""
        given = [*(look.get("at") for look in self.options["looks"]), self.options.get("cutoff")]
        return [moment for moment in given if moment is not None]


@dataclass(frozen=True)
class ReportPlan:
    """The sections that go beyond the planned question."""

    baseline: tuple[str, ...] = ()
    subgroups: tuple[str, ...] = ()
    milestones: tuple[float, ...] = ()
    tipping_point: bool = True
    estimand: bool = True
    cutoff: Any = None


@dataclass(frozen=True)
class Hypothesis:
    """`plan` is its own comparison, and `where` what narrows the plan's population to its own."""

    name: str
    endpoint: str
    weight: float | None
    passes: dict[str, float] | None
    where: dict[str, list[Value]]
    plan: "Plan"


@dataclass(frozen=True)
class Plan(Picklable):
    """A plan whose keys and types are sound. `test` holds the `lstats` keywords that it gives."""

    path: Path
    text: str
    title: str
    unit: str
    simulated: bool
    reconstructed: bool
    data: Source
    id: tuple[str, ...]
    encoding: str | None
    decimal: str | None
    arms: Arms
    survival: SurvivalPlan
    response: ResponsePlan
    alpha: float
    confidence: float
    consonant: bool
    strata: tuple[str, ...]
    test: dict[str, Any]
    max_candidates: tuple[dict[str, Any], ...] | None
    permutation: Resampling | None
    bootstrap: Resampling | None
    by_permutation: bool = False
    missing: tuple[Value, ...] = ()
    covariates: tuple[str, ...] = ()
    interim: InterimPlan | None = None
    report: ReportPlan = ReportPlan()
    columns: dict[str, ColumnPlan] = field(default_factory=dict)
    family: tuple[Hypothesis, ...] = ()
    protocol: Protocol | None = None
    estimand: dict[str, str] | None = None

    @property
    def graph(self) -> tuple[dict[str, float] | None, dict[str, dict[str, float]] | None]:
        """The family's weights and transitions; None where no hypothesis gives any."""
        weights = {x.name: x.weight for x in self.family if x.weight is not None}
        passes = {x.name: x.passes for x in self.family if x.passes is not None}
        return weights or None, passes or None

    def stated(self, column: str) -> ColumnPlan:
        """What [columns] says of a column."""
        alike = (
            own
            for name, own in self.columns.items()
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
            "population": self.data.where,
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
        looks = self.interim.options["looks"] if self.interim else []
        return {
            k: self._on_database(look["data"].strip().replace("\\", "/"))
            for k, look in enumerate(looks)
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

        def moved(owner: Any, key: str = "source") -> Any:
            if (source := getattr(owner, key)) is None:
                return owner
            file = f"{place.rstrip('/')}/{source.path.name}" if is_folder else place
            return replace(owner, **{key: replace(source, file=file, path=folder / file)})

        return replace(
            moved(self, "data"),
            survival=moved(self.survival),
            response=moved(self.response),
            columns={name: moved(column) for name, column in self.columns.items()},
        )


def read_plan(path: str | PathLike[str]) -> Plan:
    """Read and check a plan. Its data files are not opened.

    Parameters
    ----------
    path
        The plan file.

    Returns
    -------
    Plan
        The plan, with its `title`, `unit`, `alpha` and `data_files`.

    Examples
    --------
    >>> plan = read_plan("data/example/plan.toml")
    >>> plan.title, [file.name for file in plan.data_files]
    ('A simulated trial', ['trial.csv'])
    """
    path = Path(path)
    text, written = load_toml(path)
    tables = validate_keys(written, path.name)
    if "hypothesis" not in tables:
        return _plan(completed(tables, path.name), path, text)
    check_family(tables, path.name)
    family = tuple(_hypothesis(own, tables, path, text) for own in tables["hypothesis"])
    plan = replace(family[0].plan, family=family, report=_report(tables.get("report", {})))
    check_graph([each.name for each in family], *plan.graph, edges="passes")
    return plan


def _hypothesis(own: dict[str, Any], common: dict[str, Any], path: Path, text: str) -> Hypothesis:
    endpoint = normalise_name(own["endpoint"])
    with blaming(own["name"]):
        tables = completed(tables_of(own, common), path.name, "response" * (endpoint == "survival"))
        plan = replace(_plan(tables, path, text), report=ReportPlan())
    where = {column: listed(values) for column, values in own.get("where", {}).items()}
    return Hypothesis(own["name"], endpoint, own.get("weight"), own.get("passes"), where, plan)


def _plan(plan: dict[str, Any], path: Path, text: str) -> Plan:
    plan.setdefault("response", {"column": ""})
    data = plan["data"]
    test = plan["test"]
    response = plan["response"]
    population = _source(data, path.parent)
    missing = response.get("missing")
    by_permutation = normalise_name(test.get("pvalue")) == "permutation"
    interim = plan.get("interim")
    good = {"good": True} if plan["survival"].get("good") else {}
    return Plan(
        path=path,
        text=text,
        title=plan.get("title", "").strip() or population.path.stem,
        unit=plan["survival"].get("unit", "time units").strip(),
        simulated=data.get("simulated", False),
        reconstructed=data.get("reconstructed", False),
        data=population,
        id=tuple(listed(data.get("id", []))),
        encoding=data.get("encoding"),
        decimal=data.get("decimal"),
        arms=Arms(**plan["arms"]),
        survival=_survival(plan["survival"], _own_source(plan, "survival", path), path.name),
        response=ResponsePlan(
            _own_source(plan, "response", path),
            response["column"],
            listed(response.get("responder", [])),
            next(
                (rule for rule in MISSING_RULES if normalise_name(rule) == normalise_name(missing)),
                None,
            ),
            response.get("name"),
            response.get("present", False),
            "visits" in response,
            response.get("time"),
            response.get("start"),
        ),
        alpha=test.get("alpha", 0.025),
        confidence=test.get("confidence", 0.95),
        consonant=test.get("consonant", False),
        strata=tuple(listed(test.get("strata", []))),
        test={key: value for key, value in test.items() if key in TEST_KEYWORDS} | good,
        max_candidates=tuple(plan["max_test"]["candidates"]) if "max_test" in plan else None,
        permutation=_resampling(plan.get("permutation", {} if by_permutation else None), 9999),
        bootstrap=_resampling(plan.get("bootstrap"), 2000),
        by_permutation=by_permutation,
        covariates=tuple(listed(test.get("covariates", []))),
        missing=tuple(listed(data.get("missing", []))),
        interim=InterimPlan(interim.pop("entry"), interim) if interim else None,
        report=_report(plan.get("report", {})),
        protocol=protocol_of(plan) if "design" in plan else None,
        estimand=own_words(plan) or None,
        columns={name: _column(keys, data, path.parent) for name, keys in plan["columns"].items()},
    )


def _is_after(moment: Any, cutoff: Any) -> bool:
    try:
        return bool(moment > cutoff)
    except TypeError:  # one is lacking, or only one is a date
        return False


def _source(keys: dict[str, Any], folder: Path) -> Source:
    file = keys["file"].strip().replace("\\", "/")
    where = {column: listed(values) for column, values in keys.get("where", {}).items()}
    return Source(file, folder / file, keys.get("sheet"), where)


def _own_source(plan: dict[str, Any], endpoint: str, path: Path) -> Source | None:
    keys = plan[endpoint]
    data = plan["data"]
    population = _source(data, path.parent)
    source = _source({"file": data["file"], **keys}, path.parent)
    if source.path != population.path or source.sheet not in (None, population.sheet):
        return source
    if source.where:
        return Source(population.file, population.path, population.sheet, source.where)
    return None


def _survival(keys: dict[str, Any], source: Source | None, name: str) -> SurvivalPlan:
    given = {key for key in ("time", "start", "end") if key in keys}
    if given not in ({"time"}, {"start", "end"}):
        raise InputError(
            f"In {name}, [survival] needs either time (a column of durations), "
            "or both start and end (columns of dates)."
        )
    dated = "time" not in given
    if dated and "recorded_in" in keys:
        raise InputError(
            f"In {name}, [survival] recorded_in applies to a time column, not to dates. Remove it."
        )
    if dated or "recorded_in" in keys:
        for key in ["unit"] if dated else ["unit", "recorded_in"]:
            if days_in(keys.get(key, "")) is None:
                raise InputError(
                    f'In {name}, [survival] {key} must be "days", "weeks", "months" or "years", '
                    "so that the times can be converted."
                )
    own = {key: keys[key] for key in keys.keys() - {"file", "sheet", "where", "unit"}}
    own |= {key: listed(keys[key]) for key in ("event", "censored", "competing") if key in keys}
    own.setdefault("event", [])
    return SurvivalPlan(source, **own, infers_add_day="add_day" not in keys)


def _column(keys: dict[str, Any], data: dict[str, Any], folder: Path) -> ColumnPlan:
    own = {key: keys[key] for key in keys.keys() - {"file", "sheet"}}
    own |= {key: listed(keys[key]) for key in ("missing", "cuts") if key in keys}
    if not isinstance(levels := keys.get("levels", {}), dict):
        own["levels"] = {as_text(level): as_text(level) for level in listed(levels)}
    elsewhere = keys.keys() & {"file", "sheet"}
    source = _source({"file": data["file"]} | keys, folder) if elsewhere else None
    return ColumnPlan(**own, source=source, keys=keys)


def _report(keys: dict[str, Any]) -> ReportPlan:
    lists = keys.keys() & {"baseline", "subgroups", "milestones"}
    return ReportPlan(**keys | {key: tuple(dict.fromkeys(listed(keys[key]))) for key in lists})


def _resampling(keys: dict[str, int] | None, default_count: int) -> Resampling | None:
    return None if keys is None else Resampling(**{"n_resamples": default_count, **keys})
