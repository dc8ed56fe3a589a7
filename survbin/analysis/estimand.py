"""What the plan estimates, by the five attributes of ICH E9(R1). It is plain text."""

from collections.abc import Callable, Iterator, Sequence

from survbin.analysis.names import Names
from survbin.inference.settings import Settings
from survbin.reading.cohort.joining import describe
from survbin.reading.formats.values import any_of
from survbin.reading.plans.plan import Plan

_STRATEGIES = {
    "non-responder": "counts as no response, where it leaves none on record (composite strategy).",
    "unknown": "leaves the response unknown. Such patients are taken to be like those "
    "assessed (hypothetical strategy).",
    "exclude": "removes the patient from both endpoints. That is no strategy of E9(R1), "
    "and the comparison is no longer randomised.",
}
_NO_RULE = "is taken as the data record it: the plan has no rule."


def estimand(
    plan: Plan, labels: Sequence[str], settings: Settings, label: Callable[[str], str] = str
) -> dict[str, str]:
    names = Names.of(plan)
    control, treatment = labels
    unit = plan.unit
    where = {label(column): values for column, values in plan.data.where.items()}
    population = ["Patients assigned to either arm"]
    population += [f"with {describe(where)}"] if plan.data.where else []
    population += ["who have a response on record"] * (plan.response.missing == "exclude")
    responder = any_of(plan.response.responder)
    by = "" if settings.taub is None else f", by {settings.taub:g} {unit}"
    events = any_of(plan.survival.event)
    curves = "cumulative incidence" if plan.survival.competing else "Kaplan-Meier"
    return {
        "population": f"{', '.join(population)}.",
        "treatments": f"{treatment} against {control}, as given in “{label(plan.arms.column)}”.",
        "variables": (
            f"{names.title('binary')}: {responder} in “{label(plan.response.column)}”{by}. "
            f"{names.title('survival')}: the time until “{label(plan.survival.status)}” is "
            f"{events}."
        ),
        "intercurrent_events": " ".join(_intercurrent(plan, names)),
        "summary_measure": (
            f"The difference in the rate of {names.binary}, and the area between the {curves} "
            f"curves {settings.window} {unit}, with the weight function Q = "
            f"{settings.weight_in_words}. Both are marginal. The test gives them the weights "
            f"{settings.wb:g} and {settings.ws:g}."
            + " As Q depends on follow-up, the unweighted area is given too."
            * any(symbol in str(settings.weight) for symbol in "vGY")
        ),
    }


def _intercurrent(plan: Plan, names: Names) -> Iterator[str]:
    event = "Death" if names.times == "survival" else "The event"
    if plan.survival.competing:
        yield (
            f"A patient whose follow-up ends in {names.competing} counts as never having the event "
            "(composite strategy), and is not censored."
        )
    if plan.survival.good and not plan.response.time:
        event = f"The event is a good one, and does not decide {names.binary}. A lack of assessment"
        yield f"{event} {_STRATEGIES.get(str(plan.response.missing), _NO_RULE)}"
    elif plan.survival.good:
        yield (
            f"Follow-up for {names.binary} ends with the event, although that is a good one: only "
            "a response that comes first is counted (while-on-observation strategy). Dropout "
            "before one is censored (hypothetical strategy)."
        )
    elif plan.response.time:
        yield (
            f"{event} before a response counts as no response (composite strategy). Dropout before "
            "one is censored, which asks what would have happened without it (hypothetical "
            "strategy)."
        )
    else:
        strategy = _STRATEGIES.get(str(plan.response.missing), _NO_RULE)
        yield f"{event} or dropout before assessment {strategy}"
    yield (
        f"For {names.survival}, the end of follow-up is censoring. The plan allows for no other "
        "event, such as a change of therapy (treatment policy, if follow-up went on after it)."
    )
