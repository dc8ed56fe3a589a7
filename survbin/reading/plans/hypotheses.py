"""Each [[hypothesis]] of a plan, as the tables of a plan of its own."""

from copy import deepcopy
from typing import Any

from survbin.errors import InputError
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.values import as_text
from survbin.reading.plans.keys import listed, resampled_tests

# Giving the first key of a pair in a hypothesis withdraws the others from the common table.
_REPLACES = {
    "time": ("start", "end"),
    "end": ("time", "recorded_in"),
    "present": ("event", "responder"),
    "event": ("present",),
    "responder": ("present",),
    "wb": ("ws",),
    "ws": ("wb",),
}
_ANOTHER_ENDPOINT = ("where", "time", "end", "status", "column", "file", "sheet")


def check_family(plan: dict[str, Any], name: str) -> None:
    names = [own.get("name") for own in plan["hypothesis"]]
    if not all("name" in own and "endpoint" in own for own in plan["hypothesis"]):
        raise InputError(
            f'In {name}, each [[hypothesis]] needs a name, and an endpoint: "response", "survival" '
            'or "combined".'
        )
    for twice in {x for x in names if names.count(x) > 1}:
        raise InputError(f"In {name}, two hypotheses are named {twice!r}. Rename one.")
    for own in plan["hypothesis"]:
        if common := own.get("test", {}).keys() & {"alpha", "confidence"}:
            raise InputError(
                f"In {name}, a hypothesis has its own {min(common)}, which is one for the whole "
                "family. Move it to [test]."
            )
        tables = plan | {"test": plan.get("test", {}) | own.get("test", {})}
        if others := ["[interim]"] * ("interim" in plan) + resampled_tests(tables):
            raise InputError(
                f"{name} has [[hypothesis]], which cannot be used with {' or '.join(others)}: a "
                "family is tested once, by the normal approximation. Remove one."
            )


def tables_of(own: dict[str, Any], plan: dict[str, Any]) -> dict[str, Any]:
    """The common tables, with what this hypothesis changes."""
    tables = deepcopy({key: x for key, x in plan.items() if key != "hypothesis"})
    changes: dict[str, Any] = {
        key: own[key] for key in ("survival", "response", "test") if key in own
    }
    changes |= {"data": {"where": own["where"]}} if "where" in own else {}
    changes |= {"arms": {"treatment": own["treatment"]}} if "treatment" in own else {}
    endpoint = normalise_name(own["endpoint"])
    if endpoint == "response":  # it has its follow-up, and is examined for harm, all the same
        timed = [x for x in plan["hypothesis"] if normalise_name(x["endpoint"]) != "response"]
        if timed and "survival" not in own and "time" not in plan.get("response", {}):
            other = tables_of(timed[0], plan)
            common = plan.get("survival", {})
            if "status" not in common or (
                "where" in other.get("survival", {}) and "where" not in common
            ):
                tables["survival"] = other.get("survival", {})
            if "tau" in other.get("test", {}):
                tables.setdefault("test", {}).setdefault("tau", other["test"]["tau"])
    for table, keys in changes.items():
        tables[table] = _changed(table, tables.get(table, {}), keys)
    if endpoint != "combined":
        tables["test"] = _changed(
            "test", tables.get("test", {}), {"wb": int(endpoint == "response")}
        )
    return tables


def _changed(table: str, common: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    withdrawn = {key for given in own for key in _REPLACES.get(given, ())}
    if table == "response":
        withdrawn -= {"start"}
    merged = {key: x for key, x in common.items() if key not in withdrawn} | own
    if "where" in own:
        replaced = set(map(normalise_name, own["where"]))
        kept = {
            key: x
            for key, x in common.get("where", {}).items()
            if normalise_name(key) not in replaced
        }
        merged["where"] = kept | own["where"]
    differs = [own[key] for key in _ANOTHER_ENDPOINT if key in own and own[key] != common.get(key)]
    if table in ("survival", "response") and differs and "name" not in own:
        # The common name, or plain "survival", would describe another endpoint.
        first = next(iter(differs[0].values()), "") if isinstance(differs[0], dict) else differs[0]
        kind = "response" if table == "response" else "time to the event"
        merged["name"] = f"{kind} ({as_text(listed(first)[0])})"
    return merged
