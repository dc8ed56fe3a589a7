"""Figures of the method itself: what it adds up, and where it rejects."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from survbin.inference.kaplan_meier import curve_of
from survbin.inference.results import CombinedResult
from survbin.method.moments import sum_sd
from survbin.method.normal import critical_value
from survbin.method.weights import Basis
from survbin.reporting.kit.style import (
    ARM_STYLES,
    BLUE,
    GREY,
    GUIDE,
    INK,
    in_percent,
    new_figure,
    time_axis,
)

Range = tuple[float, float]


def rejection_region(
    axes: Axes, r: float, across: Range, up: Range, wb: float = 0.5, rivals: bool = False
) -> None:
    """Shade the pairs of z's at which the combined test rejects, at one-sided level 0.025."""
    x = np.array(across)
    single = critical_value(0.025)
    line = (single * sum_sd(wb, 1 - wb, r) - wb * x) / (1 - wb)
    axes.fill_between(x, line, max(up[1], line.max()), color=BLUE, alpha=0.12, lw=0)
    axes.plot(x, line, color=BLUE, lw=1.2, label="Combined test")
    if rivals:
        split = critical_value(0.025 / 2)
        axes.plot(
            [x[0], split, split], [split, split, up[0]], "--", color=INK, lw=1, label="Bonferroni"
        )
        axes.axhline(single, color=GREY, linestyle=":", lw=1, label="One endpoint alone")
        axes.axvline(single, color=GREY, linestyle=":", lw=1)
    axes.set(xlim=across, ylim=up, xlabel="z for response", ylabel="z for survival")


def idea_figure(patients: pd.DataFrame, result: CombinedResult, unit: str) -> Figure:
    """The two response rates, the weighted area between the curves, and the rejection region."""
    drawing, (rates, area, plane) = new_figure(
        1, 3, height=2.4, width=6.6, width_ratios=(1, 2, 1.4)
    )
    settings = result.settings
    arms = ["Control", "Treated"]
    colours = [style["color"] for style in ARM_STYLES]
    rates.bar(arms, patients.groupby("treat")["binary"].mean(), color=colours, width=0.6)
    rates.set(title="1. Response", ylabel="Response rate")
    assert result.trial is not None
    fitted = settings.fit_trial(result.trial).fits[0].curves
    weight = np.broadcast_to(settings.weight.evaluate(Basis.of(fitted)), fitted.width.shape)
    edges = np.linspace(0, settings.tau, 25)
    curves = [curve_of(arm_rows) for _, arm_rows in patients.groupby("treat")]
    for start, end in pairwise(edges):
        time = np.linspace(start, end, 5)
        shade = np.interp(time[2], fitted.counts.time, weight) / weight.max()
        area.fill_between(time, *(x.at(time) for x in curves), color=BLUE, alpha=0.6 * shade, lw=0)
    time = np.linspace(0, 1.15 * settings.tau, 200)
    for curve, style, name in zip(curves, ARM_STYLES, arms, strict=True):
        area.plot(time, curve.at(time), label=name, **style)
    area.axvline(settings.tau, ymax=0.5, **GUIDE)
    area.annotate("τ", (settings.tau, 0.45), xytext=(4, 0), textcoords="offset points")
    area.legend()
    area.set(title="2. Survival", ylabel="Alive", ylim=(0, 1))
    time_axis(area, unit, time[-1], most=5)
    for axes in (rates, area):
        in_percent(axes)
    rejection_region(plane, result.correlation, (-1, 4.5), (-1, 4.5), settings.wb)
    plane.plot(result.binary.statistic, result.survival.statistic, "o", color=INK)
    plane.text(4.3, 4.2, "Significant", ha="right", va="top", color=BLUE, size=9)
    plane.set(title="3. Both together")
    return drawing
