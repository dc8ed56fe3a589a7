"""Both effects within each subgroup, with no strata or covariates. They are exploratory."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from survbin.analysis.descriptive import as_categories
from survbin.inference.effects import UNKNOWN, Interval, as_interval
from survbin.inference.follow_up import known_until, responded_in_time
from survbin.inference.settings import Settings
from survbin.method import weights
from survbin.method.extensions.hazards import RiskSets, hazard_ratio
from survbin.method.extensions.interaction import interaction_pvalue
from survbin.method.extensions.intervals import difference_limits, response_difference
from survbin.method.extensions.trial import Trial
from survbin.method.parts import Part

FEWEST_IN_AN_ARM = 10
EVERYBODY = "All patients"
MISSING = "Missing"


class Counts(NamedTuple):
    n: int
    responders: int
    events: int


class Subgroup(NamedTuple):
    """Each endpoint's remark says why its effect is lacking, and `remark` gives both."""

    level: str
    control: Counts
    treatment: Counts
    response_difference: Interval = UNKNOWN
    restricted_mean_difference: Interval = UNKNOWN
    remark: str = ""
    hazard_ratio: Interval = UNKNOWN
    response_remark: str = ""
    survival_remark: str = ""

    def with_remarks(self, response: str = "", survival: str = "") -> "Subgroup":
        both = "; ".join(remark for remark in dict.fromkeys([response, survival]) if remark)
        return self._replace(remark=both, response_remark=response, survival_remark=survival)


class Subgroups(NamedTuple):
    """One column's subgroups, and for each endpoint the p-value of their interaction with arm."""

    name: str
    levels: tuple[Subgroup, ...]
    interaction: dict[str, float]


def subgroups(
    trial: Trial, columns: dict[str, pd.Series], settings: Settings, confidence: float
) -> tuple[Subgroups, ...]:
    """`settings` gives the window of the means. All patients come first, for comparison."""
    trial = replace(trial, stratum=None, covariates=None)
    settings = replace(settings, weight=weights.none())

    def compare(name: str, groups: dict[str, np.ndarray], missing: np.ndarray) -> Subgroups:
        compared = [
            _subgroup(level, trial.subset(rows), settings, confidence)
            for level, rows in groups.items()
        ]
        pairs = np.array([each for _, each in compared]).reshape(-1, 2, 2)
        interaction = {
            key: interaction_pvalue(*pairs[:, k].T) for k, key in enumerate(("binary", "survival"))
        }
        if missing.size:  # shown, but no subgroup of patients that a doctor could name
            compared.append(_subgroup(MISSING, trial.subset(missing), settings, confidence))
        return Subgroups(name, tuple(level for level, _ in compared), interaction)

    everybody = np.arange(trial.patients.time.size)
    return (
        compare(EVERYBODY, {EVERYBODY: everybody}, everybody[:0]),
        *(compare(name, _split(x, name), np.flatnonzero(x.isna())) for name, x in columns.items()),
    )


def of_one_endpoint(columns: Sequence[Subgroups], endpoint: str) -> tuple[Subgroups, ...]:
    """A hypothesis on "response" or on "survival" has no result for the other."""
    other = "binary" if endpoint == "survival" else "survival"

    def kept(each: Subgroup) -> Subgroup:
        if endpoint == "survival":
            each = each._replace(response_difference=UNKNOWN)
            return each.with_remarks(survival=each.survival_remark)
        each = each._replace(restricted_mean_difference=UNKNOWN, hazard_ratio=UNKNOWN)
        return each.with_remarks(response=each.response_remark)

    return tuple(
        Subgroups(name, tuple(map(kept, levels)), interaction | {other: np.nan})
        for name, levels, interaction in columns
    )


def _split(values: pd.Series, name: str) -> dict[str, np.ndarray]:
    if (levels := as_categories(values, name)) is not None:
        return {level: np.flatnonzero(levels == level) for level in levels.cat.categories}
    cut = values.quantile(0.5, interpolation="lower")
    if cut == values.max():
        cut = values[values < cut].max()
    return {
        f"≤ {cut:.10g}": np.flatnonzero(values <= cut),
        f"> {cut:.10g}": np.flatnonzero(values > cut),
    }


def _subgroup(
    level: str, trial: Trial, settings: Settings, confidence: float
) -> tuple[Subgroup, np.ndarray]:
    """With each endpoint's effect and variance, for the test of interaction."""
    _, status, _, treat = trial.patients
    binary = responded_in_time(trial, settings.taub)
    known = np.ones(treat.size, bool) if trial.known is None else trial.known
    control, treatment = (
        Counts(*(int((arm & x).sum()) for x in (True, binary & known, status)))
        for arm in (~treat, treat)
    )
    subgroup = Subgroup(level, control, treatment)
    for_test = np.full((2, 2), np.nan)
    if (fewer := min(control.n, treatment.n)) < FEWEST_IN_AN_ARM:
        remark = "too few patients" if fewer else "an arm is empty"
        return subgroup.with_remarks(remark, remark), for_test
    fit = settings.fit_trial(trial)
    on_response = on_survival = ""
    subgroup = subgroup._replace(
        hazard_ratio=as_interval(hazard_ratio(RiskSets.of(trial), confidence))
    )
    assessed = np.array([(known & arm).sum() for arm in (~treat, treat)])
    if assessed.min() >= FEWEST_IN_AN_ARM:
        subgroup = subgroup._replace(
            response_difference=as_interval(response_difference(fit, confidence))
        )
        for_test[0] = _for_the_test(fit.response, assessed.sum())
    else:
        on_response = "too few responses known"
    if known_until(fit.fits[0]) < settings.tau and not (
        level == EVERYBODY and settings.extrapolate
    ):
        on_survival = "follow-up too short"
    elif (area := fit.survival(settings.weight)).unpooled_variance > 1e-20:
        subgroup = subgroup._replace(
            restricted_mean_difference=as_interval(difference_limits(area, confidence))
        )
        for_test[1] = _for_the_test(area, treat.size)
    else:
        on_survival = "too few events"
    return subgroup.with_remarks(on_response, on_survival), for_test


def _for_the_test(part: Part, n: int) -> tuple[float, float]:
    return float(part.difference), float(part.variance) * n / (n - 1)


def divided(columns: Sequence[Subgroups]) -> list[Subgroups]:
    """Without any column in which all patients are alike, which would repeat the first line."""
    return [column for column in columns if column.name == EVERYBODY or len(column.levels) > 1]


Row = Subgroup | Subgroups
"""A line of a forest plot: a subgroup, or the heading of a column."""


def forest_pages(columns: Sequence[Subgroups], rows_a_page: int = 26) -> list[list[Row]]:
    pages: list[list[Row]] = [[]]
    for column in columns:
        for start in range(0, len(column.levels), rows_a_page - 1):
            rows: list[Row] = [] if column.name == EVERYBODY else [column]
            rows += column.levels[start : start + rows_a_page - 1]
            if len(pages[-1]) + len(rows) > rows_a_page + 1:
                pages.append([])
            pages[-1] += rows
    return [rows for rows in pages if rows]
