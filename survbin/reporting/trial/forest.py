"""Both endpoints' effects in subgroups, side by side."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from survbin.analysis import Analysis
from survbin.analysis.subgroups import EVERYBODY, Subgroup, Subgroups
from survbin.formatting import p_clause
from survbin.reporting.kit.style import (
    GREY,
    GUIDE,
    INK,
    literal,
    new_figure,
    panel_title,
    short,
    told_apart,
)
from survbin.reporting.trial.phrases import gain

_ROWS_A_PAGE = 26
Row = Subgroup | Subgroups


def forest_figures(analysis: Analysis) -> list[Figure]:
    """As many as it takes for each to fit a page. All have the same scales."""
    pages: list[list[Row]] = [[]]
    for column in analysis.sections.subgroups or ():
        labels = told_apart([each.level for each in column.levels], 20)
        levels = [each._replace(level=x) for each, x in zip(column.levels, labels, strict=True)]
        for start in range(0, len(column.levels), _ROWS_A_PAGE - 1):
            rows: list[Row] = (
                []
                if column.name == EVERYBODY
                else [column._replace(name=analysis.label_of(column.name))]
            )
            rows += levels[start : start + _ROWS_A_PAGE - 1]
            if len(pages[-1]) + len(rows) > _ROWS_A_PAGE + 1:
                pages.append([])
            pages[-1] += rows
    figures = [_page(rows, analysis) for rows in pages if rows]
    for panels in zip(*(figure.axes for figure in figures), strict=True):
        lows, highs = zip(*(axes.get_xlim() for axes in panels), strict=True)
        for axes in panels:
            axes.set_xlim(min(lows), max(highs))
    return figures


def _page(rows: Sequence[Row], analysis: Analysis) -> Figure:
    figure, panels = new_figure(1, 2, height=1.1 + 0.22 * len(rows), width=5.4, sharey=True)
    names = analysis.names
    for axes, key, unit in zip(
        panels, ("binary", "survival"), ("points", analysis.plan.unit), strict=True
    ):
        for y, row in enumerate(rows):
            _draw(axes, y, row, key)
        axes.axvline(0, **GUIDE)
        axes.spines["left"].set_visible(False)
        axes.tick_params(axis="y", length=0)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        change = "Gain" if key == "binary" else gain(analysis).capitalize()
        title = panel_title(getattr(names, key), 19)
        axes.set(
            title=title,
            xlabel=f"{change} ({literal(unit)})",
        )
    panels[0].set_yticks(range(len(rows)), [_label(row) for row in rows])
    panels[0].set_ylim(len(rows) - 0.4, -0.6)
    for label, row in zip(panels[0].get_yticklabels(), rows, strict=True):
        label.set_fontweight("bold" if isinstance(row, Subgroups) else "normal")
    return figure


def _label(row: Row) -> str:
    if isinstance(row, Subgroups):
        return literal(short(row.name, 24, capital=False))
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
        words = row.remark.split("; ")[-1 if key == "survival" else 0]
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    note = axes.text(0.5, y, words, transform=axes.get_yaxis_transform(), bbox=backing)
    note.set(color=GREY, fontsize=8, ha="center", va="center")
