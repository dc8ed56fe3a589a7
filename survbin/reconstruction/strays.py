"""Find the points that belong to something else in the figure, such as its legend."""

import numpy as np

# Two points conflict if one is clearly later and yet clearly higher than the other.
CLEARLY_HIGHER = 0.03
CLEARLY_LATER = 0.005  # as a fraction of the time axis
_MOST_STRAYS = 0.15
_MOST_WITNESSES = 2000


def strays(time: np.ndarray, survival: np.ndarray) -> np.ndarray:
    """Mark the few points whose removal leaves a curve that never clearly rises.

    A stray conflicts with many points, and each of those only with it. If too many would have to
    go, the trouble is of another kind, and none is marked. Points come in order of time.
    """
    slip, stray = CLEARLY_LATER * time[-1], np.zeros(time.size, dtype=bool)
    earlier, later = np.searchsorted(time, time - slip), np.searchsorted(time, time + slip, "right")
    lowest = np.append(np.inf, np.minimum.accumulate(survival))[earlier]
    highest = np.append(np.maximum.accumulate(survival[::-1])[::-1], -np.inf)[later]
    involved = np.flatnonzero(np.maximum(survival - lowest, highest - survival) > CLEARLY_HIGHER)
    witnesses = involved[:: involved.size // _MOST_WITNESSES + 1]
    rises = (time[witnesses] > time[involved, None] + slip) & (
        survival[witnesses] > survival[involved, None] + CLEARLY_HIGHER
    )
    falls = (time[witnesses] < time[involved, None] - slip) & (
        survival[witnesses] < survival[involved, None] - CLEARLY_HIGHER
    )
    conflicts = rises | falls
    # Of two points that conflict only with each other, the one further from the rest is the stray.
    beside = np.pad(survival, 2, constant_values=(1, survival[-1]))
    apart = np.abs(survival - np.median([beside[k : k + time.size] for k in (0, 1, 3, 4)], axis=0))
    score = conflicts.sum(axis=1) + apart[involved] / 2
    while involved.size and score.max() >= 1:
        if stray.sum() >= max(1, _MOST_STRAYS * time.size):
            return np.zeros(time.size, dtype=bool)
        worst = score.argmax()
        stray[involved[worst]], score[worst] = True, -np.inf
        score -= conflicts[:, witnesses == involved[worst]].sum(axis=1)
    return stray
