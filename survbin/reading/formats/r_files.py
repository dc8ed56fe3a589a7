"""R's rds and RData files."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import rdata

from survbin.errors import InputError
from survbin.reading.formats.columns import choose_part
from survbin.reading.formats.typed_files import from_frame

Attributes = Mapping[str, Any]


def read_r(content: bytes, name: str, sheet: str | None, encoding: str | None) -> pd.DataFrame:
    frames = data_frames(content, name, encoding)
    frame = frames[choose_part(list(frames), sheet, name)]
    return from_frame(frame, name, frame.attrs["value_labels"])


def data_frames(content: bytes, name: str, encoding: str | None = None) -> dict[str, pd.DataFrame]:
    """The file's data frames by name, be it a workspace, a list of frames or a single one."""
    constructors: dict[str | bytes, Any] = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": _data_frame,
        "factor": _factor,
        "ordered": _factor,
        "Date": lambda days, _: pd.to_datetime(_floats(days), unit="D"),
        "POSIXct": _moments,
        "haven_labelled": _labelled,
        "integer64": _long_integers,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # one for each class that needs no constructor, like tibble
        parsed = rdata.parser.parse_data(content)
        encoding = encoding or parsed.extra.encoding or "utf-8"
        saved = rdata.conversion.convert(parsed, constructors, default_encoding=encoding)
    objects = saved if isinstance(saved, dict) else {name: saved}
    frames = {str(key): item for key, item in objects.items() if isinstance(item, pd.DataFrame)}
    if not frames:
        raise InputError(f"{name} holds no data frame. Save one with saveRDS(as.data.frame(x)).")
    return frames


def _data_frame(columns: Mapping[str, Any], _: Attributes) -> pd.DataFrame:
    # Matrix and list columns, such as a Surv object, are no single value a patient.
    series = {
        key: column if isinstance(column, pd.Series) else pd.Series(_cells(column))
        for key, column in columns.items()
        if getattr(column, "ndim", 0) == 1
    }
    frame = pd.DataFrame(series)
    labels = {str(key): column.attrs.get("labels") for key, column in series.items()}
    frame.attrs["value_labels"] = {key: found for key, found in labels.items() if found}
    return frame


def _cells(vector: Any) -> list[Any]:
    """A vector's values, None where it is masked, without the names that it may carry."""
    return (vector if hasattr(vector, "tolist") else vector.data).tolist()


def _floats(vector: Any) -> np.ndarray:
    values = np.array(_cells(vector), dtype=float)
    return np.where(np.isfinite(values), values, np.nan)


def _factor(codes: Any, attributes: Attributes) -> pd.Series:
    levels = dict(enumerate(_cells(attributes["levels"]), 1))
    return pd.Series([levels.get(code) for code in _cells(codes)], dtype=object)


def _moments(seconds: Any, attributes: Attributes) -> pd.DatetimeIndex:
    zone = str(attributes.get("tzone", [""])[0]) or "UTC"
    return pd.to_datetime(_floats(seconds), unit="s", utc=True).tz_convert(zone).tz_localize(None)


def _labelled(codes: Any, attributes: Attributes) -> pd.Series:
    column = pd.Series(_cells(codes))
    labels = attributes.get("labels")
    if labels is not None and hasattr(labels, "coords"):  # the library drops the names of text
        column.attrs["labels"] = dict(zip(_cells(labels), _cells(labels["dim_0"]), strict=True))
    return column


def _long_integers(doubles: np.ndarray, _: Attributes) -> pd.Series:
    """The bit64 package keeps each integer in the bits of a double."""
    values = np.asarray(doubles, dtype=float).view(np.int64)
    return pd.Series(values, dtype="Int64").mask(values == np.iinfo(np.int64).min)
