"""The conclusion, for each number of responders among the patients whose response is missing."""

from typing import NamedTuple

import numpy as np

from survbin.inference.closed import ClosedResult
from survbin.method.arrays import Flags, Floats
from survbin.method.extensions.multiplicity import both_reject, consonant_rejects
from survbin.method.extensions.trial import Trial
from survbin.method.fit import batch_sizes
from survbin.method.moments import Scores
from survbin.method.normal import critical_value, directed, pvalue
from survbin.method.parts import moments_of

_MOST_WORK = 10_000_000  # patients times cells
_FEWEST_STEPS = 9
_MOST_STEPS = 101


class TippingPoint(NamedTuple):
    """`control` and `treatment` are the numbers of responders tried: all, if `complete`.

    The matrices have a row for each number on control. `shown` has 1 for benefit, −1 for harm and
    0 for nothing, by "combined", "binary" and "survival". `nearest` is the fewest responders that
    give another conclusion than the planned one, if any do.
    """

    control: list[int]
    treatment: list[int]
    complete: bool
    pvalue: list[list[float]]
    shown: dict[str, list[list[int]]]
    nearest: dict[str, int] | None


def tipping_point(
    trial: Trial, missing: Flags, planned: ClosedResult, alpha: float
) -> TippingPoint:
    """By the normal approximation. In each arm, those followed longest respond first."""
    time, _, binary, treat = trial.patients
    settings = planned.test.settings
    order = np.argsort(-time, kind="stable")
    turn = np.full(time.size, np.inf)
    for arm in (~treat, treat):
        waiting = order[(missing & arm)[order]]
        turn[waiting] = np.arange(waiting.size)
    sizes = [int((missing & arm).sum()) for arm in (~treat, treat)]
    steps = int(np.clip(np.sqrt(_MOST_WORK / time.size), _FEWEST_STEPS, _MOST_STEPS))
    control, treatment = (
        np.unique(np.linspace(0, m, min(steps, m + 1)).round().astype(int)) for m in sizes
    )
    cells = np.stack(np.meshgrid(control, treatment, indexing="ij"), axis=-1).reshape(-1, 2)

    fit = settings.fit_trial(trial)
    batches = []
    survival = fit.survival(settings.weight)
    for chosen in np.split(cells, np.cumsum(batch_sizes(len(cells), time.size, 200_000))[:-1]):
        response = fit.response_of(binary | (turn < chosen[:, 1 * treat]))
        batches.append(moments_of(response, survival).scores(settings.var_est))
    scores = Scores(
        *(
            np.concatenate([np.broadcast_to(x[k], x.binary.shape) for x in batches])
            for k in range(3)
        )
    )

    shown = _shown(scores, planned, alpha)
    test = planned.test
    as_planned = _shown(
        Scores(*np.array([[test.binary.statistic], [test.survival.statistic], [test.correlation]])),
        planned,
        alpha,
    )
    other = cells[(shown != as_planned).any(axis=0)]
    z = scores.combined(settings.wb, settings.ws)
    shape = (control.size, treatment.size)
    return TippingPoint(
        control.tolist(),
        treatment.tolist(),
        complete=max(sizes) < steps,
        pvalue=pvalue(z, settings.alternative).reshape(shape).tolist(),
        shown=dict(
            zip(("combined", "binary", "survival"), shown.reshape(3, *shape).tolist(), strict=True)
        ),
        nearest=dict(zip(("control", "treatment"), min(other.tolist(), key=sum), strict=True))
        if other.size
        else None,
    )


def fewest_that_lose(tipping: TippingPoint, claims: list[str]) -> tuple[int, int] | None:
    """The responders on control and on treatment with which one of these is not significant."""
    cells = [
        (control, treatment)
        for i, control in enumerate(tipping.control)
        for j, treatment in enumerate(tipping.treatment)
        if not all(tipping.shown[claim][i][j] for claim in claims)
    ]
    return min(cells, key=sum, default=None)


def _shown(scores: Scores, planned: ClosedResult, alpha: float) -> np.ndarray:
    settings = planned.test.settings
    z: Floats = np.array([scores.combined(settings.wb, settings.ws), *scores[:2]])
    evidence = directed(z, settings.alternative)
    endpoints = evidence[1:] >= critical_value(alpha, settings.alternative)
    overall = evidence[0] >= planned.critical_value(alpha)
    if planned.consonant:
        overall = consonant_rejects(overall, *endpoints)
    return np.where([overall, *both_reject(endpoints, overall)], np.sign(z), 0).astype(int)
