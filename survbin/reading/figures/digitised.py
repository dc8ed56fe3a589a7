"""Read the points of digitised Kaplan-Meier curves, and the numbers at risk under them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from survbin.errors import InputError, did_you_mean, first_few
from survbin.reading.formats.cells import is_missing, is_number
from survbin.reading.formats.columns import as_numbers, fold, refuse_rows, source_of
from survbin.reading.formats.tables import read_table
from survbin.reading.formats.values import as_text, texts

FilePath = str | PathLike[str]

_UNIT = "day|week|month|year"
_HEADINGS = {
    "arm": r"\b(arm|group|treat(ment)?|trt|strat(a|um)|cohort|series)\b",
    "time": rf"\b(time|({_UNIT})s?|x)\b|^t$",
    "survival": r"\b(surv|prob|percent|proportion)|\b(y|os|pfs)\b|^s( t)?$",
    "at_risk": r"risk|^n$",
}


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
) -> dict[str, DigitisedArm]:
    """Read each arm's points, and its numbers at risk if there is a file of them.

    A curve file has the columns arm, time and survival, or only time and survival, in which case
    the file's name is the arm's. The numbers at risk have the columns arm, time and at_risk; or
    time and a column for each arm; or, as under a figure, a row for each arm below the times.
    """

    def read(path: FilePath) -> pd.DataFrame:
        table = _without_row_numbers(read_table(path, encoding=encoding, decimal=decimal))
        _refuse_data_as_headings(table)
        return table

    arms: dict[str, DigitisedArm] = {}
    for path in [curves] if isinstance(curves, str | PathLike) else curves:
        for name, arm in _curves(read(path), Path(path).stem).items():
            if fold(name) in map(fold, arms):
                raise InputError(
                    f"There are two curves for the arm {name!r}, the second in {Path(path).name}. "
                    "Give each arm once, under a name of its own."
                )
            arms[name] = arm
    if at_risk is None:
        return arms
    table = read(at_risk)
    table.attrs["notes"] += _unused_rows(table, list(arms))
    return {name: _with_risk(arm, name, table, len(arms) == 1) for name, arm in arms.items()}


def _curves(table: pd.DataFrame, file_stem: str) -> dict[str, DigitisedArm]:
    arm = _arm_column(table)
    time, survival = _time_and(table, "survival", arm)
    parts = {file_stem: table} if arm is None else _by_arm(table, arm)
    return {
        name: DigitisedArm(
            as_numbers(rows, time).to_numpy(),
            as_numbers(rows, survival).to_numpy(),
            unit=_unit(time),
            notes=table.attrs["notes"],
        )
        for name, rows in parts.items()
    }


def _unused_rows(table: pd.DataFrame, arms: list[str]) -> tuple[str, ...]:
    """A note on labels that have no curve, since one may be a slip in an arm's name."""
    column = _arm_column(table)
    labels = [] if column is None else texts(table, column).unique()
    unused = [repr(label) for label in labels if label and fold(label) not in map(fold, arms)]
    note = (
        f"In {source_of(table)}, the rows of {first_few(unused)} have no curve and were not used."
    )
    return (note,) if unused else ()


def _with_risk(curve: DigitisedArm, name: str, table: pd.DataFrame, alone: bool) -> DigitisedArm:
    rows, time, number = _risk_columns(table, name, alone)
    if curve.unit and _unit(time) not in ("", curve.unit):
        raise InputError(
            f"The curve of {name!r} is in {curve.unit}, but {source_of(table)} is in "
            f"{_unit(time)}. Put both in one unit."
        )
    # Figures leave the table blank once an arm has run out.
    rows = rows[as_numbers(rows, number, allow_blank=True).notna()]
    if rows.empty:
        raise InputError(f"{source_of(table)} is blank for the arm {name!r}. Fill in its numbers.")
    return replace(
        curve,
        risk_times=as_numbers(rows, time).to_numpy(),
        at_risk=as_numbers(rows, number).to_numpy(),
        unit=curve.unit or _unit(time),
        notes=curve.notes + table.attrs["notes"],
    )


def _risk_columns(table: pd.DataFrame, name: str, alone: bool) -> tuple[pd.DataFrame, str, str]:
    """The rows that hold this arm's numbers at risk, and their columns of times and numbers."""
    table = _times_down_the_side(table)
    if fold(name) not in map(fold, table.columns):
        if alone and len(table.columns) == 2:
            return table, *_time_and(table, "at_risk", None)
        if (arm := _arm_column(table)) is not None:
            parts = _by_arm(table, arm)
            return parts[_pick_arm(name, list(parts), table)], *_time_and(table, "at_risk", arm)
    number = _pick_arm(name, list(table.columns), table)
    others = table.drop(columns=number)
    time = others.columns[0] if len(others.columns) == 1 else _one_headed(others, "time")
    if time is None:
        raise InputError(f"{source_of(table)} has no one column of times. Head it 'time'.")
    return table, time, number


def _times_down_the_side(table: pd.DataFrame) -> pd.DataFrame:
    """Turn a table that is laid out as under a figure, with the times along the top."""
    times, rows = list(table.columns[1:]), table
    if all(column.startswith("column ") for column in table) and is_missing(table.iat[0, 0]):
        times, rows = table.iloc[0, 1:].tolist(), table.iloc[1:]  # no heading in the corner
    labels = rows.iloc[:, 0]
    # Numbers along the top could also be arms called 0 and 1, over a column of times.
    if not (times and all(map(is_number, times)) and _holds_text(labels)):
        return table
    turned = pd.DataFrame(
        [[time, *rows.iloc[:, place]] for place, time in enumerate(times, 1)],
        columns=[f"time ({table.columns[0]})", *labels.map(as_text)],
        index=range(2, len(times) + 2),
    )
    turned.attrs = table.attrs | {"source": f"{source_of(table)} (read with columns as rows)"}
    return turned


def _pick_arm(name: str, known: list[str], table: pd.DataFrame) -> str:
    found = [label for label in known if fold(label) == fold(name)]
    if len(found) != 1:
        raise InputError(
            f"{source_of(table)} has {'several sets of' if found else 'no'} numbers at risk for "
            f"the arm {name!r}; it has {first_few(map(repr, known), 12)}."
            f"{'' if found else did_you_mean(name, known)} Name each arm once, as its curve does. "
            "A curve file without an arm column gives its own name to the arm."
        )
    return found[0]


def _by_arm(table: pd.DataFrame, column: str) -> dict[str, pd.DataFrame]:
    labels = texts(table, column)
    refuse_rows(table, column, labels == "", "names no arm", "Name the arm in every row.")
    return {label: table[labels == label] for label in labels.unique()}


def _arm_column(table: pd.DataFrame) -> str | None:
    """The one column that is headed like an arm, or else the only column of text."""
    if len(table.columns) < 3:
        return None
    of_text = [name for name, cells in table.items() if _holds_text(cells)]
    headed = _headed(table, "arm")
    for found in ([name for name in headed if name in of_text], headed, of_text):
        if len(found) == 1:
            return str(found[0])
    return None


def _time_and(table: pd.DataFrame, role: str, arm: str | None) -> tuple[str, str]:
    """The columns of time and of one other role: by heading, or by order if there are just two."""
    rest = table.drop(columns=[] if arm is None else [arm])
    if any(map(is_number, rest.columns)):
        raise _no_headings(table)
    time, other = _one_headed(rest, "time"), _one_headed(rest, role)
    if len(rest.columns) == 2 and rest.columns.is_unique:
        first, second = rest.columns
        swapped = (time == second and other != second) or (other == first and time != first)
        return (second, first) if swapped else (first, second)
    # Without an arm column, a third one could be another arm, or the arms' codes.
    if arm is None or time is None or other is None or time == other:
        raise InputError(
            f"The columns of {source_of(table)} are {first_few(map(repr, table.columns), 12)}, "
            f"which leaves their meaning in doubt. Give the columns time and {role}, and one "
            "headed arm if the file holds several arms."
        )
    return time, other


def _headed(table: pd.DataFrame, role: str) -> list[str]:
    return [name for name in table.columns if re.search(_HEADINGS[role], _words(name))]


def _one_headed(table: pd.DataFrame, role: str) -> str | None:
    found = _headed(table, role)
    return found[0] if len(found) == 1 else None


def _words(heading: str) -> str:
    return " ".join(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).casefold()))


def _unit(heading: str) -> str:
    unit = re.search(rf"\b({_UNIT})s?\b", _words(heading))
    return f"{unit[1]}s" if unit else ""


def _holds_text(cells: pd.Series) -> bool:
    """Mostly text: one slip in a column of numbers does not make it a column of arms."""
    filled = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_number, filled)) < len(filled)


def _refuse_data_as_headings(table: pd.DataFrame) -> None:
    if any(map(is_number, table.columns)) and table.columns[0] in table.iloc[:, 0].tolist():
        raise _no_headings(table)


def _no_headings(table: pd.DataFrame) -> InputError:
    return InputError(
        f"{source_of(table)} starts with data where headings are expected: "
        f"{first_few(map(repr, table.columns))}. Add a first row that names the columns."
    )


def _without_row_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """Drop the unnamed first column in which R and pandas number the rows."""
    unnamed = [name.startswith("column ") for name in table.columns]
    numbered = len(unnamed) > 2 and unnamed[0] and not any(unnamed[1:])
    first = table.iloc[:, 0].tolist()
    counts = first in (list(range(len(first))), list(range(1, len(first) + 1)))
    return table.iloc[:, 1:] if numbered and counts else table
