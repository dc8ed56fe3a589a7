"""A trial's folder, for its `dodo.py`: the documents that it has, and whether they are current."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from survbin.analysis.record import versions
from survbin.errors import InputError
from survbin.reading.plans.reader import read_plan, read_plan_before_data
from survbin.reporting.notebooks.folder import ReportFiles, digest


class Document(NamedTuple):
    """What `survbin report`, or `survbin design`, makes of a plan."""

    command: str
    plan: Path

    @property
    def name(self) -> str:
        """That of its files. Plans may share a folder."""
        stem = self.plan.stem
        if self.command == "design":
            return "design" if stem in ("plan", "design") else f"{stem}-design"
        return "report" if stem == "plan" else stem

    def is_current(self) -> bool:
        return ReportFiles(self.plan.parent / "report", self.name).are_from(self.inputs())

    def inputs(self) -> str:
        """A fingerprint of the packages, the folder's files, and those that it reads elsewhere."""
        folder = self.plan.parent
        files = set(_own_files(folder))
        for script in [file for file in files if file.suffix in (".py", ".toml")]:
            files |= {folder / x for x in paths_in(script) if os.path.isfile(folder / x)}  # noqa: PTH113
        hashes = sorted({digest(file.read_bytes()) for file in files | _data_files(self.plan)})
        return digest(repr([versions(), hashes]).encode())


def documents_in(folder: str | Path) -> list[Document]:
    """The report of each plan or, while a plan has no data, its design."""
    plans = [
        path
        for path in sorted(Path(folder).glob("*.toml"))
        if re.search(rb"(?mi)^\W*format *=", path.read_bytes().replace(b"\0", b""))
    ]
    return [Document("design" if _awaits_its_data(plan) else "report", plan) for plan in plans]


def paths_in(script: Path) -> list[str]:
    """Whatever stands in quotes, and so may be a path."""
    return re.findall(r"""(?=["']([^"'{\n]{1,200}))""", script.read_text("utf-8", "replace"))


def _own_files(folder: Path) -> Iterator[Path]:
    """But for hidden files, caches, environments and reports."""
    for path in folder.iterdir():
        if path.name.startswith((".", "~$", "__pycache__")):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not (path.is_symlink() or _is_generated(path)):
            yield from _own_files(path)


def _is_generated(folder: Path) -> bool:
    marks = (".*.sha256", ".*.lock", "pyvenv.cfg", "conda-meta")
    return any(any(folder.glob(mark)) for mark in marks)


def _data_files(plan: Path) -> set[Path]:
    try:
        return {path for path in read_plan(plan).data_files if path.is_file()}
    except InputError:  # `survbin report` will say what is wrong with the plan
        return set()


def _awaits_its_data(plan: Path) -> bool:
    try:
        return read_plan_before_data(plan).design is not None and not _data_files(plan)
    except InputError:
        return False
