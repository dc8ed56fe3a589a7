"""Tell the columns of a digitised file apart, by their headings and by what they hold."""

import re

import numpy as np
import pandas as pd

from survbin.errors import InputError, first_few
from survbin.reading.formats.cells import is_missing, is_number
from survbin.reading.formats.columns import refuse_rows, source_of
from survbin.reading.formats.numbers import numbers_in
from survbin.reading.formats.values import texts

_UNIT = "day|week|month|year"
_HEADINGS = {
    "arm": r"\b(arm|group|treat(ment)?|trt|strat(a|um)|cohort|series)\b",
    "time": rf"\b(time|({_UNIT})s?|x)\b|^t( ?risk|k)?$",
    "survival": r"\b(surv|prob|percent|proportion)|\b(y|os|pfs)\b|^s( t|k)?$",
    "at_risk": r"^(?!t ?risk$).*risk|^n$",
    "aside": r"\b(lower|upper|lcl|ucl|ci|se|std|stderr)\b|^n (events?|censor(ed)?)$",
}


def by_arm(table: pd.DataFrame, column: str) -> dict[str, pd.DataFrame]:
    labels = texts(table, column)
    refuse_rows(table, column, labels == "", "names no arm", "Name the arm in every row.")
    return {label: table[labels == label] for label in labels.unique()}


def arm_column(table: pd.DataFrame) -> str | None:
    """The one column that is headed like an arm, or else the only column of text."""
    if len(table.columns) < 3:
        return None
    of_text = [name for name, cells in table.items() if holds_text(cells)]
    headed = _headed(table, "arm")
    for choices in ([name for name in headed if name in of_text], headed, of_text):
        if len(choices) == 1:
            return str(choices[0])
    return None


def time_and(table: pd.DataFrame, role: str, arm: str | None) -> tuple[str, str]:
    """The columns of time and of one other role: by heading, or by order if there are just two."""
    rest = table.drop(columns=[] if arm is None else [arm])
    if any(map(is_number, rest.columns)):
        raise _no_headings(table)
    time = one_headed(rest, "time")
    other = one_headed(rest, role)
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


def one_headed(table: pd.DataFrame, role: str) -> str | None:
    headings = _headed(table, role)
    return headings[0] if len(headings) == 1 else None


def _words(heading: str) -> str:
    return " ".join(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).casefold()))


def unit_of(heading: str) -> str:
    unit = re.search(rf"\b({_UNIT})s?\b", _words(heading))
    return f"{unit[1]}s" if unit else ""


def holds_text(cells: pd.Series) -> bool:
    """Mostly text: one slip in a column of numbers does not make it a column of arms."""
    filled = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_number, filled)) < len(filled)


def refuse_data_as_headings(table: pd.DataFrame) -> None:
    if any(map(is_number, table.columns)) and table.columns[0] in table.iloc[:, 0].tolist():
        raise _no_headings(table)


def _no_headings(table: pd.DataFrame) -> InputError:
    return InputError(
        f"{source_of(table)} starts with data where headings are expected: "
        f"{first_few(map(repr, table.columns))}. Add a first row that names the columns."
    )


def without_asides(table: pd.DataFrame) -> pd.DataFrame:
    """Drop a column that numbers the rows, and confidence limits or Guyot's ranges of rows."""
    unnamed = all(name.startswith("column ") for name in table.columns)
    first = numbers_in(table, table.iloc[:, 0])
    counts = first is not None and first.iloc[0] in (0, 1) and bool((np.diff(first) == 1).all())
    is_index = re.fullmatch(
        r"column|k|i|id|index|interval|point|row|no?|", _words(table.columns[0])
    )
    if counts and is_index and len(table.columns) > 2 and not _is_a_family(table, unnamed):
        table = table.iloc[:, 1:]
        if unnamed and len(table.columns) == 4:  # time, lower, upper, at risk
            table = table.iloc[:, [0, 3]]
    aside = table.columns.isin(_headed(table, "aside"))
    return table.loc[:, ~aside] if np.count_nonzero(~aside) > 1 else table


def _is_a_family(table: pd.DataFrame, unnamed: bool) -> bool:
    """With no headings, 0, 1, 2 ... may be the times of several curves, or of their tables."""
    second = numbers_in(table, table.iloc[:, 1])
    return unnamed and (second is None or second.iloc[0] >= second.iloc[-1])
