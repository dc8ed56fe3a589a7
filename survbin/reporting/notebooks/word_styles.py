"""The styles of a Word file: ours, or those of a user's reference document."""

import re

FONT = '<w:rFonts w:ascii="Arial" w:hAnsi="Arial" w:cs="Arial"/>'
_RULE = 'w:val="single" w:sz="6" w:space="0" w:color="22272E"'
_STYLES = {
    "TableText": (
        "Table Text",
        '<w:spacing w:before="30" w:after="30"/>',
        f'{FONT}<w:sz w:val="17"/>',
    ),
    "TableTextKept": (
        "Table Text Kept",
        '<w:keepNext/><w:spacing w:before="30" w:after="30"/>',
        f'{FONT}<w:sz w:val="17"/>',
    ),
    "TableCaption": (
        "Table Caption",
        '<w:keepNext/><w:keepLines/><w:spacing w:before="240" w:after="80"/>',
        f'{FONT}<w:sz w:val="18"/>',
    ),
    "ImageCaption": (
        "Image Caption",
        '<w:keepLines/><w:spacing w:after="240"/>',
        f'{FONT}<w:sz w:val="18"/>',
    ),
    "TableNotes": (
        "Table Notes",
        '<w:keepLines/><w:spacing w:before="60" w:after="160"/>',
        f'{FONT}<w:sz w:val="16"/>',
    ),
    "BeforeTable": ("Before Table", '<w:keepNext/><w:spacing w:before="160" w:after="100"/>', ""),
    "AfterTable": ("After Table", '<w:spacing w:before="200" w:after="100"/>', ""),
    "RunningTitle": ("Running Title", '<w:jc w:val="right"/>', ""),
    "Figure": (
        "Figure",
        '<w:keepNext/><w:spacing w:before="240" w:after="60"/><w:jc w:val="center"/>',
        "",
    ),
}
_TABLE = (
    '<w:style w:type="table" w:default="1" w:styleId="Table"><w:name w:val="Table"/><w:tblPr>'
    f"<w:tblBorders><w:top {_RULE}/><w:bottom {_RULE}/></w:tblBorders><w:tblCellMar>"
    '<w:left w:w="90" w:type="dxa"/><w:right w:w="70" w:type="dxa"/></w:tblCellMar></w:tblPr>'
    '<w:tblStylePr w:type="firstRow"><w:rPr><w:b/></w:rPr><w:tcPr><w:tcBorders>'
    f"<w:bottom {_RULE}/></w:tcBorders></w:tcPr></w:tblStylePr></w:style>"
)


def with_our_styles(xml: str, theirs: str) -> str:
    """Add the styles of tables and captions, except those that the reference has in `theirs`."""
    unwanted = FONT if theirs else ""
    ours = {"Table": _TABLE} | {
        key: f'<w:style w:type="paragraph" w:customStyle="1" w:styleId="{key}">'
        f'<w:name w:val="{name}"/><w:basedOn w:val="Normal"/>'
        f"<w:pPr>{paragraph}</w:pPr><w:rPr>{letters.replace(unwanted, '')}</w:rPr></w:style>"
        for key, (name, paragraph, letters) in _STYLES.items()
    }
    ours = {key: style for key, style in ours.items() if f'w:styleId="{key}"' not in theirs}
    xml = re.sub(rf'(?s)<w:style [^>]*w:styleId="({"|".join(ours)})".*?</w:style>', "", xml)
    if not theirs:
        xml = re.sub(r"(?s)<w:rFonts [^>]*Theme[^>]*/>", FONT, xml)
        xml = re.sub(r'(?s)(<w:rPrDefault>.*?<w:sz w:val=)"24"', r'\1"20"', xml, count=1)
        xml = re.sub(r'(?s)(w:styleId="VerbatimChar".*?<w:sz w:val=)"\d+"', r'\1"16"', xml, count=1)
        xml = re.sub(
            r'w:after="180" w:before="180"|w:before="180" w:after="180"',
            'w:before="60" w:after="100"',
            xml,
        )
    return xml.replace("</w:styles>", "".join(ours.values()) + "</w:styles>")


def with_every_style_defined(xml: str, document: str, pandocs: str) -> str:
    """A reference may lack styles that the document uses. They come from pandoc's own."""
    used = set(re.findall(r'<w:(?:p|r|tbl)Style w:val="([^"]+)"', document))
    for key in sorted(used - _defined(xml)):
        style = re.search(rf'(?s)<w:style [^>]*w:styleId="{re.escape(key)}".*?</w:style>', pandocs)
        if style:
            xml = xml.replace("</w:styles>", f"{style[0]}</w:styles>")
    defined = _defined(xml)
    return re.sub(
        r'<w:(?:basedOn|link|next) w:val="([^"]+)"\s*/>',
        lambda link: link[0] if link[1] in defined else "",
        xml,
    )


def _defined(xml: str) -> set[str]:
    return set(re.findall(r'w:styleId="([^"]+)"', xml))
