"""`doit` runs any derive.py, rebuilds each report whose inputs have changed, and checks them all.

`doit check` alone rebuilds nothing, so it shows whether the saved reports can still be reproduced.
"""

import sys
from pathlib import Path

from survbin.project import documents_in

DOIT_CONFIG = {"default_tasks": ["derive", "report", "check"], "verbosity": 2}

PYTHON = sys.executable
SCRIPT = [path for path in [Path("derive.py")] if path.is_file()]
DOCUMENTS = documents_in(".")


def task_derive() -> dict:
    """Run derive.py, if there is one, to write the data that the plans read."""
    return {"actions": [[PYTHON, script] for script in SCRIPT]}


def task_report() -> dict:
    """Run report.py on each plan in this folder, and render it."""
    return {
        "actions": [[PYTHON, "-m", "survbin", each.command, each.plan] for each in DOCUMENTS],
        "task_dep": ["derive"] if SCRIPT else [],
        "uptodate": [lambda: all(each.is_current() for each in DOCUMENTS)],
    }


def task_check() -> dict:
    """Run the saved notebooks again, and fail if any text, table or figure differs."""
    nbval = ["--nbval", "--nbval-current-env", "-q", "-p", "no:cacheprovider"]
    notebooks = [f"report/{each.name}.ipynb" for each in DOCUMENTS]
    return {"actions": [(all_exist, [notebooks]), [PYTHON, "-m", "pytest", *nbval, *notebooks]]}


def all_exist(notebooks: list[str]) -> bool:
    absent = [name for name in notebooks if not Path(name).is_file()]
    if absent:
        print(f"There is no {absent[0]} to check. Run `doit` to build the report of each plan.")
    return not absent
