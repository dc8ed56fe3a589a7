"""The analysis plan: which files, columns and values, and which test."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from survbin.errors import InputError
from survbin.pickles import Picklable
from survbin.reading.formats.columns import fold
from survbin.reading.plans.keys import MISSING_RULES, TEST_KEYWORDS, checked, listed
from survbin.reading.plans.text import load_toml
from survbin.units import days_in

Value = str | float | bool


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
    control: Value
    treatment: Value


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

    @property
    def columns(self) -> list[str]:
        named = [self.status, self.time, self.start, *listed(self.end)]
        return [column for column in named if column]


@dataclass(frozen=True)
class ResponsePlan:
    source: Source | None
    column: str
    responder: list[Value]
    missing: str | None  # one of MISSING_RULES
    name: str | None = None
    present: bool = False
    any_visit: bool = False
    time: str | None = None


@dataclass(frozen=True)
class Resampling:
    n_resamples: int
    seed: int = 1


@dataclass(frozen=True)
class InterimPlan:
    """`options` holds the other keywords of `sequential_test` that the plan gives."""

    entry: str
    options: dict[str, Any]


@dataclass(frozen=True)
class ReportPlan:
    """The sections that go beyond the planned question."""

    baseline: tuple[str, ...] = ()
    subgroups: tuple[str, ...] = ()
    milestones: tuple[float, ...] = ()
    tipping_point: bool = True
    estimand: bool = True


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

    @property
    def baseline_columns(self) -> tuple[str, ...]:
        """All the columns of the [data] file that describe a patient at randomisation."""
        return tuple(
            dict.fromkeys([*self.covariates, *self.report.baseline, *self.report.subgroups])
        )

    @property
    def sources(self) -> tuple[Source, ...]:
        return tuple(filter(None, (self.data, self.survival.source, self.response.source)))

    @property
    def data_files(self) -> tuple[Path, ...]:
        return tuple(dict.fromkeys(source.path for source in self.sources))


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
    plan = checked(written, path.name)
    data, test, response = plan["data"], plan["test"], plan["response"]
    population = _source(data, path.parent)
    missing = response.get("missing")
    by_permutation = fold(test.get("pvalue")) == "permutation"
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
            next((rule for rule in MISSING_RULES if fold(rule) == fold(missing)), None),
            response.get("name"),
            response.get("present", False),
            "visits" in response,
            response.get("time"),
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
    )


def _source(keys: dict[str, Any], folder: Path) -> Source:
    file = keys["file"].strip().replace("\\", "/")
    where = {column: listed(values) for column, values in keys.get("where", {}).items()}
    return Source(file, folder / file, keys.get("sheet"), where)


def _own_source(plan: dict[str, Any], endpoint: str, path: Path) -> Source | None:
    keys, data = plan[endpoint], plan["data"]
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
    for key in ["recorded_in"] if dated else ["day_first", "add_day"]:
        if key in keys:
            use = "a time column, not to dates" if dated else "start and end, not to a time column"
            raise InputError(f"In {name}, [survival] {key} applies to {use}. Remove it.")
    if dated or "recorded_in" in keys:
        for key in ["unit"] if dated else ["unit", "recorded_in"]:
            if days_in(keys.get(key, "")) is None:
                raise InputError(
                    f'In {name}, [survival] {key} must be "days", "weeks", "months" or "years", '
                    "so that the times can be converted."
                )
    own = {key: keys[key] for key in keys.keys() - {"file", "sheet", "where", "unit"}}
    own |= {key: listed(keys[key]) for key in ("event", "censored") if key in keys}
    return SurvivalPlan(source, **own)


def _report(keys: dict[str, Any]) -> ReportPlan:
    lists = keys.keys() & {"baseline", "subgroups", "milestones"}
    return ReportPlan(**keys | {key: tuple(dict.fromkeys(listed(keys[key]))) for key in lists})


def _resampling(keys: dict[str, int] | None, default_count: int) -> Resampling | None:
    return None if keys is None else Resampling(**{"n_resamples": default_count, **keys})
