"""The look of a Word file: a manuscript's styles and page, in place of pandoc's."""

from __future__ import annotations

import re

FOOTER_PART = "word/footer1.xml"
_SCHEMAS = "http://schemas.openxmlformats.org"
_RELATIONSHIPS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_OPENING = '<?xml version="1.0" encoding="UTF-8"?>\n<w:{} xmlns:w="' + _SCHEMAS + '/wordprocessingml/2006/main">'
_CENTRED, _KEEP_NEXT = '<w:jc w:val="center"/>', "<w:keepNext/>"


def field(instruction: str, shown: str) -> str:
    """The XML of a field, which Word keeps up to date, such as a figure's number."""
    return f'<w:fldSimple w:instr=" {instruction} "><w:r><w:t>{shown}</w:t></w:r></w:fldSimple>'


def _style(
    name: str, before: int, after: int, *, first: str = "", last: str = "", size: float = 11, bold: bool = False
) -> str:
    """A paragraph style, with space and size in points. Word wants its settings in order: `first`, spacing, `last`."""
    return (
        f'<w:style w:type="paragraph" w:styleId="{name.title().replace(" ", "")}"><w:name w:val="{name}"/>'
        f'<w:basedOn w:val="Normal"/><w:qFormat/><w:pPr>{first}<w:spacing w:before="{20 * before}" '
        f'w:after="{20 * after}"/>{last}</w:pPr><w:rPr>{"<w:b/>" if bold else ""}<w:sz w:val="{2 * size:.0f}"/>'
        "</w:rPr></w:style>"
    )


def _rule(side: str, eighths: int) -> str:
    return f'<w:{side} w:val="single" w:sz="{eighths}" w:space="0" w:color="000000"/>'


_STYLES = [
    _OPENING.format("styles"),
    '<w:docDefaults><w:rPrDefault><w:rPr><w:rFonts w:ascii="Times New Roman" w:hAnsi="Times New Roman" '
    'w:cs="Times New Roman"/><w:sz w:val="22"/></w:rPr></w:rPrDefault></w:docDefaults>',
    '<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/><w:qFormat/></w:style>',
    _style("Title", 0, 8, last=_CENTRED, size=16, bold=True),
    _style("Subtitle", 0, 12, last=_CENTRED),
    _style("heading 1", 16, 6, first=_KEEP_NEXT, last='<w:outlineLvl w:val="0"/>', size=13, bold=True),
    _style("heading 2", 12, 4, first=_KEEP_NEXT, last='<w:outlineLvl w:val="1"/>', bold=True),
    _style("Body Text", 6, 6),
    _style("Lead In", 6, 3, first=_KEEP_NEXT),
    _style("Remark", 0, 6, last='<w:ind w:left="440"/>', size=9.5),
    _style("Equation", 5, 3),
    _style("Equation Continued", 0, 3, last='<w:ind w:left="440"/>'),
    _style("Figure", 12, 4, first=_KEEP_NEXT, last=_CENTRED),
    _style("caption", 0, 12, last=_CENTRED, size=10),
    _style("Table Caption", 12, 4, first=_KEEP_NEXT, last=_CENTRED, size=10),
    _style("Compact", 1, 1),
    _style("Source Code", 6, 6),
    '<w:style w:type="character" w:styleId="VerbatimChar"><w:name w:val="Verbatim Char"/><w:rPr>'
    '<w:rFonts w:ascii="Courier New" w:hAnsi="Courier New"/><w:sz w:val="18"/></w:rPr></w:style>',
    f'<w:style w:type="table" w:default="1" w:styleId="Table"><w:name w:val="Table"/><w:tblPr>{_CENTRED}'
    f"<w:tblBorders>{_rule('top', 8)}{_rule('bottom', 8)}</w:tblBorders>"
    '<w:tblCellMar><w:left w:w="108" w:type="dxa"/><w:right w:w="108" w:type="dxa"/></w:tblCellMar></w:tblPr>'
    '<w:tblStylePr w:type="firstRow"><w:rPr><w:b/></w:rPr>'
    f"<w:tcPr><w:tcBorders>{_rule('bottom', 4)}</w:tcBorders></w:tcPr></w:tblStylePr></w:style>",
    "</w:styles>",
]
FOOTER = f"{_OPENING.format('ftr')}<w:p><w:pPr>{_CENTRED}</w:pPr>{field('PAGE', '1')}</w:p></w:ftr>"
_PAGE = (
    '<w:sectPr><w:footerReference w:type="default" r:id="rIdFooter"/><w:pgSz w:w="11906" w:h="16838"/><w:pgMar '
    'w:top="1417" w:right="1417" w:bottom="1417" w:left="1417" w:header="709" w:footer="709" w:gutter="0"/></w:sectPr>'
)
# For each part of pandoc's file, patterns and what replaces them.
_CHANGES = {
    "word/document.xml": [
        (r"<w:sectPr\s*/>|<w:sectPr>.*</w:sectPr>", _PAGE),
        (r'<m:jc m:val="center"\s*/>', '<m:jc m:val="left"/>'),
        (r"(<w:tblW [^>]*/>)(<w:jc [^>]*/>)?", rf"\1{_CENTRED}"),
    ],
    "word/_rels/document.xml.rels": [
        (
            "</Relationships>",
            rf'<Relationship Id="rIdFooter" Type="{_RELATIONSHIPS}/footer" Target="footer1.xml"/>\g<0>',
        )
    ],
    "[Content_Types].xml": [
        (
            "</Types>",
            f'<Override PartName="/{FOOTER_PART}" '
            r'ContentType="application/vnd.openxmlformats-officedocument.wordprocessingml.footer+xml"/>\g<0>',
        )
    ],
}


def restyled(part: str, content: bytes) -> bytes:
    """The new content of one part of the .docx archive that pandoc wrote."""
    if part == "word/styles.xml":
        return "".join(_STYLES).encode()
    for pattern, replacement in _CHANGES.get(part, ()):
        content = re.sub(pattern.encode(), replacement.encode(), content, flags=re.DOTALL)
    return content
