"""The exploratory sections: sensitivity analyses, and survival by response."""

from functools import partial
from typing import Any

import pandas as pd

from survbin.analysis import Analysis
from survbin.analysis.decisions import claims_in, is_significant
from survbin.analysis.descriptive import Group, response_groups
from survbin.analysis.headline import conclusion_at
from survbin.analysis.labels import headings
from survbin.analysis.sensitivity import DRAWS, USUAL_WEIGHTS, Variation
from survbin.analysis.tipping import TippingPoint, fewest_that_lose
from survbin.analysis.vocabulary import which_event
from survbin.formatting import (
    briefly,
    capitalised,
    counted,
    fixed,
    joined,
    on,
    on_each,
    p_value,
)
from survbin.inference.effects import median_of
from survbin.reporting.trial.blocks import (
    Blocks,
    Figure,
    Heading,
    Paragraph,
    Pointer,
    Table,
    table_of,
)
from survbin.reporting.trial.estimates import (
    coverage,
    duration,
    median,
)
from survbin.reporting.trial.planned_test import WEIGHT_SYMBOLS

_CHOICES = {
    "wb": "Weight of response",
    "weight": "Weighting over time",
    "tau": "End of the comparison",
    "missing": "Missing response",
}
_MISSING = {"unknown": "left out for response", "exclude": "left out for both endpoints"}
_WHO_RESPONDS = "Those who respond are assumed to be those with the longest follow-up."


def sensitivity(analysis: Analysis) -> Blocks:
    yield Heading("Sensitivity analyses")
    yield Paragraph(
        "Each analysis changes one choice and keeps the rest. They are exploratory. "
        f"{sensitivity_summary(analysis)}",
        table="sensitivity",
    )
    notes = []
    if adjustment := analysis.column_labels.adjustment:
        notes.append(f"Each is {adjustment}.")
    if not analysis.is_sequential:
        notes.append("The p-values do not allow for multiplicity.")
    notes.append(
        "The Pepe-Fleming weighting falls as patients are censored. The rows for early and for "
        "late differences use it too, with more weight on early or on late times."
    )
    if any(x.choice == "weight" and x.value not in USUAL_WEIGHTS for x in analysis.sensitivity):
        notes.append(WEIGHT_SYMBOLS)
    for each in (x for x in analysis.sensitivity if x.refusal):
        reason = str(each.refusal).partition(". ")[0]  # the rest is advice to the analyst
        notes.append(
            f"{_CHOICES[each.choice]}, {_value(analysis, each)}, cannot be computed: {reason}."
        )
    title = "The combined test when one choice is changed."
    yield Table(sensitivity_table(analysis), title, "sensitivity", notes)


def sensitivity_summary(analysis: Analysis) -> str:
    results = [v.result for v in analysis.sensitivity if v.result and not v.planned]
    if analysis.is_sequential and (z := [result.statistic for result in results]):
        return f"At the latest look, the combined z ranges from {fixed(min(z))} to {fixed(max(z))}."
    plan = analysis.plan
    below = [result for result in results if is_significant(result.pvalue, plan)]
    summary = (
        f"The combined test has p ≤ {plan.alpha:g} in {len(below) or 'none'} of "
        f"{counted(len(results), 'variation')}."
    )
    if not below:
        return summary
    too = sum(is_significant(result.survival.pvalue, plan) for result in below)
    survival = f"the test of {analysis.names.survival}"
    among = "each" if too == len(below) else too or "none"
    summary += f" In {among} of those, {survival} has p ≤ {plan.alpha:g} too."
    others: dict[str, list[str]] = {}
    for each in analysis.sensitivity:
        if each.result and not (each.planned or is_significant(each.result.pvalue, plan)):
            others.setdefault(_CHOICES[each.choice].lower(), []).append(_value(analysis, each))
    named = "; ".join(f"{choice}: {joined(values)}" for choice, values in others.items())
    return f"{summary} The combined test is not significant for {named}." if named else summary


def _value(analysis: Analysis, variation: Variation) -> str:
    value = variation.value
    if variation.choice == "weight":
        return USUAL_WEIGHTS.get(str(value), f"Q = {value}")
    if isinstance(value, str):
        return _MISSING.get(value, value)
    if variation.choice != "tau":
        return f"{value:g}"
    end = f"{value:g}" if round(value, 1) == value else duration(analysis)(value)
    return f"{end} {analysis.plan.unit}"


def sensitivity_table(analysis: Analysis) -> pd.DataFrame:
    def row(variation: Variation) -> list[str]:
        result = variation.result
        name = _value(analysis, variation) + (" (main analysis)" if variation.planned else "")
        if result is None:
            return [f"{name}: cannot be computed", "–", "–", "–"]
        z = (result.survival.statistic, result.statistic)
        return [name, *map(fixed, z), p_value(result.pvalue)]

    choices = pd.Series([_CHOICES[variation.choice] for variation in analysis.sensitivity])
    return pd.DataFrame(
        [row(variation) for variation in analysis.sensitivity],
        index=pd.Index(choices.mask(choices.duplicated(), ""), name="Choice"),
        columns=["Value", f"z for {analysis.names.survival}", "Combined z", "p"],
    ).drop(columns=["p"] if analysis.is_sequential else [])


def tipping_point(analysis: Analysis) -> Blocks:
    if tipping := analysis.sections.tipping_point:
        yield Heading("Missing responses", 3)
        if tipping.nearest is None:  # the figure would have one colour
            yield Paragraph(tipping_words(analysis))
            return
        yield Paragraph(tipping_words(analysis), figure="tipping")
        yield Figure(
            partial(_tipping_figure, analysis, tipping),
            "The conclusion for each number of responders among the patients whose response is "
            f"missing, by the normal approximation. {_WHO_RESPONDS}",
            "A map of the conclusion, by the number of responders assumed in each arm.",
            "tipping",
        )


def _tipping_figure(analysis: Analysis, tipping: TippingPoint) -> Any:
    from survbin.reporting.trial.figures import tipping_figure

    return tipping_figure(analysis, tipping)


def tipping_words(analysis: Analysis) -> str:
    if (tipping := analysis.sections.tipping_point) is None:
        return ""
    control, treatment = map(on, briefly(analysis.labels))
    tried = "" if tipping.complete else ", among the numbers tried"
    if (nearest := tipping.nearest) is None:
        return (
            "The conclusion is the same however many of the patients with a missing response had "
            f"responded{tried}. For each number, {_WHO_RESPONDS[0].lower()}{_WHO_RESPONDS[1:]}"
        )
    i = tipping.control.index(nearest["control"])
    j = tipping.treatment.index(nearest["treatment"])
    shown = [endpoint for endpoint, signs in tipping.shown.items() if signs[i][j]]
    then = "The combined test would then not be significant, so neither endpoint could be claimed."
    if "combined" in shown:
        only = " only" if len(shown) == 2 else ""
        then = (
            f"The trial would then show significant {conclusion_at(analysis, tipping, i, j)}{only}."
        )
    if not any(nearest.values()):
        return (
            "The conclusion would change if no patient with a missing response had responded. "
            f"{then}"
        )
    return (
        f"The conclusion would change if {counted(sum(nearest.values()), 'patient')} with a "
        f"missing response had responded: {nearest['control']:,} of {tipping.control[-1]:,} "
        f"{control}, and {nearest['treatment']:,} of {tipping.treatment[-1]:,} {treatment}. {then} "
        f"No smaller number changes the conclusion{tried}.{_claim_lost(analysis, tipping)} "
        f"{_WHO_RESPONDS}"
    )


def _claim_lost(analysis: Analysis, tipping: TippingPoint) -> str:
    """The nearest change may be for the better, and a reader needs the one for the worse."""
    lost = fewest_that_lose(tipping, claims_in(analysis.closed, analysis.plan))
    if lost is None or tipping.nearest is None or sum(lost) == sum(tipping.nearest.values()):
        return ""
    return f" It takes more to lose a significant result: {on_each(lost, analysis.labels)}."


def association(analysis: Analysis) -> Blocks:
    if analysis.sections.association:
        yield Heading("The assumed association", 3)
        yield Pointer("by-association", "how much the result depends on that assumption")
        yield Table(
            association_table(analysis),
            "The result under each association of response with survival.",
            "by-association",
            [
                "Each arm's responders are chosen again at random. At 0 response is independent of "
                "survival, and at 1 the responders are those who live longest. The combined z is "
                "given as its median (range), and each test as the number of choices for which it "
                "is significant."
            ],
        )


def association_table(analysis: Analysis) -> pd.DataFrame:
    rows = {
        fixed(each.association): [
            "{1} ({0} to {2})".format(*map(fixed, each.statistics)),
            *(f"{count} of {DRAWS}" for count in each.significant.values()),
        ]
        for each in analysis.sections.association or ()
    }
    tests = ("Combined test", *map(analysis.names.title, ("binary", "survival")))
    columns = ["Combined z", *tests]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="Association"), columns)


def landmark(analysis: Analysis) -> Blocks:
    names = analysis.names
    taub = analysis.test.settings.taub
    groups = response_groups(analysis.patients.table, taub)
    yield Heading(f"Appendix: {names.survival} by response")
    if taub is None:
        yield Paragraph(
            "This analysis is left out, because no time of assessment was specified. Without such "
            "a landmark it would be biased, since a patient must live long enough to respond."
        )
        return
    yield Paragraph(
        "This shows how the endpoints are related. Response is not randomised, so it cannot show "
        f"that responding changes {names.survival}.",
        table="by-response",
        figure="landmark",
    )
    state = f"without {names.any_event}" if names.has_competing else names.free
    scope = (
        f"among the {sum(group.n for group in groups):,} patients who were {state}, and still "
        f"followed, after the landmark at {taub:g} {analysis.plan.unit}"
    )
    yield Figure(
        partial(_landmark_figure, analysis, groups),
        f"The {names.height} in responders and in non-responders, {scope}, with pointwise 95% "
        "confidence bands.",
        "The curves of responders and of non-responders, in one panel for each arm.",
        "landmark",
    )
    notes = [f"These are {scope}. Times count from randomisation.", which_event(analysis.plan)]
    title = f"The {names.median} of responders and non-responders."
    yield Table(response_groups_table(analysis, groups), title, "by-response", notes)


def _landmark_figure(analysis: Analysis, groups: list[Group]) -> Any:
    from survbin.reporting.trial.figures import landmark_figure

    names = analysis.names
    axis = "Cumulative incidence" if names.has_competing else capitalised(names.height)
    taub = analysis.test.settings.taub
    return landmark_figure(groups, analysis.labels, analysis.plan.unit, taub, names.is_rising, axis)


def response_groups_table(analysis: Analysis, groups: list[Group]) -> pd.DataFrame:
    rows = {}
    for group in groups:
        shown = "–"
        if group.curve is not None:
            shown = median(median_of(group.curve, analysis.plan.confidence), analysis)
        who = "responders" if group.responded else "non-responders"
        rows[f"{headings(analysis.labels)[group.arm]}, {who}"] = [
            f"{group.n:,}",
            f"{group.events:,}",
            shown,
        ]
    heading = f"Median, {analysis.plan.unit} ({coverage(analysis)})"
    return table_of(rows, ["Patients", analysis.names.events.capitalize(), heading])
