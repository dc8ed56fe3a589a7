"""Make pandoc's Word file look like a study report: its styles, its page and its running header."""

import io
import re
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

from survbin.errors import InputError
from survbin.reading.formats.limits import read_bytes
from survbin.reporting.notebooks.word_styles import FONT, with_every_style_defined, with_our_styles

Parts = dict[str, bytes]
"""The files inside a Word file, by name."""

_MAIN = "word/document.xml"
_STYLES = "word/styles.xml"
_LINKS = "word/_rels/document.xml.rels"
_TYPES = "[Content_Types].xml"
_A4 = (
    '<w:sectPr><w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1150" w:right="1250" '
    'w:bottom="1100" w:left="1250" w:header="600" w:footer="500" w:gutter="0"/></w:sectPr>'
)
_WORD = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_SMALL = f'<w:rPr>{FONT}<w:color w:val="59616A"/><w:sz w:val="16"/></w:rPr>'
_PARAGRAPH = re.compile(r"(?s)<w:p[ >].*?</w:p>")
_TEXT = re.compile(r"<w:t(?: [^>]*)?>([^<]*)</w:t>")


def styles_in(reference: Path) -> str:
    """The styles of a user's reference document, once it is known to be a Word file."""
    return _part(reference, _STYLES)


def restyled(
    docx: bytes, running: str = "", reference: Path | None = None, plain: bytes | None = None
) -> bytes:
    """With our styles, a running header and page numbers.

    A `reference` document keeps its own styles, page, headers and footers, but not the title of an
    earlier report. Styles that it lacks come from `plain`, a file that pandoc wrote without it.
    """
    parts = _opened(docx)
    styles = with_our_styles(parts[_STYLES].decode(), styles_in(reference) if reference else "")
    pandocs = _opened(plain or docx)[_STYLES].decode()
    parts[_STYLES] = with_every_style_defined(styles, parts[_MAIN].decode(), pandocs).encode()
    _edit(parts, _MAIN, r"<w:sectPr\s*/>", _A4)
    if reference is None:
        _edit(parts, _MAIN, "<w:sectPr>.*?</w:sectPr>", _A4)
        return _finished(parts, running)
    _drop_unused_pictures(parts)
    old_title = _title_if_a_report(reference)
    for name in parts:
        if re.fullmatch(r"word/header\d*\.xml", name):
            parts[name] = _retitled(parts[name].decode(), old_title, running).encode()
    return _finished(parts, running)


def _part(reference: Path, name: str) -> str:
    try:
        with zipfile.ZipFile(io.BytesIO(read_bytes(reference))) as archive:
            return archive.read(name).decode()
    except (zipfile.BadZipFile, KeyError, UnicodeDecodeError):
        raise InputError(
            f"{reference} is not a Word file, so it cannot give the styles. Save it as .docx."
        ) from None


def _drop_unused_pictures(parts: Parts) -> None:
    """Pandoc copies those of the reference's body, which may show another trial's results."""
    links = re.findall(r"<Relationship [^>]*media/[^>]*>", parts[_LINKS].decode())
    for link in links:
        if re.findall(r'Id=("[^"]+")', link)[0].encode() not in parts[_MAIN]:
            _edit(parts, _LINKS, re.escape(link), "")
    linked = b"".join(part for name, part in parts.items() if name.endswith(".rels"))
    for name in [name for name in parts if name.startswith("word/media/")]:
        if name.removeprefix("word/").encode() not in linked:
            del parts[name]
            _edit(parts, _TYPES, f'<Override PartName="/{re.escape(name)}"[^>]*>', "")


def _title_if_a_report(reference: Path) -> str:
    """Before version 0.4 the running title had no style, so it is known by these words."""
    if "Table Text Kept" not in styles_in(reference):
        return ""
    first = _PARAGRAPH.search(_part(reference, _MAIN))
    return _words(first[0]) if first else ""


def _retitled(header: str, old_title: str, running: str) -> str:
    def renewed(paragraph: re.Match[str]) -> str:
        words = _words(paragraph[0])
        is_ours = 'w:val="RunningTitle"' in paragraph[0] or " · data cutoff " in words
        if not (is_ours or (old_title and words.startswith(old_title[:60]))):
            return paragraph[0]
        texts = iter([escape(running)])  # Word may have split the title into several runs
        return _TEXT.sub(
            lambda _: f'<w:t xml:space="preserve">{next(texts, "")}</w:t>', paragraph[0]
        )

    return _PARAGRAPH.sub(renewed, header)


def _words(paragraph: str) -> str:
    return "".join(_TEXT.findall(paragraph))


def _finished(parts: Parts, running: str) -> bytes:
    """It holds no date and no temporary path, so that a rerun changes no byte."""
    _edit(parts, _MAIN, r'(<pic:cNvPr [^>]*?descr=")[^"]*', r"\1")
    _edit(parts, _MAIN, r"<w:tr>(?!\s*<w:trPr)", "<w:tr><w:trPr><w:cantSplit/></w:trPr>")
    _edit(parts, "docProps/core.xml", r"<dcterms:(created|modified).*?</dcterms:\1>", "")
    pages = _run("Page ") + _field("PAGE") + _run(" of ") + _field("NUMPAGES")
    _add_if_lacking(parts, "footer", f'<w:pPr><w:jc w:val="right"/></w:pPr>{pages}')
    _add_if_lacking(
        parts, "header", f'<w:pPr><w:pStyle w:val="RunningTitle"/></w:pPr>{_run(running)}'
    )
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as target:
        for name, part in parts.items():
            target.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def _add_if_lacking(parts: Parts, kind: str, paragraph: str) -> None:
    """A header or a footer for the ordinary pages. A letterhead has one for its first page only."""
    if re.search(rf'<w:{kind}Reference [^>]*w:type="default"', parts[_MAIN].decode()):
        return
    tag = {"header": "hdr", "footer": "ftr"}[kind]
    parts[f"word/{kind}99.xml"] = (
        f'<?xml version="1.0" encoding="UTF-8"?><w:{tag} xmlns:w="{_WORD}">'
        f"<w:p>{paragraph}</w:p></w:{tag}>"
    ).encode()
    content = f"application/vnd.openxmlformats-officedocument.wordprocessingml.{kind}+xml"
    override = f'<Override PartName="/word/{kind}99.xml" ContentType="{content}"/>'
    link = f'<Relationship Id="rId{kind}" Type="{_OFFICE}/{kind}" Target="{kind}99.xml"/>'
    use = f'<w:{kind}Reference w:type="default" r:id="rId{kind}"/>'
    _edit(parts, _TYPES, "(?=</Types>)", override)
    _edit(parts, _LINKS, "(?=</Relationships>)", link)
    _edit(parts, _MAIN, r"<w:sectPr\b[^>]*>", rf"\g<0>{use}")


def _opened(docx: bytes) -> Parts:
    with zipfile.ZipFile(io.BytesIO(docx)) as source:
        return {name: source.read(name) for name in source.namelist()}


def _edit(parts: Parts, name: str, pattern: str, replacement: str) -> None:
    parts[name] = re.sub(f"(?s){pattern}", replacement, parts[name].decode()).encode()


def _run(words: str) -> str:
    return f'<w:r>{_SMALL}<w:t xml:space="preserve">{escape(words)}</w:t></w:r>'


def _field(code: str) -> str:
    def mark(kind: str) -> str:
        return f'<w:r>{_SMALL}<w:fldChar w:fldCharType="{kind}"/></w:r>'

    instruction = f"<w:r>{_SMALL}<w:instrText>{code}</w:instrText></w:r>"
    return mark("begin") + instruction + mark("separate") + _run("1") + mark("end")
