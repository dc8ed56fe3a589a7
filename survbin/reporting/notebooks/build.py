"""From a notebook's source to a report's files. Nothing is written unless every step succeeds."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from survbin.atomic import write_together
from survbin.errors import InputError
from survbin.reporting.notebooks.execute import execute, read_source
from survbin.reporting.notebooks.prose import files_of_the_text
from survbin.reporting.notebooks.render import RENDERERS
from survbin.reporting.notebooks.web import Pages

_SET_UP = "from survbin.reporting.notebooks.kernel import work_in\n\nwork_in"


def build_report(
    source: Path,
    out: Path,
    *,
    name: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    cwd: Path | None = None,
    formats: Sequence[str] = ("html",),
    pages: Pages | None = None,
    sources: Mapping[str, str] | None = None,
    strict: bool = False,
    write: Callable[[Mapping[Path, bytes]], None] = write_together,
    last: str | None = None,
    banner: str = "",
    reference: Path | None = None,
    folders: tuple[str, str] | None = None,
) -> list[Path]:
    """Execute `source` in `cwd` (by default `out`), and write the notebook and each format.

    The page links to each of its `sources`, a label and a path from `out`. With `strict`, a claim
    that the notebook expects and that does not hold is an error. `last` is as in `execute`.
    A `banner` stands above the page, and a `reference` document gives the Word file its styles.
    A trial's notebook has `folders`, as seen from `out`: the one to work in, and the project's.
    """
    name = name or source.stem
    out.mkdir(parents=True, exist_ok=True)
    included = files_of_the_text(read_source(source), out / folders[1]) if folders else {}
    first = f"{_SET_UP}({folders[0]!r}, {folders[1]!r}, {list(included)})" if folders else None
    notebook = execute(source, cwd or out, parameters or {}, last, first)
    if included:
        notebook.metadata["included"] = included
    if strict and (unmet := _unmet(notebook)):
        raise InputError(f"{source.name} assumes that {unmet[0]}, which is not so. Reword it.")
    if sources:
        notebook.metadata["sources"] = [list(link) for link in sources.items()]
    if banner:
        notebook.metadata["banner"] = banner
    contents = {f"{name}.ipynb": (nbformat.writes(notebook) + "\n").encode()}
    contents |= render(notebook, name, formats, pages or {}, reference)
    write({out / file: content for file, content in contents.items()})
    return [out / file for file in contents]


def _unmet(notebook: NotebookNode) -> list[str]:
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return [claim for output in outputs if (claim := output.get("metadata", {}).get("unmet"))]


def render(
    notebook: NotebookNode,
    name: str,
    formats: Sequence[str],
    pages: Pages,
    reference: Path | None = None,
) -> dict[str, bytes]:
    """The files of each format, by their paths relative to the report's folder."""
    renderers = RENDERERS | {"docx": partial(RENDERERS["docx"], reference=reference)}
    with ThreadPoolExecutor() as pool:  # the work is done in other programs
        rendered = list(pool.map(lambda kind: renderers[kind](notebook, name, pages), formats))
    return {file: content for files in rendered for file, content in files.items()}


def stale_files(source: Path, executed: Path, formats: Sequence[str], pages: Pages) -> list[str]:
    """Which of a report's files no longer follow from its source. Outputs are left to nbval."""
    if not executed.is_file():
        return [executed.name]
    notebook = nbformat.read(executed, as_version=4)
    ran = [c for c in notebook.cells if "injected-parameters" not in c.metadata.get("tags", [])]
    written = read_source(source).cells
    if [(c.cell_type, c.source) for c in ran] != [(c.cell_type, c.source) for c in written]:
        return [executed.name]
    return [
        file
        for file, content in render(notebook, executed.stem, formats, pages).items()
        if not (path := executed.parent / file).is_file() or path.read_bytes() != content
    ]
