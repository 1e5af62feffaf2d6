"""A report as a PDF, with text that can be searched and copied."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.backends.backend_pdf import PdfPages

from ...base.feedback import Feedback
from ..pen import POINTS_PER_MM, Box, shorten, text_width
from ..saving import CREATOR, real_text
from ..theme import LIGHT, printable
from .blocks import (
    ACCENT,
    WARNING,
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
from .pdf_pages import LEADING, Pages
from .pdf_tables import CELL_PT, opening_height, write_table

_BODY_PT, _DETAIL_PT, _TITLE_PT, _LEAST_TITLE_PT = 8.5, 10.0, 26.0, 11.0
_HEADING_PT = {1: 13.0, 2: 9.5}
_INDENT_PT, _LABEL_PT, _CAPTION_PT = 12.0, 95.0, 36.0


class _Entry(NamedTuple):
    number: str
    heading: Heading
    page: int


def write_pdf(report: Report, path: Path, feedback: Feedback) -> int:
    """Write the report, and return its number of pages."""
    metadata = {
        "Title": printable(report.cover.title),
        "Author": printable(report.author),
        "Creator": CREATOR,
    }
    with path.open("wb") as file:
        pdf = PdfPages(file, metadata=metadata)
        pages = Pages(pdf, report.paper_mm, report.footer, feedback)
        entries = _Body(pages).write(report.blocks)
        body_count, pages.footer = pages.count, None
        _cover(pages, report.cover)
        if report.has_contents:
            _contents(pages, entries)
        # The contents need the page numbers, so the front pages are written last. matplotlib has
        # no public way to reorder them, but lists its pages only when it closes.
        order = pdf._file.pageList  # type: ignore[attr-defined]
        order[:] = order[body_count:] + order[:body_count]
        with real_text():
            pdf.close()
    return pages.count


class _Body:
    def __init__(self, pages: Pages) -> None:
        self._pages, self._numbering = pages, Numbering()
        self._entries: list[_Entry] = []

    def write(self, blocks: Iterable[Block]) -> list[_Entry]:
        for group in kept_together(blocks):
            if isinstance(group[0], Heading):
                self._make_room(group[0], group)
            for block in group:
                self._write(block)
        self._pages.turn()
        return self._entries

    def _make_room(self, first: Heading, group: Sequence[Block]) -> None:
        pages = self._pages
        if first.starts_page:
            pages.turn()
        heights = [self._least_height(each) for each in group]
        if isinstance(group[-1], Figure | TextTable) and sum(heights) <= pages.body.height:
            pages.need(sum(heights))
        else:
            pages.need(min(sum(heights), 110))

    def _least_height(self, block: Block) -> float:
        if isinstance(block, Heading):
            return 3 * _HEADING_PT[block.level]
        if isinstance(block, Paragraph):
            return self._pages.height_of(block.text, _BODY_PT, _INDENT_PT * block.is_bullet) + 5
        if isinstance(block, Figure):
            return block.least_share * self._pages.body.height + _CAPTION_PT
        return opening_height(block) + self._pages.height_of(block.caption, CELL_PT)

    def _write(self, block: Block) -> None:
        if isinstance(block, Heading):
            self._heading(block)
        elif isinstance(block, Paragraph):
            _paragraph(self._pages, block)
        elif isinstance(block, Figure):
            self._figure(block)
        else:
            self._pages.need(self._least_height(block))
            self._caption(block)
            self._pages.y -= 2
            write_table(self._pages, block)

    def _heading(self, heading: Heading) -> None:
        pages, size = self._pages, _HEADING_PT[heading.level]
        number = self._numbering.of_heading(heading)
        pages.space(size)
        self._entries.append(_Entry(number, heading, pages.count + 1))
        pages.write(f"{number}  {heading.text}", size, bold=True, color=ACCENT)
        pages.y -= size / 3

    def _figure(self, figure: Figure) -> None:
        pages, body = self._pages, self._pages.body
        pages.need(self._least_height(figure))
        height = min(pages.room - _CAPTION_PT, figure.most_share * body.height)
        pages.y = figure.draw(pages.pen, Box(body.left, pages.y - height, body.width, height))
        self._caption(figure)
        pages.y -= 10

    def _caption(self, block: Figure | TextTable) -> None:
        word, number = self._numbering.of_caption(block)
        self._pages.y -= 3
        self._pages.write(f"{word} {number}. {block.caption}", CELL_PT, color=LIGHT.muted)


def _paragraph(pages: Pages, paragraph: Paragraph) -> None:
    colour = WARNING if paragraph.is_warning else LIGHT.ink
    if paragraph.is_bullet:
        pages.need(_BODY_PT * LEADING)
        pages.beside(pages.body.left + 2, "•", _BODY_PT, color=colour)
    pages.write(paragraph.text, _BODY_PT, _INDENT_PT * paragraph.is_bullet, color=colour)
    pages.y -= 3 if paragraph.is_bullet else 5


def _cover(pages: Pages, cover: Cover) -> None:
    """What is too long for one page runs on to the next."""
    body = pages.body
    if cover.logo is not None:
        width, height = (POINTS_PER_MM * each for each in logo_size_mm(cover.logo))
        place, figure = Box(body.left, pages.y - height, width, height), pages.pen.figure
        axes = figure.add_axes(place.fractions(figure))
        axes.imshow(cover.logo, interpolation="none", aspect="auto", origin="upper")
        axes.set_axis_off()
        pages.y -= height + 10
    pages.write(cover.firm, _HEADING_PT[1], bold=True, color=ACCENT)
    for line in cover.address:
        pages.write(line, _BODY_PT, color=LIGHT.muted)
    size = _TITLE_PT
    while size > _LEAST_TITLE_PT and pages.height_of(cover.title, size, 0, True) > body.height / 5:
        size -= 1
    pages.y = min(pages.y - 20, body.top - 0.3 * body.height)
    pages.write(cover.title, size, bold=True, color=ACCENT)
    pages.pen.line([body.left, body.right], [pages.y - 8] * 2, linewidth=1.2, color=ACCENT)
    pages.y -= 24
    pages.write(cover.notice, _DETAIL_PT, bold=True, color=WARNING)
    pages.y -= 14 * bool(cover.notice)
    for label, value in cover.details:
        pages.need(_DETAIL_PT * LEADING)
        pages.beside(body.left, label, _DETAIL_PT, color=LIGHT.muted)
        pages.write(value, _DETAIL_PT, _LABEL_PT)
        pages.y -= 6
    pages.turn()


def _contents(pages: Pages, entries: Sequence[_Entry]) -> None:
    body = pages.body
    pages.write("Contents", _HEADING_PT[1], bold=True, color=ACCENT)
    for number, heading, page in entries:
        is_chapter = heading.level == 1
        pages.space(5 * is_chapter)
        pages.need(_BODY_PT * LEADING)
        left = body.left + 2 * _INDENT_PT * (not is_chapter)
        text = shorten(f"{number}  {heading.text}".strip(), 0.8 * body.width, _BODY_PT)
        pages.beside(left, text, _BODY_PT)
        pages.beside(body.right, str(page), _BODY_PT, ha="right")
        pages.y -= _BODY_PT * LEADING
        ends = [left + text_width(text, _BODY_PT) + 4, body.right - 22]
        pages.pen.line(ends, [pages.y + 3.5] * 2, linestyle=(0, (1, 4)), color=LIGHT.muted)
    pages.turn()
