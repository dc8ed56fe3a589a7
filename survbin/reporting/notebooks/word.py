"""Make pandoc's Word file look like a study report: its styles, its page and its running header."""

import io
import re
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

from survbin.errors import InputError
from survbin.reading.formats.limits import read_bytes

_FONT = '<w:rFonts w:ascii="Arial" w:hAnsi="Arial" w:cs="Arial"/>'
_RULE = 'w:val="single" w:sz="6" w:space="0" w:color="22272E"'
_STYLES = {
    "TableText": (
        "Table Text",
        '<w:spacing w:before="30" w:after="30"/>',
        f'{_FONT}<w:sz w:val="17"/>',
    ),
    "TableTextKept": (
        "Table Text Kept",
        '<w:keepNext/><w:spacing w:before="30" w:after="30"/>',
        f'{_FONT}<w:sz w:val="17"/>',
    ),
    "TableCaption": (
        "Table Caption",
        '<w:keepNext/><w:keepLines/><w:spacing w:before="240" w:after="80"/>',
        f'{_FONT}<w:sz w:val="18"/>',
    ),
    "ImageCaption": (
        "Image Caption",
        '<w:keepLines/><w:spacing w:after="240"/>',
        f'{_FONT}<w:sz w:val="18"/>',
    ),
    "Figure": (
        "Figure",
        '<w:keepNext/><w:spacing w:before="240" w:after="60"/><w:jc w:val="center"/>',
        "",
    ),
}
_TABLE = (
    '<w:style w:type="table" w:default="1" w:styleId="Table"><w:name w:val="Table"/><w:tblPr>'
    f"<w:tblBorders><w:top {_RULE}/><w:bottom {_RULE}/></w:tblBorders><w:tblCellMar>"
    '<w:left w:w="70" w:type="dxa"/><w:right w:w="70" w:type="dxa"/></w:tblCellMar></w:tblPr>'
    '<w:tblStylePr w:type="firstRow"><w:rPr><w:b/></w:rPr><w:tcPr><w:tcBorders>'
    f"<w:bottom {_RULE}/></w:tcBorders></w:tcPr></w:tblStylePr></w:style>"
)
_A4 = (
    '<w:sectPr><w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1150" w:right="1250" '
    'w:bottom="1100" w:left="1250" w:header="600" w:footer="500" w:gutter="0"/></w:sectPr>'
)
_WORD = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_SMALL = f'<w:rPr>{_FONT}<w:color w:val="59616A"/><w:sz w:val="16"/></w:rPr>'


def styles_in(reference: Path) -> str:
    """The styles of a user's reference document, once it is known to be a Word file."""
    try:
        with zipfile.ZipFile(io.BytesIO(read_bytes(reference))) as archive:
            return archive.read("word/styles.xml").decode()
    except (zipfile.BadZipFile, KeyError, UnicodeDecodeError):
        raise InputError(
            f"{reference} is not a Word file, so it cannot give the styles. Save it as .docx."
        ) from None


def restyled(docx: bytes, running: str = "", reference: Path | None = None) -> bytes:
    """With a running header, page numbers, and no date, so that a rerun changes no byte.

    What a `reference` document has of its own stays: its styles, its page, its header and footer.
    """
    with zipfile.ZipFile(io.BytesIO(docx)) as source:
        parts = {name: source.read(name) for name in source.namelist()}

    def edit(name: str, pattern: str, replacement: str) -> None:
        parts[name] = re.sub(f"(?s){pattern}", replacement, parts[name].decode()).encode()

    main = "word/document.xml"
    styles = "word/styles.xml"
    parts[styles] = _styles(
        parts[styles].decode(), styles_in(reference) if reference else ""
    ).encode()
    edit(main, r"<w:sectPr\s*/>" if reference else r"<w:sectPr\s*/>|<w:sectPr>.*?</w:sectPr>", _A4)
    edit(main, r'(<pic:cNvPr [^>]*?descr=")[^"]*', r"\1")  # a temporary file's path
    edit(main, r"<w:tr>(?!\s*<w:trPr)", "<w:tr><w:trPr><w:cantSplit/></w:trPr>")
    edit("docProps/core.xml", r"<dcterms:(created|modified).*?</dcterms:\1>", "")
    pages = _run("Page ") + _field("PAGE") + _run(" of ") + _field("NUMPAGES")
    for kind, tag, runs in (("footer", "ftr", pages), ("header", "hdr", _run(running))):
        if f"<w:{kind}Reference".encode() in parts[main]:
            continue
        parts[f"word/{kind}99.xml"] = (
            f'<?xml version="1.0" encoding="UTF-8"?><w:{tag} xmlns:w="{_WORD}">'
            f'<w:p><w:pPr><w:jc w:val="right"/></w:pPr>{runs}</w:p></w:{tag}>'
        ).encode()
        content = f"application/vnd.openxmlformats-officedocument.wordprocessingml.{kind}+xml"
        link = f'<Relationship Id="rId{kind}" Type="{_OFFICE}/{kind}" Target="{kind}99.xml"/>'
        edit(
            "[Content_Types].xml",
            "(?=</Types>)",
            f'<Override PartName="/word/{kind}99.xml" ContentType="{content}"/>',
        )
        edit("word/_rels/document.xml.rels", "(?=</Relationships>)", link)
        edit(
            main,
            r"<w:sectPr\b[^>]*>",
            rf'\g<0><w:{kind}Reference w:type="default" r:id="rId{kind}"/>',
        )
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as target:
        for name, part in parts.items():
            target.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def _run(words: str) -> str:
    return f'<w:r>{_SMALL}<w:t xml:space="preserve">{escape(words)}</w:t></w:r>'


def _field(code: str) -> str:
    def mark(kind: str) -> str:
        return f'<w:r>{_SMALL}<w:fldChar w:fldCharType="{kind}"/></w:r>'

    instruction = f"<w:r>{_SMALL}<w:instrText>{code}</w:instrText></w:r>"
    return mark("begin") + instruction + mark("separate") + _run("1") + mark("end")


def _styles(xml: str, theirs: str) -> str:
    unwanted = _FONT if theirs else ""
    ours = {"Table": _TABLE} | {
        key: f'<w:style w:type="paragraph" w:customStyle="1" w:styleId="{key}">'
        f'<w:name w:val="{name}"/><w:basedOn w:val="Normal"/>'
        f"<w:pPr>{paragraph}</w:pPr><w:rPr>{letters.replace(unwanted, '')}</w:rPr></w:style>"
        for key, (name, paragraph, letters) in _STYLES.items()
    }
    ours = {key: style for key, style in ours.items() if f'w:styleId="{key}"' not in theirs}
    xml = re.sub(rf'(?s)<w:style [^>]*w:styleId="({"|".join(ours)})".*?</w:style>', "", xml)
    if not theirs:
        xml = re.sub(r"(?s)<w:rFonts [^>]*Theme[^>]*/>", _FONT, xml)
        xml = re.sub(r'(?s)(<w:rPrDefault>.*?<w:sz w:val=)"24"', r'\1"20"', xml, count=1)
        xml = re.sub(r'(?s)(w:styleId="VerbatimChar".*?<w:sz w:val=)"\d+"', r'\1"16"', xml, count=1)
        xml = re.sub(
            r'w:after="180" w:before="180"|w:before="180" w:after="180"',
            'w:before="60" w:after="100"',
            xml,
        )
    return xml.replace("</w:styles>", "".join(ours.values()) + "</w:styles>")
