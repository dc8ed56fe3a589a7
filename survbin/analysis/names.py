"""What a trial's outputs call its endpoints."""

import re
from typing import NamedTuple

from survbin.reading.cohort.conventions import speaks_of_death
from survbin.reading.plans.plan import Plan


class Names(NamedTuple):
    """The two endpoints, and the words for a mean or a median of the survival times."""

    binary: str
    survival: str
    times: str
    competing: str = "the competing event"

    @classmethod
    def of(cls, plan: Plan) -> "Names":
        survival = plan.survival
        is_other = survival.name or survival.good or survival.competing
        times = "time to the event" if is_other else "survival"
        if survival.competing:  # some never have the event, so it has no mean time
            times = "time without the event"
        values = survival.competing or []
        is_death = values and all(speaks_of_death(str(value)) for value in values)
        competing = survival.competing_name or ("death" if is_death else "the competing event")
        own = survival.name or ("time to the event" if is_other else times)
        return cls(plan.response.name or "response", own, times, competing)

    def title(self, endpoint: str) -> str:
        """For the start of a line. A name such as pCR or p53 stays as it was typed."""
        name = getattr(self, endpoint)
        return name[0].upper() + name[1:] if re.match(r"[a-z-]+(?!\S)", name) else name
