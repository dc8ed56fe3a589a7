"""Run one of survbin's tasks. It first installs what the task needs into .venv.

python run.py                 execute every notebook and the guide, with the stored simulations
python run.py paper           recompute the paper's example and its simulation study, from nothing
python run.py reproduce       recompute every simulation from nothing, and then the notebooks
python run.py vary NAME K=V   run one notebook with other parameters, into a folder of its own
python run.py lab [PATH]      open the notebooks, or your own report.py, in JupyterLab
python run.py quick           ruff, and the tests that are not slow
python run.py test            every check: ruff, mypy, pytest and nbval

python run.py simulate        run the studies whose stored tables are not current
python run.py report[:NAME]   execute and render the notebooks, or one of them
python run.py guide           run the guide's commands, and put their output into its pages
python run.py site            render the manual beside the reports
python run.py pdf             typeset the reports into reports/pdf/
python run.py docs            write the manual's generated pages
python run.py real from=DIR   recompute the summaries of the real trials
python run.py wheel           install a wheel into an empty environment, and use it
python run.py lowest          run pytest with the lowest versions that are allowed

Any other arguments go to doit. This script needs only Python 3.11 or later.
"""

import ast
import hashlib
import json
import os
import subprocess
import sys
import venv
from collections.abc import Mapping
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PIP = [str(PYTHON), "-m", "pip"]
INSTALL = ["install", "--quiet", "--constraint", "requirements.lock"]
NEED_THE_TEST_TOOLS = ("quick", "test", "wheel", "lowest", "docs")

# pip's settings, and the variables by which uv takes them.
WHERE_TO_LOOK = {
    "index-url": ["UV_DEFAULT_INDEX"],
    "extra-index-url": ["UV_EXTRA_INDEX_URL"],
    "find-links": ["UV_FIND_LINKS"],
}
HOW_TO_FETCH = {
    "constraint": ["UV_CONSTRAINT"],
    "trusted-host": ["UV_INSECURE_HOST"],
    "cert": ["SSL_CERT_FILE"],
    "client-cert": ["SSL_CLIENT_CERT"],
    "proxy": ["HTTPS_PROXY", "HTTP_PROXY"],
}
LISTS = ("extra-index-url", "find-links", "constraint", "trusted-host")
# These change neither what is installed nor where it comes from.
HARMLESS = (
    "break-system-packages",
    "cache-dir",
    "default-timeout",
    "disable-pip-version-check",
    "no-cache-dir",
    "no-color",
    "no-input",
    "progress-bar",
    "quiet",
    "require-virtualenv",
    "retries",
    "root-user-action",
    "timeout",
    "verbose",
)


def extra_for(arguments: list[str]) -> str:
    """The optional dependencies that a command needs."""
    if arguments[:1] == ["lab"]:
        return "lab"
    if any(word.partition(":")[0] in NEED_THE_TEST_TOOLS for word in arguments):
        return "dev"
    return "cluster" if any(word.startswith("cluster=") for word in arguments) else ""


def pip_settings(listing: str) -> dict[str, str]:
    """The settings that `pip install` obeys, from what `pip config list` prints."""
    settings = {}
    for section in ("global.", "install.", ":env:."):  # the later ones prevail
        for line in listing.splitlines():
            key, _, quoted = line.partition("=")
            if key.startswith(section) and (value := str(ast.literal_eval(quoted)).strip()):
                settings[key.removeprefix(section)] = value  # pip passes over an empty one too
    return settings


def uv_settings(environment: Mapping[str, str]) -> dict[str, Any]:
    """What the user's own uv.toml files say."""
    import tomllib  # here, so that an older Python gets as far as our message

    folders = [
        environment.get("PROGRAMDATA"),
        "/etc",
        *environment.get("XDG_CONFIG_DIRS", "/etc/xdg").split(os.pathsep),
        environment.get("APPDATA"),
        environment.get("XDG_CONFIG_HOME") or Path.home() / ".config",
    ]
    files = [Path(folder, "uv", "uv.toml") for folder in folders if folder]
    files.append(ROOT / "uv.toml")
    if environment.get("UV_CONFIG_FILE"):
        files = [Path(environment["UV_CONFIG_FILE"])]
    elif environment.get("UV_NO_CONFIG"):
        files = []
    settings: dict[str, Any] = {}
    for file in files:
        if os.access(file, os.R_OK):
            written = tomllib.loads(file.read_text("utf-8"))
            settings |= written | written.get("pip", {})
    return settings


def for_uv(settings: Mapping[str, str], environment: Mapping[str, str]) -> dict[str, str] | None:
    """The variables that pass pip's settings on to uv. None if any of them would be lost."""
    configured = uv_settings(environment)
    keeps_its_index = (
        environment.get("UV_DEFAULT_INDEX")
        or environment.get("UV_INDEX_URL")
        or configured.get("index-url")
        or any(index.get("default") for index in configured.get("index", []))
    )
    variables = {}
    for key, value in settings.items():
        if key in HARMLESS or (key in WHERE_TO_LOOK and keeps_its_index):
            continue
        names = WHERE_TO_LOOK.get(key) or HOW_TO_FETCH.get(key)
        if names is None:  # such as no-index or only-binary
            return None
        if key in LISTS:
            value = ("," if key == "find-links" else " ").join(value.split())
        for name in names:
            if environment.get(name) not in (None, "", value):
                return None
            variables[name] = value
    has_strategy = environment.get("UV_INDEX_STRATEGY") or configured.get("index-strategy")
    if "UV_EXTRA_INDEX_URL" in variables and not has_strategy:
        variables["UV_INDEX_STRATEGY"] = "unsafe-best-match"  # which is what pip does
    return variables


def installed_by_uv(requirements: list[str]) -> bool:
    """uv is several times quicker than pip, and is used where it can do just what pip would."""
    try:
        listing = subprocess.check_output([*PIP, "config", "list"], text=True)
        variables = for_uv(pip_settings(listing), os.environ)
        if variables is None:
            return False
        subprocess.run([*PIP, *INSTALL, "uv"], cwd=ROOT, check=True)
        uv = [str(PYTHON), "-m", "uv", "pip", *INSTALL, *requirements, "--python", str(PYTHON)]
        environment = os.environ | variables
        for file in environment.get("UV_CONSTRAINT", "").split():  # our own flag would replace it
            uv += ["--constraint", file]
        subprocess.run(uv, cwd=ROOT, check=True, env=environment)
    except (subprocess.CalledProcessError, ValueError, SyntaxError):
        return False
    return True


def install(extra: str) -> None:
    """Install survbin and what it needs, unless that is already done."""
    pins = b"".join((ROOT / name).read_bytes() for name in ("requirements.lock", "pyproject.toml"))
    wanted = hashlib.sha256(pins + os.fsencode(ROOT)).hexdigest()
    base_stamp = VENV / "installed.sha256"
    stamp = VENV / f"installed-{extra}.sha256" if extra else base_stamp
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing into .venv. This is done once.", file=sys.stderr, flush=True)
    if not base_stamp.exists() or not PYTHON.exists():
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    requirements = ["--editable", f".[{extra}]" if extra else "."]
    if not installed_by_uv(requirements):
        print("Using pip, which takes a few minutes.", file=sys.stderr, flush=True)
        subprocess.run([*PIP, *INSTALL, *requirements], cwd=ROOT, check=True)
    base_stamp.write_text(wanted)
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
    checkpoints = VENV / "lab-backups" / hashlib.sha256(os.fsencode(start)).hexdigest()[:8]
    checkpoints.mkdir(parents=True, exist_ok=True)
    backups = f"--FileCheckpoints.checkpoint_dir={checkpoints}"
    # The notebooks link to data/ and reports/, which the server must therefore hold.
    root = [f"--ServerApp.root_dir={ROOT}"] if start.is_relative_to(ROOT) else []
    return [
        str(PYTHON),
        "-m",
        "jupyterlab",
        str(start),
        backups,
        *root,
        *(arguments[1:] if named else arguments),
    ]


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script runs before anything checks it
        sys.exit("survbin needs Python 3.11 or later. Run this script with a newer Python.")
    arguments = sys.argv[1:]
    if arguments[:1] == ["help"] or {"-h", "--help"} & set(arguments):
        print(__doc__)
        return 0
    # uv compiles nothing in advance, so Python must be free to keep what it compiles.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ.setdefault("PIP_DISABLE_PIP_VERSION_CHECK", "1")
    try:
        install(extra := extra_for(arguments))
    except subprocess.CalledProcessError:
        sys.exit("Installation failed; the reason is above. Mend it and run this again.")
    if extra == "lab":
        return subprocess.call(lab(arguments[1:]))
    if "lowest" in arguments:  # that task installs with uv
        listing = subprocess.check_output([*PIP, "config", "list"], text=True)
        os.environ.update(for_uv(pip_settings(listing), os.environ) or {})
    status = subprocess.call(
        [str(PYTHON), "-m", "doit", *(arguments or ["--process", "2"])], cwd=ROOT
    )
    if status == 0 and not arguments:
        print(f"\nThe reports are up to date. Open {ROOT / 'reports' / 'index.html'}")
    if status == 0 and arguments == ["paper"]:
        pages = (ROOT / "reports" / f"{name}.html" for name in ("ipilimumab", "paper_size"))
        print("\nThe paper is recomputed. Open", *pages, sep="\n  ")
    return status


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
