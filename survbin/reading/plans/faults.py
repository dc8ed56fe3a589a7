"""Every fault of a plan that can be found without its data."""

import math
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from functools import partial
from typing import Any

import pandas as pd

from survbin.errors import InputError
from survbin.inference.maximum import candidate_options
from survbin.inference.sequential.schedule import (
    check_look,
    check_order,
    check_schedule,
    options_at,
)
from survbin.inference.sequential.spending import check_fractions, check_spending
from survbin.inference.settings import check_settings
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.values import match_key
from survbin.reading.plans.plan import Plan
from survbin.reading.plans.spelling import TABLES, Table
from survbin.reading.plans.text import setting, written
from survbin.units import days_in

_ALWAYS = ("data", "arms", "survival", "response", "test")
_FAR = 1e300  # stands in for a faulty τ, so that the other options can be checked


def lacking_keys(tables: Table, name: str, endpoint: str, before_data: bool) -> Iterator[str]:
    """Required keys that are absent, and keys that cannot stand together."""
    absent = []
    for table, keys in TABLES.items():
        if (table in _ALWAYS or table in tables) and (table, endpoint) != ("response", "survival"):
            stated = tables.get(table, {})
            absent += [(table, key) for key in keys if keys[key].required and key not in stated]
    for table, key in (("survival", "event"), ("response", "responder")):
        stated = tables.get(table, {})
        if stated.get("present") and key in stated:
            yield f"In {name}, [{table}] has both present and {key}. Keep one."
        is_needed = (table, endpoint) != ("response", "survival")
        if is_needed and not stated.get("present") and key not in stated:
            absent.append((table, key))
    if before_data:
        absent = [each for each in absent if each in (("test", "tau"), ("interim", "looks"))]
    if absent:
        lines = ", ".join(f"[{table}] {key}" for table, key in absent)
        yield f"{name} lacks {lines}. Add a line for each under its table."
    if not before_data:
        yield from _times(tables, name)
    if "taub" not in tables.get("test", {}):
        if "time" in tables.get("response", {}):
            yield (
                f"In {name}, [response] time needs taub under [test]: the time by which a response "
                "counts."
            )
        if "interim" in tables:
            yield (
                f"In {name}, [interim] needs taub under [test]: the time from entry by which "
                "response is known."
            )


def _times(tables: Table, name: str) -> Iterator[str]:
    survival = tables.get("survival", {})
    columns = survival.keys() & {"time", "start", "end"}
    if columns not in ({"time"}, {"start", "end"}):
        yield (
            f"In {name}, [survival] needs either time (a column of durations), "
            "or both start and end (columns of dates)."
        )
    elif "time" not in columns and "recorded_in" in survival:
        yield (
            f"In {name}, [survival] recorded_in applies to a time column, not to dates. Remove it."
        )
    elif "time" not in columns or "recorded_in" in survival:
        for key in ("unit", "recorded_in") if "time" in columns else ("unit",):
            unit = survival.get(key, "")
            if unit is not None and days_in(unit) is None:
                yield (
                    f'In {name}, [survival] {key} must be "days", "weeks", "months" or "years", '
                    "so that the times can be converted."
                )
    looks = tables.get("interim", {}).get("looks") or []
    if any("data" in look for look in looks) and "id" not in tables.get("data", {}):
        yield (
            f"In {name}, a look has its own data, so patients are matched by id. Under [data], "
            'name the column that identifies them, like id = "USUBJID".'
        )


def faults_of(plan: Plan) -> Iterator[str]:
    """Those of one comparison's test, whose keys are each of the right kind."""
    name = plan.path.name
    yield from _incompatible(plan)
    yield from _both_events(plan)
    # A look's own τ replaces that of [test], so the options are checked as each test has them.
    tests = [options_at(look, plan.test) for look in plan.looks] or [plan.test]
    common = list(_faulty_options(plan.test | {"tau": _FAR} if plan.looks else plan.test))
    yield from (f"In {name}, [test]: {fault}" for fault in common)
    for number, options in enumerate(tests if plan.looks else [], 1):
        for fault in _faulty_options(options):
            if fault not in common:
                yield f"In {name}, look {number}: {fault}"
    if plan.looks:
        for check in _checks_of_looks(plan):
            yield from _attempt(f"In {name}, [interim]:", check)
    if plan.max_candidates and _is_default_method(plan):
        for options in candidate_options(plan.max_candidates, plan.test):
            for fault in _faulty_options(options):
                if fault not in common:
                    yield f"In {name}, [max_test]: {fault}"


def _both_events(plan: Plan) -> Iterator[str]:
    survival = plan.survival
    competing = set(map(match_key, survival.competing or []))
    if both := [value for value in survival.event if match_key(value) in competing]:
        remedy = "Under [survival], list each value in only one of event and competing."
        if plan.hypothesis:
            rest = [x for x in survival.competing or [] if match_key(x) not in map(match_key, both)]
            remedy = (
                f"Among the hypothesis's own survival keys, state:\n  {setting('competing', rest)}"
            )
        yield (
            f"In {plan.path.name}, {written(both[0])} is both the event and the competing event. "
            + remedy
        )


def _faulty_options(options: Mapping[str, Any]) -> Iterator[str]:
    """Add the options one at a time, so that a faulty one does not hide the next."""
    sound: dict[str, Any] = {"tau": _FAR}
    for key in ("tau", "tau0", "taub", "wb", "ws", *options):
        if key not in options or (key == "ws" and "wb" in options and "wb" not in sound):
            continue
        trial = sound | {key: options[key]}
        if key == "weight":  # a step needs some taub, even where the plan's is faulty
            trial = {"taub": sound["tau"]} | trial if "taub" in options else trial
        try:
            check_settings(None, **trial)
            sound = trial
        except InputError as error:
            yield str(error)


def _checks_of_looks(plan: Plan) -> Iterator[Callable[[], object]]:
    """Each part by itself, so that one fault does not hide the next; and then the whole."""
    assert plan.interim is not None
    options = plan.interim.options
    spending = options.get("spending", "obrien-fleming")
    looks = plan.looks
    if len({isinstance(look["at"], int | float) for look in looks if "at" in look}) > 1:
        # Only the data can put dates and numbers in one order.
        looks = [look | {"at": k} if "at" in look else look for k, look in enumerate(looks)]
    for number, look in enumerate(looks, 1):
        for key in look:
            one = {"at": 1} | {key: look[key]}
            yield partial(check_look, f"Look {number}", one, plan.test, _moment)
    yield lambda: check_order(
        "at", [_moment(f"Look {k}'s at", x.get("at", math.inf)) for k, x in enumerate(looks, 1)]
    )
    yield partial(check_order, "events", [look.get("events", math.inf) for look in looks])
    if fractions := [look["fraction"] for look in looks if 0 < look.get("fraction", 0) <= 1]:
        yield partial(check_fractions, fractions)
    yield partial(check_spending, spending, plan.alpha, len(looks))
    yield partial(_moment, "cutoff", options.get("cutoff", 0))
    yield partial(
        check_schedule,
        looks=looks,
        alpha=plan.alpha,
        spending=spending,
        planned_events=options.get("planned_events"),
        options=plan.test,
        calendar=_moment,
        per_side=options.get("per_side"),
        correct_skewness=options.get("correct_skewness", False),
    )


def _moment(name: str, value: Any) -> float:
    """Only their order matters here."""
    if not isinstance(value, date | str):
        return float(value)
    parsed = pd.to_datetime(value, errors="coerce", format="ISO8601", utc=True)
    if pd.isna(parsed):
        raise InputError(f"{name} is {value!r}. Give a number, or a date like 2020-01-31.")
    return float(parsed.timestamp())


def _attempt(place: str, check: Callable[[], object]) -> Iterator[str]:
    try:
        check()
    except InputError as error:
        yield f"{place} {error}"


def _is_default_method(plan: Plan) -> bool:
    return normalise_name(plan.test.get("method")) not in ("paper", "r")


def _incompatible(plan: Plan) -> Iterator[str]:
    name = plan.path.name
    resampled: dict[str, object] = {
        "[max_test]": plan.max_candidates,
        "[permutation]": plan.permutation and not plan.by_permutation,
        "[bootstrap]": plan.bootstrap,
        "consonant": plan.consonant,
        'pvalue = "permutation"': plan.by_permutation,
    }
    if plan.by_permutation and plan.consonant:
        yield (
            f"In {name}, [test] asks for the consonant form and for permutation p-values, but that "
            "form needs the normal approximation. Remove one of the two."
        )
    if plan.hypothesis and (others := _asked(resampled | {"[interim]": plan.interim})):
        yield (
            f"{name} has [[hypothesis]], which cannot be used with {others}: a family is tested "
            "once, by the normal approximation. Remove one."
        )
    excluding = {'missing = "exclude"': plan.response.missing == "exclude"}
    if plan.interim and not plan.hypothesis and (others := _asked(resampled | excluding)):
        yield f"{name} has [interim], which cannot be used with {others}. Remove one."
    extensions = {
        "strata": plan.strata,
        "covariates": plan.covariates,
        "a competing event": plan.survival.competing,
        "response times": plan.response.time,
        'missing = "unknown"': plan.response.missing == "unknown",
        "[max_test]": plan.max_candidates,
        "[[hypothesis]]": plan.hypothesis,
    }
    if not _is_default_method(plan) and (others := _asked(extensions)):
        yield (
            f'In {name}, method = "{plan.test["method"]}" reproduces the paper, and cannot be used '
            f"with {others}. Leave out method."
        )


def _asked(options: Mapping[str, object]) -> str:
    return " or ".join(option for option, is_asked in options.items() if is_asked)


def outcomes_at_baseline(plan: Plan, endpoints: list[Plan]) -> Iterator[str]:
    """Choosing or adjusting by an outcome of any of `endpoints` undoes the randomisation."""
    outcomes = {}
    for other in endpoints:
        for role, part, columns in (
            ("part of the survival endpoint", other.survival, other.survival.columns),
            ("the response", other.response, [other.response.column, other.response.time]),
        ):
            path = (part.source or other.data).path
            for column in columns:
                if column and column != other.survival.start:
                    outcomes[path, normalise_name(column)] = role
    arm = {(plan.data.path, normalise_name(plan.arms.column)): "the arm"}
    for key, names, refused in (
        ("[test] covariates", plan.covariates, outcomes | arm),
        ("[report] subgroups", plan.report.subgroups, outcomes | arm),
        ("where", plan.within, outcomes),
    ):
        for name in names:
            path = (plan.stated(name).source or plan.data).path
            if role := refused.get((path, normalise_name(name)), ""):
                yield (
                    f"{key} names {name!r}, which is {role}. Name only what was known before "
                    "randomisation."
                )
