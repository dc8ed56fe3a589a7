"""The files with which an analysis starts: `report.py`, `dodo.py` and an example's `plan.toml`."""

from pathlib import Path

from survbin.compat.imports import on_first_use

FOLDER = Path(__file__).parent
NOTEBOOK = FOLDER / "report.py"


__getattr__ = on_first_use(__name__)
