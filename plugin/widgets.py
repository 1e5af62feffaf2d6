"""Small widgets. The labels show any text as it stands, and never widen their window."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Mapping
from typing import Any

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QEvent, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter, QPalette
from qgis.PyQt.QtWidgets import QBoxLayout, QComboBox, QLabel, QSizePolicy, QSplitter, QWidget

_SENTENCE_END = re.compile(r"(?<=[.!?]) (?=[A-Z])")
_SIDE_PIXELS = 5


def row(*parts: QWidget | None, way: Any = QBoxLayout.Direction.LeftToRight) -> QWidget:
    """Widgets side by side. None is room to spare, which a paragraph takes too."""
    box = QWidget()
    layout = QBoxLayout(way, box)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(4)
    for part in parts:
        layout.addWidget(QWidget() if part is None else part, isinstance(part, Paragraph | None))
    return box


def column(*parts: QWidget | None) -> QWidget:
    """Widgets one above another."""
    return row(*parts, way=QBoxLayout.Direction.TopToBottom)


def stack(owner: QWidget, *parts: QWidget, growing: Container[QWidget] = ()) -> QBoxLayout:
    """Fill a widget with others, one above another and edge to edge."""
    layout = QBoxLayout(QBoxLayout.Direction.TopToBottom, owner)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    for part in parts:
        layout.addWidget(part, int(part in growing))
    return layout


def split(orientation: Any, shares: Mapping[QWidget, int]) -> QSplitter:
    """Widgets with a handle between them, which start with these percentages of the room."""
    splitter = QSplitter(orientation, childrenCollapsible=False)
    for part in shares:
        splitter.addWidget(part)
    splitter.setSizes([100 * share for share in shares.values()])
    return splitter


def button(text: str, action: Callable[[], Any]) -> QtWidgets.QPushButton:
    """A button that Enter in a text box does not press."""
    return QtWidgets.QPushButton(text, autoDefault=False, clicked=lambda: action())


def menu_button(text: str, entries: Callable[[], list[Any]]) -> QtWidgets.QPushButton:
    """A button whose menu lists, as it opens, these titles with their actions."""

    def fill() -> None:
        made.menu().clear()
        for title, action in entries() or [("(none)", lambda: None)]:
            made.menu().addAction(title.replace("&", "&&"), action)

    made = button(text, lambda: None)
    made.setMenu(QtWidgets.QMenu(made, aboutToShow=fill))
    return made


class Choice(QComboBox):
    """A drop-down of values under their titles, which reports only what the user chose."""

    def __init__(
        self, titles: Mapping[Any, str], value: Any, chosen: Callable[[Any], None]
    ) -> None:
        super().__init__(maxVisibleItems=20)
        self.offer(titles, value)
        self.activated.connect(lambda place: chosen(self._values[place]))

    def offer(self, titles: Mapping[Any, str], value: Any) -> None:
        self._values = list(titles)
        self.clear()
        self.addItems(list(titles.values()))
        self.view().setMinimumWidth(max(self.view().sizeHintForColumn(0), 0) + 30)
        self.select(value)

    def select(self, value: Any) -> None:
        self.setCurrentIndex(self._values.index(value) if value in self._values else -1)

    def wheelEvent(self, event: Any) -> None:
        """Scrolling past it must not change it."""
        event.ignore()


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
