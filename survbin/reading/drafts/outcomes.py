"""Which columns of a table could be an outcome. A draft names one only where it is certain."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any

import pandas as pd

from survbin.reading.cohort.conventions import (
    candidates,
    names_a_measurement,
    names_a_place,
    of_different_events,
)
from survbin.reading.formats.cells import is_number
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.dates import is_date
from survbin.reading.formats.declared import declared_of
from survbin.reading.formats.numbers import numbers_among, numbers_in
from survbin.reading.formats.values import as_text, missing_in, texts, with_counts
from survbin.reading.variables.numbers import WITH_A_UNIT

_FEWEST_IDS = 5
_MOST_CODES = 9
_LONG = 10_000
_FEW_BLANKS = 0.1
_PLAIN = {
    "status": "(os|surv(ival)?|vital)?(status|event|cnsr|censor(ed)?)|dea(d|th)|died",
    "response": "(best|overall|bestoverall)?resp(on(se|der|ded))?|bc?or|binary",
}


class Outcomes:
    """The columns that could hold `times`, `dates` or `codes`, apart from the id and the arm."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows = rows
        ids = [name for name in rows if candidates([name], "id") or self._holds_ids(name)]
        arms = few_valued(rows, candidates(rows.columns, "arm"))
        others = [name for name in rows if name not in ids and [name] != arms]
        self.dates = [name for name in others if _holds(rows, name, is_date)]
        numeric = [x for x in others if x not in self.dates and _holds(rows, x, _is_a_quantity)]
        hinted = candidates(numeric, "time")
        fewest = {name: 2 if name in hinted else _MOST_CODES for name in numeric}
        self.times = [name for name in numeric if rows[name].nunique() > fewest[name]]
        self.times.sort(key=lambda name: name not in hinted)
        varying = [x for x in others if x not in self.times and rows[x].nunique() > 1]
        self.codes = few_valued(rows, varying)

    @property
    def time(self) -> str | None:
        possible = [name for name in self.times if not _is_at_baseline(name)]
        if len(possible) != 1 or len(self.dates) > 1:
            return None
        if missing_in(self.rows, possible[0]).mean() > _FEW_BLANKS:  # everybody has a follow-up
            return None
        status = self._by_name("status")
        return None if status and of_different_events(possible[0], status) else possible[0]

    def only(self, role: str) -> str | None:
        """The "status" or the "response", if it and the other leave no column that could serve."""
        named = {self._by_name("status"), self._by_name("response")}
        if any(name not in named and not _is_at_baseline(name) for name in self.codes_for(role)):
            return None
        return self._by_name(role)

    def codes_for(self, role: str) -> list[str]:
        """Those whose names suggest the role come first. A date with blanks can be `present`."""
        sometimes = [name for name in self.dates if missing_in(self.rows, name).any()]
        return sorted([*self.codes, *sometimes], key=lambda name: not candidates([name], role))

    def described(self, name: str) -> str:
        """Its label, and its values or their range. No date is shown."""
        label = declared_of(self.rows, name).label
        heading = f"{name} [{label}]" if label else name
        blanks = int(missing_in(self.rows, name).sum())
        blank = f"; {blanks:,} blank" if blanks else ""
        if name in self.dates:
            return f"{heading}: dates{blank}"
        numbers = numbers_among(self.rows, self.rows[name])
        if name in self.times and numbers.notna().any():
            words = int(numbers.isna().sum()) - blanks
            text = f"; {words:,} not a number" if words > 0 else ""
            limits = f"from {_roughly(numbers.min())} to {_roughly(numbers.max())}"
            return f"{heading}: {limits}{blank}{text}"
        return f"{heading}: {with_counts(texts(self.rows, name))}"

    def _by_name(self, role: str) -> str | None:
        named = [name for name in self.codes if re.fullmatch(_PLAIN[role], normalise_name(name))]
        return named[0] if len(named) == 1 else None

    def _holds_ids(self, name: str) -> bool:
        """Codes like ZQ-7001; or whole numbers that are all different and leave few gaps."""
        codes = pd.Series(self.rows[name].iloc[:200].dropna().unique()).astype(str)
        if len(codes) >= _FEWEST_IDS and codes.str.fullmatch(r"[^\W\d][\w/-]*\d{3}[\w/-]*").all():
            return True
        numbers = numbers_in(self.rows, self.rows[name])
        if numbers is None or len(numbers) <= _MOST_CODES or not numbers.is_unique:
            return False
        if candidates([name], "time"):
            return False
        return not (numbers % 1).any() and numbers.max() - numbers.min() < 1.5 * len(numbers)


def _roughly(number: float) -> str:
    """In full, a long number might be a patient's id, or a date of birth as a day number."""
    return f"{number:.4g}" if abs(number) < _LONG else f"about {float(f'{number:.2g}'):,.0f}"


def few_valued(rows: pd.DataFrame, columns: list[str]) -> list[str]:
    """An arm, a status or a response is no time or date."""
    few = (name for name in columns if rows[name].nunique() <= _MOST_CODES)
    return [name for name in few if not _holds(rows, name, is_date)]


def _is_at_baseline(name: str) -> bool:
    is_known = candidates([name], "covariate") or names_a_measurement(name) or names_a_place(name)
    return bool(is_known)


def _is_a_quantity(cell: Any) -> bool:
    return is_number(cell) or bool(WITH_A_UNIT.fullmatch(as_text(cell)))


def _holds(rows: pd.DataFrame, column: str, kind: Callable[[Any], bool]) -> bool:
    values = rows[column][~missing_in(rows, column)].iloc[:200]
    counts = Counter(values)
    return 2 * sum(count for value, count in counts.items() if kind(value)) > len(values)
