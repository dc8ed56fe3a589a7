import os
import re
import subprocess
import sys
from pathlib import Path

import matplotlib as mpl
import pytest
from pypdf import PdfReader

from survbin import InputError
from survbin.reporting.kit.style import figure_bytes, new_figure
from survbin.reporting.notebooks.build import build_report, stale_files
from survbin.reporting.notebooks.variation import lay_out

pytestmark = pytest.mark.slow

SOURCE = """# %% [markdown]
# # A title with $x^2$

# %% tags=["parameters"]
label = "plain"

# %% [markdown]
# ## A section
#
# See [](#values) and [](#line).

# %%
value = int(open("value.txt").read())
value + 1000

# %% tags=["presentation"]
import pandas as pd

from survbin.reporting.kit.page import expect, figure, say, table, text
from survbin.reporting.kit.style import new_figure

table(pd.DataFrame({label: [label]}), "A caption.", name="values")
drawing, axes = new_figure()
axes.plot([0, 1], [0, 1], "o-")
figure(drawing, "A line.", "A rising line.", name="line")

# %% tags=["presentation", "lead"]
say(f"The value for {text(label)} is {value}.")
expect(value < 100, "the value is small")
"""
LABEL = '<b>$x$ | #let "q" *a*'
FORMATS = ("html", "md", "pdf")


def build(folder):
    written = build_report(folder / "page.py", folder, parameters={"label": LABEL}, formats=FORMATS)
    return {path.relative_to(folder): path.read_bytes() for path in written}


@pytest.fixture(scope="module")
def first_build(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "page.py").write_text(SOURCE)
    (folder / "value.txt").write_text("41")
    return build(folder)


@pytest.fixture
def built(first_build, tmp_path):
    (tmp_path / "figures").mkdir()
    for path, content in first_build.items():
        (tmp_path / path).write_bytes(content)
    (tmp_path / "page.py").write_text(SOURCE)
    (tmp_path / "value.txt").write_text("41")
    return tmp_path


def test_a_rerun_changes_no_byte(built, first_build):
    assert build(built) == first_build


def test_the_page_is_self_contained_and_text_stays_text(built):
    html = (built / "page.html").read_text("utf-8")
    assert "<math" in html and "<details>" in html and 'alt="A rising line."' in html
    assert "Table 1." in html and "Figure 1." in html
    assert 'src="http' not in html and "<script" not in html and "<link" not in html
    assert "<b>" not in html
    assert html.replace("&quot;", '"').count('&lt;b&gt;$x$ | #let "q" *a*') >= 3


@pytest.mark.parametrize("suffix", ["html", "md"])
def test_the_answer_leads_and_open_code_stands_before_its_output(built, suffix):
    page = (built / f"page.{suffix}").read_text("utf-8")
    visible = re.sub(r"(?s)<details>.*?</details>|<style>.*?</style>", "", page)
    order = [
        "is 41",
        "#a-section",
        "#table-1",
        "value.txt",
        "1041",
        'id="table-1"',
        'id="figure-1"',
    ]
    places = [visible.index(text) for text in order]
    assert places == sorted(places) and "new_figure" in page and "new_figure" not in visible


def test_the_pdf_has_the_open_code_only(built):
    words = "".join(page.extract_text() for page in PdfReader(built / "page.pdf").pages)
    assert words.index("value.txt") < words.index("1041")
    assert "See Table 1 and Figure 1" in words and "new_figure" not in words


def test_a_claim_that_fails_is_shown_on_a_variation_and_refused_in_the_publication(built):
    (built / "value.txt").write_text("141")
    assert b"assumes that the value is small" in build(built)[Path("page.html")]
    with pytest.raises(InputError, match="assumes that the value is small"):
        build_report(built / "page.py", built, strict=True)


def test_drawing_leaves_the_users_settings_alone():
    with mpl.rc_context({"legend.frameon": True, "axes.spines.top": True}):
        before = dict(mpl.rcParams.copy())
        drawing, axes = new_figure()
        axes.plot([0, 1], label="A line")
        assert not axes.legend().get_frame_on() and not axes.spines["top"].get_visible()
        assert b">A line</text>" in figure_bytes(drawing)
        assert dict(mpl.rcParams.copy()) == before


def test_a_failed_notebook_leaves_the_last_good_report(built, first_build):
    (built / "value.txt").write_text("not a number")
    with pytest.raises(InputError, match=r"page\.py stopped .* ValueError"):
        build(built)
    assert {path: (built / path).read_bytes() for path in first_build} == first_build


def test_nbval_fails_when_a_number_changes(built):
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "page.ipynb"]
    assert subprocess.run(command, cwd=built, capture_output=True).returncode == 0
    (built / "value.txt").write_text("42")
    changed = subprocess.run(command, cwd=built, capture_output=True)
    assert changed.returncode == 1 and b"is 42" in changed.stdout


def test_stale_reports_are_found(built):
    def stale():
        return stale_files(built / "page.py", built / "page.ipynb", ("html", "md"), {})

    assert stale() == []
    (built / "page.md").write_text("edited by hand")
    assert stale() == ["page.md"]
    (built / "page.py").write_text(SOURCE.replace("A title", "Another title"))
    assert stale() == ["page.ipynb"]


def test_the_example_runs_on_the_authors_patients(outside, tmp_path, pytestconfig):
    notebooks, file = pytestconfig.rootpath / "notebooks", outside / "survbin_authors/patients.csv"
    parameters = {"patients_file": str(file), "assignments": 11}
    copy = lay_out(tmp_path / "copy", notebooks / "ipilimumab.py", notebooks.parent / "data")
    build_report(copy, tmp_path, parameters=parameters, cwd=copy.parent)
    assert "test gives z = 4.09" in (tmp_path / "ipilimumab.html").read_text("utf-8")


def test_another_pandoc_on_the_machine_is_not_used(tmp_path):
    other = tmp_path / "pandoc"
    other.write_text("#!/bin/sh\necho pandoc 99.0")
    other.chmod(0o755)
    found = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}", "PYPANDOC_PANDOC": str(other)}
    program = (
        "from survbin.reporting.notebooks.pandoc import convert; print(convert('*a*', 'html'))"
    )
    page = subprocess.check_output([sys.executable, "-c", program], env=os.environ | found)
    assert page.strip() == b"<p><em>a</em></p>"


def test_a_figure_has_no_negative_zero():
    drawing, axes = new_figure()
    axes.set_title("A title, which is rotated by -0 degrees")
    svg = figure_bytes(drawing).decode()
    assert "rotate(0 " in svg and "rotate(-0" not in svg and "by -0 degrees" in svg
