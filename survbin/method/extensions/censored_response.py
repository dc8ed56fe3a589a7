"""The chance of responding by τ_b when follow-up may end first.

The survival event competes with response, and the end of follow-up censors both.
"""

import numpy as np

from survbin.method.arrays import Floats
from survbin.method.counts import Patients, count
from survbin.method.curves import Curves
from survbin.method.extensions.incidence import cumulative_incidence, incidence_part
from survbin.method.parts import Part

cumulative_response = cumulative_incidence


def first_events(patients: Patients, response_time: Floats) -> Patients:
    """Each patient's follow-up until response, or else until its end. The shape is (..., n)."""
    time = np.where(patients.binary, response_time, patients.time)
    return patients._replace(time=time, status=patients.status | patients.binary)


def censored_response_part(first: Patients, taub: float) -> Part:
    return incidence_part(first, Curves(count(first, taub)), taub)
