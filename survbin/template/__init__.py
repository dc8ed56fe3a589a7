"""The files with which an analysis starts: its notebooks, `dodo.py` and example plans."""

from pathlib import Path

from survbin.compat.imports import on_first_use

FOLDER = Path(__file__).parent
NOTEBOOK = FOLDER / "report.py"
DESIGN = FOLDER / "design.py"


__getattr__ = on_first_use(__name__)
