"""Users' vectors: look them up, check them once, and turn them into arrays."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from survbin.compat.imports import on_first_use
from survbin.errors import InputError, did_you_mean, first_few
from survbin.method.arrays import Flags, Floats

Vector: TypeAlias = str | Sequence[float] | np.ndarray | pd.Series
"""One value a patient; or a column's name, with `data=`."""

Columns: TypeAlias = str | Sequence[object] | np.ndarray | pd.Series | pd.DataFrame
"""One vector, a table of them, or a list of columns' names."""

Table: TypeAlias = pd.DataFrame | Mapping[str, object]

_MEANING_OF_ONE = {
    "status": "the event was observed",
    "binary": "the patient responded",
    "competing": "follow-up ended in the competing event",
    "known": "the response is known",
    "treat": "the treatment arm",
    "where": "the patient is in the population",
}


def as_pandas(table: Any) -> Any:
    """A polars or Arrow table or column as pandas has it. Anything else stays as it is."""
    return table.to_pandas() if hasattr(table, "to_pandas") else table


def gather(given: dict[str, Any], data: Table | None) -> dict[str, Any]:
    """Look up column names, and make sure that the vectors describe the same patients."""
    data = as_pandas(data)
    vectors = {name: _look_up(name, as_pandas(value), data) for name, value in given.items()}
    lengths = {name: len(vector) for name, vector in vectors.items()}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"The vectors differ in length: {listed}. Give one value a patient.")
    if 0 in lengths.values():
        raise InputError(f"{next(iter(lengths))} is empty. Give one value a patient.")
    indexed = [(name, v.index) for name, v in vectors.items() if isinstance(v, pd.Series)]
    for name, index in indexed[1:]:
        if not index.equals(indexed[0][1]):
            raise InputError(
                f"{name} and {indexed[0][0]} are Series with different indexes, so their rows may "
                "be different patients. Join them in one DataFrame and pass it as data=, or use "
                ".to_numpy() to pair them by position."
            )
    return vectors


def as_times(vector: Any) -> Floats:
    time = as_floats("time", vector).astype(float)  # a copy, since a result keeps its patients
    if not (time.min() >= 0 and time.max() < np.inf):
        bad = ~np.isfinite(time) | (time < 0)
        raise InputError(
            f"time must be a finite number, 0 or more, but has {bad_rows(vector, bad)}. "
            "Correct those patients' times."
        )
    return time


def as_flags(name: str, vector: Any) -> Flags:
    numbers = as_floats(name, vector)
    flags = numbers == 1
    if np.count_nonzero(flags) != np.count_nonzero(numbers):
        bad = ~flags & (numbers != 0)
        values = np.asarray(vector, dtype=object)[bad]
        known = values[pd.notna(values)]
        remedy = (
            f"Recode it so that 1 means {_MEANING_OF_ONE[name]}; for instance, if that is "
            f"{known[0]!r}, pass `{name} == {known[0]!r}`."
            if known.size
            else "Fill in the missing values, or leave those patients out yourself."
        )
        if name == "treat" and known.size:
            remedy = f"Name the control arm, as in control={known[0]!r}."
        raise InputError(
            f"{name} must be 0/1 or boolean, but has {bad_rows(vector, bad)}. {remedy}"
        )
    return flags


def _look_up(name: str, value: Any, data: Table | None) -> Any:
    if isinstance(value, str):
        if data is None:
            raise InputError(f"{name} is the column name {value!r}. Pass its table as data=.")
        if value not in data:
            raise InputError(
                f"{name}: data has no column {value!r}.{did_you_mean(value, data)} "
                f"Its columns are {first_few(data, 20)}."
            )
        value = data[value]
    try:
        vector = value if isinstance(value, pd.Series | np.ndarray) else np.asarray(value)
    except ValueError:  # nested lists of uneven length
        vector = np.empty(())
    if vector.ndim != 1:
        raise InputError(f"{name} must be one list, array or Series, with one value a patient.")
    if isinstance(vector, np.ma.MaskedArray):
        return np.where(vector.mask, np.array(None), vector.data)
    return vector


def as_floats(name: str, vector: Any) -> np.ndarray:
    """The values as numbers, with NaN for any that is not one."""
    values = vector.to_numpy() if isinstance(vector, pd.Series) else vector
    if values.dtype.kind in "biuf":
        return values
    if values.dtype.kind in "mMc":
        raise InputError(
            f"{name} holds {values.dtype} values. Give plain numbers; for dates, "
            "`(end - start).dt.days`."
        )
    return pd.to_numeric(pd.Series(values), errors="coerce").to_numpy(float, na_value=np.nan)


def bad_rows(vector: Any, bad: Flags) -> str:
    rows = vector.index[bad] if isinstance(vector, pd.Series) else np.flatnonzero(bad)
    values = np.asarray(vector, dtype=object)[bad]
    return first_few(f"{value!r} in row {row}" for value, row in zip(values, rows, strict=True))


def covariates_of(given: Any, data: Table | None) -> dict[str, Any]:
    """As `columns_of`, but an empty list means none."""
    is_empty = isinstance(given, list | tuple) and not given
    return {} if is_empty else columns_of("covariates", given, data)


def columns_of(name: str, given: Any, data: Table | None) -> dict[str, Any]:
    """One vector, a table of them or a list of columns' names, each under a name for messages."""
    if (given := as_pandas(given)) is None:
        return {}
    if isinstance(given, np.ndarray) and given.ndim == 2:
        given = dict(enumerate(given.T))
    if isinstance(given, pd.DataFrame | Mapping):
        return {
            column if str(column).startswith(f"{name}[") else f"{name}[{column!r}]": values
            for column, values in given.items()
        }
    is_list = isinstance(given, list | tuple) and len(given) > 0 and isinstance(given[0], str)
    if is_list and data is not None and (given[0] in data or name != "strata"):
        return {f"{name}[{column!r}]": column for column in given}
    return {f"{name}[{given!r}]" if isinstance(given, str) and name != "strata" else name: given}


__getattr__ = on_first_use(__name__)
