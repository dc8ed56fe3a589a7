"""Move every simulated time by its last bit, as another processor's logarithm would.

Python runs this at start-up when its folder is on PYTHONPATH, so it reaches kernels and workers.
"""

import numpy as np

from survbin.simulation.generator import TrialModel

_draw = TrialModel.draw


def _disturbed(*arguments):
    patients = _draw(*arguments)
    # The direction follows the time itself, so that tied times stay tied.
    towards = np.where(patients.time.view(np.int64) % 3, 0, np.inf)
    return patients._replace(time=np.nextafter(patients.time, towards))


TrialModel.draw = _disturbed
