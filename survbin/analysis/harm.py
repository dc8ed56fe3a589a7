"""Nominally significant harm, wherever it shows and whatever the plan tests for."""

from collections.abc import Iterator
from typing import NamedTuple

from survbin.inference.cautions import HARM
from survbin.inference.effects import Effects
from survbin.inference.results import CombinedResult
from survbin.method.normal import critical_value


class Harm(NamedTuple):
    """`scope` is "planned"; "mean", for the same window unweighted; or, over all follow-up,
    "log-rank" or "area"; or "unused", with the follow-up that no interim analysis has used."""

    endpoint: str
    scope: str
    z: float
    among_everybody: bool = False


def harm_threshold(alpha: float, alternative: str) -> float:
    """One-sided 0.025, or the plan's own level if that is the more lenient."""
    return max(HARM, -critical_value(alpha, alternative))


def harms(
    test: CombinedResult, effects: Effects, overall: float, alpha: float, among_everybody: bool
) -> Iterator[Harm]:
    """`overall` is the z of the area between the whole curves. Each endpoint is named once."""
    threshold = harm_threshold(alpha, test.settings.alternative)
    if own := effects.competing:
        scopes = {"planned": own.statistic, "log-rank": own.logrank_statistic}
        if scope := next((scope for scope, z in scopes.items() if z <= threshold), None):
            yield Harm("competing", scope, scopes[scope], among_everybody)
    if test.binary.statistic <= threshold:
        yield Harm("binary", "planned", test.binary.statistic, among_everybody)
    mean = effects.restricted_mean_difference
    error = (mean.upper - mean.estimate) / critical_value(1 - effects.confidence, "two-sided")
    for scope, z in (
        ("planned", test.survival.statistic),
        ("log-rank", effects.logrank_statistic),
        ("area", overall),
        ("mean", mean.estimate / error if error else 0),
    ):
        if z <= threshold:
            yield Harm("survival", scope, z, among_everybody)
            return
