"""A trial's conclusion, in words that follow its result. All of it is plain text, to be escaped."""

from collections.abc import Iterator

from survbin.analysis import Analysis, FamilyAnalysis
from survbin.formatting import counted, fixed, p_clause, percent
from survbin.inference.closed import closed_test
from survbin.inference.effects import Interval
from survbin.method.moments import as_benefit
from survbin.method.normal import tails
from survbin.reporting.trial.competing import competing_findings
from survbin.reporting.trial.headline import ENDPOINTS, SOUGHT, headline, points_to, shown
from survbin.reporting.trial.looks import sequential_findings
from survbin.reporting.trial.phrases import (
    coverage,
    duration,
    kind,
    level,
    limits,
    mean_time,
    points,
    window,
)
from survbin.reporting.trial.sections import association_words

__all__ = ["findings", "headline", "level", "origin", "sensitivity_summary"]


def origin(analysis: Analysis | FamilyAnalysis) -> str | None:
    """The label that data must carry if they are not real patients' records."""
    if analysis.plan.simulated:
        return "These data are simulated. They describe no real patients or treatments."
    if analysis.plan.reconstructed:
        return (
            "These data are reconstructed from published figures. They are not patients' records. "
            "A figure does not show who responded, so the association of response with survival "
            "was assumed."
        )
    return None


def findings(analysis: Analysis) -> list[str]:
    """The paragraphs under the headline: the test, each endpoint, and what qualifies them."""
    if analysis.looks:
        return [*sequential_findings(analysis, analysis.looks), *competing_findings(analysis)]
    qualifications = [*_disagreement(analysis), *_other_tests(analysis)]
    if not analysis.significant and not points_to(analysis, analysis.test.statistic):
        qualifications.append(
            "A result that is not significant does not show that the arms are alike: the "
            "intervals give the effects that remain compatible with the data."
        )
    paragraphs = [_combined(analysis), _response(analysis), _survival(analysis)]
    paragraphs += [*competing_findings(analysis), *association_words(analysis)]
    return [*paragraphs, " ".join(qualifications)] if qualifications else paragraphs


def sensitivity_summary(analysis: Analysis) -> str:
    results = [v.result for v in analysis.sensitivity if v.result and not v.planned]
    if analysis.looks and (z := [result.statistic for result in results]):
        return f"At the latest look, the combined z ranges from {fixed(min(z))} to {fixed(max(z))}."
    below = sum(result.pvalue <= analysis.plan.alpha for result in results)
    return (
        f"The p-value is at most {analysis.plan.alpha:g} in {below} of "
        f"{counted(len(results), 'variation')}."
    )


def _combined(analysis: Analysis) -> str:
    test = analysis.test
    closed = analysis.closed
    form = " in its consonant form" if closed.consonant else ""
    how = " by permutation" if analysis.plan.by_permutation else ""
    return (
        f"In {counted(len(analysis.patients.table), 'patient')}, the combined test of "
        f"{analysis.names.binary} and {analysis.names.survival}{form} gives z = "
        f"{fixed(test.statistic)}, {p_clause(closed.pvalue)}{how}, which is "
        f"{'' if analysis.significant else 'not '}significant at the {level(analysis)}."
    )


def _response(analysis: Analysis) -> str:
    control, treatment = analysis.labels
    effects = analysis.effects
    difference = effects.response_difference
    rates = (effects.treatment.response.estimate, effects.control.response.estimate)
    name = analysis.plan.response.name
    by = (
        f" by {analysis.test.settings.taub:g} {analysis.plan.unit}"
        if analysis.plan.response.time
        else ""
    )
    sentence = (
        f"The {f'rate of {name}' if name else 'response rate'}{by} was {percent(rates[0])} on "
        f"{treatment} and {percent(rates[1])} on {control}, {kind(analysis)} difference of "
        f"{points(difference.estimate)} percentage points ({coverage(analysis)} "
        f"{limits(difference, points)}; multiplicity-adjusted {p_clause(analysis.closed.binary)})."
    )
    crude = _not_the_crude(analysis, difference, rates[0] - rates[1])
    return " ".join([sentence, *crude, *_interval_and_test(analysis, "binary", difference)])


def _survival(analysis: Analysis) -> str:
    control, treatment = analysis.labels
    effects = analysis.effects
    unit = analysis.plan.unit
    difference = effects.restricted_mean_difference
    show = duration(analysis)
    names = analysis.names
    means = (effects.treatment.restricted_mean.estimate, effects.control.restricted_mean.estimate)
    sentence = (
        f"The {mean_time(analysis, in_full=True)} {window(analysis, effects.horizon)} was "
        f"{show(means[0])} {unit} on {treatment} and {show(means[1])} on {control}, "
        f"{kind(analysis)} {'saving' if effects.good else 'difference'} of "
        f"{show(difference.estimate)} {unit} ({coverage(analysis)} {limits(difference, show)})."
    )
    p = p_clause(analysis.closed.survival)
    test = f"The weighted test of {names.survival} gives multiplicity-adjusted {p}."
    crude = _not_the_crude(analysis, difference, as_benefit(means[0] - means[1], effects.good))
    return " ".join([sentence, *crude, test, *_interval_and_test(analysis, "survival", difference)])


def _not_the_crude(analysis: Analysis, difference: Interval, crude: float) -> Iterator[str]:
    """Say why a difference is not that of the two figures before it, if a reader would notice."""
    if abs(crude - difference.estimate) <= (difference.upper - difference.lower) / 10:
        return
    if analysis.plan.covariates:
        yield (
            "That difference is not the gap between the two arms' own figures, because it "
            "allows for the arms' differences at baseline."
        )
    elif analysis.plan.strata:
        yield (
            "The stratified difference is not the gap between the two arms' own figures, because "
            "it compares them within each stratum, and the arms differ in their mix of strata."
        )


def _interval_and_test(analysis: Analysis, key: str, interval: Interval) -> Iterator[str]:
    """One sentence, where the interval excludes 0 and nothing is claimed, or the reverse."""
    plan = analysis.plan
    settings = analysis.test.settings
    own = getattr(analysis.test, key)
    sought = {"greater": [interval.lower > 0], "less": [interval.upper < 0]}
    excludes = any(sought.get(settings.alternative, [interval.lower > 0, interval.upper < 0]))
    if excludes == (key in shown(analysis, analysis.closed)):
        return
    if excludes and own.pvalue <= plan.alpha:
        return  # `_disagreement` says that the combined test stands in the way
    if abs(plan.alpha / tails(settings.alternative) - (1 - plan.confidence) / 2) > 1e-9:
        reason = f"a {coverage(analysis)} does not match the test's {level(analysis)}"
    elif plan.by_permutation:
        reason = "the interval rests on a normal approximation, and the test on permutation"
    elif key == "survival" and str(settings.weight) != "1":
        reason = "the interval is for the unweighted difference, and the test uses a weighted one"
    else:
        reason = "the two estimate the variance in different ways"
    state = "excludes 0 although the test is not" if excludes else "includes 0 although the test is"
    yield f"The interval {state} significant, because {reason}; the planned test decides."


def _disagreement(analysis: Analysis) -> list[str]:
    test = analysis.test
    names = analysis.names
    sentences = []
    z = [getattr(test, key).statistic for key in ENDPOINTS]
    # A z within one standard error of zero has no direction worth reporting.
    if min(z) < -1 and max(z) > 1:
        response, survival = (analysis.labels[value > 0] for value in z)
        sentences.append(
            f"The endpoints disagree: {names.binary} favours {response} and {names.survival} "
            f"favours {survival}. They offset each other in the combined test, so weigh each by "
            "itself."
        )
    sought = SOUGHT[test.settings.alternative]
    signs = {points_to(analysis, value) for value in (test.statistic, *z)}
    if test.settings.alternative != "two-sided" and signs - {sought, None}:
        sentences.append(
            f"The test looks only for {sought}, so it cannot establish an effect the other way, "
            "but the one seen here is large enough to need attention."
        )
    if not analysis.significant:
        sentences += [
            f"By itself {getattr(names, key)} has {p_clause(own)}, but whatever its interval says, "
            "the plan allows a claim on an endpoint only if the combined test is significant."
            for key in ENDPOINTS
            if (own := getattr(test, key).pvalue) <= analysis.plan.alpha
        ]
    return sentences


def _other_tests(analysis: Analysis) -> Iterator[str]:
    """Agreement is judged claim by claim, for the tests that make a claim on each endpoint."""
    by_permutation = analysis.plan.by_permutation
    full = (
        ("normal approximation", analysis.normal)
        if by_permutation
        else ("permutation test", analysis.permutation)
    )
    planned = shown(analysis, analysis.closed)
    for name, result in (
        full,
        ("bootstrap test", analysis.bootstrap),
        ("maximum test", analysis.maximum),
    ):
        if result is None:
            continue
        rejects = result.pvalue <= analysis.plan.alpha
        differences = []
        if rejects != analysis.significant:
            differences.append(
                f"it is {'' if rejects else 'not '}significant ({p_clause(result.pvalue)})"
            )
        if name != full[0] or full[1] is None:
            agreement = f"agrees on the overall result ({p_clause(result.pvalue)})"
        else:
            agreement = f"agrees on each claim (combined {p_clause(result.pvalue)})"
            own = shown(analysis, closed := closed_test(full[1]))
            differences += [
                f"it {'finds a' if key in own else 'finds no'} significant effect on "
                f"{getattr(analysis.names, key)} (multiplicity-adjusted "
                f"{p_clause(getattr(closed, key))})"
                for key in ENDPOINTS
                if (key in own) != (key in planned)
            ]
        verdict = f"differs: {', and '.join(differences)}" if differences else agreement
        yield f"The {name} {verdict}."
