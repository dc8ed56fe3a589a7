"""The names and values that trial files commonly use."""

import re
from collections.abc import Iterable

from survbin.reading.formats.columns import fold

# For each role: patterns for a folded name that settle it, the best first; and one that hints at
# it.
_NAMES = {
    "id": (["usubjid", "subjid", "(patient|subject|participant|pt|pat|subj)(id|no|number)", "id",
            "patient|subject|participant"],
           ".*subjid|.*(patient|subject|participant|record|case|person)(id|identifier|no|num|number)"),
    "arm": (["trt01p", "trtp"], "rx|trt.*|treat.*|.*arm|.*group"),
    "time": (["os(time|months?|days?|weeks?|years?)?", "(surv(ival)?|fu|followup)time"],
             "(os|surv|overallsurv|time|follow|pfs|dfs|efs).*|.*(time|months|days|weeks|years)|aval"),
    "status": (["os(cnsr|cens.*|status|event)"],
               ".*(cnsr|cens|status|event|stat$|dea(d|th)$|died).*"),
    "response": (["bc?or|best.*resp.*", "resp(on(se|der|ded))?"], "orr|binary|.*resp.*|pcr|avalc"),
    "covariate": ([], "b?age(gr.*|years?)?|sex|gender|stage.*|ecog.*|karno.*|hist.*|wbc|ldh"
                      "|bmi.*|.*bl|bl.*|base.*|mets.*|grade|race.*|smok.*"),
    "response_time": ([], "(resp(onse)?|cr|pr)(time|days?|date|dt)|time(to)?(resp.*|cr)|ttr"),
    "start": (["startdt|randdt"], "(start|rand|entry|enrol).*|date(of)?(start|rand|entry|enrol).*"),
    "end": (["adt"], "(end|last|exit|lstalv|dthd|deathd).*|date(of)?(end|last|exit|death).*"),
}  # fmt: skip
_ENDPOINT = "os|pfs|dfs|efs|rfs|ttp|dss|dor|ttf|(overall|progressionfree|diseasefree)survival"
_NO_VALUE = (
    r"\[.*\]|missing|miss|unk(nown)?|nk|nd|n\.[ad]|\?+|-9+|9{2,}|-1|no data"
    r"|not (available|assessed|done|known|recorded|reported|applicable|collected)"
)


def candidates(columns: Iterable[str], role: str) -> list[str]:
    """The columns whose names suggest a role: id, arm, time, status, response, start or end;
    or covariate or response_time.

    A standard name, such as ADaM's, leaves no other candidate.
    """
    (settling, hinting), folded = _NAMES[role], {column: fold(column) for column in columns}
    for pattern in (*settling, hinting):
        if found := [column for column, name in folded.items() if re.fullmatch(pattern, name)]:
            return found
    return []


def likely_column(columns: Iterable[str], role: str) -> str | None:
    """The candidate for a role, if there is just one."""
    found = candidates(columns, role)
    return found[0] if len(found) == 1 else None


def marks_censoring(column: str) -> bool:
    """Whether a name suggests that, as in ADaM's CNSR, 0 is the event."""
    return bool(re.search("cnsr|cens", fold(column)))


def of_different_events(time: str, status: str) -> bool:
    """Whether one name speaks of relapse and the other of death."""
    relapse = [
        bool(re.search("^r(time|stat)|rec|rel|prog|pfs|dfs|efs", fold(x))) for x in (time, status)
    ]
    death = [bool(re.search("^d(time|stat)|^os|dea(d|th)|died", fold(x))) for x in (time, status)]
    return (relapse[0] and death[1]) or (death[0] and relapse[1])


def names_an_endpoint(value: str) -> bool:
    return bool(re.fullmatch(_ENDPOINT, fold(value)))


def may_mean_missing(value: str) -> bool:
    return bool(re.fullmatch(_NO_VALUE, value.casefold()))


def unit_in_name(column: str) -> str | None:
    units = set(re.findall("days|weeks|months|years", fold(column)))
    return units.pop() if len(units) == 1 else None
