"""Choices in a plan that can manufacture a benefit, because they undo the randomisation."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from survbin.analysis.result import Analysis
from survbin.formatting import fixed, joined, p_clause, significant
from survbin.inference.covariates import covariate_columns
from survbin.inference.results import CombinedResult
from survbin.method.arrays import ratio, up_to
from survbin.method.normal import critical_value

_BY_CHANCE = 1e-4  # that a randomised trial's covariates get the warning


def exclusion(analysis: Analysis) -> Iterator[str]:
    patients = analysis.patients
    missing = analysis.patients.missing_response
    if analysis.plan.response.missing != "exclude" or not any(missing.values()):
        return
    out = patients.everybody[~patients.everybody["recorded"]]
    events = "deaths" if analysis.names.times == "survival" else "events"
    sentences = [
        f"The plan excludes patients with no response on record "
        f"({on_each(missing.values(), analysis.labels)}). That selects on "
        f"{analysis.names.survival}, since those who have the event early are seldom assessed, so "
        "the comparison is no longer randomised.",
        f"The {events} left out are {by_arm(analysis, out[out['status'] == 1])}."
        if len(out)
        else "Their survival cannot be read.",
    ]
    if everybody := analysis.unselected:
        gain, lower, upper = map(significant, everybody.restricted_mean_difference)
        sentences.append(
            f"Among all patients, treatment's {'saving' if everybody.good else 'gain'} in "
            f"restricted mean {analysis.names.times} is {gain} {analysis.plan.unit} ({lower} to "
            f"{upper})."
        )
    sentences += [
        f'With missing = "{rule.value}" the combined test has {p_clause(rule.result.pvalue)}.'
        for rule in analysis.sensitivity
        if rule.choice == "missing" and rule.result and not rule.planned
    ]
    yield " ".join(sentences)


def unknown_responses(analysis: Analysis) -> Iterator[str]:
    """Those who die before assessment are not like those who were assessed."""
    plan = analysis.plan
    patients = analysis.patients.everybody
    if plan.response.missing != "unknown":
        return
    died = patients.get("competing", 0) + patients["status"] * (not plan.survival.good) > 0
    taub = analysis.test.settings.taub
    unknown = ~patients["recorded"]
    early = taub or patients["time"][died & ~unknown].quantile(0.25)
    deaths = unknown & died & up_to(patients["time"], np.nan_to_num(early, nan=np.inf))
    if not deaths.any():
        return
    what = "died" if analysis.names.times == "survival" else "had an unfavourable event"
    sentences = [
        f"Of the {unknown.sum():,} patients whose response is treated as unknown, {deaths.sum():,} "
        f"{what} by {f'{taub:g}' if taub else significant(early)} {plan.unit}: "
        f"{by_arm(analysis, patients[deaths])}. Leaving them out of the response can manufacture a "
        "benefit, since they are not like those who were assessed."
    ]
    sentences += [
        f'With missing = "{rule.value}", {_results(rule.result, analysis)}.'
        for rule in analysis.sensitivity
        if rule.choice == "missing" and rule.result and not rule.planned
    ]
    yield " ".join(sentences)


def imbalances(analysis: Analysis) -> Iterator[str]:
    """A covariate that treatment has changed carries part of the effect, or its opposite."""
    test = analysis.normal
    names = analysis.plan.covariates
    if test.trial is None or analysis.unadjusted is None:
        return
    strata = test.settings.fit_trial(test.trial).strata
    for name in names:
        columns, _ = covariate_columns(
            {name: analysis.patients.baseline(name)}, test.trial.patients
        )
        if columns is None:
            continue
        part = strata.means(columns)
        z = np.abs(ratio(part.difference, np.sqrt(part.variance))).max()
        if z > critical_value(_BY_CHANCE / len(names) / len(columns), "two-sided"):
            z = np.abs(ratio(part.difference, np.sqrt(part.unpooled_variance))).max()
            yield (
                f"The covariate {analysis.label_of(name)} differs between the arms by "
                f"{fixed(z, 1)} standard errors, which randomisation cannot explain. If it was "
                "measured after randomisation, adjusting for it can manufacture an effect: "
                "remove it from the plan. Without the covariates, "
                f"{_results(analysis.unadjusted.test, analysis)}."
            )


def by_arm(analysis: Analysis, patients: pd.DataFrame) -> str:
    return on_each(np.bincount(patients["treat"], minlength=2), analysis.labels)


def on_each(counts: Iterable[int], labels: Iterable[str]) -> str:
    return joined(f"{count:,} on {label}" for count, label in zip(counts, labels, strict=True))


def _results(test: CombinedResult, analysis: Analysis) -> str:
    p = "" if analysis.looks else f" ({p_clause(test.pvalue)})"
    return (
        f"the combined z is {fixed(test.statistic)}{p}, and that for {analysis.names.binary} "
        f"{fixed(test.binary.statistic)}"
    )
