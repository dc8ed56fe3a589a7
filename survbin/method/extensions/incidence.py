"""Aalen and Johansen's cumulative incidence of one event, when another may come first.

The patients here have `status` for an event of either kind, and `binary` for the one of interest.
One estimator serves a response that may be censored, and survival with a competing event.
"""

import numpy as np

from survbin.method.arrays import Floats, ratio, sum_after, sum_before, up_to
from survbin.method.counts import Patients, count, slots
from survbin.method.curves import Curves, ProductLimit
from survbin.method.influence import weighted_width
from survbin.method.parts import Part, of_each
from survbin.method.weights import Basis, Weight


def cumulative_incidence(curves: Curves) -> Floats:
    """Each arm's chance of the event of interest by each grid time, with shape (2, ..., m)."""
    counts = curves.counts
    return np.cumsum(curves.arms.before * ratio(counts.responder_events, counts.at_risk), -1)


def incidence_variance(curves: Curves) -> Floats:
    """The variance of that at each time, by the delta method, with the same shape."""
    counts = curves.counts
    incidence = cumulative_incidence(curves)
    gained = ratio(curves.arms.before, counts.at_risk)
    binomial = (
        gained**2 * counts.responder_events * (1 - ratio(counts.responder_events, counts.at_risk))
    )
    shared = gained * ratio(counts.responder_events, counts.at_risk)
    # Each time t adds own − 2 shared (F − F_t) + greenwood (F − F_t)², summed by powers of F.
    constant = binomial + 2 * shared * incidence + curves.greenwood * incidence**2
    linear = shared + curves.greenwood * incidence
    sums = np.cumsum([constant, linear, curves.greenwood], axis=-1)
    return np.maximum(sums[0] - 2 * incidence * sums[1] + incidence**2 * sums[2], 0)


def incidence_basis(curves: Curves) -> Basis:
    """What a weight is made from. Its S is the chance of not having had the event of interest."""
    at_risk = curves.counts.at_risk.sum(axis=0)
    events = curves.counts.responder_events.sum(axis=0)
    free = 1 - sum_before(curves.pooled.before * ratio(events, at_risk))
    return Basis(curves, free.clip(0), curves.stabiliser)


def time_free_part(patients: Patients, curves: Curves, weight: Weight, tau: float) -> Part:
    """The weighted area between the arms' curves of 1 − incidence: an event costs the time left."""
    _, time_left = sum_after(weighted_width(weight, incidence_basis(curves)))
    return -incidence_part(patients, curves, tau, time_left)


def incidence_part(
    patients: Patients, curves: Curves, end: float, value: Floats | float = 1
) -> Part:
    """The difference in the mean `value` of the event of interest, which is 0 after `end`.

    `value` is 1, for the chance of that event; or has one for each grid time, with shape (..., m).
    """
    counts = curves.counts
    mean, gained, lost = _terms(curves.arms, counts.at_risk, counts.responder_events, value)
    expected = np.cumsum(
        ratio(gained * counts.responder_events - lost * counts.events, counts.at_risk), -1
    )
    slot = slots(patients.time, counts.time)
    gained, lost, expected = (of_each(x, patients.treat, slot) for x in (gained, lost, expected))
    on_own_arm = (
        up_to(patients.time, end) * (patients.binary * gained - patients.status * lost) - expected
    )
    influence = np.where(patients.treat, on_own_arm, -on_own_arm)
    return Part(mean[1] - mean[0], influence, _pooled_variance(curves, value), curves.size)


def _terms(
    curve: ProductLimit, at_risk: Floats, events: Floats, value: Floats | float
) -> tuple[Floats, Floats, Floats]:
    """The mean; what the event of interest at each time adds to it; and what any event takes."""
    gained = ratio(curve.before * value, at_risk)
    mean, still_to_come = sum_after(gained * events)
    return mean, gained, ratio(still_to_come, curve.survivors)


def _pooled_variance(curves: Curves, value: Floats | float) -> Floats:
    at_risk = curves.counts.at_risk.sum(axis=0)
    events = curves.counts.responder_events.sum(axis=0)
    free = curves.pooled.before
    either = curves.pooled.hazard
    of_interest = ratio(events, at_risk)
    later = _terms(curves.pooled, at_risk, events, value)[2] * at_risk
    spread = (
        (free * value) ** 2 * of_interest * (1 - of_interest)
        - 2 * free * value * later * of_interest * (1 - either)
        + later**2 * either * (1 - either)
    ).clip(0)  # a variance, but for rounding
    followed = curves.n[..., None] * free * curves.censoring
    return ratio(np.broadcast_to(spread, followed.shape), followed).sum(axis=(0, -1))


def first_events(patients: Patients, response_time: Floats) -> Patients:
    """Each patient's follow-up until response, or else until its end. The shape is (..., n)."""
    time = np.where(patients.binary, response_time, patients.time)
    return patients._replace(time=time, status=patients.status | patients.binary)


def censored_response_part(first: Patients, taub: float) -> Part:
    """The difference in the chance of responding by τ_b, with the survival event competing."""
    return incidence_part(first, Curves(count(first, taub)), taub)
