"""Set up .venv at the locked versions, then run doit in it. It needs only Python 3.11 or later.

python run.py             execute every notebook, with the stored simulations that are current
python run.py reproduce   recompute every simulation from nothing, and then the notebooks
python run.py test        ruff, mypy, pytest and nbval
python run.py lab [PATH]  open the notebooks, or your own report.py, in JupyterLab
python run.py list        the other tasks; any arguments go to doit
"""

import ast
import hashlib
import json
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
NEED_THE_TEST_TOOLS = ("test", "wheel", "lowest", "docs")
UV_NAMES = {
    "index-url": "UV_DEFAULT_INDEX",
    "extra-index-url": "UV_EXTRA_INDEX_URL",
    "find-links": "UV_FIND_LINKS",
    "trusted-host": "UV_INSECURE_HOST",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "proxy": "HTTPS_PROXY",
}


def extra_for(arguments: list[str]) -> str:
    """The optional dependencies that a command needs."""
    if arguments[:1] == ["lab"]:
        return "lab"
    if any(word.partition(":")[0] in NEED_THE_TEST_TOOLS for word in arguments):
        return "dev"
    return "cluster" if any(word.startswith("cluster=") for word in arguments) else ""


def for_uv(pip_settings: str) -> tuple[dict[str, str], list[str]]:
    """Variables and flags that make uv look where pip would, from what `pip config list` prints."""
    lines = [line.partition("=") for line in pip_settings.splitlines()]
    found = {
        key.removeprefix(section): str(ast.literal_eval(value))
        for section in ("global.", "install.", ":env:.")  # the later ones prevail
        for key, _, value in lines
        if key.startswith(section)
    }
    variables = {UV_NAMES[key]: value for key, value in found.items() if key in UV_NAMES}
    for name, separator in (
        ("UV_FIND_LINKS", ","),
        ("UV_EXTRA_INDEX_URL", " "),
        ("UV_INSECURE_HOST", " "),
    ):
        if name in variables:
            variables[name] = separator.join(variables[name].split())
    if "UV_EXTRA_INDEX_URL" in variables:
        variables["UV_INDEX_STRATEGY"] = "unsafe-best-match"  # which is what pip does
    return variables, ["--no-index"] * (
        found.get("no-index", "").lower() in ("1", "true", "yes", "on")
    )


def install(extra: str) -> None:
    """Install survbin and what it needs, unless that is already done."""
    pins = b"".join((ROOT / name).read_bytes() for name in ("requirements.lock", "pyproject.toml"))
    wanted = hashlib.sha256(pins + os.fsencode(ROOT)).hexdigest()
    stamps = [VENV / f"installed{name}.sha256" for name in ("", f"-{extra}" * bool(extra))]
    if PYTHON.exists() and stamps[1].exists() and stamps[1].read_text() == wanted:
        return
    print("Installing into .venv. This is done once.", file=sys.stderr, flush=True)
    if not stamps[0].exists() or not PYTHON.exists():
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    pip, locked = (
        [str(PYTHON), "-m", "pip"],
        ["install", "--quiet", "--constraint", "requirements.lock"],
    )
    project = [*locked, "--editable", f".[{extra}]" if extra else "."]
    try:
        subprocess.run([*pip, *locked, "uv"], cwd=ROOT, check=True)
        variables, flags = for_uv(subprocess.check_output([*pip, "config", "list"], text=True))
        uv = [str(PYTHON), "-m", "uv", "pip", *project, "--python", str(PYTHON), *flags]
        subprocess.run(uv, cwd=ROOT, check=True, env=variables | dict(os.environ))
    except (subprocess.CalledProcessError, ValueError, SyntaxError):
        print("uv could not install, so pip will. That takes a few minutes.", file=sys.stderr)
        subprocess.run([*pip, *project], cwd=ROOT, check=True)
    for stamp in stamps:
        stamp.write_text(wanted)


def lab(arguments: list[str]) -> list[str]:
    """The command that starts JupyterLab, set to open the jupytext sources as notebooks."""
    settings = VENV / "share/jupyter/lab/settings/overrides.json"
    if not settings.exists():
        overrides = {
            "@jupyterlab/docmanager-extension:plugin": {
                "defaultViewers": {"python": "Jupytext Notebook"}
            },
        }
        settings.parent.mkdir(parents=True, exist_ok=True)
        settings.write_text(json.dumps(overrides))
    named = bool(arguments) and not arguments[0].startswith("-")
    start = Path(arguments[0]).resolve() if named else ROOT / "notebooks/index.py"
    if not start.exists():
        sys.exit(f"There is no {start}. Name a notebook, such as report.py, or its folder.")
    own = hashlib.sha256(os.fsencode(start)).hexdigest()[:8]
    (VENV / "lab-backups" / own).mkdir(parents=True, exist_ok=True)
    backups = f"--FileCheckpoints.checkpoint_dir={VENV / 'lab-backups' / own}"
    return [str(PYTHON), "-m", "jupyterlab", str(start), backups, *arguments[named:]]


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script runs before anything checks it
        sys.exit("survbin needs Python 3.11 or later. Run this script with a newer Python.")
    arguments = sys.argv[1:]
    # uv compiles nothing in advance, so Python must be free to keep what it compiles.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ.setdefault("PIP_DISABLE_PIP_VERSION_CHECK", "1")
    try:
        install(extra := extra_for(arguments))
    except subprocess.CalledProcessError:
        sys.exit("Installation failed; the reason is above. Mend it and run this again.")
    if extra == "lab":
        return subprocess.call(lab(arguments[1:]))
    status = subprocess.call(
        [str(PYTHON), "-m", "doit", *(arguments or ["--process", "2"])], cwd=ROOT
    )
    if status == 0 and not arguments:
        print(f"\nThe reports are up to date. Open {ROOT / 'reports' / 'index.html'}")
    return status


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
