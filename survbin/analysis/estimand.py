"""The question that a plan asks, and the rule by which it is answered.

Both follow from the plan alone. The protocol and the report give these same sentences.
"""

from collections.abc import Iterator

from survbin.analysis.decisions import significance
from survbin.analysis.labels import Labels
from survbin.analysis.vocabulary import Vocabulary, event_in_full, response_values, unlike_the_mean
from survbin.formatting import UNNAMED_ARMS, capitalised
from survbin.inference.results import SIDES
from survbin.reading.plans.keys import listed
from survbin.reading.plans.plan import Plan

_MISSING = {
    "non-responder": "counts as a non-responder (composite strategy).",
    "unknown": "is left out of the comparison of response, and is taken to be like those who were "
    "assessed (hypothetical strategy).",
    "exclude": "is excluded from both endpoints. That is no strategy of ICH E9(R1), and the "
    "comparison is then no longer randomised.",
}


def estimand(plan: Plan) -> dict[str, str]:
    """The five attributes of ICH E9(R1). The plan's own words never hide what it analyses."""
    names = Vocabulary.of(plan)
    control, treatment = Labels(plan).arms
    stated = plan.estimand or {}
    population = [stated["population"]] if "population" in stated else []
    if plan.population:
        population.append(f"The randomised {Labels(plan).patients(plan.population)} are analysed.")
    if plan.response.missing == "exclude":
        population.append("Patients with a missing response are excluded.")
    intercurrent = list(_intercurrent(plan, names))
    other_events = stated.get(
        "intercurrent_events",
        f"{'Other' if intercurrent else 'Intercurrent'} events, such as a change of therapy, are "
        "ignored, and any follow-up after them counts (treatment policy strategy).",
    )
    return {
        "population": " ".join(population) or "All randomised patients.",
        "treatments": stated.get("treatments")
        or f"{capitalised(treatment)}, compared with {control}.",
        "variables": stated.get("variables") or " ".join(variables(plan)),
        "intercurrent_events": " ".join([*intercurrent, other_events]),
        "summary_measure": stated.get("summary_measure") or _summary_measure(plan, names),
    }


def variables(plan: Plan) -> Iterator[str]:
    names = Vocabulary.of(plan)
    if plan.tests("response"):
        counted = " or ".join(response_values(plan)) or "whether the patient responds"
        taub = plan.settings.taub
        by = "" if taub is None else f", by {taub:g} {plan.unit}"
        yield f"{names.title('binary')}: {counted}{by}."
    if plan.tests("survival"):
        event = event_in_full(plan)
        yield f"{names.title('survival')}: the time from randomisation until {event}."
        if not names.is_death:
            yield names.direction


def hypothesis_for_clinicians(labels: Labels) -> str:
    """As `hypothesis_in_words`, but with no word on the file's variables."""
    plan = labels.plan
    sentences = [_who_is_compared(labels), *variables(plan)]
    if plan.tests("survival"):
        sentences.append(f"It is compared {plan.settings.window} {plan.unit}.")
    return " ".join(sentences)


def _who_is_compared(labels: Labels) -> str:
    plan = labels.plan
    control, treatment = labels.arms
    if (control, treatment) == UNNAMED_ARMS:
        control, treatment = (
            f"arm {' + '.join(labels.levels(plan.arms.column, listed(values)))}"
            for values in (plan.arms.control, plan.arms.treatment)
        )
    patients = "all randomised patients"
    if plan.population:
        patients = f"the {labels.patients(plan.population)}"
    if plan.tests("response") and plan.response.missing == "exclude":
        patients += ", except those with a missing response"
    return f"“{plan.hypothesis}” compares {treatment} with {control}, in {patients}."


def hypothesis_in_words(labels: Labels) -> str:
    """Its patients, its event, its unit, and whether sooner or later is better."""
    plan = labels.plan
    names = Vocabulary.of(plan)
    sentences = [_who_is_compared(labels)]
    if plan.tests("response"):
        response = plan.response
        by = f", by {plan.settings.taub:g} {plan.unit}" if response.time else ""
        meaning = labels.holding(response.column, response.responder, response.source)
        sentences.append(f"A patient has responded if {meaning}{by}. More responses are better.")
    if plan.tests("survival"):
        survival = plan.survival
        meaning = labels.holding(survival.status, survival.event, survival.source)
        recorded = f", recorded in {survival.recorded_in}" if survival.recorded_in else ""
        sentences.append(
            f"For {names.survival}, the event has occurred if {meaning}. Its time is "
            f"{labels.follow_up()}{recorded}. It is compared {plan.settings.window} {plan.unit}, "
            f"and {'sooner' if names.good else 'later'} is better."
        )
        if survival.competing:
            meaning = labels.holding(survival.status, survival.competing)
            sentences.append(f"A competing event has occurred if {meaning}.")
            sentences.append(names.on_the_competing_event)
    return " ".join([*sentences, f"The test is {SIDES[plan.settings.alternative]}."])


def _intercurrent(plan: Plan, names: Vocabulary) -> Iterator[str]:
    if names.has_competing:
        yield (
            f"{capitalised(names.competing)} prevents {names.event}. The patient is then not "
            f"censored, but stays in the analysis without {names.event} (composite strategy)."
        )
    elif names.good and plan.tests("survival"):
        yield (
            "No competing event is specified, so a patient who dies first is censored, as if "
            f"{names.event} could still come (hypothetical strategy)."
        )
    if not plan.tests("response"):
        return
    if plan.response.time and names.good:
        yield (
            f"Follow-up for {names.binary} ends with {names.any_event}, even if it is good: only "
            "a response that comes first is counted (while-on-observation strategy). Dropout "
            "before a response is censored (hypothetical strategy)."
        )
    elif plan.response.time:
        yield (
            f"{capitalised(names.any_event)} before a response counts as no response (composite "
            "strategy). Dropout before a response is censored (hypothetical strategy)."
        )
    rule = "non-responder" if plan.response.present else plan.response.missing
    cause = "dropout" if names.good else "early death or dropout"
    if plan.response.time and rule == "non-responder":
        if not plan.response.present:
            yield "A patient with a missing response is taken not to have responded while followed."
    elif rule:
        yield f"A patient with a missing response, as after {cause}, {_MISSING[rule]}"
    else:
        yield "Every patient is to be assessed for response, so there is no rule for a missing one."


def _summary_measure(plan: Plan, names: Vocabulary) -> str:
    measures = []
    if plan.tests("response"):
        measures.append(f"the {names.response_rate}")
    if plan.tests("survival"):
        measures.append(f"the {names.mean_in_full} {plan.settings.window} {plan.unit}")
    sentence = f"The difference between the arms in {', and in '.join(measures)}."
    if plan.tests("survival") and not plan.has_one_tau:
        sentence += " That is the period of the final analysis; each interim analysis has its own."
    if plan.tests("survival") and (how := unlike_the_mean(plan)):
        sentence += f" The test of {names.survival} {how}."
    return sentence


def level(plan: Plan) -> str:
    return f"{SIDES[plan.settings.alternative]} significance level of {plan.alpha:g}"


def definition_of_the_test(plan: Plan, is_done: bool) -> str:
    """What the statistic is made of: in the past for a report, and in the future for a protocol."""
    names = Vocabulary.of(plan)
    settings = plan.settings
    rates = "the standardised difference in response rates"
    area = f"the standardised area between the {names.curves} {settings.window} {plan.unit}"
    if plan.endpoint == "combined":
        start = "At the final analysis, the" if len(plan.looks) > 1 else "The"
        gives = "gave" if is_done else "will give"
        if is_done and len(plan.looks) > 1:  # the final analysis may be still to come
            gives = "gives"
        return (
            f"{start} combined test {gives} weight {settings.wb:g} to {rates}, and weight "
            f"{settings.ws:g} to {area}."
        )
    verb = "was" if is_done else "will be"
    return f"The test statistic {verb} {area if plan.tests('survival') else rates}."


def claim_rule(plan: Plan) -> str:
    """When the effect on one endpoint is statistically significant."""
    significant = significance(plan)
    closed = "This closed testing procedure controls the familywise error rate"
    if not plan.is_prespecified:
        closed = "This is a closed testing procedure"
    if len(plan.looks) > 1:
        return (
            "Each endpoint has boundaries of its own, which are set in the same way as those of "
            "the combined test, and at the same significance level. The effect on an endpoint is "
            f"{significant} once both its own z and the combined z have crossed their boundaries, "
            f"at the same look or at different ones. {closed} (Marcus et al. 1976)."
        )
    return (
        f"If the combined test is {significant}, each endpoint is tested by itself at the same "
        f"level. The effect on an endpoint is {significant} only if its own test and the combined "
        f"test both are. {closed} (Marcus et al. 1976)."
    )
