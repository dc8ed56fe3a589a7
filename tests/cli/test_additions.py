"""What a statistician adds to the notebook of `survbin new`."""

import html
import re
import shutil
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest
from matplotlib.figure import Figure
from pypdf import PdfReader

from survbin.cli import main
from survbin.project import Document, documents_in

pytestmark = pytest.mark.slow

CASES = Path(__file__).parents[1] / "data/cases/template"
START = '# %% [markdown]\n# # Mine\n\n# %% tags=["parameters", "presentation"]\nplan = ""\n'
MORE = """
# %%
import warnings
warnings.warn("a warning of my own")
plt.plot([1, 2], [3, 4]);

# %%
plt.hist(extra["ae"])

# %%
extra;

# %%
from survbin import lstats
from survbin.analysis import arguments_of, read_patients
lstats(**arguments_of(plan), data=read_patients(plan))

# %%
object()

# %%
from survbin.report import figure
figure(plt.subplots()[0], "As in [@smith].", "Empty axes.")

# %% [markdown]
# A remark.[^1] It is known [@smith, p. 3], and not [@nobody]. Write to a@b.org.
#
# [^1]: The first footnote.
#
# ![A logo](logo.png)

# %% [markdown]
# Another.[^1]
#
# [^1]: The second footnote.

# %% [markdown] tags=["analyst"]
# A remark for the analyst.
"""
BIB = "@article{smith, author={Smith, Ann}, title={On trials}, journal={Trials}, year=2020}"


def doit(folder, *tasks):
    command = [sys.executable, "-m", "doit", *tasks]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")


def started(folder, *notebooks, more=""):
    main(["new", str(folder)])
    for name in ("extra.csv", "helper.py"):
        shutil.copy(CASES / name, folder)
    plan = (folder / "plan.toml").read_text("utf-8").partition("[report]")[0]
    (folder / "plan.toml").write_text(plan, "utf-8")
    cells = [
        (CASES / f"{name}.py").read_text("utf-8").partition('.toml"\n')[2] for name in notebooks
    ]
    (folder / "report.py").write_text("\n".join([START, *cells, more]), "utf-8")
    return folder


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    names = ("relative_path", "helper_import", "stale_figure", "html_table")
    folder = started(tmp_path_factory.mktemp("added") / "my trial", *names, more=MORE)
    (folder / "references.bib").write_text(BIB)
    Figure((1, 1)).savefig(folder / "logo.png")
    command = [sys.executable, "-m", "survbin", "report", folder / "plan.toml", "--pdf", "--docx"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return folder, done.stderr


@pytest.fixture
def copy(built, tmp_path):
    return shutil.copytree(built[0], tmp_path / "moved")


@pytest.fixture(params=["html", "pdf", "docx"])
def text(built, request):
    path = built[0] / f"report/report.{request.param}"
    if request.param == "pdf":
        return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())
    if request.param == "docx":
        with ZipFile(path) as docx:
            parts = (docx.read(f"word/{name}.xml").decode() for name in ("document", "footnotes"))
            return words(" ".join(parts))
    return words(
        re.sub(
            r"(?s)<style.*?</style>|<pre class=.sourceCode.*?</pre>", "", path.read_text("utf-8")
        )
    )


def test_tables_results_footnotes_and_citations_are_in_every_format(text):
    assert text.count("Control Drug") == 3 and re.search(r"combined 4\.2[56]", text)
    assert re.search(r"Table (SEQ Table \S+ ARABIC )?2 ?\. Spanning headers through pandas", text)
    assert "The first footnote." in text and "The second footnote." in text
    assert (
        "(Smith 2020, p. 3)" in text and "Smith A (2020). On trials" in text and "a@b.org" in text
    )
    assert "As in (Smith 2020)." in text
    assert not re.search(r"0x|Styler at|\('Control'|Line2D|array\(|\[\^", text)


def test_headings_span_and_figures_are_pictures(built):
    page = (built[0] / "report/report.html").read_text("utf-8")
    with ZipFile(built[0] / "report/report.docx") as docx:
        document = docx.read("word/document.xml").decode()
    assert page.count('colspan="2"') == document.count("<w:gridSpan") == 6
    assert page.count("<img") == document.count("<w:drawing") == 5


def test_what_cannot_be_shown_gets_a_warning(built):
    assert "cannot show a object" in built[1] and "the citation of 'nobody'" in built[1]
    assert built[1].count("cannot show") == 2


def test_an_unchanged_notebook_passes_and_a_changed_figure_fails_until_it_is_rebuilt(copy):
    assert Document("report", copy / "plan.toml").is_current()
    checked = doit(copy, "check")
    assert checked.returncode == 0, checked.stdout
    Figure((2, 1)).savefig(copy / "logo.png")
    (copy / "extra.csv").write_text("ae\n3\n1\n2\n")
    assert re.search(r"\b4 failed", doit(copy, "check").stdout)
    assert doit(copy).returncode == 0


@pytest.mark.parametrize("name", ["helper.py", "extra.csv", "references.bib", "report/report.pdf"])
def test_any_changed_file_makes_the_report_stale(copy, name):
    (copy / name).write_bytes((copy / name).read_bytes() + b"\n")
    assert not Document("report", copy / "plan.toml").is_current()


def test_an_old_pdf_is_never_left_beside_a_new_page(copy, capsys):
    for name in (".report.sha256", "report.html", "report.ipynb", "report.docx"):
        (copy / "report" / name).unlink()
    assert main(["report", str(copy / "plan.toml")]) == 2
    assert "report.pdf was not written" in capsys.readouterr().err


def test_a_report_of_another_tau_is_not_taken_for_current(tmp_path):
    plan = started(tmp_path) / "plan.toml"
    first = plan.read_text("utf-8")
    plan.write_text(first.replace("tau = 24", "tau = 18"), "utf-8")
    assert main(["report", str(plan)]) == 0 and Document("report", plan).is_current()
    plan.write_text(first, "utf-8")
    assert not Document("report", plan).is_current()


def test_each_plan_is_built_and_each_analysis_links_to_its_own_table(tmp_path):
    plan = started(tmp_path, "second_plan") / "plan.toml"
    narrowed = plan.read_text("utf-8").replace("# where", "where")
    (tmp_path / "sens.toml").write_text(narrowed, "utf-8")
    (tmp_path / "ruff.toml").write_text("line-length = 100")
    assert doit(tmp_path, "report").returncode == 0
    assert sorted(x.name for x in tmp_path.glob("report/*.html")) == ["report.html", "sens.html"]
    page = (tmp_path / "report/report.html").read_text("utf-8")
    assert re.findall(r'href="#table-(\d)"', page) == ["1", "2"]


def test_a_plan_with_no_data_yet_gives_its_design(tmp_path):
    main(["new", str(tmp_path), "--design"])
    assert [x.command for x in documents_in(tmp_path)] == ["design"]


def test_a_released_notebook_that_reads_from_the_reports_folder(tmp_path):
    cell = '# %%\nimport helper\nprint(len(open("../extra.csv").read()), open(plan).read(4))\n'
    assert main(["report", str(started(tmp_path, more=cell) / "plan.toml")]) == 0
    assert " # An" in (tmp_path / "report/report.html").read_text("utf-8")


def test_a_cell_for_the_analyst_is_on_the_web_page_alone(text, request):
    assert ("A remark for the analyst." in text) == (request.node.callspec.id == "html")
