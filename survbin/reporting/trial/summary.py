"""What `survbin analyze` prints. It draws nothing, so that it starts quickly."""

import sys
import textwrap
from collections.abc import Mapping

import pandas as pd

from survbin.analysis import Analysis, FamilyAnalysis
from survbin.analysis.diagnostics import BESIDE_THE_HEADLINE
from survbin.formatting import printable
from survbin.inference.results import DIRECTIONS
from survbin.reporting.trial import family, sections, tables, words
from survbin.reporting.trial.adjustment import adjustment_table, precision_gained
from survbin.reporting.trial.looks import lines_to_keep, looks_table
from survbin.reporting.trial.methods import missing_responses

_WIDTH = 100
_KEEP = "Keep each look's database. If one is lost, put its line below in the plan's looks:"


def summary(analysis: Analysis | FamilyAnalysis) -> str:
    grave = [f"Caution: {w.message}" for w in analysis.warnings if w.kind in BESIDE_THE_HEADLINE]
    if isinstance(analysis, FamilyAnalysis):
        said = [
            words.origin(analysis),
            family.headline(analysis),
            *grave,
            family.main_caption(analysis),
        ]
        results = family.main_table(analysis)
        effects = results.pop(results.columns[0]).to_frame()
        parts = [
            analysis.plan.title,
            *(textwrap.fill(paragraph, _WIDTH) for paragraph in said if paragraph),
            _block("Tests", results),
            _block("Effects", effects),
        ]
        return printable("\n\n".join(parts))
    settings = analysis.test.settings
    paragraphs = [
        words.origin(analysis),
        words.headline(analysis),
        *grave,
        *words.findings(analysis),
    ]
    blocks = [
        analysis.plan.title,
        *(textwrap.fill(paragraph, _WIDTH) for paragraph in paragraphs if paragraph),
        _block("Looks", looks_table(analysis)),
        f"{_KEEP}\n{lines_to_keep(analysis.looks)}"
        if analysis.looks and analysis.looks.performed
        else "",
        _block(
            f"Planned test ({DIRECTIONS[settings.alternative]})", tables.planned_table(analysis)
        ),
        str(settings),
        _block("Supporting tests", tables.supporting_table(analysis)),
        _block("Patients", tables.flow_table(analysis)),
        textwrap.fill(missing_responses(analysis), _WIDTH),
        _block("Strata", tables.strata_table(analysis)),
        _block("Each arm", tables.arms_table(analysis)),
        _block("Effects, treatment against control", tables.effects_table(analysis)),
        tables.logrank(analysis),
        _block("With and without the covariates", adjustment_table(analysis)),
        textwrap.fill(precision_gained(analysis), _WIDTH),
        _block("The design's assumptions", sections.assumptions_table(analysis)),
        _block("Baseline", sections.baseline_table(analysis)),
        _block("Milestones", sections.milestones_table(analysis)),
        textwrap.fill(sections.follow_up(analysis), _WIDTH),
        _block("Subgroups (exploratory)", sections.subgroups_table(analysis)),
        _block("Under other associations", sections.association_table(analysis)),
        textwrap.fill(sections.tipping_words(analysis), _WIDTH),
    ]
    return printable("\n\n".join(filter(None, blocks)))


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


def _block(heading: str, table: pd.DataFrame) -> str:
    if table.empty:
        return ""
    with pd.option_context("display.max_colwidth", None):
        return f"{heading}\n{table.rename_axis(None).to_string()}"
