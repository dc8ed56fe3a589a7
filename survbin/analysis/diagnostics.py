"""Where a trial makes the method's assumptions look doubtful."""

from collections.abc import Iterator

import numpy as np

from survbin.analysis.result import Analysis, Doubt
from survbin.analysis.selection import by_arm, exclusion, imbalances, on_each, unknown_responses
from survbin.formatting import counted, fixed, significant
from survbin.inference.kaplan_meier import KaplanMeier, curve_of
from survbin.inference.results import CombinedResult
from survbin.inference.sequential.monitoring import WARNINGS
from survbin.inference.small_samples import reasons_in
from survbin.method.moments import as_benefit
from survbin.notes import kind_of, of_kind
from survbin.reading.cohort.arms import NOT_COMPARED
from survbin.reading.cohort.patients import with_known_response
from survbin.reading.plans.plan import Plan

# Conventions for when to look twice. They are not tests.
_FEWEST_AT_RISK = 10
_FEWEST_IN_A_CELL = 5
_SMALLEST_LEAD = 0.03


BESIDE_THE_HEADLINE = (
    "harm",
    "competing",
    "unused_data",
    "exclusion",
    "unknown_response",
    "imbalance",
)


def diagnostics(analysis: Analysis, in_family: bool = False) -> tuple[Doubt, ...]:
    plan = analysis.plan
    patients = analysis.patients
    test = analysis.normal
    table = patients.table
    curves = {
        label: curve_of(table[table["treat"] == arm]) for arm, label in enumerate(analysis.labels)
    }
    found = {
        "harm": _harm(analysis),
        "competing": of_kind(patients.warnings, "competing"),
        "unused_data": (),  # holds its place among those beside the headline, which come first
        "exclusion": exclusion(analysis),
        "unknown_response": unknown_responses(analysis),
        "imbalance": imbalances(analysis),
        **{
            kind: of_kind(analysis.looks.notes if analysis.looks else (), kind) for kind in WARNINGS
        },
        "data": [x for x in patients.warnings if kind_of(x) != "competing"],
        "unused": of_kind(analysis.notes, "unused"),
        "covariates": of_kind(analysis.notes, "few_for_covariates"),
        "crossing": _crossing(curves, test, plan.unit),
        "few_at_risk": _few_at_risk(curves, test.settings.tau, plan.unit),
        "few_responders": _few_responders(analysis),
        "censored_early": _censored_early(analysis, test.settings.taub, plan.unit),
        "small_sample": analysis.looks.doubts
        if analysis.looks
        else _small_sample(test, plan, in_family),
        "multiplicity": () if in_family else _other_arms(analysis),
        "method": _published_covariance(test.settings.method),
    }
    return tuple(Doubt(kind, message) for kind, messages in found.items() for message in messages)


def _harm(analysis: Analysis) -> Iterator[str]:
    control, treatment = analysis.labels
    names = analysis.names
    for harm in analysis.harms:
        effects = (
            analysis.unselected
            if harm.among_everybody and analysis.unselected
            else analysis.effects
        )
        ratio = effects.hazard_ratio.estimate
        detail = {
            "planned": "",
            "mean": ", by the restricted mean",
            "log-rank": ", by the log-rank test over all follow-up",
            "area": ", by the area between the curves over all follow-up",
            "unused": ", by the log-rank test with the events that no look has used",
        }[harm.scope]
        size = f"; hazard ratio {fixed(ratio)}" if harm.scope == "log-rank" and ratio > 0 else ""
        if harm.endpoint == "competing" and effects.competing:
            size = "; {treatment:,} events against {control:,}".format(**effects.competing.events)
        yield (
            f"{'Among all patients, ' * harm.among_everybody}{treatment} does worse than {control} "
            f"on {getattr(names, harm.endpoint)}{detail} (z = {fixed(harm.z)}{size}). This harm is "
            "nominally significant, and no gain elsewhere makes it less so."
        )


def _crossing(curves: dict[str, KaplanMeier], test: CombinedResult, unit: str) -> Iterator[str]:
    """Curves touch by chance, so each arm must lead by a margin and by a standard error.

    All follow-up is searched, but beyond the window only while the curves are well known.
    """
    control, treatment = curves.values()
    times = np.unique([0, *control.time, *treatment.time])
    well_known = np.minimum(control.at_risk(times), treatment.at_risk(times)) >= _FEWEST_AT_RISK
    times = times[well_known | (times < test.horizon)]
    gap = as_benefit(treatment.at(times) - control.at(times), test.settings.good)
    error = np.sqrt(control.variance(times) + treatment.variance(times))
    gap[np.abs(gap) < np.maximum(error, _SMALLEST_LEAD)] = 0
    if gap.size and gap.min() < 0 < gap.max():
        peaks = sorted(zip((gap.argmin(), gap.argmax()), curves, strict=True))
        first, second = (
            f"{label} is ahead by {fixed(100 * abs(gap[i]), 0)} percentage points at "
            f"{significant(times[i])} {unit}"
            for i, label in peaks
        )
        yield (
            f"The {'survival ' * (not test.settings.good)}curves cross: {first}, and {second}. "
            "Gains and losses offset each other, so the test's result depends on the weight "
            "function and on τ."
        )


def _few_at_risk(curves: dict[str, KaplanMeier], tau: float, unit: str) -> Iterator[str]:
    at_risk = [int(curve.at_risk(tau)) for curve in curves.values()]
    if min(at_risk) < _FEWEST_AT_RISK:
        yield (
            f"Few patients are at risk at τ = {tau:g} {unit}: {on_each(at_risk, curves)}. The "
            "ends of the curves are imprecise; compare the sensitivity analyses with an earlier τ."
        )


def _few_responders(analysis: Analysis) -> Iterator[str]:
    table = with_known_response(analysis.patients.table)
    for value, name in ((1, "responders"), (0, "non-responders")):
        own = table[table["binary"] == value]
        if np.bincount(own["treat"], minlength=2).min() < _FEWEST_IN_A_CELL:
            yield (
                f"There are few {name}: {by_arm(analysis, own)}. The test of response, and its "
                "correlation with that of survival, rest on these few patients, and the "
                "correlation's interval may be far too narrow."
            )


def _censored_early(analysis: Analysis, taub: float | None, unit: str) -> Iterator[str]:
    table = analysis.patients.table
    if taub is None or "response_time" in table:
        return
    table = with_known_response(table)
    early = table[(table["status"] + table.get("competing", 0) == 0) & (table["time"] < taub)]
    if len(early):
        yield (
            f"Follow-up ended before response was due, at {taub:g} {unit}, for "
            f"{counted(len(early), 'patient')} without an event: {by_arm(analysis, early)}. The "
            "method takes every patient's response as known, so check how theirs was decided. If "
            "the time of each response is on record, name its column as `time` under [response], "
            "and these patients are then censored for response."
        )


def _small_sample(test: CombinedResult, plan: Plan, in_family: bool) -> Iterator[str]:
    if test.trial is None or plan.by_permutation:
        return
    if reasons := reasons_in(
        test.settings.fit_trial(test.trial),
        test.correlation,
        test.settings.wb if in_family else 0.5,
    ):
        remedy = (
            "Check its p-value with the permutation test, in a plan of its own."
            if in_family
            else "Where the two differ, prefer the permutation p-value."
            if plan.permutation
            else "Prefer the permutation test: add a line [permutation] to the plan, or rest the "
            'conclusion on it with pvalue = "permutation" under [test].'
        )
        yield f"The normal approximation may be poor, because {', and '.join(reasons)}. {remedy}"


def _other_arms(analysis: Analysis) -> Iterator[str]:
    if others := of_kind(analysis.patients.notes, NOT_COMPARED):
        yield (
            f"The plan compares two arms of a larger trial. {others[0]} If those are tested too, "
            "the error rates add up. To control the familywise error rate, give each comparison "
            "as a [[hypothesis]] in one plan."
        )


def _published_covariance(method: str) -> Iterator[str]:
    if method != "influence":
        yield (
            f'The plan sets method = "{method}", which is meant for reproducing earlier results. '
            "With associated endpoints the test may not keep its level; the default corrects the "
            "covariance."
        )
