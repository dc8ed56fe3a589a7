"""Survival at fixed times, and how long the patients were followed. Neither is stratified."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from survbin.analysis.characteristics import GROUPS
from survbin.inference.effects import UNKNOWN, Interval, as_interval, median_of, share_with_event
from survbin.inference.kaplan_meier import KaplanMeier, curve_of, kaplan_meier
from survbin.method.extensions.intervals import wald


class Milestone(NamedTuple):
    """The proportions free of the event or, if it is good, who have had it; and the gain."""

    time: float
    control: Interval
    treatment: Interval
    difference: Interval
    at_risk: dict[str, int]


def milestones(
    table: pd.DataFrame, times: Sequence[float], confidence: float, good: bool
) -> tuple[Milestone, ...]:
    curves = [curve_of(arm) for _, arm in table.groupby("treat")]

    def milestone(time: float) -> Milestone:
        control, treatment = (_share(curve, time, confidence, good) for curve in curves)
        error = np.sqrt(sum(curve.variance(time) for curve in curves)) or np.nan
        gain = wald(np.array(treatment.estimate - control.estimate), error, confidence)
        at_risk = {arm: int(x.at_risk(time)) for arm, x in zip(GROUPS, curves, strict=False)}
        return Milestone(time, control, treatment, as_interval(np.clip(gain, -1, 1)), at_risk)

    return tuple(map(milestone, sorted(times)))


def median_follow_up(table: pd.DataFrame, confidence: float) -> dict[str, Interval]:
    """By reverse Kaplan-Meier: being censored is the event, and the event censors."""
    groups = [*(arm for _, arm in table.groupby("treat")), table]
    curves = (
        kaplan_meier(group["time"], 1 - group["status"] - group.get("competing", 0))
        for group in groups
    )
    return {name: median_of(curve, confidence) for name, curve in zip(GROUPS, curves, strict=True)}


def _share(curve: KaplanMeier, time: float, confidence: float, good: bool) -> Interval:
    if curve.at_risk(time) == 0 and curve.censored[-1]:
        return UNKNOWN
    had, lower, upper = share = share_with_event(curve, time, confidence)
    return share if good else Interval(1 - had, 1 - upper, 1 - lower)
