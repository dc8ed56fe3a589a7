"""Pass a finished analysis to the notebook that reports it, so that it is not run twice."""

import os
import pickle
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from survbin.reading.plans.plan import Plan

if TYPE_CHECKING:
    from survbin.analysis.planned import Analysis

_VARIABLE = "SURVBIN_HANDOVER"


@contextmanager
def handing_over(analysis: "Analysis") -> Iterator[None]:
    """Offer it to the processes started within, through a private temporary folder."""
    import cloudpickle

    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "analysis")).write_bytes(
            cloudpickle.dumps((_state(analysis.plan), analysis))
        )
        os.environ[_VARIABLE] = str(file)
        try:
            yield
        finally:
            del os.environ[_VARIABLE]


def handed_over(plan: Plan) -> "Analysis | None":
    """The analysis on offer, if it is of this plan and its files have not been touched."""
    if _VARIABLE not in os.environ:
        return None
    state, analysis = pickle.loads(Path(os.environ[_VARIABLE]).read_bytes())
    return replace(analysis, plan=plan) if state == _state(plan) else None


def _state(plan: Plan) -> list[object]:
    files = [(path.resolve(), path.stat().st_mtime_ns) for path in plan.data_files if path.exists()]
    return [plan.text, *files]
