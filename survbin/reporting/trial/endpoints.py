"""The two endpoints in full: each arm, the milestones, the effects and their adjustment."""

import math
from functools import partial
from typing import Any

import pandas as pd

from survbin.analysis import Analysis
from survbin.analysis.descriptive import GROUPS
from survbin.analysis.labels import headings
from survbin.formatting import briefly, capitalised, fixed, on, p_clause, p_value, percent
from survbin.inference.effects import Arm, Effects, Interval
from survbin.inference.results import CombinedResult
from survbin.reading.cohort.patients import with_known_response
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
    UNADJUSTED,
    Show,
    adjusted_for,
    by_taub,
    by_time,
    coverage,
    duration,
    estimate,
    if_known,
    limits,
    median,
    on_the_rates,
    points,
    reached,
    what_favours_treatment,
)
from survbin.reporting.trial.first_page import events_label
from survbin.reporting.trial.patients import notes_in


def arms(analysis: Analysis) -> Blocks:
    names = analysis.names
    yield Heading("The two endpoints")
    definition = (
        f"The {names.mean_in_full} is the average time that patients spent {names.free}, within a "
        "stated period. It is the area under the curve."
    )
    if names.is_rising:
        definition = (
            f"The {names.mean} is the average time before {names.event}, within a stated period. "
            f"It is the area above the curve, and a patient without {names.event} counts for "
            "the whole period."
        )
    yield Paragraph(definition, table="arms")
    notes = ["CI is the confidence interval.", UNADJUSTED, *on_the_rates(analysis)]
    yield Table(arms_table(analysis), "The two endpoints in each arm.", "arms", notes)
    yield from notes_in(analysis.notes, "arms")


def arms_table(analysis: Analysis) -> pd.DataFrame:
    names = analysis.names
    effects = analysis.effects
    ci = coverage(analysis)
    assessed = with_known_response(analysis.patients.table)

    def column(arm: Arm, treat: int) -> dict[str, str]:
        cells = {
            "Patients": f"{arm.n:,}",
            "Responders": f"{arm.responders:,}/{(assessed['treat'] == treat).sum():,}",
            f"Response rate{by_taub(analysis)} ({ci})": estimate(arm.response, percent),
            f"{events_label(names.event)}, over all follow-up": f"{arm.events:,}",
            f"{capitalised(names.median)}, {analysis.plan.unit} ({ci})": median(
                arm.median, analysis
            ),
            f"{capitalised(names.mean)} {analysis.period(effects.horizon)} ({ci})": estimate(
                arm.restricted_mean, duration(analysis)
            ),
        }
        if competing := effects.competing:
            incidence = competing.treatment if treat else competing.control
            by = by_time(analysis, competing.horizon)
            count = competing.events[GROUPS[treat]]
            cells[f"{events_label(names.competing)}, over all follow-up"] = f"{count:,}"
            cells[f"Cumulative incidence of {names.competing} {by} ({ci})"] = if_known(
                incidence, percent
            )
        return cells

    columns = [column(effects.control, 0), column(effects.treatment, 1)]
    return pd.DataFrame(columns, headings(analysis.labels)).T


def milestones(analysis: Analysis) -> Blocks:
    if not analysis.sections.milestones:
        return
    control, treatment = briefly(analysis.labels)
    yield Paragraph(follow_up(analysis))
    yield Pointer("milestones", f"the {analysis.names.height} at chosen times")
    notes = (
        f"Each has its {coverage(analysis)}. The difference is {treatment} minus {control}, in "
        f"percentage points. The patients at risk are those {on(control)} v those {on(treatment)}."
    )
    title = f"The {analysis.names.height} at chosen times."
    yield Table(milestones_table(analysis), title, "milestones", [notes, UNADJUSTED])


def milestones_table(analysis: Analysis) -> pd.DataFrame:
    names = analysis.names
    unknown = "not estimable"
    rows = {}
    for time, control, treatment, difference, at_risk in analysis.sections.milestones or ():
        if names.has_competing and not names.good:  # those without the event include the dead
            control, treatment = (_from(1, each) for each in (control, treatment))
            difference = _from(0, difference)
        rows[f"{time:g} {analysis.plan.unit}"] = [
            if_known(control, percent, unknown),
            if_known(treatment, percent, unknown),
            if_known(difference, points, unknown),
            f"{at_risk['control']:,} v {at_risk['treatment']:,}",
        ]
    return table_of(rows, [*headings(analysis.labels), "Difference", "At risk"])


def _from(total: float, interval: Interval) -> Interval:
    return Interval(total - interval.estimate, total - interval.upper, total - interval.lower)


def follow_up(analysis: Analysis) -> str:
    if (medians := analysis.sections.follow_up) is None:
        return ""
    control, treatment, total = (median(medians[group], analysis) for group in GROUPS)
    endpoint = f" for {analysis.names.survival}," if analysis.plan.hypothesis else ""
    on_control, on_treatment = map(on, briefly(analysis.labels))
    return (
        f"The median follow-up{endpoint} in {analysis.plan.unit} ({coverage(analysis)}), by the "
        f"reverse Kaplan-Meier method, was {total} in both arms together, {control} {on_control} "
        f"and {treatment} {on_treatment}."
    )


def response_times(analysis: Analysis) -> Blocks:
    if analysis.plan.response.time and (taub := analysis.test.settings.taub):
        yield Pointer("responding", "when the responses came", "figure")
        yield Figure(
            partial(_response_figure, analysis, taub),
            "The probability of having responded, allowing for those whose follow-up ended first. "
            f"The test compares the arms at {taub:g} {analysis.plan.unit}, which the line marks.",
            "The proportion who have responded rises over time in each arm.",
            "responding",
        )


def _response_figure(analysis: Analysis, taub: float) -> Any:
    from survbin.reporting.kit.figures import response_figure

    labels = list(map(capitalised, analysis.labels))
    return response_figure(analysis.patients.table, labels, analysis.plan.unit, taub)


def effects(analysis: Analysis) -> Blocks:
    """The main table has these too, so the built-in report leaves this section out."""
    notes = [what_favours_treatment(analysis), adjusted_for(analysis, has_arms=False)]
    yield Pointer("effects", "the estimated effects")
    yield Table(effects_table(analysis), "The effects of treatment.", "effects", notes)
    yield Paragraph(logrank(analysis))


def effects_table(analysis: Analysis) -> pd.DataFrame:
    estimates = analysis.effects
    names = analysis.names
    plan = analysis.plan
    times = duration(analysis)

    def row(interval: Interval, show: Show) -> list[str]:
        if math.isnan(interval.estimate):
            return ["not estimable", "–"]
        return [show(interval.estimate), limits(interval, show)]

    change = names.difference.capitalize()
    rows = {
        f"Difference in {names.binary}, percentage points": row(
            estimates.response_difference, points
        ),
        f"{change} in {names.mean} {analysis.period(estimates.horizon)}, in {plan.unit}": row(
            estimates.restricted_mean_difference, times
        ),
        f"{names.hazard_ratio.capitalize()} (Cox)": row(estimates.hazard_ratio, fixed),
    }
    return table_of(rows, ["Estimate", coverage(analysis)])


def logrank(analysis: Analysis) -> str:
    estimates = analysis.effects
    if math.isnan(estimates.logrank_chi_square):
        return "The log-rank test cannot be computed for these data."
    name = "cause-specific log-rank test" if estimates.competing else "log-rank test"
    if analysis.plan.strata:
        name = f"stratified {name}"
    p = f", two-sided {p_clause(estimates.logrank_pvalue)}"
    if analysis.is_sequential:
        p = " on 1 degree of freedom; its p-value would not allow for the interim analyses"
    return f"For comparison, the {name} gives χ² = {fixed(estimates.logrank_chi_square)}{p}."


def adjustment(analysis: Analysis) -> Blocks:
    if analysis.unadjusted:
        yield Heading("With and without the covariates", 3)
        yield Paragraph(precision_gained(analysis), table="adjusted")
        covariates = analysis.column_labels.all_of(analysis.plan.covariates)
        notes = [f"The covariates are {covariates}."]
        if strata := analysis.plan.strata:
            notes.append(f"Both columns are stratified by {analysis.column_labels.all_of(strata)}.")
        title = "The results with and without the covariates."
        yield Table(adjustment_table(analysis), title, "adjusted", notes)


def adjustment_table(analysis: Analysis) -> pd.DataFrame:
    """Empty if the plan has no covariates. Its p-values are by the normal approximation."""
    if analysis.unadjusted is None:
        return pd.DataFrame()
    names = analysis.names
    ci = coverage(analysis)

    in_the_mean = f"{names.difference.capitalize()} in {names.mean}, {analysis.plan.unit} ({ci})"

    def column(test: CombinedResult, estimates: Effects) -> dict[str, str]:
        cells = {
            f"Difference in {names.binary}, points ({ci})": estimate(
                estimates.response_difference, points
            ),
            in_the_mean: estimate(estimates.restricted_mean_difference, duration(analysis)),
            f"z for {names.binary}": fixed(test.binary.statistic),
            f"z for {names.survival}": fixed(test.survival.statistic),
            "Combined z": fixed(test.statistic),
        }
        if not analysis.is_sequential:
            cells["Combined p"] = p_value(test.pvalue)
        return cells

    plain = analysis.unadjusted
    both = [column(analysis.normal, analysis.effects), column(plain.test, plain.effects)]
    without = "Stratified only" if analysis.plan.strata else "Unadjusted"
    return pd.DataFrame(both, ["Covariate-adjusted", without]).T


def precision_gained(analysis: Analysis) -> str:
    if analysis.unadjusted is None:
        return ""
    sentences = []
    for endpoint, removed in analysis.unadjusted.variance_removed.items():
        if math.isnan(removed):
            continue
        sentence = (
            f"For {analysis.names.name(endpoint)}, adjustment "
            f"{'lowers' if removed >= 0 else 'raises'} the variance by {percent(abs(removed))}."
        )
        if removed >= 0.05:
            more = percent(removed / (1 - removed), 0)
            sentence += f" Without adjustment, that precision would take {more} more patients."
        sentences.append(sentence)
    return " ".join(sentences)


def assumptions(analysis: Analysis) -> Blocks:
    if analysis.sections.assumptions:
        yield Heading("The design's assumptions", 3)
        yield Pointer("as-assumed", "how the trial compares with its design")
        yield Table(
            assumptions_table(analysis),
            "The design's assumptions for the complete trial, and what was observed.",
            "as-assumed",
        )


def assumptions_table(analysis: Analysis) -> pd.DataFrame:
    control, treatment = map(on, briefly(analysis.labels))
    unit = analysis.plan.unit
    median_name = capitalised(analysis.names.median)
    count = partial(fixed, digits=0)
    shown: dict[str, tuple[str, Show]] = {
        "patients": ("Patients", count),
        "response_control": (f"Response rate {control}", percent),
        "response_treatment": (f"Response rate {treatment}", percent),
        "median_control": (f"{median_name} {control}, {unit}", reached(analysis)),
        "median_treatment": (f"{median_name} {treatment}, {unit}", reached(analysis)),
        "events": (analysis.names.events.capitalize(), count),
        "correlation": ("Correlation of the two statistics", fixed),
    }
    rows = {}
    for key, pair in (analysis.sections.assumptions or {}).items():
        name, show = shown[key]
        rows[name] = [show(pair.assumed), show(pair.observed)]
    return table_of(rows, ["Assumed", "Observed"])
