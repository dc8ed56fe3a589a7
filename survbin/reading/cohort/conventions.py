"""The names that trial files commonly give their columns."""

import re
from collections.abc import Iterable

from survbin.reading.formats.columns import fold

# For each role, patterns for a folded name, the most telling first.
_NAMES = {
    "id": ["usubjid", "subjid", "(patient|subject|participant|pt|pat|subj)(id|no|number)", "id",
           "patient|subject|participant"],
    "arm": ["trt01p", "trtp", "arm", "treat(ment)?|trt|group|rx", "trt.*|treat.*|.*arm|.*group"],
    "time": ["os(time|months?|days?|weeks?|years?)?", "(surv(ival)?|fu|followup)?time",
             "(os|surv|overallsurv|time|follow).*", "months|days|weeks|years|pfs|.*time|aval"],
    "status": ["os(cnsr|cens.*|status|event)", "cnsr|status|event|dea(d|th)|died",
               ".*(cnsr|cens|status|event|stat$).*"],
    "response": ["bc?or|best.*resp.*|orr|binary", "respon(se|der|ded)", ".*resp.*|pcr|avalc"],
    "start": ["startdt|randdt", "(start|rand|entry|enrol).*|date(of)?(start|rand|entry|enrol).*"],
    "end": ["adt", "(end|last|exit).*|date(of)?(end|last|exit).*"],
}  # fmt: skip


def likely_column(columns: Iterable[str], role: str) -> str | None:
    """The column whose name best suggests a role: id, arm, time, status, response, start or end."""
    folded = {column: fold(column) for column in columns}
    for pattern in _NAMES[role]:
        for column, name in folded.items():
            if re.fullmatch(pattern, name):
                return column
    return None


def marks_censoring(column: str) -> bool:
    """Whether a name suggests that, as in ADaM's CNSR, 0 is the event."""
    return bool(re.search("cnsr|cens", fold(column)))
