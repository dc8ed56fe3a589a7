"""The formulas, on arrays that are already checked.

Every function takes one trial or a batch of them, so that analysis, resampling, simulation and
design run the same code. Time is the last axis; the arm, where there is one, is the first; any
axes between index the batch. Arm 0 is control, and positive favours treatment.
"""
