"""Each [[hypothesis]] of a plan, as the tables of a plan of its own."""

from collections.abc import Iterable, Iterator
from copy import deepcopy
from typing import Any

from survbin.notes import Note
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.values import any_of, match_key
from survbin.reading.plans.keys import listed
from survbin.reading.plans.spelling import TABLES, Table
from survbin.reading.plans.text import setting

# Giving the first key of a pair in a hypothesis withdraws the others from the common table.
_REPLACES: dict[str, dict[str, tuple[str, ...]]] = {
    "survival": {
        "time": ("start", "end"),
        "end": ("time", "recorded_in"),
        "present": ("event",),
        "event": ("present",),
    },
    "response": {"present": ("responder",), "responder": ("present",)},
    "test": {"wb": ("ws",), "ws": ("wb",)},
}
_ROWS = ("where", "file", "sheet")
# What a key may describe, and the keys whose change makes that another one.
_CHANGED_BY = {
    "time column": ("time", "end"),
    "status column": ("status",),
    "event": (*_ROWS, "status", "event", "present"),
    "competing event": ("competing",),
    "response column": ("column",),
    "response": (*_ROWS, "column", "responder", "present"),
}
_ANOTHER_ENDPOINT = ("where", "time", "end", "status", "column", "event", "responder", *_ROWS[1:])


def family_faults(tables: Table, name: str) -> Iterator[str]:
    hypotheses = tables["hypothesis"]
    if not all("name" in keys and "endpoint" in keys for keys in hypotheses):
        yield (
            f'In {name}, each [[hypothesis]] needs a name, and an endpoint: "response", "survival" '
            'or "combined".'
        )
    names = [keys["name"] for keys in hypotheses if keys.get("name")]
    for twice in dict.fromkeys(each for each in names if names.count(each) > 1):
        yield f"In {name}, two hypotheses are named {twice!r}. Rename one."
    for keys in hypotheses:
        if shared := keys.get("test", {}).keys() & {"alpha", "confidence"}:
            yield (
                f"In {name}, a hypothesis has its own {min(shared)}, which is one for the whole "
                "family. Move it to [test]."
            )


def tables_of(hypothesis: Table, common: Table) -> Table:
    """The common tables, with what this hypothesis changes."""
    tables = deepcopy({name: table for name, table in common.items() if name != "hypothesis"})
    endpoint = normalise_name(hypothesis.get("endpoint"))
    if endpoint == "response":
        _borrow_follow_up(hypothesis, common, tables)
    for name in _REPLACES:
        if name in hypothesis:
            tables[name] = _changed(name, tables.get(name, {}), hypothesis[name])
    if "treatment" in hypothesis:
        tables.setdefault("arms", {})["treatment"] = hypothesis["treatment"]
    if endpoint in ("response", "survival"):
        tables["test"] = _changed(
            "test", tables.get("test", {}), {"wb": int(endpoint == "response")}
        )
    if endpoint == "survival":
        tables.pop("response", None)
    if len(common["hypothesis"]) > 1 or endpoint != "combined":
        # Its conclusion would ignore the other hypotheses.
        tables.setdefault("report", {})["tipping_point"] = False
    return tables


def varied(written: Table, changes: Table) -> Table:
    """A plan's tables, with keys that replace their own. None removes a key, or a table."""
    tables = {normalise_name(name): table for name, table in written.items()}
    for name, change in changes.items():
        table = tables.pop(normalise_name(name), {})
        if isinstance(change, dict) and isinstance(table, dict):
            withdrawn = [x for key in change for x in (key, *_REPLACES.get(name, {}).get(key, ()))]
            gone = set(map(normalise_name, withdrawn))
            change = {
                key: x for key, x in table.items() if normalise_name(key) not in gone
            } | change
        if change is not None:
            tables[name] = _as_read(change)
    return tables


def _as_read(value: Any) -> Any:
    """Python's values in the types that TOML gives."""
    if isinstance(value, dict):
        return {str(key): _as_read(x) for key, x in value.items() if x is not None}
    if isinstance(value, list | tuple):
        return list(map(_as_read, value))
    return value.tolist() if hasattr(value, "tolist") else value


def _borrow_follow_up(hypothesis: Table, common: Table, tables: Table) -> None:
    """A hypothesis on response is examined for harm too, so it needs some survival endpoint."""
    timed = [x for x in common["hypothesis"] if normalise_name(x.get("endpoint")) != "response"]
    if not timed or "survival" in hypothesis or "time" in common.get("response", {}):
        return
    other = tables_of(timed[0], common)
    survival = common.get("survival", {})
    lacks_rows = "where" in other.get("survival", {}) and "where" not in survival
    if "status" not in survival or lacks_rows:
        tables["survival"] = other.get("survival", {})
    if "tau" in other.get("test", {}):
        tables.setdefault("test", {}).setdefault("tau", other["test"]["tau"])


def _changed(table: str, common: Table, stated: Table) -> Table:
    emptied = {key for key, x in stated.items() if TABLES[table][key].kind.is_empty(x)}
    replaced = {key for given in stated.keys() - emptied for key in _REPLACES[table].get(given, ())}
    if "competing" in emptied:
        replaced.add("competing_good")
    if _differing(common, stated, ["competing"]):
        replaced.add("competing_name")
    merged = {key: value for key, value in common.items() if key not in replaced} | stated
    if stated.get("where"):
        columns = set(map(normalise_name, stated["where"]))
        conditions = (common.get("where") or {}).items()
        kept = {column: x for column, x in conditions if normalise_name(column) not in columns}
        merged["where"] = kept | stated["where"]
    changed = _differing(common, stated, _ANOTHER_ENDPOINT)
    differing = [stated[key] for key in changed if (table, key) != ("response", "time")]
    if differing and not stated.get("name"):
        # The common name, or plain "survival", would describe another endpoint.
        first = next(filter(None, differing), "")
        values = next(iter(first.values())) if isinstance(first, dict) else first
        merged.pop("name", None)
        merged["told_apart_by"] = any_of(listed(values))
    return {key: value for key, value in merged.items() if key not in emptied}


def _differing(common: Table, stated: Table, keys: Iterable[str]) -> list[str]:
    """Those of the keys to which a hypothesis gives another value than the common one."""

    def plain(value: Any) -> object:
        if isinstance(value, dict):
            return {(normalise_name(column), plain(x)) for column, x in value.items()} or None
        return frozenset(map(match_key, listed(value))) if value or value == 0 else None

    return [
        key
        for key in keys
        if stated.get(key) is not None and plain(stated[key]) != plain(common.get(key))
    ]


def inherited_keys(hypothesis: Table, common: Table) -> Iterator[Note]:
    """A warning for each key that passes from one column or event to another."""
    endpoint = normalise_name(hypothesis.get("endpoint"))
    for table in ("survival",) if endpoint == "survival" else ("survival", "response"):
        stated = hypothesis.get(table, {})
        merged = _changed(table, common.get(table, {}), stated)
        for name, key in TABLES[table].items():
            changed = _differing(common.get(table, {}), stated, _CHANGED_BY.get(key.describes, ()))
            value = merged.get(name)
            if not changed or name in stated or value is None or value is False or value == []:
                continue
            yield _inherited(key.describes, table, name, value, _alternative(name, merged))
    if _differing(common.get("survival", {}), hypothesis.get("survival", {}), ["unit"]):
        times = common.get("test", {}).keys() & {"tau", "tau0", "taub"}
        for name in sorted(times - hypothesis.get("test", {}).keys()):
            yield _inherited("unit of time", "test", name, common["test"][name], [])


def _inherited(what: str, table: str, name: str, value: Any, others: list[Any]) -> Note:
    start = f"Among the hypothesis's own {table} keys, state what holds:"
    if not others:
        start = (
            f"Among the hypothesis's own {table} keys, state its {name}. Only if it is the same:"
        )
    return Note(
        f"This hypothesis has its own {what}, but takes {setting(name, value)} from the common "
        f"[{table}], where that goes with another one. If it does not hold here, the result is "
        "wrong, and may be reversed.",
        "inherited",
        "\n".join([start, *(f"  {setting(name, each)}" for each in [*others, value])]),
    )


def _alternative(name: str, keys: Table) -> list[Any]:
    """The other value that a key is likely to need, if there is just one."""
    if name in ("event", "censored", "responder"):
        return {"0": [[1]], "1": [[0]]}.get(match_key(any_of(listed(keys[name]))), [])
    others = {"good": False, "competing_good": False, "competing": []}
    if name == "time" and "status" not in keys:  # of a response
        return [""]
    if name == "recorded_in" and keys.get("unit"):
        return [keys["unit"]]
    return [others[name]] if name in others else []
