"""Make pandoc's Word file look like a study report: its styles, and its page."""

import io
import re
import zipfile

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
    '<w:sectPr><w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1250" w:right="1250" '
    'w:bottom="1250" w:left="1250" w:header="700" w:footer="700" w:gutter="0"/></w:sectPr>'
)


def restyled(docx: bytes) -> bytes:
    """With our styles, an A4 page, and no date, so that a rerun changes no byte."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(docx)) as source, zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            if edit := _EDITS.get(name):
                content = edit(content.decode()).encode()
            target.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def _styles(xml: str) -> str:
    ours = {"Table": _TABLE} | {
        key: f'<w:style w:type="paragraph" w:customStyle="1" w:styleId="{key}">'
        f'<w:name w:val="{name}"/><w:basedOn w:val="Normal"/>'
        f"<w:pPr>{paragraph}</w:pPr><w:rPr>{letters}</w:rPr></w:style>"
        for key, (name, paragraph, letters) in _STYLES.items()
    }
    xml = re.sub(rf'(?s)<w:style [^>]*w:styleId="({"|".join(ours)})".*?</w:style>', "", xml)
    xml = re.sub(r"(?s)<w:rFonts [^>]*Theme[^>]*/>", _FONT, xml)
    xml = re.sub(r'(?s)(<w:rPrDefault>.*?<w:sz w:val=)"24"', r'\1"20"', xml, count=1)
    xml = re.sub(r'(?s)(w:styleId="VerbatimChar".*?<w:sz w:val=)"\d+"', r'\1"16"', xml, count=1)
    return xml.replace("</w:styles>", "".join(ours.values()) + "</w:styles>")


def _document(xml: str) -> str:
    xml = re.sub(r"(?s)<w:sectPr\s*/>|<w:sectPr>.*?</w:sectPr>", _A4, xml)
    return re.sub(r'(<pic:cNvPr [^>]*?descr=")[^"]*', r"\1", xml)  # a temporary file's path


def _properties(xml: str) -> str:
    return re.sub(r"<dcterms:(created|modified).*?</dcterms:\1>", "", xml)


_EDITS = {
    "word/styles.xml": _styles,
    "word/document.xml": _document,
    "docProps/core.xml": _properties,
}
