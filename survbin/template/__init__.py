"""The files with which an analysis starts: `report.py`, `dodo.py` and an example's `plan.toml`."""

from pathlib import Path

FOLDER = Path(__file__).parent
NOTEBOOK = FOLDER / "report.py"
