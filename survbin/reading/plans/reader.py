"""From a plan file to its model, with every fault that needs no data."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from survbin.errors import InputError
from survbin.inference.graphs import check_graph
from survbin.reading.plans import plan as model
from survbin.reading.plans.faults import faults_of, lacking_keys, outcomes_at_baseline
from survbin.reading.plans.hypotheses import family_faults, inherited_keys, tables_of, varied
from survbin.reading.plans.keys import listed, values_for
from survbin.reading.plans.plan import Hypothesis, Plan, Source
from survbin.reading.plans.spelling import Table, given, validate_keys
from survbin.reading.plans.text import load_toml, setting


class Examined(NamedTuple):
    """With `faults` in its test, a plan that `names_its_data` can still have them checked."""

    plan: Plan
    faults: list[str]
    names_its_data: bool


def read_plan(path: str | PathLike[str]) -> Plan:
    """Read a plan, and check all that can be checked without opening its data files.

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
    return _sound(examine_plan(Path(path)))


def as_plan(plan: Plan | str | PathLike[str], changes: Table | None = None) -> Plan:
    """With any `changes` to its tables' keys."""
    if isinstance(plan, Plan) and not changes:
        return plan
    return _sound(examine_plan(plan.path if isinstance(plan, Plan) else Path(plan), False, changes))


def read_plan_before_data(path: str | PathLike[str]) -> Plan:
    """The same plan for its protocol: the keys that describe the data may be blank or absent."""
    return _sound(examine_plan(Path(path), before_data=True))


def _sound(examined: Examined) -> Plan:
    if examined.faults:
        raise InputError("\n".join(examined.faults))
    return examined.plan


def examine_plan(path: Path, before_data: bool = False, changes: Table | None = None) -> Examined:
    text, written = load_toml(path)
    if changes:
        written = varied(written, changes)
    tables, faults = validate_keys(written, path.name, before_data)
    tables["varied"] = "; ".join(setting(*change) for change in (changes or {}).items())
    common = plan_from(_completed(tables), path, text)
    if tables.get("hypothesis"):
        faults += family_faults(tables, path.name)
        family = []
        lacking = []
        for keys in tables["hypothesis"]:
            hypothesis, its_tables = _hypothesis(keys, tables, path, text)
            family.append(hypothesis)
            lacking.append(list(lacking_keys(its_tables, path.name, hypothesis.endpoint, False)))
        plan = replace(
            family[0].plan,
            family=tuple(family),
            hypothesis="",
            within={},
            inherited=(),
            report=common.report,
        )
        if not before_data:
            faults += _each_once(plan, lacking)
    else:
        plan = common
        faults += lacking_keys(_completed(tables), path.name, "combined", before_data)
    names_its_data = not faults
    endpoints = [common, *plan.comparisons]
    faults += _each_once(
        plan,
        [[*faults_of(each), *outcomes_at_baseline(each, endpoints)] for each in plan.comparisons],
    )
    if plan.family and not any(family_faults(tables, path.name)):
        try:
            check_graph([each.name for each in plan.family], *plan.graph, edges="passes")
        except InputError as error:
            faults.append(str(error))
    return Examined(plan, list(dict.fromkeys(faults)), names_its_data)


def _each_once(plan: Plan, faults: list[list[str]]) -> list[str]:
    """Each comparison's faults. One that is not common to all names its hypothesis."""
    return [
        fault
        if all(fault in others for others in faults)
        else f"The hypothesis {comparison.hypothesis!r} cannot be tested. {fault}"
        for comparison, its_faults in zip(plan.comparisons, faults, strict=True)
        for fault in its_faults
    ]


def _hypothesis(keys: Table, common: Table, path: Path, text: str) -> tuple[Hypothesis, Table]:
    values = values_for(Hypothesis, keys)
    tables = _completed(tables_of(keys, common))
    hypothesis = Hypothesis(**values, plan=plan_from(tables, path, text))
    plan = replace(
        hypothesis.plan,
        hypothesis=hypothesis.name or "?",
        endpoint=hypothesis.endpoint,
        within=hypothesis.where,
        inherited=tuple(inherited_keys(keys, common)),
    )
    return replace(hypothesis, plan=plan), tables


def _completed(written: Table) -> Table:
    """The tables, with the keys that follow from others."""
    tables = {name: dict(x) if isinstance(x, dict) else x for name, x in written.items()}
    response = tables.get("response", {})
    if "time" in response and response.keys().isdisjoint({"column", "responder"}):
        response |= {"column": response["time"], "present": True}
    survival = tables.get("survival", {})
    if "event" not in survival and "" in listed(survival.get("censored")):
        survival["present"] = True
    looks = tables.get("interim", {}).get("looks")
    if looks and all("tau" in look for look in looks):
        tables.setdefault("test", {}).setdefault("tau", looks[-1]["tau"])
    return tables


def plan_from(tables: Table, path: Path, text: str) -> Plan:
    """The model of one comparison. A key that is absent, or None, has its default."""
    values = values_for(Plan, tables)
    for name in ("data", "survival", "test", "max_test"):
        values |= values_for(Plan, tables.get(name, {}), name)
    data = _source(tables.get("data", {}), path.parent)
    survival = tables.get("survival", {})
    response = tables.get("response", {})
    test = _options(tables.get("test", {}), model.TEST_OPTIONS)
    if survival.get("good"):
        test["good"] = True
    if survival.get("competing") and survival.get("competing_good"):
        test["competing_good"] = True
    if "max_candidates" in values:
        values["max_candidates"] = tuple(map(given, values["max_candidates"]))
    if "permutation" in tables or values.get("by_permutation"):
        asked = values_for(model.Resampling, tables.get("permutation", {}))
        values["permutation"] = model.Resampling(**asked)
    if "bootstrap" in tables:
        asked = values_for(model.Resampling, tables["bootstrap"])
        values["bootstrap"] = model.Resampling(**{"n_resamples": 2000} | asked)
    if tables.get("interim", {}).get("looks"):
        options = _options(tables["interim"], model.INTERIM_OPTIONS)
        options["looks"] = list(map(given, options["looks"]))
        entry = values_for(model.InterimPlan, tables["interim"])
        values["interim"] = model.InterimPlan(**entry, options=options)
    if "design" in tables:
        values["design"] = _options(tables["design"], model.DESIGN_OPTIONS)
    values["title"] = values.get("title") or (data.path.stem if data.file else "The trial")
    return Plan(
        **values,
        path=path,
        text=text,
        varied=tables.get("varied", ""),
        data=data,
        arms=model.Arms(**values_for(model.Arms, tables.get("arms", {}))),
        survival=model.SurvivalPlan(
            **values_for(model.SurvivalPlan, survival),
            source=_endpoint_source(survival, data, path.parent),
            infers_add_day="add_day" not in survival,
            told_apart_by=survival.get("told_apart_by", ""),
        ),
        response=model.ResponsePlan(
            **values_for(model.ResponsePlan, response),
            source=_endpoint_source(response, data, path.parent),
            told_apart_by=response.get("told_apart_by", ""),
        ),
        columns={
            name: _column(keys, data, path.parent)
            for name, keys in tables.get("columns", {}).items()
        },
        test=test,
        report=model.ReportPlan(**values_for(model.ReportPlan, tables.get("report", {}))),
        estimand=_options(tables.get("estimand", {}), model.ESTIMAND_ATTRIBUTES) or None,
    )


def _options(table: Table, kinds: Table) -> Table:
    return {key: kinds[key].convert(value) for key, value in given(table).items() if key in kinds}


def _source(keys: Table, folder: Path) -> Source:
    values = values_for(Source, keys)
    return Source(**values, path=folder / values.get("file", ""))


def _endpoint_source(keys: Table, data: Source, folder: Path) -> Source | None:
    source = _source({"file": data.file} | given(keys), folder)
    if source.path != data.path or source.sheet not in (None, data.sheet):
        return source
    return replace(data, where=source.where) if source.where else None


def _column(keys: Table, data: Source, folder: Path) -> model.ColumnPlan:
    is_elsewhere = keys.keys() & {"file", "sheet"}
    source = _source({"file": data.file} | keys, folder) if is_elsewhere else None
    return model.ColumnPlan(**values_for(model.ColumnPlan, keys), source=source, keys=keys)
