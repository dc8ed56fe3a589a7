"""Baseline covariates as columns of numbers. No patient is lost for a missing one."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from survbin.errors import InputError
from survbin.formatting import counted
from survbin.inference.vectors import bad_rows
from survbin.method.arrays import Floats
from survbin.method.counts import Patients
from survbin.notes import Note, as_kind

MOST_COLUMNS = 200


def how_filled(is_a_number: bool) -> str:
    if is_a_number:
        return (
            "Those values were replaced by the mean of both arms, and an indicator of being "
            "missing was added as a covariate."
        )
    return "Those values were taken as a category of their own."


def covariate_columns(
    covariates: Mapping[str, Any], patients: Patients
) -> tuple[Floats | None, list[Note]]:
    """A row for each number and each category but one, on a unit scale; and notes on gaps."""
    if not covariates:
        return None, []
    columns: list[Floats] = []
    notes = []
    for label, vector in covariates.items():
        name = label.removeprefix("covariates[").removesuffix("]")
        values = _as_numbers(name, vector)
        levels, distinct = pd.factorize(vector if values is None else values)
        if values is None:  # in the order of their text, whatever the order of the rows
            places, distinct = pd.factorize(np.array([*map(str, distinct)], object), sort=True)
            levels = np.append(places, -1)[levels]
        if values is None and len(columns) + len(distinct) > MOST_COLUMNS:
            raise InputError(
                f"The covariate {name} has {len(distinct):,} categories, which passes the limit of "
                f"{MOST_COLUMNS} columns. If it holds numbers, make it numeric; or pool categories."
            )
        _refuse_outcomes(name, levels, values, patients)
        if missing := int((levels < 0).sum()):
            notes.append(
                f"The covariate {name} is missing for {counted(missing, 'patient')}. "
                f"{how_filled(is_a_number=values is not None)}"
            )
        columns += _columns(levels, values)
    varying = np.array([column for column in columns if column.min() < column.max()])
    if len(varying) > MOST_COLUMNS:
        raise InputError(f"There are {len(varying)} covariates. Choose at most {MOST_COLUMNS}.")
    if not varying.size:
        notes.append("No covariate varies, so there is nothing to adjust for.")
        return None, as_kind("covariates", notes)
    centred = varying - varying.mean(axis=1, keepdims=True)
    return centred / varying.std(axis=1, keepdims=True), as_kind("covariates", notes)


def _as_numbers(name: str, vector: Any) -> Floats | None:
    """None for categories, which text and a categorical type always are."""
    is_text = vector.dtype.kind in "OU" and any(isinstance(value, str) for value in vector)
    if is_text or isinstance(vector.dtype, pd.CategoricalDtype):
        return None
    if vector.dtype.kind in "mM":
        raise InputError(
            f"The covariate {name} holds dates or durations. Give it as a number of days."
        )
    try:
        plain = vector if vector.dtype.kind in "biuf" else pd.to_numeric(pd.Series(vector))
        values = (
            plain.to_numpy(float, na_value=np.nan)
            if isinstance(plain, pd.Series)
            else plain.astype(float)
        )
    except (TypeError, ValueError):
        return None
    if np.isinf(values).any():
        raise InputError(
            f"The covariate {name} has {bad_rows(vector, np.isinf(values))}. Correct that, or "
            "make it missing."
        )
    return values


def _columns(levels: np.ndarray, values: Floats | None) -> Iterator[Floats]:
    missing = levels < 0
    if values is None:
        yield from (1.0 * (levels == level) for level in range(1, levels.max() + 1))
    elif levels.max() > 0:
        yield np.where(missing, values[~missing].mean(), values)
    if missing.any():
        yield missing.astype(float)


def _refuse_outcomes(
    name: str, levels: np.ndarray, values: Floats | None, patients: Patients
) -> None:
    """Adjusting for the arm or for an outcome would remove the very effect that is tested."""
    sizes = np.bincount(levels + 1)
    same = None
    outcomes = {
        "the arm": patients.treat,
        "the response": patients.binary,
        "the status": patients.status,
    }
    for outcome, flags in outcomes.items() if sizes.size - 1 <= max(2, levels.size / 10) else ():
        marked = np.bincount(levels + 1, flags)
        if 0 < marked.sum() < flags.size and ((marked == 0) | (marked == sizes)).all():
            same = same or outcome
    if values is not None and sizes.size > 3:
        x = values - values.mean()
        t = patients.time - patients.time.mean()
        same = "the survival time" if (x @ t) ** 2 > 0.9998 * (x @ x) * (t @ t) else same
    if same:
        raise InputError(
            f"The covariate {name} is {same}, or determines it. Adjust only for what was known "
            "before randomisation."
        )
