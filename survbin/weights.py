"""Weight functions Q(t), as values that multiply: `pepe_fleming() * step(at=6)`."""

from survbin.method.weights import (
    Basis,
    Weight,
    as_weight,
    at_risk,
    censoring,
    custom,
    fleming_harrington,
    none,
    pepe_fleming,
    root_pepe_fleming,
    standard,
    step,
)

__all__ = [
    "Basis",
    "Weight",
    "as_weight",
    "at_risk",
    "censoring",
    "custom",
    "fleming_harrington",
    "none",
    "pepe_fleming",
    "root_pepe_fleming",
    "standard",
    "step",
]
