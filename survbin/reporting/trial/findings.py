"""The paragraphs that give each result in words, and say what qualifies it."""

from collections.abc import Iterator

from survbin.analysis import Analysis
from survbin.analysis.claims import ENDPOINTS, Standing, claims_of
from survbin.analysis.decisions import claims_in, is_significant
from survbin.analysis.estimand import level
from survbin.analysis.headline import SOUGHT
from survbin.analysis.sensitivity import DRAWS
from survbin.formatting import briefly, fixed, on, p_clause, percent
from survbin.inference.closed import closed_test
from survbin.inference.effects import Interval
from survbin.inference.results import CombinedResult, EndpointResult
from survbin.kinds import Place
from survbin.method.moments import as_benefit
from survbin.method.normal import tails
from survbin.reporting.trial.blocks import Blocks, Heading, Paragraph
from survbin.reporting.trial.endpoints import logrank
from survbin.reporting.trial.estimates import (
    by_taub,
    by_time,
    coverage,
    duration,
    kind,
    limits,
    points,
)
from survbin.reporting.trial.first_page import cautions
from survbin.reporting.trial.looks import sequential_findings


def findings_section(analysis: Analysis) -> Blocks:
    yield Heading("Findings")
    yield from map(Paragraph, findings(analysis))
    yield from cautions(analysis.warnings, Place.BODY)


def findings(analysis: Analysis) -> list[str]:
    if analysis.looks and analysis.is_sequential:
        at_the_look = sequential_findings(analysis, analysis.looks)
        return [*at_the_look, medians_and_ratio(analysis), *competing_findings(analysis)]
    paragraphs = [_response(analysis), _survival(analysis)]
    paragraphs += [*competing_findings(analysis), *_association(analysis)]
    if qualifications := [*_qualifications(analysis), *_other_tests(analysis)]:
        paragraphs.append(" ".join(qualifications))
    return paragraphs


def _response(analysis: Analysis) -> str:
    control, treatment = map(on, briefly(analysis.labels))
    effects = analysis.effects
    difference = effects.response_difference
    on_treatment = effects.treatment.response.estimate
    on_control = effects.control.response.estimate
    sentence = (
        f"In {effects.control.n + effects.treatment.n:,} patients, the "
        f"{analysis.names.response_rate}{by_taub(analysis)} was {percent(on_treatment)} "
        f"{treatment} and {percent(on_control)} {control}, {kind(analysis)} difference of "
        f"{points(difference.estimate)} percentage points ({coverage(analysis)} "
        f"{limits(difference, points)})."
    )
    crude = _not_the_crude(analysis, difference, on_treatment - on_control)
    explained = _interval_and_test(analysis, analysis.test.binary, difference)
    return " ".join([sentence, *crude, *explained])


def _survival(analysis: Analysis) -> str:
    control, treatment = map(on, briefly(analysis.labels))
    effects = analysis.effects
    names = analysis.names
    unit = analysis.plan.unit
    show = duration(analysis)
    difference = effects.restricted_mean_difference
    on_treatment = effects.treatment.restricted_mean.estimate
    on_control = effects.control.restricted_mean.estimate
    sentence = (
        f"The {names.mean_in_full} {analysis.period(effects.horizon)} was {show(on_treatment)} "
        f"{unit} {treatment} and {show(on_control)} {control}, {kind(analysis)} "
        f"{names.difference} of {show(difference.estimate)} {unit} ({coverage(analysis)} "
        f"{limits(difference, show)})."
    )
    crude = _not_the_crude(analysis, difference, as_benefit(on_treatment - on_control, names.good))
    test = medians_and_ratio(analysis)
    explained = _interval_and_test(analysis, analysis.test.survival, difference)
    return " ".join([sentence, *crude, *explained, test])


def medians_and_ratio(analysis: Analysis) -> str:
    effects = analysis.effects
    names = analysis.names
    control, treatment = map(on, briefly(analysis.labels))
    on_control, on_treatment = (
        f"{duration(analysis)(time)} {analysis.plan.unit}" if time >= 0 else "not reached"
        for time in (effects.control.median.estimate, effects.treatment.median.estimate)
    )
    ratio = "could not be estimated"
    if (interval := effects.hazard_ratio).estimate > 0:
        ratio = f"was {fixed(interval.estimate)} ({coverage(analysis)} {limits(interval, fixed)})"
    return (
        f"The {names.median} was {on_treatment} {treatment} and {on_control} {control}. The "
        f"{names.hazard_ratio} over all follow-up {ratio}. {logrank(analysis)}"
    )


def competing_findings(analysis: Analysis) -> Iterator[str]:
    if competing := analysis.effects.competing:
        control, treatment = map(on, briefly(analysis.labels))
        names = analysis.names
        is_obvious = names.competing == "death" and not names.competing_good
        direction = "" if is_obvious else f" {names.on_the_competing_event}"
        a = "a stratified" if analysis.plan.strata else "a"
        yield (
            f"The cumulative incidence of {names.competing} {by_time(analysis, competing.horizon)} "
            f"was {percent(competing.treatment.estimate)} {treatment} and "
            f"{percent(competing.control.estimate)} {control}, {a} difference of "
            f"{points(competing.difference.estimate)} percentage points ({coverage(analysis)} "
            f"{limits(competing.difference, points)}). Because {names.competing} prevents "
            f"{names.event}, the time after {names.competing} is part of the "
            f"{names.mean}.{direction}"
        )


def _association(analysis: Analysis) -> Iterator[str]:
    if not (tried := analysis.sections.association):
        return
    stated = analysis.patients.provenance.association
    value = "" if stated is None else f" to be {stated:g}".replace("-", "−")
    significant = sum(each.significant["combined"] for each in tried)
    z = [x for each in tried for x in each.statistics]
    yield (
        f"The association of response with survival was assumed{value}. With associations from "
        f"{fixed(tried[0].association)} to {fixed(tried[-1].association)}, the combined z runs "
        f"from {fixed(min(z))} to {fixed(max(z))}, and is significant for {significant} of "
        f"{DRAWS * len(tried)} random choices of the responders."
    )


def _not_the_crude(analysis: Analysis, difference: Interval, crude: float) -> Iterator[str]:
    """Say why a difference is not that of the two figures before it, if a reader would notice."""
    if abs(crude - difference.estimate) <= (difference.upper - difference.lower) / 10:
        return
    if analysis.plan.covariates:
        yield (
            "That difference is not the gap between the two arms' estimates, because it "
            "allows for the arms' differences at baseline."
        )
    elif analysis.plan.strata:
        yield (
            "The stratified difference is not the gap between the two arms' estimates, because "
            "it compares them within each stratum, and the arms differ in their mix of strata."
        )


def _interval_and_test(
    analysis: Analysis, result: EndpointResult, interval: Interval
) -> Iterator[str]:
    """One sentence, where the interval excludes 0 and nothing is claimed, or the reverse."""
    plan = analysis.plan
    settings = analysis.test.settings
    excludes = (interval.lower > 0 and settings.alternative != "less") or (
        interval.upper < 0 and settings.alternative != "greater"
    )
    if excludes == (result.endpoint in claims_in(analysis.closed, plan)):
        return
    if excludes and is_significant(result.pvalue, plan):
        reason = "a claim on an endpoint needs a significant combined test"
    elif abs(plan.alpha / tails(settings.alternative) - (1 - plan.confidence) / 2) > 1e-9:
        reason = f"a {coverage(analysis)} does not match the test's {level(plan)}"
    elif plan.by_permutation:
        reason = "the interval rests on a normal approximation, and the test on permutation"
    elif result.endpoint == "survival" and not settings.is_unweighted:
        reason = "the interval is for the unweighted difference, and the test uses a weighted one"
    else:
        reason = "the two estimate the variance in different ways"
    state = "excludes 0 although the test is not" if excludes else "includes 0 although the test is"
    yield f"The interval {state} significant, because {reason}; the conclusion follows the test."


def _qualifications(analysis: Analysis) -> Iterator[str]:
    test = analysis.test
    names = analysis.names
    z = (test.binary.statistic, test.survival.statistic)
    # A z within one standard error of zero has no direction worth reporting.
    if min(z) < -1 and max(z) > 1:
        by_response, by_survival = (briefly(analysis.labels)[value > 0] for value in z)
        offset = "They offset each other in the combined test, so weigh each by itself."
        if not 0 < test.settings.wb < 1:
            offset = "The test gives weight to only one of them."
        yield (
            f"The endpoints disagree: {names.binary} favours {by_response} and {names.survival} "
            f"favours {by_survival}. {offset}"
        )
    sought = SOUGHT[test.settings.alternative]
    nominal = {x.direction for x in claims_of(analysis) if x.standing is Standing.NOMINAL}
    if test.settings.alternative != "two-sided" and nominal - {sought}:
        yield (
            f"The test looks only for {sought}, so it cannot establish an effect the other way, "
            "but the one seen here is large enough to need attention."
        )
    if not analysis.significant and not nominal:
        yield (
            "A result that is not significant does not show that the arms are alike: the "
            "intervals give the effects that remain compatible with the data."
        )


def _other_tests(analysis: Analysis) -> Iterator[str]:
    if analysis.plan.by_permutation:
        yield _agreement(analysis, "normal approximation", analysis.normal.pvalue, analysis.normal)
    elif permutation := analysis.permutation:
        yield _agreement(analysis, "permutation test", permutation.pvalue, permutation)
    if analysis.bootstrap:
        yield _agreement(analysis, "bootstrap test", analysis.bootstrap.pvalue)
    if analysis.maximum:
        yield _agreement(analysis, "maximum test", analysis.maximum.pvalue)


def _agreement(
    analysis: Analysis, name: str, pvalue: float, by_endpoint: CombinedResult | None = None
) -> str:
    """A test that makes a claim on each endpoint is compared claim by claim."""
    plan = analysis.plan
    differences = []
    if is_significant(pvalue, plan) != analysis.significant:
        verdict = "not significant" if analysis.significant else "significant"
        differences.append(f"it is {verdict} ({p_clause(pvalue)})")
    agreement = f"agrees on the overall result ({p_clause(pvalue)})"
    if by_endpoint:
        agreement = f"agrees on each claim (combined {p_clause(pvalue)})"
        closed = closed_test(by_endpoint)
        planned = claims_in(analysis.closed, plan)
        for endpoint, p in zip(ENDPOINTS, (closed.binary, closed.survival), strict=True):
            if is_significant(p, plan) != (endpoint in planned):
                differences.append(
                    f"it finds {'no' if endpoint in planned else 'a'} significant effect on "
                    f"{analysis.names.name(endpoint)} (multiplicity-adjusted {p_clause(p)})"
                )
    if differences:
        return f"The {name} differs: {', and '.join(differences)}."
    return f"The {name} {agreement}."
