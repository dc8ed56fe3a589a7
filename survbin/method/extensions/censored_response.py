"""The chance of responding by τ_b when follow-up may end first: Aalen and Johansen's estimate.

The survival event competes with response, and the end of follow-up censors both.
"""

import numpy as np

from survbin.method.arrays import Floats, ratio, sum_after, up_to
from survbin.method.counts import Patients, count, slots
from survbin.method.curves import Curves, ProductLimit
from survbin.method.parts import Part, of_each


def first_events(patients: Patients, response_time: Floats) -> Patients:
    """Each patient's follow-up until response, or else until its end.

    `response_time` has the patients' shape, (..., n).
    """
    time = np.where(patients.binary, response_time, patients.time)
    return patients._replace(time=time, status=patients.status | patients.binary)


def cumulative_response(curves: Curves) -> Floats:
    """Each arm's chance of having responded by each grid time, from the curves of first events.

    The shape is (2, ..., m).
    """
    return np.cumsum(
        curves.arms.before * ratio(curves.counts.responder_events, curves.counts.at_risk), -1
    )


def censored_response_part(first: Patients, taub: float) -> Part:
    curves = Curves(counts := count(first, taub))
    rate, gained, lost = _terms(curves.arms, counts.at_risk, counts.responder_events)
    expected = np.cumsum(
        ratio(gained * counts.responder_events - lost * counts.events, counts.at_risk), -1
    )
    slot = slots(first.time, counts.time)
    gained, lost, expected = (of_each(x, first.treat, slot) for x in (gained, lost, expected))
    own = up_to(first.time, taub) * (first.binary * gained - first.status * lost) - expected
    return Part(
        rate[1] - rate[0], np.where(first.treat, own, -own), _pooled_variance(curves), curves.size
    )


def _terms(
    curve: ProductLimit, at_risk: Floats, responses: Floats
) -> tuple[Floats, Floats, Floats]:
    """The rate; what a response at each time adds to it; and what any first event takes from it."""
    gained = ratio(curve.before, at_risk)
    rate, still_to_come = sum_after(gained * responses)
    return rate, gained, ratio(still_to_come, curve.survivors)


def _pooled_variance(curves: Curves) -> Floats:
    at_risk, responses = (
        curves.counts.at_risk.sum(axis=0),
        curves.counts.responder_events.sum(axis=0),
    )
    free, either, response = curves.pooled.before, curves.pooled.hazard, ratio(responses, at_risk)
    later = _terms(curves.pooled, at_risk, responses)[2] * at_risk
    spread = (
        free**2 * response * (1 - response)
        - 2 * free * later * response * (1 - either)
        + later**2 * either * (1 - either)
    ).clip(0)  # a variance, but for rounding
    followed = curves.n[..., None] * free * curves.censoring
    return ratio(np.broadcast_to(spread, followed.shape), followed).sum(axis=(0, -1))
