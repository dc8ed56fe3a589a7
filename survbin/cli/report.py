"""Run a plan and write its report, as an executed notebook and as HTML.

The notebook is the report.py beside the plan or, if there is none, the built-in template.
"""

import argparse
import hashlib
import os
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path

from survbin import template
from survbin.atomic import write_atomically, write_together
from survbin.errors import InputError, MissingFontWarning
from survbin.reading.plans.plan import Plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", type=Path, metavar="PLAN", help="the plan, such as plan.toml")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="the report's folder (default: report, by the plan)"
    )
    parser.add_argument("--pdf", action="store_true", help="write a PDF as well")
    parser.add_argument("--docx", action="store_true", help="write a Word file as well")


def run(args: argparse.Namespace) -> None:
    from survbin.analysis import analyze
    from survbin.analysis.handover import handing_over
    from survbin.reporting.trial.summary import remarks

    plan: Path = args.plan
    # A fault in the plan is clearer from here than from within a notebook.
    analysis = analyze(plan)
    for remark in remarks(analysis):
        print(remark, file=sys.stderr)

    out: Path = args.out or plan.parent / "report"
    name = "report" if plan.stem == "plan" else plan.stem  # several plans may share a folder
    receipt = out / f".{name}.sha256"
    recorded = receipt.read_text("utf-8", "replace") if receipt.is_file() else ""
    ours = recorded.split()
    formats = ["html"]
    for kind in ("pdf", "docx"):
        # An earlier file is renewed too, or it would contradict the new HTML.
        file = out / f"{name}.{kind}"
        if getattr(args, kind) or (file.exists() and f"  {file.name}\n" in recorded):
            formats.append(kind)
    _check_free(out, [f"{name}.{kind}" for kind in ("ipynb", *formats)], ours)

    from survbin.reporting.notebooks.build import build_report

    parameters = {"plan": _seen_from(out, plan)}
    sources = {"Notebook": f"{name}.ipynb", "Plan": parameters["plan"]}
    sources |= {path.name: _seen_from(out, path) for path in analysis.plan.data_files}

    def write(files: Mapping[Path, bytes]) -> None:
        new = "".join(f"{_digest(content)}  {path.name}\n" for path, content in files.items())
        # Until all are replaced both sets are ours, so that an interruption blocks no later run.
        write_atomically(receipt, new + "".join(f"{line}\n" for line in recorded.splitlines()))
        write_together(files)
        write_atomically(receipt, new)

    notebook = _notebook(plan)
    if lacking := _lacking(notebook, analysis.plan):
        print(
            f"Warning: {notebook} does not show {' or '.join(lacking)}, which the plan asks for. "
            "Copy those cells from the report.py that `survbin new` writes or, if you never edited "
            "yours, delete it.",
            file=sys.stderr,
        )
    with handing_over(analysis), warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", MissingFontWarning)
        written = build_report(
            notebook,
            out,
            name=name,
            parameters=parameters,
            formats=formats,
            sources=sources,
            write=write,
        )
    for message in sorted({str(x.message) for x in raised if x.category is MissingFontWarning}):
        print(f"Warning: {message}", file=sys.stderr)
    print("\n".join(map(str, written)))


def _check_free(out: Path, names: list[str], ours: list[str]) -> None:
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Name a folder for the report with --out.")
    for path in (out / name for name in names):
        if path.is_symlink() or (path.exists() and _hash(path) not in ours):
            raise InputError(
                f"{path} was not written by survbin report, or has been changed since, so it is "
                "left as it is. Move or remove it, or choose another --out."
            )


def _hash(path: Path) -> str | None:
    return _digest(path.read_bytes()) if path.is_file() else None


def _digest(content: bytes) -> str:
    """Line endings are ignored, because version control may convert them."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def _notebook(plan: Path) -> Path:
    own = plan.parent / template.NOTEBOOK.name
    if not own.is_file():
        return template.NOTEBOOK
    if not any(b"%%" in line and b"parameters" in line for line in own.read_bytes().splitlines()):
        raise InputError(
            f'{own} has no cell marked `# %% tags=["parameters"]`, so it cannot be given the plan. '
            "Restore that cell, or rename the file to use the built-in template."
        )
    print(f"Running {own}", file=sys.stderr)
    return own


def _lacking(notebook: Path, plan: Plan) -> list[str]:
    source = notebook.read_text("utf-8", "replace")
    asked = {key: getattr(plan.report, key) for key in ("baseline", "milestones", "subgroups")}
    return [
        key
        for key, x in (asked | {"looks": plan.interim}).items()
        if x and f"{key}_table" not in source
    ]


def _seen_from(folder: Path, plan: Path) -> str:
    """A relative path, so that the saved notebook still runs when the analysis is moved."""
    path = plan.parent.resolve() / plan.name
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # no relative path leads to another drive
        return path.as_posix()
