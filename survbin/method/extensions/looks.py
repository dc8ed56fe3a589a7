"""A trial as it stood at a calendar time, its z's there, and their correlation between looks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from survbin.method.arrays import Floats, ratio, up_to
from survbin.method.counts import Patients
from survbin.method.extensions.candidates import Candidate, correlations
from survbin.method.extensions.strata import tally
from survbin.method.extensions.trial import Trial, TrialFit
from survbin.method.moments import Scores
from survbin.method.parts import combined_influence, moments_of


def as_it_stood(
    trial: Trial, entry: Floats, at: float, taub: float | None
) -> tuple[Trial, np.ndarray]:
    """The patients who entered before `at`, followed until then; and their rows.

    A response counts once τ_b has passed since entry. Given its time, it counts once it has come.

    `entry` has shape (n,), so that the trials of a batch share it.
    """
    rows = np.flatnonzero(entry < at)
    seen = trial.subset(rows)
    elapsed = at - entry[rows]
    time, status, binary, treat = seen.patients
    if seen.competing is not None:
        seen = replace(seen, competing=seen.competing & up_to(time, elapsed))
    status = status & up_to(time, elapsed)
    time = np.minimum(time, elapsed)
    is_due = up_to(taub or 0, elapsed)
    if seen.response_time is not None:
        come = up_to(seen.response_time, elapsed)
        # Leaving out the blanks that are not yet due would keep only their early responders.
        known = None if seen.known is None else seen.known | ~is_due
        seen = replace(seen, response_time=np.where(come, seen.response_time, np.inf), known=known)
    else:
        come = is_due
        known = come if seen.known is None else come & seen.known
        seen = replace(seen, known=None if known.all() else known)
    return replace(seen, patients=Patients(time, status, binary & come, treat)), rows


def time_of_event(patients: Patients, entry: Floats, count: int) -> float:
    """The calendar time by which one trial has so many events; infinite if it never does."""
    times = np.sort((entry + patients.time)[patients.status])
    return float(times[count - 1]) if count <= times.size else np.inf


def three_statistics(
    fit: TrialFit, planned: Candidate, var_est: str, unskew: bool = False
) -> tuple[Floats, Floats]:
    """The combined z, that of response and that of survival, and their influence values.

    The shapes are (3, ...) and (3, ..., n).
    """
    parts = (fit.response, fit.survival(planned.weight))
    wb = planned.wb
    scores = moments_of(*parts).scores(var_est)
    binary, area = (part.influence_on_z for part in parts)
    z = np.array([scores.combined(wb, 1 - wb), scores.binary, scores.survival])
    influence = np.array([combined_influence(binary, area, wb), binary, area])
    z = np.where(np.isfinite(z), z, np.nan)
    if unskew:
        z[1] = without_skewness(z[1], response_skewness(fit.trial))
        z[0] = Scores(z[1], z[2], np.vecdot(*influence[1:])).combined(wb, 1 - wb)
    return z, influence


def between_looks(influences: Sequence[Floats], rows: Sequence[np.ndarray], n: int) -> Floats:
    """The z's correlations, from their influence values. Before entry a patient has none.

    Each of k looks has influence values (..., rows), for its own `rows` among all n patients. The
    result has shape (..., k, k).
    """
    padded = np.zeros((len(rows), *influences[0].shape[:-1], n))
    for whole, influence, entered in zip(padded, influences, rows, strict=True):
        whole[..., entered] = influence
    return correlations(padded)


def response_skewness(trial: Trial) -> Floats:
    """That of the z for response when the treatment labels are permuted. The shape is (...).

    It matters with few responders and unequal arms.
    """
    stratum = trial.stratum_or_zero if trial.known is None else trial.response_stratum
    assert stratum is not None
    treat = trial.patients.treat
    binary = trial.patients.binary
    by_arm = tally(stratum, treat)
    n = by_arm.sum(axis=-1, dtype=float)
    share = ratio(1.0 * by_arm[..., 1], n)
    p = ratio(1.0 * tally(stratum, treat, binary).sum(-1), n)
    variance = n * share * (1 - share) * p * (1 - p)
    third = variance * (1 - 2 * share) * (1 - 2 * p)
    return ratio(third.sum(axis=-1), variance.sum(axis=-1) ** 1.5)


def without_skewness(z: Floats, skewness: Floats) -> Floats:
    """Hall's (1992) monotone transformation, which gives about the z of the permutation test."""
    return z - skewness / 6 * (z**2 - 1) + np.square(skewness) / 108 * z**3
