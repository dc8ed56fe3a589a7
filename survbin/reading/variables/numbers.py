"""A column as numbers, with the codes in it that stand for no value."""

import re

import numpy as np
import pandas as pd

from survbin.errors import InputError, first_few, row_numbers
from survbin.reading.cohort.conventions import is_a_missing_code, may_mean_missing
from survbin.reading.formats.cells import for_each, is_missing, is_number, to_number
from survbin.reading.formats.columns import as_numbers, source_of
from survbin.reading.formats.dates import is_date
from survbin.reading.formats.numbers import numbers_in
from survbin.reading.formats.values import as_text, with_counts
from survbin.reading.variables.cells import Cells
from survbin.reading.variables.column import Remarks

WITH_A_UNIT = re.compile(r"([-−]?\d[\d.,]*) ?([^\W\d_][^\W\d]*(?:/\w+)?|%)")
_MOST_WORDS = 5
_FEWEST_VALUES = 12  # with fewer, a far value may be a level of a scale
_GAP = 0.1  # of the range of the other values


def codes_labelled_missing(cells: Cells) -> list[str]:
    """Such as 999, labelled "Unknown" or "Refused", among ages."""
    return [
        as_text(code)
        for code, label in cells.declared.value_labels.items()
        if as_text(code)
        and (
            is_missing(as_text(label))
            or may_mean_missing(as_text(label))
            or is_a_missing_code(as_text(code))
        )
    ]


def measurements_of(cells: Cells, remarks: Remarks) -> pd.Series:
    """Unlike a time, a measurement has no reason to pile up at one far value."""
    numbers = numbers_of(cells)
    if cells.stated.missing is not None:
        return numbers
    _check_blanked(cells, numbers, remarks)
    numbers = _without_labelled(cells, numbers, remarks)
    codes = _like_codes(numbers)
    _warn_of_far(cells, numbers, codes, remarks)
    suspects = [x for x in _repeated_ends(numbers) if x not in codes]
    _warn_of_far(cells, numbers, suspects, remarks, margin=_GAP)
    return numbers


def placeholders_among(numbers: pd.Series) -> pd.Series:
    """Mark the repeated values that lie far outside the rest, as 999 does among weeks."""
    return numbers.isin(_far(numbers, _repeated_ends(numbers), _GAP))


def _repeated_ends(numbers: pd.Series) -> list[float]:
    counts = numbers.value_counts().sort_index()
    if len(counts) <= _FEWEST_VALUES:
        return []
    ends = counts.iloc[[0, 1, 2, -3, -2, -1]]
    return list(ends.index[ends >= 3])


def _without_labelled(cells: Cells, numbers: pd.Series, remarks: Remarks) -> pd.Series:
    """A labelled value is a code, unless it is the end of a scale, as 0 for "No pain" is."""
    labels = {to_number(code): x for code, x in cells.declared.value_labels.items()}
    is_labelled = numbers.isin(list(labels))
    if not is_labelled.any():
        return numbers
    rest = numbers[~is_labelled].dropna().sort_values()
    step = min(rest.diff().max(), max(1, _GAP * (rest.max() - rest.min())))
    adjoins = numbers.between(rest.min() - step, rest.max() + step) & (numbers > 0) | (numbers == 0)
    is_code = is_labelled & ~adjoins
    if codes := sorted(numbers[is_code].unique()):
        listed = first_few(f"{code:g} ({labels[code]!r})" for code in codes)
        known = codes_labelled_missing(cells)
        missing = [*(int(x) if x.is_integer() else float(x) for x in codes), *known]
        remarks.warn(
            f"Column {cells.name!r} is a measurement, but has labelled values: {listed}. They were "
            "taken as codes for a missing value.",
            "To state which are missing, " + cells.advice({"missing": missing}, {"missing": known}),
            kind="implausible",
        )
    return numbers.mask(is_code)


def numbers_of(cells: Cells) -> pd.Series:
    """Floats, NaN where missing. A unit that the plan states may follow each number."""
    if cells.stated.missing is None:
        cells.blank(codes_labelled_missing(cells))
    table = cells.table
    if (numbers := numbers_in(table, cells.raw)) is None and (unit := cells.stated.unit):
        suffix = re.compile(rf"(?i) ?{re.escape(unit.removesuffix('s'))}s?$")
        bare = for_each(cells.raw, lambda x: suffix.sub("", x) if isinstance(x, str) else x)
        table = table.assign(**{cells.name: bare})
    if numbers is None:
        _refuse_words(cells, table[cells.name])
    if numbers is None or numbers.abs().max() == float("inf"):
        numbers = as_numbers(table, cells.name, allow_blank=True)
    return numbers


def check_numbers(cells: Cells, numbers: pd.Series, remarks: Remarks) -> None:
    """Warn of a value that may be a code, and of a code that may be a value."""
    if cells.stated.missing is None:
        _check_blanked(cells, numbers, remarks)
        _warn_of_far(cells, numbers, _like_codes(numbers), remarks)


def _refuse_words(cells: Cells, values: pd.Series) -> None:
    words = for_each(values, lambda cell: not (is_missing(cell) or is_number(cell)), bool)
    if (dates := for_each(values[words], is_date, bool)).any():  # it may be a date of birth
        raise InputError(
            f"In {source_of(cells.table)}, column {cells.name!r} has a date, and not a number, in "
            f"{row_numbers(dates.index[dates])}. Correct those cells, or name another column."
        )
    listed = [as_text(word) for word in values[words].unique()[: _MOST_WORDS + 1]]
    if listed and len(listed) <= _MOST_WORDS and not any(map(WITH_A_UNIT.fullmatch, listed)):
        fix = "Correct it or, if it means missing, " + cells.advice({"missing": listed})
        cells.refuse(words, "is not a number", fix)


def _check_blanked(cells: Cells, numbers: pd.Series, remarks: Remarks) -> None:
    """A code that the plan gives for every column may be a real value in this one."""
    gone = cells.written_as(numbers.isna())
    values = for_each(gone, to_number, float)
    labelled = gone.isin(codes_labelled_missing(cells))
    if (inside := gone[values.between(numbers.min(), numbers.max()) & ~labelled]).size:
        remarks.warn(
            f"In column {cells.name!r}, {with_counts(inside)} was taken as missing, as [data] "
            f"missing says, but lies among the other values, which run from {numbers.min():g} to "
            f"{numbers.max():g}.",
            "If it is a real value, " + cells.advice({"missing": []}),
        )


def _like_codes(numbers: pd.Series) -> list[float]:
    """Outer values such as 999 or −99, with any that lie beside them beyond the widest gap."""
    distinct = np.unique(numbers.dropna())
    ends = dict.fromkeys([*distinct[:4], *distinct[::-1][:4]])
    codes = [x for x in ends if is_a_missing_code(as_text(float(x)))]
    if len(distinct) > _FEWEST_VALUES:
        gaps = np.diff(distinct)
        apart, rest = sorted(np.split(distinct, [gaps.argmax() + 1]), key=len)
        if gaps.max() > np.ptp(rest) and (apart.max() < 0 or np.isin(apart, codes).any()):
            codes += list(apart)
    return list(dict.fromkeys(codes))


def _far(numbers: pd.Series, suspects: list[float], margin: float) -> list[float]:
    """A negative among positives is far if it is so by `margin`, as a part of their range.

    A 0 often stands for no value, so it is far sooner than another number would be.
    """
    rest = numbers[~numbers.isin(suspects)]
    low = rest.min()
    high = rest.max()
    width = high - low
    return [
        int(x) if x.is_integer() else float(x)
        for x in suspects
        if (x < 0 <= low and low - x > margin * width)
        or x < low - width
        or (x == 0 and low > width / 3)
        or x > max(2 * high, high + width)
    ]


def _warn_of_far(
    cells: Cells, numbers: pd.Series, suspects: list[float], remarks: Remarks, margin: float = 0
) -> None:
    if far := _far(numbers, suspects, margin):
        others = numbers[~numbers.isin(far)]
        labels = cells.declared.value_labels
        known = [*codes_labelled_missing(cells), *cells.written_as(numbers.isna()).unique()]
        codes = [*far, *(x for x in dict.fromkeys(known) if labels or is_number(x))]
        remarks.warn(
            f"Column {cells.name!r} has {' and '.join(map(str, far))}, apart from the rest, which "
            f"run from {others.min():g} to {others.max():g}.",
            "If that is a code for a missing value, " + cells.advice({"missing": codes}),
            kind="implausible",
        )
