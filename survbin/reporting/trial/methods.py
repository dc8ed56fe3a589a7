"""The methods, which say what was done to these data and no more; and the limitations."""

from collections.abc import Iterable, Iterator, Sequence

from survbin.analysis import Analysis
from survbin.analysis.descriptive import censored_before
from survbin.analysis.estimand import definition_of_the_test, level
from survbin.analysis.labels import Labels
from survbin.analysis.record import versions
from survbin.analysis.vocabulary import event_in_full, weighting
from survbin.formatting import capitalised, counted, joined, on_each, rounded
from survbin.inference.covariates import how_filled
from survbin.inference.strata import SMALL
from survbin.method.extensions.strata import LARGE
from survbin.reading.cohort.baseline import PREFIX
from survbin.reporting.trial.blocks import Blocks, Bullets, Heading, Paragraph
from survbin.reporting.trial.fragility import fragility
from survbin.reporting.trial.looks import other_boundaries, spending_words, trigger
from survbin.reporting.trial.patients import missing_responses

Sentences = Iterator[str | Paragraph]
"""A sentence that cites a work is a `Paragraph`, until `paragraph` joins it to the others."""

_COVARIANCES = {
    "influence": "from the empirical influence functions, and not by the formula of Bofill Roig "
    "and Gómez Melis",
    "paper": "by the formula that Bofill Roig and Gómez Melis print",
    "r": "as in the R package SurvBin",
}


def citing(sentence: str, *works: str) -> Paragraph:
    return Paragraph(sentence, cites=tuple(works))


def paragraph(sentences: Iterable[str | Paragraph]) -> Iterator[Paragraph]:
    parts = [Paragraph(each) if isinstance(each, str) else each for each in sentences]
    if parts:
        cited = [work for part in parts for work in part.cites]
        yield Paragraph(" ".join(part.text for part in parts), cites=cited)


def methods_section(analysis: Analysis) -> Blocks:
    yield Heading("Methods")
    for sentences in (
        definitions(analysis),
        _test(analysis),
        adjustment(analysis),
        interim_analyses(analysis),
        _other_tests(analysis),
        estimates(analysis),
    ):
        yield from paragraph(sentences)
    yield software()


def methods(analysis: Analysis) -> str:
    return " ".join(x.text for x in methods_section(analysis) if isinstance(x, Paragraph))


def software() -> Paragraph:
    return Paragraph(f"The analysis used the Python package survbin {versions()['survbin']}.")


def definitions(analysis: Analysis) -> Sentences:
    """The patients and the endpoints, as they were read from the data."""
    plan = analysis.plan
    if plan.population:
        yield f"The analysis was of the {analysis.column_labels.patients(plan.population)}."
    if plan.tests("response"):
        yield from _response(analysis)
    if plan.tests("survival"):
        yield from _survival(analysis)


def _response(analysis: Analysis) -> Sentences:
    plan = analysis.plan
    response = plan.response
    labels = analysis.column_labels
    taub = analysis.test.settings.taub
    when = " at any visit" if response.any_visit else ""
    if response.time:
        when += f", by {taub:g} {plan.unit}"
    yield (
        f"A patient had {'a response' if not response.name else analysis.names.binary} if "
        f"{labels.variable(response.column)}{labels.records(response.source)} was "
        f"{labels.any_of(response.column, response.responder)}{when}."
    )
    if taub is not None and not response.time:
        yield f"It was to be assessed by {taub:g} {plan.unit}."
    if response.time:
        yield citing(
            f"The probability of responding by {taub:g} {plan.unit} was estimated by the method "
            f"of Aalen and Johansen (1978), with {analysis.names.any_event} as a competing event. "
            "This assumes that within an arm the end of follow-up is unrelated to response.",
            "aalen",
        )
    yield missing_responses(analysis)


def _survival(analysis: Analysis) -> Sentences:
    survival = analysis.plan.survival
    names = analysis.names
    event = event_in_full(analysis.plan)
    if survival.competing or names.survival in (names.event, f"time to {names.event}"):
        yield f"The time to {event} was censored if follow-up ended with no event."
    else:
        others = "not known to have died" if names.is_death else "without it"
        yield (
            f"{names.title('survival')} was the time until {event}. "
            f"Patients {others} were censored at the end of their follow-up."
        )
    if survival.competing:
        yield citing(
            f"{capitalised(names.competing)} was a competing event. Each arm's cumulative "
            "incidence of the two events was estimated by the method of Aalen and Johansen (1978).",
            "aalen",
        )
    if survival.good:
        yield "A shorter time counted as better."


def _test(analysis: Analysis) -> Sentences:
    control, treatment = analysis.labels
    plan = analysis.plan
    yield citing(
        f"We compared {treatment} with {control} by the combined test of Bofill Roig and Gómez "
        f"Melis (2020), at a {level(plan)}.",
        "bofill",
    )
    yield from statistic(analysis)
    if plan.by_permutation and (asked := plan.permutation):
        yield f"P-values came from {asked.n_resamples:,} permutations (seed {asked.seed})."
    if plan.consonant:
        yield citing(
            "Each endpoint was then tested by closed testing, in its consonant form (Bittman et "
            "al. 2009).",
            "bittman",
        )
    else:
        yield citing(
            "Each endpoint was then tested by closed testing (Marcus et al. 1976).", "marcus"
        )


def planned_statistic(labels: Labels, is_done: bool) -> Sentences:
    """As the protocol has it too."""
    plan = labels.plan
    yield definition_of_the_test(plan, is_done)
    if plan.tests("survival"):
        verb = "adapts" if plan.survival.competing else "is"
        yield citing(
            f"That area {verb} the weighted Kaplan-Meier statistic of Pepe and Fleming (1989), "
            f"with {weighting(plan)}.",
            "pepe",
        )
    yield from adjusted(labels, is_done)


def adjusted(labels: Labels, is_done: bool) -> Sentences:
    if labels.adjustment:
        yield f"The analysis {'was' if is_done else 'will be'} {labels.adjustment}."


def statistic(analysis: Analysis) -> Sentences:
    plan = analysis.plan
    settings = analysis.test.settings
    yield from planned_statistic(analysis.column_labels, is_done=True)
    if plan.tests("survival") and analysis.test.horizon < settings.tau:
        yield (
            f"Follow-up in one arm ended before {settings.tau:g} {plan.unit}, so the curves were "
            f"compared {analysis.period(analysis.test.horizon)}."
        )
    elif plan.tests("survival") and settings.extrapolate and _has_a_short_curve(analysis):
        yield "A curve that ended earlier was carried forward."
    yield variance(analysis)


def variance(analysis: Analysis) -> str:
    settings = analysis.test.settings
    if analysis.plan.endpoint != "combined":
        return f"The variance was {settings.var_est}."
    return (
        f"Variances were {settings.var_est}, and the covariance of the two statistics was "
        f"estimated {_COVARIANCES[settings.method]}."
    )


def _has_a_short_curve(analysis: Analysis) -> bool:
    return any(note.kind == "follow_up" for note in analysis.notes)


def adjustment(analysis: Analysis) -> Sentences:
    plan = analysis.plan
    if analysis.strata is not None:
        yield citing(
            "The arms were compared within each stratum, and the differences were averaged with "
            "the weights of Mantel and Haenszel (1959).",
            "mantel",
        )
    if analysis.strata is not None and (analysis.strata["remark"] == SMALL).any():
        yield (
            f"The curves of a stratum with under {LARGE} patients in an arm would be biased. So "
            "each arm's curve was estimated from all the patients in such strata, and their "
            "contributions to it (pseudo-values) were compared within each stratum."
        )
    if not plan.covariates:
        return
    yield citing(
        "Covariates were allowed for by randomisation-based covariance adjustment (Koch et al. "
        "1998). It needs no model, and assumes only that the covariates were fixed before "
        "randomisation. It estimates the average effect over all patients.",
        "koch",
    )
    for name in plan.covariates:
        values = analysis.patients.table[PREFIX + name]
        if missing := int(values.isna().sum()):
            yield (
                f"{capitalised(analysis.column_labels.name(name))} was missing for "
                f"{counted(missing, 'patient')}. {how_filled(values.dtype.kind == 'f')}"
            )


def interim_analyses(analysis: Analysis) -> Sentences:
    if (interim := analysis.plan.interim) is None:
        return
    if analysis.is_sequential:
        yield from _spending(analysis, interim.options)
    if interim.options.get("correct_skewness"):
        yield citing("The z for response was corrected for its skewness (Hall 1992).", "hall")


def _spending(analysis: Analysis, options: dict) -> Sentences:
    spending = spending_words(options, analysis.test.settings.alternative)
    plan = analysis.plan
    triggers = "; ".join(trigger(plan, look) for look in plan.looks)
    yield citing(
        f"The plan spends alpha over {counted(len(plan.looks), 'look')} (at "
        f"{triggers}) {spending.text}.",
        *spending.cites,
    )
    if not plan.has_one_tau:
        ends = joined(rounded(test.tau) for test in plan.settings_of_looks)
        yield f"At those looks, the comparison of the curves ends at {ends} {plan.unit}."
    yield citing(
        "Each boundary allows for the correlation with any earlier look, which is estimated from "
        "the empirical influence functions. The p-values are sequential, and the repeated "
        "confidence intervals are those of Jennison and Turnbull (1989).",
        "jennison",
    )
    yield from other_boundaries(plan)


def _other_tests(analysis: Analysis) -> Sentences:
    plan = analysis.plan
    others = []
    if analysis.maximum:
        choices = counted(len(analysis.maximum.candidates), "choice")
        others.append(f"a maximum test over {choices} of weights")
    for name, asked in (("permutation", plan.permutation), ("bootstrap", plan.bootstrap)):
        if asked and not (name == "permutation" and plan.by_permutation):
            others.append(f"a {name} test ({asked.n_resamples:,} resamples, seed {asked.seed})")
    if others:
        yield f"In support we ran {joined(others)}."
    yield (
        "Sensitivity analyses repeated the combined test with other weights of the endpoints, "
        "other weight functions, other ends of the period, and any other rule for missing "
        "responses."
    )


def estimates(analysis: Analysis) -> Sentences:
    plan = analysis.plan
    is_a_proportion = not (plan.covariates or plan.response.time)
    yield (
        f"Effects have two-sided {100 * plan.confidence:g}% confidence intervals, which are not "
        "adjusted for multiplicity."
    )
    if plan.tests("response") and is_a_proportion:
        yield citing(
            "The difference in response rates has the score interval of Miettinen and Nurminen "
            "(1985).",
            "miettinen",
        )
    elif plan.tests("response"):
        yield "The difference in response rates has a Wald interval."
        if analysis.sections.subgroups and not plan.response.time:
            yield citing(
                "The unadjusted differences in subgroups have the score interval of Miettinen and "
                "Nurminen (1985).",
                "miettinen",
            )
    if plan.tests("survival"):
        side = "above" if analysis.names.is_rising else "under"
        mean = analysis.names.mean
        yield f"The {mean} is the area {side} each arm's curve, with a Wald interval."
        yield citing(
            f"The {analysis.names.hazard_ratio}, from a Cox (1972) model, and the log-rank test "
            f"cover all follow-up, {'stratified but ' if plan.strata else ''}with no covariates, "
            "and are given for comparison.",
            "cox",
        )
    if analysis.sections.milestones and not analysis.names.has_competing:
        yield citing(
            "The proportions at the milestones are Kaplan-Meier estimates, with Greenwood's "
            "variance (Kaplan and Meier 1958).",
            "kaplan",
        )
    if analysis.sections.subgroups:
        yield citing(
            "Subgroups were exploratory, and interaction was tested by Cochran's (1954) test of "
            "heterogeneity.",
            "cochran",
        )


def limitations(
    analyses: Sequence[Analysis],
    choices: str = "the weights, the period and the direction of the test",
) -> Blocks:
    """What is particular to this trial comes first."""
    limits = list(dict.fromkeys(x for analysis in analyses for x in _particular(analysis)))
    if analyses[0].plan.is_prespecified:
        limits.append(
            f"The type I error rate holds only if {choices} were chosen before the data were seen."
        )
    else:
        limits.insert(0, f"In this post hoc analysis, {choices} were not fixed in advance.")
    if any(analysis.plan.endpoint == "combined" for analysis in analyses):
        limits.append(
            "In a combined test, a gain on one endpoint can outweigh a loss on the other, so both "
            "effects matter."
        )
    yield Heading("Limitations")
    yield Bullets(limits)


def _particular(analysis: Analysis) -> Iterator[str]:
    yield from fragility(analysis)
    yield from (note.fact for note in analysis.notes if note.kind == "follow_up")
    names = analysis.names
    patients = analysis.patients
    if analysis.plan.tests("response") and any(missing := patients.missing_response.values()):
        yield f"Some patients' {names.binary} is missing: {on_each(missing, analysis.labels)}."
    if analysis.plan.tests("survival"):
        early = censored_before(patients.table, analysis.test.horizon)
        limit = (
            f"The test of {names.survival} covers only the period "
            f"{analysis.period(analysis.test.horizon)}."
        )
        if len(early):
            limit += (
                " It assumes that censoring is unrelated to the endpoints, for the "
                f"{counted(len(early), 'patient')} censored within it ({patients.by_arm(early)})."
            )
        yield limit
