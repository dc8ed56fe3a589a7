"""An event is death only where the plan or the file says that, and nothing more."""

import re
from collections.abc import Iterable
from dataclasses import replace

from survbin.reading.formats.cells import is_number
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.values import as_text, match_key
from survbin.reading.plans.plan import Plan
from survbin.reading.variables.column import Description

_DEATH = "deaths?|dead|died|deceased|dth|mortality"
_SURVIVAL = "os|overallsurvival|vitalstatus"
# Words that name no event, as in "Time to death from any cause" or "Death flag (1=yes, 0=no)".
_NEUTRAL = (
    "status|event|flag|fl|indicator|cnsr|censor(ed|ing)?|yes|no|alive|patient|date|dt"
    "|has|the|time|to|until|of|from|any|all|cause"
)
_DENIED = re.compile(rf"(?i)\b(no|not|without|before)[ _-]({_DEATH})|({_DEATH})[ _-]?free")
_ONLY_A_FLAG = ("yes", "y", "true", "event", "")


def mentions_death(text: str) -> bool:
    """As "Died of sepsis" does, and "No recovery, no death" does not."""
    return bool(re.search(f"(?i){_DEATH}", _DENIED.sub("", text)))


def says_only_death(text: str) -> bool:
    """As "Died" and "OS_status" do, and "Progression or death" does not."""
    letters = re.sub(r"[\W\d_]", "", text.casefold())
    death = f"({_DEATH}|{_SURVIVAL})"
    is_death = re.fullmatch(f"({_NEUTRAL})*{death}({_NEUTRAL}|{death})*", letters)
    return bool(is_death) and not _DENIED.search(text)


def words_among(values: Iterable[str]) -> list[str]:
    """Those values that say something by themselves, as a code or "yes" does not."""
    return [x for x in values if not is_number(x) and x.casefold() not in _ONLY_A_FLAG]


def event_is_death(plan: Plan, status: Description | None = None) -> bool:
    """`status` describes that column, once it has been read. The most specific words decide."""
    survival = plan.survival
    if survival.is_death is not None:
        return survival.is_death
    name = survival.name or ""
    if says_only_death(name) or name.casefold() == "survival":
        return True
    if survival.competing and mentions_death(name):  # such as "death without progression"
        return False
    stated = plan.stated(survival.status)
    codes = (status and status.codes) or stated.levels or {}
    labels = {match_key(code): label for code, label in codes.items()}
    if words := words_among(labels.get(match_key(x), as_text(x)) for x in survival.event):
        return all(map(says_only_death, words))
    if name or survival.told_apart_by or survival.good or survival.competing:
        return False
    for column, values in (survival.source or plan.data).where.items():
        if normalise_name(column) == "paramcd":
            return list(map(match_key, values)) == ["os"]
    if status and len(status.levels or ()) > len(survival.event) + 1:  # a code for each cause
        return False
    return says_only_death((status or stated).label or survival.status)


def knowing_the_event(plan: Plan, columns: Iterable[Description]) -> Plan:
    """The plan, with what the file's labels say of its event."""
    status = next((column for column in columns if "status" in column.role), None)
    return replace(plan, survival=replace(plan.survival, is_death=event_is_death(plan, status)))
