"""Diagrams of a testing strategy: the graph of a family, and the path of z over the looks."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch

from survbin.inference.family import FamilyResult
from survbin.inference.sequential.paths import SequentialResult
from survbin.reporting.kit.style import (
    BLUE,
    GREEN,
    GREY,
    GUIDE,
    INK,
    PURPLE,
    new_figure,
    panel_title,
)


def graph_figure(result: FamilyResult) -> Figure:
    count = len(result.names)
    angle = np.pi / 2 + np.pi / count - 2 * np.pi * np.arange(count) / count
    places = np.column_stack([1.5 * np.cos(angle), np.sin(angle)]) * (count > 1)
    drawing, axes = new_figure(height=3.2 if count > 2 else 1.4)
    nodes = []
    for k, (place, rejected) in enumerate(zip(places, result.rejected, strict=True)):
        nodes.append(axes.add_patch(Circle(place, 0.23, fc=BLUE if rejected else "white", ec=BLUE)))
        label = f"H{k + 1}\n{result.weights[k]:.3g}"
        axes.text(
            *place, label, ha="center", va="center", size=9, color="white" if rejected else INK
        )
    for j, k in permutations(range(count), 2):
        if part := result.transitions[j, k]:
            start = places[j]
            step = places[k] - places[j]
            ends = {"patchA": nodes[j], "patchB": nodes[k], "connectionstyle": "arc3,rad=0.15"}
            axes.add_patch(
                FancyArrowPatch(
                    start,
                    places[k],
                    arrowstyle="-|>",
                    mutation_scale=10,
                    color=GREY,
                    lw=0.8,
                    **ends,
                )
            )
            if not result.has_many_arrows:
                on_the_arc = start + 0.33 * step + 0.066 * np.array([step[1], -step[0]])
                box = {"fc": "white", "ec": "none", "pad": 1}
                axes.text(*on_the_arc, f"{part:.3g}", ha="center", va="center", size=8, bbox=box)
    low = places.min(axis=0) - 0.35
    high = places.max(axis=0) + 0.35
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_axis_off()
    return drawing


_SIGNS = {"greater": [1], "less": [-1], "two-sided": [1, -1]}


def path_figure(path: SequentialResult, names: Sequence[str] = ("response", "survival")) -> Figure:
    """A panel for the combined z, and one for each endpoint's."""
    figure, panels = new_figure(1, 3, height=3.1, sharex=True, sharey=True)
    held = np.arange(1, len(path.looks) + 1)
    signs = _SIGNS[path.alternative]
    titles = ("Combined", *(panel_title(name, 15) for name in names))
    for axes, shown, title in zip(panels, (path, path.binary, path.survival), titles, strict=True):
        axes.plot(held, shown.statistics, "o-", color=INK, markersize=5, label="z", zorder=3)
        for sign in signs:
            style = {"color": GREEN, "markersize": 12, "mew": 2, "label": "Boundary"}
            axes.plot(held, sign * shown.boundaries, "_:", **style)
        axes.axhline(0, **GUIDE)
        axes.set(title=title, xlabel="Look")
    first = panels[0]
    planned = len(held) + path.to_come
    if path.next_boundary is not None:
        coming = np.multiply(signs, path.next_boundary)
        first.plot(
            [held[-1] + 1] * len(signs),
            coming,
            "_",
            color=GREY,
            markersize=12,
            mew=2,
            label="Next, projected",
        )
    if not np.isnan(path.futility).all():
        first.plot(held, signs[0] * path.futility, "x", color=PURPLE, label="Futility")
    first.set(ylabel="z", xticks=range(1, planned + 1), xlim=(0.5, planned + 0.5))
    lines = dict(zip(*first.get_legend_handles_labels()[::-1], strict=True))
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=4)
    return figure
