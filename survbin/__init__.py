"""One nonparametric test for a trial's response and survival endpoints.

The method is that of Bofill Roig and Gómez Melis (2020, arXiv:2002.01369), with a corrected
covariance by default. Start with `lstats`. Each name is loaded when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from survbin.compat import imports as _imports

if TYPE_CHECKING:  # for type checkers and editors, which do not run __getattr__
    from survbin import weights
    from survbin.errors import InputError
    from survbin.inference.closed import closed_test
    from survbin.inference.combined import bintest, lstats, survbin_cov, survtest
    from survbin.inference.effects import effects
    from survbin.inference.family import family_test
    from survbin.inference.graphs import graph_pvalues
    from survbin.inference.kaplan_meier import kaplan_meier
    from survbin.inference.maximum import max_test
    from survbin.inference.resampled import lstats_boots, permutation_test
    from survbin.inference.sequential.procedure import sequential_test
    from survbin.inference.sequential.spending import spending_boundaries
    from survbin.reading.formats.tables import read_table
    from survbin.reconstruction.rebuild import reconstruct
    from survbin.reconstruction.responders import assign_responders
    from survbin.simulation.design import Design
    from survbin.simulation.generator import simsurvbin
    from survbin.simulation.runner import run_study
    from survbin.simulation.study import Study

__all__ = [
    "Design",
    "InputError",
    "Study",
    "assign_responders",
    "bintest",
    "closed_test",
    "effects",
    "family_test",
    "graph_pvalues",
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

_MODULE_OF = {
    "Design": "simulation.design",
    "InputError": "errors",
    "Study": "simulation.study",
    "assign_responders": "reconstruction.responders",
    "bintest": "inference.combined",
    "closed_test": "inference.closed",
    "effects": "inference.effects",
    "family_test": "inference.family",
    "graph_pvalues": "inference.graphs",
    "kaplan_meier": "inference.kaplan_meier",
    "lstats": "inference.combined",
    "lstats_boots": "inference.resampled",
    "max_test": "inference.maximum",
    "permutation_test": "inference.resampled",
    "read_table": "reading.formats.tables",
    "reconstruct": "reconstruction.rebuild",
    "run_study": "simulation.runner",
    "sequential_test": "inference.sequential.procedure",
    "simsurvbin": "simulation.generator",
    "spending_boundaries": "inference.sequential.spending",
    "survbin_cov": "inference.combined",
    "survival_figure": "reporting.kit.figures",  # not in __all__, since it needs matplotlib
    "survtest": "inference.combined",
}

_imports.install()

if not TYPE_CHECKING:  # so that a type checker still reports a misspelt name

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            return _imports.on_first_use(__name__)(name)
        module = import_module(f"survbin.{_MODULE_OF[name]}")
        globals()[name] = getattr(module, name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted({*__all__, *globals()})
