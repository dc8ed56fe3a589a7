"""The figures of the exploratory analyses: subgroups, response groups and the tipping point."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from survbin.analysis import Analysis
from survbin.analysis.descriptive import Group
from survbin.analysis.headline import conclusion_at
from survbin.analysis.subgroups import EVERYBODY, Row, Subgroups, divided, forest_pages
from survbin.analysis.tipping import TippingPoint
from survbin.formatting import capitalised, p_clause
from survbin.reporting.kit.figures import draw_curve
from survbin.reporting.kit.style import (
    ARM_STYLES,
    GREY,
    GUIDE,
    INK,
    in_percent,
    literal,
    new_figure,
    panel_title,
    short,
    time_axis,
    told_apart,
)


def forest_figures(analysis: Analysis) -> list[Figure]:
    """As many as it takes for each to fit a page. All have the same scales."""
    shortened = []
    for column in divided(analysis.sections.subgroups or ()):
        words = [analysis.column_labels.level_heading(column.name, x.level) for x in column.levels]
        labels = told_apart(words, 34)
        levels = [each._replace(level=x) for each, x in zip(column.levels, labels, strict=True)]
        shortened.append(column._replace(name=analysis.label_of(column.name), levels=tuple(levels)))
    figures = [_page(rows, analysis) for rows in forest_pages(shortened)]
    for panels in zip(*(figure.axes for figure in figures), strict=True):
        lows, highs = zip(*(axes.get_xlim() for axes in panels), strict=True)
        for axes in panels:
            axes.set_xlim(min(lows), max(highs))
    return figures


def _page(rows: Sequence[Row], analysis: Analysis) -> Figure:
    plan = analysis.plan
    names = analysis.names
    units = {"binary": "points"} if plan.tests("response") else {}
    units |= {"survival": plan.unit} if plan.tests("survival") else {}
    width = 6.5 if max(len(_label(row)) for row in rows) > 28 else 5.4
    figure, _ = new_figure(1, len(units), height=1.4 + 0.22 * len(rows), width=width, sharey=True)
    panels = figure.axes
    control, treatment = _arms_within(analysis, 12)
    for axes, (key, unit) in zip(panels, units.items(), strict=True):
        for y, row in enumerate(rows):
            _draw(axes, y, row, key)
        axes.axvline(0, **GUIDE)
        axes.spines["left"].set_visible(False)
        axes.tick_params(axis="y", length=0)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        change = "Difference" if key == "binary" else names.difference.capitalize()
        axes.set_title(panel_title(names.name(key), 19))
        axes.set_xlabel(
            f"{change} ({literal(unit)})\nLeft of 0 favours {control},\nright favours {treatment}",
            fontsize=9,
        )
    panels[0].set_yticks(range(len(rows)), [_label(row) for row in rows])
    panels[0].set_ylim(len(rows) - 0.4, -0.6)
    for label, row in zip(panels[0].get_yticklabels(), rows, strict=True):
        label.set_fontweight("bold" if isinstance(row, Subgroups) else "normal")
    return figure


def _arms_within(analysis: Analysis, letters: int) -> list[str]:
    """Names that are too long for an axis give way to the arms' roles."""
    if max(map(len, analysis.labels)) > letters:
        return ["control", "treatment"]
    return [literal(label) for label in analysis.labels]


def _label(row: Row) -> str:
    if isinstance(row, Subgroups):
        return literal(short(row.name, 38, capital=False))
    return literal(f"{row.level} ({row.control.n:,} v {row.treatment.n:,})")


def _draw(axes: Axes, y: int, row: Row, key: str) -> None:
    if isinstance(row, Subgroups):
        p = row.interaction[key]
        words = "no test of interaction" if math.isnan(p) else f"interaction {p_clause(p)}"
    else:
        effect = row.response_difference if key == "binary" else row.restricted_mean_difference
        x, lower, upper = (value * (100 if key == "binary" else 1) for value in effect)
        if not math.isnan(x):
            axes.plot([lower, upper], [y, y], color=INK, linewidth=1)
            axes.plot(x, y, "D" if row.level == EVERYBODY else "s", color=INK, markersize=4)
            return
        words = row.response_remark if key == "binary" else row.survival_remark
        words = words or row.remark  # all that a result of version 0.3 has
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    note = axes.text(0.5, y, words, transform=axes.get_yaxis_transform(), bbox=backing)
    note.set(color=GREY, fontsize=8, ha="center", va="center")


def landmark_figure(
    groups: Sequence[Group],
    labels: Sequence[str],
    unit: str,
    landmark: float | None,
    rising: bool = False,
    name: str = "",
) -> Figure:
    """Each group's curve with its 95% band, from the landmark on."""
    figure, panels = new_figure(1, 2, height=3.1, sharex=True, sharey=True)
    for group in groups:
        axes = panels[group.arm]
        colour = ARM_STYLES[group.arm]["color"]
        who, line = ("Responders", "-") if group.responded else ("Non-responders", ":")
        style = {"color": colour, "linestyle": line, "label": f"{who} ({group.n:,})"}
        if (curve := group.curve) is None:
            axes.plot([], [], **style)
            continue
        draw_curve(axes, curve, style, rising, landmark or 0)
    end = max((group.curve.time[-1] for group in groups if group.curve), default=1)
    for axes, label in zip(panels, labels, strict=True):
        if landmark:
            axes.axvline(landmark, **GUIDE)
        axes.set(title=panel_title(capitalised(label), 26), ylim=(0, 1.02))
        time_axis(axes, unit, end, most=5)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2))
    name = name or ("Had the event" if rising else "Free of the event")
    panels[0].set(xlim=(0, None), ylabel=panel_title(name, 26))
    in_percent(panels[0])
    return figure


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
    control, treatment = (f"Assumed responders\non {label}" for label in _arms_within(analysis, 24))
    axes.set(xlabel=control, ylabel=treatment, xlim=x[[0, -1]], ylim=y[[0, -1]])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    figure.legend(handles=legend, loc="outside lower center")
    return figure


def _edges(tried: list[int]) -> np.ndarray:
    return np.array([-0.5, *np.add(tried[:-1], tried[1:]) / 2, tried[-1] + 0.5])
