"""The path of each z against its boundaries, over a trial's looks."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from survbin.inference.trails import SequentialResult
from survbin.reporting.kit.style import GREEN, GREY, GUIDE, INK, PURPLE, new_figure, panel_title

_SIGNS = {"greater": [1], "less": [-1], "two-sided": [1, -1]}


def path_figure(trail: SequentialResult, names: Sequence[str] = ("response", "survival")) -> Figure:
    """A panel for the combined z, and one for each endpoint's."""
    figure, panels = new_figure(1, 3, height=3.1, sharex=True, sharey=True)
    held, signs = np.arange(1, len(trail.looks) + 1), _SIGNS[trail.alternative]
    titles = ("Combined", *(panel_title(name, 15) for name in names))
    for axes, own, title in zip(panels, (trail, trail.binary, trail.survival), titles, strict=True):
        axes.plot(held, own.statistics, "o-", color=INK, markersize=5, label="z", zorder=3)
        for sign in signs:
            style = {"color": GREEN, "markersize": 12, "mew": 2, "label": "Boundary"}
            axes.plot(held, sign * own.boundaries, "_:", **style)
        axes.axhline(0, **GUIDE)
        axes.set(title=title, xlabel="Look")
    first, planned = panels[0], len(held) + trail.to_come
    if trail.next_boundary is not None:
        coming = np.multiply(signs, trail.next_boundary)
        first.plot(
            [held[-1] + 1] * len(signs),
            coming,
            "_",
            color=GREY,
            markersize=12,
            mew=2,
            label="Next, about",
        )
    if not np.isnan(trail.futility).all():
        first.plot(held, signs[0] * trail.futility, "x", color=PURPLE, label="Futility")
    first.set(ylabel="z", xticks=range(1, planned + 1), xlim=(0.5, planned + 0.5))
    lines = dict(zip(*first.get_legend_handles_labels()[::-1], strict=True))
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=4)
    return figure
