"""Running totals of simulated values, and their means with Monte Carlo errors."""

import math
from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from survbin.method.arrays import Floats
from survbin.method.fit import batch_sizes, keep_memory_between_batches

Key = TypeVar("Key", bound=Hashable)


class Tally(NamedTuple):
    """A value that is not finite is a failed replicate: counted, and left out of the mean."""

    replicates: int = 0
    failed: int = 0
    total: float = 0.0
    squares: float = 0.0

    @classmethod
    def of(cls, values: Floats) -> "Tally":
        finite = values[np.isfinite(values)].astype(float)
        return cls(values.size, values.size - finite.size, math.fsum(finite), math.fsum(finite**2))

    def plus(self, other: "Tally") -> "Tally":
        return Tally._make(a + b for a, b in zip(self, other, strict=True))

    def summary(self) -> dict[str, float]:
        valid = self.replicates - self.failed or math.nan
        mean = self.total / valid
        mcse = math.sqrt(max(self.squares / valid - mean**2, 0) / valid)
        return {"mean": mean, "mcse": mcse, "replicates": self.replicates, "failed": self.failed}


def in_batches(
    replicates: int, patients: int, measure: Callable[[int], Mapping[Key, Floats]]
) -> dict[Key, Floats]:
    """Call `measure` on batches of a good size for trials of so many patients, and join them."""
    keep_memory_between_batches()
    batches = [measure(size) for size in batch_sizes(replicates, patients)]
    return {key: np.concatenate([batch[key] for batch in batches]) for key in batches[0]}
