"""The conclusion, over the numbers of missing responses that might have been responses."""

from itertools import groupby

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from survbin.analysis import Analysis
from survbin.analysis.tipping import TippingPoint
from survbin.reporting.kit.style import GREY, INK, literal, new_figure, short
from survbin.reporting.trial.sections import conclusion_at

_NOTHING = ("not significant", "white")
_SHADES = ("#c3dbea", "#6fa3c4", "#b9b9b9", "#f3cdb4", "#2f6690", "#c9b3d1", "#a9d3c3", "#777777")


def tipping_figure(analysis: Analysis, tipping: TippingPoint) -> Figure:
    x, y = (_edges(tried) for tried in (tipping.control, tipping.treatment))
    figure, axes = new_figure(height=3.7)
    colours = dict([_NOTHING])
    seen = {}
    for i in range(len(tipping.control)):
        column = [conclusion_at(analysis, tipping, i, j) for j in range(len(tipping.treatment))]
        for words, run in groupby(range(len(column)), column.__getitem__):
            steps = list(run)
            seen[words] = colours.setdefault(words, _SHADES[(len(colours) - 1) % len(_SHADES)])
            height = y[steps[-1] + 1] - y[steps[0]]
            axes.add_patch(
                Rectangle((x[i], y[steps[0]]), x[i + 1] - x[i], height, color=seen[words], lw=0.5)
            )
    legend = [
        Patch(facecolor=colour, edgecolor=GREY, label=literal(short(words, 60)))
        for words, colour in seen.items()
    ]
    if tipping.nearest:
        style = {"color": INK, "clip_on": False, "label": "Fewest that change the conclusion"}
        legend += axes.plot(*tipping.nearest.values(), "o", **style)
    control, treatment = (
        f"Responders on {literal(short(label, 24, capital=False))}" for label in analysis.labels
    )
    axes.set(xlabel=control, ylabel=treatment, xlim=x[[0, -1]], ylim=y[[0, -1]])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    figure.legend(handles=legend, loc="outside lower center")
    return figure


def _edges(tried: list[int]) -> np.ndarray:
    return np.array([-0.5, *np.add(tried[:-1], tried[1:]) / 2, tried[-1] + 0.5])
