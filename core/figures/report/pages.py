"""Headings, paragraphs, tables and figures that flow down the pages of a PDF."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.backends.backend_pdf import PdfPages

from ...base.feedback import Feedback
from ..axes import wipe
from ..pen import POINTS_PER_MM, SMALL_PT, Box, Pen, new_figure, shorten, text_width, wrap
from ..saving import CREATOR, real_text
from ..theme import LIGHT

BODY_PT, SMALL_BODY_PT = 8.5, 7.5
_LEADING = 1.5
_MARGIN_PT = 18 * POINTS_PER_MM
_CELL_PT, _CELL_PAD_PT = 7.5, 4.0
_INDENT_PT = 12.0
_HEADING_PT = (20.0, 13.0, 9.5)
_ACCENT, _STRIPE, _WARNING = "#27466e", "#f2f4f7", "#a8420a"


@dataclass(frozen=True)
class Column:
    """A table's column. Numbers stand to the right; text that is too long wraps."""

    heading: str
    cells: Sequence[str]
    is_text: bool = False


class Pages:
    """Each page is written as soon as it is full, so that memory does not grow with the survey."""

    def __init__(
        self, pdf: PdfPages, paper_mm: tuple[float, float], footer: str, feedback: Feedback
    ) -> None:
        self._pdf, self._footer, self._feedback = pdf, footer, feedback
        self._size = paper_mm[0] * POINTS_PER_MM, paper_mm[1] * POINTS_PER_MM
        width, height = (side - 2 * _MARGIN_PT for side in self._size)
        self.body = Box(_MARGIN_PT, _MARGIN_PT, width, height)
        self.count = 0
        self._figures = 0
        self.pen = Pen(new_figure(*self._size), LIGHT)
        self.y = self.body.top

    def turn(self) -> None:
        """Finish this page, unless it is blank."""
        if self.y == self.body.top:
            return
        self._feedback.check()
        self.count += 1
        body = self.body
        self.pen.line(
            [body.left, body.right], [body.bottom - 10] * 2, linewidth=0.3, color=LIGHT.muted
        )
        number = f"{CREATOR} · page {self.count}"
        footer = shorten(self._footer, body.width - text_width(number, SMALL_PT) - 20, SMALL_PT)
        self.pen.text(body.left, body.bottom - 19, footer, SMALL_PT, color=LIGHT.muted)
        self.pen.text(body.right, body.bottom - 19, number, SMALL_PT, ha="right", color=LIGHT.muted)
        with real_text():
            self._pdf.savefig(self.pen.figure)
        wipe(self.pen.figure)
        self.pen, self.y = Pen(self.pen.figure, LIGHT), body.top

    @property
    def room(self) -> float:
        """Height left on this page."""
        return self.y - self.body.bottom

    def need(self, height: float) -> None:
        """Turn the page unless this much is left."""
        if height > self.room:
            self.turn()

    def space(self, height: float) -> None:
        """Leave a gap, but not at the head of a page."""
        if self.y != self.body.top:
            self.y -= height

    def heading(self, text: str, level: int = 1, keep: float = 60) -> None:
        """Level 0 is the title. It stays with the next `keep` points."""
        size = _HEADING_PT[level]
        self.need(min(keep + 3 * size, self.body.height))
        self.space(size)
        self._write(text, size, 0, bold=True, color=_ACCENT)
        self.y -= size / 3

    def paragraph(
        self, text: str, *, warning: bool = False, bullet: bool = False, size: float = BODY_PT
    ) -> None:
        """Running text; none makes no gap."""
        if not text:
            return
        if bullet:
            self.need(size * _LEADING)
            self.pen.text(self.body.left + 2, self.y - size * _LEADING / 2, "•", size)
        self._write(text, size, _INDENT_PT * bullet, color=_WARNING if warning else LIGHT.ink)
        self.y -= 2 if bullet else 5

    def height_of_bullets(self, texts: Sequence[str], size: float) -> float:
        """The room that these would take as bullet points."""
        lines = sum(len(wrap(text, self.body.width - _INDENT_PT, size)) for text in texts)
        return lines * size * _LEADING + 2 * len(texts)

    def caption(self, text: str) -> None:
        """A numbered caption under a figure."""
        self._figures += 1
        self.y -= 3
        self._write(f"Figure {self._figures}. {text}", _CELL_PT, 0, color=LIGHT.muted)
        self.y -= 10

    def _write(
        self, text: str, size: float, indent: float, bold: bool = False, **style: str
    ) -> None:
        for line in wrap(text, self.body.width - indent, size, bold):
            self.need(size * _LEADING)
            self.pen.text(
                self.body.left + indent, self.y - size * _LEADING / 2, line, size, bold, **style
            )
            self.y -= size * _LEADING

    def table(self, columns: Sequence[Column], flagged: Sequence[bool] = ()) -> None:
        """A table whose heading is repeated on every page. Flagged rows stand out."""
        widths = self._widths(columns)
        inner = [
            width - _left_pad(column, columns) - _CELL_PAD_PT
            for column, width in zip(columns, widths, strict=True)
        ]
        head = _wrapped([column.heading for column in columns], inner, bold=True)
        headed = False
        for row, cells in enumerate(zip(*(column.cells for column in columns), strict=True)):
            self._feedback.check()
            lines = _wrapped(cells, inner, bold=False)
            if _row_height(lines) + (not headed) * _row_height(head) > self.room:
                self.turn()
                headed = False
            if not headed:
                self._row(columns, widths, head, _ACCENT, bold=True, color="white")
                headed = True
            colour = _WARNING if len(flagged) and flagged[row] else LIGHT.ink
            self._row(columns, widths, lines, _STRIPE if row % 2 else "none", color=colour)
        self.pen.line([self.body.left, self.body.right], [self.y] * 2, color=_ACCENT)
        self.y -= 10

    def _widths(self, columns: Sequence[Column]) -> list[float]:
        """Numbers get what they need; text shares the rest; any slack is spread evenly."""
        widths = []
        for column in columns:
            self._feedback.check()
            words = [text_width(word, _CELL_PT, True) for word in column.heading.split()]
            cells = [text_width(cell, _CELL_PT) for cell in column.cells]
            widths.append(max(words + cells) + _left_pad(column, columns) + _CELL_PAD_PT + 0.1)
        while (excess := sum(widths) - self.body.width) > 0.5:
            text = [place for place, column in enumerate(columns) if column.is_text]
            widest = max(text or range(len(widths)), key=widths.__getitem__)
            if widths[widest] < 45:
                widest = widths.index(max(widths))
            widths[widest] -= min(excess, widths[widest] / 10)
        return [width - excess / len(widths) for width in widths]

    def _row(
        self,
        columns: Sequence[Column],
        widths: list[float],
        lines: list[list[str]],
        backing: str,
        bold: bool = False,
        **style: str,
    ) -> None:
        height, left = _row_height(lines), self.body.left
        self.pen.box(
            Box(left, self.y - height, self.body.width, height), facecolor=backing, linewidth=0
        )
        for column, width, cell in zip(columns, widths, lines, strict=True):
            x = left + _left_pad(column, columns) if column.is_text else left + width - _CELL_PAD_PT
            for below, line in enumerate(cell):
                y = self.y - 2 - (below + 0.5) * _CELL_PT * 1.3
                self.pen.text(
                    x, y, line, _CELL_PT, bold, ha="left" if column.is_text else "right", **style
                )
            left += width
        self.y -= height


def _left_pad(column: Column, columns: Sequence[Column]) -> float:
    """Text stands well clear of the numbers that end just before it."""
    return _CELL_PAD_PT * (3.5 if column.is_text and column is not columns[0] else 1)


def _wrapped(cells: Sequence[str], widths: list[float], bold: bool) -> list[list[str]]:
    return [
        wrap(cell, width + 0.5, _CELL_PT, bold) for cell, width in zip(cells, widths, strict=True)
    ]


def _row_height(lines: list[list[str]]) -> float:
    return 4 + _CELL_PT * 1.3 * max(1, *map(len, lines))
