"""Run a plan and write its report, as an executed notebook and as HTML.

The notebook is the report.py beside the plan or, if there is none, the built-in template.
"""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from survbin import template
from survbin.errors import InputError, RenderingWarning
from survbin.reading.formats.limits import require_file
from survbin.reading.plans.plan import SCRIPT, Plan
from survbin.reading.plans.reader import read_plan

_PRINT_REMARKS = "from survbin.reporting.trial import terminal; terminal.print_remarks(globals())"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", type=Path, metavar="PLAN", help="the plan, such as plan.toml")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="the report's folder (default: report, by the plan)"
    )
    parser.add_argument("--pdf", action="store_true", help="write a PDF as well")
    parser.add_argument("--docx", action="store_true", help="write a Word file as well")
    parser.add_argument(
        "--reference-doc",
        type=Path,
        metavar="FILE",
        help="a Word file whose styles to use (default: any reference.docx by the plan)",
    )


def run(args: argparse.Namespace) -> None:
    from survbin.project import Document

    plan = read_plan(args.plan)
    for path in plan.data_files:  # clearer from here than by the notebook's relative paths
        require_file(path)
    script = plan.path.with_name(SCRIPT)
    if script.is_file() and all(
        script.stat().st_mtime > path.stat().st_mtime + 1 for path in plan.data_files
    ):
        print(
            f"Warning: {script} is newer than the data. If it has changed, run `doit` in its "
            "folder, which runs it before the report.",
            file=sys.stderr,
        )
    notebook = notebook_for(plan.path, template.NOTEBOOK)
    if plan.family and "survbin.report import" not in notebook.read_text("utf-8", "replace"):
        print(
            f"Warning: {notebook} cannot show [[hypothesis]], so the built-in report is used.",
            file=sys.stderr,
        )
        notebook = template.NOTEBOOK
    if lacking := _lacking(notebook, plan):
        print(
            f"Warning: {notebook} does not show {' or '.join(lacking)}, which the plan asks for. "
            "Copy those cells from the report.py that `survbin new` writes or, if you never edited "
            "yours, delete it.",
            file=sys.stderr,
        )
    build(notebook, Document("report", plan.path).name, plan.data_files, args)


def build(notebook: Path, name: str, data: Sequence[Path], args: argparse.Namespace) -> None:
    """Run a notebook on the plan that `args` names, and write the formats that they ask for."""
    from survbin.reporting.notebooks.build import build_report
    from survbin.reporting.notebooks.folder import claimed
    from survbin.reporting.notebooks.word import styles_in

    beside = args.plan.with_name("reference.docx")
    given = getattr(args, "reference_doc", None)
    if reference := given or (beside if beside.is_file() else None):
        styles_in(reference)  # refuses another kind of file before the long run
    asked = []
    if args.pdf:
        asked.append("pdf")
    if args.docx or given:
        asked.append("docx")
    out: Path = args.out or args.plan.parent / "report"
    project = _seen_from(out, args.plan).removesuffix(args.plan.name) or "."
    sources = {"Notebook": f"{name}.ipynb", "Plan": _seen_from(out, args.plan)}
    folder, plan = project, args.plan.name
    if _reads_from_the_reports_folder(notebook):
        folder, plan = ".", sources["Plan"]
    sources |= {path.name: _seen_from(out, path) for path in data}
    with claimed(out, name) as files, warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", RenderingWarning)
        written = build_report(
            notebook,
            out,
            name=name,
            parameters={"plan": plan},
            folders=(folder, project),
            formats=files.formats(asked),
            sources=sources,
            write=lambda contents: files.write(contents, _inputs(args.plan)),
            last=_PRINT_REMARKS,
            reference=reference,
        )
    for message in sorted(
        {str(x.message) for x in raised if isinstance(x.message, RenderingWarning)}
    ):
        print(f"Warning: {message}", file=sys.stderr)
    print("\n".join(map(str, written)))


def _inputs(plan: Path) -> str:
    """Only `doit` asks for them, and a folder without it may hold much else."""
    from survbin.project import Document

    return Document("report", plan).inputs() if plan.with_name("dodo.py").is_file() else ""


def _reads_from_the_reports_folder(notebook: Path) -> bool:
    """Until version 0.4 notebooks ran there, and reached the project's files by `../`."""
    from survbin.project import paths_in

    project = notebook.parent
    paths = [
        path.replace("\\", "/") for path in paths_in(notebook) if re.match(r"\.\.($|[/\\])", path)
    ]
    is_older = "arguments_of" not in notebook.read_text("utf-8", "replace")
    return is_older and any(os.path.exists(project / path[3:]) for path in paths)  # noqa: PTH110


def notebook_for(plan: Path, built_in: Path) -> Path:
    """The user's own copy, if there is one beside the plan."""
    users_copy = plan.parent / built_in.name
    if not users_copy.is_file():
        return built_in
    if not any(
        b"%%" in line and b"parameters" in line for line in users_copy.read_bytes().splitlines()
    ):
        raise InputError(
            f'{users_copy} has no cell marked `# %% tags=["parameters"]`, so it cannot be '
            "given the plan. Restore that cell, or rename the file to use the built-in template."
        )
    print(f"Running {users_copy}", file=sys.stderr)
    return users_copy


def _lacking(notebook: Path, plan: Plan) -> list[str]:
    source = notebook.read_text("utf-8", "replace")
    asked = {
        "baseline": plan.report.baseline,
        "milestones": plan.report.milestones,
        "subgroups": plan.report.subgroups,
        "looks": plan.interim,
    }
    lacking = []
    if plan.survival.competing and "survbin.report import" not in source:
        lacking.append("the competing event")
    for section, is_asked in asked.items():
        if is_asked and not re.search(f"""{section}_table|analysis, *["']{section}["']""", source):
            lacking.append(section)
    return lacking


def _seen_from(folder: Path, plan: Path) -> str:
    """A relative path, so that the saved notebook still runs when the analysis is moved."""
    path = plan.parent.resolve() / plan.name
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # no relative path leads to another drive
        return path.as_posix()
