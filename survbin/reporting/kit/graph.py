"""Draw the graph of a family of hypotheses."""

from itertools import permutations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch

from survbin.inference.family import FamilyResult
from survbin.reporting.kit.style import BLUE, GREY, INK, new_figure


def is_crowded(result: FamilyResult) -> bool:
    """Whether the arrows are too many to label."""
    return int(np.count_nonzero(result.transitions)) > 8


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
            start, step = places[j], places[k] - places[j]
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
            if not is_crowded(result):
                on_the_arc = start + 0.33 * step + 0.066 * np.array([step[1], -step[0]])
                box = {"fc": "white", "ec": "none", "pad": 1}
                axes.text(*on_the_arc, f"{part:.3g}", ha="center", va="center", size=8, bbox=box)
    low, high = places.min(axis=0) - 0.35, places.max(axis=0) + 0.35
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_axis_off()
    return drawing
