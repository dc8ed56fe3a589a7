"""Say what each stratum holds, and which ones add little or nothing."""

import numpy as np
import pandas as pd

from survbin.errors import first_few
from survbin.formatting import counted
from survbin.inference.follow_up import responded_in_time
from survbin.method.extensions.strata import LARGE, tally
from survbin.method.extensions.trial import Trial
from survbin.notes import Note, as_kind

ONE_ARM = "one arm only, so left out"
NO_EVENTS = "no events before τ, so no evidence on survival"
SMALL = f"under {LARGE} patients in an arm, so sharing curves"


def strata_notes(trial: Trial, tau: float | None = None) -> list[Note]:
    """One sentence for each kind of troubled stratum. With no τ, survival is not looked at."""
    if trial.stratum is None:
        return []
    remarks = _remarks(trial, tau)
    sizes = np.bincount(trial.stratum)
    notes = [
        f"{remark[0].upper()}{remark[1:]}: {counted(int(has_it.sum()), 'stratum', 'strata')} "
        f"({first_few(np.array(trial.names)[np.flatnonzero(has_it)])}) with "
        f"{counted(int(sizes[has_it].sum()), 'patient')}."
        for remark in (ONE_ARM, NO_EVENTS, SMALL)
        if (has_it := remarks == remark).any()
    ]
    return as_kind("strata", notes)


def strata_table(trial: Trial, tau: float, taub: float | None = None) -> pd.DataFrame:
    """Patients, events and responders by stratum, with a remark where one is due."""
    stratum = trial.stratum_or_zero
    _, status, _, treat = trial.patients
    binary = responded_in_time(trial, taub)
    table = pd.DataFrame(tally(stratum, treat), list(trial.names), ["control", "treatment"])
    return table.assign(
        events=tally(stratum, treat, status).sum(axis=1),
        responders=tally(stratum, treat, binary).sum(axis=1),
        remark=_remarks(trial, tau),
    )


def _remarks(trial: Trial, tau: float | None) -> np.ndarray:
    stratum = trial.stratum_or_zero
    time, status, _, treat = trial.patients
    fewer = tally(stratum, treat).min(axis=1)
    if tau is None:
        return np.where(fewer == 0, ONE_ARM, "")
    small = (fewer < LARGE) & (np.count_nonzero(fewer) > 1)
    quiet = ~tally(stratum, treat, status & (time < tau)).any(axis=1)
    return np.select([fewer == 0, small, quiet], [ONE_ARM, SMALL, NO_EVENTS], "")
