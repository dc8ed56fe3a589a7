"""Figures of one trial: its curves, its weight, and the test's rejection regions."""

import textwrap
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from survbin.inference.closed import ClosedResult
from survbin.inference.inputs import check_trial
from survbin.inference.kaplan_meier import KaplanMeier, curve_of
from survbin.inference.results import CombinedResult
from survbin.inference.settings import Settings
from survbin.inference.vectors import as_pandas
from survbin.method.extensions.incidence import cumulative_incidence, first_events, incidence_basis
from survbin.method.extensions.multiplicity import both_reject
from survbin.method.extensions.trial import Trial
from survbin.method.fit import Fit
from survbin.method.moments import Scores
from survbin.method.normal import critical_value, directed
from survbin.method.weights import Basis
from survbin.reading.cohort.patients import with_known_response
from survbin.reporting.kit.style import (
    ARM_STYLES,
    BLUE,
    GUIDE,
    INK,
    in_percent,
    legend_of_arms,
    literal,
    new_figure,
    panel_title,
    time_axis,
    visible,
)
from survbin.simulation.generator import as_table


def survival_figure(
    table: pd.DataFrame | CombinedResult,
    labels: Sequence[str] = (),
    unit: str = "",
    tau: float | None = None,
    title: str = "",
    *,
    percent: bool = False,
    rising: bool = False,
    name: str = "Survival",
    events: str = "Events",
    competing: str = "Competing",
    ax: Axes | None = None,
) -> Figure:
    """Draw both arms' Kaplan-Meier curves with 95% bands, over the numbers at risk.

    Parameters
    ----------
    table
        The patients, with `time`, `status`, `treat` and any `competing` event. Or the result of
        `lstats`, which also gives the arms' names and `tau`.
    labels
        The names of control and of treatment.
    unit, title, name
        The unit of time, the title, and the label of the vertical axis.
    tau
        A time to mark.
    percent
        Whether the vertical axis is in percent.
    rising
        Whether to draw the proportion who have had the event.
    events, competing
        The labels of the rows that count those events before each time.
    ax
        Your own matplotlib axes. Only the curves are then drawn, with no numbers at risk.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, to pass to `figure`.

    Examples
    --------
    >>> from survbin import simsurvbin
    >>> drawing = survival_figure(simsurvbin(1, 1, 3, 0.3, 0, 50, rng=1), ["Old", "New"], "years")
    >>> drawing.axes[0].get_xlabel()
    'Time (years)'
    """
    if isinstance(table, CombinedResult):
        trial = table.patients
        labels = list(labels) or trial.arms
        tau = tau or table.settings.tau
        table = as_table(trial.patients)
        if trial.competing is not None:
            table["competing"] = 1 * trial.competing
    table = as_pandas(table)
    labels = list(labels) or Trial.arms
    if (axes := ax) is None:
        heights = (3, 2.3 if "competing" in table else 1.85)
        _, (axes, below) = new_figure(2, 1, height=4.9, sharex=True, height_ratios=heights)
    curves = [curve_of(table[table["treat"] == arm]) for arm in (0, 1)]
    lines = []
    for curve, style in zip(curves, ARM_STYLES, strict=True):
        lines += draw_curve(axes, curve, style, rising)
        marks = np.flatnonzero(curve.censored)
        marks = marks[visible(curve.time[marks], 500)]
        axes.plot(
            curve.time[marks],
            abs(rising - curve.survival[marks]),
            "|",
            color=style["color"],
            mew=0.7,
        )
    end = float(table["time"].max())
    ticks = time_axis(axes, unit, end)
    high = max(curve.at(0.6 * end) for curve in curves) > 0.65
    if rising:
        corner = "upper left" if high else "lower right"
    else:
        corner = "lower left" if high else "upper right"
    if tau is not None and tau <= end:
        low, top = (0.3, 1) if corner == "lower right" else (0, 0.7)  # clear of the legend
        axes.axvline(tau, low, top, **GUIDE)
        axes.annotate("τ", (tau, top - 0.06), xytext=(4, 0), textcoords="offset points")
    axes.set(title=literal(title), ylabel=textwrap.fill(literal(name), 22), ylim=(0, 1.02))
    legend_of_arms(axes, lines, labels, corner)
    axes.set(xlim=(-0.04 * end, 1.03 * end))
    axes.tick_params(labelbottom=True)
    if percent:
        in_percent(axes)
    if ax is None:
        counted = (literal(events), literal(competing))
        _risk_table(below, curves, list(map(literal, labels)), ticks, counted)
    return cast(Figure, axes.figure)


def draw_curve(
    axes: Axes, curve: KaplanMeier, style: dict[str, Any], rising: bool, start: float = 0
) -> list[Line2D]:
    """One curve in steps, with its 95% band."""
    time = np.append(start, curve.time)
    time = time[kept := visible(time)]
    height, lower, upper = (
        abs(rising - np.append(1, y)[kept]) for y in (curve.survival, *curve.band())
    )
    axes.fill_between(time, lower, upper, step="post", color=style["color"], alpha=0.13, lw=0)
    return axes.step(time, height, where="post", **style)


def _risk_table(
    axes: Axes,
    curves: list[KaplanMeier],
    names: list[str],
    ticks: np.ndarray,
    labels: tuple[str, str],
) -> None:
    """Whoever leaves at a time that is shown is at risk then, so that each column adds up."""
    before = ticks - 1e-9 * ticks.max()
    axes.set_axis_off()
    height = 4 + any(curve.competing is not None for curve in curves)
    axes.set_ylim(2 * height - 0.4, -0.6)
    margin = axes.get_yaxis_transform()
    for top, arm in ((0, 0), (height, 1)):
        colour = ARM_STYLES[arm]["color"]
        name = axes.text(-0.19, top, names[arm], transform=margin, va="center", color=colour)
        name.set(fontsize=9, fontweight="bold", in_layout=False)
        events, censored = curves[arm].cumulative(before)
        rows = {"At risk": curves[arm].at_risk(ticks), "Censored": censored, labels[0]: events}
        rows |= {labels[1]: curves[arm].competing_by(before)} if height > 4 else {}
        for row, (label, counts) in enumerate(rows.items(), start=top + 1):
            axes.text(-0.19, row, label, transform=margin, va="center", fontsize=9)
            for tick, count in zip(ticks, counts, strict=True):
                axes.text(tick, row, str(count), ha="center", va="center", fontsize=9)


def response_figure(table: pd.DataFrame, labels: Sequence[str], unit: str, taub: float) -> Figure:
    """Each arm's chance of having responded by each time, until a little after τ_b."""
    table = with_known_response(table)
    trial = check_trial(
        "time",
        "status",
        "binary",
        "treat",
        response_time="response_time",
        competing=table.get("competing"),
        data=table,
    )
    first = first_events(trial.until_any_event, np.asarray(trial.response_time))
    curves = Fit(first, 0, end := min(1.5 * taub, first.time.max())).curves
    figure, axes = new_figure(height=2.8)
    for rate, style in zip(cumulative_incidence(curves), ARM_STYLES, strict=True):
        kept = visible(time := np.append(0, curves.counts.time))
        axes.step(time[kept], np.append(0, rate)[kept], where="post", **style)
    axes.legend(axes.lines[:], [literal(label) for label in labels], loc="best")
    axes.axvline(taub, **GUIDE)
    axes.annotate("$τ_b$", (taub, 0), xytext=(4, 4), textcoords="offset points")
    time_axis(axes, unit, end)
    axes.set(ylabel="Probability of response", xlim=(0, end), ylim=(0, None))
    in_percent(axes)
    return figure


def weight_figure(table: pd.DataFrame, settings: Settings, unit: str) -> Figure:
    """The weight Q that the patients give, ignoring strata."""
    trial = check_trial(
        "time", "status", "treat", "treat", competing=table.get("competing"), data=table
    )
    curves = settings.fit_trial(trial).fits[0].curves
    basis = Basis.of(curves) if trial.competing is None else incidence_basis(curves)
    counted = curves.width > 0
    weight = (settings.weight.evaluate(basis) * counted)[counted]
    figure, axes = new_figure(height=2.1)
    edges = np.append(settings.tau0, curves.counts.time[counted])
    kept = visible(edges)
    weight = weight[kept[1:] - 1]
    edges = edges[kept]
    axes.stairs(weight, edges, color=BLUE, fill=True, alpha=0.15)
    axes.stairs(weight, edges, color=BLUE, linewidth=1.6, baseline=None)
    axes.set(title=literal(f"Q = {settings.weight}"), ylabel="Weight")
    time_axis(axes, unit, settings.tau)
    axes.set(xlim=(0, settings.tau), ylim=(0, None))
    return figure


def regions_figure(
    closed: ClosedResult, alpha: float, names: Sequence[str] = ("response", "survival")
) -> Figure:
    """What the closed test concludes for each pair of z's, with the trial's own pair."""
    test = closed.test
    settings = closed.test.settings
    point = np.array([test.binary.statistic, test.survival.statistic])
    low = -5 if settings.alternative != "greater" else -2
    high = 5 if settings.alternative != "less" else 2
    axis = np.linspace(min(low, point.min() - 1), max(high, point.max() + 1), 141)
    binary, survival = np.meshgrid(axis, axis)
    z = Scores(binary, survival, np.array(test.correlation)).combined(settings.wb, settings.ws)
    single = critical_value(alpha, settings.alternative)
    overall = directed(z, settings.alternative) - closed.critical_value(alpha)
    b, s = (directed(values, settings.alternative) - single for values in (binary, survival))
    regions = {
        "Both endpoints": ("#6fa3c4", None, (b, s)),
        f"{panel_title(names[1], 22)} only": ("#c3dbea", "//", (-b, s)),
        f"{panel_title(names[0], 22)} only": ("#f3cdb4", "\\\\", (b, -s)),
    }
    if not closed.consonant:
        regions["Combined test, but neither\nendpoint by itself"] = ("#b9b9b9", None, (-b, -s))

    figure, axes = new_figure(height=2.9)
    legend = []
    for label, (colour, hatch, margins) in regions.items():
        inside = both_reject(np.minimum(*margins), overall)
        patch = axes.contourf(axis, axis, inside, [0, 1e9], colors=[colour], hatches=[hatch])
        patch.set_hatchcolor("white")
        legend.append(Patch(facecolor=colour, hatch=hatch, edgecolor="white", label=label))
    legend.append(Patch(facecolor="white", edgecolor=GUIDE["color"], label="Not significant"))
    legend += axes.plot(*point, "o", color=INK, markersize=7, label="This trial")
    axes.axhline(0, **GUIDE)
    axes.axvline(0, **GUIDE)
    axes.set(xlabel=f"z for {literal(names[0])}", ylabel=f"z for {literal(names[1])}")
    figure.legend(
        handles=legend, loc="outside right center", title="Significant effect on", alignment="left"
    )
    return figure
