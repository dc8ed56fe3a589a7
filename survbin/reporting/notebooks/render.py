"""Render an executed notebook as HTML, GitHub Markdown, PDF or Word, with no network."""

import re
import shutil
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from survbin.errors import MissingFontWarning
from survbin.formatting import printable
from survbin.reporting.notebooks.execute import SET_UP
from survbin.reporting.notebooks.flatten import flatten, tags
from survbin.reporting.notebooks.pandoc import ASSETS, convert
from survbin.reporting.notebooks.web import Pages, data_uri, groups_of, web_page
from survbin.reporting.notebooks.word import restyled

_PICTURE = "#set page(width: auto, height: auto, margin: 0pt)"
_DPI = 250
_SUBTYPES = {"svg": "svg+xml", "jpg": "jpeg"}


def to_html(notebook: NotebookNode, name: str, pages: Pages) -> dict[str, bytes]:
    def embed(image: str, content: bytes) -> str:
        kind = image.rpartition(".")[2]
        return data_uri(f"image/{_SUBTYPES.get(kind, kind)}", content)

    return {f"{name}.html": web_page(flatten(notebook, embed), name, pages)}


def to_markdown(notebook: NotebookNode, name: str, pages: Pages) -> dict[str, bytes]:
    written = {}

    def store(image: str, content: bytes) -> str:
        written[path := f"figures/{name}-{image}"] = content
        return path

    menu = "".join(
        f"- **{group}:** "
        + " · ".join(f"[{x.title}]({x.source or f'{other}.md'})" for other, x in members.items())
        + "\n"
        for group, members in groups_of(pages).items()
    )
    if menu:
        menu = f"<details><summary>All pages</summary>\n\n{menu}\n</details>\n\n"
    source = _relinked(menu + flatten(notebook, store), pages, "md")
    return written | {f"{name}.md": convert(source, "gfm").encode()}


def to_pdf(notebook: NotebookNode, name: str, pages: Pages) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as folder:

        def store(image: str, content: bytes) -> str:
            Path(folder, image).write_bytes(content)
            return image

        source = _relinked(flatten(notebook, store, with_code=False), pages, "pdf")
        # A trial's own document is for its readers, and a page of the publication for analysts too.
        is_a_trials = _asked_for(notebook) or SET_UP in tags(notebook.cells[0])
        flags = ["--metadata=without-code"] if is_a_trials else []
        body = convert(source, "typst", *flags)
        # A caption stays on the page of its table or figure.
        body = re.sub(r"(?m)^#strong\[Table #.*", r"#block(sticky: true)[\g<0>]", body)
        body = re.sub(
            r"(?m)^#box\(image\(.*",
            r"#fitted[\g<0>]",
            body,
        )
        main = Path(folder, "main.typ")
        Path(folder, "running.txt").write_text(_running(notebook), "utf-8")
        main.write_text((ASSETS / "page.typ").read_text("utf-8") + body, "utf-8")
        return {f"{name}.pdf": _typeset(main)}


def to_word(
    notebook: NotebookNode, name: str, pages: Pages, reference: Path | None = None
) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as folder:

        def store(image: str, content: bytes) -> str:
            Path(folder, image).write_bytes(content)
            if image.endswith("svg"):  # which not every Word can show
                main = Path(folder, "main.typ")
                main.write_text(f'{_PICTURE}\n#image("{image}")', "utf-8")
                image = f"{image}.png"
                Path(folder, image).write_bytes(_typeset(main, picture=True))
            return image

        source = flatten(notebook, store, with_code=False)
        docx = Path(folder, "report.docx")
        options = (
            f"--lua-filter={ASSETS / 'word.lua'}",
            f"--lua-filter={ASSETS / 'fields.lua'}",
            f"--resource-path={folder}",
            f"--dpi={_DPI}",
        )

        def converted(markdown: str, *more: str) -> bytes:
            convert(markdown, "docx", *options, *more, f"--output={docx}")
            return docx.read_bytes()

        if reference is None:
            return {f"{name}.docx": restyled(converted(source), _running(notebook))}
        styled = converted(source, f"--reference-doc={reference.resolve()}")
        word = restyled(styled, _running(notebook), reference, converted(""))
        return {f"{name}.docx": word}


def _asked_for(notebook: NotebookNode) -> str:
    """The running header that a trial's title block gives."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return next((words for x in outputs if (words := x.get("metadata", {}).get("running"))), "")


def _running(notebook: NotebookNode) -> str:
    sources = (cell.source for cell in notebook.cells if SET_UP not in tags(cell))
    title = next(sources, "").partition("\n")[0]
    words = _asked_for(notebook) or (title[2:] if title.startswith("# ") else "")
    words = printable(" ".join(words.split()))
    return words if len(words) <= 120 else f"{words[:60]}…{words[-59:]}"


def _typeset(main: Path, picture: bool = False) -> bytes:
    """The bundled fonts cover Latin, Greek and Cyrillic; other scripts need the system's."""
    import matplotlib as mpl
    import typst

    # Not all of matplotlib's fonts: one draws a box for any letter, and would hide its lack.
    for font in Path(mpl.get_data_path(), "fonts", "ttf").glob("DejaVuSans*.ttf"):
        shutil.copy(font, main.parent)
    typeset: Callable[..., Any] = partial(
        typst.compile, str(main), font_paths=[str(main.parent)], timestamp=0
    )
    output = {"format": "png", "ppi": _DPI} if picture else {}
    for ignore_system_fonts in (True, False):
        try:  # the archival standard refuses a letter that no font has
            pdf = typeset(ignore_system_fonts=ignore_system_fonts, pdf_standards="a-2b")
            return typeset(ignore_system_fonts=ignore_system_fonts, **output) if picture else pdf
        except typst.TypstError as error:
            fault = str(error)
    if lacking := re.search(r'"(.+?)"\W+could not be displayed', fault):
        warnings.warn(
            f"No font here has the letter {lacking[1]}, so the PDF or Word file shows boxes for "
            "it, and perhaps for others. Install a font for that script, such as Noto, or use the "
            "HTML report.",
            MissingFontWarning,
            stacklevel=2,
        )
    return typeset(**output)


RENDERERS: dict[str, Callable[..., dict[str, bytes]]] = {
    "html": to_html,
    "md": to_markdown,
    "pdf": to_pdf,
    "docx": to_word,
}


def _relinked(markdown: str, pages: Pages, suffix: str) -> str:
    return re.sub(
        r"\]\((\w+)\.html", lambda m: f"]({m[1]}.{suffix}" if m[1] in pages else m[0], markdown
    )
