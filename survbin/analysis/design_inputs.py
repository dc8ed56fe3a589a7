"""A plan as the arguments of `Design`; and their use once the trial has data."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from survbin.errors import InputError
from survbin.formatting import joined
from survbin.inference.effects import Effects
from survbin.inference.sequential.calendar import Calendar
from survbin.inference.sequential.schedule import GIVEN, KEPT, Schedule, check_schedule
from survbin.notes import Note
from survbin.reading.plans.plan import Plan
from survbin.simulation.design import Design

_TOGETHER = (
    ("median", "hazards", "breaks"),
    ("hazard_ratio", "effect_breaks"),
    ("accrual", "accrual_rates", "accrual_breaks"),
)


class AssumedAndObserved(NamedTuple):
    assumed: float
    observed: float


@dataclass(frozen=True, eq=False)
class DesignInputs:
    """`planned_at` places the looks that are given by date, once the first entry is known."""

    plan: Plan
    planned_at: tuple[float, ...] = ()

    @property
    def given(self) -> dict[str, Any]:
        if self.plan.design is None:
            raise InputError(
                f"{self.plan.path.name} has no [design] table, so there are no assumptions to plan "
                "on. For an example of one, run: survbin new DIR --design"
            )
        return self.plan.design

    @cached_property
    def design(self) -> Design:
        if faults := list(self.faults()):
            raise InputError(" ".join(faults))
        return Design(**self._assumptions)

    @property
    def _assumptions(self) -> dict[str, Any]:
        stated = {x.name: self.given[x.name] for x in fields(Design) if x.name in self.given}
        return stated | {"good": self.plan.survival.good}

    def faults(self) -> Iterator[str]:
        plan = self.plan
        given = self.given
        uncovered = {
            "[[hypothesis]]": len(plan.family) > 1 or plan.endpoint != "combined",
            "a competing event": plan.survival.competing,
            f'method = "{plan.settings.method}"': plan.settings.method != "influence",
            'pvalue = "permutation"': plan.by_permutation,
            "the consonant form": plan.consonant,
            "good under [design] but not under [survival]": given.get("good")
            and not plan.survival.good,
        }
        if options := [option for option, is_used in uncovered.items() if is_used]:
            yield (
                f"The formula for the sample size does not cover {joined(options)}. Design the "
                "trial from a copy of the plan without that, and check it by simulation."
            )
        if not given.keys() >= {"p0", "p1"} or not given.keys() & {"power", "n"}:
            yield "[design] needs the response rates p0 and p1, and either power or n."
        if given.get("power", 1) <= plan.alpha:
            yield f"power is {given['power']:g}. Give a power above alpha, like 0.9."
        yield from self.faulty_assumptions()

    def faulty_assumptions(self) -> Iterator[str]:
        """Add them one at a time to a sound design, so that a faulty one does not hide the next."""
        assumptions = self._assumptions
        changes = [
            {key: assumptions.pop(key) for key in keys if key in assumptions} for keys in _TOGETHER
        ]
        changes[0].setdefault("median", None)
        sound: dict[str, Any] = {"p0": 0.5, "p1": 0.5, "median": 1}
        for change in (*changes, *({key: value} for key, value in assumptions.items())):
            try:
                Design(**sound | change)
                sound |= change
            except InputError as error:
                yield str(error)

    @property
    def ignored(self) -> list[str]:
        """What the analysis will use, and the sample size does not allow for."""
        plan = self.plan
        options = {
            "the strata": plan.strata,
            "the covariates": plan.covariates and not self.design.explained.is_some,
            "the times of response": plan.response.time,
            "responses that are unknown or excluded": plan.response.missing
            in ("unknown", "exclude"),
        }
        return [option for option, is_used in options.items() if is_used]

    @cached_property
    def options(self) -> dict[str, Any]:
        return self.options_for(self.design)

    def options_for(self, design: Design) -> dict[str, Any]:
        """The arguments of `Design.power`. Only a look allows for responses that are not due."""
        options = without(self.plan.test, "good") | {"alpha": self.plan.alpha}
        if self.plan.interim:
            options |= without(self.plan.interim.options, "cutoff")
            options["looks"] = [self._look(k, look) for k, look in enumerate(self.plan.looks)]
        elif share_assessed(design, design.duration, self.plan.settings.taub) < 1:
            options["looks"] = [{"at": design.duration}]
        return options

    @property
    def schedule(self) -> Schedule:
        given = self.options
        spending = given.get("spending", "obrien-fleming")
        return check_schedule(
            given["looks"],
            self.plan.alpha,
            spending,
            given.get("planned_events"),
            self.plan.test,
            per_side=given.get("per_side"),
        )

    @property
    def last_test(self) -> dict[str, Any]:
        return without(self.plan.final_options, "good")

    @cached_property
    def n(self) -> int:
        """The total, with a whole number in each arm at the stated ratio."""
        options = self.options | {"claim": claim_of(self.plan)}
        n = self.given.get("n") or self.design.sample_size(self.given["power"], **options)
        return sum(self.design.whole_arms(n))

    @cached_property
    def expected_looks(self) -> pd.DataFrame:
        return self.design.interim(self.n, **self.options).looks

    @property
    def final_events(self) -> float:
        """Those of the complete trial. A look that is marked final may have ended it early."""
        last = self.plan.looks[-1] if self.plan.looks else {}
        if planned := self.options.get("planned_events") or last.get("events"):
            return planned
        if "looks" in self.options and not (last.get("final") and self.design.duration < math.inf):
            return float(self.expected_looks["events"].iloc[-1])
        return float(self.design.expected(self.n)["events"]["total"])

    def _look(self, k: int, look: dict[str, Any]) -> dict[str, Any]:
        """As it was planned, without what became known later."""
        is_by_events = "events" in look and "statistic" in look  # its record has added the rest
        look = without(look, "data", "final", *GIVEN, *KEPT, *(["at"] if is_by_events else []))
        close = self.design.duration
        if not look.keys() & {"at", "events"}:
            return look | {"at": close}
        if isinstance(look.get("at", 0), int | float):
            is_late = bool(self.planned_at) and look.get("at", 0) > close  # the trial has overrun
            return look | {"at": close} if is_late else look
        if start := self.given.get("start"):
            at = Calendar(np.array([start]), self.plan.unit, np.zeros(1)).read("at", look["at"])
        elif self.planned_at:
            at = self.planned_at[k]
        else:
            raise InputError(
                f"Look {k + 1} is at a date. Under [design], give the date of the first entry, "
                "like start = 2025-01-01."
            )
        # A date may fall a day or two after a close that is counted in months.
        return look | {"at": close if math.isclose(at, close, rel_tol=0.01) else at}

    def beside(self, effects: Effects, correlation: float) -> dict[str, AssumedAndObserved]:
        design = self.design
        control = effects.control
        treatment = effects.treatment
        median_control, median_treatment = medians(design)
        pairs = {
            "patients": (self.n, control.n + treatment.n),
            "response_control": (design.p0, control.response.estimate),
            "response_treatment": (design.p1, treatment.response.estimate),
            "median_control": (median_control, control.median.estimate),
            "median_treatment": (median_treatment, treatment.median.estimate),
            "events": (self.final_events, control.events + treatment.events),
            "correlation": (design.correlation(**self.last_test), correlation),
        }
        return {name: AssumedAndObserved(*map(float, pair)) for name, pair in pairs.items()}


def claim_of(plan: Plan) -> str:
    return (plan.design or {}).get("claim", "combined")


def without(options: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in options.items() if key not in keys}


def unusable_design(error: InputError) -> Note:
    """In an analysis a fault of [design] is only a warning, since it changes no test."""
    return Note("The report makes no use of the design's assumptions.", "design", str(error))


def share_assessed(design: Design, end: float, taub: float | None) -> float:
    """Of the patients who have entered by `end`, the proportion whose response is due."""
    if not (taub and design.accrual):
        return 1.0
    return float(design.model.control.censoring.closed_at(end).entered_by(end - taub))


def without_effect(design: Design) -> Design:
    return design._with_effect(design.p0, 1)


def medians(design: Design) -> list[float]:
    """On control and on treatment; NaN where half never have the event."""
    arms = (design.model.control, design.model.treatment)
    times = (float(arm.lifetime.quantile(np.array(0.5))) for arm in arms)
    return [time if math.isfinite(time) else math.nan for time in times]
