"""A column as numbers, with the codes in it that stand for no value."""

import re

import pandas as pd

from survbin.reading.cohort.conventions import is_a_missing_code, may_mean_missing
from survbin.reading.formats.cells import for_each, is_missing, is_number, to_number
from survbin.reading.formats.columns import as_numbers
from survbin.reading.formats.numbers import numbers_in
from survbin.reading.formats.values import as_text, with_counts
from survbin.reading.variables.cells import Cells
from survbin.reading.variables.column import Remarks

WITH_A_UNIT = re.compile(r"([-−]?\d[\d.,]*) ?([^\W\d_][^\W\d]*(?:/\w+)?|%)")
_MOST_WORDS = 5


def codes_labelled_missing(cells: Cells) -> list[str]:
    """Such as 999, labelled "Unknown" or "Refused", among ages."""
    return [
        as_text(code)
        for code, label in cells.declared("value_labels", {}).items()
        if as_text(code)
        and (
            is_missing(as_text(label))
            or may_mean_missing(as_text(label))
            or is_a_missing_code(as_text(code))
        )
    ]


def numbers_of(cells: Cells, remarks: Remarks) -> pd.Series:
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
    if cells.stated.missing is None:
        _check_blanked(cells, numbers, remarks)
        _check_for_codes(cells, numbers, remarks)
    return numbers


def _refuse_words(cells: Cells, values: pd.Series) -> None:
    words = for_each(values, lambda cell: not (is_missing(cell) or is_number(cell)), bool)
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


def _check_for_codes(cells: Cells, numbers: pd.Series, remarks: Remarks) -> None:
    ends = [*numbers.nsmallest(50).unique()[:2], *numbers.nlargest(50).unique()[:2]]
    suspects = [x for x in dict.fromkeys(ends) if is_a_missing_code(as_text(float(x)))]
    rest = numbers[~numbers.isin(suspects)]
    low = rest.min()
    high = rest.max()
    far = [
        int(x)
        for x in suspects
        if x < 0 <= low or x < low - (high - low) or x > max(2 * high, high + (high - low))
    ]
    if far:
        labels = cells.declared("value_labels", {})
        known = [*codes_labelled_missing(cells), *cells.written_as(numbers.isna()).unique()]
        codes = [*far, *(x for x in dict.fromkeys(known) if labels or is_number(x))]
        remarks.warn(
            f"Column {cells.name!r} has {' and '.join(map(str, far))}, far beyond the rest, which "
            f"run from {low:g} to {high:g}.",
            "If that is a code for a missing value, " + cells.advice({"missing": codes}),
        )
