"""The kinds of value that a plan's keys take, and how a key is declared."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any

from survbin.compat.imports import on_first_use
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.values import as_text

FORMAT = 1
BLANK = "FILL IN"  # what a draft writes where only the user can know
_MOST_MILESTONES = 50


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def is_blank(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(is_blank, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and value.strip().upper() == BLANK


@dataclass(frozen=True)
class Kind:
    """`convert` turns a value that it `accepts` into the form that the plan's model holds."""

    description: str
    accepts: Callable[[Any], bool]
    convert: Callable[[Any], Any] = lambda value: value

    def giving(self, convert: Callable[[Any], Any]) -> "Kind":
        return Kind(self.description, self.accepts, convert)

    def or_empty(self) -> "Kind":
        return Kind(self.description, lambda v: v == [] or self.accepts(v), self.convert)

    def is_empty(self, value: Any) -> bool:
        """Among a column's values, "" is a blank cell and not an empty value."""
        return value in ([], {}) or (value == "" and not self.accepts([""]))


@dataclass(frozen=True)
class Key:
    """`table` and `name` are as in the plan file, where they differ from the class and the field.

    `describes` is the column or the event to which the key belongs. It may not hold for another.
    """

    kind: Kind
    table: str = ""
    name: str = ""
    required: bool = False
    describes: str = ""


def key(kind: Kind, default: Any = None, **details: Any) -> Any:
    """Declare a field of the model as a key of the plan. `details` are those of `Key`."""
    metadata = {"key": Key(kind, **details)}
    if callable(default):
        return field(default_factory=default, metadata=metadata)
    return field(default=default, metadata=metadata)


def _declared(model: Any, table: str) -> dict[str, Key]:
    declared = {each.name: each.metadata.get("key") for each in fields(model)}
    return {name: each for name, each in declared.items() if each and each.table == table}


def keys_of(model: Any, table: str = "") -> dict[str, Key]:
    """The keys that a class of the model declares, by their names in the plan file."""
    return {each.name or name: each for name, each in _declared(model, table).items()}


def values_for(model: Any, written: Mapping[str, Any], table: str = "") -> dict[str, Any]:
    """The arguments for a class of the model, from a table of the plan."""
    return {
        name: each.kind.convert(value)
        for name, each in _declared(model, table).items()
        if (value := written.get(each.name or name)) is not None
    }


def one_or_more(description: str, accepts: Callable[[Any], bool]) -> Kind:
    return Kind(description, lambda value: bool(listed(value)) and all(map(accepts, listed(value))))


def one_of(*words: str) -> Kind:
    spellings = {normalise_name(word): word for word in words}
    return Kind(
        " or ".join(f'"{word}"' for word in words),
        lambda value: isinstance(value, str) and normalise_name(value) in spellings,
        lambda value: spellings[normalise_name(value)],
    )


def whole(least: int, most: float = math.inf) -> Kind:
    end = "up" if most == math.inf else f"to {most:,}"
    return Kind(
        f"a whole number from {least} {end}", lambda v: type(v) is int and least <= v <= most
    )


def _each_once(value: Any) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(listed(value)))


def _are_cuts(value: Any) -> bool:
    cuts = listed(value)
    return all(map(NUMBER.accepts, cuts)) and 0 < len(cuts) <= 20 and cuts == sorted(set(cuts))


def _are_levels(value: Any) -> bool:
    if isinstance(value, dict):
        return bool(value) and all(map(TEXT.accepts, value.values()))
    return VALUES.accepts(value)


def _as_levels(value: Any) -> dict[str, str]:
    return value if isinstance(value, dict) else {as_text(x): as_text(x) for x in listed(value)}


def _are_milestones(value: Any) -> bool:
    times = listed(value)
    return len(times) <= _MOST_MILESTONES and all(NUMBER.accepts(x) and x > 0 for x in times)


def _as_sentences(value: Any) -> str:
    if isinstance(value, str):
        return value
    return " ".join(f"{event}: {strategy.rstrip('.')}." for event, strategy in value.items())


TEXT = Kind("text in quotes", lambda v: isinstance(v, str) and bool(v.strip()))
TITLE = Kind("text in quotes", lambda v: isinstance(v, str), str.strip)
FILE = TEXT.giving(lambda name: name.strip().replace("\\", "/"))
FLAG = Kind("true or false, without quotes", lambda v: isinstance(v, bool))
NUMBER = Kind("a number, without quotes", lambda v: type(v) in (int, float) and math.isfinite(v))
NUMBERS = Kind("a list of numbers", lambda v: isinstance(v, list) and all(map(NUMBER.accepts, v)))
NUMBER_OR_LIST = one_or_more("a number or a list of numbers, without quotes", NUMBER.accepts)
PROPORTION = Kind("a number between 0 and 1", lambda v: NUMBER.accepts(v) and 0 < v < 1)
BOUNDARY = Kind("a number", lambda v: NUMBER.accepts(v) or v == math.inf)
DATE = Kind("a date like 2020-01-31", lambda v: isinstance(v, date))
DATE_OR_TEXT = Kind("a date like 2020-01-31, or text", lambda v: DATE.accepts(v) or TEXT.accepts(v))
MOMENT = Kind(
    "a number, or a date like 2020-01-31", lambda v: NUMBER.accepts(v) or isinstance(v, date | str)
)
VALUES = one_or_more(
    'a list of values, like ["CR", "PR"] or [0]', lambda v: isinstance(v, str | int | float | date)
).giving(listed)
ARM = Kind('a value, or a list of those to pool, like ["low", "high"]', VALUES.accepts)
COLUMNS = one_or_more('a column or a list of columns, like ["SITE", "STAGE"]', TEXT.accepts)
ANY_COLUMNS = COLUMNS.or_empty().giving(_each_once)
WHERE = Kind(
    'columns with the values to keep, like { PARAMCD = "OS" }',
    lambda v: isinstance(v, dict) and all(map(VALUES.accepts, v.values())),
    lambda where: {column: listed(values) for column, values in where.items()},
)
WEIGHT = one_or_more(
    'a name, a table like { name = "step", at = 6 }, or a list of those',
    lambda v: isinstance(v, str | dict),
)
SPENDING = one_or_more(
    '"obrien-fleming", "pocock", ["hwang-shih-decani", -4] or a list of cumulative levels',
    lambda v: TEXT.accepts(v) or NUMBER.accepts(v),
)
LOOKS = one_or_more(
    "a list like [{ at = 2023-01-01, fraction = 0.5 }, { events = 260 }]",
    lambda v: isinstance(v, dict),
)
CANDIDATES = one_or_more(
    '"broad", or a list like [{ wb = 0.5 }, { wb = 0, gam = 1 }]',
    lambda v: isinstance(v, dict) or normalise_name(v) == "broad",
).giving(tuple)
HYPOTHESES = one_or_more("tables that each begin [[hypothesis]]", lambda v: isinstance(v, dict))
PASSES = Kind(
    'names of hypotheses with their parts, like { "OS, high dose" = 1 }',
    lambda v: isinstance(v, dict) and all(map(NUMBER.accepts, v.values())),
)
DECIMAL_MARK = Kind('"." or ","', lambda v: v in (".", ","))
DATE_FORMAT = Kind(
    'like "%d/%m/%Y" or "%m%d%y"',
    lambda v: isinstance(v, str) and bool(re.fullmatch(r"([^%]*%[dmybBYHMS]){3,}[^%]*", v)),
)
CUTS = Kind("up to 20 rising numbers, like [65, 75]", _are_cuts, listed)
LEVELS = Kind(
    'the words for each value, like { 1 = "Placebo", 2 = "Drug" }, or a list of the values',
    _are_levels,
    _as_levels,
)
MILESTONES = Kind(
    f"a list of up to {_MOST_MILESTONES} positive times, like [12, 24]", _are_milestones, _each_once
)
STRATEGIES = Kind(
    'text, or each event with its strategy, like { "New therapy" = "treatment policy" }',
    lambda v: bool(v) and all(map(TEXT.accepts, v.values() if isinstance(v, dict) else [v])),
    _as_sentences,
)

__getattr__ = on_first_use(__name__)
