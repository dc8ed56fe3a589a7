"""What a file says of its table, apart from the cells. Pandas carries it along in `attrs`."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict, cast

import pandas as pd


class OfTheTable(TypedDict, total=False):
    """`skipped` counts the rows that were taken for titles or footnotes, and `above` is the row
    over the header. Each dict is by column."""

    source: str
    notes: tuple[str, ...]
    skipped: int
    above: Sequence[Any]
    decimal: str | None
    usual_decimal: str
    labels: dict[str, str]
    units: dict[str, str]
    value_labels: dict[str, dict[Any, str]]
    levels: dict[str, tuple[Any, ...]]
    text: dict[str, bool]
    cautions: dict[str, str]
    sources: dict[str, str]


class OfAColumn(NamedTuple):
    """`levels` are a factor's, and `source` is the file from which the column came."""

    label: str | None
    unit: str | None
    value_labels: dict[Any, str]
    levels: tuple[Any, ...]
    is_text: bool
    caution: str | None
    source: str


def declared(table: pd.DataFrame) -> OfTheTable:
    """The table's `attrs` themselves, so that a change stays with it."""
    return cast(OfTheTable, table.attrs)


def declared_of(table: pd.DataFrame, column: str) -> OfAColumn:
    facts = declared(table)
    return OfAColumn(
        label=facts.get("labels", {}).get(column),
        unit=facts.get("units", {}).get(column),
        value_labels=facts.get("value_labels", {}).get(column, {}),
        levels=facts.get("levels", {}).get(column, ()),
        is_text=facts.get("text", {}).get(column, False),
        caution=facts.get("cautions", {}).get(column),
        source=facts.get("sources", {}).get(column, facts.get("source", "")),
    )
