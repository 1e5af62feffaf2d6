"""The parts of a Word file that are the same in every report (ECMA-376, WordprocessingML).

Lengths are in twentieths of a point, and sizes of type in half points.
"""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

from ..saving import CREATOR
from ..theme import LIGHT, printable
from .blocks import ACCENT, STRIPE, WARNING

_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_DRAWING = "http://schemas.openxmlformats.org/drawingml/2006"
_WORD_TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml"
_HEAD = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_NAMESPACES = (
    'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main" '
    f'xmlns:r="{_OFFICE}/relationships" xmlns:wp="{_DRAWING}/wordprocessingDrawing" '
    f'xmlns:a="{_DRAWING}/main" xmlns:pic="{_DRAWING}/picture"'
)
PICTURE_URI = f"{_DRAWING}/picture"
_PARTS = ("styles", "numbering", "settings", "footer")
# The lists of `numbering`.
CHAPTERS, APPENDICES, BULLETS = 1, 2, 3


def text_of(text: str) -> str:
    """Text that stays text in XML, in an element or in an attribute."""
    return escape(printable(text))


def part(root: str, content: str) -> str:
    """A whole part, with this root element."""
    return f"{_HEAD}<w:{root} {_NAMESPACES}>{content}</w:{root}>"


def in_list(number: int, level: int = 0) -> str:
    """The property that puts a paragraph in one of the lists, or with 0 in none."""
    return f'<w:numPr><w:ilvl w:val="{level}"/><w:numId w:val="{number}"/></w:numPr>'


def fixed_parts(title: str, author: str, pictures: Iterable[str], width: int) -> dict[str, str]:
    """Every part but the body, the footer and the pictures. `width` is that of the text."""
    links = [(name, name, f"{name}.xml") for name in _PARTS]
    links += [(name, "image", f"media/{name}.png") for name in pictures]
    return {
        "[Content_Types].xml": _content_types(),
        "_rels/.rels": _relationships(
            [
                ("main", f"{_OFFICE}/relationships/officeDocument", "word/document.xml"),
                ("core", f"{_PACKAGE}/relationships/metadata/core-properties", "docProps/core.xml"),
            ]
        ),
        "docProps/core.xml": _properties(title, author),
        "word/_rels/document.xml.rels": _relationships(
            (name, f"{_OFFICE}/relationships/{kind}", target) for name, kind, target in links
        ),
        "word/styles.xml": part("styles", _DEFAULTS + _paragraph_styles(width) + _other_styles()),
        "word/numbering.xml": part("numbering", _numbering()),
        "word/settings.xml": part("settings", _SETTINGS),
    }


def _content_types() -> str:
    defaults = {
        "rels": "application/vnd.openxmlformats-package.relationships+xml",
        "xml": "application/xml",
        "png": "image/png",
    }
    own = {f"word/{name}": f"{_WORD_TYPE}.{name}" for name in _PARTS} | {
        "word/document": f"{_WORD_TYPE}.document.main",
        "docProps/core": "application/vnd.openxmlformats-package.core-properties",
    }
    listed = [
        f'<Default Extension="{end}" ContentType="{kind}"/>' for end, kind in defaults.items()
    ]
    listed += [
        f'<Override PartName="/{name}.xml" ContentType="{kind}+xml"/>' for name, kind in own.items()
    ]
    return f'{_HEAD}<Types xmlns="{_PACKAGE}/content-types">{"".join(listed)}</Types>'


def _relationships(links: Iterable[tuple[str, str, str]]) -> str:
    listed = "".join(
        f'<Relationship Id="{name}" Type="{kind}" Target="{target}"/>'
        for name, kind, target in links
    )
    return f'{_HEAD}<Relationships xmlns="{_PACKAGE}/relationships">{listed}</Relationships>'


def _properties(title: str, author: str) -> str:
    return (
        f'{_HEAD}<cp:coreProperties xmlns:cp="{_PACKAGE}/metadata/core-properties" '
        f'xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>{text_of(title[:255])}</dc:title>'
        f"<dc:creator>{text_of(author[:255])}</dc:creator>"
        f"<cp:lastModifiedBy>{CREATOR}</cp:lastModifiedBy></cp:coreProperties>"
    )


# Only Word knows on which page it will put each heading, so it fills in the contents on opening.
_SETTINGS = (
    '<w:updateFields w:val="true"/><w:compat><w:compatSetting w:name="compatibilityMode" '
    'w:uri="http://schemas.microsoft.com/office/word" w:val="15"/></w:compat>'
)
_DEFAULTS = (
    '<w:docDefaults><w:rPrDefault><w:rPr><w:rFonts w:ascii="Arial" w:hAnsi="Arial" w:cs="Arial"/>'
    '<w:sz w:val="19"/><w:lang w:val="en-GB"/></w:rPr></w:rPrDefault></w:docDefaults>'
    '<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/>'
    '<w:qFormat/><w:pPr><w:spacing w:after="120" w:line="269" w:lineRule="auto"/></w:pPr></w:style>'
)


def _type(size_pt: float, colour: str = "", *, bold: bool = False) -> str:
    ink = f'<w:color w:val="{colour[1:]}"/>' * bool(colour)
    return f'{"<w:b/>" * bold}{ink}<w:sz w:val="{round(2 * size_pt)}"/>'


def _gaps(before_pt: int, after_pt: int) -> str:
    return (
        f'<w:spacing w:before="{20 * before_pt}" w:after="{20 * after_pt}" w:line="240" '
        'w:lineRule="auto"/>'
    )


def _rule(side: str, colour: str, eighths: int, space_pt: int) -> str:
    return (
        f'<w:{side} w:val="single" w:sz="{eighths}" w:space="{space_pt}" w:color="{colour[1:]}"/>'
    )


def _paragraph_styles(width: int) -> str:
    """Word knows its own styles by these names. Properties must stand in the schema's order."""
    keep, chapter = "<w:keepNext/>", _type(14, ACCENT, bold=True)
    dotted = f'<w:tabs><w:tab w:val="right" w:leader="dot" w:pos="{width}"/></w:tabs>'
    outline = '<w:outlineLvl w:val="{}"/>'.format
    styles = {
        "Title": (
            f"<w:pBdr>{_rule('bottom', ACCENT, 10, 8)}</w:pBdr>{_gaps(130, 20)}",
            _type(26, ACCENT, bold=True),
        ),
        "heading 1": (keep + in_list(CHAPTERS) + _gaps(16, 6) + outline(0), chapter),
        "heading 2": (
            keep + in_list(CHAPTERS, 1) + _gaps(10, 4) + outline(1),
            _type(11, ACCENT, bold=True),
        ),
        "TOC Heading": (f"{keep}<w:pageBreakBefore/>{_gaps(0, 8)}", chapter),
        "toc 1": (dotted + _gaps(5, 0), ""),
        "toc 2": (f'{dotted}{_gaps(1, 0)}<w:ind w:left="400"/>', ""),
        "caption": (f"<w:keepLines/>{_gaps(4, 6)}", _type(8.5, LIGHT.muted)),
        "List Bullet": (f'{in_list(BULLETS)}<w:spacing w:after="60"/>', ""),
        "footer": (
            f"<w:pBdr>{_rule('top', LIGHT.muted, 2, 4)}</w:pBdr>"
            f'<w:tabs><w:tab w:val="right" w:pos="{width}"/></w:tabs>{_gaps(0, 0)}',
            _type(7.5, LIGHT.muted),
        ),
        "Figure": (keep + _gaps(4, 0), ""),
        "Table Text": (_gaps(2, 2), _type(8)),
        "Cover Firm": (_gaps(8, 2), chapter),
        "Cover Address": (_gaps(0, 1), _type(9, LIGHT.muted)),
        "Cover Detail": (f'{_gaps(0, 8)}<w:ind w:left="1900" w:hanging="1900"/>', _type(11)),
    }
    return "".join(
        f'<w:style w:type="paragraph" w:styleId="{style_id(name)}"><w:name w:val="{name}"/>'
        '<w:basedOn w:val="Normal"/>'
        + '<w:next w:val="Normal"/>' * name.startswith("heading")
        + f"<w:qFormat/><w:pPr>{layout}</w:pPr><w:rPr>{letters}</w:rPr></w:style>"
        for name, (layout, letters) in styles.items()
    )


def style_id(name: str) -> str:
    """Such as Heading1 for "heading 1"."""
    return "".join(word.capitalize() for word in name.split()).replace("Toc", "TOC")


def shading(colour: str) -> str:
    """The property that fills a cell."""
    return f'<w:shd w:val="clear" w:color="auto" w:fill="{colour[1:]}"/>'


def _other_styles() -> str:
    letters = {
        "Warning": f'<w:color w:val="{WARNING[1:]}"/>',
        "Label": f'<w:color w:val="{LIGHT.muted[1:]}"/>',
        "Column Head": '<w:b/><w:color w:val="FFFFFF"/>',
    }
    characters = "".join(
        f'<w:style w:type="character" w:customStyle="1" w:styleId="{style_id(name)}">'
        f'<w:name w:val="{name}"/><w:qFormat/><w:rPr>{own}</w:rPr></w:style>'
        for name, own in letters.items()
    )
    margins = '<w:left w:w="70" w:type="dxa"/><w:right w:w="70" w:type="dxa"/>'
    return characters + (
        '<w:style w:type="table" w:customStyle="1" w:styleId="ReportTable">'
        '<w:name w:val="Report Table"/><w:tblPr><w:tblStyleRowBandSize w:val="1"/>'
        f"<w:tblBorders>{_rule('bottom', ACCENT, 6, 0)}</w:tblBorders>"
        f"<w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>"
        f'<w:tblStylePr w:type="band2Horz"><w:tcPr>{shading(STRIPE)}</w:tcPr></w:tblStylePr>'
        "</w:style>"
    )


def _numbering() -> str:
    lists = {
        CHAPTERS: [("decimal", "Heading1", "%1", 500), ("decimal", "Heading2", "%1.%2", 700)],
        APPENDICES: [("upperLetter", "", "Appendix %1", 1900)],
        BULLETS: [("bullet", "ListBullet", "•", 280)],
    }
    abstract = "".join(
        f'<w:abstractNum w:abstractNumId="{number}"><w:multiLevelType w:val="multilevel"/>'
        + "".join(_level(level, *own) for level, own in enumerate(levels))
        + "</w:abstractNum>"
        for number, levels in lists.items()
    )
    return abstract + "".join(
        f'<w:num w:numId="{number}"><w:abstractNumId w:val="{number}"/></w:num>' for number in lists
    )


def _level(level: int, kind: str, style: str, text: str, indent: int) -> str:
    return (
        f'<w:lvl w:ilvl="{level}"><w:start w:val="1"/><w:numFmt w:val="{kind}"/>'
        + f'<w:pStyle w:val="{style}"/>' * bool(style)
        + f'<w:lvlText w:val="{text}"/><w:lvlJc w:val="left"/>'
        f'<w:pPr><w:ind w:left="{indent}" w:hanging="{indent}"/></w:pPr></w:lvl>'
    )
