"""Permuted and bootstrapped copies of a trial, and the statistics that they give."""

from collections.abc import Callable, Sequence

import numpy as np

from survbin.method.arrays import Floats
from survbin.method.counts import Patients
from survbin.method.fit import batch_sizes
from survbin.method.moments import Moments, combine_strata, concatenate
from survbin.method.normal import directed

Resampler = Callable[[Patients, int, np.random.Generator], Patients]

_RESAMPLES_HELD = 1_000_000  # strata times resamples whose moments wait to be combined


def permute(patients: Patients, copies: int, rng: np.random.Generator) -> Patients:
    """Deal the arms out anew."""
    batch = Patients._make(np.broadcast_to(column, (copies, column.size)) for column in patients)
    return batch._replace(treat=rng.permuted(batch.treat, axis=-1))


def bootstrap(patients: Patients, copies: int, rng: np.random.Generator) -> Patients:
    """Draw each arm from itself, with replacement."""
    arms = (np.flatnonzero(patients.treat == arm) for arm in (0, 1))
    return patients.take(np.hstack([rng.choice(rows, (copies, rows.size)) for rows in arms]))


def resampled_moments(
    strata: Sequence[Patients],
    resampler: Resampler,
    copies: int,
    rng: np.random.Generator,
    moments: Callable[[Patients], Moments],
) -> Moments:
    """Resample within strata. The seed fixes the result, whatever order the rows came in."""
    ordered = [stratum.take(np.lexsort(stratum)) for stratum in strata]
    patients = [stratum.time.size for stratum in strata]

    def of_stratum(stratum: Patients, count: int) -> Moments:
        batches = batch_sizes(count, stratum.time.size)
        return concatenate([moments(resampler(stratum, size, rng)) for size in batches])

    return concatenate(
        [
            combine_strata([of_stratum(stratum, count) for stratum in ordered], patients)
            for count in batch_sizes(copies, len(strata), _RESAMPLES_HELD)
        ]
    )


def permutation_pvalue(observed: float, permuted: Floats, alternative: str = "greater") -> float:
    """(1 + hits) / (1 + B). A tie is a hit, and so is a z that could not be computed."""
    target = directed(observed, alternative)
    misses = directed(permuted, alternative) < target - 1e-10 * (1 + abs(target))
    return (1 + int(np.count_nonzero(~misses))) / (1 + permuted.size)


def spread_over_resamples(values: Floats) -> float:
    """The standard deviation of those values that could be computed; NaN if under two."""
    finite = values[np.isfinite(values)]
    return float(finite.std(ddof=1)) if finite.size > 1 else np.nan
