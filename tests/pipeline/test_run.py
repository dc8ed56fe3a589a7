import subprocess

import run


def test_uv_looks_where_pip_would():
    settings = (
        ":env:.index-url='https://mirror.example/simple'\nglobal.index-url='https://other.example'\n"
        "global.find-links='\\nwheels\\nmore'\ninstall.no-index='true'\nglobal.timeout='9'"
    )
    variables = {
        "UV_DEFAULT_INDEX": "https://mirror.example/simple",
        "UV_FIND_LINKS": "wheels,more",
    }
    assert run.for_uv(settings) == (variables, ["--no-index"])


def test_tools_are_installed_only_for_the_commands_that_need_them():
    commands = ([], ["reproduce"], ["test:ruff"], ["lab", "test"], ["cluster=tcp://host"])
    assert list(map(run.extra_for, commands)) == ["", "", "dev", "lab", "cluster"]


def test_pip_takes_over_when_uv_fails(tmp_path, monkeypatch):
    calls = []

    def attempt(command, **_):
        calls.append(command[2])
        if command[2] == "uv":
            raise subprocess.CalledProcessError(1, command)

    monkeypatch.setattr(run, "VENV", tmp_path)
    monkeypatch.setattr(run, "PYTHON", tmp_path)
    monkeypatch.setattr(run.venv, "create", lambda *_, **__: None)
    monkeypatch.setattr(subprocess, "check_output", lambda *_, **__: "")
    monkeypatch.setattr(subprocess, "run", attempt)
    for extra in ("dev", "dev", ""):
        run.install(extra)
    assert calls == ["pip", "uv", "pip"]
