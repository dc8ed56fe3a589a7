"""The first page of a report: its title, its conclusion, the main table and the curves."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import pandas as pd

from survbin.analysis import Analysis, FamilyAnalysis
from survbin.analysis.decisions import is_significant
from survbin.analysis.estimand import level
from survbin.analysis.headline import headline
from survbin.analysis.labels import headings
from survbin.analysis.result import TrialWarning
from survbin.analysis.vocabulary import THE_EVENT, unlike_the_mean, which_event
from survbin.formatting import are_long, briefly, capitalised, fixed, joined, p_clause, p_value
from survbin.inference.effects import Arm
from survbin.kinds import Place
from survbin.reading.cohort.patients import with_known_response
from survbin.reading.plans.plan import Plan
from survbin.reporting.trial.blocks import (
    Blocks,
    Figure,
    Heading,
    Notice,
    Paragraph,
    Table,
    Title,
    table_of,
)
from survbin.reporting.trial.estimates import (
    adjusted_for,
    by_taub,
    by_time,
    coverage,
    duration,
    estimate,
    if_known,
    on_the_rates,
    points,
    reached,
    sides,
)
from survbin.reporting.trial.looks import when

_HEIGHT = 3.7  # inches for the curves, under the conclusion and the main table


def provenance(plan: Plan) -> str:
    """The word that data must carry if they are not real patients' records."""
    if plan.simulated:
        return "simulated"
    return "reconstructed" if plan.reconstructed else ""


def origin(analysis: Analysis | FamilyAnalysis) -> str | None:
    return {
        "simulated": "These data are simulated. They describe no real patients or treatments.",
        "reconstructed": "These data are reconstructed from published figures. They are not "
        "patients' records. A figure does not show who responded, so the association of response "
        "with survival was assumed.",
    }.get(provenance(analysis.plan))


def title(analysis: Analysis | FamilyAnalysis) -> Blocks:
    plan = analysis.plan
    comparisons = analysis.analyses if isinstance(analysis, FamilyAnalysis) else [analysis]
    first = comparisons[0]
    treatments = joined(dict.fromkeys(each.labels[1] for each in comparisons))
    lines = [f"{capitalised(treatments)} compared with {first.labels[0]}."]
    if any(are_long(each.labels) for each in comparisons):
        lines = [f"Treatment: {treatments}.", f"Control: {first.labels[0]}."]
    if plan.data.where:
        lines.append(f"Included: {first.column_labels.patients(plan.data.where.items())}.")
    running = [plan.title]
    if cutoff := _cutoff(first, plan):
        running.append(f"data cutoff {cutoff}")
    lines.append(f"Data cutoff: {cutoff or 'not stated'}.")
    if not plan.is_prespecified:
        lines.append(f"Post hoc analysis{f', with {plan.varied}' if plan.varied else ''}.")
    if first.looks and first.is_sequential:
        stage = "the final analysis" if first.looks.is_final else "an interim analysis"
        lines.append(f"This is {stage}. Each analysis is called a look.")
    if provenance(plan):
        running.append(f"{provenance(plan)} data")
    yield Title(plan.title, lines, " · ".join(running))
    if notice := origin(analysis):
        yield Notice(notice)


def _cutoff(analysis: Analysis, plan: Plan) -> str:
    moment = plan.cutoff if plan.cutoff is not None else plan.report.cutoff
    if moment is None and analysis.looks:
        whose = f"that of look {len(analysis.looks.at)}, " if analysis.is_sequential else ""
        return whose + when(analysis.looks.at[-1], analysis)
    return when(moment, analysis) if isinstance(moment, int | float) else str(moment or "")


def conclusion(analysis: Analysis | FamilyAnalysis) -> Blocks:
    yield Heading("Conclusion")
    yield Paragraph(headline(analysis), strong=True)
    yield from cautions(analysis.warnings, Place.HEADLINE)


def cautions(warnings: Iterable[TrialWarning], place: Place) -> Blocks:
    for warning in warnings:
        if warning.message.place is place:
            yield Notice(warning.message.fact, "Caution")


def main_table(analysis: Analysis, name: str = "main") -> Blocks:
    yield Paragraph(
        " ".join([combined_test(analysis), *_held_back(analysis), *_at_a_look(analysis)]),
        table=name,
    )
    allowing = " and for the interim analyses" if analysis.is_sequential else ""
    caption = (
        f"Main results. {results_caption(analysis)} The p-values are "
        f"{sides(analysis)}, and adjusted for multiplicity{allowing}; "
        "the confidence intervals (CI) are two-sided, and "
        f"{'allow for neither' if allowing else 'not adjusted for multiplicity'}."
    )
    if how := unlike_the_mean(analysis.test.settings):
        mean = "restricted mean" if analysis.names.is_rising else "RMST"
        caption += f" The p-value beside the {mean} is from the test, which {how}."
    yield Table(results_table(analysis, with_pvalues=True), caption, name)


def combined_test(analysis: Analysis) -> str:
    names = analysis.names
    closed = analysis.closed
    form = ", in its consonant form," if closed.consonant else ""
    p = p_clause(closed.pvalue)
    if analysis.plan.by_permutation:
        p += " by permutation"
    if analysis.looks and analysis.is_sequential:
        p = f"at look {len(analysis.looks.looks)}, and over the looks so far a sequential {p}"
    else:
        p = f"and {p}"
    return (
        f"The combined test of {names.binary} and {names.survival}{form} gives z = "
        f"{fixed(analysis.test.statistic)} {p}, which is {'' if analysis.significant else 'not '}"
        f"significant at the {level(analysis.plan)}."
    )


def _held_back(analysis: Analysis) -> Iterable[str]:
    """Why an endpoint's p-value in the table is larger than that of its own test."""
    test = analysis.test
    for result, adjusted in (
        (test.binary, analysis.closed.binary),
        (test.survival, analysis.closed.survival),
    ):
        is_larger = p_value(adjusted) != p_value(result.pvalue)
        if is_significant(result.pvalue, analysis.plan) and is_larger:
            yield (
                f"By itself, {analysis.names.name(result.endpoint)} gives "
                f"{p_clause(result.pvalue)}. A claim on it also needs the combined test, so after "
                f"adjustment for multiplicity {p_clause(adjusted)}."
            )


def _at_a_look(analysis: Analysis) -> Iterable[str]:
    looks = analysis.looks
    if looks and analysis.is_sequential:
        limits = {"futility": looks.futility, "harm": looks.harm}
        stated = [name for name, x in limits.items() if x is not None and not math.isnan(x[-1])]
        if stated and looks.decision == "continue" and not looks.harm_at:
            yield f"No {' or '.join(stated)} boundary was crossed at this look."
        yield (
            "A sequential p-value is the lowest overall level at which a boundary would have been "
            "crossed by now. The intervals in the table do not allow for the looks, so they cannot "
            "establish an effect."
        )


def results_caption(analysis: Analysis) -> str:
    control, treatment = briefly(analysis.labels)
    names = analysis.names
    sentences = [f"A difference is {treatment} minus {control}."]
    table = analysis.patients.table
    if analysis.plan.tests("response") and len(with_known_response(table)) < len(table):
        state = "known" if analysis.plan.response.missing == "unknown" else "due"
        sentences.append(f"Responders are counted among the patients whose response was {state}.")
    sentences += on_the_rates(analysis)
    if analysis.plan.tests("survival"):
        if names.event == THE_EVENT:  # otherwise the rows name it
            sentences[-1] += which_event(analysis.plan)
        if names.good:
            sentences.append(f"Time saved is {control} minus {treatment}.")
        if names.mean != names.mean_in_full:
            sentences.append("RMST is the restricted mean survival time.")
        sentences.append(f"HR is the {names.hazard_ratio} of {treatment} to {control}.")
        if names.has_competing:
            sentences.append(
                f"Because {names.competing} prevents {names.event}, the HR by itself shows neither "
                "benefit nor harm."
            )
    sentences.append(adjusted_for(analysis))
    if names.has_competing and analysis.plan.covariates and analysis.plan.tests("survival"):
        sentences.append(f"The difference in {names.competing} is not adjusted for covariates.")
    return " ".join(sentences)


def results_table(analysis: Analysis, with_pvalues: bool = False) -> pd.DataFrame:
    """What the comparison tests, by arm and as effects."""
    effects = analysis.effects
    names = analysis.names
    unit = analysis.plan.unit
    arms = (effects.control, effects.treatment)
    rows = {"Patients": [*(f"{arm.n:,}" for arm in arms), "", ""]}
    if analysis.plan.tests("response"):
        rows[f"{names.title('binary')}{by_taub(analysis)}, n (%)"] = [
            *(_responders(analysis, treat, arm) for treat, arm in enumerate(arms)),
            estimate(effects.response_difference, points, "points"),
            p_value(analysis.closed.binary),
        ]
    if analysis.plan.tests("survival"):
        ratio = if_known(effects.hazard_ratio, fixed, "not estimable")
        rows[f"{events_label(names.event)}, n (%)"] = [
            *(_of_all(arm.events, arm.n) for arm in arms),
            f"HR {ratio}",
            "",
        ]
        medians = [reached(analysis)(arm.median.estimate) for arm in arms]
        rows[f"{capitalised(names.median)}, {unit}"] = [*medians, "", ""]
        show = duration(analysis)
        rows[f"{capitalised(names.mean)} {analysis.period(effects.horizon)}"] = [
            *(show(arm.restricted_mean.estimate) for arm in arms),
            estimate(
                effects.restricted_mean_difference, show, f"{unit} saved" if names.good else unit
            ),
            p_value(analysis.closed.survival),
        ]
        if competing := effects.competing:
            rows[f"{events_label(names.competing)}, n (%)"] = [
                _of_all(competing.events["control"], effects.control.n),
                _of_all(competing.events["treatment"], effects.treatment.n),
                "",
                "",
            ]
            rows[
                f"Cumulative incidence of {names.competing} "
                f"{by_time(analysis, competing.horizon)}, %"
            ] = [
                points(competing.control.estimate),
                points(competing.treatment.estimate),
                estimate(competing.difference, points, "points"),
                "",
            ]
    table = table_of(
        rows, [*headings(analysis.labels), f"Effect ({coverage(analysis)})", "p-value"]
    )
    return table if with_pvalues else table.iloc[:, :-1]


def events_label(event: str) -> str:
    return "Deaths" if event == "death" else f"Patients with {event}"


def _of_all(count: int, patients: int) -> str:
    return f"{count:,} ({points(count / patients)})"


def _responders(analysis: Analysis, treat: int, arm: Arm) -> str:
    assessed = (with_known_response(analysis.patients.table)["treat"] == treat).sum()
    among = f"/{assessed:,}" if assessed < arm.n else ""
    return f"{arm.responders:,}{among} ({points(arm.response.estimate)})"


def curves(analysis: Analysis, scope: str = "", height: float = _HEIGHT) -> Blocks:
    """`scope` says which comparison of a family they show."""
    names = analysis.names
    patients = analysis.patients.table
    details = (
        f"{scope}, with pointwise 95% confidence bands. Ticks mark censored patients, and τ is the "
        "end of the period that the test compares. The counts are those just before each time."
    )
    alt = "The curve of each arm over time, with numbers at risk, censored and with an event below."
    counted = (_row_name(names.event, "Events"), _row_name(names.competing, "Competing"))
    if not names.has_competing or "competing" not in patients:
        draw = partial(
            _curves_figure, analysis, height, patients, capitalised(names.height), counted
        )
        yield Figure(draw, f"Kaplan-Meier curves of {names.survival}{details}", alt, "curves")
        return
    exchanged = patients.rename(columns={"status": "competing", "competing": "status"})
    for table, event, rows, name in (
        (patients, names.event, counted, "curves"),
        (exchanged, names.competing, counted[::-1], "competing"),
    ):
        draw = partial(_curves_figure, analysis, height, table, "Cumulative incidence", rows)
        yield Figure(draw, f"Cumulative incidence of {event}{details}", alt, name)


def _row_name(event: str, otherwise: str) -> str:
    """There is room for one short word beside the counts."""
    if event == "death":
        return "Deaths"
    return capitalised(event) if event.isalpha() and len(event) < 10 else otherwise


def _curves_figure(
    analysis: Analysis, height: float, patients: pd.DataFrame, axis: str, rows: tuple[str, str]
) -> Any:
    from survbin.reporting.kit.figures import survival_figure

    drawing = survival_figure(
        patients,
        list(map(capitalised, analysis.labels)),
        analysis.plan.unit,
        analysis.test.settings.tau,
        percent=True,
        rising=analysis.names.is_rising,
        name=axis,
        events=rows[0],
        competing=rows[1],
    )
    drawing.set_figheight(height + (0.4 if are_long(analysis.labels) else 0))
    return drawing
