"""Run a plan and print the result."""

import argparse
import gc
import json
import sys
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", type=Path, metavar="PLAN", help="the plan, such as plan.toml")
    parser.add_argument("--json", action="store_true", help="print every number, unrounded")


def run(args: argparse.Namespace) -> None:
    # Searching the imported libraries for garbage, now and at exit, is a tenth of the wait.
    gc.disable()
    try:
        _print_result(args.plan, args.json)
    finally:
        gc.freeze()
        gc.enable()


def _print_result(plan: Path, as_json: bool) -> None:
    from survbin.analysis import analyze, as_record
    from survbin.reporting.trial.terminal import remarks, summary

    analysis = analyze(plan)
    result = json.dumps(as_record(analysis), indent=2) if as_json else summary(analysis)
    print(result, flush=True)
    for remark in remarks(analysis):
        print(remark, file=sys.stderr)
