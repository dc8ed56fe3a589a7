"""What the studies share."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from survbin.compat.imports import on_first_use
from survbin.method.counts import Patients

SEED = 200201369
"""The paper's arXiv number."""


def crossed(**levels: Sequence[Any] | float) -> list[dict[str, Any]]:
    """Every combination of the factors' levels. A single number is one level."""
    listed = (each if isinstance(each, Sequence) else [each] for each in levels.values())
    return [dict(zip(levels, values, strict=True)) for values in product(*listed)]


def round_times(patients: Patients) -> Patients:
    """Times as a file would hold them, on which the kernel hazard gives R's very numbers."""
    return patients._replace(time=patients.time.round(11))


__getattr__ = on_first_use(__name__)
