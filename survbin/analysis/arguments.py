"""A plan as one call of a public test: its patients, and its other arguments."""

from os import PathLike
from typing import Any

import pandas as pd

from survbin.analysis.interim import CURRENT, read_databases, sequential_arguments
from survbin.analysis.runner import PlanRunner
from survbin.notes import quietly
from survbin.reading.cohort.files import DataFiles
from survbin.reading.cohort.patients import Reading
from survbin.reading.formats.numbers import with_types
from survbin.reading.plans.plan import Plan
from survbin.reading.plans.reader import as_plan

_FOR_THE_REPORT = ["recorded", "analysed", "ended_as", "response_as"]


def read_patients(plan: Plan | str | PathLike[str]) -> pd.DataFrame:
    """Read the patients whom a plan analyses, beside their id and the file's other columns.

    Parameters
    ----------
    plan
        The path of a plan file, or the result of `read_plan`.

    Returns
    -------
    pandas.DataFrame
        It has `time`, `status`, `binary` and `treat`, and any other column that `arguments_of`
        names. The columns of the `[data]` file follow, as `read_table` gives them and with the same
        index; one whose name is taken ends in " (file)". With several hypotheses, each has its own
        columns, such as "OS: time". With interim analyses, the rows are those of the current
        database, and are not yet cut back to any look.

    Examples
    --------
    >>> read_patients("data/example/plan.toml").groupby("arm")["binary"].sum().to_dict()
    {'New treatment': 77, 'Standard care': 33}
    """
    arguments, reading = _call(as_plan(plan))
    patients = arguments["data"].drop(columns=_FOR_THE_REPORT, errors="ignore")
    file = with_types(reading.files.everyone)
    patients = patients.join(file.rename(columns={name: f"{name} (file)" for name in patients}))
    return patients.rename_axis("row")


def arguments_of(plan: Plan | str | PathLike[str]) -> dict[str, Any]:
    """Give the arguments of a plan's test, for the table of `read_patients` as `data`.

    Parameters
    ----------
    plan
        The path of a plan file, or the result of `read_plan`.

    Returns
    -------
    dict
        The arguments of `lstats`. With `[interim]` they are those of `sequential_test`, whose
        `looks` hold the patients of any earlier database. With `[[hypothesis]]` they are those of
        `family_test`.

    Examples
    --------
    >>> from survbin import lstats
    >>> plan = "data/example/plan.toml"
    >>> round(lstats(**arguments_of(plan), data=read_patients(plan)).statistic, 2)
    4.26
    """
    arguments, _ = _call(as_plan(plan))
    return {name: x for name, x in arguments.items() if name != "data"}


@quietly()
def _call(plan: Plan) -> tuple[dict[str, Any], Reading]:
    files = DataFiles(plan)
    if plan.interim:
        readings = read_databases(plan, files)
        return sequential_arguments(plan, readings), readings[CURRENT]
    if not plan.family:
        reading = Reading(plan, files)
        return PlanRunner(plan, reading.cohort.table).arguments(), reading

    hypotheses = {}
    tables = []
    row_of: dict[str, int] = {}  # in a long file, hypotheses may read a patient from different rows
    for each in plan.comparisons:
        reading = Reading(each, files)
        table = reading.cohort.table
        prefix = f"{each.hypothesis}: "
        options = PlanRunner(each, table, prefix=prefix).arguments(treat=None, data=None)
        hypotheses[each.hypothesis] = options | {"where": f"{prefix}analysed"}
        rows = [row_of.setdefault(key, row) for row, key in reading.files.keys[table.index].items()]
        tables.append(table.assign(analysed=1).add_prefix(prefix).set_axis(rows))
    data = pd.concat(tables, axis=1).sort_index()
    data = data.fillna({options["where"]: 0 for options in hypotheses.values()})
    arms = [f"{name}: treat" for name in hypotheses]
    data = data.assign(treat=data[arms].max(axis=1).astype(int)).drop(columns=arms)
    graph = dict(zip(("weights", "transitions"), plan.graph, strict=True))
    common = {"hypotheses": hypotheses, "treat": "treat", "alpha": plan.alpha, "data": data}
    return common | graph, reading
