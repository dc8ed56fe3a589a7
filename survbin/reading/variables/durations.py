"""A column as durations: the unit that it is in, and the same times in another."""

import pandas as pd

from survbin.errors import first_few
from survbin.reading.cohort.conventions import unit_in_label, unit_in_name
from survbin.reading.formats.cells import for_each
from survbin.reading.formats.columns import normalise_name
from survbin.reading.formats.values import texts
from survbin.reading.variables.cells import Cells
from survbin.reading.variables.column import FILE, LABEL, NAME, PLAN, Column, Remarks
from survbin.reading.variables.numbers import numbers_of
from survbin.units import days_in

DEFAULT = "default"


def units_given(cells: Cells) -> dict[str, str]:
    """The unit by each kind of evidence that names one, the strongest first."""
    declared = [cells.declared.unit, *_beside(cells, "avalu").unique()]
    units = {
        PLAN: cells.stated.unit,
        FILE: next((unit for unit in declared if unit and _length(unit)), None),
        LABEL: unit_in_label(cells.declared.label or "") or _unit_of_the_parameter(cells),
        NAME: unit_in_name(cells.name),
    }
    return {evidence: unit.casefold() for evidence, unit in units.items() if unit}


def as_durations(cells: Cells, default: str, remarks: Remarks) -> Column:
    """`default` is the unit to take where nothing gives one."""
    times = numbers_of(cells)
    given = units_given(cells)
    evidence, unit = next(iter(given.items()), (DEFAULT, default))
    if evidence == PLAN and not _length(unit):
        choices = ({"unit": each} for each in ("days", "weeks", "months", "years"))
        raise cells.in_doubt(f"holds times, but {unit!r} is no unit of time", *choices)
    others = {says: other for says, other in given.items() if _length(other) != _length(unit)}
    if others and (evidence == PLAN or FILE in others):
        says, other = next(iter(others.items()))
        remarks.warn(
            f"The plan takes {cells.name!r} to be in {unit}, but {says} says {other}.",
            "Check its unit in the plan.",
        )
    beside = _beside(cells, "avalu")
    if evidence == FILE and (lengths := for_each(beside, _length, float)).nunique() > 1:
        fix = "Give each time its unit in AVALU."
        cells.refuse(lengths.isna() & times.notna(), "has no unit", fix)
        remarks.note(f"Column {cells.name!r} mixes {first_few(beside.unique())}.")
        times = times * lengths / _length(unit)
    return Column(cells, "duration", times, evidence, unit)


def converted(times: pd.Series, unit: str, wanted: str, remarks: Remarks) -> pd.Series:
    """Times whose unit, or the wanted one, is not known stay as they are."""
    recorded = _length(unit)
    target = _length(wanted)
    if recorded is None or target is None or recorded == target:
        return times
    lengths = [
        f"a {name.casefold().removesuffix('s')} as {length:g} days"
        for name, length in ((unit, recorded), (wanted, target))
        if length > 1
    ]
    taking = f", taking {' and '.join(lengths)}" if lengths else ""
    remarks.note(f"Times were converted from {unit} to {wanted}{taking}.")
    return times * recorded / target


def _unit_of_the_parameter(cells: Cells) -> str | None:
    """ADaM's PARAM is the label of AVAL in these rows, like "Overall survival (days)"."""
    labels = _beside(cells, "param").unique()
    return unit_in_label(labels[0]) if len(labels) == 1 else None


def _beside(cells: Cells, other: str) -> pd.Series:
    """ADaM describes AVAL in other columns: AVALU has its unit."""
    named = [
        name
        for name in cells.table
        if (normalise_name(cells.name), normalise_name(name)) == ("aval", other)
    ]
    return texts(cells.table, named[0]) if named else pd.Series(dtype=object)


def _length(unit: str | None) -> float | None:
    return days_in(unit or "", declared=True)
