"""Choices in a plan that can manufacture a benefit, because they undo the randomisation."""

from collections.abc import Iterator

import numpy as np

from survbin.analysis.comparison import Comparison
from survbin.formatting import fixed, on_each, p_clause, significant
from survbin.inference.covariates import covariate_columns
from survbin.inference.results import CombinedResult
from survbin.method.arrays import ratio, up_to
from survbin.method.normal import critical_value
from survbin.notes import Note

_BY_CHANCE = 1e-4  # that a randomised trial's covariates get the warning
_RULES = {
    "non-responder": "If a missing response counts as no response",
    "unknown": "If a missing response is treated as unknown",
}


def exclusion(comparison: Comparison) -> Iterator[Note]:
    patients = comparison.patients
    names = comparison.names
    missing = patients.missing_response
    if comparison.plan.response.missing != "exclude" or not any(missing.values()):
        return
    left_out = patients.everybody[~patients.everybody["recorded"]]
    sentences = [
        "The plan excludes patients with a missing response "
        f"({on_each(missing.values(), comparison.arms)}). Those who fare worst are seldom "
        "assessed, so the comparison is no longer randomised."
    ]
    if left_out.empty:
        sentences.append("Their survival cannot be read.")
    else:
        with_event = patients.by_arm(left_out[left_out["status"] == 1])
        sentences.append(f"Among those left out, the number {_with(names.event)} is {with_event}.")
    if "competing" in left_out and not left_out.empty:
        competed = patients.by_arm(left_out[left_out["competing"] == 1])
        sentences.append(f"The number {_with(names.competing)} is {competed}.")
    if everybody := comparison.unselected:
        estimate, lower, upper = map(fixed, everybody.restricted_mean_difference)
        sentences.append(
            f"Among all patients, the {names.difference} in {names.mean_in_full} is {estimate} "
            f"{comparison.plan.unit} ({lower} to {upper})."
        )
    sentences += _under_other_rules(comparison)
    yield Note(" ".join(sentences), "exclusion")


def _with(event: str) -> str:
    return "who died" if event == "death" else f"with {event}"


def unknown_responses(comparison: Comparison) -> Iterator[Note]:
    """Those who die before assessment are not like those who were assessed."""
    plan = comparison.plan
    names = comparison.names
    if plan.response.missing != "unknown":
        return
    patients = comparison.patients.everybody.query("analysed")
    is_bad = (patients["status"] == 1) & (not names.good)
    if "competing" in patients and not names.competing_good:
        is_bad |= patients["competing"] == 1
    unknown = ~patients["recorded"]
    taub = comparison.test.settings.taub
    early = taub or patients["time"][is_bad & ~unknown].quantile(0.25)
    fared_badly = unknown & is_bad & up_to(patients["time"], np.nan_to_num(early, nan=np.inf))
    if not fared_badly.any():
        return
    what = "died" if names.is_death and not names.has_competing else "had an unfavourable event"
    sentence = (
        f"Of the {unknown.sum():,} patients whose response is treated as unknown, "
        f"{fared_badly.sum():,} {what} by {f'{taub:g}' if taub else significant(early)} "
        f"{plan.unit}: {comparison.patients.by_arm(patients[fared_badly])}. Leaving them out of "
        "the response can manufacture a benefit, since they are not like those who were assessed."
    )
    yield Note(" ".join([sentence, *_under_other_rules(comparison)]), "unknown_response")


def imbalances(comparison: Comparison) -> Iterator[Note]:
    """A covariate that treatment has changed carries part of the effect, or its opposite."""
    covariates = comparison.plan.covariates
    if comparison.unadjusted is None:
        return
    fit = comparison.runner.fit().fit
    for name in covariates:
        values = {name: comparison.patients.baseline(name)}
        columns, _ = covariate_columns(values, fit.trial.patients)
        if columns is None:
            continue
        part = fit.strata.means(columns)
        z = np.abs(ratio(part.difference, np.sqrt(part.variance))).max()
        if z > critical_value(_BY_CHANCE / len(covariates) / len(columns), "two-sided"):
            z = np.abs(ratio(part.difference, np.sqrt(part.unpooled_variance))).max()
            yield Note(
                f"The covariate {comparison.labels.column(name)} differs between the arms by "
                f"{fixed(z, 1)} standard errors, which randomisation cannot explain. If it was "
                "measured after randomisation, adjusting for it can manufacture an effect. Without "
                f"the covariates, {_results(comparison.unadjusted.test, comparison)}.",
                "imbalance",
                "If it was, remove it from the plan.",
            )


def _under_other_rules(comparison: Comparison) -> list[str]:
    return [
        f"{_RULES[str(rule.value)]}, {_results(rule.result, comparison)}."
        for rule in comparison.sensitivity
        if rule.choice == "missing" and rule.result and not rule.planned
    ]


def _results(test: CombinedResult, comparison: Comparison) -> str:
    result = fixed(test.statistic)
    if not comparison.runner.is_sequential:
        result += f" ({p_clause(test.pvalue)})"
    if comparison.plan.endpoint != "combined":
        return f"z is {result}"
    return (
        f"the combined z is {result}, and that for {comparison.names.binary} "
        f"{fixed(test.binary.statistic)}"
    )
