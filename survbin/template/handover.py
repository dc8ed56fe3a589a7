"""The files with which a colleague can reproduce an analysis."""

import base64
import hashlib
import io
import platform
import zipfile
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, distribution
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from survbin.reading.formats.tables import EXTENSIONS

_README = """\
# Trial analysis

`plan.toml` defines the analysis, and `report.py` is its notebook. The reports are in `report/`.

## To reproduce it

The analysis was started with Python {python}. In this folder, make an environment and activate it.
On Windows, the second line is `.venv\\Scripts\\activate`.

```sh
python -m venv .venv
source .venv/bin/activate
python -m pip install -r requirements.txt ./{wheel}
doit check
```

`doit check` runs each saved report again, and fails if any text, table or figure differs. After a
change, `doit` rebuilds the reports.

`.gitignore` keeps data files out of git, so get the real patients' files from the trial's
statistician first. Put them where the plan and the notebook name them. To commit a file that holds
no patient's data, such as `accrual.csv`, add the line `!accrual.csv` to `.gitignore`.

survbin is not on PyPI, so the `.whl` file here is a copy of it. `requirements.txt` has the versions
of the packages that it needs. Add a line there for any other package that the notebook imports.
"""
_ATTRIBUTES = (
    "# A report holds the hashes of its data, so git must convert no line endings.\n* -text\n"
)
_CACHES = [".venv/", ".doit.db*", "__pycache__/", ".ipynb_checkpoints/", ".*.lock", "~$*"]
_WHEEL = "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def handover_files(folder: Path, data: Path | None, is_simulated: bool) -> dict[str, str | bytes]:
    release = f"survbin-{distribution('survbin').version}"
    wheel = f"{release}-py3-none-any.whl"
    python = ".".join(platform.python_version_tuple()[:2])
    return {
        "README.md": _README.format(python=python, wheel=wheel),
        "requirements.txt": "".join(f"{name}=={x}\n" for name, x in sorted(_pins().items())),
        wheel: _this_package(f"{release}.dist-info"),
        ".gitattributes": _ATTRIBUTES,
        ".gitignore": "\n".join(_ignored(folder, data, is_simulated)) + "\n",
    }


def _ignored(folder: Path, data: Path | None, is_simulated: bool) -> list[str]:
    lines = [*_CACHES, "", "# Patients' data. To commit a file that has none, add a line: !NAME"]
    for suffix in [*EXTENSIONS, ".gz", ".bz2", ".xz", ".zip"]:
        lines.append("*" + "".join(f"[{x}{x.upper()}]" if x.isalpha() else x for x in suffix))
    if data and folder.resolve() in data.resolve().parents:
        lines.append(f"/{data.resolve().relative_to(folder.resolve()).as_posix()}")
    lines += ["!/requirements.txt", "!/columns.txt"]
    if is_simulated:
        lines += [
            "# This file is simulated. Remove the next line if you replace it.",
            "!/trial.csv",
        ]
    return lines


def _pins() -> dict[str, str]:
    """The installed versions of what survbin needs on every system. pip finds the rest."""
    pins: dict[str, str] = {}
    waiting = ["survbin"]
    while waiting:
        for needed in map(Requirement, distribution(waiting.pop()).requires or ()):
            marker = needed.marker
            is_for_one_system = any(word in str(marker) for word in ("platform", "os_name"))
            is_needed = marker is None or (not is_for_one_system and marker.evaluate({"extra": ""}))
            if is_needed and (name := canonicalize_name(needed.name)) not in pins:
                with suppress(PackageNotFoundError):  # conda has some under other names
                    pins[name] = distribution(name).version.partition("+")[0]
                    waiting.append(name)
    return pins


def _this_package(info: str) -> bytes:
    """A wheel of the installed survbin."""
    package = Path(__file__).parents[1]
    files = {
        path.relative_to(package.parent).as_posix(): path.read_bytes()
        for path in sorted(package.rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    }
    for name in ("METADATA", "entry_points.txt"):
        files[f"{info}/{name}"] = (distribution("survbin").read_text(name) or "").encode()
    files[f"{info}/WHEEL"] = _WHEEL.encode()
    record = [f"{name},sha256={_hashed(content)},{len(content)}" for name, content in files.items()]
    files[f"{info}/RECORD"] = "\n".join([*record, f"{info}/RECORD,,\n"]).encode()
    wheel = io.BytesIO()
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return wheel.getvalue()


def _hashed(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
