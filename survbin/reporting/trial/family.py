"""The sections in which the report of a family differs from that of one comparison."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from survbin.analysis import Analysis, FamilyAnalysis
from survbin.analysis.claims import Standing, claims_of_family, is_one_comparison, never_reached
from survbin.analysis.decisions import is_significant
from survbin.analysis.estimand import estimand as attributes_of
from survbin.analysis.estimand import hypothesis_for_clinicians, hypothesis_in_words, level
from survbin.analysis.headline import population
from survbin.analysis.vocabulary import unlike_the_mean
from survbin.formatting import briefly, capitalised, fixed, joined, on, p_clause, p_value
from survbin.inference.family import FamilyResult
from survbin.inference.results import SIDES
from survbin.kinds import Place
from survbin.reporting.trial import endpoints, first_page, methods, patients
from survbin.reporting.trial.blocks import (
    Block,
    Blocks,
    Bullets,
    Figure,
    Heading,
    Paragraph,
    Pointer,
    Table,
    table_of,
)
from survbin.reporting.trial.estimates import (
    UNADJUSTED,
    coverage,
    duration,
    estimate,
    if_known,
    points,
    reached,
    with_keys,
)
from survbin.reporting.trial.findings import competing_findings
from survbin.reporting.trial.subgroups import subgroups_section

_HEIGHT = 3.4  # inches for the curves, under two tables
_UNTESTED = "not formally tested"


def main_table(analysis: FamilyAnalysis) -> Blocks:
    members = analysis.analyses
    levels = {level(member.plan) for member in members}
    common = levels.pop() if len(levels) == 1 else f"significance level of {analysis.plan.alpha:g}"
    sentences = [
        f"Each comparison is with {members[0].labels[0]}. A positive difference "
        "favours the treatment. The p-values are adjusted for multiplicity, at a "
        f"familywise {common}; the confidence intervals (CI) are not."
    ]
    if states := {x.names.free for x in _with_an_rmst(analysis)}:
        state = states.pop() if len(states) == 1 else "free of the endpoint's event"
        period = _common_period(analysis) or " within the stated period"
        sentences.append(
            f"RMST, the restricted mean survival time, is the average time {state}{period}."
        )
    if any(x.plan.tests("survival") and unlike_the_mean(x.plan) for x in members):
        sentences.append("The p-value beside a mean time is from the weighted test of the curves.")
    sentences += _adjustments(members)
    if never_reached(analysis).any():
        sentences.append(
            f"A hypothesis is {_UNTESTED} if no significant result passed on to it a part of "
            "the significance level."
        )
    yield Table(results_table(analysis), "The test of each hypothesis.", "main", sentences)
    yield from _significant_only_alone(analysis)
    if is_one_comparison(analysis):
        yield from first_page.main_table(members[0], name="")
    else:
        yield from _by_arm(analysis)
    for member in _distinct([x for x in members if x.plan.tests("survival")], _endpoint):
        for finding in competing_findings(member):
            yield Paragraph(f"“{member.plan.hypothesis}”: {finding}")


def _adjustments(members: Sequence[Analysis]) -> Iterator[str]:
    names: dict[str, list[str]] = {}
    for member in members:
        names.setdefault(member.column_labels.adjustment, []).append(f"“{member.plan.hypothesis}”")
    unadjusted = names.pop("", None)
    if len(names) == 1 and not unadjusted:
        yield f"Each difference is {next(iter(names))}."
        return
    for how, hypotheses in names.items():
        yield f"For {joined(hypotheses)}, the effect is {how}."
    if unadjusted:
        yield f"No {'other ' if names else ''}effect is stratified or covariate-adjusted."


def _significant_only_alone(analysis: FamilyAnalysis) -> Blocks:
    """A reader will query an interval that excludes 0 beside "not significant"."""
    family = analysis.family
    lost = np.flatnonzero(~family.rejected & is_significant(family.pvalues, analysis.plan))
    if len(lost):
        which = joined(f"H{k + 1} ({p_clause(family.pvalues[k])})" for k in lost)
        yield Paragraph(
            f"{which} would be significant without the adjustment for multiplicity, so a "
            "confidence interval may exclude 0. No claim rests on that."
        )


def results_table(analysis: FamilyAnalysis) -> pd.DataFrame:
    family = analysis.family
    is_untested = never_reached(analysis)
    rows = []
    for k, claims in enumerate(claims_of_family(analysis)):
        established = [x for x in claims if x.standing is Standing.ESTABLISHED]
        verdict = _UNTESTED if is_untested[k] else "not significant"
        if established:
            verdict = "significant harm" if established[0].direction == "harm" else "significant"
        first, *others = _effects(analysis.analyses[k], bool(_common_period(analysis)))
        p = "–" if is_untested[k] else p_value(family.adjusted_pvalues[k])
        rows.append([_numbered(analysis, k), first, p, verdict])
        rows += [["", other, "", ""] for other in others]
    effect = f"Difference ({coverage(analysis.analyses[0])})"
    columns = ["Hypothesis", effect, "Adjusted p", "Verdict"]
    return pd.DataFrame(rows, columns=columns).set_index("Hypothesis")


def _numbered(analysis: FamilyAnalysis, k: int) -> str:
    return f"H{k + 1}: {analysis.family.names[k]}"


def _key(analysis: FamilyAnalysis) -> str:
    return "; ".join(_numbered(analysis, k) for k in range(len(analysis.analyses))) + "."


def _with_an_rmst(analysis: FamilyAnalysis) -> list[Analysis]:
    return [x for x in analysis.analyses if x.plan.tests("survival") and not x.names.is_rising]


def _common_period(analysis: FamilyAnalysis) -> str:
    """Words for the caption, if every RMST has the same period."""
    periods = {member.period(member.effects.horizon) for member in _with_an_rmst(analysis)}
    return f" {periods.pop()}" if len(periods) == 1 else ""


def _effects(member: Analysis, has_common_period: bool) -> Iterator[str]:
    effects = member.effects
    names = member.names
    if member.plan.tests("response"):
        yield f"Response rate: {estimate(effects.response_difference, points, 'points')}"
    if member.plan.tests("survival"):
        unit = f"{member.plan.unit} saved" if names.good else member.plan.unit
        measure = capitalised(names.mean)
        if names.is_rising or not has_common_period:
            measure += f" {member.period(effects.horizon)}"
        yield f"{measure}: {estimate(effects.restricted_mean_difference, duration(member), unit)}"


def _by_arm(analysis: FamilyAnalysis) -> Blocks:
    """What a clinician looks for first, for each hypothesis."""
    members = analysis.analyses
    timed = [member for member in members if member.plan.tests("survival")]
    units = {member.plan.unit for member in timed}
    is_death = all(member.names.is_death for member in timed)
    events = "Deaths" if is_death else "Events"
    median = f"Median, {min(units)}" if len(units) == 1 else "Median"
    ratio = f"HR ({coverage(members[0])})"
    rows = {}
    for k, member in enumerate(members):
        arms = (member.effects.control, member.effects.treatment)
        cells = {"Patients": " v ".join(f"{arm.n:,}" for arm in arms)}
        if member.plan.tests("response"):
            cells["Response, %"] = " v ".join(points(arm.response.estimate) for arm in arms)
        if member.plan.tests("survival"):
            medians = " v ".join(reached(member)(arm.median.estimate) for arm in arms)
            if len(units) > 1:
                medians += f" {member.plan.unit}"
            is_reached = any(arm.median.estimate >= 0 for arm in arms)
            cells[events] = " v ".join(f"{arm.events:,}" for arm in arms)
            cells[median] = medians if is_reached else "not reached"
            cells[ratio] = if_known(member.effects.hazard_ratio, fixed)
        rows[_numbered(analysis, k)] = cells
    table = pd.DataFrame.from_dict(rows, orient="index").reindex(list(rows)).fillna("–")
    table = table.filter(["Patients", "Response, %", events, median, ratio])
    notes = _by_arm_notes(members, timed)
    yield Table(table.rename_axis("Hypothesis"), "The outcomes for each hypothesis.", notes=notes)


def _by_arm_notes(members: Sequence[Analysis], timed: Sequence[Analysis]) -> list[str]:
    compared = {briefly(member.labels) for member in members}
    control, treatment = min(compared)
    if len(compared) > 1:
        control, treatment = briefly((control, "treatment"))
    sentences = [f"The numbers are those {on(control)} v {on(treatment)}."]
    if timed:
        endpoints_timed = joined(dict.fromkeys(member.names.survival for member in timed))
        sentences.append(
            f"The medians are of {endpoints_timed}. The hazard ratio (HR) of treatment to control "
            "covers all follow-up, and is not what is tested."
        )
    if any(member.names.has_competing for member in timed):
        sentences.append("With a competing event it is cause-specific.")
    strata = {
        member.column_labels.all_of(member.plan.strata) for member in timed if member.plan.strata
    }
    if not strata:
        sentences.append(UNADJUSTED)
    elif len(strata) == 1 and all(member.plan.strata for member in timed):
        sentences.append(f"It is stratified by {strata.pop()}. The other estimates are crude.")
    else:
        sentences.append("It is stratified if its hypothesis is. The other estimates are crude.")
    return sentences


def _on_survival(analysis: FamilyAnalysis) -> list[Analysis]:
    """Those that test it first, since one on response may have excluded patients."""
    return sorted(
        analysis.analyses, key=lambda x: (not x.plan.tests("survival"), _has_exclusions(x))
    )


def _has_exclusions(member: Analysis) -> bool:
    missing = member.patients.missing_response
    return member.plan.response.missing == "exclude" and any(missing.values())


def _endpoint(member: Analysis) -> object:
    return member.plan.survival, member.test.settings.tau


def _distinct(members: list[Analysis], key: Callable[[Analysis], object]) -> Iterator[Analysis]:
    """The first of the hypotheses that share their patients and their `key`."""
    seen = set()
    for member in members:
        identity = repr((member.labels, member.plan.within, key(member)))
        if identity not in seen:
            seen.add(identity)
            yield member


def curves(analysis: FamilyAnalysis) -> Blocks:
    def shown(member: Analysis) -> object:
        return _endpoint(member), member.plan.tests("survival") and _has_exclusions(member)

    for k, member in enumerate(_distinct(_on_survival(analysis), shown)):
        scope = f" for {member.labels[1]} and {member.labels[0]}{population(member)}"
        if _has_exclusions(member):
            scope += ", without the patients whose response is missing"
        yield from _as_a_part(first_page.curves(member, scope, _HEIGHT), k)


def strategy(analysis: FamilyAnalysis) -> Blocks:
    family = analysis.family
    yield from first_page.cautions(analysis.warnings, Place.BODY)
    yield Heading("The hypotheses")
    yield Bullets([hypothesis_for_clinicians(x.column_labels) for x in analysis.analyses])
    yield Heading("The testing strategy")
    for_harm = ""
    if any(x.test.settings.alternative == "two-sided" for x in analysis.analyses):
        for_harm = " A two-sided hypothesis passes it on whether it shows benefit or harm."
    yield Paragraph(
        "Each hypothesis starts with a weight, which is its part of the significance level. Once "
        "its result is significant, its weight passes to the others along the arrows of the graph."
        + for_harm
        + _untested(analysis),
        table="hypotheses",
        figure="graph",
    )
    sides = dict.fromkeys(SIDES[x.test.settings.alternative] for x in analysis.analyses)
    note = f"The p-values are {' or '.join(sides)}, and before adjustment for multiplicity."
    title = "The hypotheses, their starting weights and their test statistics z."
    yield Table(definitions_table(analysis), title, "hypotheses", [note])
    yield Figure(
        partial(_graph_figure, family),
        "The graph of the hypotheses. A circle shows a starting weight, and is filled if its "
        "result is significant. An arrow shows the part of the weight that is passed on. "
        + _key(analysis),
        "The hypotheses as circles, with arrows between them.",
        "graph",
    )
    if family.has_many_arrows:
        caption = "The part of its weight that each row's hypothesis passes to each column's."
        yield Pointer("transitions", "how the weights are passed on")
        yield Table(_square_table(family.transitions, 3), caption, "transitions", [_key(analysis)])


def _untested(analysis: FamilyAnalysis) -> str:
    numbers = [f"H{k + 1}" for k in np.flatnonzero(never_reached(analysis))]
    if not numbers:
        return ""
    they_were = "they were" if numbers[1:] else "it was"
    return f" No weight reached {joined(numbers)}, so {they_were} {_UNTESTED}."


def appendix(analysis: FamilyAnalysis) -> Blocks:
    yield Heading("Appendix: the hypotheses in detail")
    yield Bullets([hypothesis_in_words(member.column_labels) for member in analysis.analyses])
    if len(analysis.analyses) > 1 and _uses_correlations(analysis):
        caption = "The estimated correlations of the test statistics."
        yield Pointer("correlations", "how closely the tests are related")
        yield Table(
            _square_table(analysis.family.correlation, 2), caption, "correlations", [_key(analysis)]
        )


def _graph_figure(family: FamilyResult) -> Any:
    from survbin.reporting.kit.diagrams import graph_figure

    return graph_figure(family)


def _uses_correlations(analysis: FamilyAnalysis) -> bool:
    return len({x.test.settings.alternative == "two-sided" for x in analysis.analyses}) == 1


def definitions_table(analysis: FamilyAnalysis) -> pd.DataFrame:
    family = analysis.family
    rows = {}
    for k, member in enumerate(analysis.analyses):
        tested = {"response": "binary"}.get(member.plan.endpoint, member.plan.endpoint)
        rows[_numbered(analysis, k)] = [
            f"{member.labels[1]}{population(member)}",
            member.names.name(tested),
            f"{family.weights[k]:.3g}",
            fixed(family.statistics[k]),
            p_value(family.pvalues[k]),
        ]
    return table_of(rows, ["Treatment", "Endpoint", "Weight", "z", "p"], "Hypothesis")


def _square_table(matrix: np.ndarray, digits: int) -> pd.DataFrame:
    names = [f"H{k + 1}" for k in range(len(matrix))]
    return pd.DataFrame(matrix, names, names).map(fixed, digits=digits)


def estimand(analysis: FamilyAnalysis) -> Blocks:
    if is_one_comparison(analysis):
        yield from patients.estimand(analysis.analyses[0])
        return
    yield Heading("The estimand")
    yield Paragraph(
        f"{patients.ESTIMAND} The hypotheses above give its patients, treatments and endpoints.",
        cites=["ich"],
    )
    keys = dict.fromkeys(
        [*(analysis.plan.estimand or {}), "intercurrent_events", "summary_measure"]
    )
    yield Bullets([line for key in keys for line in _attribute(analysis, key)])


def _attribute(analysis: FamilyAnalysis, key: str) -> Iterator[str]:
    """One attribute of the estimand, once for each group of hypotheses that share it."""
    sharing: dict[str, list[str]] = {}
    for k, member in enumerate(analysis.analyses):
        sharing.setdefault(attributes_of(member.plan)[key], []).append(f"H{k + 1}")
    for words, numbers in sharing.items():
        scope = f", for {joined(numbers)}" if len(sharing) > 1 else ""
        yield f"{key.replace('_', ' ').capitalize()}{scope}: {words}"


def comparisons(analysis: FamilyAnalysis) -> Blocks:
    members = analysis.analyses
    counted = list(_distinct(members, lambda x: (x.patients.flow.to_dict(), x.plan.strata)))
    described = list(_distinct(members, lambda _: None))
    timed = list(_distinct([x for x in members if x.plan.tests("survival")], _endpoint))
    if len(counted) == len(described) == 1:  # every hypothesis has the same patients
        yield Heading("Patients")
        shared = [*patients.who_was_analysed(counted.pop()), *patients.baseline(described.pop())]
        yield from with_keys(shared, members[0].labels)
    yield Heading("Each comparison")
    opening = "These results describe the data, and are not adjusted for multiplicity."
    if members[0].patients.other_arms:
        total = patients.in_the_database(members[0])
        opening += (
            f" The database has {total:,} patients in all arms together. Each comparison uses "
            "only its own treatment arm and the control arm."
        )
    yield Paragraph(opening)
    yield from patients.notes_in(analysis.notes, "patients", "arms", "test")
    for k, member in enumerate(members):
        yield Heading(_numbered(analysis, k), 3)
        blocks: list[Block] = []
        if member in counted:
            blocks += patients.who_was_analysed(member)
        if member.plan.tests("response"):
            blocks.append(Paragraph(patients.missing_responses(member)))
        blocks += patients.outcomes_as_recorded(member)
        if member in described:
            blocks += patients.baseline(member)
        table, notes = first_page.results_table(member), first_page.results_notes(member)
        blocks += [
            Pointer("outcomes", "the results"),
            Table(table, "The outcomes in each arm.", "outcomes", notes),
        ]
        if member in timed:
            blocks += endpoints.milestones(member)
        if member.plan.endpoint == "combined":
            blocks += endpoints.assumptions(member)
        blocks += subgroups_section(member)
        yield from _as_a_part(with_keys(blocks, member.labels), k, f"H{k + 1}: ")


def _as_a_part(blocks: Iterable[Block], number: int, heading: str = "") -> Blocks:
    """A section of one comparison, under a low heading, with no name that another's would share.

    Each caption begins with `heading`.
    """

    def numbered(name: str) -> str:
        return f"{name}-of-{number + 1}" if name else ""

    for block in blocks:
        if isinstance(block, Table | Figure):
            yield replace(block, name=numbered(block.name), caption=heading + block.caption)
        elif isinstance(block, Pointer):
            yield replace(block, name=numbered(block.name))
        elif isinstance(block, Paragraph):
            yield replace(block, table=numbered(block.table), figure=numbered(block.figure))
        elif isinstance(block, Heading):
            yield replace(block, level=4)
        else:
            yield block


def methods_section(analysis: FamilyAnalysis) -> Blocks:
    yield Heading("Methods")
    yield from methods.paragraph(_multiplicity(analysis))
    shared = _shared_methods(analysis.analyses)
    for member in analysis.analyses:
        yield from methods.paragraph(x for x in _hypothesis(member) if x not in shared)
    if shared:
        yield from methods.paragraph(["The following holds for every hypothesis.", *shared])
    estimates = (x for member in analysis.analyses for x in methods.estimates(member))
    yield from methods.paragraph(dict.fromkeys(estimates))
    yield methods.software()


def _multiplicity(analysis: FamilyAnalysis) -> methods.Sentences:
    yield methods.citing(
        "Multiplicity was allowed for by the graphical procedure of Bretz et al. (2009).",
        "bretz",
    )
    if is_one_comparison(analysis):
        yield "With one hypothesis, each of its endpoints was then tested by closed testing."
    elif not _uses_correlations(analysis):
        yield "Each intersection of hypotheses had a weighted Bonferroni test."
    elif len(analysis.members) > 1:
        yield methods.citing(
            "It allowed for the correlation between the tests, through their joint normal "
            "distribution (Xi et al. 2017). That correlation was estimated from the trial's data.",
            "xi",
        )


def _shared_methods(members: Sequence[Analysis]) -> list[str | Paragraph]:
    """The sentences on variance and adjustment that every hypothesis would repeat."""
    counts = Counter(
        sentence
        for member in members
        for sentence in (
            *methods.adjusted(member.column_labels, is_done=True),
            methods.variance(member),
            *methods.adjustment(member),
        )
    )
    return [sentence for sentence, count in counts.items() if count == len(members) > 1]


def _hypothesis(member: Analysis) -> methods.Sentences:
    control, treatment = member.labels
    yield (
        f"“{member.plan.hypothesis}” compared {treatment} with {control}, by a "
        f"{SIDES[member.test.settings.alternative]} test."
    )
    yield from methods.definitions(member)
    if member.plan.endpoint == "combined":
        yield methods.citing(
            "This hypothesis had the combined test of Bofill Roig and Gómez Melis (2020).", "bofill"
        )
    yield from methods.statistic(member)
    yield from methods.adjustment(member)
