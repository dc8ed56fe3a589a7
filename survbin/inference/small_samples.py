"""When to prefer the permutation test. The simulation report and a trial's warning share this."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from survbin.method.arrays import up_to
from survbin.method.extensions.trial import TrialFit
from survbin.notes import Note

FEWEST_PATIENTS = 100
FEWEST_RESPONDERS = FEWEST_EVENTS = 10
# Unequal arms skew the statistics, most of all when the endpoints' errors nearly cancel.
UNEQUAL = 1.5
FEWEST_IF_UNEQUAL = 30
LOWEST_CORRELATION_IF_UNEQUAL = -0.2
AMPLE = 1000
FEWEST_AT_TAU = 5  # an arm that expects 5 has nobody at τ in under 1% of trials


def reasons_to_permute(n0: int, n1: int, response_rate: float) -> list[str]:
    """Why the normal approximation is doubtful, whatever the balance of the arms."""
    smaller = min(n0, n1)
    reasons = []
    if smaller < FEWEST_PATIENTS:
        reasons.append(f"an arm has fewer than {FEWEST_PATIENTS} patients")
    if smaller * min(response_rate, 1 - response_rate) < FEWEST_RESPONDERS:
        reasons.append(
            f"at the overall rate, an arm expects {_few(FEWEST_RESPONDERS, response_rate)}"
        )
    return reasons


def all_reasons(
    n0: int, n1: int, response_rate: float, event_rate: float, correlation: float
) -> list[str]:
    """The whole rule. `event_rate` is the proportion of patients with an event by τ."""
    smaller = min(n0, n1)
    reasons = reasons_to_permute(n0, n1, response_rate)
    if smaller * event_rate < FEWEST_EVENTS:
        reasons.append(f"an arm expects fewer than {FEWEST_EVENTS} events by τ")
    if reasons or max(n0, n1) < UNEQUAL * smaller:
        return reasons
    if smaller * min(response_rate, 1 - response_rate) < FEWEST_IF_UNEQUAL:
        few = _few(FEWEST_IF_UNEQUAL, response_rate)
        return [f"the arms are unequal and the smaller expects {few}"]
    if smaller * event_rate < FEWEST_IF_UNEQUAL:
        few = f"fewer than {FEWEST_IF_UNEQUAL} events by τ"
        return [f"the arms are unequal and the smaller expects {few}"]
    if correlation < LOWEST_CORRELATION_IF_UNEQUAL and smaller < AMPLE:
        return ["the arms are unequal and the endpoints are negatively correlated"]
    return []


def reasons_in(fit: TrialFit, correlation: float, wb: float = 0.5) -> list[str]:
    """The rule, on the patients who are compared, for the endpoints that `wb` gives weight."""
    groups = fit.strata.groups
    rows = groups[0] if len(groups) == 1 else np.concatenate([np.asarray(x) for x in groups])
    time, status, binary, treat = fit.trial.patients.take(rows)
    had_it = status & up_to(time, fit.fits[0].tau)
    n = time.size
    n1, responders, events = map(np.count_nonzero, (treat, binary, had_it))
    rates = (responders / n if wb else 0.5, events / n if wb < 1 else 1)
    correlation = correlation if 0 < wb < 1 else 0
    reasons = all_reasons(n - int(n1), int(n1), *rates, correlation)
    if reasons or fit.trial.known is None or not wb:
        return reasons
    _, _, binary, treat = fit.trial.patients.take(fit.trial.known)
    among = all_reasons(int((~treat).sum()), int(treat.sum()), float(binary.mean()), 1, correlation)
    return [f"among those whose response is known, {reason}" for reason in among]


def reasons_to_expect(expected: pd.DataFrame, correlation: float) -> list[str]:
    """The rule, on the table of `Design.expected`."""
    n0, n1, n = expected["patients"]
    total = expected.loc["total"]
    return all_reasons(n0, n1, total["responders"] / n, total["events_by_tau"] / n, correlation)


def _few(limit: int, response_rate: float) -> str:
    return f"fewer than {limit} {'responders' if response_rate <= 0.5 else 'non-responders'}"


def poor_approximation(reasons: Sequence[str], remedy: str) -> Note:
    fact = (
        f"The normal approximation may be poor, because {', and '.join(reasons)}. The p-values "
        "that rest on it may be inaccurate."
    )
    return Note(fact, "small_sample", remedy)
