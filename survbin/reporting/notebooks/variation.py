"""Rerun a notebook with other parameters, in a folder of its own."""

import ast
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from survbin.errors import InputError, did_you_mean
from survbin.reporting.kit.markdown import text
from survbin.reporting.notebooks.execute import read_source
from survbin.reporting.notebooks.flatten import tags


def defaults(source: Path) -> dict[str, Any]:
    """What the notebook's parameters cell sets."""
    values: dict[str, Any] = {}
    for cell in read_source(source).cells:
        if "parameters" in tags(cell):
            exec(cell.source, {}, values)
    return values


def parameters_from(source: Path, assignments: Sequence[str]) -> dict[str, Any]:
    """Read words like `theta=-5` or `methods=paper,r`. Papermill lets an unknown name pass."""
    known = defaults(source)
    given = {}
    for name, _, written in (assignment.partition("=") for assignment in assignments):
        if name not in known:
            raise InputError(
                f"{source.name} has no parameter {name!r}.{did_you_mean(name, known)} "
                f"It has: {', '.join(known) or 'none'}."
            )
        if isinstance(known[name], list):
            given[name] = [_value(item) for item in written.strip("[]()").split(",")]
        elif isinstance(known[name], dict) and isinstance(changes := _value(written), dict):
            given[name] = known[name] | changes
        else:
            given[name] = _value(written)
    return given


def _value(written: str) -> Any:
    try:
        return ast.literal_eval(written.strip())
    except (ValueError, SyntaxError):
        # The notebook runs in another folder.
        return Path(written).resolve().as_posix() if Path(written).is_file() else written.strip()


def lay_out(folder: Path, source: Path, data: Path) -> Path:
    """Copy the notebook and the data, which it may write to, and return the notebook's copy."""
    if folder.exists():
        raise InputError(f"{folder} exists already. Remove it, or name another with out=FOLDER.")
    shutil.copytree(data, folder / data.name)
    (folder / "notebooks").mkdir()
    return Path(shutil.copy(source, folder / "notebooks"))


def banner(changed: Mapping[str, Any]) -> str:
    """What a varied page says of itself, in Markdown."""
    listed = text("; ".join(f"{name} = {value}" for name, value in changed.items()) or "none")
    sentences = [
        "**This page is a variation, and not the published report.** Changed parameters: "
        f"{listed}.",
        "What the page computes follows them, but its stored simulations do not. A sentence that "
        "no longer holds has a caution beside it.",
    ]
    sentences += [
        f"With {count:,} simulated trials, a rate near 0.05 has a Monte Carlo standard error of "
        f"{(0.05 * 0.95 / count) ** 0.5:.3f}, and one near 0.5 has {0.5 / count**0.5:.3f}."
        for name, count in changed.items()
        if name.endswith("replicates") and isinstance(count, int) and count > 0
    ]
    return " ".join(sentences)
