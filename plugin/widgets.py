"""Labels that show any text as it stands, and never widen the dock."""

from __future__ import annotations

import html
from typing import Any

from qgis.PyQt.QtCore import QEvent, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QPainter, QPalette, QTextOption
from qgis.PyQt.QtWidgets import QLabel, QSizePolicy, QWidget


class Notice(QLabel):
    """A paragraph in the middle of an empty dock."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setWordWrap(True)
        self.setMargin(16)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)


class Line(QLabel):
    """One line of fixed height, so that the plot never jumps. A tooltip holds what is cut off."""

    restyled = pyqtSignal(bool)
    """Whether the theme is now dark."""

    def __init__(self, parent: QWidget, wraps_under: int = 0) -> None:
        """It takes a second row in a dock that is under `wraps_under` characters wide."""
        super().__init__(parent)
        self._wraps_under, self._rows = wraps_under, 1
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(self.fontMetrics().height() + 4)
        self.backing: Any = None

    def say(self, text: str) -> None:
        """Show this."""
        self.setText(" ".join(text.split()))
        self.setToolTip(f"<p>{html.escape(text)}</p>" if text else "")

    def is_dark(self) -> bool:
        """By the text: QGIS's own themes are style sheets, which set only a label's palette."""
        self.ensurePolished()
        return bool(self.palette().color(QPalette.ColorRole.WindowText).lightness() > 140)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self.restyled.emit(self.is_dark())

    def resizeEvent(self, event: Any) -> None:
        metrics = self.fontMetrics()
        self._rows = 1 + (self.width() < self._wraps_under * metrics.averageCharWidth())
        self.setFixedHeight(self._rows * metrics.height() + 4)

    def paintEvent(self, event: Any) -> None:
        painter, room = QPainter(self), self.rect().adjusted(5, 0, -5, 0)
        if self.backing is not None:
            painter.fillRect(self.rect(), self.backing)
        width = int(room.width() * (1, 1.85)[self._rows - 1])
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, width)
        painter.drawText(QRectF(room), text, QTextOption(Qt.AlignmentFlag.AlignVCenter))
        painter.end()
