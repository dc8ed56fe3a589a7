"""The exploratory sections: sensitivity analyses, subgroups, and survival by response."""

import math
from functools import cache, partial
from typing import Any

import pandas as pd

from survbin.analysis import Analysis
from survbin.analysis.claims import significant_endpoints
from survbin.analysis.descriptive import Group, response_groups
from survbin.analysis.headline import conclusion_at
from survbin.analysis.labels import headings, with_key
from survbin.analysis.sensitivity import DRAWS, Variation
from survbin.analysis.subgroups import (
    EVERYBODY,
    MISSING,
    Subgroup,
    Subgroups,
    divided,
    forest_pages,
)
from survbin.analysis.tipping import TippingPoint, fewest_that_lose
from survbin.formatting import (
    briefly,
    capitalised,
    counted,
    fixed,
    joined,
    on,
    on_each,
    p_clause,
    p_value,
)
from survbin.inference.effects import median_of
from survbin.reporting.trial.blocks import (
    Blocks,
    Figure,
    Heading,
    Notice,
    Paragraph,
    Table,
    table_of,
)
from survbin.reporting.trial.estimates import (
    UNADJUSTED,
    coverage,
    duration,
    if_known,
    median,
    points,
)
from survbin.reporting.trial.planned_test import WEIGHT_SYMBOLS

_CHOICES = {
    "wb": "Weight of response",
    "weight": "Weight function Q",
    "tau": "End of the comparison",
    "missing": "Missing response",
}
_MISSING = {"unknown": "left out for response", "exclude": "left out for both endpoints"}
_NOTABLE = 0.05  # a p-value of interaction that gets a sentence


def sensitivity(analysis: Analysis) -> Blocks:
    yield Heading("Sensitivity analyses")
    yield Paragraph(
        "Each analysis changes one choice and keeps the rest as planned. They are exploratory. "
        f"{sensitivity_summary(analysis)}",
        table="sensitivity",
    )
    caption = "The combined test when one choice is changed."
    if adjustment := analysis.column_labels.adjustment:
        caption += f" Each is {adjustment}."
    if not analysis.looks:
        caption += " The p-values are not adjusted for multiplicity."
    yield Table(sensitivity_table(analysis), f"{caption} {WEIGHT_SYMBOLS}", "sensitivity")


def sensitivity_summary(analysis: Analysis) -> str:
    results = [v.result for v in analysis.sensitivity if v.result and not v.planned]
    if analysis.looks and (z := [result.statistic for result in results]):
        return f"At the latest look, the combined z ranges from {fixed(min(z))} to {fixed(max(z))}."
    below = sum(result.pvalue <= analysis.plan.alpha for result in results)
    return (
        f"The p-value is at most {analysis.plan.alpha:g} in {below} of "
        f"{counted(len(results), 'variation')}."
    )


def sensitivity_table(analysis: Analysis) -> pd.DataFrame:
    def row(variation: Variation) -> list[str]:
        value = variation.value
        result = variation.result
        name = value if isinstance(value, str) else f"{value:g}"
        if variation.choice == "missing":
            name = _MISSING.get(name, name)
        elif variation.choice == "tau":
            end = float(value)
            name = f"{end:g}" if round(end, 1) == end else duration(analysis)(end)
            name += f" {analysis.plan.unit}"
        name += ", as planned" if variation.planned else ""
        if result is None:
            return [f"{name}: cannot be computed", "–", "–", "–"]
        z = (result.survival.statistic, result.statistic)
        return [name, *map(fixed, z), p_value(result.pvalue)]

    choices = pd.Series([_CHOICES[variation.choice] for variation in analysis.sensitivity])
    return pd.DataFrame(
        [row(variation) for variation in analysis.sensitivity],
        index=pd.Index(choices.mask(choices.duplicated(), ""), name="Choice"),
        columns=["Value", f"z for {analysis.names.survival}", "Combined z", "p"],
    ).drop(columns=["p"] if analysis.looks else [])


def tipping_point(analysis: Analysis) -> Blocks:
    if tipping := analysis.sections.tipping_point:
        yield Heading("Missing responses", 3)
        yield Paragraph(tipping_words(analysis), figure="tipping")
        yield Figure(
            partial(_tipping_figure, analysis, tipping),
            "The conclusion for each number of responders among the patients whose response is "
            "missing, by the normal approximation. In each arm, those followed longest are taken "
            "to respond first.",
            "A map of the conclusion, by the number of responders supposed in each arm.",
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
        return f"The conclusion is the same whatever the missing responses were{tried}."
    i = tipping.control.index(nearest["control"])
    j = tipping.treatment.index(nearest["treatment"])
    shown = [endpoint for endpoint, signs in tipping.shown.items() if signs[i][j]]
    then = "The combined test would then not be significant."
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
        f"No smaller number changes the conclusion{tried}.{_claim_lost(analysis, tipping)}"
    )


def _claim_lost(analysis: Analysis, tipping: TippingPoint) -> str:
    """The nearest change may be for the better, and a reader needs the one for the worse."""
    claims = significant_endpoints(analysis.closed, analysis.plan.alpha)
    if analysis.significant:
        claims = ["combined", *claims]
    lost = fewest_that_lose(tipping, claims)
    if lost is None or tipping.nearest is None or sum(lost) == sum(tipping.nearest.values()):
        return ""
    return f" It takes more to lose a significant result: {on_each(lost, analysis.labels)}."


def association(analysis: Analysis) -> Blocks:
    if analysis.sections.association:
        yield Heading("The assumed association", 3)
        yield Table(
            association_table(analysis),
            "The result when each arm's responders are chosen again at random, under each "
            "association. At 0 response is independent of survival, and at 1 the responders are "
            "those who live longest. The combined z is given as its median (range), and each test "
            "as the number of choices for which it is significant.",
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


def subgroups(analysis: Analysis) -> Blocks:
    if not analysis.sections.subgroups:
        return
    control, treatment = briefly(analysis.labels)
    by_arm = f"{on(control)} v {on(treatment)}"
    names = analysis.names
    yield Heading("Subgroups")
    yield Paragraph(
        "These analyses are exploratory. Among many subgroups some will differ by chance, so the "
        "test of interaction matters more than whether each interval excludes 0. "
        f"{_interactions(analysis)}",
        table="subgroups",
        figure="forest",
    )
    plan = analysis.plan
    mean = f"the {names.difference} in {names.mean} {analysis.period(analysis.effects.horizon)}"
    response = f"the difference in the {names.response_rate}, in percentage points"
    drawn = [
        words for key, words in (("response", response), ("survival", mean)) if plan.tests(key)
    ]
    ratio = [f"the {names.hazard_ratio}"] if plan.tests("survival") else []
    drawings = cache(partial(_forest_figures, analysis))
    caption = (
        f"Exploratory effects in subgroups: {'; and '.join(drawn)}. Lines are "
        f"{coverage(analysis)}s, and brackets give the patients {by_arm}. {UNADJUSTED}"
    )
    for page in range(len(forest_pages(divided(analysis.sections.subgroups)))):
        yield Figure(
            partial(lambda page: drawings()[page], page),
            with_key(caption, analysis.labels),
            "A forest plot of the effects in each subgroup.",
            "forest" if page == 0 else "",
        )
    counts = subgroup_counts_table(analysis)
    caption = f"The {joined(counts.columns.str.lower())} in each subgroup, {by_arm}."
    yield Paragraph(
        "The estimate in a small subgroup rests on few patients.", table="subgroup-counts"
    )
    yield Table(counts, with_key(caption, analysis.labels), "subgroup-counts")
    caption = (
        f"Estimates in each subgroup, each with its {coverage(analysis)}: "
        f"{'; '.join([*drawn, *ratio])}. A positive {names.difference} favours {treatment}. "
        f"{UNADJUSTED} A test of interaction leaves out any subgroup with no estimate, and "
        "patients with a missing value."
    )
    yield Table(subgroups_table(analysis), with_key(caption, analysis.labels), "subgroups")


def _forest_figures(analysis: Analysis) -> list[Any]:
    from survbin.reporting.trial.figures import forest_figures

    return forest_figures(analysis)


def _interactions(analysis: Analysis) -> str:
    tested = [
        (p, column, endpoint)
        for column in analysis.sections.subgroups or ()
        for endpoint, p in column.interaction.items()
        if p >= 0
    ]
    notable = [
        f"that for {analysis.names.name(endpoint)} by {analysis.column_labels.name(column.name)} "
        f"({p_clause(p)}; {_extremes(column, endpoint)})"
        for p, column, endpoint in tested
        if p < _NOTABLE
    ]
    if not tested:
        return "No test of interaction could be made."
    among = f"Of {counted(len(tested), 'test')} of interaction"
    if not notable:
        return f"{among}, none has p < {_NOTABLE:g}."
    verb = "has" if len(notable) == 1 else "have"
    return (
        f"{among}, {len(notable)} {verb} p < {_NOTABLE:g}: {joined(notable)}. The effect may "
        "differ between those subgroups, which another trial would have to confirm."
    )


def _extremes(column: Subgroups, endpoint: str) -> str:
    estimates = {}
    for each in column.levels:
        effect = (
            each.response_difference if endpoint == "binary" else each.restricted_mean_difference
        )
        if each.level != MISSING and not math.isnan(effect.estimate):
            estimates[each.level] = effect.estimate
    order = sorted(estimates, key=estimates.__getitem__)
    return f"the effect is most favourable for “{order[-1]}”, and least for “{order[0]}”"


def _named_subgroups(analysis: Analysis) -> list[tuple[str, Subgroup]]:
    return [
        (_name_of(analysis, column.name, subgroup), subgroup)
        for column in divided(analysis.sections.subgroups or ())
        for subgroup in column.levels
    ]


def _name_of(analysis: Analysis, column: str, subgroup: Subgroup) -> str:
    return EVERYBODY if column == EVERYBODY else f"{analysis.label_of(column)}: {subgroup.level}"


def subgroup_counts_table(analysis: Analysis) -> pd.DataFrame:
    rows = {
        name: [f"{a:,} v {b:,}" for a, b in zip(each.control, each.treatment, strict=True)]
        for name, each in _named_subgroups(analysis)
    }
    columns = ["Patients", "Responders", analysis.names.events.capitalize()]
    shown = [True, analysis.plan.tests("response"), analysis.plan.tests("survival")]
    return table_of(rows, columns, "Subgroup").loc[:, shown]


def subgroups_table(analysis: Analysis) -> pd.DataFrame:
    rows = []
    for column in divided(analysis.sections.subgroups or ()):
        for each in column.levels:
            name = _name_of(analysis, column.name, each)
            rows.append(
                [
                    f"{name} ({each.remark})" if each.remark else name,
                    if_known(each.response_difference, points),
                    if_known(each.restricted_mean_difference, duration(analysis)),
                    if_known(each.hazard_ratio, fixed),
                ]
            )
        if column.name != EVERYBODY:
            name = f"{analysis.label_of(column.name)}: interaction p"
            rows.append([name, *map(p_value, column.interaction.values()), ""])
    mean = "Time saved" if analysis.names.good else "Mean time"
    if not analysis.names.is_rising:
        mean = analysis.names.mean
    columns = ["Subgroup", "Response, points", f"{mean}, {analysis.plan.unit}", "Hazard ratio"]
    shown = [analysis.plan.tests(endpoint) for endpoint in ("response", "survival", "survival")]
    return pd.DataFrame(rows, columns=columns).set_index("Subgroup").loc[:, shown]


def landmark(analysis: Analysis) -> Blocks:
    names = analysis.names
    taub = analysis.test.settings.taub
    groups = response_groups(analysis.patients.table, taub)
    yield Heading(f"Appendix: {names.survival} by response")
    yield Paragraph(
        "This shows how the endpoints are related. Response is not randomised, so it cannot show "
        f"that responding changes {names.survival}.",
        figure="landmark",
    )
    if taub is None:
        scope = "among all patients"
        yield Notice(
            "A patient must be followed long enough to respond, which biases the responders' "
            "curves. This is not a landmark analysis, because no time of assessment was "
            "specified.",
            "Caution",
        )
    else:
        scope = f"among patients followed beyond the landmark at {taub:g} {analysis.plan.unit}"
    yield Figure(
        partial(_landmark_figure, analysis, groups),
        f"The {names.height} in responders and in non-responders, {scope}, with pointwise 95% "
        "confidence bands.",
        "The curves of responders and of non-responders, in one panel for each arm.",
        "landmark",
    )
    caption = (
        f"The {names.median} of responders and of non-responders, {scope}. Times count from the "
        "start of follow-up."
    )
    yield Table(response_groups_table(analysis, groups), with_key(caption, analysis.labels))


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
