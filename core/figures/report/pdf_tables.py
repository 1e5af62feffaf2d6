"""Tables on the pages of a PDF."""

from __future__ import annotations

from collections.abc import Sequence

from ..pen import Box, text_width, wrap
from ..theme import LIGHT
from .blocks import ACCENT, STRIPE, WARNING, Column, TextTable
from .pdf_pages import Pages

CELL_PT, _PAD_PT = 7.5, 4.0
_LINE_PT = 1.3 * CELL_PT
_NARROWEST_TEXT_PT = 45.0
# Keeps a row on one page, whatever was typed as a name.
_MOST_LINES = 30


def write_table(pages: Pages, table: TextTable) -> None:
    """Its heading is repeated on every page."""
    columns = table.columns
    widths = column_widths(columns, pages.body.width)
    inner = [
        width - _left_pad(column, columns) - _PAD_PT
        for column, width in zip(columns, widths, strict=True)
    ]
    head, is_headed = _wrapped([column.heading for column in columns], inner, bold=True), False
    for row, (cells, is_flagged) in enumerate(table.rows()):
        pages.feedback.check()
        lines = _wrapped(cells, inner, bold=False)
        if _row_height(lines) + (not is_headed) * _row_height(head) > pages.room:
            pages.turn()
            is_headed = False
        if not is_headed:
            _row(pages, columns, widths, head, ACCENT, bold=True, color="white")
            is_headed = True
        colour = WARNING if is_flagged else LIGHT.ink
        _row(pages, columns, widths, lines, STRIPE * (row % 2), color=colour)
    pages.pen.line([pages.body.left, pages.body.right], [pages.y] * 2, color=ACCENT)
    pages.y -= 10


def opening_height(table: TextTable) -> float:
    """About the room for a whole table, or for the first rows of a long one."""
    rows = len(table.columns[0].cells)
    return 4 * _LINE_PT + (4 + _LINE_PT) * (rows if rows <= 15 else 5)


def column_widths(columns: Sequence[Column], whole_pt: float) -> list[float]:
    """Numbers get what they need; text shares the rest; any slack is spread evenly."""
    widths = []
    for column in columns:
        words = [text_width(word, CELL_PT, True) for word in column.heading.split()]
        cells = [text_width(cell, CELL_PT) for cell in set(column.cells)]
        widths.append(max(words + cells) + _left_pad(column, columns) + _PAD_PT + 0.1)
    while (excess := sum(widths) - whole_pt) > 0.5:
        text = [place for place, column in enumerate(columns) if column.is_text]
        widest = max(text or range(len(widths)), key=widths.__getitem__)
        if widths[widest] < _NARROWEST_TEXT_PT:
            widest = widths.index(max(widths))
        widths[widest] -= min(excess, widths[widest] / 10)
    return [width - excess / len(widths) for width in widths]


def _row(
    pages: Pages,
    columns: Sequence[Column],
    widths: list[float],
    lines: list[list[str]],
    backing: str,
    bold: bool = False,
    **style: str,
) -> None:
    height, left = _row_height(lines), pages.body.left
    if backing:
        strip = Box(left, pages.y - height, pages.body.width, height)
        pages.pen.box(strip, facecolor=backing, linewidth=0)
    for column, width, cell in zip(columns, widths, lines, strict=True):
        x = left + _left_pad(column, columns) if column.is_text else left + width - _PAD_PT
        side = "left" if column.is_text else "right"
        for below, line in enumerate(cell):
            y = pages.y - 2 - (below + 0.5) * _LINE_PT
            pages.pen.text(x, y, line, CELL_PT, bold, ha=side, **style)
        left += width
    pages.y -= height


def _left_pad(column: Column, columns: Sequence[Column]) -> float:
    """Text stands well clear of the numbers that end just before it."""
    return _PAD_PT * (3.5 if column.is_text and column is not columns[0] else 1)


def _wrapped(cells: Sequence[str], widths: list[float], bold: bool) -> list[list[str]]:
    pairs = zip(cells, widths, strict=True)
    wrapped = (wrap(cell, width + 0.5, CELL_PT, bold) for cell, width in pairs)
    return [lines[:_MOST_LINES] + ["…"] * (len(lines) > _MOST_LINES) for lines in wrapped]


def _row_height(lines: list[list[str]]) -> float:
    return 4 + _LINE_PT * max(1, *map(len, lines))
