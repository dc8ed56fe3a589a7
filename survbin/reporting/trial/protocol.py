"""The design section of a protocol, in plain words and tables."""

import math
from collections.abc import Iterator

import pandas as pd

from survbin.analysis.assumptions import medians
from survbin.analysis.planning import CLAIMS, PlannedTrial
from survbin.formatting import fixed, joined, p_value, percent
from survbin.inference.results import SIDES
from survbin.inference.sequential.schedule import options_at
from survbin.inference.settings import check_settings
from survbin.reporting.trial.looks import spending_words

_ALTERNATIVES = {"greater": "is better than", "less": "is worse than", "two-sided": "differs from"}


def level(trial: PlannedTrial) -> str:
    return f"a {SIDES[trial.settings.alternative]} significance level of {trial.protocol.alpha:g}"


def headline(trial: PlannedTrial) -> str:
    control, treatment = trial.protocol.labels
    n0, n1 = trial.design.arm_sizes(trial.n)
    return (
        f"The trial will randomise {'up to ' * bool(trial.interim)}{trial.n:,} patients: {n1:,} to "
        f"{treatment} and {n0:,} to {control}. Under the assumptions below, the combined test then "
        f"has a power of {percent(trial.power)}, at {level(trial)}."
    )


def hypotheses(trial: PlannedTrial) -> Iterator[str]:
    control, treatment = trial.protocol.labels
    response, survival = trial.protocol.names
    settings = trial.settings
    unit = trial.protocol.unit
    yield (
        f"The null hypothesis is that {treatment} and {control} have the same rate of {response}, "
        f"and the same curve of {survival} {settings.window} {unit}. The end of that period is "
        f"called τ. The alternative is that {treatment} {_ALTERNATIVES[settings.alternative]} "
        f"{control} on the two endpoints taken together."
    )
    used = [
        f"{'stratified by' if key == 'strata' else 'adjusted for'} {joined(x)}"
        for key, x in trial.protocol.adjustment.items()
    ]
    yield (
        "It will be tested by the combined test of Bofill Roig and Gómez Melis (2020), at "
        f"{level(trial)}. {'At the final analysis, the' if trial.interim else 'The'} test gives "
        f"weight {settings.wb:g} to the standardised difference in response rates, and "
        f"{settings.ws:g} to the standardised area between the Kaplan-Meier curves. That area has "
        f"the weight function Q = {settings.weight_in_words}. The correlation of the "
        "two statistics will be estimated from their empirical influence functions."
        + (f" Both will be {joined(used)}." if used else "")
    )
    yield (
        "If the combined test is statistically significant, each endpoint will be tested by itself "
        "at the same level. This closed testing procedure controls the familywise error rate. An "
        "effect on an endpoint will be claimed only if its own test is significant too."
    )


def estimand(trial: PlannedTrial) -> dict[str, str]:
    control, treatment = trial.protocol.labels
    response, survival = trial.protocol.names
    settings = trial.settings
    unit = trial.protocol.unit
    by = f", assessed by {settings.taub:g} {unit}" if settings.taub else ""
    return {
        "population": "All randomised patients.",
        "treatments": f"The comparison is of {treatment} with {control}.",
        "variables": f"A binary endpoint: {response}{by}. A time-to-event endpoint: {survival}.",
        "intercurrent_events": "Not yet stated in the plan.",
        "summary_measure": (
            f"The difference in the rate of {response}, and the weighted area between the curves "
            f"{settings.window} {unit}. The difference in restricted mean survival time is also "
            "reported."
        ),
    } | trial.protocol.estimand


def assumptions_table(trial: PlannedTrial) -> pd.DataFrame:
    design = trial.design
    unit = trial.protocol.unit
    control, treatment = trial.protocol.labels

    def by_arm(first: str, second: str) -> str:
        return f"{first} on {control}, {second} on {treatment}"

    shape = "exponential" if design.shape == 1 else f"Weibull, with shape {design.shape:g}"
    if design.hazards is not None:
        hazards, breaks = (
            ", ".join(f"{x:g}" for x in each) for each in (design.hazards, design.breaks)
        )
        shape = f"hazards of {hazards}" + f", which change at {breaks} {unit}" * bool(breaks)
    times = ("not reached" if math.isnan(x) else f"{x:.3g} {unit}" for x in medians(design))
    rows = {
        "Response rate": by_arm(percent(design.p0), percent(design.p1)),
        "Median time to the event": by_arm(*times),
        "Its distribution on control": shape,
        "Hazard ratio": f"{design.hazard_ratio:g}"
        + f", from {design.delay:g} {unit} on" * bool(design.delay),
        "Association of the endpoints": f"Spearman's correlation {fixed(design.spearman)}, "
        f"in a {design.copula.capitalize()} copula",
        "Accrual": f"even, over {design.accrual:g} {unit}" if design.accrual else "all at once",
        "Dropout by τ": percent(-math.expm1(-design.dropout_rate * trial.settings.tau)),
        "Allocation, treatment to control": f"{design.ratio:g} : 1",
    }
    cured = [arm.lifetime.cure for arm in (design.model.control, design.model.treatment)]
    rows |= {"Cured": by_arm(*map(percent, cured))} if any(cured) else {}
    if design.explained.is_some:
        rows["Variance that covariates explain"] = (
            f"{percent(design.explained_response)} for response, "
            f"{percent(design.explained_survival)} for survival"
        )
    return pd.DataFrame({"Assumed": rows})


def expected_table(trial: PlannedTrial) -> pd.DataFrame:
    table = trial.expected.map(fixed, digits=0).set_axis([*trial.protocol.labels, "Total"])
    return table.set_axis(
        ["Patients", "Responders", "Events by the close", "Events by τ", "At risk at τ"], axis=1
    )


def duration(trial: PlannedTrial) -> str:
    design = trial.design
    unit = trial.protocol.unit
    said = f"The trial closes {design.duration:g} {unit} after the first patient enters."
    if math.isinf(design.duration):
        said = "The trial has no fixed closing date."
    if looks := trial.interim:
        said += (
            f" The final analysis is expected at {looks.looks['at'].iloc[-1]:.3g} {unit}. Allowing "
            f"for an early stop, the expected sample size is {looks.expected_n:,.0f}, and the "
            f"expected duration {looks.expected_duration:.3g} {unit}."
        )
    r = fixed(trial.correlation)
    return f"{said} The two endpoints' test statistics are expected to have correlation {r}."


def claims(trial: PlannedTrial) -> list[str]:
    return ["Combined test", *(f"Claim on {name}" for name in trial.protocol.names)]


def scenarios_table(trial: PlannedTrial) -> pd.DataFrame:
    cells = trial.scenarios.map(lambda x: "–" if math.isnan(x) else percent(x))
    return cells.set_axis(claims(trial), axis=1)


def sizes_table(trial: PlannedTrial) -> pd.DataFrame:
    names = {
        "combined": "The combined test",
        "bonferroni": "Bonferroni: either endpoint, at half the level",
        "logrank": f"The log-rank test of {trial.protocol.names[1]} alone",
    }
    sizes = {names[key]: f"{n:,}" if n else "none is enough" for key, n in trial.sizes.items()}
    return pd.DataFrame({"Patients needed": sizes}).rename_axis("Test")


def choice(trial: PlannedTrial) -> str:
    sizes = {key: n or math.inf for key, n in trial.sizes.items()}
    names = {"bonferroni": "Bonferroni's split", "logrank": "the log-rank test"}
    better = [name for key, name in names.items() if sizes[key] < sizes["combined"]]
    verdict = "neither Bonferroni's split nor the log-rank test would need fewer patients"
    if better:
        verdict = (
            f"{joined(better)} would need fewer patients, so the combined test is not the "
            "efficient choice"
        )
    survival = trial.protocol.names[1]
    power = percent(trial.scenarios["closed_survival"].iloc[0])
    if trial.interim:
        power += (
            " if follow-up continues after an early stop for efficacy, and "
            f"{percent(trial.interim.survival_power_at_stop)} otherwise"
        )
    return (
        f"Under these assumptions, {verdict}. A significant combined test does not by itself show "
        f"an effect on {survival}. The power for that claim is {power}. If the trial must make "
        "that claim, choose the sample size for it."
    )


def looks_words(trial: PlannedTrial) -> str:
    assert trial.interim is not None
    return (
        f"There are {len(trial.interim.looks)} analyses, or looks, of which the last is the final "
        "one. The significance level is spent "
        f"{spending_words(trial.protocol.interim, trial.settings.alternative)}. The table shows "
        "projected boundaries. They will be recalculated at each look, from the estimated "
        "correlation between the looks."
    )


def looks_table(trial: PlannedTrial) -> pd.DataFrame:
    assert trial.interim is not None
    found = trial.interim.looks
    planned = trial.protocol.interim["looks"]
    unit = trial.protocol.unit
    tests = [check_settings(None, **options_at(look, trial.protocol.test)) for look in planned]
    rows = {
        f"Time from the first entry, {unit}": found["at"].map(lambda at: fixed(at, 1)),
        "Patients": found["patients"].map("{:,.0f}".format),
        "Events": found["events"].map("{:,.0f}".format),
        f"τ, {unit}": [f"{test.tau:g}" for test in tests],
        "Weight of response": [f"{test.wb:g}" for test in tests],
        "Cumulative level spent": found["spent"].map(p_value),
        "Efficacy boundary for the combined z": [
            fixed(x, 3) if math.isfinite(x) else "none" for x in found["boundary"]
        ],
        "Probability of stopping for efficacy": found["efficacy"].map(percent),
        "Probability of stopping for any reason": found["stop"].map(percent),
    }
    for key in ("futility", "harm"):
        if any(key in look for look in planned):
            rows[f"Non-binding {key} boundary"] = [
                fixed(look.get(key, math.nan)) for look in planned
            ]
    return pd.DataFrame(rows).rename("Look {}".format).T


def simulated_table(trial: PlannedTrial) -> pd.DataFrame:
    def cells(effect: str) -> list[str]:
        own = trial.simulated.loc[effect].loc[CLAIMS]
        return [
            f"{percent(x)} ({percent(error)})"
            for x, error in zip(own["rate"], own["mcse"], strict=True)
        ]

    rows = {
        "Type I error rate, simulated": cells("none"),
        "Power, simulated": cells("assumed"),
        "Power, by formula": list(map(percent, trial.scenarios.iloc[0])),
    }
    return pd.DataFrame(rows, claims(trial)).T
