"""The formulas, on arrays that are already checked.

Every function takes one trial or a batch of them, so that analysis, resampling, simulation and
design run the same code. Time is the last axis; the arm, where there is one, is the first; any
axes between index the batch. Arm 0 is control, and positive favours treatment.

In the shapes below, `...` is the batch, which one trial lacks; 2 is the arms; n is the patients;
and m is the times of the grid.
"""

from survbin.compat.imports import on_first_use

__getattr__ = on_first_use(__name__)
