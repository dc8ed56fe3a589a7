"""Permuted and bootstrapped copies of a trial, and the statistics that they give."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from survbin.method.arrays import Floats
from survbin.method.counts import Patients
from survbin.method.extensions.trial import Trial
from survbin.method.fit import batch_sizes
from survbin.method.normal import directed

Resampler = Callable[[Patients, int, np.random.Generator], Patients]

_DRAWS_HELD = 50_000_000  # patients times copies, drawn a stratum at a time before any is used
_ANALYSED_AT_ONCE = 100_000  # more than for a plain trial, since each stratum has only its share


def permute(patients: Patients, copies: int, rng: np.random.Generator) -> Patients:
    """Permute the treatment labels. One trial, with shape (n,), gives a batch (copies, n)."""
    batch = Patients._make(np.broadcast_to(column, (copies, column.size)) for column in patients)
    return batch._replace(treat=rng.permuted(1 * batch.treat, axis=-1) > 0)  # integers move faster


def bootstrap(patients: Patients, copies: int, rng: np.random.Generator) -> Patients:
    """Draw each arm from itself, with replacement.

    One trial, with shape (n,), gives a batch (copies, n).
    """
    arms = (np.flatnonzero(patients.treat == arm) for arm in (0, 1))
    return patients.take(np.hstack([rng.choice(rows, (copies, rows.size)) for rows in arms]))


def resamples(
    trial: Trial, resampler: Resampler, copies: int, rng: np.random.Generator
) -> Iterator[Trial]:
    """Batches resampled within strata. The seed fixes them, whatever order the rows came in."""
    trial, cells = trial.in_cells()
    n = trial.patients.time.size
    if trial.is_plain:
        yield from (Trial(resampler(trial.patients, size, rng)) for size in batch_sizes(copies, n))
        return
    # Row numbers stand in for the times, so that all else about a patient can follow them.
    numbered = trial.patients._replace(time=np.arange(n, dtype=np.min_scalar_type(n)))
    for count in batch_sizes(copies, n, _DRAWS_HELD):
        rows = np.empty((count, n), numbered.time.dtype)
        treat = np.empty((count, n), bool)
        for cell in cells:
            sizes = batch_sizes(count, cell.stop - cell.start)
            drawn = [resampler(numbered.take(cell), size, rng) for size in sizes]
            rows[:, cell] = np.vstack([batch.time for batch in drawn])
            treat[:, cell] = np.vstack([batch.treat for batch in drawn])
        for chosen in np.split(
            np.arange(count), np.cumsum(batch_sizes(count, n, _ANALYSED_AT_ONCE))[:-1]
        ):
            batch = trial.take(rows[chosen].astype(np.intp))
            yield replace(batch, patients=batch.patients._replace(treat=treat[chosen]))


def permutation_pvalue(observed: float, permuted: Floats, alternative: str = "greater") -> float:
    """(1 + hits) / (1 + B). A tie is a hit, and so is a z that could not be computed.

    `permuted` has one z for each of the B permutations.
    """
    target = directed(observed, alternative)
    misses = directed(permuted, alternative) < target - 1e-10 * (1 + abs(target))
    return (1 + int(np.count_nonzero(~misses))) / (1 + permuted.size)


def spread_over_resamples(values: Floats) -> float:
    """The standard deviation of those values that could be computed; NaN if under two."""
    finite = values[np.isfinite(values)]
    return float(finite.std(ddof=1)) if finite.size > 1 else np.nan
