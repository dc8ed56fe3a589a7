"""For the analyst: how the data were read, what to look at again, and the record of the run."""

from collections.abc import Iterator, Sequence

import pandas as pd

from survbin.analysis import Analysis, FamilyAnalysis
from survbin.analysis.record import versions
from survbin.errors import first_few
from survbin.formatting import rounded
from survbin.kinds import Place
from survbin.reading.plans.text import without_comments
from survbin.reading.variables.column import ROLE, Description
from survbin.reading.variables.durations import DEFAULT
from survbin.reporting.trial.blocks import (
    Blocks,
    Bullets,
    ForTheAnalyst,
    Heading,
    Listing,
    Paragraph,
    Pointer,
    Table,
)
from survbin.reporting.trial.looks import record_line

_EVIDENCE = {DEFAULT: "an assumption", ROLE: "its use in the plan"}


def columns(analysis: Analysis | FamilyAnalysis) -> Blocks:
    described = (
        analysis.columns if isinstance(analysis, FamilyAnalysis) else analysis.patients.columns
    )
    yield Heading("Appendix: how the data were read")
    if isinstance(analysis, Analysis):
        yield Paragraph(" ".join(_sources(analysis)))
    if described:
        remark = "A column is described among the patients of the first hypothesis that uses it."
        remarks = [remark] if isinstance(analysis, FamilyAnalysis) else []
        yield Pointer("as-read", "how each column was read")
        yield Table(columns_table(described), "How each column was read.", "as-read", remarks)
    if notes := [note.fact for note in analysis.notes if note.place is Place.APPENDIX]:
        yield Heading("Notes on the data", 3)
        yield Bullets(notes)
    advice = [
        note
        for note in (*(warning.message for warning in analysis.warnings), *analysis.notes)
        if note.remedy or (note.is_warning and note.place is Place.APPENDIX)
    ]
    if advice:
        yield ForTheAnalyst(Heading("Advice to the analyst", 3))
        yield ForTheAnalyst(Bullets(advice))


def _sources(analysis: Analysis) -> Iterator[str]:
    """The variables from which the times came."""
    plan = analysis.plan
    survival = plan.survival
    labels = analysis.column_labels
    names = analysis.names
    yield (
        f"The time was {labels.follow_up()}{labels.records(survival.source)}, and it ended in "
        f"{names.event} where {labels.variable(survival.status)} was "
        f"{labels.any_of(survival.status, survival.event)}."
    )
    if survival.competing:
        yield (
            f"It ended in {names.competing} where that variable was "
            f"{labels.any_of(survival.status, survival.competing)}."
        )
    if plan.response.time:
        yield f"The time of response was taken from {labels.variable(plan.response.time)}."
    if plan.interim:
        yield f"Entry was taken from {labels.variable(plan.interim.entry)}."


def columns_table(described: Sequence[Description]) -> pd.DataFrame:
    has_several_files = len({column.file for column in described}) > 1
    rows = []
    for column in described:
        name = f"{column.name} ({column.label})" if column.label else column.name
        rows.append(
            [
                f"{name} in {column.file}" if has_several_files else name,
                column.role,
                ", ".join(filter(None, (column.type, column.unit, column.origin))),
                _EVIDENCE.get(column.evidence, column.evidence),
                _values(column),
                _missing(column),
            ]
        )
    headings = ["Column", "Role", "Read as", "Decided by", "Values", "Missing"]
    return pd.DataFrame(rows, columns=headings).set_index("Column")


def _values(column: Description) -> str:
    if column.range:
        return " to ".join(map(_limit, column.range))
    return first_few(column.levels, 12) if column.levels else "–"


def _limit(value: object) -> str:
    if isinstance(value, float):
        return rounded(value)
    return str(value)


def _missing(column: Description) -> str:
    if not column.blanked:
        return f"{column.missing:,}"
    return f"{column.missing:,}, written as {first_few(f'“{text}”' for text in column.blanked)}"


def record(analysis: Analysis | FamilyAnalysis) -> Blocks:
    yield Heading("Appendix: the record")
    yield Paragraph(
        "The plan without its comments, and the SHA-256 hash of each file that it reads."
    )
    yield Listing(without_comments(analysis.plan.text))
    if analysis.plan.varied:
        yield Paragraph(f"These keys replaced the plan's: {analysis.plan.varied}.")
    yield Listing(hashes_text(analysis))


def record_of_looks(analysis: Analysis | FamilyAnalysis) -> Blocks:
    if isinstance(analysis, Analysis) and analysis.looks and analysis.looks.performed:
        instruction = Paragraph(
            f"This line records look {len(analysis.looks.looks)}. In the plan's looks, put it in "
            "place of that look. Keep the database unchanged under the name that it gives as data; "
            "if later data will take that name, keep a copy, and name the copy."
        )
        heading = Heading("Appendix: the record of this look")
        line = Listing(record_line(analysis, analysis.looks))
        yield from (ForTheAnalyst(heading), ForTheAnalyst(instruction), ForTheAnalyst(line))


def hashes_text(analysis: Analysis | FamilyAnalysis) -> str:
    hashes = analysis.hashes if isinstance(analysis, FamilyAnalysis) else analysis.patients.hashes
    return "\n".join(f"{file}\n  {digest}" for file, digest in hashes.items())


def versions_text() -> str:
    return ", ".join(f"{name} {number}" for name, number in versions().items())


def software(_: object) -> Blocks:
    yield Paragraph(f"This document was computed with {versions_text()}.")
