"""Read the points of digitised Kaplan-Meier curves, and the numbers at risk under them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from survbin.errors import InputError
from survbin.reading.figures.at_risk import as_counts, risk_columns, unused_rows, without_brackets
from survbin.reading.figures.curves import curves_in
from survbin.reading.figures.headings import refuse_data_as_headings, unit_of, without_asides
from survbin.reading.formats.columns import as_numbers, normalise_name, source_of
from survbin.reading.formats.declared import declared
from survbin.reading.formats.tables import read_cells

FilePath = str | PathLike[str]


@dataclass(frozen=True, eq=False)
class DigitisedArm:
    """One arm as its files give it. `unit` is that of time, or '' if no heading states it."""

    time: np.ndarray
    survival: np.ndarray
    risk_times: np.ndarray | None = None
    at_risk: np.ndarray | None = None
    unit: str = ""
    notes: tuple[str, ...] = ()


def read_figure(
    curves: FilePath | Sequence[FilePath],
    at_risk: FilePath | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheets: Sequence[str] = (),
    at_risk_sheet: str | None = None,
) -> dict[str, DigitisedArm]:
    """Read each arm's points, and its numbers at risk if there is a file of them.

    A file of one curve gives its name to the arm, as does each of the `sheets` of a workbook.
    docs/reconstruction.md lists the layouts.
    """

    def read(path: FilePath, sheet: str | None) -> pd.DataFrame:
        table = without_asides(read_cells(path, sheet=sheet, encoding=encoding, decimal=decimal))
        refuse_data_as_headings(table)
        return table

    paths = [curves] if isinstance(curves, str | PathLike) else curves
    arms: dict[str, DigitisedArm] = {}
    chosen: Sequence[str | None] = sheets or [None]
    for path, sheet in product(paths, chosen):
        for name, rows in curves_in(_without_percent(read(path, sheet)), sheet or Path(path).stem):
            if normalise_name(name) in map(normalise_name, arms):
                raise InputError(
                    f"There are two curves for the arm {name!r}, the second in {Path(path).name}. "
                    "Give each arm once, under a name of its own."
                )
            time, survival = (as_numbers(rows, column).to_numpy() for column in rows)
            arms[name] = DigitisedArm(
                time, survival, unit=unit_of(rows.columns[0]), notes=declared(rows)["notes"]
            )
    if at_risk is None and at_risk_sheet is None:
        return arms
    table = read(at_risk or paths[0], at_risk_sheet)
    table = table.map(without_brackets).astype(object)
    declared(table)["notes"] += unused_rows(table, list(arms))
    return {name: _with_risk(arm, name, table, len(arms) == 1) for name, arm in arms.items()}


def _without_percent(table: pd.DataFrame) -> pd.DataFrame:
    """A height may be written as 99.6%."""
    return table.replace(r"^([\d.,]+) ?%$", r"\1", regex=True)


def _with_risk(curve: DigitisedArm, name: str, table: pd.DataFrame, alone: bool) -> DigitisedArm:
    rows, time, number = risk_columns(table, name, alone)
    if curve.unit and unit_of(time) not in ("", curve.unit):
        raise InputError(
            f"The curve of {name!r} is in {curve.unit}, but {source_of(table)} is in "
            f"{unit_of(time)}. Put both in one unit."
        )
    # Figures leave the table blank once an arm has run out.
    rows = rows.assign(**{number: as_counts(rows[number])})
    rows = rows[as_numbers(rows, number, allow_blank=True).notna()]
    if rows.empty:
        raise InputError(f"{source_of(table)} is blank for the arm {name!r}. Fill in its numbers.")
    return replace(
        curve,
        risk_times=as_numbers(rows, time).to_numpy(),
        at_risk=as_numbers(rows, number).to_numpy(),
        unit=curve.unit or unit_of(time),
        notes=curve.notes + declared(table)["notes"],
    )
