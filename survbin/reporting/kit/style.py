"""The look that all figures share, and their bytes, which are the same on every run."""

import io
import re
import textwrap
import warnings
from collections.abc import Sequence
from itertools import chain, count
from os.path import commonprefix
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from survbin.formatting import are_long, printable
from survbin.units import days_in

BLUE, ORANGE, GREEN, PURPLE, GREY, INK = (
    "#0b5c8e",
    "#c8591b",
    "#1b8468",
    "#8c4a96",
    "#7d838a",
    "#22272e",
)
ARM_STYLES: tuple[dict[str, Any], ...] = (
    {"color": ORANGE, "linestyle": "--"},
    {"color": BLUE, "linestyle": "-"},
)
"""Control, then treatment. Line styles keep them apart in greyscale."""

SERIES_STYLES: tuple[dict[str, Any], ...] = (
    {"color": BLUE, "linestyle": "-", "marker": "o", "markersize": 4},
    {"color": ORANGE, "linestyle": "--", "marker": "s", "markersize": 4},
    {"color": GREEN, "linestyle": "-.", "marker": "^", "markersize": 4},
    {"color": PURPLE, "linestyle": ":", "marker": "D", "markersize": 4},
    {"color": GREY, "linestyle": (0, (5, 1, 1, 1, 1, 1)), "marker": "v", "markersize": 4},
)
GUIDE: dict[str, Any] = {"color": GREY, "linewidth": 0.8, "linestyle": ":", "zorder": 0}
"""For reference lines, such as the nominal level or the horizon."""

_UNSTEADY_NUMBER = r"-?\d+\.\d{3,}|(?<![\w.])-0(?![\w.])"
_SETTINGS: dict[Any, Any] = {
    "font.size": 10,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Helvetica", "Arial"],
    "mathtext.default": "regular",
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "text.color": INK,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "path.simplify": False,  # which points it drops can turn on a last bit
    "svg.fonttype": "none",  # text stays text, in any script
    "svg.hashsalt": "survbin",
}


# matplotlib reads its settings as each part is made. They apply only for that long, so that the
# user's own stay as they were.
_in_house_style = mpl.rc_context(_SETTINGS)


class _Axes(Axes):
    set_title = _in_house_style(Axes.set_title)
    legend = _in_house_style(Axes.legend)


class _Figure(Figure):
    legend = _in_house_style(Figure.legend)
    savefig = _in_house_style(Figure.savefig)


@_in_house_style
def new_figure(
    rows: int = 1, columns: int = 1, *, height: float = 3.2, width: float = 4.9, **grid: Any
) -> tuple[Figure, Any]:
    """Start a figure in the style of the reports.

    Parameters
    ----------
    rows, columns
        The numbers of panels.
    height, width
        In inches. At the default width, the text is still legible on a phone.
    **grid
        Passed to matplotlib's `Figure.subplots`.

    Returns
    -------
    tuple
        The figure, and its axes.

    Examples
    --------
    >>> drawing, (left, right) = new_figure(1, 2)
    >>> len(drawing.axes)
    2
    """
    figure = _Figure(figsize=(width, height), layout="constrained")
    grid["subplot_kw"] = {"axes_class": _Axes} | grid.get("subplot_kw", {})
    panels = figure.subplots(rows, columns, **grid)
    for axes in figure.axes:
        axes.tick_params(which="both", color=GREY, labelcolor=INK, labelsize=9)
    return figure, panels


def in_percent(axes: Axes) -> None:
    """Label a vertical axis of proportions in percent."""
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def time_axis(axes: Axes, unit: str, end: float, most: int = 9) -> np.ndarray:
    """Label the horizontal axis, and return its ticks. Months step by 3, 6 or whole years."""
    if days_in(unit) == days_in("month") and end >= 3:
        step = next(
            step for step in chain([3, 6], count(12, 12)) if end / step < (most if step < 12 else 9)
        )
        ticks = np.arange(0, end * (1 + 1e-9), step)
    else:
        ticks = np.array(MaxNLocator(6, steps=[1, 2, 3, 5, 6, 10]).tick_values(0, end))
        ticks = ticks[(ticks >= 0) & (ticks <= end * (1 + 1e-9))]
    axes.set(xticks=ticks, xlabel=f"Time ({literal(unit)})" if unit else "Time")
    return ticks


def visible(time: np.ndarray, columns: int = 1200) -> np.ndarray:
    """The places of the first point and of the last in each column: all that an eye can see."""
    if time.size <= columns:
        return np.arange(time.size)
    column = np.ceil(time / time[-1] * columns)
    return np.union1d(0, np.flatnonzero(np.diff(column, append=np.inf)))


def short(name: str, width: int = 18, capital: bool = True) -> str:
    """A name that fits a legend or a panel."""
    first = name[:1].upper() if capital else name[:1]
    kept = (first + name[1:width]).rstrip()
    return f"{kept}…" if len(name) > width else kept


def told_apart(names: Sequence[str], width: int) -> list[str]:
    """Shortened names. Those that would become alike lose their common beginning instead."""
    labels = [short(name, width, capital=False) for name in names]
    for label in {label for label in labels if labels.count(label) > 1}:
        alike = [k for k, each in enumerate(labels) if each == label]
        if len({names[k] for k in alike}) > 1:
            start = commonprefix([names[k] for k in alike])  # noqa: RUF071
            cut = start.rfind(" ", len(start) - width // 2) + 1 or len(start)
            rests = told_apart([names[k][cut:] for k in alike], width)
            for k, rest in zip(alike, rests, strict=True):
                labels[k] = f"… {rest}" if rest else label
    return labels


def legend_of_arms(axes: Axes, lines: Sequence[Artist], arms: Sequence[str], corner: Any) -> None:
    """Long names would lie on the curves, so they go above the axes."""
    names = [literal(arm) for arm in arms]
    if are_long(arms) and not axes.get_title(loc="left"):
        axes.legend(lines, names, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    else:
        axes.legend(lines, names, loc=corner)


def panel_title(name: str, width: int) -> str:
    """A user's name over a narrow panel, in about two lines of this width."""
    return "\n".join(map(literal, textwrap.wrap(short(name, 2 * width - 2), width)))


def literal(text: object) -> str:
    """Keep a user's text from being read as mathematics, or hidden from a legend."""
    escaped = printable(" ".join(str(text).split())).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + escaped if escaped.startswith("_") else escaped


@_in_house_style
def figure_bytes(figure: Figure, format: str = "svg") -> bytes:
    """Render to "svg" or "png", with no date or version inside."""
    blank = ("Date", "Creator", "Format", "Type") if format == "svg" else ("Software",)
    buffer = io.BytesIO()
    for shape in figure.findobj():
        if isinstance(shape, Line2D | Patch):
            shape.get_path().should_simplify = False
    with warnings.catch_warnings():
        if format == "svg":  # the reader's fonts draw the text
            warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(buffer, format=format, dpi=200, metadata=dict.fromkeys(blank))
    return _steady(buffer.getvalue().decode()).encode() if format == "svg" else buffer.getvalue()


def _steady(svg: str) -> str:
    """Drop what varies in the last bits: hashed ids, the sign of a zero, and digits beyond a
    hundredth of a point."""
    names: dict[str, str] = {}

    def tidy(tag: re.Match[str]) -> str:
        text = re.sub(
            r"\b[mphC][0-9a-f_]{10,}\b", lambda m: names.setdefault(m[0], f"i{len(names)}"), tag[0]
        )
        return re.sub(_UNSTEADY_NUMBER, lambda m: f"{round(float(m[0]), 2) + 0:g}", text)

    svg = re.sub(r"<!--.*?-->", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    return re.sub(r"<[^>]+>", lambda tag: " ".join(tidy(tag).split()), svg)
