"""Plain contradictions between a plan and the follow-up that was read by it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from survbin.errors import row_numbers
from survbin.formatting import counted
from survbin.method.arrays import up_to
from survbin.notes import Note
from survbin.reading.cohort.death import mentions_death
from survbin.reading.cohort.times import FollowUp
from survbin.reading.formats.columns import source_of
from survbin.reading.formats.values import with_counts
from survbin.reading.plans.keys import listed
from survbin.reading.plans.plan import Plan
from survbin.reading.plans.text import setting
from survbin.units import days_in

_LONGEST_TRIAL = 40  # years


def check_follow_up(follow_up: FollowUp, table: pd.DataFrame) -> list[Note]:
    """`table` has the outcomes of each of the follow-up's rows, in their order."""
    table = table.set_axis(follow_up.rows.index)
    is_censored = table["status"] + table.get("competing", 0) == 0
    return [
        *_too_long(follow_up, table["time"]),
        *_too_short(follow_up.plan, table["time"], is_censored),
        *_one_outcome_twice(follow_up, table),
        *_deaths_against_dates(follow_up, is_censored),
        *_censored_deaths(follow_up, table["time"][is_censored]),
    ]


def _too_long(follow_up: FollowUp, time: pd.Series) -> Iterator[Note]:
    years = time * (days_in(follow_up.unit, declared=True) or np.nan) / 365.25
    if years.max() > _LONGEST_TRIAL:
        remedy = "Check that no date or time there stands for a missing one."
        length = days_in(follow_up.own_unit) or 0
        if shorter := [x for x in ("days", "weeks", "months") if (days_in(x) or 0) < length]:
            remedy += (
                f" If the times are not in {follow_up.own_unit}, under [survival], set one of:"
            )
            remedy += "".join(f"\n  {setting('recorded_in', unit)}" for unit in shorter)
        fact = f"One follow-up lasts {years.max():,.0f} years, in row {years.idxmax()}."
        yield Note(fact, "implausible", remedy)


def _too_short(plan: Plan, time: pd.Series, is_censored: pd.Series) -> Iterator[Note]:
    """For `check`, since the test itself is then refused."""
    tau = plan.final_options["tau"]
    is_carried_on = plan.interim or plan.test.get("extrapolate") or plan.test.get("method") == "r"
    if is_censored[time.idxmax()] and not (up_to(tau, time.max()) or is_carried_on):
        yield Note(
            f"The comparison is to end at {tau:g} {plan.unit}, but the longest follow-up is "
            f"{time.max():g} {plan.unit}.",
            "implausible",
            f"Check that tau and the times are both in {plan.unit}.",
        )


def _one_outcome_twice(follow_up: FollowUp, table: pd.DataFrame) -> Iterator[Note]:
    plan = follow_up.plan
    is_the_same = (table["binary"] == table["status"]).all() and table["status"].nunique() > 1
    if is_the_same and plan.tests("response") and not plan.survival.good:
        yield Note(
            "The responders are exactly the patients with the event, although a response counts as "
            "good and the event as bad.",
            "implausible",
            "Check the column under [response].",
        )


def _deaths_against_dates(follow_up: FollowUp, is_censored: pd.Series) -> Iterator[Note]:
    """The event is death, and the first of several columns of `end` is the date of death."""
    survival = follow_up.plan.survival
    if not survival.is_death or len(listed(survival.end)) < 2:
        return
    dates = follow_up.ends[0]
    is_dated = dates.values.notna()
    faults = [
        f"{counted(int(rows.sum()), 'patient')} {what} ({row_numbers(rows.index[rows])})"
        for rows, what in (
            (is_dated & is_censored, f"censored on their date in {dates.name!r}"),
            (~is_dated & ~is_censored, f"with the event but no date in {dates.name!r}"),
        )
        if rows.any()
    ]
    if faults and mentions_death(dates.name):
        yield Note(
            f"The status {survival.status!r} contradicts the dates in "
            f"{source_of(follow_up.rows)}: {'; and '.join(faults)}.",
            "implausible",
            "Find out which is right, and correct it.",
        )


def _censored_deaths(follow_up: FollowUp, censored_at: pd.Series) -> Iterator[Note]:
    """Censoring the dead before τ supposes that they might still have a good event."""
    survival = follow_up.plan.survival
    if not survival.good:
        return
    early = censored_at.index[~up_to(follow_up.plan.final_options["tau"], censored_at)]
    cells = follow_up.reader.cells(follow_up.rows, survival.status)
    deaths = [value for value, meaning in cells.meanings.items() if mentions_death(meaning)]
    values = cells.text[early]
    if (values := values[values.isin(deaths)]).size:
        competing = setting("competing", [*(survival.competing or []), *values.unique()])
        yield Note(
            "The event is a good one, and patients who died count as censored: "
            f"{with_counts(values)} in column {cells.name!r}. That supposes that they might still "
            "have the event, and can make a treatment that kills look good.",
            "censored_deaths",
            f"To keep them in the analysis, under [survival], set:\n  {competing}",
        )
