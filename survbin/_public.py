"""The public names, which `survbin` loads when one is first used."""

import survbin.weights as weights
from survbin.errors import InputError
from survbin.inference.closed import closed_test
from survbin.inference.combined import bintest, lstats, survbin_cov, survtest
from survbin.inference.effects import effects
from survbin.inference.family import family_test
from survbin.inference.graphs import graph_pvalues
from survbin.inference.kaplan_meier import kaplan_meier
from survbin.inference.maximum import max_test
from survbin.inference.resampled import lstats_boots, permutation_test
from survbin.inference.sequential import sequential_test
from survbin.inference.spending import spending_boundaries
from survbin.reading.formats.tables import read_table
from survbin.reconstruction import reconstruct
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
