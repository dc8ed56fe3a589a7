"""A trial's conclusion, in words that follow its result. All of it is plain text, to be escaped."""

import math
from collections.abc import Callable
from functools import partial

from survbin.analysis import Analysis
from survbin.formatting import counted, fixed, p_clause, percent
from survbin.inference.effects import Interval
from survbin.method.normal import critical_value

_SOUGHT = {"greater": "benefit", "less": "harm", "two-sided": "a difference"}
_ENDPOINTS = {"binary": "response", "survival": "survival"}


def origin(analysis: Analysis) -> str | None:
    """The label that data must carry if they are not real patients' records."""
    if analysis.plan.simulated:
        return "These data are simulated. They describe no real patients or treatments."
    if analysis.plan.reconstructed:
        return (
            "These data are reconstructed from published figures. They are not patients' records."
        )
    return None


def headline(analysis: Analysis) -> str:
    return _what_is_shown(analysis) if analysis.significant else _nothing_is_shown(analysis)


def findings(analysis: Analysis) -> list[str]:
    """The paragraphs under the headline: the test, each endpoint, and what qualifies them."""
    qualifications = [*_disagreement(analysis), *_other_tests(analysis)]
    if not analysis.significant and not _contrary(analysis, analysis.test.statistic):
        qualifications.append(
            "A result that is not significant does not show that the arms are alike: the "
            "intervals give the effects that remain compatible with the data."
        )
    paragraphs = [_combined(analysis), _response(analysis), _survival(analysis)]
    return [*paragraphs, " ".join(qualifications)] if qualifications else paragraphs


def sensitivity_summary(analysis: Analysis) -> str:
    results = [v.result for v in analysis.sensitivity if v.result and not v.planned]
    below = sum(result.pvalue <= analysis.plan.alpha for result in results)
    return (
        f"The p-value is at most {analysis.plan.alpha:g} in {below} of "
        f"{counted(len(results), 'variation')}."
    )


def level(analysis: Analysis) -> str:
    sides = "two-sided" if analysis.test.settings.alternative == "two-sided" else "one-sided"
    return f"{sides} level {analysis.plan.alpha:g}"


def coverage(analysis: Analysis) -> str:
    return f"{100 * analysis.plan.confidence:g}% CI"


def window(analysis: Analysis, end: float) -> str:
    return f"from {analysis.test.settings.tau0:g} to {end:g} {analysis.plan.unit}"


def points(share: float) -> str:
    return fixed(100 * share, 1)


def duration(analysis: Analysis) -> Callable[[float], str]:
    """One precision for all of a trial's times: τ to four significant digits."""
    digits = max(0, 3 - math.floor(math.log10(analysis.test.settings.tau)))
    return partial(fixed, digits=digits)


def limits(interval: Interval, show: Callable[[float], str]) -> str:
    return f"{show(interval.lower)} to {show(interval.upper)}"


def _nothing_is_shown(analysis: Analysis) -> str:
    (control, treatment), alternative = analysis.labels, analysis.test.settings.alternative
    verdict = "The planned test does not show " + (
        f"a difference between {treatment} and {control}"
        if alternative == "two-sided"
        else f"{_SOUGHT[alternative]} from {treatment} compared with {control}"
    )
    against = {name: z for name, z in _scores(analysis).items() if _contrary(analysis, z)}
    if against:
        effect = _effect(min(against.values()))
        return f"{verdict}; the data point to {effect} on {' and '.join(against)}."
    if _contrary(analysis, z := analysis.test.statistic):
        return f"{verdict}; taken together, the endpoints point to {_effect(z)}."
    return f"{verdict}."


def _what_is_shown(analysis: Analysis) -> str:
    (control, treatment), test = analysis.labels, analysis.test
    shown = {
        name: _effect(getattr(test, key).statistic)
        for key, name in _ENDPOINTS.items()
        if getattr(analysis.closed, key) <= analysis.plan.alpha
    }
    start = f"Compared with {control}, {treatment} shows"
    if not shown:
        return (
            f"{start} {_effect(test.statistic)} on response and survival taken together, but on "
            "neither by itself."
        )
    if len(set(shown.values())) == 2:
        return f"{start} {shown['response']} on response but {shown['survival']} on survival."
    effect = next(iter(shown.values()))
    if len(shown) == 2:
        return f"{start} {effect} on both response and survival."
    other, z = next((name, z) for name, z in _scores(analysis).items() if name not in shown)
    rest = (
        f"but {other} points to {_effect(z)}"
        if _contrary(analysis, z)
        else f"while an effect on {other} is not shown"
    )
    return f"{start} {effect} on {next(iter(shown))}, {rest}."


def _scores(analysis: Analysis) -> dict[str, float]:
    return {name: getattr(analysis.test, key).statistic for key, name in _ENDPOINTS.items()}


def _effect(z: float) -> str:
    return "benefit" if z > 0 else "harm"


def _contrary(analysis: Analysis, z: float) -> bool:
    """Whether z would have been significant had the one-sided test faced the other way."""
    alternative = analysis.test.settings.alternative
    sign = {"greater": -1, "less": 1, "two-sided": 0}[alternative]
    return sign != 0 and sign * z >= critical_value(analysis.plan.alpha, alternative)


def _combined(analysis: Analysis) -> str:
    test, closed = analysis.test, analysis.closed
    form = " in its consonant form" if closed.consonant else ""
    return (
        f"In {counted(len(analysis.patients.table), 'patient')}, the combined test of response and "
        f"survival{form} gives z = {fixed(test.statistic)}, {p_clause(closed.pvalue)}, which is "
        f"{'' if analysis.significant else 'not '}significant at the {level(analysis)}."
    )


def _response(analysis: Analysis) -> str:
    (control, treatment), effects = analysis.labels, analysis.effects
    difference = effects.response_difference
    return (
        f"The response rate was {percent(effects.treatment.response.estimate)} on {treatment} and "
        f"{percent(effects.control.response.estimate)} on {control}, {_difference(analysis)} "
        f"{points(difference.estimate)} percentage points ({coverage(analysis)} "
        f"{limits(difference, points)}; adjusted {p_clause(analysis.closed.binary)})."
    )


def _survival(analysis: Analysis) -> str:
    (control, treatment), effects, unit = analysis.labels, analysis.effects, analysis.plan.unit
    difference, show = effects.restricted_mean_difference, duration(analysis)
    return (
        f"Mean survival time {window(analysis, effects.horizon)} was "
        f"{show(effects.treatment.restricted_mean.estimate)} {unit} on {treatment} and "
        f"{show(effects.control.restricted_mean.estimate)} on {control}, "
        f"{_difference(analysis)} {show(difference.estimate)} {unit} ({coverage(analysis)} "
        f"{limits(difference, show)}). The weighted test of survival gives adjusted "
        f"{p_clause(analysis.closed.survival)}."
    )


def _difference(analysis: Analysis) -> str:
    return "a stratified difference of" if analysis.plan.strata else "a difference of"


def _disagreement(analysis: Analysis) -> list[str]:
    test, sentences = analysis.test, []
    z = _scores(analysis)
    contrary = any(_contrary(analysis, value) for value in (test.statistic, *z.values()))
    # A z within one standard error of zero has no direction worth reporting.
    if min(z.values()) < -1 and max(z.values()) > 1:
        response, survival = (analysis.labels[value > 0] for value in z.values())
        sentences.append(
            f"The endpoints disagree: response favours {response} and survival favours "
            f"{survival}. They offset each other in the combined test, so weigh each by itself."
        )
    if contrary:
        sentences.append(
            f"The test looks only for {_SOUGHT[test.settings.alternative]}, so it cannot establish "
            "an effect the other way, but the one seen here is large enough to need attention."
        )
    if not analysis.significant:
        sentences += [
            f"By itself {name} has {p_clause(own)}, but the plan allows a claim on an endpoint "
            "only if the combined test is significant."
            for key, name in _ENDPOINTS.items()
            if (own := getattr(test, key).pvalue) <= analysis.plan.alpha
        ]
    return sentences


def _other_tests(analysis: Analysis) -> list[str]:
    others = {
        "permutation": analysis.permutation,
        "bootstrap": analysis.bootstrap,
        "maximum": analysis.maximum,
    }
    sentences = []
    for name, result in others.items():
        if result is not None:
            rejects = result.pvalue <= analysis.plan.alpha
            verdict = (
                "agrees"
                if rejects == analysis.significant
                else f"differs: it is {'' if rejects else 'not '}significant"
            )
            sentences.append(f"The {name} test {verdict} ({p_clause(result.pvalue)}).")
    return sentences
