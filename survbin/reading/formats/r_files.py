"""R's rds and RData files. Only their data frames are converted, whatever else they hold."""

import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from datetime import timedelta, timezone, tzinfo
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import rdata
from rdata.parser import RObject, RObjectType

from survbin.errors import InputError
from survbin.reading.formats.cells import is_number, to_number
from survbin.reading.formats.columns import choose_part
from survbin.reading.formats.declared import declared
from survbin.reading.formats.r_parsing import parse
from survbin.reading.formats.typed_files import from_frame

Attributes = Mapping[str, Any]

_VECTORS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)
_DAY = 86_400
_OF_VALUES = ("labels", "na_values", "na_range", "units")  # attributes of haven and Hmisc
_OFFSET = re.compile(r"[A-Z]{3,}([+-]?)(\d{1,2})(?::?(\d\d))?")


def read_r(content: bytes, name: str, sheet: str | None, encoding: str | None) -> pd.DataFrame:
    frames = data_frames(content, name, encoding, with_lists=sheet is not None)
    columns = frames[choose_part(list(frames), sheet, name)]()
    frame = pd.concat([cells for _, cells in columns], axis=1, ignore_index=True)
    table = from_frame(frame.set_axis([heading for heading, _ in columns], axis=1), name)
    for key in ("value_labels", "units", "cautions", "levels", "labels"):
        facts = zip(table, (cells.attrs.get(key) for _, cells in columns), strict=True)
        table.attrs[key] = {heading: fact for heading, fact in facts if fact}
    _label_by_twins(table)
    return table


def _label_by_twins(table: pd.DataFrame) -> None:
    """REDCap's script leaves a column's codes as they are, and puts their labels in NAME.factor."""
    facts = declared(table)
    for name in table.columns[~table.columns.duplicated(keep=False)]:
        twin = f"{name}.factor"
        if twin not in facts["levels"] or name in facts["levels"] or list(table).count(twin) > 1:
            continue
        pairs = table[[name, twin]].dropna().drop_duplicates()
        if pairs[name].is_unique:
            labels = {
                to_number(code) if is_number(code) else code: label
                for code, label in pairs.itertuples(index=False)
            }
            facts["value_labels"].setdefault(name, labels)
        if name in facts["labels"]:
            facts["labels"].setdefault(twin, facts["labels"][name])


def data_frames(
    content: bytes, name: str, encoding: str | None = None, with_lists: bool = False
) -> dict[str, Callable[[], list[tuple[str, pd.Series]]]]:
    """For each data frame of a workspace, a list or a single one, what gives its named columns."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        parsed = parse(content)
    convert = partial(_convert, encoding=encoding or parsed.extra.encoding or "utf-8")

    def attribute(item: RObject, key: str) -> list[Any]:
        objects = dict(_pairs(item.attributes, convert)).get(key)
        return [] if objects is None else _cells(convert(objects))

    def named(item: RObject) -> Iterator[tuple[str, RObject]]:
        if item.info.type == RObjectType.VEC:
            return zip(attribute(item, "names"), item.value, strict=False)
        return _pairs(item, convert)

    def vector(column: RObject) -> pd.Series:
        cells = convert(column)
        if not isinstance(cells, pd.Series):  # no factor, date or duration, under any other class
            pairs = _pairs(column.attributes, convert)
            cells = _labelled(cells, {key: convert(x) for key, x in pairs if key in _OF_VALUES})
        cells.attrs["labels"] = next(iter(attribute(column, "label")), None)
        return cells

    def columns(frame: RObject) -> list[tuple[str, pd.Series]]:
        # Matrix and list columns, such as a Surv object, are no single value a patient.
        return [
            (heading, vector(column))
            for heading, column in named(frame)
            if column.info.type in _VECTORS and len(attribute(column, "dim")) < 2
        ]

    def is_frame(item: RObject) -> bool:
        return item.info.type == RObjectType.VEC and "data.frame" in attribute(item, "class")

    def within(item: RObject, depth: int) -> Iterator[tuple[str, RObject]]:
        for key, each in named(item):
            if is_frame(each):
                yield str(key), each
            elif depth and each.info.type == RObjectType.VEC:
                yield from ((f"{key}${inner}", x) for inner, x in within(each, depth - 1))

    objects = {name: parsed.object} if is_frame(parsed.object) else dict(within(parsed.object, 1))
    # A list's data frame goes by its own name, unless another has that too. Those in fitted models
    # and other lists would only crowd a workspace that has data frames of its own.
    if any("$" not in key for key in objects) and not with_lists:
        objects = {key: each for key, each in objects.items() if "$" not in key}
    short = [key.rpartition("$")[2] for key in objects]
    names = (
        short_name if short.count(short_name) == 1 or key == short_name else key
        for short_name, key in zip(short, objects, strict=True)
    )
    if not (
        frames := {key: partial(columns, x) for key, x in zip(names, objects.values(), strict=True)}
    ):
        raise InputError(f"{name} holds no data frame. Save one with saveRDS(as.data.frame(x)).")
    return dict(frames)


def _pairs(
    link: RObject | None, convert: Callable[[RObject], Any]
) -> Iterator[tuple[str, RObject]]:
    """The entries of one of R's linked lists."""
    while link is not None and link.info.type == RObjectType.LIST:
        item, rest = link.value
        if link.tag is not None:
            yield str(convert(link.tag)), item
        link = rest


def _convert(item: RObject, encoding: str) -> Any:
    constructors: dict[str | bytes, Any] = {
        "factor": _factor,
        "ordered": _factor,
        "Date": lambda days, _: pd.Series(
            _floats(days).astype("datetime64[D]").tolist(), dtype=object
        ),
        "POSIXct": _moments,
        "difftime": _duration,
        "integer64": _long_integers,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # one for each class that needs no constructor
        return rdata.conversion.convert(item, constructors, default_encoding=encoding)


def _cells(vector: Any) -> list[Any]:
    """A vector's values, None where it is masked, without the names that it may carry."""
    return (vector if hasattr(vector, "tolist") else vector.data).tolist()


def _floats(vector: Any) -> np.ndarray:
    values = np.array(_cells(vector), dtype=float)
    return np.where(np.isfinite(values), values, np.nan)


def _factor(codes: Any, attributes: Attributes) -> pd.Series:
    levels = dict(enumerate(_cells(attributes["levels"]), 1))
    column = pd.Series([levels.get(code) for code in _cells(codes)], dtype=object)
    column.attrs["levels"] = tuple(levels.values())
    return column


def _moments(vector: Any, attributes: Attributes) -> pd.Series:
    seconds = _floats(vector)
    zone = str(attributes.get("tzone", [""])[0])
    known = _time_zone(zone)
    clocks = np.unique(seconds[~np.isnan(seconds)] % _DAY)
    # With no zone, R meant that of its computer. Dates are midnights there, in summer or winter.
    are_dates = not known and clocks.size <= 2 and not (clocks % 900).any()
    if are_dates:
        seconds = (seconds + 13.5 * 3600) // _DAY * _DAY  # zones run from −10 to +13 hours
    moments = pd.to_datetime(seconds, unit="s", utc=True).tz_convert(known or "UTC")
    column = pd.Series(moments.tz_localize(None))
    if not known and not are_dates:
        column.attrs["cautions"] = (
            "has times of day but no known time zone, and was read in UTC, so a duration may be a "
            "day out. In R, convert it with as.Date(format(x))."
        )
    return column


def _time_zone(name: str) -> tzinfo | None:
    """As in POSIX, R takes UTC+3 for three hours behind UTC."""
    if offset := _OFFSET.fullmatch(name):
        behind = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        if behind < timedelta(days=1):
            return timezone(behind if offset[1] == "-" else -behind)
    try:
        return pd.Timestamp(0, tz=name).tzinfo if name else None
    except (KeyError, ValueError, OSError):
        return None


def _duration(vector: Any, attributes: Attributes) -> pd.Series:
    column = pd.Series(_floats(vector))
    column.attrs["units"] = str(attributes["units"][0])
    return column


def _labelled(codes: Any, attributes: Attributes) -> pd.Series:
    column = pd.Series(_cells(codes))
    missing = column.isin(_cells(attributes.get("na_values", np.array([]))))
    if "na_range" in attributes:
        missing |= column.between(*_cells(attributes["na_range"]))
    column = column.mask(missing | column.isna())  # R's NA is a NaN at which NumPy warns
    labels = attributes.get("labels")
    if labels is not None and hasattr(labels, "coords"):  # the library drops the names of text
        pairs = zip(_cells(labels), _cells(labels["dim_0"]), strict=True)
        # A tagged missing value has a label too, but its cells are simply missing.
        column.attrs["value_labels"] = {code: label for code, label in pairs if pd.notna(code)}
    if isinstance(units := attributes.get("units"), np.ndarray) and units.size == 1:
        column.attrs["units"] = str(units[0])
    return column


def _long_integers(doubles: np.ndarray, _: Attributes) -> pd.Series:
    """The bit64 package keeps each integer in the bits of a double."""
    values = np.asarray(doubles, dtype=float).view(np.int64)
    return pd.Series(values, dtype="Int64").mask(values == np.iinfo(np.int64).min)
