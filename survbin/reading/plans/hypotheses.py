"""Each [[hypothesis]] of a plan, as the tables of a plan of its own."""

from collections.abc import Iterator
from copy import deepcopy

from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.values import as_text
from survbin.reading.plans.keys import listed
from survbin.reading.plans.spelling import Table

# Giving the first key of a pair in a hypothesis withdraws the others from the common table.
_REPLACES = {
    "survival": {
        "time": ("start", "end"),
        "end": ("time", "recorded_in"),
        "present": ("event",),
        "event": ("present",),
    },
    "response": {"present": ("responder",), "responder": ("present",)},
    "test": {"wb": ("ws",), "ws": ("wb",)},
}
_ANOTHER_ENDPOINT = ("where", "time", "end", "status", "column", "file", "sheet")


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
    tables: Table = deepcopy(
        {name: table for name, table in common.items() if name != "hypothesis"}
    )
    endpoint = normalise_name(hypothesis.get("endpoint"))
    if endpoint == "response":
        _borrow_follow_up(hypothesis, common, tables)
    for name in _REPLACES:
        if name in hypothesis:
            tables[name] = _changed(name, tables.get(name, {}), hypothesis[name])
    if "treatment" in hypothesis:
        tables.setdefault("arms", {})["treatment"] = hypothesis["treatment"]
    if endpoint in ("response", "survival"):
        weight = {"wb": int(endpoint == "response")}
        tables["test"] = _changed("test", tables.get("test", {}), weight)
    if endpoint == "survival":
        tables.pop("response", None)
    if len(common["hypothesis"]) > 1 or endpoint != "combined":
        # Its conclusion would ignore the other hypotheses.
        tables.setdefault("report", {})["tipping_point"] = False
    return tables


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
    withdrawn = {key for given in stated for key in _REPLACES[table].get(given, ())}
    merged = {key: value for key, value in common.items() if key not in withdrawn} | stated
    if stated.get("where"):
        replaced = set(map(normalise_name, stated["where"]))
        conditions = (common.get("where") or {}).items()
        kept = {column: x for column, x in conditions if normalise_name(column) not in replaced}
        merged["where"] = kept | stated["where"]
    differs = [stated[x] for x in _ANOTHER_ENDPOINT if stated.get(x) not in (None, common.get(x))]
    if differs and "name" not in stated:
        # The common name, or plain "survival", would describe another endpoint.
        first = next(iter(differs[0].values()), "") if isinstance(differs[0], dict) else differs[0]
        merged.pop("name", None)
        merged["told_apart_by"] = as_text(listed(first)[0])
    return merged
