"""Survival by response, one panel for each arm."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from survbin.analysis.landmark import Group
from survbin.reporting.kit.figures import draw_curve
from survbin.reporting.kit.style import (
    ARM_STYLES,
    GUIDE,
    in_percent,
    literal,
    new_figure,
    time_axis,
)


def landmark_figure(
    groups: Sequence[Group],
    labels: Sequence[str],
    unit: str,
    landmark: float | None,
    rising: bool = False,
) -> Figure:
    """Each group's curve with its 95% band, from the landmark on."""
    figure, panels = new_figure(1, 2, height=3.1, sharex=True, sharey=True)
    for group in groups:
        axes = panels[group.arm]
        colour = ARM_STYLES[group.arm]["color"]
        name, line = ("Responders", "-") if group.responded else ("Non-responders", ":")
        style = {"color": colour, "linestyle": line, "label": f"{name} ({group.n:,})"}
        if (curve := group.curve) is None:
            axes.plot([], [], **style)
            continue
        draw_curve(axes, curve, style, rising, landmark or 0)
    end = max((group.curve.time[-1] for group in groups if group.curve), default=1)
    for axes, label in zip(panels, labels, strict=True):
        if landmark:
            axes.axvline(landmark, **GUIDE)
        axes.set(title=literal(label), ylim=(0, 1.02))
        time_axis(axes, unit, end, most=5)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2))
    panels[0].set(xlim=(0, None), ylabel=("Had the event" if rising else "Free of the event"))
    in_percent(panels[0])
    return figure
