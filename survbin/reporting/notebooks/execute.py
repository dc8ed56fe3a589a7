"""Run a jupytext notebook through papermill, and keep only what is the same on every run."""

import logging
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from survbin.errors import InputError
from survbin.progress import BUILDING, WATCHED

logging.getLogger("papermill").addHandler(logging.NullHandler())  # we report its errors ourselves

SET_UP = "injected-set-up"
_METADATA = {
    "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
    "language_info": {"name": "python"},
}


class _ThisPython(AsyncKernelManager):
    """Starts the running interpreter, even if the user has a kernel of their own named python3."""

    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        # A cell's errors come back as outputs; the rest is the kernel's chatter.
        with Path(os.devnull).open("w") as nowhere:
            environment = os.environ | {WATCHED: "1", BUILDING: "1"}
            await super().start_kernel(**options | {"stderr": nowhere, "env": environment})


def read_source(source: Path) -> NotebookNode:
    try:
        notebook = jupytext.reads(source.read_text("utf-8-sig"), fmt="py:percent")
    except UnicodeDecodeError:
        raise InputError(f"{source} is not UTF-8 text. Save it as UTF-8.") from None
    notebook.metadata = nbformat.from_dict(_METADATA)
    for cell in notebook.cells:
        cell.metadata = nbformat.from_dict({"tags": cell.metadata.get("tags", [])})
        cell.metadata["papermill"] = {}
    notebook.metadata["papermill"] = {}
    return notebook


def execute(
    source: Path,
    cwd: Path,
    parameters: Mapping[str, Any],
    last: str | None = None,
    first: str | None = None,
) -> NotebookNode:
    """Given code to run `last`, which is not kept, the notebook's standard error is passed on.

    Code to run `first` is kept, so that a check runs it too.
    """
    notebook = read_source(source)
    if first:
        notebook.cells.insert(0, new_code_cell(first, metadata={"tags": [SET_UP], "papermill": {}}))
    if last:
        notebook.cells.append(new_code_cell(last, metadata={"tags": [], "papermill": {}}))
    try:
        executed = papermill.execute_notebook(
            notebook,
            None,
            parameters=dict(parameters),
            kernel_name="python3",
            cwd=str(cwd),
            progress_bar=False,
            kernel_manager_class=_ThisPython,
            stderr_file=sys.stderr if last else None,
        )
    except papermill.PapermillExecutionError as error:
        if last and error.ename == "InputError":  # of the plan or the data, not of the notebook
            raise InputError(error.evalue) from None
        cause = error.evalue if error.ename == "InputError" else f"{error.ename}: {error.evalue}."
        first_line = error.source.strip().partition("\n")[0]
        raise InputError(
            f"{source.name} stopped in the cell that begins `{first_line}`. {cause} "
            "Mend that and run it again; any earlier report is unchanged."
        ) from error
    except DeadKernelError:
        raise InputError(
            f"The Python process that ran {source.name} died, perhaps for lack of memory. Run it "
            "again; any earlier report is unchanged."
        ) from None
    except RuntimeError as error:  # which is all that the library raises for this
        raise InputError(
            f"The Python process for {source.name} did not start ({error}). To see why, run "
            "`python -m ipykernel_launcher`; any earlier report is unchanged."
        ) from None
    if last:
        executed.cells.pop()
    return _normalised(executed)


def _normalised(notebook: NotebookNode) -> NotebookNode:
    notebook.metadata = nbformat.from_dict(_METADATA)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        tags = cell.metadata.get("tags")
        cell.metadata = nbformat.from_dict({"tags": tags} if tags else {})
        if "presentation" in (tags or ()):
            cell.metadata["jupyter"] = nbformat.from_dict({"source_hidden": True})
        if cell.cell_type == "code":
            cell.outputs = _steady(cell.outputs)
    return notebook


def _steady(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """Drop progress and warnings, and join printed text, which arrives in pieces by the clock."""
    kept: list[NotebookNode] = []
    for output in outputs:
        if kept and output.get("name") == kept[-1].get("name") == "stdout":
            kept[-1].text += output.text
        elif output.get("name") != "stderr":
            kept.append(output)
    return kept
