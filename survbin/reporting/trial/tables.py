"""A trial's tables, as plain text cells for a report or a terminal."""

import math
from collections.abc import Callable

import pandas as pd

from survbin.analysis import Analysis
from survbin.analysis.landmark import Group
from survbin.analysis.record import versions
from survbin.analysis.sensitivity import Variation
from survbin.formatting import fixed, p_clause, p_value, percent
from survbin.inference.effects import Arm, Interval, median_of
from survbin.inference.results import ResampledResult
from survbin.reading.cohort.patients import with_known_response
from survbin.reporting.trial.competing import competing_rows
from survbin.reporting.trial.phrases import (
    coverage,
    duration,
    estimate,
    hazard,
    limits,
    mean_time,
    median,
    opening,
    points,
    window,
)

_CHOICES = {
    "wb": "Weight of response",
    "weight": "Weight function Q",
    "tau": "End of the comparison, τ",
    "missing": "Missing response",
}


def flow_table(analysis: Analysis) -> pd.DataFrame:
    flow = analysis.patients.flow.assign(total=lambda counts: counts.sum(axis=1))
    flow = flow.rename(
        {step: f"Excluded: {step[0].lower()}{step[1:]}" for step in flow.index[1:-1]}
    )
    flow = flow.set_axis([*analysis.labels, "Other or no arm", "Total"], axis=1)
    used = [True, True, flow.iloc[:, 2].any(), True]
    return flow.loc[:, used].map("{:,}".format).rename_axis("Patients")


def arms_table(analysis: Analysis) -> pd.DataFrame:
    ci = coverage(analysis)
    unit = analysis.plan.unit
    effects = analysis.effects
    table = analysis.patients.table
    by = f" by {analysis.test.settings.taub:g} {unit}" if analysis.plan.response.time else ""
    assessed = with_known_response(table)

    def column(arm: Arm, treat: int) -> dict[str, str]:
        return {
            "Patients": f"{arm.n:,}",
            "Responders": f"{arm.responders:,}/{(assessed['treat'] == treat).sum():,}",
            f"Response rate{by} ({ci})": estimate(arm.response, percent),
            "Events, over all follow-up": f"{arm.events:,}",
            f"Median {_until(analysis)}, {unit} ({ci})": median(arm.median, analysis),
            f"{opening(mean_time(analysis))} {window(analysis, effects.horizon)} ({ci})": estimate(
                arm.restricted_mean, duration(analysis)
            ),
        } | competing_rows(analysis, ("control", "treatment")[treat])

    arms = pd.DataFrame(
        [column(effects.control, 0), column(effects.treatment, 1)], analysis.labels
    ).T
    return arms if analysis.plan.response.column else arms.drop(arms.index[1:3])


def effects_table(analysis: Analysis) -> pd.DataFrame:
    effects = analysis.effects
    unit = analysis.plan.unit
    names = analysis.names
    gain = "Saving" if effects.good else "Difference"
    shown: dict[str, tuple[Interval, Callable[[float], str]]] = {
        f"Difference in {names.binary}, percentage points": (effects.response_difference, points),
        f"{gain} in {mean_time(analysis)} {window(analysis, effects.horizon)}": (
            effects.restricted_mean_difference,
            duration(analysis),
        ),
        f"{gain} in {names.times} weighted by Q, {unit}": (
            effects.weighted_difference,
            duration(analysis),
        ),
        "Correlation of the two statistics": (effects.correlation, fixed),
        f"{hazard(analysis).capitalize()} (Cox), for comparison": (effects.hazard_ratio, fixed),
    }
    rows = {
        name: ["not estimable", "–"]
        if math.isnan(interval.estimate)
        else [show(interval.estimate), limits(interval, show)]
        for name, (interval, show) in shown.items()
    }
    effects_table = _table(rows, ["Estimate", coverage(analysis)])
    return effects_table if analysis.plan.response.column else effects_table.iloc[[1, 2, 4]]


def logrank(analysis: Analysis) -> str:
    effects = analysis.effects
    if math.isnan(effects.logrank_chi_square):
        return "The log-rank test cannot be computed for these data."
    kind = "cause-specific " * bool(effects.competing)
    p = "" if analysis.looks else f", two-sided {p_clause(effects.logrank_pvalue)}"
    statistic = fixed(effects.logrank_chi_square)
    return f"For comparison, the {kind}log-rank test gives χ² = {statistic}{p}."


def planned_table(analysis: Analysis) -> pd.DataFrame:
    test = analysis.test
    closed = analysis.closed
    settings = analysis.test.settings
    parts = (
        ("Combined", "–", test.statistic, test.pvalue, closed.pvalue),
        (
            analysis.names.title("binary"),
            f"{settings.wb:g}",
            test.binary.statistic,
            test.binary.pvalue,
            closed.binary,
        ),
        (
            analysis.names.title("survival"),
            f"{settings.ws:g}",
            test.survival.statistic,
            test.survival.pvalue,
            closed.survival,
        ),
    )
    rows = {
        name: [share, fixed(z), p_value(p), p_value(adjusted), _yes(adjusted, analysis)]
        for name, share, z, p, adjusted in parts
    }
    return _table(
        rows,
        [
            "Weight",
            "z",
            "Sequential p" if analysis.looks else "p",
            "Multiplicity-adjusted p",
            "Significant",
        ],
    )


def supporting_table(analysis: Analysis) -> pd.DataFrame:
    """The maximum, permutation and bootstrap tests; empty if the plan asks for none."""
    rows = {}
    others = {"Permutation": analysis.permutation, "Bootstrap": analysis.bootstrap}
    for name, result in ({"Normal approximation": analysis.normal} | others).items():
        if result is None or result is analysis.test:
            continue
        label = name
        if isinstance(result, ResampledResult):
            failed = f", {result.n_failed:,} without a z" if result.n_failed else ""
            label += f" test ({result.n_resamples:,} resamples{failed})"
        rows[label] = [fixed(result.statistic), p_value(result.pvalue)]
        for own in () if result is analysis.bootstrap else (result.binary, result.survival):
            alone = f"{name}: {getattr(analysis.names, own.endpoint)} alone"
            rows[alone] = [fixed(own.statistic), p_value(own.pvalue)]
    if maximum := analysis.maximum:
        rows["Maximum test"] = [fixed(maximum.statistic), p_value(maximum.pvalue)]
        for k, (choice, z) in enumerate(zip(maximum.candidates, maximum.statistics, strict=True)):
            name = f"Candidate {k + 1}: weight of response {choice.wb:g}, Q = {choice.weight}"
            rows[name] = [fixed(z), "–"]
    return _table(rows, ["z", "p"])


def strata_table(analysis: Analysis) -> pd.DataFrame:
    """Empty if the plan has no strata."""
    if analysis.strata is None:
        return pd.DataFrame()
    strata = analysis.strata.set_axis([*analysis.labels, "Events", "Responders", "Remark"], axis=1)
    used = [True] * 4 + [analysis.strata["remark"].ne("").any()]
    return strata.loc[:, used].rename_axis(" / ".join(map(analysis.label_of, analysis.plan.strata)))


def sensitivity_table(analysis: Analysis) -> pd.DataFrame:
    def row(variation: Variation) -> list[str]:
        value = variation.value
        result = variation.result
        name = value if isinstance(value, str) else f"{value:g}"
        if variation.choice == "tau":
            name = f"{duration(analysis)(float(value))} {analysis.plan.unit}"
        name += ", as planned" if variation.planned else ""
        if result is None:
            return [f"{name}: cannot be computed", "–", "–", "–"]
        z = (result.survival.statistic, result.statistic)
        return [name, *map(fixed, z), p_value(result.pvalue)]

    choices = pd.Series([_CHOICES[variation.choice] for variation in analysis.sensitivity])
    return pd.DataFrame(
        [row(variation) for variation in analysis.sensitivity],
        index=pd.Index(choices.mask(choices.duplicated(), ""), name="Choice"),
        columns=["Value", f"z for {analysis.names.survival}", "Combined z", "p"],
    ).drop(columns=["p"] if analysis.looks else [])


def response_groups_table(analysis: Analysis, groups: list[Group]) -> pd.DataFrame:
    def own_median(group: Group) -> str:
        if group.curve is None:
            return "–"
        return median(median_of(group.curve, analysis.plan.confidence), analysis)

    rows = {
        f"{analysis.labels[group.arm]}, {'' if group.responded else 'non-'}responders": [
            f"{group.n:,}",
            f"{group.events:,}",
            own_median(group),
        ]
        for group in groups
    }
    heading = f"Median {_until(analysis)}, {analysis.plan.unit} ({coverage(analysis)})"
    return _table(rows, ["Patients", "Events", heading])


def hashes_text(analysis: Analysis) -> str:
    return listed_hashes(analysis.patients.hashes)


def listed_hashes(hashes: dict[str, str]) -> str:
    return "\n".join(f"{file}\n  {digest}" for file, digest in hashes.items())


def main_table(analysis: Analysis) -> pd.DataFrame:
    """The first page's table: each endpoint by arm, its effect, and the verdicts."""
    effects = analysis.effects
    closed = analysis.closed
    show = duration(analysis)
    names = analysis.names
    arms = (effects.control, effects.treatment)
    mean = f"{names.title('survival')}: {mean_time(analysis)} {window(analysis, effects.horizon)}"
    rows = {
        "Combined test": (["–"] * 3, closed.pvalue),
        f"{names.title('binary')}, %": (
            [
                *(points(arm.response.estimate) for arm in arms),
                estimate(effects.response_difference, points),
            ],
            closed.binary,
        ),
        mean: (
            [
                *(show(arm.restricted_mean.estimate) for arm in arms),
                estimate(effects.restricted_mean_difference, show),
            ],
            closed.survival,
        ),
    }
    cells = {name: [*own, p_value(p), _yes(p, analysis)] for name, (own, p) in rows.items()}
    if own := effects.competing:
        shares = [points(own.control.estimate), points(own.treatment.estimate)]
        lower = Interval(-own.difference.estimate, -own.difference.upper, -own.difference.lower)
        cells[f"{names.title('competing')}, %"] = [*shares, estimate(lower, points), "–", "–"]
    return _table(
        cells,
        [
            *analysis.labels,
            f"Benefit ({coverage(analysis)})",
            "Multiplicity-adjusted p",
            "Significant",
        ],
    )


def versions_text() -> str:
    return ", ".join(f"{name} {number}" for name, number in versions().items())


def _table(rows: dict[str, list[str]], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=columns)


def _until(analysis: Analysis) -> str:
    """With a competing event, the median is when the cumulative incidence reaches one half."""
    return "time to the event" if analysis.effects.competing else analysis.names.times


def _yes(p: float, analysis: Analysis) -> str:
    return "yes" if p <= analysis.plan.alpha else "no"
