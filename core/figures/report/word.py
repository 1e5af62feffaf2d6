"""A report as a Word file, with real styles, tables, captions and a list of contents."""

from __future__ import annotations

import io
from collections.abc import Sequence
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.image import imsave
from numpy.typing import NDArray

from ...base.feedback import Feedback
from ..axes import wipe
from ..pen import POINTS_PER_INCH, POINTS_PER_MM, SMALL_PT, Box, Pen, new_figure, shorten
from ..saving import real_text
from ..theme import LIGHT
from .blocks import (
    ACCENT,
    MARGIN_MM,
    Block,
    Cover,
    Figure,
    Heading,
    Numbering,
    Paragraph,
    Report,
    TextTable,
    kept_together,
)
from .logo import logo_size_mm
from .pdf_tables import column_widths
from .word_parts import APPENDICES, PICTURE_URI, fixed_parts, in_list, part, shading, text_of

_TWIPS_PER_PT, _EMU_PER_PT = 20, 12700
_DPI = 200
# A figure's labels may stand a little outside its box.
_RIM_PT = 4.0
_KEEP, _NEW_PAGE, _TAB = "<w:keepNext/>", "<w:pageBreakBefore/>", "<w:r><w:tab/></w:r>"
_MOST_ROWS_KEPT = 15


def write_word(report: Report, path: Path, feedback: Feedback) -> None:
    """Write the report."""
    with ZipFile(path, "w", ZIP_DEFLATED) as package:
        writer = _Writer(package, report.paper_mm, feedback)
        body = "".join(map(writer.group, kept_together(report.blocks)))
        front = writer.cover(report.cover) + writer.contents() * report.has_contents
        content = front + _paragraph("Normal", "", writer.section(is_front=True))
        content += body + _paragraph("Normal", "") + writer.section(is_front=False)
        width = _twips(writer.width_pt)
        parts = fixed_parts(report.cover.title, report.author, writer.pictures, width) | {
            "word/document.xml": part("document", f"<w:body>{content}</w:body>"),
            "word/footer.xml": part("ftr", _footer(report.footer, writer.width_pt)),
        }
        for name, text in parts.items():
            package.writestr(name, text)


class _Writer:
    """Turns blocks into XML, and puts their pictures straight into the package."""

    def __init__(self, package: ZipFile, paper_mm: tuple[float, float], feedback: Feedback) -> None:
        self._package, self._paper_mm, self._feedback = package, paper_mm, feedback
        self.width_pt, self._height_pt = (POINTS_PER_MM * (mm - 2 * MARGIN_MM) for mm in paper_mm)
        self._numbering = Numbering()
        self._entries: list[tuple[str, Heading]] = []
        self.pictures: list[str] = []

    def group(self, blocks: Sequence[Block]) -> str:
        """Blocks that belong on one page."""
        leads_up = isinstance(blocks[-1], Figure | TextTable)
        return "".join(self._block(each, _KEEP * leads_up) for each in blocks)

    def _block(self, block: Block, layout: str) -> str:
        self._feedback.check()
        if isinstance(block, Heading):
            return self._heading(block)
        if isinstance(block, Paragraph):
            words = _run(block.text, "Warning" * block.is_warning)
            return _paragraph("ListBullet" if block.is_bullet else "Normal", words, layout)
        if isinstance(block, Figure):
            return self._figure(block) + self._caption(block)
        return self._caption(block) + self._table(block)

    def _heading(self, heading: Heading) -> str:
        number, mark = self._numbering.of_heading(heading), len(self._entries)
        self._entries.append((number, heading))
        layout = _NEW_PAGE * (heading.starts_page and mark > 0)
        if heading.is_appendix:
            layout += in_list(APPENDICES)
        elif not number:
            layout += in_list(0)
        words = (
            f'<w:bookmarkStart w:id="{mark}" w:name="_Toc{mark}"/>{_run(heading.text)}'
            f'<w:bookmarkEnd w:id="{mark}"/>'
        )
        return _paragraph(f"Heading{heading.level}", words, layout)

    def _caption(self, block: Figure | TextTable) -> str:
        word, number = self._numbering.of_caption(block)
        counter = _field(rf"SEQ {word} \* ARABIC", str(number))
        words = _run(f"{word} ") + counter + _run(f". {block.caption}")
        return _paragraph("Caption", words, _KEEP * isinstance(block, TextTable))

    def _figure(self, block: Figure) -> str:
        """At its least height, as Word cannot fit it to the room that is left on a page."""
        height_pt = block.least_share * self._height_pt
        figure = new_figure(self.width_pt, height_pt + 2 * _RIM_PT)
        figure.set_dpi(_DPI)
        box = Box(_RIM_PT, _RIM_PT, self.width_pt - 2 * _RIM_PT, height_pt)
        bottom_pt, canvas = block.draw(Pen(figure, LIGHT), box), FigureCanvasAgg(figure)
        with real_text():
            canvas.draw()
        used_pt = box.top - bottom_pt + 2 * _RIM_PT
        pixels = np.asarray(canvas.buffer_rgba())[: round(used_pt * _DPI / POINTS_PER_INCH)]
        picture = self._picture(pixels, self.width_pt, block.caption)
        wipe(figure)
        return _paragraph("Figure", picture)

    def _picture(self, pixels: NDArray[np.uint8], width_pt: float, description: str) -> str:
        number, content = len(self.pictures) + 1, io.BytesIO()
        self.pictures.append(name := f"picture{number}")
        imsave(content, pixels, format="png", origin="upper", pil_kwargs={"compress_level": 3})
        self._package.writestr(f"word/media/{name}.png", content.getvalue(), ZIP_STORED)
        width = round(width_pt * _EMU_PER_PT)
        size = f'cx="{width}" cy="{round(width * pixels.shape[0] / pixels.shape[1])}"'
        named = f'id="{number}" name="{name}" descr="{text_of(description)}"'
        return (
            f"<w:r><w:drawing><wp:inline><wp:extent {size}/><wp:docPr {named}/><a:graphic>"
            f'<a:graphicData uri="{PICTURE_URI}"><pic:pic><pic:nvPicPr><pic:cNvPr {named}/>'
            f'<pic:cNvPicPr/></pic:nvPicPr><pic:blipFill><a:blip r:embed="{name}"/><a:stretch>'
            '<a:fillRect/></a:stretch></pic:blipFill><pic:spPr><a:xfrm><a:off x="0" y="0"/>'
            f'<a:ext {size}/></a:xfrm><a:prstGeom prst="rect"><a:avLst/></a:prstGeom></pic:spPr>'
            "</pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing></w:r>"
        )

    def _table(self, table: TextTable) -> str:
        widths = [_twips(each) for each in column_widths(table.columns, self.width_pt)]
        count = len(table.columns[0].cells)
        rows = [_row(table, widths, [each.heading for each in table.columns], "ColumnHead", True)]
        for row, (cells, is_flagged) in enumerate(table.rows()):
            self._feedback.check()
            stays = row + 1 < count <= _MOST_ROWS_KEPT
            rows.append(_row(table, widths, cells, "Warning" * is_flagged, stays))
        grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
        return (
            f'<w:tbl><w:tblPr><w:tblStyle w:val="ReportTable"/><w:tblW w:w="{sum(widths)}" '
            'w:type="dxa"/><w:tblLayout w:type="fixed"/><w:tblLook w:val="0420"/></w:tblPr>'
            f"<w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>{_paragraph('TableText', '')}"
        )

    def cover(self, cover: Cover) -> str:
        found = []
        if cover.logo is not None:
            width_pt = logo_size_mm(cover.logo)[0] * POINTS_PER_MM
            found.append(_paragraph("Figure", self._picture(cover.logo, width_pt, "Logo")))
        found.append(_paragraph("CoverFirm", _run(cover.firm)))
        found += [_paragraph("CoverAddress", _run(line)) for line in cover.address]
        found.append(_paragraph("Title", _run(cover.title)))
        found += [_paragraph("Normal", _run(cover.notice, "Warning"))] * bool(cover.notice)
        for label, value in cover.details:
            found.append(_paragraph("CoverDetail", _run(label, "Label") + _TAB + _run(value)))
        return "".join(found)

    def contents(self) -> str:
        """One field, which holds the headings already and so serves before it is updated."""
        lines = []
        for mark, (number, heading) in enumerate(self._entries):
            words = _run(f"{number}  {heading.text}".strip()) + _TAB
            words += _field(rf"PAGEREF _Toc{mark} \h", "")
            lines.append(f'<w:hyperlink w:anchor="_Toc{mark}">{words}</w:hyperlink>')
        lines[0] = _field_start(r'TOC \o "1-2" \h \z') + lines[0]
        lines[-1] += _field_mark("end")
        return _paragraph("TOCHeading", _run("Contents")) + "".join(
            _paragraph(f"TOC{heading.level}", line)
            for line, (_, heading) in zip(lines, self._entries, strict=True)
        )

    def section(self, *, is_front: bool) -> str:
        """The front pages have no foot, and the page after them is the first."""
        width, height, margin = (_twips(mm * POINTS_PER_MM) for mm in (*self._paper_mm, MARGIN_MM))
        margins = " ".join(f'w:{side}="{margin}"' for side in ("top", "right", "bottom", "left"))
        foot = '<w:footerReference w:type="default" r:id="footer"/>' * (not is_front)
        start = '<w:pgNumType w:start="1"/>' * (not is_front)
        return (
            f'<w:sectPr>{foot}<w:pgSz w:w="{width}" w:h="{height}"/><w:pgMar {margins} '
            f'w:header="500" w:footer="500" w:gutter="0"/>{start}</w:sectPr>'
        )


def _row(
    table: TextTable, widths: Sequence[int], cells: Sequence[str], style: str, stays: bool
) -> str:
    """The row of headings is repeated on every page. One that `stays` keeps with the next."""
    is_head, found = style == "ColumnHead", []
    for place, (column, width, text) in enumerate(zip(table.columns, widths, cells, strict=True)):
        side = '<w:ind w:left="160"/>' * (place > 0) if column.is_text else '<w:jc w:val="right"/>'
        found.append(
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{shading(ACCENT) * is_head}</w:tcPr>'
            f"{_paragraph('TableText', _run(text, style), _KEEP * stays + side)}</w:tc>"
        )
    return (
        f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * is_head}</w:trPr>{''.join(found)}</w:tr>"
    )


def _footer(text: str, width_pt: float) -> str:
    words = _run(shorten(text, 0.85 * width_pt, SMALL_PT))
    return _paragraph("Footer", words + _TAB + _run("Page ") + _field("PAGE", "1"))


def _paragraph(style: str, content: str, layout: str = "") -> str:
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{layout}</w:pPr>{content}</w:p>'


def _run(text: str, style: str = "") -> str:
    letters = f'<w:rPr><w:rStyle w:val="{style}"/></w:rPr>' * bool(style)
    return f'<w:r>{letters}<w:t xml:space="preserve">{text_of(text)}</w:t></w:r>'


def _field(instruction: str, shown: str) -> str:
    return _field_start(instruction) + _run(shown) + _field_mark("end")


def _field_start(instruction: str) -> str:
    code = f'<w:r><w:instrText xml:space="preserve"> {instruction} </w:instrText></w:r>'
    return _field_mark("begin") + code + _field_mark("separate")


def _field_mark(kind: str) -> str:
    return f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>'


def _twips(points: float) -> int:
    return round(points * _TWIPS_PER_PT)
