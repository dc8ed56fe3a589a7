"""Run a notebook's cells in this process, which is much quicker than starting a kernel."""

import ast
import io
from contextlib import redirect_stdout
from unittest import mock

from survbin.reporting.kit import page
from survbin.reporting.notebooks.execute import read_source
from survbin.reporting.notebooks.flatten import open_cells, tags


def type_in(source):
    """What a reader sees on typing in only the open cells, and the names that they then have."""
    names = {"__name__": "reader"}
    with redirect_stdout(screen := io.StringIO()):
        for cell in open_cells(read_source(source)):
            *statements, last = ast.parse(cell.source).body
            exec(compile(ast.Module(statements, []), source.name, "exec"), names)
            exec(compile(ast.Interactive([last]), source.name, "single"), names)
    return screen.getvalue(), names


def whole_page(source, **parameters):
    """The text of the page with these parameters, from all of its cells."""
    names, shown = {"__name__": "reader"}, []

    def display(content, **_):
        shown.append(content.get("text/markdown", ""))

    undrawn = mock.patch.object(page, "figure_bytes", return_value=b"")  # drawing is slow
    with mock.patch.object(page, "display", display), undrawn:
        for cell in read_source(source).cells:
            if cell.cell_type == "code":
                exec(compile(cell.source, source.name, "exec"), names)
            else:
                shown.append(cell.source)
            if "parameters" in tags(cell):
                names |= parameters
    return " ".join("\n".join(shown).split())
