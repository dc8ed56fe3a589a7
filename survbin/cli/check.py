"""Read back what a plan makes of its data, and list all that is wrong with it.

It shows no outcome by arm and runs no test, so it can be used before unblinding.
"""

import argparse
import json
import textwrap
from collections.abc import Iterator
from pathlib import Path

from survbin.analysis.check import Findings, check
from survbin.errors import InputError
from survbin.formatting import counted, printable
from survbin.reporting.trial.appendix import columns_table

FORMAT = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", type=Path, metavar="PLAN", help="the plan, such as plan.toml")
    parser.add_argument("--json", action="store_true", help="print the same as JSON")


def run(args: argparse.Namespace) -> None:
    findings = check(args.plan)
    if args.json:
        record = findings._asdict() | {
            "columns": [column._asdict() for column in findings.columns],
            "flow": [{"step": step, "patients": count} for step, count in findings.flow],
        }
        print(json.dumps({"format": FORMAT} | record, indent=2, default=str), flush=True)
    else:
        print(printable("\n".join(_lines(findings))), flush=True)
    if findings.problems:
        listed = (f"{k}. {problem}" for k, problem in enumerate(findings.problems, 1))
        heading = f"{args.plan.name} has {counted(len(findings.problems), 'problem')}."
        raise InputError("\n".join([heading, *listed]))


def _lines(findings: Findings) -> Iterator[str]:
    for heading, sentences in (
        ("What was read. Compare this with what you know of the trial.", findings.read_back),
        ("Hypotheses", findings.hypotheses),
    ):
        if sentences:
            yield from (heading, *map(_indented, sentences), "")
    for name, row in columns_table(findings.columns).iterrows():
        yield f"{name}: {row['Role']}"
        yield f"    Read as {row['Read as']} ({row['Decided by']}). Missing: {row['Missing']}."
        if (values := row["Values"]) != "–":
            yield _indented(values)
    if findings.flow:
        yield "\nPatients"
        yield from (f"{count:>9,}  {step}" for step, count in findings.flow)
    yield ""
    yield from (f"Note: {note}" for note in findings.notes)
    yield from (f"Warning: {warning}" for warning in findings.warnings)
    if not findings.problems:
        yield "The data can be read. No test was run."


def _indented(text: str) -> str:
    return textwrap.fill(text, 100, initial_indent="    ", subsequent_indent="    ")
