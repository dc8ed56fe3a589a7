import html
import json
import os
import re
import shutil
import subprocess
import sys
from base64 import b64decode
from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZipFile

import pandas as pd
import pytest
from pypdf import PdfReader

from survbin.cli import main
from survbin.reporting.notebooks.folder import claimed

pytestmark = pytest.mark.slow

TITLE = '=<b>T</b> $x$ | #let y = "q" *z* {{a}} @ref'
LABEL = "_<b>new</b> $x$ | #let 'q' \\frac [a](b)"
SHORT_NOTEBOOK = '# %% [markdown]\n# # Mine\n\n# %% tags=["parameters"]\nplan = ""\n\n# %%\n{}\n'


def doit(folder, *tasks):
    command = [sys.executable, "-m", "doit", *tasks]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".lock"}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The example with awkward words, an edited notebook, and its report."""
    folder = tmp_path_factory.mktemp("report") / "my trial é"
    main(["new", str(folder)])
    trial = pd.read_csv(folder / "trial.csv").replace("New treatment", LABEL)
    trial.to_csv(folder / "trial.csv", index=False)
    plan = (folder / "plan.toml").read_text("utf-8").partition("[max_test]")[0]
    plan = plan.replace('"New treatment"', json.dumps(LABEL))
    plan = plan.replace('"A simulated trial"', json.dumps(TITLE))
    (folder / "plan.toml").write_text(plan, "utf-8")
    with (folder / "report.py").open("a", encoding="utf-8") as notebook:
        notebook.write("\n# %% [markdown]\n# A remark of my own.\n")
    assert main(["report", str(folder / "plan.toml"), "--pdf", "--docx"]) == 0
    return folder


@pytest.fixture
def copy(built, tmp_path):
    return shutil.copytree(built, tmp_path / "moved")


def test_the_report_comes_from_the_users_notebook_and_holds_no_patient_or_path(built):
    page = (built / "report" / "report.html").read_text("utf-8")
    assert "A remark of my own." in page
    assert "These data are simulated. They describe no real" in " ".join(page.split())
    for file in (page, (built / "report" / "report.ipynb").read_text("utf-8")):
        assert "SIM-0" not in file
        assert built.parent.name not in file


def test_users_words_stay_text_in_html_and_figures(built):
    page = (built / "report" / "report.html").read_text("utf-8")
    assert "<b>" not in page
    prose = " ".join(html.unescape(re.sub(r"<[^>]+>", "", page)).split())
    assert f"{TITLE} Treatment: {LABEL}. Control: Standard care." in prose
    notebook = json.loads((built / "report" / "report.ipynb").read_text("utf-8"))
    outputs = [output for cell in notebook["cells"] for output in cell.get("outputs", [])]
    figures = ["".join(output.get("data", {}).get("image/svg+xml", [])) for output in outputs]
    assert sum(LABEL in html.unescape(figure) for figure in figures) == 1  # elsewhere it is wrapped


def test_users_words_stay_text_in_the_pdf(built):
    text = PdfReader(built / "report" / "report.pdf").pages[0].extract_text()
    assert "".join(f"{TITLE} Treatment: {LABEL}.".split()) in "".join(text.split())


def test_the_word_file_has_the_pages_tables_captions_and_figures(built):
    page = (built / "report" / "report.html").read_text("utf-8")
    with ZipFile(built / "report" / "report.docx") as docx:
        document = ElementTree.fromstring(docx.read("word/document.xml"))
        pictures = [name for name in docx.namelist() if name.endswith(".png")]
        assert not any(b"/tmp" in docx.read(name) for name in docx.namelist() if "xml" in name)
    styles = [value for each in document.iterfind(".//{*}pStyle") for value in each.attrib.values()]
    tables = page.partition("The analysis in Python</h2>")[0].count("<table")
    assert len(document.findall(".//{*}tbl")) == styles.count("TableCaption") == tables
    assert len(pictures) == styles.count("ImageCaption") == page.count("<img")
    assert f"{TITLE}Treatment: {LABEL}." in "".join(x.text for x in document.iterfind(".//{*}t"))


def test_an_edited_word_file_is_neither_overwritten_nor_contradicted(copy, capsys):
    (copy / "report" / "report.docx").write_bytes(b"my edits")
    before = contents(copy / "report")
    assert main(["report", str(copy / "plan.toml")]) == 2
    assert "Move or remove it" in capsys.readouterr().err and contents(copy / "report") == before


def test_only_the_notebook_reads_the_patients_and_its_notes_are_printed(copy, capsys, monkeypatch):
    monkeypatch.setattr("survbin.analysis.trial.Reading", None)
    code = "from survbin.analysis import analyze\nmine = analyze(plan)"
    (copy / "report.py").write_text(SHORT_NOTEBOOK.format(code), "utf-8")
    assert main(["report", str(copy / "plan.toml")]) == 0
    said = capsys.readouterr().err
    assert "does not show baseline or milestones or subgroups" in said
    assert said.count("Note: Counted as an event") == 1
    assert "print_remarks" not in (copy / "report/report.ipynb").read_text("utf-8")


def test_a_fault_in_the_data_gets_the_message_of_analyze_and_leaves_no_folder(copy, capsys):
    plan = copy / "plan.toml"
    plan.write_text(plan.read_text("utf-8").replace('"died"', '"dead"'), "utf-8")
    assert main(["analyze", str(plan)]) == 2
    message = capsys.readouterr().err
    assert main(["report", str(plan), "--out", str(copy / "new")]) == 2
    assert capsys.readouterr().err.endswith(message) and not (copy / "new").exists()


def test_a_second_run_into_one_folder_is_refused(copy, capsys):
    before = contents(copy / "report")
    with claimed(copy / "report", "report"):
        assert main(["report", str(copy / "plan.toml")]) == 2
    assert "Another run of survbin is writing report.html" in capsys.readouterr().err
    assert contents(copy / "report") == before


def test_a_kernel_that_dies_as_it_starts_gives_one_message(copy):
    (copy / "broken").mkdir()
    (copy / "broken/ipykernel_launcher.py").write_text("raise SystemExit(1)")
    before = contents(copy / "report")
    done = subprocess.run(
        [sys.executable, "-m", "survbin", "report", copy / "plan.toml"],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"PYTHONPATH": str(copy / "broken")},
    )
    _, message = done.stderr.splitlines()
    assert done.returncode == 2 and "did not start" in message
    assert contents(copy / "report") == before


def test_the_manuals_own_table_and_figure_are_numbered_with_the_rest(copy, pytestconfig):
    manual = (pytestconfig.rootpath / "docs/guide/06-adding-to-the-report.md").read_text("utf-8")
    (cell,) = re.findall(r"(?s)```python file=\S+\n(# %%.*?)```", manual)
    with (copy / "report.py").open("a", encoding="utf-8") as notebook:
        notebook.write(f"\n{cell}")
    assert main(["report", str(copy / "plan.toml")]) == 0
    page = (copy / "report/report.html").read_text("utf-8")
    assert "gives the responses by stage" in page and "which varies the plan" in page


def test_the_check_passes_after_a_move_and_sees_a_changed_result(copy):
    path = copy / "report" / "report.ipynb"
    path.write_text(path.read_text("utf-8").replace("In 400 patients", "In 401 patients"), "utf-8")
    checked = doit(copy, "check")
    assert checked.returncode != 0
    assert re.search(r"\b1 failed, \d+ passed", checked.stdout)


def test_doit_renews_its_own_report_once(copy):
    (copy / "report.py").write_text(SHORT_NOTEBOOK.format("print(plan)"), "utf-8")
    before = contents(copy / "report")
    assert doit(copy, "report").returncode == 0
    after = contents(copy / "report")
    assert all(after[name] != before[name] for name in before)  # the PDF and Word files too
    assert doit(copy, "report").stdout.strip() == "-- report"


@pytest.mark.parametrize("name", ["report.html", "report.ipynb", "report.pdf"])
def test_a_file_that_the_user_changed_is_kept(copy, capsys, name):
    (copy / "report" / name).write_text("mine")
    before = contents(copy / "report")
    assert main(["report", str(copy / "plan.toml"), "--pdf"]) == 2
    assert f"{name} was not written by survbin report" in capsys.readouterr().err
    assert contents(copy / "report") == before


def test_a_failing_cell_leaves_the_earlier_report(copy, capsys):
    (copy / "report.py").write_text(SHORT_NOTEBOOK.format("1 / 0"), "utf-8")
    before = contents(copy / "report")
    assert main(["report", str(copy / "plan.toml")]) == 2
    assert "ZeroDivisionError" in capsys.readouterr().err
    assert contents(copy / "report") == before


def test_an_unrelated_script_is_not_run(copy, capsys):
    (copy / "report.py").write_text("print('not a notebook')")
    assert main(["report", str(copy / "plan.toml")]) == 2
    assert "has no cell marked" in capsys.readouterr().err


def test_a_pdf_that_cannot_be_replaced_changes_nothing_and_blocks_nothing(
    copy, capsys, monkeypatch
):
    (copy / "report.py").write_text(SHORT_NOTEBOOK.format("print(plan)"), "utf-8")
    before, replace = contents(copy / "report"), Path.replace

    def held_open(self, target):
        if target.suffix == ".pdf":
            raise PermissionError(13, "Permission denied")
        return replace(self, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", held_open)
        assert main(["report", str(copy / "plan.toml")]) == 2
    assert "report.pdf cannot be written" in capsys.readouterr().err
    assert contents(copy / "report") | {".report.sha256": b""} == before | {".report.sha256": b""}
    assert main(["report", str(copy / "plan.toml")]) == 0
    assert contents(copy / "report")["report.pdf"] != before["report.pdf"]


def test_a_killed_kernel_gives_one_message(copy):
    (copy / "report.py").write_text(SHORT_NOTEBOOK.format("import os; os._exit(9)"), "utf-8")
    command = [sys.executable, "-m", "survbin", "report", copy / "plan.toml"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    last = done.stderr.partition("delete it.")[2].splitlines()[1:]
    assert done.returncode == 2 and len(last) == 1 and "died" in last[0]


def pdf_text(plan):
    assert main(["report", str(plan), "--pdf"]) == 0
    pages = PdfReader(plan.parent / "report/report.pdf").pages
    return "".join("".join(page.extract_text().split()) for page in pages)


def test_strata_of_signs_are_typeset_as_typed(case):
    assert "+/-66" in pdf_text(case("reports/pdf_strata_crash"))


def test_control_characters_leave_valid_figures_and_a_pdf(case):
    plan = case("reports/pdf_control_char")
    assert "[0m" in pdf_text(plan)
    page = (plan.parent / "report/report.html").read_text("utf-8")
    figures = re.findall(r"data:image/svg\+xml;base64,([^\"]+)", page)
    assert figures and all(ElementTree.fromstring(b64decode(each)) is not None for each in figures)


def test_a_script_with_no_font_gets_a_warning(case, capsys):
    # No font has a letter that Unicode has not assigned.
    pdf_text(case("reports/pdf_no_font", ("Essai", "Essai \\U00011A9F\\U000104FF")))
    assert "Warning: No font here has" in capsys.readouterr().err
