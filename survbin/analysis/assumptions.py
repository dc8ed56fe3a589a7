"""A plan's [design], as a `Design`; and its use once the trial has data."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from survbin.analysis.result import Analysis, AssumedAndObserved, Doubt
from survbin.errors import InputError
from survbin.formatting import joined
from survbin.inference.sequential.calendar import Calendar
from survbin.inference.sequential.schedule import GIVEN, KEPT, options_at
from survbin.reading.plans.protocol import Protocol
from survbin.simulation.design import Design


@dataclass(frozen=True, eq=False)
class DesignInputs:
    """`planned_at` places the looks that are given by date, once the first entry is known."""

    protocol: Protocol
    planned_at: tuple[float, ...] = ()

    @cached_property
    def design(self) -> Design:
        given = self.protocol.design
        if self.protocol.uncovered:
            raise InputError(
                "The formula for the sample size does not cover "
                f"{joined(self.protocol.uncovered)}. Design the trial from a copy of the plan "
                "without that, and check it by simulation."
            )
        if not given.keys() >= {"p0", "p1"} or len(given.keys() & {"power", "n"}) != 1:
            raise InputError("[design] needs the response rates p0 and p1, and either power or n.")
        return Design(**{x.name: given[x.name] for x in fields(Design) if x.name in given})

    @cached_property
    def options(self) -> dict[str, Any]:
        """The arguments of `Design.power`."""
        own = self.protocol.interim
        looks = [self._look(k, look) for k, look in enumerate(own.get("looks", []))]
        return (
            self.protocol.test
            | {"alpha": self.protocol.alpha}
            | (own | {"looks": looks} if looks else {})
        )

    @property
    def last_test(self) -> dict[str, Any]:
        return options_at(self.protocol.interim.get("looks", [{}])[-1], self.protocol.test)

    @cached_property
    def n(self) -> int:
        """The total, with a whole number in each arm at the stated ratio."""
        given = self.protocol.design
        n = given.get("n") or self.design.sample_size(given["power"], **self.options)
        return sum(self.design.whole_arms(n))

    def _look(self, k: int, look: dict[str, Any]) -> dict[str, Any]:
        """As it was planned, without what became known later."""
        look = {key: x for key, x in look.items() if key not in ("data", *GIVEN, *KEPT)}
        if not look.keys() & {"at", "events"}:
            return look | {"at": self.design.duration}
        if isinstance(look.get("at", 0), int | float):
            return look
        if start := self.protocol.design.get("start"):
            at = Calendar(np.array([start]), self.protocol.unit, np.zeros(1)).read("at", look["at"])
        elif self.planned_at:
            at = self.planned_at[k]
        else:
            raise InputError(
                f"Look {k + 1} is at a date. Under [design], give the date of the first entry, "
                "like start = 2025-01-01."
            )
        # A date may fall a day or two after a close that is counted in months.
        return look | {
            "at": self.design.duration
            if math.isclose(at, self.design.duration, rel_tol=0.01)
            else at
        }


def without_effect(design: Design) -> Design:
    return replace(design, p1=design.p0, hazard_ratio=1, cure1=None)


def medians(design: Design) -> list[float]:
    """On control and on treatment; NaN where half never have the event."""
    arms = (design.model.control, design.model.treatment)
    found = (float(arm.lifetime.quantile(np.array(0.5))) for arm in arms)
    return [x if math.isfinite(x) else math.nan for x in found]


def with_assumptions(analysis: Analysis) -> Analysis:
    """A fault in [design] is a warning here, since it changes no test."""
    if (protocol := analysis.plan.protocol) is None:
        return analysis
    looks = analysis.looks
    assumed = DesignInputs(protocol, looks.planned_at if looks else ())
    try:
        if looks and looks.to_come and not looks.crossed_at:
            designs = {"planned": assumed.design, "none": without_effect(assumed.design)}
            chances = {
                key: x.conditional_power(looks, assumed.n, **assumed.options)
                for key, x in designs.items()
            }
            return replace(analysis, conditional_power=chances)
        beside = _beside_the_data(assumed, analysis)
        return replace(analysis, sections=analysis.sections._replace(assumptions=beside))
    except InputError as error:
        doubt = Doubt("design", f"The report makes no use of [design]. {error}")
        return replace(analysis, warnings=(*analysis.warnings, doubt))


def _beside_the_data(assumed: DesignInputs, analysis: Analysis) -> dict[str, AssumedAndObserved]:
    design = assumed.design
    n = assumed.n
    effects = analysis.effects
    control = effects.control
    treatment = effects.treatment
    events = design.expected(n)["events"]["total"]
    if "looks" in assumed.options:
        events = design.interim(n, **assumed.options).looks["events"].iloc[-1]
    pairs = {
        "patients": (n, control.n + treatment.n),
        "response_control": (design.p0, control.response.estimate),
        "response_treatment": (design.p1, treatment.response.estimate),
        "median_control": (medians(design)[0], control.median.estimate),
        "median_treatment": (medians(design)[1], treatment.median.estimate),
        "events": (events, control.events + treatment.events),
        "correlation": (design.correlation(**assumed.last_test), analysis.test.correlation),
    }
    return {name: AssumedAndObserved(*map(float, pair)) for name, pair in pairs.items()}
