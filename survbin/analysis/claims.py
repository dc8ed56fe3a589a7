"""What an analysis establishes, what it only points to, and what may be biased.

This is decided here, once. Every headline is made from these claims.
"""

import math
from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from survbin.analysis.decisions import claims_in, is_significant
from survbin.analysis.family import FamilyAnalysis
from survbin.analysis.harm import harm_threshold
from survbin.analysis.result import Analysis
from survbin.compat.imports import on_first_use
from survbin.inference.sequential.performed_looks import REPLAY
from survbin.method.arrays import Flags
from survbin.method.extensions.multiplicity import without
from survbin.method.normal import critical_value

ENDPOINTS = ("binary", "survival")
_TESTED = {"response": "binary", "survival": "survival", "combined": "combined"}


class Standing(Enum):
    ESTABLISHED = "statistically significant, after adjustment for multiplicity"
    NOT_ESTABLISHED = "not statistically significant"
    NOMINAL = "nominally significant, in a direction or at a time that is not tested"
    MAY_BE_BIASED = "resting on something that can bias it"


class Claim(NamedTuple):
    """`endpoint` is "combined", "binary", "survival" or "competing".

    `direction` is "benefit" or "harm". `scope` is that of a nominal effect, as in `Harm`; or, for
    a claim that may be biased, the reason. `look` counts from 1, and is 0 where there is one
    analysis.
    """

    standing: Standing
    endpoint: str
    direction: str = ""
    scope: str = "planned"
    among_everybody: bool = False
    look: int = 0


def claims_of(analysis: Analysis) -> list[Claim]:
    """Those of a comparison that has the whole significance level to itself."""
    return _with_qualifications(analysis, list(_tested(analysis)))


def claims_of_family(analysis: FamilyAnalysis) -> list[list[Claim]]:
    """Those of each hypothesis."""
    if is_one_comparison(analysis):
        return [claims_of(analysis.analyses[0])]
    claims = []
    for member, rejected in zip(analysis.analyses, analysis.family.rejected, strict=True):
        verdict = _verdict(_TESTED[member.plan.endpoint], rejected, member.test.statistic)
        claims.append(_with_qualifications(member, [verdict]))
    return claims


def never_reached(analysis: FamilyAnalysis) -> Flags:
    """The hypotheses that have no weight, once the significant ones have passed theirs on."""
    family = analysis.family
    graph = (family.weights, family.transitions)
    for j in np.flatnonzero(family.rejected):
        graph = without(int(j), *graph)
    return (graph[0] == 0) & ~family.rejected


def is_one_comparison(analysis: FamilyAnalysis) -> bool:
    """A combined hypothesis with all the weight is the plain plan, closed testing included."""
    is_combined = analysis.analyses[0].plan.endpoint == "combined"
    return len(analysis.members) == 1 and is_combined and analysis.family.weights[0] == 1


def _with_qualifications(analysis: Analysis, tested: list[Claim]) -> list[Claim]:
    established = {(x.endpoint, x.direction) for x in tested if x.standing is Standing.ESTABLISHED}
    nominal = [x for x in _nominal(analysis) if (x.endpoint, x.direction) not in established]
    return [*_harm_boundary(analysis), *nominal, *tested, *_may_be_biased(analysis, tested)]


def _verdict(endpoint: str, is_shown: bool, z: float, look: int = 0) -> Claim:
    if not is_shown:
        return Claim(Standing.NOT_ESTABLISHED, endpoint)
    return Claim(Standing.ESTABLISHED, endpoint, "benefit" if z > 0 else "harm", look=look)


def _tested(analysis: Analysis) -> Iterator[Claim]:
    test = analysis.test
    if (looks := analysis.looks) and analysis.is_sequential:
        # A claim belongs to the look at which its own z crossed.
        paths = {"combined": looks, "binary": looks.binary, "survival": looks.survival}
        for endpoint, path in paths.items():
            look = path.crossed_at or 0
            yield _verdict(
                endpoint, bool(look and looks.crossed_at), path.statistics[look - 1], look
            )
        return
    significant = claims_in(analysis.closed, analysis.plan)
    for name, result in (("combined", test), ("binary", test.binary), ("survival", test.survival)):
        yield _verdict(name, name in significant, result.statistic)


def _harm_boundary(analysis: Analysis) -> Iterator[Claim]:
    if analysis.looks and (look := analysis.looks.harm_at):
        yield Claim(Standing.NOMINAL, "survival", "harm", "boundary", look=look)


def _nominal(analysis: Analysis) -> list[Claim]:
    """Harm, wherever it shows; and benefit, if the test looks only for harm."""
    test = analysis.test
    alpha = analysis.plan.alpha
    claims = [
        Claim(Standing.NOMINAL, harm.endpoint, "harm", harm.scope, harm.among_everybody)
        for harm in analysis.harms
    ]
    is_for_harm = test.settings.alternative == "less"
    for endpoint, z in (("binary", test.binary.statistic), ("survival", test.survival.statistic)):
        if is_for_harm and z >= critical_value(alpha):
            claims.append(Claim(Standing.NOMINAL, endpoint, "benefit"))
    if analysis.plan.endpoint == "combined" and not any(x.endpoint in ENDPOINTS for x in claims):
        if test.statistic <= harm_threshold(alpha, test.settings.alternative):
            claims.append(Claim(Standing.NOMINAL, "combined", "harm"))
        elif is_for_harm and test.statistic >= critical_value(alpha):
            claims.append(Claim(Standing.NOMINAL, "combined", "benefit"))
    return claims


def _may_be_biased(analysis: Analysis, tested: list[Claim]) -> Iterator[Claim]:
    overall = tested[0].endpoint
    established = [x.endpoint for x in tested if x.standing is Standing.ESTABLISHED]

    def because(reason: str, endpoint: str = overall) -> Claim:
        return Claim(Standing.MAY_BE_BIASED, endpoint, scope=reason)

    if any(warning.kind == "exclusion" for warning in analysis.warnings):
        yield because("exclusion")
        if "survival" in established and _is_lost_with_everybody(analysis):
            yield because("lost with all patients", "survival")
    if established and any(x.message.kind == "censored_deaths" for x in analysis.warnings):
        yield because("censored deaths")
    if analysis.permutation and established:
        confirmed = claims_in(analysis.permutation, analysis.plan)
        lost = [x for x in established if x not in confirmed] if confirmed else [overall]
        yield from (because("unconfirmed", x) for x in lost)
    if looks := analysis.looks:
        if looks.unused:
            yield because("unused events")
        rests_on = {x.look for x in tested if x.standing is Standing.ESTABLISHED}
        for look in sorted(rests_on & {*looks.unrecorded}):
            yield because("unrecorded")._replace(look=look)
        if REPLAY in looks.sources:
            yield because("replay")


def _is_lost_with_everybody(analysis: Analysis) -> bool:
    for variation in analysis.sensitivity:
        if (variation.choice, variation.value) == ("missing", "unknown") and variation.result:
            p = variation.result.survival.pvalue
            return not (math.isnan(p) or is_significant(p, analysis.plan))
    return False


__getattr__ = on_first_use(__name__)
