"""Survival by response, among those still followed when response is known."""

from typing import NamedTuple

import pandas as pd

from survbin.inference.kaplan_meier import KaplanMeier, curve_of
from survbin.reading.cohort.patients import with_known_response


class Group(NamedTuple):
    """One arm's responders or non-responders. An empty group has no curve."""

    arm: int
    responded: bool
    n: int
    events: int
    curve: KaplanMeier | None


def response_groups(table: pd.DataFrame, landmark: float | None) -> list[Group]:
    """Times stay on the trial's own clock. With no landmark, any known response counts."""
    table = with_known_response(table)
    followed = table if landmark is None else table[table["time"] > landmark]
    groups = []
    for arm in (0, 1):
        for responded in (True, False):
            rows = followed[(followed["treat"] == arm) & (followed["binary"] == responded)]
            curve = curve_of(rows) if len(rows) else None
            groups.append(Group(arm, responded, len(rows), int(rows["status"].sum()), curve))
    return groups
