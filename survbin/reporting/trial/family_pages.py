"""The sections of the report of a family. They have the names of those in `pages.py`."""

from collections.abc import Callable, Iterator

from survbin.analysis.family import FamilyAnalysis, Member
from survbin.reporting.kit.diagrams import graph_figure, is_crowded
from survbin.reporting.kit.page import figure, say, table, text
from survbin.reporting.trial import family, pages, tables
from survbin.reporting.trial.pages import source
from survbin.reporting.trial.sections import attributes_table

Section = Callable[[FamilyAnalysis], None]
SECTIONS: dict[str, Section] = {
    "title": pages.title,
    "columns": lambda analysis: pages.appendix(analysis, analysis.columns),
    "record": lambda analysis: pages.record(analysis.plan, analysis.hashes),
    "versions": lambda _: say(text(tables.versions_text())),
}


def _section(show: Section) -> Section:
    SECTIONS[show.__name__.removeprefix("_")] = show
    return show


@_section
def _conclusion(analysis: FamilyAnalysis) -> None:
    pages.conclusion(family.headline(analysis), analysis.warnings)


@_section
def _main_table(analysis: FamilyAnalysis) -> None:
    table(family.main_table(analysis), text(family.main_caption(analysis)) + source(analysis))


def _distinct(analysis: FamilyAnalysis, key: Callable[[Member], object]) -> Iterator[Member]:
    """The first of the hypotheses that share their patients and their `key`."""
    seen = set()
    for member in analysis.members:
        if (
            own := repr((member.analysis.labels, member.hypothesis.where, key(member)))
        ) not in seen:
            seen.add(own)
            yield member


@_section
def _curves(analysis: FamilyAnalysis) -> None:
    for member in _distinct(
        analysis, lambda x: (x.analysis.plan.survival, x.analysis.test.settings.tau)
    ):
        pages.curves(member.analysis, f"for {member.analysis.labels[1]}{family.population(member)}")


@_section
def _findings(analysis: FamilyAnalysis) -> None:
    result = analysis.family
    pages.lesser_cautions(analysis.warnings)
    say(
        "## The testing strategy\n\nEach hypothesis starts with a weight, its part of the "
        "significance level ([the table](#hypotheses)). Once it is rejected, its weight passes "
        "to the others along the arrows of [the figure](#graph). The tests share patients, so "
        "they are correlated ([the table](#correlations)), and the adjustment allows for that."
    )
    caption = "The hypotheses. Patients are control v treatment; z is the test statistic."
    table(family.definitions_table(analysis), caption + source(analysis), name="hypotheses")
    figure(
        graph_figure(result),
        "The graph. A circle shows a starting weight, and is filled if its hypothesis is rejected. "
        f"An arrow shows the part of the weight that is passed on.{source(analysis)}",
        "The hypotheses as circles, with arrows between them.",
        name="graph",
    )
    if is_crowded(result):
        table(
            family.square_table(result.transitions, 3),
            "The part that each row passes to each column.",
        )
    caption = "The estimated correlations of the test statistics."
    table(family.square_table(result.correlation), caption + source(analysis), name="correlations")


@_section
def _estimand(analysis: FamilyAnalysis) -> None:
    if said := analysis.plan.estimand:
        table(attributes_table(said), "The estimand, in the terms of ICH E9(R1).")


@_section
def _arms(analysis: FamilyAnalysis) -> None:
    say(
        "## Each comparison\n\nThese tables describe the data. Nothing in them is adjusted for "
        "multiplicity."
    )
    pages.notes(analysis.notes, analysis.columns)
    counted = list(_distinct(analysis, lambda _: None))
    for member in _distinct(
        analysis,
        lambda x: (
            x.analysis.plan.survival,
            x.analysis.plan.response,
            x.analysis.test.settings.window,
        ),
    ):
        own = member.analysis
        subject = text(f"{own.labels[1]}{family.population(member)}")
        say(f"### {subject}: {text(own.names.survival)}")
        if any(member is each for each in counted):
            table(tables.flow_table(own), f"Patients read, excluded and analysed.{source(own)}")
        table(tables.arms_table(own), f"Each arm by itself.{source(own)}")
        table(tables.effects_table(own), pages.effects_caption(own))


@_section
def _methods(analysis: FamilyAnalysis) -> None:
    say("## Methods")
    for paragraph in family.methods(analysis):
        say(text(paragraph))


@_section
def _limitations(_: FamilyAnalysis) -> None:
    pages.limitations("the hypotheses, the graph and each test")
