"""Rebuilt curves drawn over the points that they were rebuilt from."""

from collections.abc import Mapping
from itertools import chain, cycle

import numpy as np
from matplotlib.figure import Figure

from survbin.reconstruction import Reconstruction
from survbin.reporting.kit.style import (
    ARM_STYLES,
    SERIES_STYLES,
    in_percent,
    literal,
    new_figure,
    time_axis,
)


def overlay_figure(arms: Mapping[str, Reconstruction], unit: str = "") -> Figure:
    """Draw each arm's fit. Put the control arm first to give it its usual colour."""
    figure, axes = new_figure(height=3.4)
    styles = chain(ARM_STYLES, cycle(SERIES_STYLES[len(ARM_STYLES) :]))
    handles = []
    for arm, style in zip(arms.values(), styles, strict=False):
        points = axes.scatter(
            arm.given["time"],
            arm.given["survival"],
            s=14,
            color=style["color"],
            alpha=0.35,
            linewidths=0,
            clip_on=False,
        )
        for time, height in arm.given.loc[arm.given["stray"], ["time", "survival"]].to_numpy()[:20]:
            axes.plot(time, height, "x", color=style["color"], markersize=7, clip_on=False)
            axes.annotate(
                "left out", (time, height), (6, 2), textcoords="offset points", fontsize=9
            )
        curve = arm.curve
        (steps,) = axes.step(
            np.r_[0, curve.time],
            np.r_[1, curve.survival],
            where="post",
            **style | {"marker": "", "linewidth": 1.1},
        )
        handles.append((points, steps))
    labels = [
        f"{literal(name)}: {len(arm.patients)} patients, {arm.events} events"
        for name, arm in arms.items()
    ]
    # Survival curves leave the top right free unless they stay high, and then the bottom left.
    stays_high = any(arm.curve.survival[-1] > 0.5 for arm in arms.values())
    axes.legend(handles, labels, loc="lower left" if stays_high else "upper right")
    axes.set(
        title="Reconstructed curves over the digitised points",
        ylabel="Survival",
        xlim=(0, None),
        ylim=(0, 1.02),
    )
    time_axis(axes, unit, axes.get_xlim()[1])
    in_percent(axes)
    return figure
