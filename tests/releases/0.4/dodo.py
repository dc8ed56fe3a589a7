"""`doit` runs any derive.py, rebuilds the report if its inputs have changed, then checks it.

`doit check` alone rebuilds nothing, so it shows whether a saved report can still be reproduced.
"""

import sys
from pathlib import Path

from doit.tools import config_changed

from survbin import InputError
from survbin.analysis import read_plan, versions

DOIT_CONFIG = {"default_tasks": ["derive", "report", "check"], "verbosity": 2}

PLAN = "plan.toml"
SCRIPT = [path for path in [Path("derive.py")] if path.is_file()]
EXECUTED = "report/report.ipynb"


def data_files() -> list[Path]:
    try:
        return list(read_plan(PLAN).data_files)
    except InputError:  # `survbin report` will say what is wrong with the plan
        return []


def task_derive() -> dict:
    """Run derive.py, if there is one, to write the data that the plan reads."""
    return {"actions": [[sys.executable, script] for script in SCRIPT]}


def task_report() -> dict:
    """Run report.py on the plan, and render it."""
    return {
        "actions": [[sys.executable, "-m", "survbin", "report", PLAN]],
        "file_dep": [PLAN, "report.py", *SCRIPT, *data_files()],
        "task_dep": ["derive"] if SCRIPT else [],
        "uptodate": [config_changed(versions())],
        "targets": [EXECUTED, "report/report.html"],
    }


def task_check() -> dict:
    """Run the saved notebook again, and fail if its text, tables or figures differ."""
    nbval = ["--nbval", "--nbval-current-env", "-q", "-p", "no:cacheprovider"]
    return {"actions": [[sys.executable, "-m", "pytest", *nbval, EXECUTED]]}
