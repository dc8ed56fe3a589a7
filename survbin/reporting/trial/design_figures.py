"""The two figures of a protocol's section."""

import numpy as np
from matplotlib.figure import Figure
from scipy.interpolate import PchipInterpolator

from survbin.analysis.labels import Labels, headings
from survbin.analysis.trial_design import PlannedTrial
from survbin.analysis.vocabulary import Vocabulary
from survbin.formatting import UNNAMED_ARMS, capitalised
from survbin.reporting.kit.style import (
    ARM_STYLES,
    BLUE,
    GUIDE,
    INK,
    in_percent,
    legend_of_arms,
    new_figure,
    panel_title,
    time_axis,
)


def assumed_curves(trial: PlannedTrial) -> Figure:
    design = trial.design
    tau = trial.settings.tau
    end = min(design.duration, 1.5 * tau)
    time = np.linspace(0, end, 121)
    figure, axes = new_figure(height=2.3)
    for arm, style in zip((design.model.control, design.model.treatment), ARM_STYLES, strict=True):
        free = arm.lifetime.survival(time)
        axes.plot(time, 1 - free if design.good else free, **style)
    arms = Labels(trial.plan).arms
    labels = headings(arms) if arms == UNNAMED_ARMS else list(map(capitalised, arms))
    legend_of_arms(axes, axes.lines[:], labels, "best")
    axes.axvline(tau, ymax=0.6, **GUIDE)
    axes.annotate("τ", (tau, 0.55), xytext=(4, 0), textcoords="offset points")
    time_axis(axes, trial.plan.unit, end)
    height = panel_title(Vocabulary.of(trial.plan).height, 22)
    axes.set(ylabel=height, xlim=(0, end), ylim=(0, 1.02))
    in_percent(axes)
    return figure


def power_curve(trial: PlannedTrial) -> Figure:
    """With looks the power is known at only a few sizes, between which it is interpolated."""
    figure, axes = new_figure(height=2.1)
    if len(trial.curve) > 1:
        sizes = np.linspace(trial.curve.index[0], trial.curve.index[-1], 101)
        axes.plot(sizes, PchipInterpolator(trial.curve.index, trial.curve)(sizes), color=BLUE)
    axes.plot(trial.n, trial.power, "o", color=INK)
    axes.set(xlabel="Total sample size", ylabel="Power", ylim=(None, 1))
    in_percent(axes)
    return figure
