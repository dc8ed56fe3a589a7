"""What makes a report fit to send."""

import re
import zipfile

import pytest
from pypdf import PdfReader

from survbin import InputError
from survbin.cli import main
from survbin.reading.plans.text import without_comments
from survbin.reporting.notebooks.word import styles_in

pytestmark = pytest.mark.slow


def test_comments_are_left_out_and_a_hash_in_text_stays():
    plan = "# Fill this in\ntitle = \"Trial #2\"  # a name\n\n[data]\nfile = 'a#b.csv' # it's here"
    assert without_comments(plan) == "title = \"Trial #2\"\n\n[data]\nfile = 'a#b.csv'"


def test_the_first_page_the_header_and_a_users_own_styles(case, tmp_path):
    plan = case(
        "conclusions/good_with_deaths",
        (
            "format = 1",
            'format = 1 # to do\ntitle = "A & <B>"\ncolumns.binary.label = "Early gain"',
        ),
        ("[report]", "[report]\ncutoff = 2024-03-01"),
    )
    assert main(["report", str(plan), "--docx", "--pdf"]) == 0
    pages = [page.extract_text() for page in PdfReader(plan.parent / "report/report.pdf").pages]
    assert all("A & <B> · data cutoff 2024-03-01" in page for page in pages)
    assert all(words in pages[0] for words in ("Conclusion", "Table 1", "Figure 1"))
    assert "to do" not in "".join(pages) and "column binary" not in "".join(pages)
    word = plan.parent / "report/report.docx"
    with zipfile.ZipFile(word) as ours, zipfile.ZipFile(tmp_path / "house.docx", "w") as theirs:
        assert b"A &amp; &lt;B&gt;" in ours.read("word/header99.xml")
        assert b"PAGE" in ours.read("word/footer99.xml")
        body = ours.read("word/document.xml")
        assert body.count(b"<w:tblHeader") == body.count(b"<w:tbl>") > 5
        inches = [int(x) / 914_400 for x in re.findall(rb'<wp:extent[^>]* cy="(\d+)"', body)]
        assert inches[0] == pytest.approx(3.7, abs=0.05)  # or the curves leave the first page
        assert "\xa0to\xa0" in body.decode()
        for name in ours.namelist():
            theirs.writestr(name, ours.read(name).replace(b"Arial", b"Garamond"))
    assert main(["report", str(plan), "--reference-doc", str(tmp_path / "house.docx")]) == 0
    assert "Garamond" in styles_in(word) and "Arial" not in styles_in(word)
    with pytest.raises(InputError, match="not a Word file"):
        styles_in(plan)
