"""Which arm each row belongs to."""

import pandas as pd

from survbin.errors import InputError, did_you_mean, row_numbers
from survbin.reading.formats.columns import source_of
from survbin.reading.formats.values import as_text, with_counts
from survbin.reading.plans.keys import listed
from survbin.reading.plans.text import setting
from survbin.reading.variables.reader import ColumnReader

ARMS = ("control", "treatment")
NO_PATIENT = "If such a row is no patient, as a total or a second row of headings is not"


def arm_of_each_row(table: pd.DataFrame, reader: ColumnReader) -> pd.Series:
    """One of `ARMS`, or "other"."""
    arms = reader.plan.arms
    cells = reader.cells(table, arms.column)
    arm = pd.Series("other", table.index, pd.CategoricalDtype([*ARMS, "other"]))
    arm[cells.matches(listed(arms.control))] = "control"
    arm[cells.matches(listed(arms.treatment))] = "treatment"
    return arm


def arm_labels(rows: pd.DataFrame, reader: ColumnReader) -> dict[str, str]:
    """The two arms' names, having made sure that each of their values is there."""
    arms = reader.plan.arms
    remarks = reader.remarks
    wanted = {"control": listed(arms.control), "treatment": listed(arms.treatment)}
    cells = reader.codes(rows, arms.column, "arm", [*wanted["control"], *wanted["treatment"]]).cells
    values = cells.text
    names: dict[str, list[str]] = {role: [] for role in ARMS}
    for role in ARMS:
        for value in map(as_text, wanted[role]):
            if (named := values[cells.matches([value])]).empty:
                raise InputError(
                    f"[arms] {role} is {value!r}, which is not in column {cells.name!r} of "
                    f"{source_of(rows)}. It holds {with_counts(values)}."
                    + did_you_mean(value, values[values.duplicated()].unique())
                )
            names[role].append(named.iloc[0])
    for both in set(names["control"]) & set(names["treatment"]):
        raise InputError(f"[arms] names {both!r} as both arms. Name two different ones.")
    other = ~values.isin([*names["control"], *names["treatment"]])
    where = reader.plan.data.where | {
        cells.name: list(values[values.duplicated() & ~cells.missing].unique())
    }
    fix = (
        f"Fill in the arm of each randomised patient. {NO_PATIENT}, delete it or, under [data], "
        f"set:\n  {setting('where', where)}"
    )
    cells.refuse(other & cells.missing, "has no value", fix)
    if other.any():
        remarks.note(
            f"Arms that are not compared: {with_counts(values[other])}.", kind="other_arms"
        )
        sizes = values.map(values.value_counts())
        if (tiny := other & (sizes <= max(1, sizes[~other].min() / 10))).any():
            remarks.warn(
                f"Column {cells.name!r} has rare values, which were left out as other arms: "
                f"{with_counts(values[tiny])}, in {row_numbers(values.index[tiny])}.",
                "Check that they are not misspelt.",
            )
    return {role: " + ".join(dict.fromkeys(names[role])) for role in ARMS}
