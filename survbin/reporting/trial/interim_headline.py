"""The conclusion of a trial with interim analyses: harm first, then what was crossed, and when.

It gives no orders. Whether to stop is for the monitoring committee.
"""

from collections.abc import Iterator

from survbin.analysis import Analysis
from survbin.formatting import fixed, joined
from survbin.inference.sequential.paths import SequentialResult
from survbin.inference.sequential.performed_looks import REPLAY
from survbin.reporting.trial.competing import competing_harm
from survbin.reporting.trial.phrases import window

_WHERE = {
    "planned": "at the latest look",
    "mean": "at the latest look, in its restricted mean",
    "log-rank": "at the latest look, over all follow-up",
    "area": "at the latest look, over all follow-up",
    "unused": "with the events that no look has used",
}


def interim_headline(analysis: Analysis, trail: SequentialResult) -> Iterator[str]:
    yield from competing_harm(analysis)
    yield from _harm(analysis, trail)
    yield _crossed(trail)
    if trail.crossed_at:
        yield from (_claim(analysis, trail, key) for key in ("binary", "survival"))
    if unused := trail.unused:
        yield (
            f"The tests leave out {unused.events:,} of the {unused.total:,} events in the data, "
            f"which look {len(trail.looks)} did not have."
        )
    if replayed := [str(k) for k, source in enumerate(trail.sources, 1) if source == REPLAY]:
        looks = f"Looks {joined(replayed)} are" if replayed[1:] else f"Look {replayed[0]} is"
        yield f"{looks} a replay from a later database."


def _harm(analysis: Analysis, trail: SequentialResult) -> Iterator[str]:
    control, treatment = analysis.labels
    if (look := trail.harm_at) and trail.harm is not None:
        yield (
            f"Harm: at look {look}, the z for {analysis.names.survival} "
            f"({fixed(trail.survival.statistics[look - 1])}) crossed the harm boundary "
            f"({fixed(trail.harm[look - 1])})."
        )
    for harm in analysis.harms:
        if harm.endpoint == "competing" and harm.scope != "unused":
            continue
        if (harm.endpoint, harm.scope, trail.harm_at) != ("survival", "planned", len(trail.looks)):
            yield (
                f"The data point to harm on {getattr(analysis.names, harm.endpoint)} from "
                f"{treatment}, compared with {control}, {_WHERE[harm.scope]} (z = {fixed(harm.z)})."
            )


def _crossed(trail: SequentialResult) -> str:
    held = len(trail.looks)
    planned = f" of {held + trail.to_come}" if trail.is_final or trail.to_come else ""
    if look := trail.crossed_at:
        kind = (
            "the efficacy boundary" if trail.statistics[look - 1] > 0 else "its boundary for harm"
        )
        return f"The combined test crossed {kind} at look {look}{planned}."
    if trail.is_final:
        return "The trial is complete, and the combined test crossed no efficacy boundary."
    none = f"The combined test has crossed no efficacy boundary by look {held}{planned}"
    if trail.decision == "futility":
        return f"{none}, and has crossed the futility boundary, which does not bind."
    return f"{none}."


def _claim(analysis: Analysis, trail: SequentialResult, key: str) -> str:
    """An endpoint's claim belongs to the look at which its own z crossed, and to that window."""
    control, treatment = analysis.labels
    own = getattr(trail, key)
    held = len(trail.looks)
    name = getattr(analysis.names, key)

    def result(look: int) -> str:
        period = f", {window(analysis, trail.looks[look - 1].horizon)}" * (key == "survival")
        return f"at look {look}{period} (z = {fixed(own.statistics[look - 1])})"

    if not own.shown_at:
        return f"The effect on {name} is not statistically significant {result(held)}."
    effect = "benefit" if own.statistics[own.crossed_at - 1] > 0 else "harm"
    claim = (
        f"The {effect} on {name} from {treatment}, compared with {control}, is statistically "
        f"significant {result(own.crossed_at)}"
    )
    if own.crossed_at == held:
        return f"{claim}."
    holds = own.crossed[-1] and own.statistics[-1] * own.statistics[own.crossed_at - 1] > 0
    return f"{claim}, {'and again' if holds else 'but not'} {result(held)}."
