"""Start an analysis: a commented plan, the report's notebook, and the files to hand it over.

With no data file, the folder gets a simulated trial and runs as it is.
"""

import argparse
import os
import sys
from pathlib import Path

from survbin import template
from survbin.atomic import write_together
from survbin.errors import InputError
from survbin.template.handover import handover_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="where the files go")
    parser.add_argument(
        "--data", type=Path, metavar="FILE", help="the trial's file, or a folder of ADaM files"
    )
    parser.add_argument("--sheet", metavar="NAME", help="the workbook's sheet with the patients")
    parser.add_argument(
        "--design", action="store_true", help="start with the design, before there are data"
    )


def run(args: argparse.Namespace) -> None:
    folder: Path = args.folder
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder, and give the data with --data.")
    if args.design and (args.data or args.sheet):
        raise InputError(
            "--design starts a plan before there are data. Leave out --data and --sheet."
        )
    files: dict[str, str | bytes] = {}
    files |= (
        {"plan.toml": _from_template("design.toml"), "design.py": _from_template("design.py")}
        if args.design
        else _plan_and_data(folder, args.data, args.sheet)
    )
    files |= {name: _from_template(name) for name in ("report.py", "dodo.py")}
    if taken := [name for name in files if os.path.lexists(folder / name)]:
        raise InputError(
            f"{folder} already holds {', '.join(taken)}, so nothing was written. "
            "Choose another folder."
        )
    is_simulated = not (args.data or args.design)
    for name, content in handover_files(folder, args.data, is_simulated).items():
        if os.path.lexists(folder / name):
            print(f"Note: {folder / name} is yours, and stays as it is.", file=sys.stderr)
        else:
            files[name] = content
    write_together({folder / name: content for name, content in files.items()})

    plan = str(folder / "plan.toml")
    step = f'Replace each "FILL IN" in {plan}, then' if args.data else "The trial is simulated. Now"
    step = f"Put your own assumptions in {plan}, then" if args.design else step
    command = "design" if args.design else "check" if args.data else "report"
    quoted = f'"{plan}"' if " " in plan else plan
    print(
        f"Wrote {', '.join(files)} in {folder}.\n{step} run:\n  survbin {command} {quoted}",
        file=sys.stderr,
    )


def _plan_and_data(folder: Path, data: Path | None, sheet: str | None) -> dict[str, str]:
    from survbin.reading.drafts.draft import draft_files
    from survbin.template.example import example_csv

    if data is not None:
        return draft_files(data, folder, sheet)
    if sheet is not None:
        raise InputError("--sheet needs a workbook. Name one with --data.")
    return {"plan.toml": _from_template("plan.toml"), "trial.csv": example_csv()}


def _from_template(name: str) -> str:
    return (template.FOLDER / name).read_text("utf-8")
