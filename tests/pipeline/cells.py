"""Run a notebook's cells in this process, which is much quicker than starting a kernel."""

import ast
import io
from contextlib import redirect_stdout

from survbin.reporting.notebooks.execute import read_source
from survbin.reporting.notebooks.flatten import open_cells, tags


def screens(source, names, **parameters):
    """What a reader sees after each open cell, on typing in only those. They define `names`."""
    names["__name__"] = "reader"
    for cell in open_cells(read_source(source)):
        *statements, last = ast.parse(cell.source).body
        with redirect_stdout(screen := io.StringIO()):
            exec(compile(ast.Module(statements, []), source.name, "exec"), names)
            exec(compile(ast.Interactive([last]), source.name, "single"), names)
        if "parameters" in tags(cell):
            names |= parameters
        yield screen.getvalue()


def type_in(source, **parameters):
    """All that the reader sees, and the names that they then have."""
    names = {}
    return "".join(screens(source, names, **parameters)), names
