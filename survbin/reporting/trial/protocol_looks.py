"""The interim analyses as a protocol must fix them: their triggers, tests and boundaries."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from survbin.analysis.decisions import boundary_name
from survbin.analysis.trial_design import PlannedTrial
from survbin.analysis.vocabulary import Vocabulary, which_event
from survbin.formatting import fixed, joined, p_value, percent, rounded
from survbin.method.normal import pvalue
from survbin.reporting.trial import methods
from survbin.reporting.trial.blocks import Blocks, Heading, Paragraph, Table, table_of
from survbin.reporting.trial.looks import (
    boundary,
    has_other_boundaries,
    other_boundaries,
    spending_words,
    trigger,
)
from survbin.reporting.trial.planned_test import WEIGHT_SYMBOLS
from survbin.simulation.sequential_formula import InterimDesign

_WEIGHT = "Weight function Q"


def looks(trial: PlannedTrial) -> Blocks:
    if not (trial.has_looks and trial.interim):
        return
    yield Heading("Interim analyses")
    for paragraph in methods.paragraph(_spending(trial)):
        yield replace(paragraph, table="schedule")
    yield Paragraph(" ".join(_decisions(trial)), table="boundaries")
    schedule = schedule_table(trial, trial.interim)
    origin = "A look's time counts from the first randomisation"
    if start := (trial.plan.design or {}).get("start"):
        origin = f"The first patient is assumed to be randomised on {start}"
    caption = f"{origin}; τ counts from each patient's randomisation.{which_event(trial.plan)}"
    if "Information fraction" in schedule.index:
        caption += " The information fraction sets how much of alpha is spent by a look."
        caption += _fractions_by_events(trial)
    if _WEIGHT in schedule.index:
        caption += f" {WEIGHT_SYMBOLS}"
    yield Table(schedule, "The time and the test of each analysis.", "schedule", [caption])
    yield Table(
        boundaries_table(trial, trial.interim),
        "The projected boundaries, and what is expected at each analysis.",
        "boundaries",
        [
            "The boundaries are on the scale of z, with their nominal p-values in brackets.",
            which_event(trial.plan),
        ],
    )
    if note := _last_boundary(trial, trial.interim):
        yield Paragraph(note)


def _fractions_by_events(trial: PlannedTrial) -> str:
    plan = trial.plan
    assert plan.interim is not None
    counted = [f"{k}" for k, look in enumerate(plan.looks[:-1], 1) if "fraction" not in look]
    if not counted:
        return " It is fixed in advance, and need not equal the share of the data then available."
    planned = plan.interim.options.get("planned_events") or plan.looks[-1].get("events")
    return (
        f" At look{'s' if counted[1:] else ''} {joined(counted)}, the information fraction will be "
        f"the number of {Vocabulary.of(plan).events} divided by the planned total"
        f"{f' of {planned:,g}' if planned else ''}; the table gives its expected value."
    )


def _spending(trial: PlannedTrial) -> methods.Sentences:
    plan = trial.plan
    assert plan.interim is not None
    spending = spending_words(plan.interim.options, trial.settings.alternative)
    yield methods.citing(
        f"Alpha will be spent over the looks {spending.text}.",
        *spending.cites,
    )
    yield (
        "At each look, the boundaries will be calculated from the estimated correlation between "
        "the looks so far, given the boundaries that were applied at the earlier ones. A look will "
        "compare the response of the patients who were randomised at least "
        f"{rounded(trial.settings.taub or 0)} {plan.unit} before it."
    )
    if plan.interim.options.get("correct_skewness"):
        yield methods.citing(
            "The z for response will be corrected for its skewness (Hall 1992).", "hall"
        )


def _decisions(trial: PlannedTrial) -> Iterator[str]:
    limit = boundary_name(trial.settings.alternative)
    yield f"If the combined z crosses its {limit}, the null hypothesis is rejected."
    yield from other_boundaries(trial.plan)
    yield (
        "After any crossing, the monitoring committee recommends whether the trial stops. If it "
        "goes on, a claim on an endpoint can still be made at a later look."
    )


def _has(trial: PlannedTrial, key: str) -> bool:
    return any(key in look for look in trial.plan.looks)


def _columns(trial: PlannedTrial) -> list[str]:
    return [f"Look {k}" for k in range(1, len(trial.plan.looks) + 1)]


def schedule_table(trial: PlannedTrial, expected: InterimDesign) -> pd.DataFrame:
    plan = trial.plan
    tests = plan.settings_of_looks
    rows = {"Performed at": [trigger(plan, look) for look in plan.looks]}
    if expected.rules is not None and not expected.rules["fraction"].isna().all():
        rows["Information fraction"] = list(map(fixed, expected.rules["fraction"]))
    rows |= {
        f"End of the comparison (τ), {plan.unit}": [rounded(test.tau) for test in tests],
        "Weight of response": [f"{test.wb:g}" for test in tests],
    }
    if len(set(weights := [str(test.weight) for test in tests])) > 1:
        rows[_WEIGHT] = weights
    return table_of(rows, _columns(trial))


def boundaries_table(trial: PlannedTrial, expected: InterimDesign) -> pd.DataFrame:
    plan = trial.plan
    names = Vocabulary.of(plan)
    alternative = trial.settings.alternative
    table = expected.looks

    def with_pvalue(limit: float) -> str:
        if math.isinf(limit):
            return "none"
        nominal = pvalue(limit, "two-sided" if alternative == "two-sided" else "greater")
        return f"{boundary(limit, alternative, 3)} ({p_value(float(nominal))})"

    limit = boundary_name(trial.settings.alternative).capitalize()
    rows = {
        "Cumulative alpha spent": list(map(p_value, table["spent"])),
        f"{limit} for the combined z": list(map(with_pvalue, table["boundary"])),
    }
    if expected.rules is not None:
        rows[f"{limit} for {names.binary}"] = list(map(with_pvalue, expected.rules["binary"]))
        rows[f"{limit} for {names.survival}"] = list(map(with_pvalue, expected.rules["survival"]))
    if _has(trial, "futility"):
        sign = -1 if alternative == "less" else 1
        rows["Futility boundary"] = [fixed(sign * x.get("futility", math.nan)) for x in plan.looks]
    if _has(trial, "harm"):
        rows["Harm boundary"] = [fixed(x.get("harm", math.nan)) for x in plan.looks]
    rows |= {
        f"Expected time, {plan.unit}": list(map(rounded, table["at"])),
        "Expected patients": [fixed(x, 0) for x in table["patients"]],
        f"Expected {names.events}": [fixed(x, 0) for x in table["events"]],
        f"Probability that the combined z first crosses its {limit.lower()}": list(
            map(percent, table["efficacy"])
        ),
    }
    if has_other_boundaries(plan):
        early = map(percent, table["stop"].iloc[:-1])
        rows["Probability of stopping early, for any reason"] = [*early, "–"]
    return table_of(rows, _columns(trial))


def _last_boundary(trial: PlannedTrial, expected: InterimDesign) -> str:
    """A reader will query a last boundary that seems to pay nothing for the earlier looks."""
    last = expected.looks["boundary"].iloc[-1]
    alternative = "two-sided" if trial.settings.alternative == "two-sided" else "greater"
    if pvalue(last, alternative) < 0.98 * trial.plan.alpha:
        return ""
    return (
        "The final boundary is almost that of a single analysis. That is because, with no effect, "
        "very few trials would cross an earlier boundary and not the final one too. The total type "
        f"I error rate is still {trial.plan.alpha:g}."
    )
