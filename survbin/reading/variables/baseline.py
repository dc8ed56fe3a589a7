"""Whether a column that describes the patients is a number or a category."""

from collections.abc import Collection

from survbin.errors import InputError
from survbin.reading.cohort.conventions import (
    may_mean_missing,
    names_a_date,
    names_a_measurement,
    names_a_place,
    names_an_id,
)
from survbin.reading.formats.cells import is_missing, is_number
from survbin.reading.formats.numbers import numbers_in
from survbin.reading.formats.values import as_text, label_key, match_key, with_counts
from survbin.reading.variables.categories import as_category, check_levels, marks_that_are_levels
from survbin.reading.variables.cells import Cells
from survbin.reading.variables.column import FILE, NAME, PLAN, ROLE, VALUES, Column, Remarks
from survbin.reading.variables.dates import holds_dates, readings_as_dates
from survbin.reading.variables.numbers import WITH_A_UNIT, codes_labelled_missing, measurements_of

_MOST_CODES = 10  # with more values than this, one word among numbers is a slip
_SAMPLE = 1000
_NEARLY_ALL = 0.6


def as_baseline(cells: Cells, roles: Collection[str], remarks: Remarks) -> Column:
    """A date, or a column that tells the patients apart, is refused: it would be printed."""
    distinct = [x for x in cells.raw[: 20 * _SAMPLE].unique()[:_SAMPLE] if not is_missing(x)]
    _refuse_dates_and_ids(cells, roles)
    kind, evidence = _type_of(cells, distinct, roles, remarks)
    if kind == "number":
        unit = cells.stated.unit or cells.declared.unit
        column = Column(cells, kind, measurements_of(cells, remarks), evidence, unit)
        if evidence == VALUES:
            _say_it_is_a_number(column, remarks)
        return column
    kept = marks_that_are_levels(cells, "stratum" in roles, remarks)
    column = as_category(cells, evidence, kept)
    levels = len(column.values.cat.categories)
    patients = column.values.count()
    if levels > max(4, _NEARLY_ALL * patients):
        problem = f"has {levels:,} categories among {patients:,} patients, so it tells them apart"
        if all(map(is_number, distinct)) and evidence != PLAN:
            raise cells.in_doubt(f"{problem}, unless it is a measurement", {"type": "number"})
        raise _cannot_serve(cells, roles, problem, "pool its levels")
    check_levels(column, remarks)
    return column


def _type_of(
    cells: Cells, distinct: list[object], roles: Collection[str], remarks: Remarks
) -> tuple[str, str]:
    stated = cells.stated
    if "stratum" in roles and not (stated.type == "number" or stated.cuts):
        return "category", ROLE
    if stated.type or stated.levels or stated.cuts or stated.unit:
        return "category" if stated.type == "category" or stated.levels else "number", PLAN
    labelled = {*map(match_key, cells.declared.value_labels)} & {*map(match_key, distinct)}
    labelled -= {*map(match_key, codes_labelled_missing(cells))}
    if cells.declared.levels or (
        labelled and (len(distinct) <= _MOST_CODES or 2 * len(labelled) > len(distinct))
    ):
        return "category", FILE
    numeric = [as_text(x) for x in distinct if is_number(x)]
    if len(numeric) < len(distinct) or not distinct:
        return _type_with_words(cells, distinct, numeric, remarks), VALUES
    whole = all(match_key(x).lstrip("-").isdecimal() for x in numeric)
    if names_a_place(cells.name):
        evidence = NAME
    elif cells.declared.is_text and whole and not names_a_measurement(cells.name):
        evidence = FILE
    elif any(len(x) > 1 and x.isdecimal() and x[0] == "0" for x in numeric):
        evidence = VALUES
    else:
        spellings = {*map(label_key, numeric)}
        if len({*map(match_key, numeric)}) < len(spellings) <= _MOST_CODES:
            raise cells.in_doubt(
                "has values such as 1.1 and 1.10, which are equal as numbers but differ as codes",
                {"type": "category"},
                {"type": "number"},
            )
        return "number", VALUES
    if len(numeric) > 2:
        remarks.note(
            f"The numbers in column {cells.name!r} were taken as codes of categories, by "
            f"{evidence}.",
            "If they are a measurement, " + cells.advice({"type": "number"}),
        )
    return "category", evidence


def _type_with_words(
    cells: Cells, distinct: list[object], numeric: list[str], remarks: Remarks
) -> str:
    words = [text for text in map(as_text, distinct) if text not in numeric]
    units = [match[2].casefold() for word in words if (match := WITH_A_UNIT.fullmatch(word))]
    if len(units) > _MOST_CODES and len({unit.removesuffix("s") for unit in units}) == 1:
        unit = max(units, key=len)
        raise cells.in_doubt(
            f"has numbers with a unit, {unit!r}, which would be read as many categories",
            {"type": "number", "unit": unit},
        )
    if names_a_place(cells.name):
        return "category"
    if len(numeric) > max(_MOST_CODES, len(words)):
        return "number"
    if len(numeric) > max(1, len(words)) and cells.stated.missing is None:
        doubtful = [word for word in words if may_mean_missing(word)]
        choices: list[dict[str, object]] = [{"type": "category"}]
        if doubtful == words:
            choices.append({"missing": words})
        remarks.warn(
            f"Column {cells.name!r} was taken as a category, because beside its numbers it holds "
            f"{with_counts(cells.text[cells.text.isin(words)])}.",
            "To confirm that"
            + (", or to take those as missing, " if doubtful == words else ", ")
            + cells.advice(*choices),
        )
    return "category"


def _say_it_is_a_number(column: Column, remarks: Remarks) -> None:
    """Whole numbers might be codes. With two values it makes no difference."""
    values = column.values.dropna()
    cells = column.cells
    distinct = values.unique()
    if len(distinct) <= 2 or (distinct % 1).any() or names_a_measurement(cells.name):
        return
    if len(distinct) == len(values) > _MOST_CODES and values.max() - values.min() < 1.2 * len(
        values
    ):
        raise _may_be_an_id(cells, "numbers the patients one by one")
    if len(distinct) <= _NEARLY_ALL * len(values):
        remarks.note(
            f"Column {cells.name!r} was taken as a number, which runs from {values.min():g} to "
            f"{values.max():g}.",
            "If it holds codes of categories, " + cells.advice({"type": "category"}),
        )


def _refuse_dates_and_ids(cells: Cells, roles: Collection[str]) -> None:
    is_named_an_id = cells.raw.is_unique and names_an_id(cells.name)
    if "id" in roles or (is_named_an_id and not cells.stated.type):
        raise _cannot_serve(cells, roles, "identifies the patients", "")
    if not cells.stated.type and _holds_record_numbers(cells):
        raise _may_be_an_id(cells, "has a different long number for each patient")
    is_date = cells.stated.type == "date" or holds_dates(cells)
    if not is_date and not cells.stated.type and names_a_date(cells.name):
        numbers = numbers_in(cells.table, cells.raw)
        if numbers is None:
            is_date = bool(cells.text.str.fullmatch(r"\d+\W\w+\W\d+").any())
        else:
            is_date = bool(readings_as_dates(numbers)) or numbers.max() - numbers.min() > _SAMPLE
    if is_date:
        raise _cannot_serve(cells, roles, "holds dates", "derive an age or a period from it")


def _holds_record_numbers(cells: Cells) -> bool:
    """All differ, and have six digits or more, and equally many."""
    if cells.stated.unit or cells.stated.cuts or cells.declared.unit:
        return False
    return (
        cells.raw.is_unique
        and not names_a_measurement(cells.name)
        and len(cells.raw) > 20
        and cells.text.str.fullmatch(r"\d{6,}").all()
        and cells.text.str.len().nunique() == 1
    )


def _may_be_an_id(cells: Cells, evidence: str) -> InputError:
    return InputError(
        f"Column {cells.name!r} {evidence}, as an id does. If it identifies them, remove it from "
        "the plan. Only if it is a measurement, " + cells.advice({"type": "number"})
    )


def _cannot_serve(cells: Cells, roles: Collection[str], problem: str, other: str) -> InputError:
    role = next((role for role in roles if role != "id"), "covariate")
    return InputError(
        f"Column {cells.name!r} {problem}, and cannot serve as a {role}. Remove it from the plan"
        + (f", or {other} in derive.py." if other else ".")
    )
