"""The tutorials, followed as a reader does: each command typed, and each table pasted."""

import re
import shlex
from pathlib import Path

import pytest

from survbin.analysis import analyze, as_record
from survbin.cli import main

pytestmark = pytest.mark.slow

DOCS = Path(__file__).parents[2] / "docs"
PLAN = Path("mytrial/plan.toml")
TABLE = r"(?ms)^\[{}\].*?(?=^\[|\Z)"


def paste(block):
    plan = PLAN.read_text("utf-8")
    for table in re.findall(TABLE.format(r"\w+"), block):
        old = re.search(TABLE.format(table[1 : table.index("]")]), plan)
        plan = plan.replace(old[0], f"{table}\n") if old else f"{plan}\n{table}"
    PLAN.write_text(plan, "utf-8")


def follow(name):
    text = (DOCS / name).read_text("utf-8")
    for kind, block in re.findall(r"(?s)```(\w+)\n(.*?)```", text):
        if kind == "py":
            exec(block, {})
        elif kind == "toml":
            paste(block)
        else:
            assert not any(main(shlex.split(line)[1:]) for line in block.splitlines())
    return text


def test_one_finished_trial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("tutorial.md")
    page = Path("mytrial/report/report.html").read_text("utf-8")
    assert "Disease stage" in page and "2026-06-30" in page
    assert f"z = {analyze(PLAN).test.statistic:.2f}" in page.replace("&nbsp;", " ")
    assert Path("mytrial/report/report.docx").exists()


def test_from_design_to_final_report(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = follow("tutorial-interim.md")
    design, look, report = (
        Path("mytrial", x).read_text("utf-8").replace("&quot;", '"')
        for x in ("report/design.html", "look-1/report.html", "report/report.html")
    )
    assert "n = 264" in design and "up to 264 patients" in design
    first, second = re.findall(r"\{ at = .*statistic.*\}", text)[-2:]
    for pasted, printed in ((first, look), (second, capsys.readouterr().out)):
        line = re.search(re.escape(pasted[:12]) + r".*\}", printed)[0]
        assert numbers(line) == pytest.approx(numbers(pasted), abs=1e-6)

    final = as_record(analyze(PLAN))
    assert [each["crossed"] for each in final["looks"][:2]] == [False, True]
    assert (final["interim"]["shown_at"]) == {"binary": 2, "survival": 3}
    assert not final["warnings"] and final["assumptions"]["patients"]["assumed"] == 264
    assert "onditional power" in look and "Assumed" in report and "observed power" not in report


def numbers(line):
    return [float(x) for x in re.findall(r"= ([\d.]+)", line)]
