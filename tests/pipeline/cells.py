"""Run a notebook's cells in this process, which is much quicker than starting a kernel."""

import ast
import io
from contextlib import redirect_stdout

from survbin.reporting.notebooks.execute import read_source
from survbin.reporting.notebooks.flatten import open_cells, tags


def type_in(source, **parameters):
    """What a reader sees on typing in only the open cells, and the names that they then have."""
    names, screen = {"__name__": "reader"}, io.StringIO()
    with redirect_stdout(screen):
        for cell in open_cells(read_source(source)):
            *statements, last = ast.parse(cell.source).body
            exec(compile(ast.Module(statements, []), source.name, "exec"), names)
            exec(compile(ast.Interactive([last]), source.name, "single"), names)
            if "parameters" in tags(cell):
                names |= parameters
    return screen.getvalue(), names
