"""Check all that a user says of the patients, and make a trial of it."""

from typing import Any

import numpy as np
import pandas as pd

from survbin.errors import InputError, first_few
from survbin.inference.covariates import covariate_columns
from survbin.inference.vectors import (
    Columns,
    Table,
    Vector,
    as_flags,
    as_floats,
    as_pandas,
    as_times,
    bad_rows,
    columns_of,
    covariates_of,
    gather,
)
from survbin.method.arrays import Flags, Floats, up_to
from survbin.method.counts import Patients
from survbin.method.extensions.strata import tally
from survbin.method.extensions.trial import Trial


def check_trial(
    time: Vector,
    status: Vector,
    binary: Vector,
    treat: Vector,
    strata: Columns | None = None,
    data: Table | None = None,
    known: Vector | None = None,
    response_time: Vector | None = None,
    covariates: Columns | None = None,
    competing: Vector | None = None,
    control: object = None,
) -> Trial:
    data = as_pandas(data)
    given = {"time": time, "status": status, "binary": binary, "treat": treat}
    optional = {"known": known, "response_time": response_time, "competing": competing}
    given |= {name: x for name, x in optional.items() if x is not None}
    factors = columns_of("strata", strata, data)
    baseline = covariates_of(covariates, data)
    vectors = gather(given | factors | baseline, data)
    is_known = None if known is None else as_flags("known", vectors["known"])
    if is_known is not None:  # an unknown response may be blank
        vectors["binary"] = pd.Series(vectors["binary"], dtype=object).where(is_known, 0)
    arms = Trial.arms
    if control is not None:
        vectors["treat"], arms = _named_arms(vectors["treat"], control)
    patients = Patients(
        as_times(vectors["time"]),
        *(as_flags(name, vectors[name]) for name in ("status", "binary", "treat")),
    )
    if not patients.has_both_arms:
        raise InputError(
            f"treat is {int(patients.treat[0])} for every patient, so there is one arm only. "
            "Code control as 0 and treatment as 1."
        )
    columns, notes = covariate_columns({name: vectors[name] for name in baseline}, patients)
    trial = Trial(
        patients,
        *_numbered([vectors[name] for name in factors]),
        known=None if is_known is None or is_known.all() else is_known,
        index=getattr(vectors["treat"], "index", None),
        response_time=None
        if response_time is None
        else _response_times(vectors["response_time"], patients, is_known),
        covariates=columns,
        notes=tuple(notes),
        arms=arms,
        competing=None
        if competing is None
        else competing_events(vectors["competing"], patients.status),
    )
    require_both_arms(trial)
    return trial


def _named_arms(treat: Any, control: object) -> tuple[pd.Series, tuple[str, str]]:
    """Who is treated, and the names of control and of treatment."""
    arm = pd.Series(treat)
    if (missing := arm.isna().to_numpy()).any():
        raise InputError(f"treat is missing: {bad_rows(arm, missing)}. Give each patient's arm.")
    values = arm.unique().tolist()
    if control not in values or len(values) != 2:
        raise InputError(
            f"treat must hold control={control!r} and one other arm, but it holds "
            f"{first_few(map(repr, values))}. Check control, and keep the rows of two arms."
        )
    return arm != control, (str(control), str(values[1 - values.index(control)]))


def competing_events(vector: Any, status: Flags) -> Flags | None:
    """None if there are none, so that the results are then those without the argument."""
    competing = as_flags("competing", vector)
    if (both := competing & status).any():
        raise InputError(
            f"competing is 1 where status is 1 too: {bad_rows(vector, both)}. Follow-up ends in "
            "the first event, so mark only that one."
        )
    return competing if competing.any() else None


def require_both_arms(trial: Trial) -> None:
    treat = trial.patients.treat
    if trial.stratum is not None and not tally(trial.stratum, treat).all(axis=1).any():
        raise InputError(
            "No stratum holds both arms, so nothing can be compared. Use fewer, larger strata."
        )
    if (
        trial.known is not None
        and not tally(trial.stratum_or_zero, treat, trial.known).all(axis=1).any()
    ):
        where = "" if trial.stratum is None else " of any stratum"
        raise InputError(
            f"Response is not known in both arms{where}, so it cannot be compared. Check that "
            "known is 1 where the response is known, or use survtest."
        )


def _response_times(vector: Any, patients: Patients, known: Flags | None) -> Floats:
    times = as_floats("response_time", vector).astype(float)
    responded = patients.binary
    counts = np.ones(times.size, dtype=bool) if known is None else known
    for bad, problem, remedy in (
        (
            responded & ~(times >= 0),
            "must be a time, 0 or more, for a responder",
            "Give each response its time",
        ),
        (
            counts & ~responded & ~np.isnan(times),
            "must be blank for a non-responder",
            "Make those NaN",
        ),
        (
            responded & ~up_to(times, patients.time),
            "cannot come after the end of follow-up",
            "Check that both times are in one unit, and from one start",
        ),
    ):
        if bad.any():
            raise InputError(f"response_time {problem}, but has {bad_rows(vector, bad)}. {remedy}.")
    return np.where(responded, times, np.inf)


def _numbered(factors: list[Any]) -> tuple[np.ndarray | None, list[str]]:
    """Each patient's stratum by number, and the names. A single stratum is none."""
    if not factors:
        return None, []
    for factor in factors:
        if (missing := np.asarray(pd.isna(factor))).any():
            raise InputError(
                f"strata is missing: {bad_rows(factor, missing)}. Give every patient a "
                "stratum, if need be one called 'unknown'."
            )
    labels = pd.DataFrame({k: np.asarray(factor).astype(str) for k, factor in enumerate(factors)})
    stratum = labels.groupby(list(labels)).ngroup().to_numpy()
    _, first = np.unique(stratum, return_index=True)
    names = [" / ".join(row) for row in labels.to_numpy()[first]]
    return (stratum if len(names) > 1 else None), names
