"""One nonparametric test for a trial's response and survival endpoints.

The method is that of Bofill Roig and Gómez Melis (2020, arXiv:2002.01369), with a corrected
covariance by default. Start with `lstats`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from survbin import weights
from survbin.compat import imports as _old_imports
from survbin.errors import InputError
from survbin.inference.closed import closed_test
from survbin.inference.combined import bintest, lstats, survbin_cov, survtest
from survbin.inference.effects import effects
from survbin.inference.kaplan_meier import kaplan_meier
from survbin.inference.maximum import max_test
from survbin.inference.resampled import lstats_boots, permutation_test
from survbin.inference.sequential import sequential_test
from survbin.inference.spending import spending_boundaries
from survbin.reading.formats.tables import read_table

if TYPE_CHECKING:
    from survbin.reconstruction import reconstruct
    from survbin.reconstruction.responders import assign_responders
    from survbin.simulation.design import Design
    from survbin.simulation.generator import simsurvbin
    from survbin.simulation.runner import run_study
    from survbin.simulation.study import Study

_old_imports.install()

# An analysis needs none of these, and starts sooner without them.
_ON_FIRST_USE = {
    "reconstruct": "reconstruction",
    "assign_responders": "reconstruction.responders",
    "Design": "simulation.design",
    "simsurvbin": "simulation.generator",
    "run_study": "simulation.runner",
    "Study": "simulation.study",
}

__all__ = [
    "Design",
    "InputError",
    "Study",
    "assign_responders",
    "bintest",
    "closed_test",
    "effects",
    "kaplan_meier",
    "lstats",
    "lstats_boots",
    "max_test",
    "permutation_test",
    "read_table",
    "reconstruct",
    "run_study",
    "sequential_test",
    "simsurvbin",
    "spending_boundaries",
    "survbin_cov",
    "survtest",
    "weights",
]


def __getattr__(name: str) -> Any:
    if name not in (*_ON_FIRST_USE, "reconstruction", "simulation"):
        raise AttributeError(f"module 'survbin' has no attribute {name!r}")
    loaded = {
        key: getattr(import_module(f"survbin.{home}"), key) for key, home in _ON_FIRST_USE.items()
    }
    globals().update(loaded)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
