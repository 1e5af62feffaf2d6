"""What a report is made of. Chapters yield these, and the PDF and Word writers lay them out.

The writers number the headings, figures and tables. All text is plain text.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from string import ascii_uppercase
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..pen import Box, Pen

ACCENT, STRIPE, WARNING = "#27466e", "#f2f4f7", "#a8420a"
MARGIN_MM = 18.0
# Headings stay with the figure or table that follows, unless more paragraphs than this intervene.
_MOST_KEPT = 12


@dataclass(frozen=True)
class Heading:
    """Level 1 is a chapter or an appendix, and level 2 a part of one."""

    text: str
    level: Literal[1, 2] = 1
    is_appendix: bool = False
    starts_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    """Running text, or a bullet point. A warning is in colour."""

    text: str
    is_bullet: bool = False
    is_warning: bool = False


@dataclass(frozen=True)
class Column:
    """A table's column. Numbers stand to the right; text that is too long wraps."""

    heading: str
    cells: Sequence[str]
    is_text: bool = False


@dataclass(frozen=True)
class TextTable:
    """A table under its caption. Rows that are `flagged` need a second look."""

    caption: str
    columns: Sequence[Column]
    flagged: Sequence[bool] = ()

    def rows(self) -> Iterable[tuple[tuple[str, ...], bool]]:
        """The cells of each row, and whether it is flagged."""
        rows = zip(*(column.cells for column in self.columns), strict=True)
        return ((row, bool(len(self.flagged) and self.flagged[at])) for at, row in enumerate(rows))


@dataclass(frozen=True)
class Figure:
    """`draw` works down from the top of a box, and returns the lowest point that it drew on.

    The box is as wide as the text, and from `least_share` to `most_share` of a page high.
    """

    caption: str
    draw: Callable[[Pen, Box], float]
    least_share: float
    most_share: float


Block = Heading | Paragraph | TextTable | Figure


@dataclass(frozen=True, kw_only=True)
class Cover:
    """`details` are labels with their values. `logo` is pixels of red, green, blue and alpha."""

    title: str
    firm: str
    address: Sequence[str]
    logo: NDArray[np.uint8] | None
    details: Sequence[tuple[str, str]]
    notice: str


@dataclass(frozen=True, kw_only=True)
class Report:
    """`blocks` can be gone through once: they are made as they are written, to save memory."""

    cover: Cover
    author: str
    footer: str
    paper_mm: tuple[float, float]
    has_contents: bool
    blocks: Iterable[Block]


class Numbering:
    """Counts headings, figures and tables as they come."""

    def __init__(self) -> None:
        self.figures = self.tables = self._chapters = self._appendices = self._parts = 0

    def of_heading(self, heading: Heading) -> str:
        """Such as "3", "3.1" or "Appendix A". The parts of an appendix have no number."""
        if heading.level == 2:
            self._parts += 1
            return "" if self._appendices else f"{self._chapters}.{self._parts}"
        self._parts = 0
        if heading.is_appendix:
            self._appendices += 1
            return f"Appendix {ascii_uppercase[self._appendices - 1]}"
        self._chapters += 1
        return str(self._chapters)

    def of_caption(self, block: Figure | TextTable) -> tuple[str, int]:
        """Such as ("Figure", 2)."""
        if isinstance(block, Figure):
            self.figures += 1
            return "Figure", self.figures
        self.tables += 1
        return "Table", self.tables


def kept_together(blocks: Iterable[Block]) -> Iterator[list[Block]]:
    """Headings with what follows them, up to the first figure or table; anything else alone."""
    group: list[Block] = []
    for block in blocks:
        if isinstance(block, Heading) and group and not isinstance(group[-1], Heading):
            yield group
            group = []
        group.append(block)
        is_open = isinstance(group[0], Heading) and isinstance(block, Heading | Paragraph)
        if not is_open or len(group) > _MOST_KEPT:
            yield group
            group = []
    if group:
        yield group


def bullets(sentences: Iterable[str]) -> list[Paragraph]:
    """A bullet point for each."""
    return [Paragraph(each, is_bullet=True) for each in sentences if each]


def paragraphs_of(text: str) -> list[Paragraph]:
    """The user's own text: a line is a paragraph, or a bullet point if it starts as one."""
    lines = filter(None, map(str.strip, text.splitlines()))
    return [
        Paragraph(line[2:].strip(), is_bullet=True)
        if line[:2] in ("- ", "* ", "• ")
        else Paragraph(line)
        for line in lines
    ]
