"""The design section of a protocol. Its estimand and its rule are those that the report gives."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from survbin.analysis.design_inputs import claim_of, medians
from survbin.analysis.estimand import claim_rule, estimand, level
from survbin.analysis.labels import Labels, headings
from survbin.analysis.trial_design import COLUMN_OF, PlannedTrial
from survbin.analysis.vocabulary import Vocabulary, which_event
from survbin.formatting import briefly, capitalised, fixed, joined, on, percent, rounded
from survbin.notes import of_kind
from survbin.reporting.trial import methods
from survbin.reporting.trial.blocks import (
    Blocks,
    Bullets,
    Figure,
    ForTheAnalyst,
    Heading,
    Listing,
    Notice,
    Paragraph,
    Table,
    Title,
    table_of,
)
from survbin.reporting.trial.looks import by_period, has_other_boundaries, hazard_ratios, trigger
from survbin.reporting.trial.patients import estimand_section

_ALTERNATIVES = {"greater": "is better than", "less": "is worse than", "two-sided": "differs from"}

_A_CLAIM = (
    "An endpoint's column is for a claim on it, which needs both the combined test and its own "
    "test to be significant."
)
_TO_THE_END = " Enrolment and follow-up are taken to go on to the final analysis."


def title(trial: PlannedTrial) -> Blocks:
    yield Title(trial.plan.title, [], trial.plan.title)
    yield Paragraph(headline(trial))
    checked = " The type I error rate is therefore checked by simulation, below."
    yield from (
        Notice(caution.fact + (checked if caution.kind == "small_sample" else ""), "Caution")
        for caution in trial.cautions
        if caution.kind != "design_omits"
    )


def headline(trial: PlannedTrial) -> str:
    arms = Labels(trial.plan).arms
    control, treatment = arms
    if briefly(arms) != arms:
        control, treatment = (
            f"{role} ({name})" for role, name in zip(briefly(arms), arms, strict=True)
        )
    n0, n1 = trial.design.arm_sizes(trial.n)
    plan = trial.plan
    names = Vocabulary.of(plan)
    final = ""
    if plan.looks and "events" in plan.looks[-1]:
        final = f" The final analysis will be at {trigger(plan, plan.looks[-1])}."
    powers = {
        words: percent(trial.scenarios[column].iloc[0])
        for column, words in _what_is_claimed(trial).items()
    }
    target = _targeted(trial)
    first = powers.pop(target)
    return (
        f"The trial has two endpoints, {names.binary} and {names.survival}, which one combined "
        f"test will compare at a {level(plan)}. It will randomise "
        f"{'up to ' if trial.has_looks else ''}{trial.n:,} patients: {n1:,} to {treatment} and "
        f"{n0:,} to {control}.{final} Under the assumptions below, that gives a power of {first} "
        f"for {target}. The power is {joined(f'{x} for {words}' for words, x in powers.items())}."
        f"{_followed_on(trial)}"
    )


def _what_is_claimed(trial: PlannedTrial) -> dict[str, str]:
    """By the columns of the table of powers."""
    names = Vocabulary.of(trial.plan)
    endpoints = (names.binary, names.survival, "both endpoints")
    words = ["the combined test", *(f"a claim on {name}" for name in endpoints)]
    return dict(zip(trial.scenarios.columns, words, strict=False))


def _targeted(trial: PlannedTrial) -> str:
    return _what_is_claimed(trial)[COLUMN_OF[claim_of(trial.plan)]]


def _followed_on(trial: PlannedTrial) -> str:
    if not trial.has_looks:
        return ""
    return (
        " The power for a claim on an endpoint assumes that the trial continues to its final "
        "analysis, even if the combined test crosses its boundary earlier."
    )


def hypotheses(trial: PlannedTrial) -> Blocks:
    plan = trial.plan
    labels = Labels(plan)
    control, treatment = briefly(labels.arms)
    names = Vocabulary.of(plan)
    settings = trial.settings
    curve = f"curve of {names.survival}"
    if names.survival.endswith("survival"):
        curve = f"{names.survival} curve"
    yield Heading("Hypotheses and test")
    yield Paragraph(
        f"The null hypothesis is that {treatment} and {control} have the same "
        f"{names.response_rate}, and the same {curve} {settings.window} "
        f"{plan.unit}. The end of that period is called τ. The alternative is that {treatment} "
        f"{_ALTERNATIVES[settings.alternative]} {control} {_weighted(trial)}."
    )
    introduction = methods.citing(
        "The null hypothesis will be tested by the combined test of Bofill Roig and Gómez Melis "
        f"(2020), at a {level(plan)}.",
        "bofill",
    )
    variances = (
        "The test allows for the correlation between the two endpoints, which will be estimated "
        "from the trial's data."
    )
    statistic = methods.planned_statistic(labels, is_done=False)
    yield from methods.paragraph([introduction, *statistic, variances])
    looks = ""
    if trial.has_looks:
        looks = (
            f"There will be {len(plan.looks)} analyses, or looks, of which the last is the final "
            "one. At each, a test statistic z is compared with a boundary. "
        )
    yield methods.citing(looks + claim_rule(plan), "marcus")


def _weighted(trial: PlannedTrial) -> str:
    """The endpoints to which the test gives weight."""
    weights = {settings.wb for settings in trial.plan.settings_of_looks}
    names = Vocabulary.of(trial.plan)
    if weights in ({0}, {1}):
        return f"on {names.binary if weights == {1} else names.survival}"
    return (
        f"in a weighted sum of the effects on {names.binary} and on {names.survival}. That needs "
        "an effect on at least one endpoint, but not necessarily on both"
    )


def estimand_of(trial: PlannedTrial) -> Blocks:
    return estimand_section(estimand(trial.plan))


def assumptions(trial: PlannedTrial) -> Blocks:
    names = Vocabulary.of(trial.plan)
    yield Heading("Assumptions")
    yield Paragraph(
        "The sample size rests on assumptions about each endpoint, and about their association. A "
        "positive association means that responders fare better.",
        table="assumptions",
        figure="assumed",
    )
    if omitted := of_kind(trial.cautions, "design_omits"):
        yield Paragraph(" ".join(omitted))
    yield Table(assumptions_table(trial), "Assumptions for the sample size.", "assumptions")
    yield Figure(
        partial(_curves_figure, trial),
        f"The {names.height} that is assumed in each arm. τ is the end of the period that the "
        "test compares.",
        "The curve that each arm is assumed to have.",
        "assumed",
    )


def assumptions_table(trial: PlannedTrial) -> pd.DataFrame:
    design = trial.design
    unit = trial.plan.unit
    names = Vocabulary.of(trial.plan)
    control, treatment = briefly(Labels(trial.plan).arms)

    def by_arm(on_control: str, on_treatment: str) -> str:
        return f"{on_control} {on(control)}, {on_treatment} {on(treatment)}"

    cured = [arm.lifetime.cure for arm in (design.model.control, design.model.treatment)]
    uncured = ", among those not cured" if any(cured) else ""
    times = ("not reached" if math.isnan(x) else f"{rounded(x)} {unit}" for x in medians(design))
    censoring = [arm.censoring for arm in (design.model.control, design.model.treatment)]
    dropout = [percent(-math.expm1(-x.dropout_rate * trial.settings.tau)) for x in censoring]
    rows = {
        capitalised(names.response_rate): by_arm(percent(design.p0), percent(design.p1)),
        capitalised(names.median): by_arm(*times),
    }
    if any(cured):
        rows["Proportion cured"] = by_arm(*map(percent, cured))
    rows |= {
        f"Distribution of {names.times} {on(control)}{uncured}": _distribution(trial),
        f"Hazard ratio{uncured}": hazard_ratios(vars(design), unit),
        "Association of the endpoints": f"Spearman's correlation {fixed(design.spearman)}",
        "Accrual": _accrual(trial),
        f"Dropout by {rounded(trial.settings.tau)} {unit}, if no event came first": (
            dropout[0] if len(set(dropout)) == 1 else by_arm(*dropout)
        ),
        "Allocation ratio": f"{design.ratio:g} : 1 (treatment : control)",
    }
    if design.explained.is_some:
        rows["Variance that covariates explain"] = (
            f"{percent(design.explained_response)} for {names.binary}, "
            f"{percent(design.explained_survival)} for {names.survival}"
        )
    return pd.DataFrame({"Assumed": rows})


def _accrual(trial: PlannedTrial) -> str:
    design = trial.design
    period = f"over {rounded(design.accrual)} {trial.plan.unit}"
    if not len(design.accrual_breaks):
        return f"uniform {period}" if design.accrual else "at once"
    entered = design.model.control.censoring.entered_by([*design.accrual_breaks, design.accrual])
    counts = [fixed(x, 0) for x in trial.n * np.diff(entered, prepend=0)]
    counts[0] += " patients"
    periods = by_period(counts, design.accrual_breaks, trial.plan.unit)
    return f"{period}, uniform within each period: {periods}"


def _distribution(trial: PlannedTrial) -> str:
    design = trial.design
    unit = trial.plan.unit
    if design.median is not None:
        shape = "exponential" if design.shape == 1 else f"Weibull of shape {design.shape:g}"
        return f"{shape}, with median {rounded(design.median)} {unit}"
    hazards = joined(f"{hazard:g}" for hazard in design.hazards or ())
    if len(design.breaks) == 0:
        return f"exponential, with hazard {hazards}"
    return f"hazards of {hazards}, which change at {joined(map(rounded, design.breaks))} {unit}"


def _curves_figure(trial: PlannedTrial) -> Any:
    from survbin.reporting.trial.design_figures import assumed_curves

    return assumed_curves(trial)


def sample_size(trial: PlannedTrial) -> Blocks:
    yield Heading("Sample size and power")
    yield Paragraph(" ".join(_size_and_duration(trial)), table="expected", figure="power")
    note = (
        f"τ is {rounded(trial.settings.tau)} {trial.plan.unit} after a patient's randomisation. "
        "Patients who are censored before then are in neither of the last two columns."
    )
    title = "The numbers that are expected at the final analysis."
    yield Table(expected_table(trial), title, "expected", [note, which_event(trial.plan)])
    yield Figure(
        partial(_power_figure, trial),
        f"The power for {_targeted(trial)} against the sample size, by formula. The point is "
        f"{trial.n:,} patients, with power {percent(trial.power)}.",
        "Power against the total sample size.",
        "power",
    )
    yield Paragraph(
        f"{_claim_on_survival(trial)} The power was also calculated with each assumption changed "
        "in turn.",
        table="scenarios",
    )
    notes = [
        _A_CLAIM,
        "Where only one endpoint improves, the other's column is a type I error rate.",
        _TO_THE_END if trial.has_looks else "",
    ]
    title = "The probability of each claim when one assumption is changed, by formula."
    yield Table(scenarios_table(trial), title, "scenarios", notes)


def _size_and_duration(trial: PlannedTrial) -> Iterator[str]:
    design = trial.design
    unit = trial.plan.unit
    yield (
        f"The sample size is {trial.n:,} patients, which gives a power of "
        f"{percent(trial.power)} for {_targeted(trial)}. Power is calculated by the "
        "large-sample formula in the appendix, and is checked by simulation."
    )
    if trial.has_looks and trial.end != design.duration:
        yield from _final_analysis(trial)
    elif math.isfinite(design.duration):
        yield f"The trial closes {rounded(design.duration)} {unit} after the first randomisation."
    elif math.isinf(trial.end):
        yield f"Each patient is followed for {rounded(trial.settings.tau)} {unit}."
    if trial.has_looks and trial.interim:
        kinds = [x for x in ("futility", "harm") if any(x in look for look in trial.plan.looks)]
        others = f", or when one for {' or '.join(kinds)} is crossed" if kinds else ""
        yield (
            f"If the trial stops when the combined z crosses its boundary{others}, the "
            "expected sample size under these assumptions is "
            f"{trial.interim.expected_n:,.0f}, and the expected duration "
            f"{rounded(trial.interim.expected_duration)} {unit}."
        )
    if trial.assessed < 1:
        yield (
            f"By the final analysis, response is due for only {percent(trial.assessed, 0)} of the "
            "patients. The power allows for that."
        )
    yield (
        "The two endpoints' test statistics are expected to have correlation "
        f"{fixed(trial.correlation)}."
    )


def _final_analysis(trial: PlannedTrial) -> Iterator[str]:
    """Where it is expected before the trial's close."""
    last = trial.plan.looks[-1]
    unit = trial.plan.unit
    close = trial.design.duration
    time = f"{rounded(trial.end)} {unit} after the first randomisation"
    if "events" not in last:
        yield f"The final analysis is {time}."
        return
    yield f"The final analysis is at {trigger(trial.plan, last)}, which is expected {time}."
    if math.isfinite(close) and "at" not in last:
        yield (
            f"The power assumes that it is performed at {rounded(close)} {unit} if those events "
            "have not come by then."
        )


def expected_table(trial: PlannedTrial) -> pd.DataFrame:
    """The total is that of the rounded numbers, so that each column adds up."""
    arms = trial.expected.iloc[:2].round()
    events = Vocabulary.of(trial.plan).events.capitalize()
    rows = dict(zip(headings(Labels(trial.plan).arms), arms.to_numpy(), strict=True))
    rows["Total"] = arms.sum().to_numpy()
    return table_of(
        {name: [fixed(x, 0) for x in row] for name, row in rows.items()},
        ["Patients", "Responders", events, f"{events} by τ", "At risk at τ"],
    )


def _power_figure(trial: PlannedTrial) -> Any:
    from survbin.reporting.trial.design_figures import power_curve

    return power_curve(trial)


def _claims(trial: PlannedTrial) -> list[str]:
    names = Vocabulary.of(trial.plan)
    headings = ["Combined test", names.title("binary"), names.title("survival"), "Both"]
    return headings[: trial.scenarios.shape[1]]


def scenarios_table(trial: PlannedTrial) -> pd.DataFrame:
    cells = trial.scenarios.map(lambda x: "–" if math.isnan(x) else percent(x))
    return cells.set_axis(_claims(trial), axis=1)


def other_tests(trial: PlannedTrial) -> Blocks:
    yield Heading("Other tests")
    yield Paragraph(choice(trial), table="sizes")
    names = {
        "combined": "The combined test",
        "bonferroni": "Bonferroni correction: each endpoint at half of alpha",
        "logrank": f"The log-rank test of {Vocabulary.of(trial.plan).survival} alone",
    }
    sizes = {names[key]: [f"{n:,}" if n else "none is enough"] for key, n in trial.sizes.items()}
    end = f"at {rounded(trial.end)} {trial.plan.unit}"
    if math.isinf(trial.end):
        end = (
            f"once each patient has been followed for {rounded(trial.settings.tau)} "
            f"{trial.plan.unit}"
        )
    yield Table(
        table_of(sizes, ["Patients needed"], "Test"),
        f"The total sample size that each test needs for a power of {percent(trial.target)}.",
        "sizes",
        [f"Each is for a single analysis {end}.", _of_the_claim(trial)],
    )
    if trial.has_looks and (single := trial.sizes["combined"]) and single != trial.n:
        yield Paragraph(_cost_of_the_looks(trial, single))


def _of_the_claim(trial: PlannedTrial) -> str:
    if claim_of(trial.plan) == "combined":
        return " With a Bonferroni correction, that is the power for a claim on either endpoint."
    return f" That is the power for {_targeted(trial)}."


def _cost_of_the_looks(trial: PlannedTrial, single: int) -> str:
    if abs(single - trial.n) <= max(4, 0.02 * single):  # rounding to equal blocks can give as much
        return (
            "The interim analyses have practically no effect on the sample size. Any difference "
            "from that of a single analysis comes mainly from rounding."
        )
    if single < trial.n:
        return f"The interim analyses raise the sample size from {single:,} to {trial.n:,}."
    differ = (
        "have different weights or data" if trial.plan.has_one_tau else "compare different periods"
    )
    return (
        f"With interim monitoring the trial needs {trial.n:,} patients, which is fewer than the "
        f"{single:,} of a single analysis. The looks {differ}, so an earlier one can find an "
        "effect that the final test would miss."
    )


def choice(trial: PlannedTrial) -> str:
    sizes = {key: n or math.inf for key, n in trial.sizes.items()}
    names = {"bonferroni": "a Bonferroni correction", "logrank": "the log-rank test"}
    better = [name for key, name in names.items() if sizes.get(key, math.inf) < sizes["combined"]]
    verdict = "no other test that was considered would need fewer patients"
    if better:
        verdict = f"{joined(better)} would need fewer patients than the combined test"
    return f"Under these assumptions, {verdict}."


def _claim_on_survival(trial: PlannedTrial) -> str:
    survival = Vocabulary.of(trial.plan).survival
    if all(settings.wb == 0 for settings in trial.plan.settings_of_looks):
        return (
            f"The test gives all its weight to {survival}, so "
            "a significant result shows an effect on that endpoint."
        )
    power = percent(trial.scenarios["closed_survival"].iloc[0])
    if trial.has_looks and trial.interim:
        power += (
            " if enrolment and follow-up go on to the final analysis after the combined test "
            f"crosses its boundary, and {percent(trial.interim.survival_power_at_stop)} if the "
            "trial ends at that crossing"
        )
    return (
        "A significant combined test does not by itself show "
        f"an effect on {survival}. The power for that claim is {power}."
    )


def simulation(trial: PlannedTrial) -> Blocks:
    yield Heading("A check by simulation")
    null = trial.simulated.loc["none"].iloc[0]
    power = trial.simulated.loc["assumed", COLUMN_OF[claim_of(trial.plan)]]
    faults = []
    if null["rate"] > trial.plan.alpha + 3 * null["mcse"]:
        faults.append("The simulated type I error rate is clearly above the significance level.")
    if power["rate"] < trial.power - 3 * power["mcse"] - 0.005:
        faults.append(
            "The simulated power is clearly below the formula's, and is the more reliable."
        )
    summary = (
        "The formula is a large-sample approximation, so trials of this size were simulated and "
        f"analysed as planned. The type I error rate was {percent(null['rate'])}, and the power "
        f"for {_targeted(trial)} {percent(power['rate'])}."
    )
    if not faults:
        summary += (
            " Within Monte Carlo error, the type I error rate is controlled and the calculated "
            "power is reached."
        )
    yield Paragraph(summary, table="simulated")
    yield from (Notice(fault, "Caution") for fault in faults)
    caption = (
        f"These are from {null['replicates']:,.0f} simulated trials with no effect, and as "
        f"many under the assumptions (seed {(trial.plan.design or {}).get('seed', 1)}). Monte "
        f"Carlo standard errors are in brackets. {_A_CLAIM}"
    )
    if trial.has_looks:
        caption += _TO_THE_END
    if has_other_boundaries(trial.plan):
        caption += (
            " The trials with no effect ignore the non-binding boundaries; the power is that of "
            "trials that obey them."
        )
    yield Table(simulated_table(trial), "Type I error rate and power.", "simulated", [caption])


def simulated_table(trial: PlannedTrial) -> pd.DataFrame:
    def cells(effect: str) -> list[str]:
        rates = trial.simulated.loc[effect].loc[trial.scenarios.columns]
        pairs = zip(rates["rate"], rates["mcse"], strict=True)
        return [f"{percent(rate)} ({percent(error)})" for rate, error in pairs]

    rows = {
        "Type I error rate, simulated": cells("none"),
        "Power, simulated": cells("assumed"),
        "Power, by formula": list(map(percent, trial.scenarios.iloc[0])),
    }
    return table_of(rows, _claims(trial))


def record(trial: PlannedTrial) -> Blocks:
    yield Heading("Appendix: the calculation of power")
    yield Paragraph(
        "With n patients, of whom the proportions π₀ and π₁ are in the two arms, the combined z is "
        "taken to be normal, with mean √(n π₀ π₁) (w₁ D₁/σ₁ + w₂ D₂/σ₂) / "
        "√(w₁² + w₂² + 2 w₁ w₂ r). "
        "D₁ is the difference in response rates, D₂ the weighted area between the curves, and w₁ "
        "and w₂ their weights. The standard deviations σ and the correlation r are the limits of "
        "their estimators under the assumptions, and the variance of z is found by the delta "
        "method. The power for a claim on an endpoint, or over several analyses, comes from the "
        "joint normal distribution of the statistics that must be significant."
    )
    yield Paragraph(
        "To model the association, each patient has an unobserved score that decides the response. "
        f"Spearman's correlation is that of this score with {Vocabulary.of(trial.plan).times}, in "
        f"a {trial.design.copula.capitalize()} copula."
    )
    yield Paragraph(
        "The correlation between the test statistics will be estimated by empirical influence "
        f"functions, and the test will use {trial.settings.var_est} variances."
    )
    yield ForTheAnalyst(Paragraph("This line, under [design] in the plan, fixes the sample size:"))
    yield ForTheAnalyst(Listing(f"n = {trial.n}"))
    if advice := [caution for caution in trial.cautions if caution.remedy]:
        yield ForTheAnalyst(Bullets(advice))
