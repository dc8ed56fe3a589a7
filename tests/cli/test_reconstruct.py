from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

from survbin.cli import main

IPILIMUMAB = Path(__file__).parents[2] / "data" / "ipilimumab"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text("0,1\n1,0.8\n2,0.6\n")
    Path("b.csv").write_text("0,1\n2,0.5\n")


def reconstruct(*arguments):
    return main(["reconstruct", "--out", "out.csv", *map(str, arguments)])


def test_ipilimumab(capsys):
    assert reconstruct(IPILIMUMAB / "curves.csv", "--at-risk", IPILIMUMAB / "at_risk.csv") == 0
    patients = pd.read_csv("out.csv")
    assert set(patients["source"]) == {"reconstructed"}
    for row in pd.read_csv(IPILIMUMAB / "at_risk.csv").itertuples():
        assert ((patients["arm"] == row.arm) & (patients["time"] >= row.month)).sum() == row.at_risk
    printed = capsys.readouterr()
    assert "gp100\nReconstructed: 136 patients, 119 events, median 6.4" in printed.out
    assert "gp100: Survival was read as percent." in printed.err
    assert "Time (months)" in Path("out.svg").read_text(encoding="utf-8")


def test_counts_go_to_the_arms_they_name():
    assert reconstruct("a.csv", "b.csv", "--n", "B=20", "--n", "a=10", "--events", "b=8") == 0
    counts = pd.read_csv("out.csv").groupby("arm")["status"].agg(["size", "sum"])
    assert counts.to_numpy().tolist() == [[10, 4], [20, 8]]


def test_the_kind_of_points_can_be_stated():
    assert reconstruct("a.csv", "--n", "5", "--kind", "steps") == 0
    assert pd.read_csv("out.csv").query("status == 1")["time"].tolist() == [1, 2]


def test_labels_stay_text():
    labels = ["=1+1", "$x$", "<b>", "_low"]
    rows = [f"{label},{point}\n" for label in labels for point in ("0,1", "1,0.5")]
    Path("odd.csv").write_text("arm,time,survival\n" + "".join(rows))
    assert reconstruct("odd.csv", *(f"--n={label}=2" for label in labels)) == 0
    assert pd.read_csv("out.csv")["arm"].unique().tolist() == ["'=1+1", *labels[1:]]
    drawn = "".join(ElementTree.parse("out.svg").getroot().itertext())
    assert all(f"{label}: 2 patients" in drawn for label in labels)
    assert "Reconstructed" in drawn


@pytest.mark.parametrize("existing", ["out.csv", "out.svg"])
def test_an_existing_file_is_refused_before_any_work(existing, capsys):
    Path(existing).write_text("mine")
    assert reconstruct("missing.csv", "--n", "10") == 2
    assert f"{existing} exists already" in capsys.readouterr().err
    assert Path(existing).read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.csv b.csv --n a=10", "Arm 'b': A curve does not say how many patients"),
        ("a.csv b.csv --n 10", "the arms are 'a', 'b'"),
        ("a.csv --n ten", "--n ten cannot be used"),
        ("a.csv --n 10 --n 12", "--n 12 cannot be used"),
        ("a.csv --n 10 --out out.xlsx", "end it in .csv"),
        ("missing.csv --n 10", "missing.csv"),
    ],
)
def test_bad_input_gives_one_message_and_no_file(arguments, message, capsys):
    assert reconstruct(*arguments.split()) == 2
    printed = capsys.readouterr()
    assert message in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert not list(Path().glob("out*"))
