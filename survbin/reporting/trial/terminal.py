"""Render a report's sections as `survbin analyze` prints them, without their figures."""

import sys
import textwrap
from collections.abc import Mapping

import pandas as pd

from survbin.analysis import Analysis, FamilyAnalysis
from survbin.formatting import printable
from survbin.reporting.trial.appendix import record_of_looks
from survbin.reporting.trial.blocks import (
    Block,
    Bullets,
    Heading,
    Listing,
    Notice,
    Paragraph,
    Table,
    Title,
)
from survbin.reporting.trial.contents import blocks_of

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
    "effects",
    "adjustment",
    "assumptions",
    "test",
    "supporting_tests",
    "tipping_point",
    "association",
    "subgroups",
)


def summary(analysis: Analysis | FamilyAnalysis) -> str:
    blocks = [block for section in _SECTIONS for block in blocks_of(analysis, section)]
    texts = map(as_text, [*blocks, *record_of_looks(analysis)])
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
            return f"{_filled(block.caption)}\n{_laid_out(block.frame)}"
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


def print_remarks(names: Mapping[str, object]) -> None:
    """Those of each analysis among a notebook's variables, to standard error."""
    analyses = (value for value in names.values() if isinstance(value, Analysis | FamilyAnalysis))
    for remark in dict.fromkeys(remark for each in analyses for remark in remarks(each)):
        print(remark, file=sys.stderr, flush=True)
