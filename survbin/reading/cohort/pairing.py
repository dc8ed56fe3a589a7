"""Whether a time and a status belong to one endpoint, judged by the file's other columns.

Two endpoints of one patient, such as progression and death, have an earlier and a later time. The
gap between those times opens with the earlier endpoint's event.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from survbin.reading.cohort.conventions import of_different_events
from survbin.reading.cohort.times import FollowUp
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.numbers import numbers_among, numbers_in

FEWEST = 10  # patients, for a pattern among them to mean anything
_SAMPLE = 200  # rows that show most columns to be no time, so that they need not be read whole
_FEW = 0.05  # the share of patients that may break a pattern, as in any real file
_STRAY = 0.02  # the share of a column's cells that may be slips
_CHANCE = 1e-3
_RELATED = 0.3  # a correlation that two times of the same patients exceed


def evidence_of_two_endpoints(follow_up: FollowUp, ended: pd.Series) -> str:
    """A clause for a warning, or nothing. `ended` marks the patients with the plan's event."""
    survival = follow_up.plan.survival
    rows = follow_up.rows.loc[:, ~follow_up.rows.columns.duplicated()]
    time = numbers_in(rows, follow_up.reader.cells(rows, str(survival.time)).raw)
    if time is None:
        return ""
    if survival.present:
        status = numbers_in(rows, follow_up.reader.cells(rows, survival.status).raw)
        is_a_time = status is not None and status.nunique() > FEWEST and not (status > time).any()
        if is_a_time and (status < time)[ended].mean() > 0.5:
            return "the status holds earlier times of its own"
    names = (str(survival.time), survival.status)
    for name, other in _times_on_one_side(rows, time, str(survival.time)):
        usable = other.index
        others = list(flags(rows.loc[usable], [survival.status, follow_up.plan.arms.column]))
        if _fits_the_other(time[usable], other, ended[usable].to_numpy(), others):
            return f"the status fits the times in {name!r} better"
        if (other != time[usable])[ended[usable]].mean() > 0.2 and _is_named_for(name, *names):
            return f"by its name, the status goes with {name!r}"
    return ""


def _is_named_for(other: str, time: str, status: str) -> bool:
    """Names are weak evidence, so they count only where the file has that other time."""

    def words(name: str) -> set[str]:
        return set(re.findall(r"[^\W\d_]+|\d+", name.casefold()))

    if words(time) & words(status):
        return False
    if of_different_events(time, status) and of_different_events(time, other):
        return True
    return bool(words(other) & words(status))


def _fits_the_other(
    time: pd.Series, other: pd.Series, ended: np.ndarray, others: list[np.ndarray]
) -> bool:
    width = (time - other).abs().to_numpy()
    gap = width > 0
    later = np.maximum(time, other).rank(pct=True).to_numpy()
    is_the_earlier_status = any(_are_a_pair(ended, flag, width, later) for flag in others)
    is_the_later_status = any(_are_a_pair(flag, ended, width, later) for flag in others)
    if (time <= other).all():
        return is_the_later_status and not is_the_earlier_status
    # A gap in events alone shows it too, unless another status could be that of the earlier time.
    is_explained = any(not gap[~flag].any() and (~flag).sum() >= FEWEST for flag in others)
    if not (gap[~ended].any() or is_explained) and time[~ended].nunique() >= FEWEST:
        is_the_earlier_status |= gap.sum() >= 0.2 * ended.sum()
    return is_the_earlier_status and not is_the_later_status


def _are_a_pair(
    progressed: np.ndarray, died: np.ndarray, width: np.ndarray, later: np.ndarray
) -> bool:
    """Whether two flags behave as the statuses of the earlier and of the later time would.

    `width` is that of the gap between a patient's times, and `later` the later time's percentile.
    """
    gap = width > 0
    survivors = progressed & ~died
    event_free = ~progressed & ~died
    if min(survivors.sum(), died.sum(), event_free.sum()) < FEWEST:
        return False
    # All who progress and live have a gap, and so have some of those who die.
    if gap[survivors].mean() < 1 - _FEW or gap[died].mean() < _FEW:
        return False
    # Being alive, the survivors are followed about as long as the event-free.
    cut_short = later[event_free].mean() - later[died].mean()
    shortfall = later[event_free].mean() - later[survivors].mean()
    is_by_a_deadline = later[died].max() < np.quantile(later[survivors], 0.25)
    if cut_short < 0.05 or shortfall > cut_short / 2 or is_by_a_deadline:
        return False
    # Without progression there is no gap, or only the short one since the last assessment.
    if np.quantile(width[~progressed], 1 - _FEW) <= np.median(width[survivors]) / 2:
        return True
    if gap[died].mean() > 1 - _FEW:
        # Times that hardly ever agree tell less, so the flags must leave no doubt.
        is_nested = not died[~progressed].any() and (~died).mean() ** (~progressed).sum() < _CHANCE
        return bool(is_nested and cut_short > 0.25 and shortfall < cut_short / 5)
    # Some who are censored at their last assessment die long after it. The two statuses then still
    # agree wherever the times do.
    agree = progressed == died
    by_chance = bdtrc(agree[~gap].sum() - 1, (~gap).sum(), agree.mean())
    most_deaths_follow = min(gap[died].mean(), progressed[died].mean()) > 0.6
    return bool(most_deaths_follow and agree[~gap].mean() > 1 - _FEW and by_chance < _CHANCE)


def _times_on_one_side(
    rows: pd.DataFrame, time: pd.Series, time_name: str
) -> Iterator[tuple[str, pd.Series]]:
    """Other times, never above this one or never below it. An age may be so too, but it neither
    equals this time for some patients nor rises with it."""
    first_rows = rows.iloc[:_SAMPLE]
    first_times = time.iloc[:_SAMPLE]
    for name in rows.columns.drop(time_name, errors="ignore"):
        sample = _on_one_side(first_rows, name, first_times)
        if sample.nunique() <= FEWEST:
            continue
        beside = first_times[sample.index]
        is_in_step = sample[sample == beside].nunique() > 2
        if not is_in_step and not sample.rank().corr(beside.rank()) > _RELATED:
            continue
        other = _on_one_side(rows, name, time)
        if (other != time[other.index]).sum() >= FEWEST:
            yield name, other


def _on_one_side(rows: pd.DataFrame, name: str, time: pd.Series) -> pd.Series:
    """The column's numbers, less a few stray cells; or none, if more are not on the same side."""
    other = numbers_among(rows, rows[name])
    is_usable = max(other <= time, other >= time, key=pd.Series.sum)
    return other[is_usable & (is_usable.mean() >= 1 - _STRAY)]


def flags(rows: pd.DataFrame, but: list[str]) -> Iterator[np.ndarray]:
    """Each way in which a column of two or three values could mark an event."""
    skipped = set(map(normalise_name, but))
    for name in rows:
        if normalise_name(name) not in skipped and 1 < rows[name].nunique() <= 3:
            codes, values = pd.factorize(rows[name])
            for code in range(len(values)):
                yield codes == code
                yield codes != code
