"""Labels that show any text as it stands, and never widen the panel."""

from __future__ import annotations

import re
from typing import Any

from qgis.PyQt.QtCore import QEvent, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter, QPalette
from qgis.PyQt.QtWidgets import QLabel, QSizePolicy, QWidget

_SENTENCE_END = re.compile(r"(?<=[.!?]) (?=[A-Z])")
_SIDE_PIXELS = 5


class Notice(QLabel):
    """A paragraph in the middle of an empty panel."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setWordWrap(True)
        self.setMargin(16)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)


class Paragraph(QLabel):
    """Wrapped text that is never cut within a sentence.

    It shows the sentences that fit in `rows` rows, and always the first. A click shows the rest.
    """

    restyled = pyqtSignal(bool)
    """Whether the theme is now dark."""

    def __init__(self, parent: QWidget, rows: int = 2) -> None:
        super().__init__(parent)
        self.whole_text, self._rows, self._is_open = "", rows, False
        self._backing: QColor | None = None
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setContentsMargins(_SIDE_PIXELS, 1, _SIDE_PIXELS, 1)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def say(self, text: str, backing: QColor | None = None, may_shrink: bool = True) -> None:
        """Show this. Passing words should not shrink it, or the plot would jump under the hand."""
        self.whole_text, self._backing = " ".join(text.split()), backing
        self._fit(0 if may_shrink else self.height())
        self.update()

    def _height_of(self, text: str) -> int:
        room = (0, 0, max(self.width() - 2 * _SIDE_PIXELS, 1), 0)
        return int(self.fontMetrics().boundingRect(*room, Qt.TextFlag.TextWordWrap, text).height())

    def _fit(self, least_pixels: int = 0) -> None:
        sentences, most = (
            _SENTENCE_END.split(self.whole_text),
            self._height_of("\n" * (self._rows - 1) + "x"),
        )
        texts = [self.whole_text]
        texts += [
            f"{' '.join(sentences[:count])} [More…]" for count in range(len(sentences) - 1, 0, -1)
        ]
        brief = next((text for text in texts if self._height_of(text) <= most), texts[-1])
        is_long = brief != self.whole_text
        self.setText(f"{self.whole_text} [Less]" if is_long and self._is_open else brief)
        self.setCursor(Qt.CursorShape.PointingHandCursor if is_long else Qt.CursorShape.ArrowCursor)
        self.setFixedHeight(max(bool(brief) * (self._height_of(self.text()) + 2), least_pixels))

    def is_dark(self) -> bool:
        """By the text: QGIS's own themes are style sheets, which set only a label's palette."""
        self.ensurePolished()
        return bool(self.palette().color(QPalette.ColorRole.WindowText).lightness() > 140)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self.restyled.emit(self.is_dark())

    def mousePressEvent(self, event: Any) -> None:
        self._is_open = not self._is_open
        self._fit()

    def resizeEvent(self, event: Any) -> None:
        if event.size().width() != event.oldSize().width():
            self._fit()

    def paintEvent(self, event: Any) -> None:
        if self._backing is not None:
            painter = QPainter(self)
            painter.fillRect(self.rect(), self._backing)
            painter.end()
        super().paintEvent(event)
