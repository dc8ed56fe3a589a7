"""A running trial beside its design: the conditional power, and what that assumes."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from survbin.analysis.design_inputs import DesignInputs, without, without_effect
from survbin.errors import InputError
from survbin.inference.effects import Effects
from survbin.inference.sequential.monitoring import MUCH_LESS, early_end
from survbin.inference.sequential.paths import SequentialResult
from survbin.notes import Note, of_kind
from survbin.simulation.refitting import refitted


class Outlook(NamedTuple):
    """`chances` are the conditional powers, under the "planned" effect, the "trend" and "none".

    They take the trial to end at `end` with these `patients` and `events`, the last entering at
    `accrual`. With no `chances`, `obstacle` says why. The design expected `planned_patients` and
    `planned_events` at the latest look.
    """

    planned_patients: float
    planned_events: float
    chances: dict[str, float] | None = None
    patients: float = math.nan
    events: float = math.nan
    accrual: float = math.nan
    end: float = math.nan
    obstacle: str = ""


def outlook(inputs: DesignInputs, looks: SequentialResult, effects: Effects) -> Outlook:
    design = inputs.design
    planned = inputs.expected_looks.iloc[len(looks.looks) - 1]
    beside = Outlook(float(planned["patients"]), float(planned["events"]))
    if looks.alternative == "less":
        return beside._replace(obstacle="The test looks only for harm.")
    if looks.harm_at:
        return beside._replace(obstacle="The harm boundary has been crossed.")
    if of_kind(looks.notes, "database"):
        return beside._replace(obstacle="A look's database is in doubt.")
    options = inputs.options | {"looks": [without(x, "data") for x in inputs.plan.looks]}
    is_closed = inputs.plan.interim and inputs.plan.interim.accrual_closed
    n = looks.patients[-1] if is_closed else inputs.n
    assumed = {"planned": design, "none": without_effect(design)}
    if effects.hazard_ratio.estimate > 0:
        rates = [effects.control.response.estimate, effects.treatment.response.estimate]
        p0, p1 = np.clip(rates, 0.001, 0.999).tolist()  # so that the odds ratio is finite
        assumed["trend"] = replace(design, p0=p0)._with_effect(p1, effects.hazard_ratio.estimate)
    try:
        chances = {name: x.conditional_power(looks, n, **options) for name, x in assumed.items()}
        fitted, n, placed = refitted(design, looks, n, options["looks"])
        foreseen = fitted.interim(n, **options | {"looks": placed})
    except InputError as error:
        return beside._replace(obstacle=str(error))
    if foreseen.notes:
        obstacle = (
            "At the rates seen so far, a later look would come before its τ, or out of order."
        )
        return beside._replace(obstacle=obstacle)
    final = foreseen.looks.iloc[-1]
    return beside._replace(
        chances=chances,
        patients=float(final["patients"]),
        events=float(final["events"]),
        accrual=min(fitted.accrual, float(final["at"])),
        end=float(final["at"]),
    )


def on_the_design(inputs: DesignInputs, looks: SequentialResult) -> Iterator[Note]:
    if "n" not in inputs.given:
        yield Note(
            f"The plan does not fix the design's sample size, so {inputs.n:,} was worked out from "
            "the plan's looks. If their times have been edited, that is not the protocol's "
            "figure.",
            "sample_size",
            "Under [design], give the protocol's n.",
        )
    if not looks.is_final or not looks.progress or of_kind(looks.notes, "early_end"):
        return
    events = inputs.final_events
    elapsed = looks.progress.times[-1] - looks.progress.first_entry
    is_early = elapsed < MUCH_LESS * inputs.design.duration < math.inf
    if is_early and looks.events[-1] < MUCH_LESS * events:
        shortfall = (
            f"with only {looks.events[-1]:,} of the {events:,.0f} events that the design expects"
        )
        yield early_end(len(looks.looks), len(inputs.plan.looks), shortfall)
