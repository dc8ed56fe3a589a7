"""Check each key of a written plan: that it is known, and that its value is of the right kind.

A key that is blank or faulty is kept with the value None, so that the other checks can go on.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from survbin.errors import InputError, did_you_mean, first_few
from survbin.inference.maximum import BROAD_CANDIDATES
from survbin.reading.formats.columns import normalise_name
from survbin.reading.plans import keys as kinds
from survbin.reading.plans import plan as model
from survbin.reading.plans.keys import BLANK, FORMAT, Key, Kind, is_blank, keys_of, listed

Table = dict[str, Any]


def _as_keys(options: Mapping[str, Kind], *required: str) -> dict[str, Key]:
    return {name: Key(kind, required=name in required) for name, kind in options.items()}


def _withdrawable(key: Key) -> Key:
    """In a hypothesis, an empty value withdraws the common one."""
    kind = key.kind
    return replace(key, kind=replace(kind, accepts=lambda v: kind.is_empty(v) or kind.accepts(v)))


_SOURCE = keys_of(model.Source)
TABLES = {
    "data": _SOURCE | {"file": Key(kinds.FILE, required=True)} | keys_of(model.Plan, "data"),
    "arms": keys_of(model.Arms),
    "survival": _SOURCE | keys_of(model.SurvivalPlan) | keys_of(model.Plan, "survival"),
    "response": _SOURCE | keys_of(model.ResponsePlan),
    "test": _as_keys(model.TEST_OPTIONS, "tau") | keys_of(model.Plan, "test"),
    "max_test": keys_of(model.Plan, "max_test"),
    "permutation": keys_of(model.Resampling),
    "bootstrap": keys_of(model.Resampling),
    "report": keys_of(model.ReportPlan),
    "design": _as_keys(model.DESIGN_OPTIONS),
    "estimand": _as_keys(model.ESTIMAND_ATTRIBUTES),
    "interim": keys_of(model.InterimPlan) | _as_keys(model.INTERIM_OPTIONS, "looks"),
}
OF_THE_DATA = ("data", "arms", "survival", "response", "interim", "columns", "report")
"""The tables that may have blanks until there are data."""

_TOP = {"format": Key(kinds.whole(1))} | keys_of(model.Plan)
_COLUMN = keys_of(model.ColumnPlan) | {name: _SOURCE[name] for name in ("file", "sheet")}
_HYPOTHESIS = {
    **keys_of(model.Hypothesis),
    "treatment": TABLES["arms"]["treatment"],
    **{
        table: {name: _withdrawable(key) for name, key in TABLES[table].items()}
        for table in ("survival", "response", "test")
    },
}
_KEYS_OF_TYPE = {
    "category": {"levels"},
    "number": {"unit", "cuts"},
    "duration": {"unit"},
    "date": {"origin", "format", "day_first"},
}


def validate_keys(written: Table, name: str, before_data: bool = False) -> tuple[Table, list[str]]:
    """The plan's tables with each key in its proper spelling, and the faults that were found."""
    _check_format(written, name)
    faults = []
    if blanks := list(_blanks(written, before_data)):
        faults.append(
            f'{name} is not complete. Replace "{BLANK}" in: {first_few(blanks, 30)}. '
            "The file columns.txt, beside a drafted plan, lists the columns and their values."
        )
    checker = _Checker(name, faults)
    columns: Any = next((x for key, x in written.items() if normalise_name(key) == "columns"), {})
    others = {key: x for key, x in written.items() if normalise_name(key) != "columns"}
    everything = {**_TOP, **TABLES, "columns": {}, "hypothesis": Key(kinds.HYPOTHESES)}
    tables = checker.table(others, everything, "")
    tables["columns"] = checker.columns(columns)
    if tables.get("hypothesis"):
        tables["hypothesis"] = checker.each(tables["hypothesis"], _HYPOTHESIS, "[[hypothesis]] ")
    if looks := tables.get("interim", {}).get("looks"):
        look_keys = _as_keys(model.LOOK_OPTIONS)
        tables["interim"]["looks"] = checker.each(looks, look_keys, "[interim] looks: ")
    if given := tables.get("max_test", {}).get("candidates"):
        candidates: list[Any] = []
        for candidate in listed(given):
            candidates += [candidate] if isinstance(candidate, dict) else BROAD_CANDIDATES
        tables["max_test"]["candidates"] = checker.each(
            candidates, _as_keys(model.CANDIDATE_OPTIONS), "[max_test] candidates: "
        )
    return tables, faults


def _check_format(written: Table, name: str) -> None:
    version = next((x for key, x in written.items() if normalise_name(key) == "format"), None)
    if version is None:
        raise InputError(f"{name} does not state its format. Begin it with: format = {FORMAT}")
    if kinds.NUMBER.accepts(version) and version > FORMAT:
        raise InputError(
            f"{name} is in format {version}, but this version of survbin reads format {FORMAT}. "
            "Upgrade survbin."
        )


def _blanks(written: Table, before_data: bool) -> Iterator[str]:
    for table, keys in written.items():
        if is_blank(keys) and not isinstance(keys, dict):
            yield table
        elif isinstance(keys, dict) and not (before_data and normalise_name(table) in OF_THE_DATA):
            yield from (f"[{table}] {key}" for key, value in keys.items() if is_blank(value))


class _Checker:
    def __init__(self, name: str, faults: list[str]) -> None:
        self.name = name
        self.faults = faults

    def fault(self, place: str, problem: str) -> None:
        self.faults.append(f"In {self.name}, {place}{problem}")

    def table(self, written: Table, known: Mapping[str, Any], place: str) -> Table:
        spellings = {normalise_name(key): key for key in known}
        table: Table = {}
        misspelt = []
        for spelling, value in written.items():
            key = spellings.get(normalise_name(spelling))
            if key is None:
                self.fault(place, f"{spelling} is unknown.{_hint(spelling, known)}")
                misspelt += get_close_matches(spelling.casefold(), known, n=1)
            elif key in table:
                self.fault(place, f"{key} is given twice. Keep one.")
            elif isinstance(known[key], Key):
                table[key] = self._value(value, known[key].kind, place, key)
            elif isinstance(value, dict):
                table[key] = self.table(value, known[key], f"[{key}] ")
            else:
                self.fault("", f"{key} must be a table: a line [{key}], then its keys.")
        for key in misspelt:  # so that it is not reported as lacking too
            if isinstance(known[key], Key):
                table.setdefault(key, None)
        return table

    def each(self, tables: Any, known: Mapping[str, Any], place: str) -> list[Table]:
        return [self.table(table, known, place) for table in listed(tables)]

    def columns(self, written: Any) -> dict[str, Table]:
        if not isinstance(written, dict) or not all(isinstance(x, dict) for x in written.values()):
            if not is_blank(written):
                self.fault(
                    "each line under [columns] ",
                    'must be like AGE = { label = "Age" }. Put the name of a column in quotes if '
                    "it has a dot or a space.",
                )
            return {}
        columns = {}
        for column, line in written.items():
            place = f"[columns] {column}: "
            keys = columns[column] = given(self.table(line, _COLUMN, place))
            typed = keys.keys() & set().union(*_KEYS_OF_TYPE.values())
            types = [normalise_name(keys["type"])] if "type" in keys else list(_KEYS_OF_TYPE)
            if not any(typed <= _KEYS_OF_TYPE[kind] for kind in types):
                clashing = " and ".join(sorted(typed | keys.keys() & {"type"}))
                self.fault(place, f"{clashing} contradict each other. Remove one.")
        return columns

    def _value(self, value: Any, kind: Kind, place: str, key: str) -> Any:
        if is_blank(value) and kind not in (kinds.LOOKS, kinds.HYPOTHESES):
            return None
        if kind.accepts(value):
            return value
        self.fault(place, f"{key} must be {kind.description}, not {value!r}.")
        return None


def given(table: Table) -> Table:
    """The keys that have a sound value."""
    return {key: value for key, value in table.items() if value is not None}


def _hint(key: str, known: Mapping[str, Any]) -> str:
    if key in _TOP:
        return " It belongs at the top, before the first table."
    if homes := [f"[{table}]" for table, keys in TABLES.items() if key in keys]:
        return f" It belongs under {' or '.join(homes)}."
    return did_you_mean(key, known) or f" The keys there are {', '.join(known)}."
