"""The names and values that trial files commonly use."""

import re
from collections.abc import Iterable

from survbin.compat.imports import on_first_use
from survbin.reading.formats.columns import normalise_name

# For each role: patterns for a folded name that settle it, the best first; then a hint.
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
    "start": (["startdt|randdt"], "(start|rand|entry|enrol).*|date(of)?(start|rand|entry|enrol).*"),
    "end": (["adt"], "(end|last|exit|lstalv|dthd|deathd).*|date(of)?(end|last|exit|death).*"),
}  # fmt: skip
_ENDPOINT = "os|pfs|dfs|efs|rfs|ttp|dss|dor|ttf|(overall|progressionfree|diseasefree)survival"
_NO_VALUE = (
    r"\[.*\]|missing|miss|unk(nown)?|nk|nd|n\.[ad]|\?+|-9+|9{2,}|-1|no data"
    r"|not (yet )?(available|assessed|done|known|recorded|reported|applicable|collected|stated)"
    r"|n\.? ?[adk]\.?|[-–—_.*]{2,}|pending|awaited|tb[cd]|refused|don.?t know|no answer"
)
_SHORT_UNITS = {"day": "days", "week": "weeks", "wk": "weeks", "wks": "weeks", "month": "months",
                "mo": "months", "mos": "months", "year": "years", "yr": "years",
                "yrs": "years"}  # fmt: skip
_PLACES = "site|centre|center|hospital|clinic|country|region|invid|investigator|institution"
_MEASUREMENTS = (
    "b?age|.*weight|.*wt(kg)?|.*height|bmi|bsa|ldh|wbc|karno.*|.*count|.*platelets?|cd[48]\\d*"
)
_REGIONS = {"eu", "apac", "emea", "latam", "row", "sa", "ap", "asia", "europe"}
_SCALES = (
    ["0", "i", "ia", "ib", "ii", "iia", "iib", "iii", "iiia", "iiib", "iiic", "iv", "iva", "ivb"],
    ["none", "very low", "low", "mild", "medium", "mid", "intermediate", "moderate", "high",
     "severe", "very high"],
)  # fmt: skip
_SYNONYMS = ({"n", "no"}, {"+", "pos", "positive"}, {"-", "neg", "negative"}, {"male", "man"},
             {"f", "w", "female", "woman"})  # fmt: skip


def candidates(columns: Iterable[str], role: str) -> list[str]:
    """The columns whose names suggest a role: id, arm, time, status, response, start or end.

    A standard name, such as ADaM's, leaves no other candidate.
    """
    settling, hinting = _NAMES[role]
    folded = {column: normalise_name(column) for column in columns}
    for pattern in (*settling, hinting):
        if matching := [column for column, name in folded.items() if re.fullmatch(pattern, name)]:
            return matching
    return []


def likely_column(columns: Iterable[str], role: str) -> str | None:
    """The candidate for a role, if there is just one."""
    matching = candidates(columns, role)
    return matching[0] if len(matching) == 1 else None


def marks_censoring(column: str) -> bool:
    """Whether a name suggests that, as in ADaM's CNSR, 0 is the event."""
    return bool(re.search("cnsr|cens", normalise_name(column)))


def outcome_in(label: str) -> str:
    """Whether a value's label plainly means an "event" or "censored"; otherwise nothing."""
    words = _without_code(label)
    if re.fullmatch(r"censored|censoring|alive( or censored)?|living|no event", words):
        return "censored"
    is_an_event = re.fullmatch(r"event|dead|died|death|deceased|uncensored|not censored", words)
    return "event" if is_an_event else ""


def denies(label: str, other: str) -> bool:
    """Whether one label is the other's negation, as "No relapse" and "Relapse-free" are."""
    negated = re.fullmatch(r"not? (.+)|(.+)[ -]free", _without_code(label))
    if negated is None or outcome_in(label) == "event":
        return False
    return (negated[1] or negated[2])[:6] == _without_code(other)[:6]


def _without_code(label: str) -> str:
    """The words of a label such as "1: Dead"."""
    return re.sub(r"^\d+ ?[-:=,.] ?", "", label.casefold().strip())


def codes_in_label(label: str) -> dict[str, str]:
    """The codes that a column's label explains, as in "Death (1=died, 0=censored)"."""
    return {
        code: words.strip()
        for code, words in re.findall(r"(\d+) ?[=:] ?([^\W\d][^\d,;)\]/]*)", label)
    }


def names_an_id(column: str) -> bool:
    return bool(candidates([column], "id"))


def speaks_of_birth(column: str) -> bool:
    return bool(re.search("^dob|b(i?)rth(d|$)|born", normalise_name(column)))


def names_an_endpoint(value: str) -> bool:
    return bool(re.fullmatch(_ENDPOINT, normalise_name(value)))


def may_mean_missing(value: str) -> bool:
    return bool(re.fullmatch(_NO_VALUE, value.casefold()))


def is_no_assessment(response: str) -> bool:
    unevaluable = r"ne|(not |non-?|un|in)(evaluable|evaluated|assessable)"
    return may_mean_missing(response) or bool(re.fullmatch(unevaluable, response.casefold()))


def is_a_missing_code(value: str) -> bool:
    """A number of the kind that stands for no value, such as 999 or −99."""
    return bool(re.fullmatch(r"-?9{2,}[789]?|-[179]|8{3,}|7{3,}", value))


def unit_in_name(name: str) -> str | None:
    """The unit that a column's name gives, as in os_days or "Time (wks)"."""
    words = re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    units = {*re.findall("days|weeks|months|years", normalise_name(name))}
    units |= {_SHORT_UNITS[word] for word in words if word in _SHORT_UNITS}
    return units.pop() if len(units) == 1 else None


def unit_in_label(label: str) -> str | None:
    """Only one that it plainly states: "Days to death" does, and "3-year follow-up" does not."""
    counted = r"(?i)(\d|\b(one|two|three|four|five|six|ten|twelve|first|per))[ -]*[a-z]+"
    stated = r"(?i)\b(?:days|weeks|months|years|wks|mos|yrs)\b|(?<=[(\[])[a-z]+(?=[)\]])"
    if re.search(r"[/*×÷] ?\d|\b(divided|multiplied)\b", label):  # as in "days/30.4"
        return None
    return unit_in_name(" ".join(re.findall(stated, re.sub(counted, "", label))))


def names_a_date(column: str) -> bool:
    is_a_birthday = re.search(r"(?i)(?<![a-z])dob(?![a-z])", column)
    usual = r".*(dt[cm]?|date|dat)\d?|date.*|dob|birthday"
    return bool(is_a_birthday or re.fullmatch(usual, normalise_name(column)))


def names_a_place(column: str) -> bool:
    """Such a column holds codes, even if they are numbers. A count of sites does not."""
    name = normalise_name(column)
    return bool(
        re.fullmatch(f"(study|trial|pooled)?({_PLACES})(id|no|num|number|code|gr\\d|n)?", name)
    )


def names_a_measurement(column: str) -> bool:
    return bool(re.fullmatch(f"({_MEASUREMENTS})(bl|years?|kg|cm)?", normalise_name(column)))


def is_a_region(column: str, values: Iterable[str]) -> bool:
    return "region" in normalise_name(column) or not _REGIONS.isdisjoint(
        map(normalise_name, values)
    )


def rank_of(level: str) -> int | None:
    """The place of a stage or a grade on its scale."""
    word = re.sub("^(stage|grade) | risk$", "", level.casefold())
    return next((scale.index(word) for scale in _SCALES if word in scale), None)


def may_be_one_level(short: str, long: str) -> bool:
    """As "M" and "Male" may; but not the stages I and III, nor the blood groups A and AB."""
    short = short.casefold()
    long = long.casefold()
    is_initial = len(short) == 1 < len(long) - 1 and long.isalpha() and long[0] == short
    return any({short, long} <= words for words in _SYNONYMS) or (
        is_initial and rank_of(short) is None and not may_mean_missing(long)
    )


__getattr__ = on_first_use(__name__)
