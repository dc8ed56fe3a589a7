"""Render a report's sections as `survbin analyze` prints them, without their figures."""

import sys
import textwrap
from collections.abc import Mapping

import pandas as pd

from survbin.analysis import Analysis, FamilyAnalysis
from survbin.analysis.trial_design import PlannedTrial
from survbin.formatting import printable
from survbin.reporting.trial.blocks import (
    Block,
    Bullets,
    ForTheAnalyst,
    Heading,
    Listing,
    Notice,
    Paragraph,
    Table,
    Title,
)
from survbin.reporting.trial.contents import blocks_of
from survbin.reporting.trial.looks import record_line

_WIDTH = 100
_SECTIONS = (
    "title",
    "conclusion",
    "main_table",
    "findings",
    "looks",
    "patients",
    "baseline",
    "arms",
    "milestones",
    "adjustment",
    "assumptions",
    "test",
    "supporting_tests",
    "tipping_point",
    "association",
    "subgroups",
    "look_record",
)


def summary(analysis: Analysis | FamilyAnalysis) -> str:
    blocks = [block for section in _SECTIONS for block in blocks_of(analysis, section)]
    texts = map(as_text, blocks)
    return printable("\n\n".join(filter(None, texts)))


def as_text(block: Block) -> str:
    match block:
        case Title():
            return "\n".join([block.title, *block.lines])
        case Heading():
            return f"{block.text}\n{('=' if block.level == 2 else '-') * len(block.text)}"
        case Paragraph():
            return _filled(block.text)
        case Notice():
            return _filled(f"{block.label}: {block.text}" if block.label else block.text)
        case Bullets():
            return "\n".join(_filled(f"- {item}", "  ") for item in block.items)
        case Listing():
            return block.text
        case Table():
            parts = (_filled(block.caption), _laid_out(block.frame), _filled(block.footnote))
            return "\n".join(filter(None, parts))
        case ForTheAnalyst():
            return as_text(block.block)
    return ""


def _filled(text: str, indent: str = "") -> str:
    return textwrap.fill(text, _WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def _laid_out(frame: pd.DataFrame) -> str:
    with pd.option_context("display.max_colwidth", None):
        lines = frame.rename_axis(None).to_string().splitlines()
    return "\n".join(line.rstrip() for line in lines)


def remarks(analysis: Analysis | FamilyAnalysis) -> list[str]:
    return [
        *(f"Note: {note}" for note in analysis.notes),
        *(f"Warning: {warning.message}" for warning in analysis.warnings),
    ]


def _remarks_on(result: object) -> list[str]:
    if isinstance(result, PlannedTrial):
        fixing = f"Note: To fix the sample size, under [design], add:\n  n = {result.n}"
        cautions = [f"Warning: {caution}" for caution in result.cautions]
        return cautions if "n" in (result.plan.design or {}) else [*cautions, fixing]
    if isinstance(result, Analysis) and result.looks and result.looks.performed:
        line = record_line(result, result.looks)
        return [*remarks(result), f"Note: This line records the look in the plan:\n  {line}"]
    return remarks(result) if isinstance(result, Analysis | FamilyAnalysis) else []


def print_remarks(names: Mapping[str, object]) -> None:
    """Those of each analysis among a notebook's variables, to standard error."""
    for remark in dict.fromkeys(x for value in names.values() for x in _remarks_on(value)):
        print(remark, file=sys.stderr, flush=True)
