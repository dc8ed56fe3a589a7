"""Set up .venv from the lock file, then run doit in it. It needs only Python 3.11 or later.

python run.py             execute every notebook, with the stored simulations that are current
python run.py reproduce   recompute every simulation from nothing, and then the notebooks
python run.py test        ruff, mypy, pytest and nbval
python run.py list        the other tasks; any arguments go to doit
"""

import compileall
import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install() -> None:
    """Install the locked versions and survbin, unless that is already done."""
    pins = b"".join((ROOT / name).read_bytes() for name in ("requirements.lock", "pyproject.toml"))
    wanted = hashlib.sha256(pins + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / "installed.sha256"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing into .venv. This takes a few minutes, once.", file=sys.stderr, flush=True)
    venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    for arguments in (["-r", "requirements.lock"], ["--no-deps", "--editable", "."]):
        subprocess.run([*pip, *arguments], cwd=ROOT, check=True)
    compileall.compile_dir(ROOT / "survbin", quiet=1)  # as pip does, except when editable
    stamp.write_text(wanted)


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script runs before anything checks it
        sys.exit("survbin needs Python 3.11 or later. Run this script with a newer Python.")
    try:
        install()
    except subprocess.CalledProcessError:
        sys.exit("Installation failed; the reason is above. Mend it and run this again.")
    arguments = sys.argv[1:] or ["--process", "2"]
    status = subprocess.call([str(PYTHON), "-m", "doit", *arguments], cwd=ROOT)
    if status == 0 and not sys.argv[1:]:
        print(f"\nThe reports are up to date. Open {ROOT / 'reports' / 'index.html'}")
    return status


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
