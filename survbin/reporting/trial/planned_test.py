"""The planned test, the tests that support it, and the figures that show how it works."""

import math
from functools import partial
from typing import Any

import pandas as pd

from survbin.analysis import Analysis
from survbin.analysis.decisions import is_significant
from survbin.analysis.estimand import claim_rule, level
from survbin.analysis.headline import SOUGHT
from survbin.formatting import briefly, fixed, p_value
from survbin.inference.results import ResampledResult
from survbin.reporting.trial.blocks import (
    Blocks,
    Figure,
    Heading,
    Paragraph,
    Pointer,
    Table,
    table_of,
)
from survbin.reporting.trial.estimates import coverage, duration, limits
from survbin.reporting.trial.patients import notes_in

WEIGHT_SYMBOLS = (
    "Q is the weight that the gap between the curves has at each time. In it, v is Pepe and "
    "Fleming's weight, which falls as patients are censored, and S is the curve of both arms "
    "together."
)


def planned_test(analysis: Analysis) -> Blocks:
    yield Heading("The combined test")
    correlation = analysis.effects.correlation
    explanation = (
        "Each endpoint gives a test statistic z: its difference between the arms, divided by its "
        f"standard error. It is positive when {briefly(analysis.labels)[1]} does better. The "
        "combined test adds the two with the weights in the table, and allows for their correlation"
    )
    if analysis.test.settings.method == "influence":
        explanation += (
            f", which was {fixed(correlation.estimate)} ({coverage(analysis)} "
            f"{limits(correlation, fixed)})"
        )
    yield Paragraph(f"{explanation}.")
    yield Paragraph(claim_rule(analysis.plan), table="planned", cites=["marcus"])
    sought = SOUGHT[analysis.test.settings.alternative]
    notes = [f"The tests are for {sought}, at the {level(analysis.plan)}."]
    if adjustment := analysis.column_labels.adjustment:
        notes.append(f"They are {adjustment}.")
    if analysis.is_sequential:
        notes.append("Each z is that of the latest look. Each p is over all the looks so far.")
    yield Table(planned_table(analysis), "The weights and the tests.", "planned", notes)
    yield from notes_in(analysis.notes, "test")


def planned_table(analysis: Analysis) -> pd.DataFrame:
    test = analysis.test
    closed = analysis.closed
    names = analysis.names
    rows = {}
    for name, weight, result, adjusted in (
        ("Combined", "", test, closed.pvalue),
        (names.title("binary"), f"{test.settings.wb:g}", test.binary, closed.binary),
        (names.title("survival"), f"{test.settings.ws:g}", test.survival, closed.survival),
    ):
        verdict = "yes" if is_significant(adjusted, analysis.plan) else "no"
        pvalues = [p_value(result.pvalue), p_value(adjusted)]
        rows[name] = [weight, fixed(result.statistic), *pvalues, verdict]
    p = "Sequential p" if analysis.is_sequential else "p"
    heading = "Significant" if analysis.plan.is_prespecified else "Nominally significant"
    return table_of(rows, ["Weight", "z", p, "Multiplicity-adjusted p", heading])


def supporting_tests(analysis: Analysis) -> Blocks:
    if not (table := supporting_table(analysis)).empty:
        notes = ["They support the combined test, and do not replace it."]
        if adjustment := analysis.column_labels.adjustment:
            notes.append(f"They too are {adjustment}.")
        if analysis.maximum:
            notes.append(WEIGHT_SYMBOLS)
        yield Pointer("further-tests", "the supporting tests")
        yield Table(table, "Supporting tests.", "further-tests", notes)


def supporting_table(analysis: Analysis) -> pd.DataFrame:
    """The maximum, permutation and bootstrap tests; empty if the plan asks for none."""
    rows = {}
    others = {"Permutation": analysis.permutation, "Bootstrap": analysis.bootstrap}
    for name, result in ({"Normal approximation": analysis.normal} | others).items():
        if result is None or result is analysis.test:
            continue
        label = name
        if isinstance(result, ResampledResult):
            failed = f", {result.n_failed:,} without a z" if result.n_failed else ""
            label += f" test ({result.n_resamples:,} resamples{failed})"
        rows[label] = [fixed(result.statistic), p_value(result.pvalue)]
        for endpoint in () if result is analysis.bootstrap else (result.binary, result.survival):
            alone = f"{name}: {analysis.names.name(endpoint.endpoint)} alone"
            rows[alone] = [fixed(endpoint.statistic), p_value(endpoint.pvalue)]
    if maximum := analysis.maximum:
        rows["Maximum test"] = [fixed(maximum.statistic), p_value(maximum.pvalue)]
        for k, (choice, z) in enumerate(zip(maximum.candidates, maximum.statistics, strict=True)):
            name = f"Candidate {k + 1}: weight of response {choice.wb:g}, Q = {choice.weight}"
            rows[name] = [fixed(z), "–"]
    return table_of(rows, ["z", "p"])


def weight(analysis: Analysis) -> Blocks:
    plan = analysis.plan
    yield Heading("Appendix: how the test works")
    # The regions are those of one normal approximation. Under "paper" and "r", r can exceed 1.
    if abs(analysis.test.correlation) < 1 and not (plan.by_permutation or analysis.is_sequential):
        yield Pointer("regions", "how the two test statistics lead to a conclusion", "figure")
        yield Figure(
            partial(_regions_figure, analysis),
            "The conclusion of the combined test for each possible pair of test statistics. The "
            "dot is this trial's pair.",
            "The plane of the two z statistics, divided into regions by conclusion.",
            "regions",
        )
    caption = (
        "The weight function Q, which says how much the gap between the curves counts at each "
        f"time. Here Q = {analysis.test.settings.weight_in_words}."
    )
    if plan.strata:
        caption += " Each stratum has its own; this one is from all patients."
    alt = "The weight given to differences between the curves, over time."
    yield Pointer("weight", "the weight that the test gives to each time", "figure")
    yield Figure(partial(_weight_figure, analysis), caption, alt, "weight")
    show = duration(analysis)
    weighted = analysis.effects.weighted_difference
    if not math.isnan(weighted.estimate):
        yield Paragraph(
            f"With that weight, the {analysis.names.difference} in {analysis.names.times} is "
            f"{show(weighted.estimate)} {plan.unit} ({coverage(analysis)} "
            f"{limits(weighted, show)}). It serves the test, and is not a measure of time gained."
        )


def _regions_figure(analysis: Analysis) -> Any:
    from survbin.reporting.kit.figures import regions_figure

    names = (analysis.names.binary, analysis.names.survival)
    return regions_figure(analysis.closed, analysis.plan.alpha, names)


def _weight_figure(analysis: Analysis) -> Any:
    from survbin.reporting.kit.figures import weight_figure

    return weight_figure(analysis.patients.table, analysis.test.settings, analysis.plan.unit)
