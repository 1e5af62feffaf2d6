"""Lines of text that flow down the pages of a PDF."""

from __future__ import annotations

from matplotlib.backends.backend_pdf import PdfPages

from ...base.feedback import Feedback
from ..axes import wipe
from ..pen import POINTS_PER_MM, SMALL_PT, Box, Pen, new_figure, shorten, text_width, wrap
from ..saving import real_text
from ..theme import LIGHT
from .blocks import MARGIN_MM

LEADING = 1.5


class Pages:
    """Each page is written as soon as it is full, so that memory does not grow with the survey.

    `y` is how far down the page the writing has come. Pages have no foot once `footer` is None.
    """

    def __init__(
        self, pdf: PdfPages, paper_mm: tuple[float, float], footer: str, feedback: Feedback
    ) -> None:
        self._pdf, self.feedback = pdf, feedback
        self.footer: str | None = footer
        width, height = (side * POINTS_PER_MM for side in paper_mm)
        margin = MARGIN_MM * POINTS_PER_MM
        self.body = Box(margin, margin, width - 2 * margin, height - 2 * margin)
        self.count = 0
        self.pen = Pen(new_figure(width, height), LIGHT)
        self.y = self.body.top

    def turn(self) -> None:
        """Finish this page, unless it is blank."""
        if self.y == self.body.top:
            return
        self.feedback.check()
        self.count += 1
        if self.footer is not None:
            self._foot(self.footer)
        with real_text():
            self._pdf.savefig(self.pen.figure)
        wipe(self.pen.figure)
        self.pen, self.y = Pen(self.pen.figure, LIGHT), self.body.top

    def _foot(self, text: str) -> None:
        body, pen, number = self.body, self.pen, f"Page {self.count}"
        pen.line([body.left, body.right], [body.bottom - 10] * 2, linewidth=0.3, color=LIGHT.muted)
        text = shorten(text, body.width - text_width(number, SMALL_PT) - 20, SMALL_PT)
        pen.text(body.left, body.bottom - 19, text, SMALL_PT, color=LIGHT.muted)
        pen.text(body.right, body.bottom - 19, number, SMALL_PT, ha="right", color=LIGHT.muted)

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

    def height_of(self, text: str, size: float, indent: float = 0, bold: bool = False) -> float:
        """The room that `write` would take."""
        return len(wrap(text, self.body.width - indent, size, bold)) * size * LEADING

    def write(
        self, text: str, size: float, indent: float = 0, bold: bool = False, **style: str
    ) -> None:
        """Text on as many lines, and pages, as it needs."""
        for line in wrap(text, self.body.width - indent, size, bold):
            self.need(size * LEADING)
            self.beside(self.body.left + indent, line, size, bold, **style)
            self.y -= size * LEADING

    def beside(self, x: float, text: str, size: float, bold: bool = False, **style: str) -> None:
        """Text on the line that comes next, which is not used up."""
        self.pen.text(x, self.y - size * LEADING / 2, text, size, bold, **style)
