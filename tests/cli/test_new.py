import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from survbin.cli import main

EXAMPLE = Path(__file__).parents[2] / "data" / "example"


def test_the_committed_example_is_what_new_writes(tmp_path):
    assert main(["new", str(tmp_path)]) == 0
    (wheel,) = tmp_path.glob("survbin-*.whl")
    assert {p.name for p in tmp_path.iterdir()} == {
        *("plan.toml", "trial.csv", "report.py", "dodo.py", "README.md", "requirements.txt"),
        *(".gitignore", ".gitattributes", wheel.name),
    }
    for name in ("plan.toml", "trial.csv"):
        assert (tmp_path / name).read_bytes() == (EXAMPLE / name).read_bytes()


@pytest.mark.parametrize("name", ["plan.toml", "trial.csv", "report.py", "dodo.py"])
def test_nothing_is_written_beside_a_file_of_the_same_name(tmp_path, capsys, name):
    (tmp_path / name).write_text("mine")
    assert main(["new", str(tmp_path)]) == 2
    assert f"already holds {name}" in capsys.readouterr().err
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {name: "mine"}


def test_a_draft_is_refused_until_it_is_filled_in(tmp_path, capsys):
    data, plan = shutil.copy(EXAMPLE / "trial.csv", tmp_path), tmp_path / "plan.toml"
    assert main(["new", str(tmp_path), "--data", str(data)]) == 0
    assert main(["analyze", str(plan)]) == 2
    assert "[arms] control" in capsys.readouterr().err

    text = plan.read_text("utf-8")
    for blank, answer in {
        '[arms]\ncolumn = "FILL IN"': '[arms]\ncolumn = "arm"',
        'column = "FILL IN"': 'column = "response"',
        'time = "FILL IN"': 'time = "months"',
        'status = "FILL IN"': 'status = "status"',
        'unit = "FILL IN"': 'unit = "months"',
        'control = "FILL IN"': 'control = "Standard care"',
        'treatment = "FILL IN"': 'treatment = "New treatment"',
        'event = ["FILL IN"]': 'event = ["died"]',
        'responder = ["FILL IN"]': 'responder = ["yes"]',
        'tau = "FILL IN"': "tau = 24",
    }.items():
        text = text.replace(blank, answer)
    plan.write_text(text, "utf-8")
    assert main(["analyze", str(plan)]) == 0
    assert "In 400 patients" in capsys.readouterr().out


@pytest.mark.parametrize("options", [["--data", "absent.csv"], ["--sheet", "OS"]])
def test_bad_input_leaves_no_folder(tmp_path, options):
    assert main(["new", str(tmp_path / "trial"), *options]) == 2
    assert not (tmp_path / "trial").exists()


@pytest.mark.parametrize("name", ["README.md", "requirements.txt", ".gitignore", ".gitattributes"])
def test_a_file_for_the_handover_that_exists_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert main(["new", str(tmp_path)]) == 0
    assert (tmp_path / name).read_text() == "mine" and (tmp_path / "plan.toml").exists()


def test_on_a_full_disk_nothing_is_left_and_it_can_be_run_again(tmp_path, monkeypatch):
    write = Path.write_bytes

    def until_full(path, content):
        if "dodo" in path.name:
            raise OSError(28, "No space left on device")
        return write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", until_full)
        assert main(["new", str(tmp_path)]) == 2
    assert not list(tmp_path.iterdir())
    assert main(["new", str(tmp_path)]) == 0


def test_pip_is_never_asked_for_survbin_by_name(tmp_path):
    main(["new", str(tmp_path)])
    pins = (tmp_path / "requirements.txt").read_text().split()
    assert f"pandas=={pd.__version__}" in pins and not [x for x in pins if "survbin" in x]


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
@pytest.mark.parametrize("name", ["trial.csv", "ADSL.CSV", "export.dat"])
def test_git_leaves_out_real_patients_and_caches(tmp_path, name):
    shutil.copy(EXAMPLE / "trial.csv", tmp_path / name)
    main(["new", str(tmp_path), "--data", str(tmp_path / name)])
    (tmp_path / ".doit.db.dat").write_text("")
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    added = subprocess.check_output(["git", "add", "-An"], cwd=tmp_path, text=True)
    assert "requirements.txt" in added and name not in added and ".doit" not in added
