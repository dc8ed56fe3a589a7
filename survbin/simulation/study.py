"""A simulation study: scenarios, cut into parts that can run anywhere and in any order."""

import hashlib
import json
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from survbin.arguments import whole
from survbin.errors import InputError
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


Scenario = Mapping[str, Any]
Measures = Mapping[tuple[Any, ...], Floats]
Tallies = dict[tuple[Any, ...], Tally]


class Part(NamedTuple):
    """Some of one scenario's replicates. The scenario is held as JSON with sorted keys."""

    scenario: str
    number: int
    replicates: int


@dataclass(frozen=True)
class Study:
    """A simulation study: scenarios, and the function that simulates each.

    A part's random numbers come from the seed, its scenario and its number, so no result depends on
    the workers, on the order, or on which other scenarios are run.

    Parameters
    ----------
    name
        The study's name, for progress and checkpoints.
    scenarios
        Dictionaries of plain numbers and text.
    simulate
        `simulate(scenario, replicates, rng)` returns a dictionary with one array of values for each
        thing measured. Its keys are tuples of plain numbers and text.
    labels
        The names of the columns that the entries of those keys become.
    replicates, part_size
        The simulated trials in each scenario, and in each part that is run by itself.
    seed
        A whole number.

    Returns
    -------
    Study
        The study, to pass to `run_study`.

    Examples
    --------
    >>> import survbin
    >>> def simulate(scenario, replicates, rng):
    ...     return {("heads",): rng.random(replicates) < scenario["p"]}
    >>> study = survbin.Study("coin", [{"p": 0.3}], simulate, ("measure",), replicates=1000, seed=1)
    >>> len(study.parts())
    2
    """

    name: str
    scenarios: Sequence[Scenario]
    simulate: Callable[[Scenario, int, np.random.Generator], Measures]
    labels: tuple[str, ...]
    replicates: int
    seed: int
    part_size: int = 500

    def __post_init__(self) -> None:
        whole("replicates", self.replicates, 1, 10**8)
        whole("part_size", self.part_size, 1, 10**6)
        whole("seed", self.seed, 0, 2**63)
        if not 0 < len({_as_json(s) for s in self.scenarios}) == len(self.scenarios):
            raise InputError("A study needs one or more scenarios, all different. Remove repeats.")

    def parts(self) -> list[Part]:
        return [part for scenario in self.scenarios for part in self._parts_of(scenario)]

    def run_part(self, part: Part) -> Tallies:
        stream = int.from_bytes(hashlib.sha256(part.scenario.encode()).digest()[:8])
        rng = np.random.default_rng([int(self.seed), stream, part.number])
        measures = self.simulate(json.loads(part.scenario), part.replicates, rng)
        # Keys pass through JSON here, so that they are the same fresh as read from a checkpoint.
        return {
            tuple(json.loads(_as_json(key))): Tally.of(np.asarray(values))
            for key, values in measures.items()
        }

    def table(self, finished: Mapping[Part, Tallies]) -> pd.DataFrame:
        """One row for each scenario and key, with `mean`, `mcse`, `replicates` and `failed`."""
        rows = []
        for scenario in self.scenarios:
            totals: Tallies = {}
            for part in self._parts_of(scenario):
                for key, tally in finished[part].items():
                    totals[key] = totals.get(key, Tally()).plus(tally)
            rows += [
                {**scenario, **dict(zip(self.labels, key, strict=True)), **tally.summary()}
                for key, tally in totals.items()
            ]
        return pd.DataFrame(rows)

    def _parts_of(self, scenario: Scenario) -> Iterable[Part]:
        replicates = int(self.replicates)
        size = int(self.part_size)
        for number, done in enumerate(range(0, replicates, size)):
            yield Part(_as_json(scenario), number, min(size, replicates - done))


def _as_json(value: Any) -> str:
    def plain(item: Any) -> Any:
        if isinstance(item, np.generic):
            return item.item()
        raise InputError(
            f"A scenario or key holds {item!r}. Use plain numbers and text, and build other "
            "objects from them inside `simulate`."
        )

    return json.dumps(value, sort_keys=True, default=plain)
