import shutil
from pathlib import Path

import pytest

from survbin.cli import main

EXAMPLE = Path(__file__).parents[2] / "data" / "example"


def test_the_committed_example_is_what_new_writes(tmp_path):
    assert main(["new", str(tmp_path)]) == 0
    assert {p.name for p in tmp_path.iterdir()} == {
        "plan.toml",
        "trial.csv",
        "report.py",
        "dodo.py",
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
