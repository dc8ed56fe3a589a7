"""The section on subgroups: the tests of interaction, the forest plot and its tables."""

import math
from functools import cache, partial
from typing import Any

import pandas as pd

from survbin.analysis import Analysis
from survbin.analysis.labels import with_key
from survbin.analysis.subgroups import (
    EVERYBODY,
    MISSING,
    Subgroup,
    Subgroups,
    divided,
    forest_pages,
)
from survbin.analysis.vocabulary import which_event
from survbin.formatting import (
    briefly,
    counted,
    fixed,
    joined,
    on,
    p_clause,
    p_value,
)
from survbin.reporting.trial.blocks import (
    Blocks,
    Figure,
    Heading,
    Paragraph,
    Table,
    table_of,
)
from survbin.reporting.trial.estimates import (
    UNADJUSTED,
    coverage,
    duration,
    if_known,
    points,
    what_favours_treatment,
)

_NOTABLE = 0.05  # a p-value of interaction that gets a sentence


def subgroups_section(analysis: Analysis) -> Blocks:
    if not analysis.sections.subgroups:
        return
    control, treatment = briefly(analysis.labels)
    by_arm = f"{on(control)} v {on(treatment)}"
    names = analysis.names
    plan = analysis.plan
    yield Heading("Subgroups")
    yield Paragraph(
        "These analyses are exploratory. Among many subgroups some will differ by chance, so the "
        "test of interaction matters more than whether each interval excludes 0.",
        table="subgroup-counts",
    )
    counts = subgroup_counts_table(analysis)
    notes = [
        f"The numbers are those {by_arm}.",
        which_event(plan) if plan.tests("survival") else "",
    ]
    title = f"The {joined(counts.columns.str.lower())} in each subgroup."
    yield Table(counts, title, "subgroup-counts", notes)
    yield Paragraph(_interactions(analysis), table="subgroups", figure="forest")
    period = analysis.period(analysis.effects.horizon)
    mean = f"the {names.difference} in {names.mean_in_full} {period}"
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
    notes = [
        f"Each has its {coverage(analysis)}. They are {'; '.join([*drawn, *ratio])}.",
        what_favours_treatment(analysis),
        UNADJUSTED,
        "A test of interaction leaves out any subgroup with no estimate, and patients with a "
        "missing value.",
    ]
    yield Table(subgroups_table(analysis), "The effects in each subgroup.", "subgroups", notes)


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
        f"({p_clause(p)}; {_extremes(analysis, column, endpoint)})"
        for p, column, endpoint in tested
        if p < _NOTABLE
    ]
    if not tested:
        return "No test of interaction could be made."
    if len(tested) == 1 and not notable:
        return f"The test of interaction gives {p_clause(tested[0][0])}."
    among = f"Of {counted(len(tested), 'test')} of interaction"
    if not notable:
        return f"{among}, none has p < {_NOTABLE:g}."
    verb = "has" if len(notable) == 1 else "have"
    which = f"{among}, {len(notable)} {verb} p < {_NOTABLE:g}"
    if len(tested) == 1:
        which = f"The only test of interaction has p < {_NOTABLE:g}"
    return (
        f"{which}: {joined(notable)}. The effect may differ between those subgroups, which "
        "another trial would have to confirm."
    )


def _extremes(analysis: Analysis, column: Subgroups, endpoint: str) -> str:
    estimates = {}
    for each in column.levels:
        effect = (
            each.response_difference if endpoint == "binary" else each.restricted_mean_difference
        )
        if each.level != MISSING and not math.isnan(effect.estimate):
            estimates[each.level] = effect.estimate
    show = points if endpoint == "binary" else duration(analysis)
    unit = "percentage points" if endpoint == "binary" else analysis.plan.unit
    low = min(estimates, key=estimates.__getitem__)
    high = max(estimates, key=estimates.__getitem__)
    treatment = briefly(analysis.labels)[1]
    return (
        f"the difference runs from {show(estimates[low])} {unit} for “{low}” to "
        f"{show(estimates[high])} for “{high}”, where a positive value favours {treatment}"
    )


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
