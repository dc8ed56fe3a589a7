"""Where a trial makes the method's assumptions look doubtful."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from survbin.formatting import counted, fixed, significant
from survbin.inference.kaplan_meier import KaplanMeier, kaplan_meier
from survbin.inference.results import CombinedResult
from survbin.inference.small_samples import reasons_to_permute
from survbin.method.arrays import Floats
from survbin.reading.cohort.patients import Cohort
from survbin.reading.plans.plan import Plan

# Conventions for when to look twice. They are not tests.
_FEWEST_AT_RISK = 10
_FEWEST_IN_A_CELL = 5
_SMALLEST_LEAD = 0.03


class Doubt(NamedTuple):
    """A warning: a fixed word for programs, and plain text for people."""

    kind: str
    message: str


def doubts(plan: Plan, patients: Cohort, test: CombinedResult) -> tuple[Doubt, ...]:
    table = patients.table
    curves = {
        label: kaplan_meier("time", "status", data=table[table["treat"] == arm])
        for arm, label in enumerate((patients.control, patients.treatment))
    }
    found = {
        "data": patients.warnings,
        "crossing": _crossing(curves, test, plan.unit),
        "few_at_risk": _few_at_risk(curves, test.settings.tau, plan.unit),
        "few_responders": _few_responders(patients),
        "censored_early": _censored_early(patients, test.settings.taub, plan.unit),
        "small_sample": _small_sample(patients, plan),
        "method": _published_covariance(test.settings.method),
    }
    return tuple(Doubt(kind, message) for kind, messages in found.items() for message in messages)


def _crossing(curves: dict[str, KaplanMeier], test: CombinedResult, unit: str) -> Iterator[str]:
    """Curves touch by chance, so each arm must lead by a margin and by a standard error."""
    control, treatment = curves.values()
    start = test.settings.tau0
    times = np.unique([start, *control.time, *treatment.time])
    times = times[(times >= start) & (times < test.horizon)]
    gap = treatment.at(times) - control.at(times)
    error = np.sqrt(_variance(control, times) + _variance(treatment, times))
    gap[np.abs(gap) < np.maximum(error, _SMALLEST_LEAD)] = 0
    if gap.size and gap.min() < 0 < gap.max():
        peaks = sorted(zip((gap.argmin(), gap.argmax()), curves, strict=True))
        first, second = (
            f"{label} is ahead by {fixed(100 * abs(gap[i]), 0)} percentage points at "
            f"{significant(times[i])} {unit}"
            for i, label in peaks
        )
        yield (
            f"The survival curves cross: {first}, and {second}. Gains and losses offset each "
            "other in the test, so its result depends on the weight and on τ."
        )


def _variance(curve: KaplanMeier, times: Floats) -> Floats:
    greenwood = np.where(curve.survival > 0, curve.log_variance, 0) * curve.survival**2
    return np.append(0, greenwood)[np.searchsorted(curve.time, times, side="right")]


def _few_at_risk(curves: dict[str, KaplanMeier], tau: float, unit: str) -> Iterator[str]:
    at_risk = {label: int(curve.at_risk(tau)) for label, curve in curves.items()}
    if min(at_risk.values()) < _FEWEST_AT_RISK:
        yield (
            f"Few patients are at risk at τ = {tau:g} {unit}: {_by_arm(at_risk)}. The ends of the "
            "curves are imprecise; compare the sensitivity analyses with an earlier τ."
        )


def _few_responders(patients: Cohort) -> Iterator[str]:
    for value, name in ((1, "responders"), (0, "non-responders")):
        counts = _count(patients, patients.table["binary"].to_numpy() == value)
        if min(counts.values()) < _FEWEST_IN_A_CELL:
            yield (
                f"There are few {name}: {_by_arm(counts)}. The test of response, and its "
                "correlation with that of survival, rest on these few patients."
            )


def _censored_early(patients: Cohort, taub: float | None, unit: str) -> Iterator[str]:
    if taub is None:
        return
    table = patients.table
    counts = _count(patients, ((table["status"] == 0) & (table["time"] < taub)).to_numpy())
    if total := sum(counts.values()):
        yield (
            f"Follow-up ended before response was due, at {taub:g} {unit}, for "
            f"{counted(total, 'patient')} without an event: {_by_arm(counts)}. The method takes "
            "every patient's response as known, so check how theirs was decided."
        )


def _small_sample(patients: Cohort, plan: Plan) -> Iterator[str]:
    table = patients.table
    treated = int(table["treat"].sum())
    if reasons := reasons_to_permute(len(table) - treated, treated, table["binary"].mean()):
        remedy = (
            "Where the two differ, prefer the permutation p-value."
            if plan.permutation
            else "Prefer the permutation test: add a line [permutation] to the plan."
        )
        yield f"The normal approximation may be poor, because {', and '.join(reasons)}. {remedy}"


def _published_covariance(method: str) -> Iterator[str]:
    if method != "influence":
        yield (
            f'The plan sets method = "{method}", which is meant for reproducing earlier results. '
            "With associated endpoints the test may not keep its level; the default corrects the "
            "covariance."
        )


def _count(patients: Cohort, chosen: np.ndarray) -> dict[str, int]:
    counts = np.bincount(patients.table["treat"][chosen], minlength=2)
    return {patients.control: int(counts[0]), patients.treatment: int(counts[1])}


def _by_arm(counts: dict[str, int]) -> str:
    return " and ".join(f"{count:,} on {label}" for label, count in counts.items())
