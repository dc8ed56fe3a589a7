"""The methods, which say what was done, ready to quote. They are plain text."""

from collections.abc import Iterator

from survbin.analysis import Analysis
from survbin.analysis.record import versions
from survbin.analysis.selection import on_each
from survbin.formatting import counted, joined
from survbin.inference.results import DIRECTIONS
from survbin.inference.strata import SMALL
from survbin.method.extensions.strata import LARGE
from survbin.notes import of_kind
from survbin.reading.cohort.joining import describe
from survbin.reading.formats.values import any_of
from survbin.reading.plans.keys import listed
from survbin.reading.plans.plan import Source
from survbin.reporting.trial.looks import sequential_methods
from survbin.reporting.trial.phrases import window

_COVARIANCES = {
    "influence": "from each patient's influence values, in place of the paper's formula",
    "paper": "by the formula printed in the paper",
    "r": "as in the R package SurvBin",
}


def methods(analysis: Analysis) -> str:
    return " ".join(paragraphs(analysis))


def paragraphs(analysis: Analysis) -> list[str]:
    others = [*sequential_methods(analysis), *_other_tests(analysis)]
    return [" ".join(x) for x in (list(_test(analysis)), others, list(_estimates(analysis))) if x]


def missing_responses(analysis: Analysis) -> str:
    missing = analysis.patients.missing_response
    if not any(missing.values()):
        if of_kind(analysis.patients.warnings, "may_mean_missing"):
            return "No response was blank, but some values may stand for missing ones."
        if analysis.plan.response.present:
            return "Patients with no value on record did not respond."
        due = " whose response was due" * ("due" in analysis.patients.table)
        return f"Every patient{due} had a response on record."
    rule = {
        "exclude": "excluded from both endpoints",
        "unknown": "left out of the response and kept for survival, which assumes that the reason "
        "is unrelated to response",
    }.get(str(analysis.plan.response.missing), "counted as non-responders")
    counts = on_each((missing["control"], missing["treatment"]), analysis.labels)
    return f"Patients with no response on record ({counts}) were {rule}."


def _test(analysis: Analysis) -> Iterator[str]:
    control, treatment = analysis.labels
    plan = analysis.plan
    settings = analysis.test.settings
    yield (
        f"We compared {treatment} with {control} by the combined test of a binary and a "
        "time-to-event endpoint of Bofill Roig and Gómez Melis (2020, arXiv:2002.01369), at level "
        f"{plan.alpha:g} ({DIRECTIONS[settings.alternative]})."
    )
    yield from comparison(analysis, "combined")
    if plan.by_permutation and (asked := plan.permutation):
        yield f"P-values came from {asked.n_resamples:,} permutations (seed {asked.seed})."
    form = " in its consonant form (Bittman et al. 2009)" if plan.consonant else ""
    yield f"Each endpoint was then tested by closed testing{form}."


def comparison(analysis: Analysis, endpoint: str) -> Iterator[str]:
    """How one z was found: that of "response", of "survival", or the "combined" one."""
    if where := analysis.plan.data.where:
        yield f"The analysis population was that with {analysis.condition(where)}."
    if endpoint != "survival":
        yield from _response(analysis)
    if endpoint != "response":
        yield from _survival(analysis)
    yield from _statistic(analysis, endpoint)
    yield from _adjustment(analysis)


def _response(analysis: Analysis) -> Iterator[str]:
    plan = analysis.plan
    settings = analysis.test.settings
    due = "" if settings.taub is None else f", assessed by {settings.taub:g} {plan.unit}"
    due = f", at any visit{due}" if plan.response.any_visit else due
    yield (
        f"{analysis.names.title('binary')} was defined as {any_of(plan.response.responder)} in "
        f"{analysis.source_of(plan.response.column)}{_rows(plan.response.source)}{due}."
    )
    if plan.response.time:
        yield (
            f"Its time was taken from {analysis.source_of(plan.response.time)}, and the "
            f"probability of responding by {settings.taub:g} {plan.unit} estimated by the method "
            "of Aalen and Johansen, with the survival event competing. This assumes that within "
            "an arm the end of follow-up is unrelated to response."
        )
    yield missing_responses(analysis)


def _survival(analysis: Analysis) -> Iterator[str]:
    survival = analysis.plan.survival
    ends = " or else ".join(map(analysis.label_of, listed(survival.end or [])))
    time = (
        f"taken from {analysis.source_of(survival.time)}"
        if survival.time
        else f"counted from {analysis.label_of(str(survival.start))} to {ends}"
    )
    unnamed = "The time to the event" if survival.good else "Survival time"
    yield (
        f"{analysis.names.title('survival') if survival.name else unnamed} was "
        f"{time}{_rows(survival.source)}, with an event where "
        f"{analysis.label_of(survival.status)} was {any_of(survival.event)}."
    )
    if survival.good:
        yield "The event was a wanted one, so that a shorter time counted as better."
    if survival.competing:
        yield (
            f"Where it was {any_of(survival.competing)}, that was a competing event. Each arm's "
            "cumulative incidence was estimated by the method of Aalen and Johansen, and the "
            "hazard ratio and log-rank test are cause-specific."
        )


def _statistic(analysis: Analysis, endpoint: str) -> Iterator[str]:
    plan = analysis.plan
    settings = analysis.test.settings
    curves = "cumulative incidence" if plan.survival.competing else "Kaplan-Meier"
    rates = "the standardised difference in response rates"
    area = (
        f"the standardised area between the {curves} curves "
        f"{window(analysis, analysis.test.horizon)}, weighted by Q = "
        f"{settings.weight_in_words}"
    )
    if endpoint == "combined":
        yield f"The test gave weight {settings.wb:g} to {rates} and {settings.ws:g} to {area}."
    else:
        own = area if settings.ws else rates
        yield f"The statistic was {own}, with the {settings.var_est} variance."
    if endpoint == "response":
        return
    if analysis.test.horizon < settings.tau:
        yield (
            f"The plan set τ at {settings.tau:g} {plan.unit}, but the comparison ended earlier, "
            "with the follow-up of one arm."
        )
    if settings.extrapolate:
        yield "A curve that ended earlier was carried forward."
    if endpoint == "combined":
        yield (
            f"Variances were {settings.var_est}, and the covariance of the two statistics was "
            f"estimated {_COVARIANCES[settings.method]}."
        )


def _adjustment(analysis: Analysis) -> Iterator[str]:
    plan = analysis.plan
    if plan.strata:
        yield f"Tests and differences were stratified by {analysis.labels_of(plan.strata)}."
        if analysis.strata is not None and (analysis.strata["remark"] == SMALL).any():
            yield (
                f"Strata with under {LARGE} patients in an arm shared one pair of curves, from "
                "which pseudo-values were compared within each stratum."
            )
    if plan.covariates:
        yield (
            f"The differences were adjusted for {analysis.labels_of(plan.covariates)} by "
            "randomisation-based covariance adjustment (Koch et al. 1998). This assumes no model, "
            "but only that the "
            "covariates were fixed before randomisation; the effects remain those in the whole "
            "population. A missing number was filled with the mean of both arms, and a missing "
            "value of any kind was marked by an indicator."
        )


def _rows(source: Source | None) -> str:
    return f" (records with {describe(source.where)})" if source and source.where else ""


def _other_tests(analysis: Analysis) -> Iterator[str]:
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


def _estimates(analysis: Analysis) -> Iterator[str]:
    is_plain = not (analysis.plan.covariates or analysis.plan.response.time)
    yield (
        f"Effects are given with two-sided {100 * analysis.plan.confidence:g}% confidence "
        "intervals, which are not adjusted for multiplicity. That of the difference in response "
        f"rates is {'Miettinen and Nurminen' if is_plain else 'Wald'}'s. The log-rank test and "
        "Cox's hazard ratio, over all follow-up and with no covariates, are given for comparison."
    )
    if analysis.sections.milestones and not analysis.effects.competing:
        yield "Milestones are Kaplan-Meier estimates, with Greenwood's variance."
    if analysis.sections.subgroups:
        yield "Subgroups were exploratory, and interaction was tested by Cochran's Q."
    yield f"The analysis used survbin {versions()['survbin']}."
