"""Whether a time and a status belong to one endpoint, judged by the file's other columns.

Two endpoints of one patient, such as progression and death, have an earlier and a later time. The
gap between those times opens with the earlier endpoint's event.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from survbin.reading.cohort.conventions import of_different_events
from survbin.reading.cohort.times import FollowUp
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.numbers import numbers_in

_FEWEST = 10  # patients, for a pattern among them to mean anything
_SAMPLE = 50  # rows that show most columns to be no time, so that they need not be read whole
_FEW = 0.05  # the share of patients that may break a pattern, as in any real file
_CHANCE = 1e-3


def evidence_of_two_endpoints(follow_up: FollowUp, ended: pd.Series) -> str:
    """A clause for a warning, or nothing. `ended` marks the patients with the plan's event."""
    survival = follow_up.plan.survival
    rows = follow_up.rows.loc[:, ~follow_up.rows.columns.duplicated()]
    time = numbers_in(rows, follow_up.reader.cells(rows, str(survival.time)).raw)
    if time is None:
        return ""
    if survival.present:
        status = numbers_in(rows, follow_up.reader.cells(rows, survival.status).raw)
        is_a_time = status is not None and status.nunique() > _FEWEST and not (status > time).any()
        if is_a_time and (status < time)[ended].mean() > 0.5:
            return "the status holds earlier times of its own"
    for name, other in _times_in_step(rows, time):
        flags = list(_flags(rows, [survival.status, follow_up.plan.arms.column]))
        if _fits_the_other(time, other, ended.to_numpy(), flags):
            return f"the status fits the times in {name!r} better"
    if of_different_events(str(survival.time), survival.status):
        return "their names say so"
    return ""


def _fits_the_other(
    time: pd.Series, other: pd.Series, ended: np.ndarray, flags: list[np.ndarray]
) -> bool:
    gap = (time != other).to_numpy()
    is_the_earlier_status = any(_opens(gap, ended, flag) for flag in flags)
    is_the_later_status = any(_opens(gap, flag, ended) for flag in flags)
    if (time <= other).all():
        return is_the_later_status and not is_the_earlier_status
    # The file may have no second status. A gap in events alone then shows it.
    if not gap[~ended].any() and time[~ended].nunique() >= _FEWEST:
        is_the_earlier_status |= gap.sum() >= 0.2 * ended.sum()
    return is_the_earlier_status and not is_the_later_status


def _opens(gap: np.ndarray, first: np.ndarray, second: np.ndarray) -> bool:
    """Whether `first` marks the events of the earlier time, and `second` those of the later."""
    only_first = first & ~second
    if min(only_first.sum(), second.sum(), (~first & ~second).sum()) < _FEWEST:
        return False
    # Some die after a progression and some without one, but all who progress and live have a gap.
    if not _FEW < gap[second].mean() < 1 - _FEW or gap[only_first].mean() < 1 - _FEW:
        return False
    # Where patients are censored at their last assessment, they have a gap too.
    includes_the_second = first[second].all() and first.mean() ** second.sum() < _CHANCE
    return bool(gap[~first].mean() < _FEW or includes_the_second)


def _times_in_step(rows: pd.DataFrame, time: pd.Series) -> Iterator[tuple[str, pd.Series]]:
    """Columns that equal this time for some patients, and lie on one side of it for the rest."""
    for name in rows:
        sample = numbers_in(rows, rows[name].iloc[:_SAMPLE])
        if sample is None or not _is_on_one_side(sample, time.iloc[:_SAMPLE]):
            continue
        other = numbers_in(rows, rows[name])
        if other is None or not _is_on_one_side(other, time):
            continue
        if time[other == time].nunique() > 2 and (other != time).sum() >= _FEWEST:
            yield name, other


def _is_on_one_side(other: pd.Series, time: pd.Series) -> bool:
    return bool((other <= time).all() or (other >= time).all())


def _flags(rows: pd.DataFrame, but: list[str]) -> Iterator[np.ndarray]:
    """Each way in which a column of two or three values could mark an event."""
    skipped = set(map(normalise_name, but))
    for name in rows:
        if normalise_name(name) not in skipped and 1 < rows[name].nunique() <= 3:
            codes, values = pd.factorize(rows[name])
            for code in range(len(values)):
                yield codes == code
                yield codes != code
