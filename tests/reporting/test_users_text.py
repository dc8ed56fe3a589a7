"""Whatever a user calls an arm or a stratum, every output shows it as it was typed."""

import html
import io
import os
import re
from xml.etree import ElementTree
from zipfile import ZipFile

import nbformat
import pandas as pd
import pypandoc
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from pypdf import PdfReader

from survbin.formatting import printable
from survbin.reporting.kit import page
from survbin.reporting.kit.style import figure_bytes, literal, new_figure
from survbin.reporting.notebooks.build import render

MARKUP = ["+", "-", "/", "1.", "=", "#", "*", "_", "`", "$", "\\", "<b>", "&amp;", "|", "[a](b)",
          "[](#x)", "{#y}", "@r", "~", "^", "--", "...", '"', "'", ":", "//", "/*", ">", "(", ")",
          ";", "%", "!", "\x1b", "\x02", " ", " ", "a", "é", "β", "2"]  # fmt: skip
labels = st.lists(st.sampled_from(MARKUP), min_size=1, max_size=5).map("".join).filter(str.strip)


def shown(label):
    return printable(" ".join(label.split()))


def without_tags(markup):
    return " ".join(html.unescape(re.sub(r"(?s)<style.*</style>|<[^>]+>", "", markup)).split())


def page_of(names):
    """Each label at the start of a paragraph, of a list's item, and of a table's cell."""
    outputs = []

    def collect(data, **_):
        outputs.append(nbformat.v4.new_output("display_data", data))

    page.display, display = collect, page.display
    try:
        for name in names:
            page.say(f"{page.text(name)} END\n\n- {page.text(name)} ITEM")
        page.table(pd.DataFrame({"Label": names, "Mark": "CELL"}), "Labels.", index=False)
    finally:
        page.display = display
    return nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("", outputs=outputs)])


@settings(
    max_examples=int(os.environ.get("LABEL_EXAMPLES", 8)), phases=[Phase.explicit, Phase.generate]
)
@given(st.lists(labels, min_size=20, max_size=20))
@example(["+ / -", "+ chemo", "- x", "1. a", "= b", "/ c: d", "a -- b", "Table 1 x", "---", "1)"])
@pytest.mark.slow
def test_labels_stay_text_in_html_markdown_pdf_and_word(names):
    files = render(page_of(names), "page", ["html", "md", "pdf", "docx"], {})
    pages = PdfReader(io.BytesIO(files["page.pdf"])).pages
    outputs = {
        "html": without_tags(files["page.html"].decode()),
        "md": without_tags(pypandoc.convert_text(files["page.md"].decode(), "html", "gfm-emoji")),
        "pdf": "".join(each.extract_text() for each in pages),
        "docx": without_tags(
            ZipFile(io.BytesIO(files["page.docx"])).read("word/document.xml").decode()
        ),
    }
    for kind, output in outputs.items():
        squeezed = "".join(output.split())
        for name in names:
            for mark in ("END", "ITEM", "CELL"):
                assert "".join(shown(name).split()) + mark in squeezed, (kind, name, mark)


@settings(max_examples=25)
@given(labels)
def test_labels_stay_text_in_a_figure(name):
    drawing, axes = new_figure()
    axes.plot([0], label=literal(name))
    axes.legend()
    texts = ElementTree.fromstring(figure_bytes(drawing)).iterfind(".//{*}text")
    assert shown(name) in ["".join(each.itertext()).lstrip("\u200b") for each in texts]
