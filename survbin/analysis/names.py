"""What a trial's outputs call its endpoints."""

from typing import NamedTuple

from survbin.reading.plans.plan import Plan


class Names(NamedTuple):
    """The two endpoints, and the words for a mean or a median of the survival times."""

    binary: str
    survival: str
    times: str

    @classmethod
    def of(cls, plan: Plan) -> "Names":
        own, good = plan.survival.name, plan.survival.good
        times = "time to the event" if own or good else "survival"
        return cls(plan.response.name or "response", own or times, times)

    def title(self, endpoint: str) -> str:
        """For the start of a line. A user's own name stays as it was typed."""
        name = getattr(self, endpoint)
        return name.capitalize() if name in ("response", self.times) else name
