"""Set up the kernel of a trial's notebook, alike for its report and for the check of that report.

The saved notebook calls `work_in` first. Its outputs are then the same on every run, and are all
of kinds that nbval compares.
"""

import hashlib
import os
import re
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.core.getipython import get_ipython
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from survbin.errors import SurvbinWarning
from survbin.progress import BUILDING
from survbin.reporting.kit.style import figure_bytes
from survbin.reporting.notebooks.folder import digest

_REPORTS = Path.cwd()
_SHOWN = ("image/svg+xml", "image/png", "image/jpeg", "text/markdown", "text/html", "text/latex")


def work_in(folder: str, modules: str, included: Sequence[str] = ()) -> None:
    """Paths lead from the report's folder. `included` names the files that the text takes in."""
    os.chdir(_REPORTS / folder)
    sys.path.insert(0, str(_REPORTS / modules))
    for name in included:
        print(name, digest((_REPORTS / modules / name).read_bytes()))
    warnings.simplefilter("ignore", SurvbinWarning)  # the results' own notes say the same
    if (
        BUILDING not in os.environ
    ):  # the saved notebook keeps no warning, so the check must see none
        sys.stderr = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
    pd.set_option(
        "display.max_rows", 500, "display.max_columns", None, "display.max_colwidth", None
    )

    shell: Any = get_ipython()
    plain = shell.display_formatter.format
    shell.display_formatter.format = lambda value, **options: _steady(value, plain, options)
    shell.events.register("pre_run_cell", _obey_a_semicolon)


def _obey_a_semicolon(cell: Any) -> None:
    """IPython looks for it in the history, which nbval does not keep."""
    hook = get_ipython().displayhook  # type: ignore[union-attr]
    hook.quiet = lambda: hook.semicolon_at_end_of_expression(cell.raw_cell)


def _steady(value: Any, plain: Any, options: dict[str, Any]) -> tuple[dict, dict]:
    """What a value displays: no address in memory, no random id, and a figure as SVG."""
    if isinstance(value, Figure):
        return {"image/svg+xml": figure_bytes(value).decode()}, {}
    if _is_part_of_a_figure(value):
        return {}, {}
    data, metadata = plain(value.to_frame() if isinstance(value, pd.Series) else value, **options)
    kind = next((kind for kind in _SHOWN if kind in data), None)
    if kind is None:
        text = re.sub(r" at 0x[0-9A-Fa-f]+", " at 0x", data.get("text/plain", ""))
        is_interactive = data.keys() - {"text/plain"}
        return {"text/plain": f"<{type(value).__name__} at 0x>" if is_interactive else text}, {}
    if kind == "text/html":
        return {kind: re.sub(r"\bT_[0-9a-f]{5}", "T", data[kind])}, {}
    content = data[kind]
    fingerprint = hashlib.sha256(content if isinstance(content, bytes) else content.encode())
    return {kind: content, "text/plain": fingerprint.hexdigest()}, metadata


def _is_part_of_a_figure(value: Any) -> bool:
    """As what `plot`, `hist` or `set_title` returns."""
    if isinstance(value, list | tuple) or getattr(value, "dtype", None) == "object":
        return any(map(_is_part_of_a_figure, list(getattr(value, "flat", value))[:10]))
    return isinstance(value, Artist)
