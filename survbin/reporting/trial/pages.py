"""The sections of a trial's report. Each puts its words, tables and figures on the page."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from survbin.analysis import Analysis, FamilyAnalysis
from survbin.analysis.diagnostics import BESIDE_THE_HEADLINE
from survbin.analysis.landmark import response_groups
from survbin.analysis.result import Doubt
from survbin.formatting import joined
from survbin.reading.plans.plan import Plan
from survbin.reading.plans.text import without_comments
from survbin.reading.variables.column import Description
from survbin.reporting.kit.diagrams import path_figure
from survbin.reporting.kit.figures import (
    regions_figure,
    response_figure,
    survival_figure,
    weight_figure,
)
from survbin.reporting.kit.page import figure, listing, say, table, text, warn
from survbin.reporting.trial import sections, tables, words
from survbin.reporting.trial.adjustment import adjustment_table, precision_gained
from survbin.reporting.trial.columns import columns_table
from survbin.reporting.trial.forest import forest_figures
from survbin.reporting.trial.landmark import landmark_figure
from survbin.reporting.trial.looks import changes_table, lines_to_keep, looks_table, when
from survbin.reporting.trial.methods import missing_responses, paragraphs
from survbin.reporting.trial.phrases import coverage, gain, mean_time, window
from survbin.reporting.trial.tipping import tipping_figure

_ON_THE_FIRST_PAGE = 4.2  # inches for the curves, under the conclusion and the main table
Section = Callable[[Analysis], None]
SECTIONS: dict[str, Section] = {}


def _section(show: Section) -> Section:
    """The function's name, without its underscore, is the one that users give to `show`."""
    SECTIONS[show.__name__.removeprefix("_")] = show
    return show


def source(analysis: Analysis | FamilyAnalysis) -> str:
    """What each caption says of data that are not patients' records."""
    if analysis.plan.simulated:
        return " Simulated data."
    return " Reconstructed data." * analysis.plan.reconstructed


def title(analysis: Analysis | FamilyAnalysis) -> None:
    own = (
        [x.analysis for x in analysis.members]
        if isinstance(analysis, FamilyAnalysis)
        else [analysis]
    )
    treatments = joined(dict.fromkeys(each.labels[1] for each in own))
    plan = analysis.plan
    cutoff = data_cutoff(own[0], analysis.plan)
    labelled = ["simulated data"] * plan.simulated + ["reconstructed data"] * plan.reconstructed
    say(
        f"**{text(plan.title)}**: {text(treatments)} against {text(own[0].labels[0])}.\\\n"
        f"Data cutoff: {text(cutoff or 'not stated in the plan')}."
        + " A *look* is one of the planned analyses, interim or final."
        * bool(own[0].looks),
        running=" · ".join([plan.title, *[f"data cutoff {cutoff}"] * bool(cutoff), *labelled]),
    )
    if origin := words.origin(analysis):
        warn(origin)


def data_cutoff(analysis: Analysis, plan: Plan) -> str:
    moment = plan.cutoff if plan.cutoff is not None else plan.report.cutoff
    if moment is None and analysis.looks:
        return f"that of look {len(analysis.looks.at)}, {when(analysis.looks.at[-1], analysis)}"
    return when(moment, analysis) if isinstance(moment, int | float) else str(moment or "")


def conclusion(headline: str, warnings: Sequence[Doubt]) -> None:
    say("## Conclusion")
    say(f"**{text(headline)}**")
    for warning in warnings:
        if warning.kind in BESIDE_THE_HEADLINE:
            warn(f"**Caution.** {text(warning.message)}")


def lesser_cautions(warnings: Sequence[Doubt]) -> None:
    for warning in warnings:
        if warning.kind not in BESIDE_THE_HEADLINE:
            warn(f"**Caution.** {text(warning.message)}")


@_section
def _conclusion(analysis: Analysis) -> None:
    conclusion(words.headline(analysis), analysis.warnings)


@_section
def _main_table(analysis: Analysis) -> None:
    looks = ", and for the interim analyses" * bool(analysis.looks)
    table(
        tables.main_table(analysis),
        f"The main results{_rmst(analysis)}. A positive benefit favours treatment. The p-values "
        f"are adjusted for multiplicity{looks}, and judged at the {words.level(analysis)}; the "
        f"confidence intervals (CI) are not adjusted. The test of {text(analysis.names.survival)} "
        f"weights the times, while the restricted mean does not.{source(analysis)}",
    )


def _rmst(analysis: Analysis) -> str:
    return ", with the restricted mean survival time (RMST)" * (mean_time(analysis) == "RMST")


@_section
def _findings(analysis: Analysis) -> None:
    say("## Findings")
    for paragraph in words.findings(analysis):
        say(text(paragraph))
    lesser_cautions(analysis.warnings)


@_section
def _looks(analysis: Analysis) -> None:
    if not analysis.looks:
        return
    say(
        "## Interim analyses\n\n[The figure](#path) and [the table](#looks) follow each z. An "
        "endpoint is significant once its z and the combined z have each crossed their "
        "boundaries. The rest of the report describes the latest look."
    )
    figure(
        path_figure(analysis.looks, analysis.names[:2]),
        f"Each z at each look, against the boundary that it must reach.{source(analysis)}",
        "The path of the combined z, and of each endpoint's, beside its boundaries.",
        name="path",
    )
    table(looks_table(analysis), f"The analyses performed so far.{source(analysis)}", name="looks")
    if analysis.looks.changes:
        caption = "What changed between the databases. Events and responses are as of the earlier."
        table(changes_table(analysis.looks), caption + source(analysis))


@_section
def _estimand(analysis: Analysis) -> None:
    if analysis.sections.estimand:
        say("## The estimand\n\n[The table](#estimand) states the question that the plan asks.")
        table(sections.estimand_table(analysis), "In the terms of ICH E9(R1).", name="estimand")


@_section
def _patients(analysis: Analysis) -> None:
    say("## Patients")
    table(tables.flow_table(analysis), f"Patients read, excluded and analysed.{source(analysis)}")
    say(text(missing_responses(analysis)))
    if analysis.strata is not None:
        table(tables.strata_table(analysis), f"Patients by stratum and arm.{source(analysis)}")
    notes(analysis.notes, analysis.patients.columns)


def notes(said: Sequence[str], columns: Sequence[Description]) -> None:
    """For the report's reader: with the columns' labels, and without lines to paste in the plan."""
    labels = {repr(each.name): f"“{each.label}”" for each in columns if each.label}
    kept = (re.sub(r"(?s)(?<=\.) [^.]*under \[columns\].*", "", note) for note in said)
    named = [re.sub(r"(?<=olumn )'[^']*'", lambda x: labels.get(x[0], x[0]), note) for note in kept]
    if named:
        say("Notes on the data:\n\n" + "\n".join(f"- {text(note)}" for note in named))


@_section
def _baseline(analysis: Analysis) -> None:
    if analysis.sections.baseline:
        table(
            sections.baseline_table(analysis),
            "The analysed patients at baseline. Percentages are of all in the column, and there "
            f"are no p-values, since randomised arms differ only by chance.{source(analysis)}",
        )


@_section
def _arms(analysis: Analysis) -> None:
    effects = analysis.effects
    side = "above" if effects.good or effects.competing else "under"
    never = f" After {text(analysis.names.competing)}, a patient counts as free of the event."
    say(
        f"## The two endpoints\n\nThe {mean_time(analysis, in_full=True)} is the average time that "
        f"patients spent free of the event, within a stated period. It is the area {side} the "
        f"curve.{never * bool(effects.competing)}"
    )
    table(tables.arms_table(analysis), f"Each arm by itself.{source(analysis)}", name="arms")


def curves(analysis: Analysis, scope: str = "") -> None:
    settings = analysis.test.settings
    patients = analysis.patients.table
    names = analysis.names
    options: dict[str, Any] = {"labels": analysis.labels, "unit": analysis.plan.unit}
    options |= {"tau": settings.tau, "percent": True}
    details = (
        f"{' ' * bool(scope)}{text(scope)}, with pointwise 95% confidence bands. Ticks mark "
        "censored patients, and τ is the end of the period that the test "
        f"compares.{source(analysis)}"
    )
    alt = "The curve of each arm over time, with numbers at risk, censored and with an event below."
    if not analysis.effects.competing:
        name = "Had the event" if settings.good else names.title("survival")
        drawing = survival_figure(patients, rising=settings.good, name=name, **options)
        drawing.set_figheight(_ON_THE_FIRST_PAGE)
        figure(
            drawing, f"Kaplan-Meier curves of {text(names.survival)}{details}", alt, name="curves"
        )
        return
    exchanged = patients.rename(columns={"status": "competing", "competing": "status"})
    event = analysis.plan.survival.name or "the event of interest"
    for own, subject, name in (
        (patients, event, "curves"),
        (exchanged, names.competing, "competing"),
    ):
        drawing = survival_figure(own, rising=True, name="Cumulative incidence", **options)
        drawing.set_figheight(_ON_THE_FIRST_PAGE)
        figure(drawing, f"Cumulative incidence of {text(subject)}{details}", alt, name=name)


SECTIONS.update(title=title, curves=curves)


@_section
def _milestones(analysis: Analysis) -> None:
    if analysis.sections.milestones:
        say(
            f"{text(sections.follow_up(analysis))} [The table](#milestones) reads the curves at "
            "set times."
        )
        table(
            sections.milestones_table(analysis),
            f"The proportion {'who had had' if analysis.effects.good else 'free of'} the event, "
            f"with its {coverage(analysis)}. No strata or covariates are used.{source(analysis)}",
            name="milestones",
        )


@_section
def _response_times(analysis: Analysis) -> None:
    if analysis.plan.response.time and (taub := analysis.test.settings.taub):
        say("[The figure](#responding) shows when the responses came.")
        figure(
            response_figure(analysis.patients.table, analysis.labels, analysis.plan.unit, taub),
            "The probability of having responded, allowing for those whose follow-up ended "
            f"first. The test compares the arms at $\\tau_b$.{source(analysis)}",
            "The proportion who have responded rises over time in each arm.",
            name="responding",
        )


def effects_caption(analysis: Analysis) -> str:
    control, treatment = map(text, analysis.labels)
    ratio = f"So does a hazard ratio {'above' if analysis.effects.good else 'below'} 1."
    if analysis.effects.competing:
        ratio = (
            f"The hazard ratio is among those still free of {text(analysis.names.competing)}, so "
            "by itself it shows neither benefit nor harm."
        )
    return (
        f"Effects of {treatment} against {control}. Positive differences favour {treatment}. "
        f"{ratio} Q is the test's weight function.{source(analysis)}"
    )


@_section
def _effects(analysis: Analysis) -> None:
    table(tables.effects_table(analysis), effects_caption(analysis), name="effects")
    say(text(tables.logrank(analysis)))


@_section
def _adjustment(analysis: Analysis) -> None:
    if analysis.unadjusted:
        say(
            f"### With and without the covariates\n\n{text(precision_gained(analysis))} "
            "[The table](#adjusted) has both results."
        )
        table(
            adjustment_table(analysis),
            f"Adjusted for {text(analysis.labels_of(analysis.plan.covariates))}, and not."
            + source(analysis),
            name="adjusted",
        )


@_section
def _assumptions(analysis: Analysis) -> None:
    if analysis.sections.assumptions:
        say("### The design's assumptions")
        caption = "What the design assumed for the complete trial, beside what was observed."
        table(sections.assumptions_table(analysis), caption + source(analysis))


@_section
def _test(analysis: Analysis) -> None:
    plan = analysis.plan
    say(
        "## The planned test\n\nEach endpoint gives a test statistic z: its difference between "
        "the arms, divided by its standard error. It is positive when treatment does better. The "
        "combined test adds the two with the planned weights, and allows for their correlation. "
        "The effect on an endpoint is statistically significant only if both its own test and "
        "the combined test are; its multiplicity-adjusted p-value takes account of that "
        "([the table](#planned))."
    )
    table(
        tables.planned_table(analysis),
        f"The planned test, at the {words.level(analysis)}.{source(analysis)}",
        name="planned",
    )
    # The regions are those of one normal approximation. Under "paper" and "r", r can exceed 1.
    if abs(analysis.test.correlation) < 1 and not (plan.by_permutation or analysis.looks):
        figure(
            regions_figure(analysis.closed, plan.alpha, analysis.names[:2]),
            "What the test concludes for each pair of z's, and where this trial lies."
            + source(analysis),
            "The plane of the two z statistics, divided into regions by conclusion.",
        )


@_section
def _weight(analysis: Analysis) -> None:
    strata = " Each stratum has its own; this one is from all patients."
    figure(
        weight_figure(analysis.patients.table, analysis.test.settings, analysis.plan.unit),
        "The weight function Q: how much the gap between the curves counts at each time."
        + strata * bool(analysis.plan.strata),
        "The weight given to differences in survival, over time.",
        name="weight",
    )


@_section
def _supporting_tests(analysis: Analysis) -> None:
    if not (supporting := tables.supporting_table(analysis)).empty:
        say("The plan also asks for these tests. They support the one above and do not replace it.")
        table(supporting, f"Supporting tests.{source(analysis)}")


@_section
def _sensitivity(analysis: Analysis) -> None:
    say(
        "## Sensitivity analyses\n\nEach row of [the table](#sensitivity) changes one choice and "
        "keeps the rest as planned. These analyses are exploratory: their p-values are not "
        "adjusted for multiplicity, and picking the smallest would overstate the evidence. "
        f"{words.sensitivity_summary(analysis)}"
    )
    table(
        tables.sensitivity_table(analysis),
        "The combined test under other choices. In Q, v discounts heavily censored times and S is "
        f"the pooled survival curve.{source(analysis)}",
        name="sensitivity",
    )


@_section
def _tipping_point(analysis: Analysis) -> None:
    if tipping := analysis.sections.tipping_point:
        found = text(sections.tipping_words(analysis))
        say(f"### Missing responses\n\n{found} See [the figure](#tipping).")
        figure(
            tipping_figure(analysis, tipping),
            "The conclusion if so many of each arm's patients with a missing response had "
            "responded, taking those followed longest first. It is by the normal approximation."
            + source(analysis),
            "A map of the conclusion, by the number of responders supposed in each arm.",
            name="tipping",
        )


@_section
def _association(analysis: Analysis) -> None:
    if analysis.sections.association:
        say("### The assumed association")
        table(
            sections.association_table(analysis),
            "The result when each arm's responders are chosen again at random, under each "
            "association. At 0 response is independent of survival, and at 1 the responders are "
            f"those who live longest.{source(analysis)}",
        )


@_section
def _subgroups(analysis: Analysis) -> None:
    if not analysis.sections.subgroups:
        return
    control, treatment = map(text, analysis.labels)
    names = analysis.names
    say(
        "## Subgroups\n\nThese analyses are **exploratory**. Among many subgroups some will differ "
        "by chance, so read the test of interaction, and not whether each interval excludes 0. "
        "[The table](#subgroups) has the numbers."
    )
    explanation = (
        f"Exploratory effects of {treatment}, each with its {coverage(analysis)}: the gain in the "
        f"rate of {text(names.binary)}, and the {gain(analysis)} in {mean_time(analysis)} "
        f"{text(window(analysis, analysis.effects.horizon))}. Counts are {control} v "
        f"{treatment}. No strata or covariates are used.{source(analysis)}"
    )
    for drawing in forest_figures(analysis):
        figure(drawing, explanation, "A forest plot of both effects in each subgroup.")
    table(sections.subgroups_table(analysis), explanation, name="subgroups")


@_section
def _landmark(analysis: Analysis) -> None:
    settings = analysis.test.settings
    unit = analysis.plan.unit
    say(
        "## Events by response\n\n[The figure](#landmark) shows how the endpoints are related. "
        "Response is not randomised, so it cannot show that responding changes the time to the "
        "event."
    )
    groups = response_groups(analysis.patients.table, settings.taub)
    if settings.taub is None:
        scope = "among all patients"
        warn(
            "**Caution.** A patient must stay free of the event long enough to respond, which "
            "biases the responders' curves. This is not a landmark analysis, because the plan "
            "gives no time of assessment (`taub`)."
        )
    else:
        scope = f"among patients followed beyond the landmark at {settings.taub:g} {text(unit)}"
    subject = f"{text(analysis.names.title('survival'))} by response {scope}"
    figure(
        landmark_figure(groups, analysis.labels, unit, settings.taub, rising=settings.good),
        f"{subject}, with pointwise 95% bands.{source(analysis)}",
        "Survival of responders and of non-responders, in one panel for each arm.",
        name="landmark",
    )
    table(
        tables.response_groups_table(analysis, groups),
        f"{subject}. Times count from the start of follow-up.{source(analysis)}",
    )


@_section
def _methods(analysis: Analysis) -> None:
    say("\n\n".join(["## Methods", *map(text, paragraphs(analysis))]))


def limitations(choices: str) -> None:
    say(
        f"## Limitations\n\n- The type I error rate holds only if {choices} were chosen before the "
        "data were seen. This report cannot tell whether they were.\n"
        "- Censoring is assumed to be unrelated to survival and to response, within each arm.\n"
        "- A test of survival says nothing about times after τ.\n"
        "- In a combined test, a gain on one endpoint can outweigh a loss on the other, so read "
        "both effects."
    )


@_section
def _limitations(_: Analysis) -> None:
    limitations("the weights, τ and the direction of the test")


def appendix(analysis: Analysis | FamilyAnalysis, columns: Sequence[Description]) -> None:
    if columns:
        say("## Appendix: how the data were read")
        table(
            columns_table(columns),
            "Each column that the plan uses, and the evidence for reading it so. Under Missing, "
            f"brackets give the codes that were taken to mean no value.{source(analysis)}",
        )


@_section
def _columns(analysis: Analysis) -> None:
    appendix(analysis, analysis.patients.columns)


def record(plan: Plan, hashes: dict[str, str]) -> None:
    say(
        "## Record\n\nThe plan without its comments, the SHA-256 hash of each file that it "
        "reads, and the software."
    )
    listing(without_comments(plan.text))
    listing(tables.listed_hashes(hashes))


@_section
def _record(analysis: Analysis) -> None:
    record(analysis.plan, analysis.patients.hashes)
    if analysis.looks and analysis.looks.performed:
        say(
            "The looks as performed. If a look's database is lost, its line replaces it in the "
            "plan."
        )
        listing(lines_to_keep(analysis.looks))


@_section
def _versions(analysis: Analysis) -> None:
    say(text(tables.versions_text()))
