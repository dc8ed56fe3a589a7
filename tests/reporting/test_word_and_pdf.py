"""What makes a report fit to send."""

import os
import re
import zipfile

import pytest
from nbformat import v4
from openxml_audit import OpenXmlValidator
from pypdf import PdfReader

from survbin import InputError
from survbin.cli import main
from survbin.reading.plans.text import without_comments
from survbin.reporting.notebooks.folder import claimed
from survbin.reporting.notebooks.render import to_word
from survbin.reporting.notebooks.word import styles_in

pytestmark = pytest.mark.slow


def test_comments_are_left_out_and_a_hash_in_text_stays():
    plan = "# Fill this in\ntitle = \"Trial #2\"  # a name\n\n[data]\nfile = 'a#b.csv' # it's here"
    assert without_comments(plan) == "title = \"Trial #2\"\n\n[data]\nfile = 'a#b.csv'"


def test_the_first_page_the_header_and_the_fields(case):
    plan = case(
        "conclusions/good_with_deaths",
        (
            "format = 1",
            'format = 1 # to do\ntitle = "A & <B>"\ncolumns.binary.label = "Early gain"',
        ),
        ("[report]", '[estimand]\npopulation = "<b>*All*</b> $x$"\n[report]\ncutoff = 2024-03-01'),
    )
    assert main(["report", str(plan), "--docx", "--pdf"]) == 0
    pages = [page.extract_text() for page in PdfReader(plan.parent / "report/report.pdf").pages]
    assert all("A & <B> · data cutoff 2024-03-01" in page for page in pages)
    assert all(words in pages[0] for words in ("Conclusion", "Table 1", "Figure 1"))
    assert "to do" not in "".join(pages) and "column binary" not in "".join(pages)
    assert "Population <b>*All*</b> $x$" in "".join(pages)
    word = plan.parent / "report/report.docx"
    with zipfile.ZipFile(word) as ours:
        assert b"A &amp; &lt;B&gt;" in ours.read("word/header99.xml")
        assert b"PAGE" in ours.read("word/footer99.xml")
        body = ours.read("word/document.xml")
        assert body.count(b"<w:tblHeader") == body.count(b"<w:tbl>") > 5
        inches = [int(x) / 914_400 for x in re.findall(rb'<wp:extent[^>]* cy="(\d+)"', body)]
        assert inches[0] == pytest.approx(3.7, abs=0.05)  # or the curves leave the first page
        assert "\xa0to\xa0" in body.decode()
        assert body.count(b"SEQ Table") == body.count(b"<w:tbl>")
        targets = set(re.findall(rb" REF (\w+)", body))
        assert targets and targets <= set(re.findall(rb'<w:bookmarkStart [^>]*name="(\w+)"', body))
    assert_valid(word)
    with pytest.raises(InputError, match="not a Word file"):
        styles_in(plan)


def assert_valid(path):
    assert [error.description for error in OpenXmlValidator().validate(path).errors] == []
    document = parts(path, "document")
    used = set(re.findall(r'<w:(?:p|r|tbl)Style w:val="([^"]+)"', document + parts(path, "header")))
    assert used <= set(re.findall(r'w:styleId="([^"]+)"', styles_in(path)))


def parts(path, kind):
    with zipfile.ZipFile(path) as word:
        names = [name for name in word.namelist() if name.startswith(f"word/{kind}")]
        return "".join(word.read(name).decode("utf-8", "replace") for name in names)


def copied(source, target, *changes):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            for before, after in changes:
                name, part = (
                    name.replace(before, after),
                    part.replace(before.encode(), after.encode()),
                )
            new.writestr(name, part)
    return target


def test_a_reference_copied_from_a_report_gives_its_styles_and_not_its_header(case, tmp_path):
    plan = case("word/stale_header")
    assert main(["report", str(plan), "--docx"]) == 0
    copied(
        plan.parent / "report/report.docx", plan.parent / "reference.docx", ("Arial", "Garamond")
    )
    assert main(["report", str(plan.with_name("final.toml")), "--docx"]) == 0
    word = plan.parent / "report/final.docx"
    assert "Trial TWO, final · data cutoff 2024-12-31" in parts(word, "header")
    assert "Trial ONE" not in parts(word, "") and "cutoff 2023" not in parts(word, "")
    with zipfile.ZipFile(word) as new:  # nor the old report's figures, unseen
        pictures = [name for name in new.namelist() if name.startswith("word/media/")]
    assert len(pictures) == parts(word, "document").count("<pic:pic")
    assert "Garamond" in styles_in(word) and "Arial" not in styles_in(word)
    assert_valid(word)


def small_document(path, title, reference=None):
    text = f"# {title}\n\nA `listing`.\n\n> A caution.\n\n- (n = 425), and 0.62 to 0.86\n- [It](https://x.org)"
    notebook = v4.new_notebook(cells=[v4.new_markdown_cell(text)])
    path.write_bytes(to_word(notebook, "small", {}, reference)["small.docx"])
    return path


def test_an_old_title_goes_after_word_has_renamed_the_header_that_had_no_style(tmp_path):
    first = small_document(tmp_path / "first.docx", "Old trial")
    saved = copied(
        first, tmp_path / "saved.docx", ("header99", "header1"), ("RunningTitle", "Kopf")
    )
    second = small_document(tmp_path / "second.docx", "New trial", saved)
    assert "New trial" in parts(second, "header") and "Old trial" not in parts(second, "")
    assert "(n\xa0=\xa0425), and 0.62\xa0to\xa00.86" in parts(second, "document")


def test_a_letterhead_keeps_its_first_page_and_the_other_pages_get_ours(case):
    plan = case("word/letterhead")
    reference = plan.with_name("reference.docx")
    assert main(["report", str(plan), "--docx"]) == 0
    word = plan.parent / "report/report.docx"
    section = parts(word, "document").rpartition("<w:sectPr")[2]
    assert section.count('w:type="first"') == section.count('w:type="default"') == 2
    assert parts(reference, "header") in parts(word, "header")
    assert "Trial ONE, interim" in parts(word, "header") and "NUMPAGES" in parts(word, "footer")
    assert_valid(word)


def test_a_colleagues_lock_file_does_not_stop_a_report(tmp_path, monkeypatch):
    lock = tmp_path / ".report.lock"
    lock.write_text("a colleague's")
    lock.chmod(0o444)
    monkeypatch.setattr(os, "access", lambda *_: False)  # an administrator may write anything
    with claimed(tmp_path, "report"):
        assert lock.stat().st_mode & 0o666 == 0o666
