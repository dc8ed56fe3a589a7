"""The sentence or two that a reader will take away. Harm is always in it."""

from collections.abc import Iterator

from survbin.analysis import Analysis
from survbin.analysis.harm import harm_threshold
from survbin.formatting import counted
from survbin.inference.closed import ClosedResult, closed_test
from survbin.method.normal import critical_value
from survbin.reporting.trial.competing import competing_harm
from survbin.reporting.trial.interim_headline import interim_headline
from survbin.reporting.trial.phrases import window

ENDPOINTS = ("binary", "survival")
SOUGHT = {"greater": "benefit", "less": "harm", "two-sided": "a difference"}


def headline(analysis: Analysis) -> str:
    if analysis.looks:
        return " ".join(interim_headline(analysis, analysis.looks))
    verdict = _what_is_shown(analysis) if analysis.significant else _nothing_is_shown(analysis)
    return " ".join(
        [
            *competing_harm(analysis),
            verdict,
            *_exclusion(analysis),
            *other_harm(analysis),
            *_unconfirmed(analysis),
            _period(analysis),
        ]
    )


def _claimed(analysis: Analysis, key: str | None = None) -> str:
    """The direction of the effect on an endpoint, or on both together."""
    test = getattr(analysis.test, key) if key else analysis.test
    return "benefit" if test.statistic > 0 else "harm"


def shown(analysis: Analysis, closed: ClosedResult) -> list[str]:
    """The endpoints on which a closed test allows a claim."""
    return [key for key in ENDPOINTS if getattr(closed, key) <= analysis.plan.alpha]


def points_to(analysis: Analysis, z: float) -> str | None:
    """Harm whenever it is nominally significant; and benefit, if the test looks only for harm."""
    alpha = analysis.plan.alpha
    alternative = analysis.test.settings.alternative
    if z <= harm_threshold(alpha, alternative):
        return "harm"
    return "benefit" if alternative == "less" and z >= critical_value(alpha) else None


def other_harm(analysis: Analysis) -> Iterator[str]:
    """Harm that the planned test's own statistics do not show."""
    for harm in analysis.harms:
        if harm.endpoint != "competing" and (harm.scope != "planned" or harm.among_everybody):
            where = ["among all patients"] * harm.among_everybody
            where += ["over all follow-up"] * (harm.scope in ("log-rank", "area"))
            where += ["in the restricted mean"] * (harm.scope == "mean")
            name = getattr(analysis.names, harm.endpoint)
            yield f"But {' and '.join(where)}, the data point to harm on {name}."


def _period(analysis: Analysis) -> str:
    period = window(analysis, analysis.test.horizon)
    return f"The test compares {analysis.names.survival} {period}."


def _nothing_is_shown(analysis: Analysis) -> str:
    control, treatment = analysis.labels
    test = analysis.test
    alternative = test.settings.alternative
    verdict = "The planned test finds no statistically significant " + (
        f"difference between {treatment} and {control}"
        if alternative == "two-sided"
        else f"{SOUGHT[alternative]} from {treatment} compared with {control}"
    )
    signs: dict[str, list[str]] = {}
    for key in ENDPOINTS:
        if effect := points_to(analysis, getattr(test, key).statistic):
            signs.setdefault(effect, []).append(getattr(analysis.names, key))
    if signs:
        listed = " and to ".join(
            f"{sign} on {' and '.join(names)}" for sign, names in signs.items()
        )
        return f"{verdict}; the data point to {listed}."
    if effect := points_to(analysis, test.statistic):
        return f"{verdict}; taken together, the endpoints point to {effect}."
    return f"{verdict}."


def _what_is_shown(analysis: Analysis) -> str:
    control, treatment = analysis.labels
    test = analysis.test
    names = analysis.names
    start = f"Compared with {control}, {treatment} shows a statistically significant"
    z = {key: getattr(test, key).statistic for key in ENDPOINTS}
    claims = {key: _claimed(analysis, key) for key in shown(analysis, analysis.closed)}
    signs = [
        f"{getattr(names, key)} points to {effect}"
        for key in ENDPOINTS
        if key not in claims and (effect := points_to(analysis, z[key]))
    ]
    both = f"{names.binary} and {names.survival}"
    if not claims:
        rest = "".join(f"; {sign}" for sign in signs)
        overall = f"{_claimed(analysis)} on {both} taken together"
        return f"{start} {overall}, but on neither by itself{rest}."
    first, *second = (f"{effect} on {getattr(names, key)}" for key, effect in claims.items())
    if second:
        same = claims["binary"] == claims["survival"]
        return (
            f"{start} {claims['binary']} on both {both}."
            if same
            else f"{start} {first} but {second[0]}."
        )
    other = names.survival if "binary" in claims else names.binary
    rest = f"but {signs[0]}" if signs else f"while the effect on {other} is not significant"
    return f"{start} {first}, {rest}."


def _exclusion(analysis: Analysis) -> Iterator[str]:
    if any(warning.kind == "exclusion" for warning in analysis.warnings):
        left_out = counted(sum(analysis.patients.missing_response.values()), "patient")
        yield f"That leaves out {left_out} with no response on record, and may be biased."
        rules = {v.value: v.result for v in analysis.sensitivity if v.choice == "missing"}
        kept = rules.get("unknown")
        claimed = "survival" in shown(analysis, analysis.closed)
        if kept and claimed and kept.survival.pvalue > analysis.plan.alpha:
            name = analysis.names.survival
            yield f"With all patients kept, the effect on {name} is not significant."


def _unconfirmed(analysis: Analysis) -> Iterator[str]:
    if analysis.permutation is None or not analysis.significant:
        return
    confirmed = shown(analysis, closed := closed_test(analysis.permutation))
    lost = [
        getattr(analysis.names, k) for k in shown(analysis, analysis.closed) if k not in confirmed
    ]
    if closed.pvalue > analysis.plan.alpha:
        yield "The permutation test does not confirm this."
    elif lost:
        yield f"The permutation test does not confirm the claim on {' or on '.join(lost)}."
