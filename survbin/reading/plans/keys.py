"""The keys that a plan may hold, and the kind of value that each takes."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from survbin.errors import InputError, did_you_mean, first_few
from survbin.inference.maximum import BROAD_CANDIDATES
from survbin.inference.sequential.schedule import GIVEN, KEPT
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.dates import ORIGINS

FORMAT = 1
MISSING_RULES = ("non-responder", "unknown", "exclude")
TYPES = ("category", "number", "duration", "date")
BLANK = "FILL IN"  # what a draft writes where only the user can know
_MOST_MILESTONES = 50


@dataclass(frozen=True)
class Kind:
    description: str
    accepts: Callable[[Any], bool]


def _one_or_more(description: str, accepts: Callable[[Any], bool]) -> Kind:
    return Kind(description, lambda value: bool(listed(value)) and all(map(accepts, listed(value))))


def _one_of(*words: str) -> Kind:
    return Kind(
        " or ".join(f'"{word}"' for word in words),
        lambda value: (
            isinstance(value, str) and normalise_name(value) in map(normalise_name, words)
        ),
    )


def _whole(least: int) -> Kind:
    return Kind(f"a whole number from {least} up", lambda v: type(v) is int and v >= least)


_TEXT = Kind("text in quotes", lambda v: isinstance(v, str) and bool(v.strip()))
_FLAG = Kind("true or false, without quotes", lambda v: isinstance(v, bool))
_NUMBER = Kind("a number, without quotes", lambda v: type(v) in (int, float) and math.isfinite(v))
_NUMBERS = Kind("a list of numbers", lambda v: isinstance(v, list) and all(map(_NUMBER.accepts, v)))
_SHARE = Kind("a number between 0 and 1", lambda v: _NUMBER.accepts(v) and 0 < v < 1)
_VALUE = Kind(
    "one value, in quotes if it is text", lambda v: isinstance(v, str | int | float | date)
)
_VALUES = _one_or_more('a list of values, like ["CR", "PR"] or [0]', _VALUE.accepts)
_ARM = _one_or_more('a value, or a list of those to pool, like ["low", "high"]', _VALUE.accepts)
_COLUMNS = _one_or_more('a column or a list of columns, like ["SITE", "STAGE"]', _TEXT.accepts)
_ANY_COLUMNS = Kind(_COLUMNS.description, lambda v: v == [] or _COLUMNS.accepts(v))
_WHERE = Kind(
    'columns with the values to keep, like { PARAMCD = "OS" }',
    lambda v: isinstance(v, dict) and all(map(_VALUES.accepts, v.values())),
)
_WEIGHT = _one_or_more(
    'a name, a table like { name = "step", at = 6 }, or a list of those',
    lambda v: isinstance(v, str | dict),
)

_MOMENT = Kind(
    "a number, or a date like 2020-01-31", lambda v: _NUMBER.accepts(v) or isinstance(v, date | str)
)
_SPENDING = _one_or_more(
    '"obrien-fleming", "pocock", ["hwang-shih-decani", -4] or a list of cumulative levels',
    lambda v: _TEXT.accepts(v) or _NUMBER.accepts(v),
)
_LOOKS = _one_or_more(
    "a list like [{ at = 2023-01-01, fraction = 0.5 }, { events = 260 }]",
    lambda v: isinstance(v, dict),
)

_SOURCE = {"file": _TEXT, "sheet": _TEXT, "where": _WHERE}
_CANDIDATE = {**dict.fromkeys(["wb", "ws", "rho", "gam", "eta"], _NUMBER), "weight": _WEIGHT}
_LOOK = {
    "at": _MOMENT,
    "events": _whole(1),
    **dict.fromkeys(["fraction", "futility", "harm", "tau", *GIVEN], _NUMBER),
    "final": _FLAG,
    "data": _TEXT,
    **dict.fromkeys(KEPT, Kind("a number", lambda v: _NUMBER.accepts(v) or v == math.inf)),
    **_CANDIDATE,
}
_COLUMN = {
    **dict.fromkeys(["label", "unit", "format", "file", "sheet"], _TEXT),
    "type": _one_of(*TYPES),
    "origin": _one_of(*ORIGINS),
    "day_first": _FLAG,
    "missing": Kind(_VALUES.description, lambda v: v == [] or _VALUES.accepts(v)),
    "cuts": Kind(
        "up to 20 rising numbers, like [65, 75]",
        lambda v: (
            all(map(_NUMBER.accepts, listed(v)))
            and 0 < len(listed(v)) <= 20
            and listed(v) == sorted(set(listed(v)))
        ),
    ),
    "levels": Kind(
        'the words for each value, like { 1 = "Placebo", 2 = "Drug" }, or a list of the values',
        lambda v: (
            bool(v)
            and (all(map(_TEXT.accepts, v.values())) if isinstance(v, dict) else _VALUES.accepts(v))
        ),
    ),
}
_KEYS_OF_TYPE = {
    "category": {"levels"},
    "number": {"unit", "cuts"},
    "duration": {"unit"},
    "date": {"origin", "format", "day_first"},
}
_RESAMPLING = {"n_resamples": _whole(1), "seed": _whole(0)}
TEST_KEYWORDS = {
    **dict.fromkeys(["tau", "tau0", "taub"], _NUMBER),
    **_CANDIDATE,
    **dict.fromkeys(["var_est", "method", "alternative"], _TEXT),
    "extrapolate": _FLAG,
}
_TABLES: dict[str, dict[str, Any]] = {
    "data": {
        **_SOURCE,
        "id": _COLUMNS,
        "missing": _VALUES,
        "encoding": _TEXT,
        "decimal": Kind('"." or ","', lambda v: v in (".", ",")),
        "simulated": _FLAG,
        "reconstructed": _FLAG,
    },
    "arms": {"column": _TEXT, "control": _ARM, "treatment": _ARM},
    "survival": {
        **_SOURCE,
        **dict.fromkeys(["time", "start", "name", "unit", "recorded_in", "status"], _TEXT),
        "day_first": _FLAG,
        "add_day": _FLAG,
        "good": _FLAG,
        "present": _FLAG,
        "end": _COLUMNS,
        "event": _VALUES,
        "censored": _VALUES,
        "competing": _VALUES,
        "competing_name": _TEXT,
    },
    "response": {
        **_SOURCE,
        "column": _TEXT,
        "name": _TEXT,
        "responder": _VALUES,
        "present": _FLAG,
        "time": _TEXT,
        "start": _TEXT,
        "visits": _one_of("any"),
        "missing": _one_of(*MISSING_RULES),
    },
    "test": {
        **TEST_KEYWORDS,
        "alpha": _SHARE,
        "confidence": _SHARE,
        "consonant": _FLAG,
        "pvalue": _one_of("normal", "permutation"),
        "strata": _ANY_COLUMNS,
        "covariates": _ANY_COLUMNS,
    },
    "max_test": {
        "candidates": _one_or_more(
            '"broad", or a list like [{ wb = 0.5 }, { wb = 0, gam = 1 }]',
            lambda v: isinstance(v, dict) or normalise_name(v) == "broad",
        )
    },
    "permutation": _RESAMPLING,
    "bootstrap": _RESAMPLING,
    "report": {
        "baseline": _ANY_COLUMNS,
        "subgroups": _ANY_COLUMNS,
        "milestones": Kind(
            f"a list of up to {_MOST_MILESTONES} positive times, like [12, 24]",
            lambda v: (
                len(listed(v)) <= _MOST_MILESTONES
                and all(_NUMBER.accepts(x) and x > 0 for x in listed(v))
            ),
        ),
        "cutoff": Kind(
            "a date like 2020-01-31, or text", lambda v: isinstance(v, date) or _TEXT.accepts(v)
        ),
        "tipping_point": _FLAG,
        "estimand": _FLAG,
    },
    "design": {
        **dict.fromkeys(
            ["p0", "p1", "median", "shape", "hazard_ratio", "delay", "cure0", "cure1"], _NUMBER
        ),
        **dict.fromkeys(["spearman", "accrual", "duration", "dropout_rate", "ratio"], _NUMBER),
        **dict.fromkeys(
            [f"explained_{x}" for x in ("response", "survival", "correlation")], _NUMBER
        ),
        **dict.fromkeys(["hazards", "breaks"], _NUMBERS),
        "copula": _TEXT,
        "good": _FLAG,
        "power": _SHARE,
        "n": _whole(2),
        "start": Kind("a date like 2020-01-31", lambda v: isinstance(v, date)),
        "replicates": Kind(
            "a whole number from 100 to 100,000", lambda v: _whole(100).accepts(v) and v <= 10**5
        ),
        "seed": _whole(0),
    },
    "estimand": {
        **dict.fromkeys(["population", "treatments", "variables", "summary_measure"], _TEXT),
        "intercurrent_events": Kind(
            'text, or each event with its strategy, like { "New therapy" = "treatment policy" }',
            lambda v: (
                bool(v) and all(map(_TEXT.accepts, v.values() if isinstance(v, dict) else [v]))
            ),
        ),
    },
    "interim": {
        "entry": _TEXT,
        "looks": _LOOKS,
        "spending": _SPENDING,
        "cutoff": _MOMENT,
        "planned_events": _whole(1),
        "per_side": _FLAG,
        "correct_skewness": _FLAG,
    },
}
_HYPOTHESIS = {
    "name": _TEXT,
    "endpoint": _one_of("response", "survival", "combined"),
    "treatment": _ARM,
    "weight": _NUMBER,
    "passes": Kind(
        'names of hypotheses with their parts, like { "OS, high dose" = 1 }',
        lambda v: isinstance(v, dict) and all(map(_NUMBER.accepts, v.values())),
    ),
    "where": _WHERE,
    **{table: _TABLES[table] for table in ("survival", "response", "test")},
}
_HYPOTHESES = _one_or_more("tables that each begin [[hypothesis]]", lambda v: isinstance(v, dict))
_TOP = {"format": _whole(1), "title": Kind("text in quotes", lambda v: isinstance(v, str))}
_REQUIRED = {
    "data": ["file"],
    "arms": ["column", "control", "treatment"],
    "survival": ["status", "event"],
    "response": ["column", "responder"],
    "test": ["tau"],
}
_IF_GIVEN = {"max_test": ["candidates"], "interim": ["entry", "looks"]}


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def checked(written: dict[str, Any], name: str) -> dict[str, Any]:
    """The tables of a plan with one comparison, once all are known to be sound."""
    return completed(validate_keys(written, name), name)


def validate_keys(written: dict[str, Any], name: str) -> dict[str, Any]:
    """The plan's tables with each key in its proper spelling, and each value of its proper kind."""
    _check_format(written, name)
    if blanks := list(_blanks(written)):
        raise InputError(
            f'{name} is not complete. Replace "{BLANK}" in: {first_few(blanks, 30)}. '
            "The comments beside them list the choices."
        )
    problems: list[str] = []
    columns: Any = next((x for key, x in written.items() if normalise_name(key) == "columns"), {})
    plan = _checked_table(
        {key: x for key, x in written.items() if normalise_name(key) != "columns"},
        {**_TOP, **_TABLES, "columns": {}, "hypothesis": _HYPOTHESES},
        "",
        name,
        problems,
    )
    plan["columns"] = _checked_columns(columns, name, problems)
    if "hypothesis" in plan:
        plan["hypothesis"] = [
            _checked_table(own, _HYPOTHESIS, "[[hypothesis]] ", name, problems)
            for own in listed(plan["hypothesis"])
        ]
    if problems:
        raise InputError("\n".join(problems))
    return plan


def completed(plan: dict[str, Any], name: str, optional: str = "") -> dict[str, Any]:
    """The tables, once they agree and have all that is required, but for an `optional` one."""
    if "time" in (response := plan.get("response", {})):
        if "taub" not in plan.get("test", {}):
            raise InputError(
                f"In {name}, [response] time needs taub under [test]: the time by which a response "
                "counts."
            )
        if response.keys().isdisjoint({"column", "responder"}):  # the time alone says who responded
            response |= {"column": response["time"], "present": True}
    required = _REQUIRED | {table: keys for table, keys in _IF_GIVEN.items() if table in plan}
    if "looks" in plan.get("interim", {}):
        check_interim(plan, name)
    absent = [
        f"[{table}] {key}"
        for table, keys in required.items()
        for key in keys
        if key not in plan.get(table, {}) and (table != optional or table in plan)
    ]
    survival = plan.get("survival", {})
    if "event" not in survival and "" in listed(survival.get("censored")):
        survival["present"] = True
    for table, key in (("response", "responder"), ("survival", "event")):
        if plan.get(table, {}).get("present"):
            if key in plan[table]:
                raise InputError(f"In {name}, [{table}] has both present and {key}. Keep one.")
            absent.remove(f"[{table}] {key}")
    if absent:
        raise InputError(f"{name} lacks {', '.join(absent)}. Add a line for each under its table.")
    if "max_test" in plan:
        plan["max_test"]["candidates"] = [
            _checked_table(candidate, _CANDIDATE, "[max_test] candidates: ", name)
            for given in listed(plan["max_test"]["candidates"])
            for candidate in ([given] if isinstance(given, dict) else BROAD_CANDIDATES)
        ]
    if normalise_name(plan["test"].get("pvalue")) == "permutation" and plan["test"].get(
        "consonant"
    ):
        raise InputError(
            f"In {name}, [test] asks for the consonant form and for permutation p-values, but that "
            "form needs the normal approximation. Remove one of the two."
        )
    return plan


def check_interim(plan: dict[str, Any], name: str) -> None:
    looks = plan["interim"]["looks"] = [
        _checked_table(look, _LOOK, "[interim] looks: ", name)
        for look in listed(plan["interim"]["looks"])
    ]
    test = plan.setdefault("test", {})
    if all("tau" in look for look in looks):
        test.setdefault("tau", looks[-1]["tau"])
    if "taub" not in test:
        raise InputError(
            f"In {name}, [interim] needs taub under [test]: the time from entry by which response "
            "is known."
        )
    if any("data" in look for look in looks) and "id" not in plan.get("data", {}):
        raise InputError(
            f"In {name}, a look has its own data, so patients are matched by id. Under [data], "
            'name the column that identifies them, like id = "USUBJID".'
        )
    excludes = normalise_name(plan.get("response", {}).get("missing")) == "exclude"
    if given := resampled_tests(plan) + ['missing = "exclude"'] * excludes:
        raise InputError(
            f"{name} has [interim], which cannot be used with {' or '.join(given)}. Remove one."
        )


def resampled_tests(plan: dict[str, Any]) -> list[str]:
    """What the plan asks for beyond one normal approximation."""
    test = plan.get("test", {})
    asked = {f"[{table}]": table in plan for table in ("max_test", "permutation", "bootstrap")}
    asked |= {
        "consonant": test.get("consonant"),
        'pvalue = "permutation"': normalise_name(test.get("pvalue")) == "permutation",
    }
    return [key for key, is_asked in asked.items() if is_asked]


def _check_format(written: dict[str, Any], name: str) -> None:
    version = next(
        (value for key, value in written.items() if normalise_name(key) == "format"), None
    )
    if version is None:
        raise InputError(f"{name} does not state its format. Begin it with: format = {FORMAT}")
    if _NUMBER.accepts(version) and version > FORMAT:
        raise InputError(
            f"{name} is in format {version}, but this version of survbin reads format {FORMAT}. "
            "Upgrade survbin."
        )


def is_blank(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(is_blank, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and value.strip().upper() == BLANK


def _blanks(written: dict[str, Any]) -> Iterator[str]:
    for table, keys in written.items():
        if isinstance(keys, dict):
            yield from (f"[{table}] {key}" for key, value in keys.items() if is_blank(value))


def _checked_columns(written: Any, name: str, problems: list[str]) -> dict[str, dict[str, Any]]:
    if not isinstance(written, dict) or not all(isinstance(x, dict) for x in written.values()):
        raise InputError(
            f'In {name}, each line under [columns] must be like AGE = {{ label = "Age" }}. Put the '
            "name of a column in quotes if it has a dot or a space."
        )
    columns = {}
    for column, keys in written.items():
        place = f"[columns] {column}: "
        own = columns[column] = _checked_table(keys, _COLUMN, place, name, problems)
        own |= {key: normalise_name(own[key]) for key in ("type", "origin") if key in own}
        typed = own.keys() & set().union(*_KEYS_OF_TYPE.values())
        if not any(typed <= _KEYS_OF_TYPE[kind] for kind in listed(own.get("type", [*TYPES]))):
            given = " and ".join(sorted(typed | own.keys() & {"type"}))
            problems.append(f"In {name}, {place}{given} contradict each other. Remove one.")
        if "format" in own and not re.fullmatch(r"([^%]*%[dmybBYHMS]){3,}[^%]*", own["format"]):
            problems.append(f'In {name}, {place}format must be like "%d/%m/%Y" or "%m%d%y".')
    return columns


def _checked_table(
    written: dict[str, Any],
    kinds: dict[str, Any],
    place: str,
    name: str,
    problems: list[str] | None = None,
) -> dict[str, Any]:
    """All the faults are added to `problems` or, without that, are raised together."""
    spellings = {normalise_name(key): key for key in kinds}
    found = [] if problems is None else problems
    table: dict[str, Any] = {}
    for spelling, value in written.items():
        key = spellings.get(normalise_name(spelling))
        if key is None:
            found.append(f"In {name}, {place}{spelling} is unknown.{_hint(spelling, kinds)}")
        elif key in table:
            found.append(f"In {name}, {place}{key} is given twice. Keep one.")
        elif isinstance(kind := kinds[key], Kind):
            if kind.accepts(value):
                table[key] = value
            else:
                found.append(f"In {name}, {place}{key} must be {kind.description}, not {value!r}.")
        elif isinstance(value, dict):
            table[key] = _checked_table(value, kind, f"[{key}] ", name, found)
        else:
            found.append(f"In {name}, {key} must be a table: a line [{key}], then its keys.")
    if found and problems is None:
        raise InputError("\n".join(found))
    return table


def _hint(key: str, kinds: dict[str, Any]) -> str:
    if key in _TOP:
        return " It belongs at the top, before the first table."
    if homes := [f"[{table}]" for table, keys in _TABLES.items() if key in keys]:
        return f" It belongs under {' or '.join(homes)}."
    return did_you_mean(key, kinds) or f" The keys there are {', '.join(kinds)}."
