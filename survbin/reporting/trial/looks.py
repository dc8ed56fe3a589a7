"""A trial's interim looks, in words and in tables."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from survbin.analysis import Analysis
from survbin.formatting import counted, fixed, p_clause, p_value, percent
from survbin.inference.effects import Interval
from survbin.inference.sequential.paths import SequentialResult
from survbin.method.normal import tails
from survbin.reading.plans.text import written
from survbin.reporting.trial.phrases import (
    duration,
    estimate,
    gain,
    kind,
    level,
    limits,
    points,
    window,
)


def sequential_findings(analysis: Analysis, trail: SequentialResult) -> list[str]:
    held = len(trail.looks)
    control, treatment = analysis.labels
    names = analysis.names
    rates = [
        arm.response.estimate for arm in (analysis.effects.treatment, analysis.effects.control)
    ]
    waiting = (~due).sum() if (due := analysis.patients.table.get("due")) is not None else 0
    latest = (
        f"At look {held} ({when(trail.at[-1], analysis)}) there were "
        f"{counted(trail.patients[-1], 'patient')} and {counted(trail.events[-1], 'event')}. The "
        f"combined z was {fixed(trail.statistics[-1])}, and its boundary "
        f"{_boundary(trail.boundaries[-1])}. Over the looks so far, the sequential "
        f"{p_clause(trail.pvalue)}, to be judged at the {level(analysis)}."
    )
    if trail.decision == "futility":
        latest += f" The futility boundary, {fixed(trail.futility[-1])}, does not bind."
    if trail.next_boundary is not None and not trail.crossed_at:
        latest += f" The next look's boundary will be about {_boundary(trail.next_boundary)}."
    if not trail.is_final:
        latest += " Whether the trial goes on is for its monitoring committee to decide."
    response = (
        f"The rate of {names.binary} was {percent(rates[0])} on {treatment} and "
        f"{percent(rates[1])} on {control}"
        + (f", leaving out {counted(waiting, 'patient')} not yet due" if waiting else "")
        + f". That gives {kind(analysis)} difference of "
        + _effect(analysis, trail, "binary", "percentage points")
    )
    change = "saving" if analysis.effects.good else "difference"
    survival = (
        f"With the test's weight function Q, {window(analysis, analysis.test.horizon)}, there was "
        f"{kind(analysis)} {change} in {names.times} of "
        f"{_effect(analysis, trail, 'survival', analysis.plan.unit)}"
    )
    caveat = (
        "A repeated interval allows for all the looks. The tables' other intervals do not, and an "
        "estimate at an early stop tends to overstate the effect."
    )
    return [latest, *_conditional_power(analysis), response, survival, caveat]


def _conditional_power(analysis: Analysis) -> Iterator[str]:
    if chances := analysis.conditional_power:
        yield (
            "The conditional power is the probability of crossing a later efficacy boundary, given "
            f"both endpoints' statistics at this look. It is {percent(chances['planned'])} if the "
            f"effect is as the design assumed, and {percent(chances['none'])} if there is no "
            "effect. Both figures take accrual and the control arm from the design, and ignore "
            "any later futility boundary."
        )


def looks_table(analysis: Analysis) -> pd.DataFrame:
    """A column for each look; empty if the plan has none."""
    if (trail := analysis.looks) is None:
        return pd.DataFrame()
    rows = {
        "Performed at": [when(at, analysis) for at in trail.at],
        "Database": list(trail.sources),
        "Patients": [f"{n:,}" for n in trail.patients],
        "Events": [f"{n:,}" for n in trail.events],
        f"τ, {analysis.plan.unit}": [f"{look.settings.tau:g}" for look in trail.looks],
        "Weight of response": [f"{look.settings.wb:g}" for look in trail.looks],
        "Cumulative level spent": list(map(p_value, trail.spent)),
        "Combined z": list(map(fixed, trail.statistics)),
        "Boundary": [_boundary(x, 3) for x in trail.boundaries],
        "Crossed": ["yes" if x else "no" for x in trail.crossed],
    }
    if not np.isnan(trail.futility).all():
        rows["Futility boundary"] = list(map(fixed, trail.futility))
    if trail.harm is not None and not np.isnan(trail.harm).all():
        rows[f"Harm boundary for {analysis.names.survival}"] = list(map(fixed, trail.harm))
    for key, name in (
        ("binary", f"Difference in {analysis.names.binary}, points"),
        ("survival", f"Weighted {gain(analysis)}, {analysis.plan.unit}"),
    ):
        own = getattr(trail, key)
        show = _shown_as(analysis, key)
        rows[f"z for {getattr(analysis.names, key)} (its boundary)"] = [
            f"{fixed(z)} ({_boundary(limit, 3)})"
            for z, limit in zip(own.statistics, own.boundaries, strict=True)
        ]
        rows[f"{name} ({_repeated(analysis)})"] = [
            estimate(x, show) if np.isfinite(x).all() else show(x.estimate)
            for x in _intervals(trail, key)
        ]
    return pd.DataFrame(rows, [f"Look {k}" for k in range(1, len(trail.looks) + 1)]).T


def changes_table(trail: SequentialResult) -> pd.DataFrame:
    """A column for each pair of successive databases."""
    rows = ["Patients added", "Patients gone", "Events reported late", "Events withdrawn",
            "Responses changed", "Arms changed", "Dates of entry changed"]  # fmt: skip
    columns = {
        f"Look {x.look - 1} to look {x.look}": [f"{n:,}" for n in x[1:]] for x in trail.changes
    }
    return pd.DataFrame(columns, rows)


def lines_to_keep(trail: SequentialResult) -> str:
    """The looks so far, as the plan needs them if their databases are lost."""
    return "\n".join(f"{written(look)}," for look in trail.performed)


def spending_words(options: Mapping[str, Any], alternative: str) -> str:
    name, *rest = np.ravel(np.array(options.get("spending", "obrien-fleming"), object))
    spending = "as listed in the plan"
    if isinstance(name, str):
        families = {"o": "O'Brien-Fleming", "p": "Pocock", "h": "Hwang-Shih-DeCani"}
        spending = f"by a function of {families[name.strip()[0].casefold()]} type"
        spending += "".join(f" (γ = {gamma:g})" for gamma in rest)
    return spending + ", half on each side" * bool(
        options.get("per_side") and tails(alternative) == 2
    )


def sequential_methods(analysis: Analysis) -> Iterator[str]:
    if (interim := analysis.plan.interim) is None:
        return
    spending = spending_words(interim.options, analysis.test.settings.alternative)
    if interim.options.get("correct_skewness"):
        yield "At each look, the z for response was corrected for its skewness (Hall 1992)."
    yield (
        f"The level was spent over {counted(len(interim.options['looks']), 'planned look')} "
        f"{spending}, with entry taken from {analysis.source_of(interim.entry)}. Boundaries used "
        "the correlation between looks, estimated from patients' influence values. The weights "
        "and period above are those of the latest look, and p-values are sequential."
    )


def _effect(analysis: Analysis, trail: SequentialResult, key: str, unit: str) -> str:
    own = getattr(trail, key)
    show = _shown_as(analysis, key)
    interval = _intervals(trail, key)[-1]
    bounds = limits(interval, show) if np.isfinite(interval).all() else "unbounded"
    verdict = f"significant from look {own.shown_at}" if own.shown_at else "not significant"
    barred = ", although its own boundary was crossed, because the combined z's was not"
    return (
        f"{show(interval.estimate)} {unit} ({_repeated(analysis)} {bounds}). The effect on "
        f"{getattr(analysis.names, key)} is {verdict} (multiplicity-adjusted sequential "
        f"{p_clause(own.adjusted_pvalue)}){barred * bool(own.crossed_at and not own.shown_at)}."
    )


def _intervals(trail: SequentialResult, key: str) -> list[Interval]:
    frame = getattr(trail, key).to_frame()
    return [Interval(*row) for row in frame[["estimate", "lower", "upper"]].to_numpy()]


def _shown_as(analysis: Analysis, key: str) -> Callable[[float], str]:
    return points if key == "binary" else duration(analysis)


def _repeated(analysis: Analysis) -> str:
    outside = 2 * analysis.plan.alpha / tails(analysis.test.settings.alternative)
    return f"{100 * (1 - outside):g}% repeated CI"


def _boundary(limit: float, digits: int = 2) -> str:
    return fixed(limit, digits) if np.isfinite(limit) else "none"


def when(at: float | date, analysis: Analysis) -> str:
    return at.isoformat() if isinstance(at, date) else f"{at:.4g} {analysis.plan.unit}"
