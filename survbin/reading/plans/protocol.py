"""What a plan says of the trial before there are any data."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from survbin.errors import InputError
from survbin.reading.formats.columns import normalise_name
from survbin.reading.plans.keys import TEST_KEYWORDS, check_interim, is_blank, listed, validate_keys
from survbin.reading.plans.text import load_toml


@dataclass(frozen=True)
class Protocol:
    """`design`, `test`, `interim` and `estimand` hold those tables' keys, as the plan gives them.

    `labels` names control and treatment, and `names` the two endpoints. `uncovered` lists the
    plan's options that a design cannot describe, and `ignored` those that it passes over.
    """

    title: str
    unit: str
    labels: tuple[str, str]
    names: tuple[str, str]
    alpha: float
    design: dict[str, Any]
    test: dict[str, Any]
    interim: dict[str, Any]
    estimand: dict[str, str]
    uncovered: tuple[str, ...]
    ignored: tuple[str, ...]
    adjustment: dict[str, list[str]]


def read_protocol(path: str | PathLike[str]) -> Protocol:
    """The tables that describe the data may be absent, or still to be filled in."""
    path = Path(path)
    written = load_toml(path)[1]
    for table, keys in written.items():
        if normalise_name(table) in (
            "data",
            "arms",
            "survival",
            "response",
            "interim",
            "columns",
        ) and isinstance(keys, dict):
            written[table] = {key: x for key, x in keys.items() if not is_blank(x)}
    plan = validate_keys(written, path.name)
    if "design" not in plan:
        raise InputError(
            f"{path.name} has no [design] table, so there are no assumptions to plan on. For an "
            "example of one, run: survbin new DIR --design"
        )
    if "looks" in plan.get("interim", {}):
        check_interim(
            plan | {"data": {"id": "not needed yet"}, "test": plan.setdefault("test", {})},
            path.name,
        )
    if "tau" not in plan.get("test", {}):
        raise InputError(
            f"{path.name} lacks [test] tau, the time up to which survival is compared."
        )
    return protocol_of(plan)


def protocol_of(plan: dict[str, Any]) -> Protocol:
    arms, survival, response, test = (
        plan.get(key, {}) for key in ("arms", "survival", "response", "test")
    )
    good = {"good": True} if survival.get("good") else {}
    uncovered = {
        "[[hypothesis]]": "hypothesis" in plan,
        "a competing event": "competing" in survival,
        f'method = "{test.get("method")}"': normalise_name(test.get("method", "influence"))
        != "influence",
        'pvalue = "permutation"': normalise_name(test.get("pvalue")) == "permutation",
        "the consonant form": test.get("consonant"),
        "good under [design] but not under [survival]": plan["design"].get("good") and not good,
    }
    explained = any(key.startswith("explained") for key in plan["design"])
    ignored = {
        "the strata": test.get("strata"),
        "the covariates": test.get("covariates") and not explained,
        "the times of response": "time" in response,
        "responses that are unknown or excluded": normalise_name(response.get("missing"))
        in ("unknown", "exclude"),
    }
    control, treatment = (_label(arms.get(role), role) for role in ("control", "treatment"))
    return Protocol(
        title=plan.get("title", "").strip() or "The trial",
        unit=survival.get("unit", "time units").strip(),
        labels=(control, treatment),
        names=(
            response.get("name", "response"),
            survival.get("name", "time to the event" if good else "survival"),
        ),
        alpha=test.get("alpha", 0.025),
        design=plan["design"] | good,
        test={key: x for key, x in test.items() if key in TEST_KEYWORDS},
        interim={
            key: x for key, x in plan.get("interim", {}).items() if key not in ("entry", "cutoff")
        },
        estimand=own_words(plan),
        uncovered=tuple(name for name, given in uncovered.items() if given),
        ignored=tuple(name for name, given in ignored.items() if given),
        adjustment={key: listed(test[key]) for key in ("strata", "covariates") if test.get(key)},
    )


def own_words(plan: dict[str, Any]) -> dict[str, str]:
    """The attributes under [estimand]. A table of events and strategies becomes sentences."""
    return {
        key: " ".join(f"{event}: {x.rstrip('.')}." for event, x in words.items())
        if isinstance(words, dict)
        else words
        for key, words in plan.get("estimand", {}).items()
    }


def _label(values: Any, role: str) -> str:
    """A bare code would not read as a name."""
    names = listed(values)
    return (
        " + ".join(names) if all(isinstance(x, str) and not x.isdecimal() for x in names) else role
    )
