"""The first page of a report: its title, its conclusion, the main table and the curves."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import pandas as pd

from survbin.analysis import Analysis, FamilyAnalysis
from survbin.analysis.claims import ENDPOINTS
from survbin.analysis.estimand import level
from survbin.analysis.headline import headline
from survbin.analysis.labels import headings
from survbin.analysis.result import TrialWarning
from survbin.analysis.vocabulary import THE_EVENT, unlike_the_mean, which_event
from survbin.formatting import are_long, briefly, capitalised, fixed, joined, on, p_clause, p_value
from survbin.inference.effects import Arm, Interval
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
    Show,
    adjusted_for,
    by_taub,
    by_time,
    coverage,
    duration,
    estimate,
    if_known,
    median,
    on_the_rates,
    points,
    sides,
)
from survbin.reporting.trial.fragility import fragility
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
    if plan.report.subtitle:
        lines.insert(0, plan.report.subtitle)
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
    yield Heading("Conclusion of a post hoc analysis" if analysis.plan.varied else "Conclusion")
    yield Paragraph(headline(analysis), strong=True)
    if isinstance(analysis, Analysis):
        yield Paragraph(" ".join([sizes_of_effects(analysis), *fragility(analysis)]))
    else:
        sizes = (f"“{x.plan.hypothesis}”: {sizes_of_effects(x)}" for x in analysis.analyses)
        yield Paragraph(" ".join(sizes))
    yield from cautions(analysis.warnings, Place.HEADLINE)


def sizes_of_effects(analysis: Analysis) -> str:
    effects = analysis.effects
    names = analysis.names
    plan = analysis.plan

    def size(
        measure: str, interval: Interval, show: Show, unit: str, words: tuple[str, str]
    ) -> str:
        sign = -1 if interval.estimate < 0 else 1
        bounds = sorted([sign * interval.lower, sign * interval.upper])
        amount = f"{show(abs(interval.estimate))} {unit} {words[sign < 0]}"
        if analysis.is_sequential:  # whose intervals must allow for the looks
            return f"the {measure} was {amount}"
        return f"the {measure} was {amount} ({coverage(analysis)} {' to '.join(map(show, bounds))})"

    sizes = []
    if plan.tests("response"):
        rate = f"{names.response_rate}{by_taub(analysis)}"
        difference = effects.response_difference
        sizes.append(size(rate, difference, points, "percentage points", ("higher", "lower")))
    if plan.tests("survival"):
        mean = f"{names.mean_in_full} {analysis.period(effects.horizon)}"
        words = ("shorter", "longer") if names.good else ("longer", "shorter")
        difference = effects.restricted_mean_difference
        sizes.append(size(mean, difference, duration(analysis), plan.unit, words))
    start = on(briefly(analysis.labels)[1])
    if analysis.looks and analysis.is_sequential:
        start = f"at look {len(analysis.looks.looks)}, {start}"
    return f"{start[0].upper()}{start[1:]}, {', and '.join(sizes)}."


def cautions(warnings: Iterable[TrialWarning], place: Place) -> Blocks:
    for warning in warnings:
        if warning.message.place is place:
            yield Notice(warning.message.fact, "Caution")


def main_table(analysis: Analysis, name: str = "main") -> Blocks:
    yield Paragraph(" ".join([combined_test(analysis), *_at_a_look(analysis)]), table=name)
    table = pd.concat([results_table(analysis), tests_table(analysis)]).fillna("")
    of_a_look = ""
    if analysis.looks and analysis.is_sequential:
        of_a_look = f" at look {len(analysis.looks.looks)}"
    notes = [*results_notes(analysis), *_on_the_tests(analysis)]
    notes += [note.fact for note in analysis.notes if note.kind == "follow_up"]
    yield Table(table, f"Main results{of_a_look}.", name, notes)


def tests_table(analysis: Analysis) -> pd.DataFrame:
    """Each test with its own z and p. A sequential p stands with the look that gives it."""
    names = analysis.names
    test = analysis.test
    looks = analysis.looks
    first = "Primary test: both" if analysis.plan.is_prespecified else "Test of both"
    titles = [f"{first} endpoints combined", *(f"Test of {names.name(x)}" for x in ENDPOINTS)]
    results: list[Any] = [test, test.binary, test.survival]
    rows = {}
    for k, result in enumerate(results):
        z, end, when = result.statistic, test.horizon, ""
        if looks and analysis.is_sequential:
            path = (looks, looks.binary, looks.survival)[k]
            look = path.pvalue_look or path.crossed_at or len(looks.looks)
            z, end = path.statistics[look - 1], looks.looks[look - 1].horizon
            when = f", at look {look}"
        period = f" {analysis.period(end)}" if k == 2 else ""
        adjusted = getattr(analysis.closed, ("pvalue", *ENDPOINTS)[k])
        own = result.pvalue if k else adjusted
        rows[titles[k] + period + when] = [
            f"z = {fixed(z)}",
            p_value(own),
            p_value(adjusted) if k else "",
        ]
    return table_of(rows, [f"Effect ({coverage(analysis)})", "p", "Adjusted p"])


def _on_the_tests(analysis: Analysis) -> Iterable[str]:
    yield (
        f"The p-values are {sides(analysis)}"
        f"{', and by permutation' if analysis.plan.by_permutation else ''}. An endpoint's adjusted "
        "p allows for multiplicity: it is the larger of its own p and the combined test's."
    )
    if analysis.is_sequential:
        yield (
            "Each p is sequential: the lowest overall alpha at which a boundary would have been "
            "crossed by now. It stands with the look that gives it. The confidence intervals (CI) "
            "allow neither for multiplicity nor for the interim analyses."
        )
    else:
        yield "The confidence intervals (CI) do not allow for multiplicity."
    if how := unlike_the_mean(analysis.plan):
        yield f"The test of {analysis.names.survival} {how}."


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
        f"{'' if analysis.plan.is_prespecified else 'nominally '}significant at the "
        f"{level(analysis.plan)}."
    )


def _at_a_look(analysis: Analysis) -> Iterable[str]:
    looks = analysis.looks
    if looks and analysis.is_sequential:
        limits = {"futility": looks.futility, "harm": looks.harm}
        stated = [name for name, x in limits.items() if x is not None and not math.isnan(x[-1])]
        if stated and looks.decision == "continue" and not looks.harm_at:
            yield f"No {' or '.join(stated)} boundary was crossed at this look."


def results_notes(analysis: Analysis) -> list[str]:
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
        sentences.append(
            f"HR is the {names.hazard_ratio} of {treatment} to {control}. It and the "
            f"{names.events} cover all follow-up."
        )
        if names.has_competing:
            sentences.append(
                f"Because {names.competing} prevents {names.event}, the HR by itself shows neither "
                "benefit nor harm."
            )
    sentences.append(adjusted_for(analysis))
    if names.has_competing and analysis.plan.covariates and analysis.plan.tests("survival"):
        sentences.append(f"The difference in {names.competing} is not covariate-adjusted.")
    return sentences


def results_table(analysis: Analysis) -> pd.DataFrame:
    """What the comparison tests, by arm and as effects."""
    effects = analysis.effects
    names = analysis.names
    unit = analysis.plan.unit
    arms = (effects.control, effects.treatment)
    rows = {"Patients": [*(f"{arm.n:,}" for arm in arms), ""]}
    if analysis.plan.tests("response"):
        rows[f"{names.title('binary')}{by_taub(analysis)}, n (%)"] = [
            *(_responders(analysis, treat, arm) for treat, arm in enumerate(arms)),
            estimate(effects.response_difference, points, "points"),
        ]
    if analysis.plan.tests("survival"):
        ratio = if_known(effects.hazard_ratio, fixed, "not estimable")
        rows[f"{events_label(names.event)}, n (%)"] = [
            *(_of_all(arm.events, arm.n) for arm in arms),
            f"HR {ratio}",
        ]
        medians = [median(arm.median, analysis) for arm in arms]
        rows[f"{capitalised(names.median)}, {unit} ({coverage(analysis)})"] = [*medians, ""]
        show = duration(analysis)
        rows[f"{capitalised(names.mean)} {analysis.period(effects.horizon)}"] = [
            *(show(arm.restricted_mean.estimate) for arm in arms),
            estimate(
                effects.restricted_mean_difference, show, f"{unit} saved" if names.good else unit
            ),
        ]
        if competing := effects.competing:
            rows[f"{events_label(names.competing)}, n (%)"] = [
                _of_all(competing.events["control"], effects.control.n),
                _of_all(competing.events["treatment"], effects.treatment.n),
                "",
            ]
            rows[
                f"Cumulative incidence of {names.competing} "
                f"{by_time(analysis, competing.horizon)}, %"
            ] = [
                points(competing.control.estimate),
                points(competing.treatment.estimate),
                estimate(competing.difference, points, "points"),
            ]
    return table_of(rows, [*headings(analysis.labels), f"Effect ({coverage(analysis)})"])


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
    start = analysis.test.settings.tau0
    details = (
        f"{scope}, with pointwise 95% confidence bands. Ticks mark censored patients, and τ is the "
        f"end of the period that the test compares{f', which starts at {start:g}' if start else ''}"
        ". The counts are those just before each time, and all but the numbers at risk are "
        "cumulative."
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
