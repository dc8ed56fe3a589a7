"""Say what each stratum holds, and which ones add little or nothing."""

import pandas as pd

from survbin.errors import first_few
from survbin.formatting import counted
from survbin.inference.inputs import Trial
from survbin.method.counts import Patients

_TINY = 10


def strata_notes(trial: Trial, tau: float | None = None) -> list[str]:
    """One sentence for each kind of troubled stratum. With no τ, events are not looked at."""
    if None in trial.strata:
        return []
    found: dict[str, list[str | None]] = {}
    for name, patients in trial.strata.items():
        if trouble := _trouble(patients, tau):
            found.setdefault(trouble, []).append(name)
    return [
        f"{trouble.capitalize()}: {counted(len(names), 'stratum', 'strata')} ({first_few(names)}) "
        f"with {counted(sum(trial.strata[name].time.size for name in names), 'patient')}."
        for trouble, names in found.items()
    ]


def strata_table(trial: Trial, tau: float) -> pd.DataFrame:
    """Patients, events and responders by stratum, with a remark where one is due."""
    rows = {
        name: {
            "control": int((~patients.treat).sum()),
            "treatment": int(patients.treat.sum()),
            "events": int(patients.status.sum()),
            "responders": int(patients.binary.sum()),
            "remark": _trouble(patients, tau),
        }
        for name, patients in trial.strata.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def _trouble(patients: Patients, tau: float | None) -> str:
    if not patients.has_both_arms:
        return "one arm only, so left out"
    if tau is not None and not (patients.status & (patients.time < tau)).any():
        return "no events before τ, so no evidence on survival"
    return f"fewer than {_TINY} patients" if patients.time.size < _TINY else ""
