"""The few sentences that a reader will take away, made from the claims. Harm comes first.

They give no orders: whether a trial stops is for its monitoring committee.
"""

from collections.abc import Iterator

from survbin.analysis.claims import (
    ENDPOINTS,
    Claim,
    Standing,
    claims_of,
    claims_of_family,
    is_one_comparison,
)
from survbin.analysis.decisions import boundary_name, significance
from survbin.analysis.descriptive import censored_by_name
from survbin.analysis.family import FamilyAnalysis
from survbin.analysis.harm import subject, where
from survbin.analysis.result import Analysis
from survbin.analysis.tipping import TippingPoint
from survbin.formatting import counted, fixed, joined
from survbin.inference.cautions import points_to
from survbin.inference.sequential.paths import SequentialResult
from survbin.inference.sequential.performed_looks import REPLAY

SOUGHT = {"greater": "benefit", "less": "harm", "two-sided": "a difference"}
_VERDICTS = (Standing.ESTABLISHED, Standing.NOT_ESTABLISHED)


def headline(analysis: Analysis | FamilyAnalysis) -> str:
    plan = analysis.plan
    if isinstance(analysis, Analysis):
        sentences = _of_one_comparison(analysis)
    elif is_one_comparison(analysis):
        sentences = _of_one_comparison(analysis.analyses[0])
    else:
        sentences = list(dict.fromkeys(_of_a_family(analysis)))
    if not plan.is_prespecified:
        varied = f", which varies the plan with {plan.varied}," if plan.varied else ""
        sentences.insert(0, f"This analysis{varied} is post hoc, so its p-values are descriptive.")
    return " ".join(sentences)


def _of_one_comparison(analysis: Analysis) -> list[str]:
    claims = claims_of(analysis)
    tested = {x.endpoint: x for x in claims if x.standing in _VERDICTS}
    sentences = list(_nominal(analysis, claims))
    if analysis.looks and analysis.is_sequential:
        sentences += _over_the_looks(analysis, analysis.looks, tested)
    else:
        sentences.append(_verdict(analysis, claims, tested))
        period = analysis.period(analysis.test.horizon)
        sentences.append(f"The test compares {analysis.names.survival} {period}.")
    sentences += _as_it_was_read(analysis)
    return [*sentences, *_may_be_biased(analysis, claims, "The analysis")]


def population(analysis: Analysis) -> str:
    """The end of a clause, for a hypothesis or a variation that may have its own patients."""
    plan = analysis.plan
    conditions = plan.population if plan.varied else plan.within.items()
    return f", in {analysis.column_labels.patients(conditions)}" if conditions else ""


def _as_it_was_read(analysis: Analysis) -> Iterator[str]:
    """What a reader needs in order to see a plan that takes the event the wrong way."""
    if not analysis.plan.tests("survival"):
        return
    if not analysis.names.is_death:
        yield analysis.names.direction
    if len(rows := censored_by_name(analysis.patients, analysis.test.horizon)):
        quoted = " or ".join(f"“{value}”" for value in sorted(set(rows["ended_as"])))
        yield (
            f"Within the period that is compared, patients with the status {quoted} were censored: "
            f"{analysis.patients.by_arm(rows)}."
        )


def _nominal(analysis: Analysis, claims: list[Claim]) -> Iterator[str]:
    """One sentence for the endpoints that point the same way in the same place."""
    subjects: dict[tuple[str, str], list[str]] = {}
    for claim in claims:
        if claim.scope == "boundary":
            yield _harm_boundary(analysis, claim.look)
        elif claim.standing is Standing.NOMINAL:
            place = where(claim.scope, claim.among_everybody)
            name = subject(claim.endpoint, analysis.names)
            subjects.setdefault((claim.direction, place), []).append(name)
    for (direction, place), names in subjects.items():
        arm = f"{analysis.labels[1]}{population(analysis)}"
        is_plain = subject("competing", analysis.names) not in names
        listed = joined(names) if is_plain else " and on ".join(names)
        yield points_to(direction, f"{listed} from {arm}{place}")


def _harm_boundary(analysis: Analysis, look: int) -> str:
    looks = analysis.looks
    assert looks is not None and looks.harm is not None
    return (
        f"Harm: at look {look}, the z for {analysis.names.survival} "
        f"({fixed(looks.survival.statistics[look - 1])}) crossed the harm boundary "
        f"({fixed(looks.harm[look - 1])})."
    )


def _verdict(analysis: Analysis, claims: list[Claim], tested: dict[str, Claim]) -> str:
    control, treatment = analysis.labels
    names = analysis.names
    alternative = analysis.test.settings.alternative
    significant = significance(analysis.plan)
    if tested["combined"].standing is Standing.NOT_ESTABLISHED:
        sought = f"{SOUGHT[alternative]} from {treatment} compared with {control}"
        if alternative == "two-sided":
            sought = f"difference between {treatment} and {control}"
        return f"The combined test finds no {significant} {sought}{population(analysis)}."
    start = f"Compared with {control}{population(analysis)}, {treatment} shows a {significant}"
    shown = [tested[x] for x in ENDPOINTS if tested[x].standing is Standing.ESTABLISHED]
    shown.sort(key=lambda claim: claim.direction != "harm")
    effects = [f"{claim.direction} on {names.name(claim.endpoint)}" for claim in shown]
    if not shown:
        overall = f"{tested['combined'].direction} on {names.name('combined')}"
        return f"{start} {overall}, but on neither by itself."
    if len(shown) == 2 and shown[0].direction == shown[1].direction:
        return f"{start} {shown[0].direction} on both {names.binary} and {names.survival}."
    if len(shown) == 2:
        return f"{start} {effects[0]} but {effects[1]}."
    (other,) = (x for x in ENDPOINTS if x != shown[0].endpoint)
    if any(x.standing is Standing.NOMINAL and x.endpoint == other for x in claims):
        return f"{start} {effects[0]}."
    return f"{start} {effects[0]}, while the effect on {names.name(other)} is not significant."


def _over_the_looks(
    analysis: Analysis, looks: SequentialResult, tested: dict[str, Claim]
) -> Iterator[str]:
    combined = tested["combined"]
    planned = f" of {len(analysis.plan.looks)}" if looks.is_final or looks.to_come else ""
    if combined.standing is Standing.ESTABLISHED:
        boundary = boundary_name("greater" if combined.direction == "benefit" else "less")
        yield f"The combined test crossed the {boundary} at look {combined.look}{planned}."
        yield from (_at_its_look(analysis, looks, tested[endpoint]) for endpoint in ENDPOINTS)
        return
    boundary = boundary_name(looks.alternative)
    so_far = f"The combined test has crossed no {boundary} by look {len(looks.looks)}{planned}"
    if looks.is_final and len(looks.looks) < len(analysis.plan.looks):
        yield (
            f"The trial ended at look {len(looks.looks)}{planned}, and the combined test crossed "
            f"no {boundary}."
        )
    elif looks.is_final:
        yield f"The trial is complete, and the combined test crossed no {boundary}."
    elif looks.decision == "futility":
        yield f"{so_far}, and has crossed the futility boundary, which does not bind."
    else:
        yield f"{so_far}."


def _at_its_look(analysis: Analysis, looks: SequentialResult, claim: Claim) -> str:
    control, treatment = analysis.labels
    name = analysis.names.name(claim.endpoint)
    path = looks.binary if claim.endpoint == "binary" else looks.survival
    latest = len(looks.looks)
    significant = significance(analysis.plan)

    def result(look: int) -> str:
        z = f"(z = {fixed(path.statistics[look - 1])})"
        if claim.endpoint == "binary":
            return f"at look {look} {z}"
        return f"at look {look}, {analysis.period(looks.looks[look - 1].horizon)} {z}"

    if claim.standing is Standing.NOT_ESTABLISHED:
        return f"The effect on {name} is not {significant} {result(latest)}."
    effect = f"The {claim.direction} on {name} from {treatment}, compared with {control},"
    sentence = f"{effect} is {significant} {result(claim.look)}"
    if path.shown_at != claim.look:
        sentence = (
            f"{effect} is {significant} from look {path.shown_at}, when the combined "
            f"test crossed; its own boundary was crossed {result(claim.look)}"
        )
    if claim.look == latest:
        return f"{sentence}."
    holds = path.crossed[-1] and path.statistics[-1] * path.statistics[claim.look - 1] > 0
    return f"{sentence}, {'and again' if holds else 'but not'} {result(latest)}."


def _may_be_biased(analysis: Analysis, claims: list[Claim], this: str) -> Iterator[str]:
    """`this` is what the sentences call the comparison."""
    looks = analysis.looks
    for claim in claims:
        if claim.standing is not Standing.MAY_BE_BIASED:
            continue
        name = analysis.names.name(claim.endpoint)
        if claim.scope == "exclusion":
            left_out = counted(sum(analysis.patients.missing_response.values()), "patient")
            yield f"{this} leaves out {left_out} with a missing response, and may be biased."
        elif claim.scope == "censored deaths":
            yield f"{this} seems to censor patients who died, and may be biased."
        elif claim.scope == "lost with all patients":
            yield f"With all patients kept, the effect on {name} is not significant."
        elif claim.scope == "unconfirmed":
            what = "this" if claim.endpoint == "combined" else f"the claim on {name}"
            yield f"The permutation test does not confirm {what}."
        elif claim.scope == "unused events" and looks and looks.unused:
            yield (
                f"The tests leave out {looks.unused.events:,} of the {looks.unused.total:,} events "
                f"in the data, which look {len(looks.looks)} did not have."
            )
        elif claim.scope == "unrecorded":
            yield (
                f"A claim rests on look {claim.look}, which is unrecorded: its boundaries come "
                "from the plan as it now stands."
            )
        elif claim.scope == "replay" and looks:
            replayed = [str(k) for k, source in enumerate(looks.sources, 1) if source == REPLAY]
            which = f"Looks {joined(replayed)} are" if replayed[1:] else f"Look {replayed[0]} is"
            yield f"{which} a replay from a later database."


def _of_a_family(analysis: FamilyAnalysis) -> Iterator[str]:
    significant = significance(analysis.plan)
    pairs = list(zip(analysis.analyses, claims_of_family(analysis), strict=True))
    established = [
        (member, claim)
        for member, claims in pairs
        for claim in claims
        if claim.standing is Standing.ESTABLISHED
    ]
    harmful = [(member, claim) for member, claim in established if claim.direction == "harm"]
    for member, claim in harmful:
        yield (f"“{member.plan.hypothesis}” shows {significant} harm on {_effect(member, claim)}.")
    shown = [_effect(member, claim) for member, claim in harmful]
    for member, claims in pairs:
        new = [
            x for x in claims if x.standing is Standing.NOMINAL and _effect(member, x) not in shown
        ]
        shown += [_effect(member, claim) for claim in new]
        yield from _nominal(member, new)
    names = [
        f"“{member.plan.hypothesis}”" + (f" (as {claim.direction})" if shown else "")
        for member, claim in established
    ]
    total = counted(len(pairs), "hypothesis", "hypotheses")
    verdict = f"no hypothesis has a {significant} result"
    if names:
        verdict = f"the result is {significant} for {len(names)} of {total}: {joined(names)}"
    yield f"After adjustment for multiplicity, {verdict}."
    if names and not shown:
        control = analysis.analyses[0].labels[0]
        treatments = {member.labels[1] for member, _ in established}
        source = f" from {treatments.pop()}" if len(treatments) == 1 else ""
        yield f"{'Each' if names[1:] else 'That'} is a benefit{source}, compared with {control}."
    yield from _opened_by_harm(analysis, [member.plan.hypothesis for member, _ in harmful])
    for member, claim in established:
        if claim.endpoint == "combined":
            yield (
                f"“{member.plan.hypothesis}” tests {member.names.binary} and "
                f"{member.names.survival} together, so it does not say on which of them the "
                "treatment has an effect."
            )
    said = {member.plan.hypothesis: list(_as_it_was_read(member)) for member in analysis.analyses}
    for sentence in dict.fromkeys(x for sentences in said.values() for x in sentences):
        whose = joined(f"“{name}”" for name in said if sentence in said[name])
        yield f"For {whose}, {sentence[0].lower()}{sentence[1:]}"
    for member, claims in pairs:
        yield from _may_be_biased(member, claims, f"“{member.plan.hypothesis}”")


def _opened_by_harm(analysis: FamilyAnalysis, harmful: list[str]) -> Iterator[str]:
    """A reader may take a later claim to mean that the earlier hypothesis showed benefit."""
    family = analysis.family
    needed_more = family.rejected & (family.pvalues > family.weights * analysis.plan.alpha)
    for name in harmful:
        receivers = needed_more & (family.transitions[family.names.index(name)] > 0)
        if others := [f"“{x}”" for x, did in zip(family.names, receivers, strict=True) if did]:
            yield (
                f"“{name}” was rejected for harm, and still passed its weight to {joined(others)}; "
                "the familywise error rate holds."
            )


def _effect(member: Analysis, claim: Claim) -> str:
    return f"{subject(claim.endpoint, member.names)} from {member.labels[1]}{population(member)}"


def conclusion_at(analysis: Analysis, tipping: TippingPoint, i: int, j: int) -> str:
    """A few words for the conclusion in one cell of the tipping-point analysis."""
    signs = {endpoint: rows[i][j] for endpoint, rows in tipping.shown.items()}
    effects = {key: "benefit" if sign > 0 else "harm" for key, sign in signs.items() if sign}
    if (overall := effects.pop("combined", None)) is None:
        return "not significant"
    if len(effects) == 2 and len(set(effects.values())) == 1:
        return f"{overall} on both endpoints"
    claims = [f"{effect} on {analysis.names.name(key)}" for key, effect in effects.items()]
    return ", ".join(claims) or f"{overall} overall, but on neither endpoint"
