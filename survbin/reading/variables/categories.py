"""A column as a category: its levels, their order, and spellings that may be one level."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise

import pandas as pd

from survbin.errors import first_few
from survbin.reading.cohort.conventions import is_a_region, may_be_one_level, rank_of
from survbin.reading.formats.cells import is_missing
from survbin.reading.formats.values import as_text, label_key, with_counts
from survbin.reading.variables.cells import Cells
from survbin.reading.variables.column import MOST_LEVELS, Column, Remarks

_NUMBER = r"\d{1,15}(?:\.\d{1,15})?"


def as_category(cells: Cells, evidence: str, kept: Iterable[str] = ()) -> Column:
    """`kept` are marks, such as NA, to take for levels and not for missing values."""
    present = ~cells.missing | cells.text.isin(list(kept))
    order = _in_order(cells, cells.text[present].unique().tolist())
    values = pd.Categorical(cells.text.where(present), order)
    return Column(cells, "category", pd.Series(values, cells.text.index), evidence)


def marks_that_are_levels(cells: Cells, is_stratum: bool, remarks: Remarks) -> list[str]:
    """A minus beside a plus is a test's result, and NA among regions is North America."""
    if cells.stated.missing is not None:
        return []
    values = cells.text.unique().tolist()
    kept = [
        mark
        for mark in filter(is_missing, values)
        if mark not in ("", ".", *(cells.stated.levels or {}).values())
        and (
            is_stratum
            or (label_key(mark) == "-" and any("+" in level for level in values))
            or (mark == "NA" and is_a_region(cells.name, values))
        )
    ]
    if kept:
        remarks.warn(
            f"In column {cells.name!r}, {with_counts(cells.text[cells.text.isin(kept)])} was taken "
            f"as a {'stratum' if is_stratum else 'category'} of its own.",
            "If it means missing, "
            + ("fill it in." if is_stratum else cells.advice({"missing": kept})),
        )
    return kept


def check_levels(column: Column, remarks: Remarks) -> None:
    cells = column.cells
    levels = column.values.cat.categories.tolist()
    if stated := cells.stated.levels:
        if unlisted := [level for level in levels if level not in stated.values()]:
            remarks.warn(
                f"Column {cells.name!r} also holds {first_few(map(repr, unlisted))}, which its "
                "levels under [columns] do not list. They come last."
            )
    elif len(levels) <= MOST_LEVELS:
        pairs = (sorted(pair, key=len) for pair in combinations(levels, 2))
        if same := {short: long for short, long in pairs if may_be_one_level(short, long)}:
            listed = "; ".join(f"{short!r} and {long!r}" for short, long in same.items())
            remarks.warn(
                f"Column {cells.name!r} has levels that may be one, but were kept apart: {listed}.",
                "To merge them, " + cells.advice({"levels": {x: same.get(x, x) for x in levels}}),
            )


def in_groups(numbers: pd.Series, cuts: Sequence[float]) -> pd.Series:
    """A cut-point belongs to the group above it."""
    shown = [f"{cut:.10g}" for cut in cuts]
    between = (f"{low} to < {high}" for low, high in pairwise(shown))
    labels = [f"< {shown[0]}", *between, f"≥ {shown[-1]}"]
    return pd.cut(numbers, [-math.inf, *cuts, math.inf], right=False, labels=labels)


def _in_order(cells: Cells, levels: list[str]) -> list[str]:
    """The plan's order; then the file's, of a factor's levels or of labelled codes."""
    labels = cells.declared.value_labels
    by_code = (
        labels[code] for code in sorted(labels, key=lambda code: natural_order(as_text(code)))
    )
    given = [*(cells.stated.levels or {}).values(), *cells.declared.levels, *by_code]
    place = {key: k for k, key in enumerate(dict.fromkeys(map(label_key, given)))}
    if all(rank_of(level) is not None for level in levels):
        levels = sorted(levels, key=lambda level: rank_of(level) or 0)
    else:
        levels = sorted(levels, key=natural_order)
    return sorted(levels, key=lambda level: place.get(label_key(level), len(place)))


def natural_order(label: str) -> tuple[list[object], int, str]:
    """So that site 2 comes before site 10, and <65 before 65-80 and >80."""
    text = label.casefold().replace("−", "-")
    bound = re.match(r"(<=?|≤|under|below|less than)|(>=?|≥|over|above)", text)
    text = text[bound.end() :].lstrip() if bound else text
    parts = re.split(rf"(^-{_NUMBER}|{_NUMBER})", text)
    words = [float(part) if k % 2 else part for k, part in enumerate(parts)]
    side = 0 if not bound else -1 if bound[1] else 1
    return words[:2], side, "".join(f"{x:030.9f}" if k % 2 else str(x) for k, x in enumerate(words))
