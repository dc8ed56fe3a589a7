import subprocess
import sys

import pytest

from survbin import InputError
from survbin.reporting.build import build_report, stale_files

SOURCE = """# %% [markdown]
# # A title with $x^2$

# %% tags=["parameters"]
label = "plain"

# %%
import pandas as pd

from survbin.reporting.page import figure, say, table, text
from survbin.reporting.style import new_figure

value = int(open("value.txt").read())
say(f"The value for {text(label)} is {value}.")
table(pd.DataFrame({label: [label]}), "A caption.")
drawing, axes = new_figure()
axes.plot([0, 1], [0, 1], "o-")
figure(drawing, "A line.", "A rising line.")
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
    build_report(notebooks / "ipilimumab.py", tmp_path, parameters=parameters, cwd=notebooks)
    assert "test gives z = 4.09" in (tmp_path / "ipilimumab.html").read_text("utf-8")
