"""Put a simulation study on a page: its scenarios, its code, and its rates."""

import inspect
import math
import textwrap
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import ndtri

from survbin.formatting import capitalised, counted
from survbin.reporting.kit.markdown import fenced
from survbin.reporting.kit.page import say, table
from survbin.reporting.kit.simulated import side_by_side
from survbin.reporting.kit.style import GUIDE, SERIES_STYLES, new_figure
from survbin.simulation.study import Study
from survbin.studies import STUDIES

_MOST_ROWS = 24


def show_studies(*names: str) -> None:
    """Each study's scenarios, and the functions that simulate them, from the code that runs."""
    studies = [STUDIES[name] for name in names]
    for study in studies:
        _show_scenarios(study)
    for function in dict.fromkeys(getattr(x.simulate, "func", x.simulate) for x in studies):
        say(f"`{function.__module__}` simulates a scenario with this function:")
        say(fenced(inspect.getsource(function), "python"))


def _show_scenarios(study: Study) -> None:
    scenarios = pd.DataFrame(study.scenarios).map(lambda x: f"{x:g}" if isinstance(x, float) else x)
    is_crossed = math.prod(scenarios.nunique()) == len(scenarios)
    caption = (
        f'`STUDIES["{study.name}"]` has {counted(len(scenarios), "scenario")}, with '
        f"{study.replicates:,} simulated trials to a scenario."
    )
    if (is_crossed and len(scenarios) > 1) or len(scenarios) > _MOST_ROWS:
        levels = {key: "; ".join(map(str, x.unique())) for key, x in scenarios.items()}
        scenarios = pd.DataFrame({"Factor": list(levels), "Levels": list(levels.values())})
        caption += " Every combination is run." if is_crossed else " Some combinations are run."
    table(scenarios, caption, index=False)


def rates_table(
    results: pd.DataFrame,
    keys: Mapping[str, str],
    across: str,
    caption: str,
    wrong: pd.DataFrame | None = None,
    digits: int = 3,
) -> None:
    """`keys` gives the headings of the columns that name a scenario. `wrong` rows get a star."""
    caption += (
        f" Each row has {results.replicates.min():,} simulated trials, and Monte Carlo standard "
        "errors are in parentheses."
    )
    if wrong is not None and len(wrong):
        caption += " An asterisk marks a rate over three standard errors on the wrong side."
    wide = side_by_side(results, list(keys), across, wrong, digits)
    table(wide.rename(columns=keys), caption, index=False)


def rates_figure(
    results: pd.DataFrame, rows: str, series: str, axis: str, nominal: float | None = None
) -> Figure:
    """A row for each value of one column and a symbol for each of another, with 95% intervals."""
    places = {label: k for k, label in enumerate(results[rows].unique())}
    groups = results.groupby(series, sort=False)
    figure, axes = new_figure(height=1.3 + 0.42 * len(places))
    shifts = 0.2 * (np.arange(groups.ngroups) - (groups.ngroups - 1) / 2)
    for (name, part), shift, style in zip(groups, shifts, SERIES_STYLES, strict=False):
        axes.errorbar(
            part["mean"],
            part[rows].map(places) + shift,
            xerr=ndtri(0.975) * part["mcse"],
            label=capitalised(name),
            elinewidth=0.8,
            **style | {"linestyle": "none"},
        )
    if nominal is not None:
        axes.axvline(nominal, **GUIDE)
    axes.set_yticks(list(places.values()), [textwrap.fill(capitalised(x), 22) for x in places])
    axes.set(xlabel=axis, ylim=(len(places) - 0.5, -0.5), xlim=(0, None))
    figure.legend(loc="outside lower center", ncols=min(groups.ngroups, 3), columnspacing=0.8)
    return figure
