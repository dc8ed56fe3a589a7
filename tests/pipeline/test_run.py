"""run.py: its help, and how it passes pip's settings on to uv."""

import pickle
import re
import subprocess
import sys

import pytest
from doit.loader import load_tasks

import dodo
import run

MIRROR = "global.index-url='https://mirror.example/simple'"


@pytest.fixture
def for_uv(tmp_path):
    def variables(listing, **environment):
        folders = {"XDG_CONFIG_HOME": str(tmp_path), "XDG_CONFIG_DIRS": ""}
        return run.for_uv(run.pip_settings(listing), folders | environment)

    return variables


def test_uv_looks_where_pip_would(for_uv):
    settings = (
        ":env:.index-url='https://mirror.example/simple'\nglobal.index-url='https://other.example'\n"
        "global.find-links='\\nwheels\\nmore'\nglobal.timeout='9'\ndownload.no-index='true'"
    )
    assert for_uv(settings) == {
        "UV_DEFAULT_INDEX": "https://mirror.example/simple",
        "UV_FIND_LINKS": "wheels,more",
    }


def test_an_empty_variable_leaves_the_configured_mirror(for_uv):
    variables = for_uv(f":env:.index-url=''\n{MIRROR}")
    assert variables == {"UV_DEFAULT_INDEX": "https://mirror.example/simple"}


@pytest.mark.parametrize(
    "line", ["global.no-index='y'", "install.only-binary=':all:'", ":env:.require-hashes='1'"]
)
def test_a_setting_that_uv_would_lose_means_pip(for_uv, line):
    assert for_uv(f"{MIRROR}\n{line}") is None


def test_a_certificate_that_differs_from_the_environments_means_pip(for_uv):
    assert for_uv("global.cert='ours.pem'", SSL_CERT_FILE="theirs.pem") is None


def test_the_users_own_uv_setting_stands(for_uv, tmp_path):
    assert for_uv(MIRROR, UV_INDEX_URL="https://own.example") == {}
    (tmp_path / "uv").mkdir()
    (tmp_path / "uv/uv.toml").write_text('[[index]]\nurl = "https://own.example"\ndefault = true')
    assert for_uv(MIRROR) == {}


@pytest.mark.parametrize(
    "text", ['cache-dir = "index-cache"', '[[index]]\nurl = "https://x.example"\nexplicit = true']
)
def test_other_uv_settings_leave_the_mirror(for_uv, tmp_path, text):
    (tmp_path / "uv.toml").write_text(text)
    variables = for_uv(MIRROR, UV_CONFIG_FILE=str(tmp_path / "uv.toml"), UV_FIND_LINKS="wheels")
    assert variables == {"UV_DEFAULT_INDEX": "https://mirror.example/simple"}


def test_the_users_own_constraints_reach_uv(monkeypatch):
    commands = []
    monkeypatch.setenv("UV_CONSTRAINT", "mine.txt")
    monkeypatch.setattr(subprocess, "check_output", lambda *_, **__: "")
    monkeypatch.setattr(subprocess, "run", lambda command, **_: commands.append(command))
    assert run.installed_by_uv(["."]) and commands[-1][-2:] == ["--constraint", "mine.txt"]


def test_tools_are_installed_only_for_the_commands_that_need_them():
    commands = ([], ["reproduce"], ["test:ruff"], ["quick"], ["lab", "test"], ["cluster=tcp://x"])
    assert list(map(run.extra_for, commands)) == ["", "", "dev", "dev", "lab", "cluster"]


@pytest.mark.parametrize(
    ("listing", "expected"), [("", ["pip", "uv", "pip"]), ("global.no-index='y'", ["pip"])]
)
def test_pip_takes_over_when_uv_fails_or_cannot_be_used(tmp_path, monkeypatch, listing, expected):
    calls = []

    def attempt(command, **_):
        calls.append(command[2])
        if command[2] == "uv":
            raise subprocess.CalledProcessError(1, command)

    monkeypatch.setattr(run, "VENV", tmp_path)
    monkeypatch.setattr(run, "PYTHON", tmp_path)
    monkeypatch.setattr(run.venv, "create", lambda *_, **__: None)
    monkeypatch.setattr(subprocess, "check_output", lambda *_, **__: listing)
    monkeypatch.setattr(subprocess, "run", attempt)
    for extra in ("dev", "dev", ""):
        run.install(extra)
    assert calls == expected


def test_help_names_every_task_and_installs_nothing(tmp_path):
    (tmp_path / "run.py").write_bytes((run.ROOT / "run.py").read_bytes())
    shown = subprocess.check_output([sys.executable, "run.py", "--help"], cwd=tmp_path, text=True)
    tasks = {name.removeprefix("task_") for name in dir(dodo) if name.startswith("task_")}
    assert set(re.findall(r"run\.py (\w+)", shown)) == tasks | {"lab"}
    assert [path.name for path in tmp_path.iterdir()] == ["run.py"]


def test_jupyterlab_is_locked():
    assert re.search(r"(?m)^jupyterlab==", (run.ROOT / "requirements.lock").read_text("utf-8"))


def test_every_task_can_be_sent_to_a_spawned_process(monkeypatch):
    monkeypatch.chdir(run.ROOT)
    tasks = load_tasks(vars(dodo))
    assert len(pickle.loads(pickle.dumps(tasks))) > 50
