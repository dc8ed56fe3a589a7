"""Nominally significant harm: where it is looked for, and the words for it."""

from collections.abc import Iterator
from typing import NamedTuple

from survbin.analysis.vocabulary import Vocabulary
from survbin.formatting import fixed
from survbin.inference.cautions import HARM
from survbin.inference.effects import Effects
from survbin.inference.results import CombinedResult
from survbin.inference.sequential.monitoring import UnusedEvents
from survbin.method.normal import critical_value
from survbin.notes import Note


class Harm(NamedTuple):
    """`endpoint` is "binary", "survival" or "competing", and `scope` is one of `SCOPES`."""

    endpoint: str
    scope: str
    z: float
    among_everybody: bool = False


class Scope(NamedTuple):
    """Words for where an effect shows, and for the statistic that shows it."""

    where: str
    statistic: str


SCOPES = {
    "planned": Scope("", ""),
    "mean": Scope("in the restricted mean", ""),
    "log-rank": Scope("over all follow-up", "by the log-rank test"),
    "area": Scope("over all follow-up", "by the area between the curves"),
    "incidence": Scope("over all follow-up", "by cumulative incidence"),
    "unused": Scope("with the events that no look has used", ""),
}


def harm_threshold(alpha: float, alternative: str) -> float:
    """One-sided 0.025, or the plan's own level if that is the more lenient."""
    return max(HARM, -critical_value(alpha, alternative))


def harms(test: CombinedResult, effects: Effects, overall: float, alpha: float) -> Iterator[Harm]:
    """`overall` is the z of the area between the whole curves. Each endpoint is named once."""
    mean = effects.restricted_mean_difference
    error = (mean.upper - mean.estimate) / critical_value(1 - effects.confidence, "two-sided")
    survival = {
        "planned": test.survival.statistic,
        "log-rank": effects.logrank_statistic,
        "area": overall,
        "mean": mean.estimate / error if error else 0,
    }
    statistics = {}
    if competing := effects.competing:  # then only cumulative incidence is evidence
        del survival["log-rank"]
        survival["incidence"] = competing.event_overall_statistic
        statistics["competing"] = {
            "planned": competing.statistic,
            "incidence": competing.overall_statistic,
        }
    statistics |= {"binary": {"planned": test.binary.statistic}, "survival": survival}
    threshold = harm_threshold(alpha, test.settings.alternative)
    for endpoint, by_scope in statistics.items():
        for scope, z in by_scope.items():
            if z <= threshold:
                yield Harm(endpoint, scope, z)
                break


def unused_harms(unused: UnusedEvents, threshold: float) -> list[Harm]:
    statistics = {"competing": unused.z_competing, "survival": unused.worst}
    return [Harm(endpoint, "unused", z) for endpoint, z in statistics.items() if z <= threshold]


def where(scope: str, among_everybody: bool) -> str:
    """The end of a clause, such as ", among all patients and over all follow-up"."""
    places = ["among all patients"] if among_everybody else []
    if SCOPES[scope].where:
        places.append(SCOPES[scope].where)
    return f", {' and '.join(places)}" if places else ""


def harm_warning(harm: Harm, effects: Effects, names: Vocabulary, arms: tuple[str, str]) -> Note:
    """The evidence. `effects` are those of the patients among whom the harm shows."""
    control, treatment = arms
    evidence = f"z = {fixed(harm.z)}"
    if statistic := SCOPES[harm.scope].statistic:
        evidence += f" {statistic}"
    if harm.endpoint == "competing" and effects.competing and harm.scope != "unused":
        events = effects.competing.events
        evidence += (
            f"; {events['treatment']:,} of {effects.treatment.n:,} patients against "
            f"{events['control']:,} of {effects.control.n:,}"
        )
    elif harm.scope == "log-rank" and effects.hazard_ratio.estimate > 0:
        evidence += f"; hazard ratio {fixed(effects.hazard_ratio.estimate)}"
    sentences = [
        f"Patients on {treatment} did worse than those on {control} in "
        f"{subject(harm.endpoint, names)}{where(harm.scope, harm.among_everybody)} ({evidence})."
    ]
    remedy = ""
    if harm.endpoint == "competing":
        sentences.append("That z is the worse of those for how often and for how soon it came.")
        if names.competing_good or names.competing_is_assumed_bad:
            sentences.append(names.on_the_competing_event)
        if names.competing_is_assumed_bad:
            remedy = (
                "If it is a good one, set competing_good = true beside this endpoint's competing."
            )
    sentences.append("This harm is nominally significant, whatever the other results show.")
    return Note(" ".join(sentences), "harm", remedy)


def subject(endpoint: str, names: Vocabulary) -> str:
    """What a benefit or a harm is on."""
    return (
        f"the incidence of {names.competing}" if endpoint == "competing" else names.name(endpoint)
    )
