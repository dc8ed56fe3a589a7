"""What describes the patients with no test: baseline, milestones, follow-up, response groups."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from survbin.errors import InputError
from survbin.inference.effects import UNKNOWN, Interval, as_interval, median_of, share_with_event
from survbin.inference.kaplan_meier import KaplanMeier, curve_of, kaplan_meier
from survbin.method.arrays import up_to
from survbin.method.extensions.intervals import wald
from survbin.reading.cohort.baseline import PREFIX
from survbin.reading.cohort.conventions import outcome_in
from survbin.reading.cohort.death import words_among
from survbin.reading.cohort.patients import Cohort, with_response_by
from survbin.reading.formats.values import as_text
from survbin.reading.variables.column import MOST_LEVELS

GROUPS = ("control", "treatment", "total")
_MOST_CODES = 5
STILL_FOLLOWED = "still in follow-up"


class Characteristic(NamedTuple):
    """A baseline column. Each dictionary is by group, and it has `categories` or a `summary`."""

    name: str
    missing: dict[str, int]
    categories: dict[str, dict[str, int]] | None
    summary: dict[str, dict[str, float]] | None


def characteristic(table: pd.DataFrame, name: str) -> Characteristic:
    values = table[PREFIX + name]
    treated = table["treat"] == 1
    groups = dict(zip(GROUPS, (~treated, treated, treated | True), strict=True))
    missing = {group: int(values[rows].isna().sum()) for group, rows in groups.items()}
    if (levels := as_categories(values, name)) is None:
        return Characteristic(
            name, missing, None, {g: _summary(values[x]) for g, x in groups.items()}
        )
    counts = pd.DataFrame(
        {group: levels[rows].value_counts(sort=False) for group, rows in groups.items()}
    )
    return Characteristic(name, missing, counts.to_dict("index"), None)


def as_categories(values: pd.Series, name: str) -> pd.Series | None:
    """Text, or numbers with so few values that they are codes. None for a measurement."""
    if values.dtype.kind == "f" and values.nunique() > _MOST_CODES:
        return None
    levels = values.astype("category").cat.remove_unused_categories()
    if (count := len(levels.cat.categories)) > MOST_LEVELS:
        raise InputError(
            f"[report] names {name!r}, which has {count:,} categories, and at most "
            f"{MOST_LEVELS} can be shown. Pool them, with its levels under [columns]."
        )
    return levels.cat.rename_categories(as_text)


def _summary(values: pd.Series) -> dict[str, float]:
    names = ("minimum", "lower_quartile", "median", "upper_quartile", "maximum")
    quantiles = zip(names, values.quantile([0, 0.25, 0.5, 0.75, 1]), strict=True)
    return {"n": int(values.count()), "mean": values.mean(), "sd": values.std(), **dict(quantiles)}


def endings(cohort: Cohort) -> pd.DataFrame:
    """The patients by arm, for each way in which follow-up was counted and each status."""
    rows = cohort.everybody.query("analysed")
    kinds = np.select([rows["status"] == 1, rows.get("competing", 0) == 1], [0, 1], 2)
    return _by_arm(rows, "ended_as", kinds, ["event", "competing", "censored"])


def response_categories(cohort: Cohort, taub: float | None) -> pd.DataFrame:
    """Likewise for each way in which the response was counted, and each of its values."""
    rows = cohort.everybody.query("analysed")
    in_time = with_response_by(rows, taub)["binary"].reindex(rows.index) == 1
    is_waiting = np.logical_not(rows.get("due", True))
    kinds = np.select(
        [in_time, is_waiting, rows["binary"] == 1, ~rows["recorded"]], [0, 4, 1, 3], 2
    )
    return _by_arm(rows, "response_as", kinds, ["response", "late", "none", "missing", "not due"])


def _by_arm(rows: pd.DataFrame, values: str, kinds: np.ndarray, names: list[str]) -> pd.DataFrame:
    rows = rows.assign(kind=pd.Categorical.from_codes(kinds, names), value=rows.get(values, ""))
    rows["value"] = rows["value"].str.removesuffix(".0")
    counts = rows.groupby(["kind", "value", "treat"], observed=True).size()
    return counts.unstack(fill_value=0).sort_index()


def censored_before(rows: pd.DataFrame, end: float) -> pd.DataFrame:
    return rows[(rows["status"] + rows.get("competing", 0) == 0) & ~up_to(end, rows["time"])]


def censored_by_name(cohort: Cohort, end: float) -> pd.DataFrame:
    """The patients censored before `end`, whose status says more than "censored"."""
    rows = censored_before(cohort.everybody.query("analysed"), end)
    plain = (STILL_FOLLOWED, "no", "n", "false")
    values = words_among(set(rows.get("ended_as", ())))
    named = [x for x in values if outcome_in(x) != "censored" and x.casefold() not in plain]
    return rows[rows["ended_as"].isin(named)] if named else rows[:0]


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


class Group(NamedTuple):
    """One arm's responders or non-responders. An empty group has no curve."""

    arm: int
    responded: bool
    n: int
    events: int
    curve: KaplanMeier | None


def response_groups(table: pd.DataFrame, landmark: float | None) -> list[Group]:
    """Times stay on the trial's own clock. With no landmark, any known response counts."""
    table = with_response_by(table, landmark)
    followed = table if landmark is None else table[table["time"] > landmark]
    groups = []
    for arm in (0, 1):
        for responded in (True, False):
            rows = followed[(followed["treat"] == arm) & (followed["binary"] == responded)]
            curve = curve_of(rows) if len(rows) else None
            groups.append(Group(arm, responded, len(rows), int(rows["status"].sum()), curve))
    return groups
