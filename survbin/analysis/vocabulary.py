"""What the outputs call a trial's endpoints, its event, its curves and their mean.

All of it follows from the plan, so the protocol and every report use the same words.
"""

import re
from typing import NamedTuple

from survbin.analysis.labels import Labels
from survbin.formatting import capitalised
from survbin.reading.cohort.death import event_is_death, says_only_death, words_among
from survbin.reading.plans.plan import Plan

THE_EVENT = "the event"
_A_TIME = re.compile(r"(?i:survival|time|length|duration|days|stay)|^[A-Z]*S$|^TT[A-Z]+$")
_PEPE_FLEMING = "gives less weight to times by which many patients have been censored"


class Vocabulary(NamedTuple):
    """`binary` and `survival` name the two endpoints, and `times` the survival times."""

    binary: str
    survival: str
    times: str
    competing: str = "the competing event"
    event: str = THE_EVENT
    good: bool = False
    has_competing: bool = False
    competing_good: bool | None = None

    @classmethod
    def of(cls, plan: Plan) -> "Vocabulary":
        survival = plan.survival
        competes = _words(plan, survival.status, survival.competing or [])
        is_death = competes and all(map(says_only_death, competes))
        competing = "death" if is_death else "the competing event"
        event = _event(plan)
        if survival.competing:  # some never have the event, so it has no mean time
            times = f"time without {event}"
        else:
            times = "survival" if event == "death" else f"time to {event}"
        if event == THE_EVENT and (survival.name or "").endswith(" survival"):
            times = str(survival.name)
        unnamed = f"time to {event}" if survival.competing else times
        if survival.told_apart_by and event == THE_EVENT:
            unnamed += f" ({survival.told_apart_by})"
        response = plan.response.name or "response"
        if plan.response.told_apart_by:
            response += f" ({plan.response.told_apart_by})"
        return cls(
            binary=response,
            survival=survival.name or unnamed,
            times=times,
            competing=survival.competing_name or competing,
            event=event,
            good=survival.good,
            has_competing=bool(survival.competing),
            competing_good=survival.competing_good,
        )

    def name(self, endpoint: str) -> str:
        """That of "binary", "survival" or "competing", or of the two endpoints "combined"."""
        return {
            "binary": self.binary,
            "survival": self.survival,
            "competing": self.competing,
            "combined": f"{self.binary} and {self.survival} taken together",
        }[endpoint]

    def title(self, endpoint: str) -> str:
        return capitalised(self.name(endpoint))

    @property
    def is_death(self) -> bool:
        return self.event == "death"

    @property
    def competing_is_assumed_bad(self) -> bool:
        """Whether the plan leaves that unsaid, of an event other than death."""
        return self.competing_good is None and self.competing != "death"

    @property
    def on_the_competing_event(self) -> str:
        """A sentence that says which direction counts as harm."""
        name = capitalised(self.competing)
        if self.competing_good:
            return f"{name} is a good event, so that less of it would be harm."
        verb = "was taken for" if self.competing_good is None else "is"
        return f"{name} {verb} a bad event, so that more of it would be harm."

    @property
    def direction(self) -> str:
        """A sentence that says what counts as benefit."""
        time = f"time to {self.event}" if self.has_competing else self.times
        return f"A {'shorter' if self.good else 'longer'} {time} counts as benefit."

    @property
    def events(self) -> str:
        return "deaths" if self.is_death else "events"

    @property
    def any_event(self) -> str:
        return f"{self.event} or {self.competing}" if self.has_competing else self.event

    @property
    def response_rate(self) -> str:
        return "response rate" if self.binary == "response" else f"rate of {self.binary}"

    @property
    def median(self) -> str:
        """With a competing event, it is when the cumulative incidence reaches one half."""
        if self.has_competing or not _A_TIME.search(self.survival):
            return f"median time to {self.event}"
        return f"median {self.survival}"

    @property
    def is_rising(self) -> bool:
        """Whether the curves show those who have had the event."""
        return self.good or self.has_competing

    @property
    def mean(self) -> str:
        return f"restricted mean time without {self.event}" if self.is_rising else "RMST"

    @property
    def mean_in_full(self) -> str:
        return self.mean if self.is_rising else "restricted mean survival time (RMST)"

    @property
    def curves(self) -> str:
        return "cumulative incidence curves" if self.has_competing else "Kaplan-Meier curves"

    @property
    def free(self) -> str:
        return "alive" if self.is_death else f"free of {self.event}"

    @property
    def height(self) -> str:
        """What the curves show."""
        if self.has_competing:
            return f"cumulative incidence of {self.event}"
        if self.good:
            return f"proportion with {self.event}"
        if self.event == THE_EVENT and self.survival.endswith(" survival"):
            return f"{self.survival} rate"
        return f"proportion {self.free}"

    @property
    def difference(self) -> str:
        """A positive one favours treatment, so with a good event it is time saved."""
        return "saving" if self.good else "difference"

    @property
    def hazard_ratio(self) -> str:
        return "cause-specific hazard ratio" if self.has_competing else "hazard ratio"


def _event(plan: Plan) -> str:
    """Its own name where the plan gives one, and otherwise "the event"."""
    survival = plan.survival
    name = survival.name or ""
    if event_is_death(plan):
        return "death"
    if timed := re.fullmatch(r"(?i)time (?:to|until) (.+)", name):
        return timed[1]
    words = _words(plan, survival.status, survival.event)
    is_a_value = any(word[:5].casefold() == name[:5].casefold() for word in words)
    if name and not _A_TIME.search(name) and (survival.competing or survival.good or is_a_value):
        return name
    return THE_EVENT


def _words(plan: Plan, column: str, values: list) -> list[str]:
    return words_among(Labels(plan).levels(column, values))


def response_values(plan: Plan) -> list[str]:
    return _words(plan, plan.response.column, plan.response.responder)


def unlike_the_mean(plan: Plan) -> str:
    """How the test differs from a comparison of the restricted means; or nothing."""
    settings = plan.settings
    if settings.is_unweighted or settings.is_pepe_fleming:
        return _PEPE_FLEMING if settings.is_pepe_fleming else ""
    options = plan.final_options
    stressed = (bool(options.get("rho")), bool(options.get("gam")))
    times = {(True, False): "early", (False, True): "late", (True, True): "middle"}.get(stressed)
    if times and "weight" not in options:
        return f"gives most weight to {times} times"
    return f"weights each time by Q = {settings.weight_in_words}"


def event_in_full(plan: Plan) -> str:
    """With the values that count as the event, where they say more than its name."""
    event = Vocabulary.of(plan).event
    values = _words(plan, plan.survival.status, plan.survival.event)
    if event != "death" and any(value[:5].casefold() != event[:5] for value in values):
        return f"{event} ({' or '.join(values)})"
    return event


def which_event(plan: Plan) -> str:
    """A sentence to add to the caption of a table that counts events, if it needs one."""
    event = Vocabulary.of(plan).event
    if event == THE_EVENT:
        event = " or ".join(_words(plan, plan.survival.status, plan.survival.event))
        return f" The event is “{event}”." if event else ""
    return "" if event == "death" else f" The event is {event}."


def weighting(plan: Plan) -> str:
    """How the test weights the gap between the curves. It follows the names Pepe and Fleming."""
    settings = plan.settings
    if settings.is_unweighted:
        return "no weight function"
    if settings.is_pepe_fleming:
        return f"their weight function, which {_PEPE_FLEMING}"
    formula = f"Q = {settings.weight_in_words}"
    how = unlike_the_mean(plan)
    return f"the weight function {formula}" + ("" if formula in how else f". The test thus {how}")
