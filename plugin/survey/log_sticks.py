"""Borehole logs side by side, to one depth scale, each with its rockhead."""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPalette, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QAbstractScrollArea

from ...core.figures.sections.draw_ground import stratum_colour
from ...core.figures.theme import ALERT
from ...core.model.boreholes import Borehole

# A log runs on below the picture once it is this many times as deep as the deepest rockhead.
_ROOM_BELOW = 1.5
# The amber of a warning in the form beside it.
TO_CHECK = QColor(240, 180, 0, 70)


class LogSticks(QAbstractScrollArea):
    """Only the holes in view are painted, so a file of thousands scrolls as one of ten does.

    `chosen` is given the place of a hole that is clicked, or reached with the arrow keys.
    """

    def __init__(self, chosen: Callable[[int], None]) -> None:
        super().__init__()
        self._chosen = chosen
        self._holes: Sequence[Borehole] = ()
        self._captions: Sequence[str] = ()
        self._to_check: Container[int] = ()
        self._current, self._deepest_m = 0, 1.0
        self._letter = self.fontMetrics().height()
        self.step = int(4.8 * self._letter)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumHeight(7 * self._letter)
        self.horizontalScrollBar().setSingleStep(self.step)

    def show_holes(
        self, holes: Sequence[Borehole], captions: Sequence[str], to_check: Container[int]
    ) -> None:
        """Each hole has its rockhead as a caption. Those at the places `to_check` are marked."""
        self._holes, self._captions, self._to_check = holes, captions, to_check
        # Neither one deep well nor the holes that found no rock should shrink the rest.
        drilled = [each for each in holes if each.bedrock_depth_m]
        depths_m = [each.bedrock_depth_m for each in [h for h in drilled if h.reached] or drilled]
        usual_m = float(np.percentile(depths_m or [10.0], 75))
        self._deepest_m = _ROOM_BELOW * min(max(depths_m, default=usual_m), 3 * usual_m)
        self.resizeEvent(None)
        self.viewport().update()

    def select(self, place: int) -> None:
        """Mark one hole, and bring it into view."""
        self._current, bar = place, self.horizontalScrollBar()
        right = (place + 1) * self.step - self.viewport().width()
        bar.setValue(min(max(bar.value(), right), place * self.step))
        self.viewport().update()

    def resizeEvent(self, event: Any) -> None:
        bar, width = self.horizontalScrollBar(), self.viewport().width()
        bar.setRange(0, max(len(self._holes) * self.step - width, 0))
        bar.setPageStep(width)

    def mousePressEvent(self, event: Any) -> None:
        self._choose((event.pos().x() + self.horizontalScrollBar().value()) // self.step)

    def keyPressEvent(self, event: Any) -> None:
        if step := {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(event.key()):
            self._choose(self._current + step)
        else:
            super().keyPressEvent(event)

    def _choose(self, place: int) -> None:
        if 0 <= place < len(self._holes):
            self._chosen(place)

    def paintEvent(self, event: Any) -> None:
        painter, scrolled = QPainter(self.viewport()), self.horizontalScrollBar().value()
        last = (scrolled + self.viewport().width()) // self.step
        for place in range(scrolled // self.step, min(last + 1, len(self._holes))):
            room = QRectF(place * self.step - scrolled, 0, self.step, self.viewport().height())
            self._paint_hole(painter, place, room)
        painter.end()

    def _paint_hole(self, painter: QPainter, place: int, room: QRectF) -> None:
        hole, letter = self._holes[place], self._letter
        ink = self.palette().color(QPalette.ColorRole.Text)
        if place in self._to_check:
            painter.fillRect(room.adjusted(1, 0, -1, 0), TO_CHECK)
        if place == self._current:
            painter.setPen(QPen(self.palette().color(QPalette.ColorRole.Highlight), 2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(room.adjusted(1, 1, -1, -1))
        painter.setPen(ink)
        for line, text in enumerate((hole.name, self._captions[place])):
            # Names in one file tend to start alike.
            text = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideLeft, self.step - 6)
            box = QRectF(room.left(), 2 + line * letter, self.step, letter)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
        middle = room.center().x()
        stick = QRectF(middle - 0.6 * letter, 2.5 * letter, 1.2 * letter, 0)
        stick.setBottom(room.bottom() - 0.6 * letter)
        self._paint_log(painter, hole, stick, ink)
        self._paint_rockhead(painter, hole, stick, ink)

    def _y(self, depth_m: float, stick: QRectF) -> float:
        return float(stick.top() + stick.height() * min(depth_m / self._deepest_m, 1))

    def _paint_log(self, painter: QPainter, hole: Borehole, stick: QRectF, ink: QColor) -> None:
        """The line shows wherever the hole has no log."""
        foot_m, middle = (
            max([hole.bedrock_depth_m, *(s.base_m for s in hole.log)]),
            stick.center().x(),
        )
        painter.setPen(QPen(ink, 1))
        painter.drawLine(QPointF(middle, stick.top()), QPointF(middle, self._y(foot_m, stick)))
        for stratum in (each for each in hole.log if each.top_m < self._deepest_m):
            top, base = self._y(stratum.top_m, stick), self._y(stratum.base_m, stick)
            painter.setPen(QPen(QColor(0, 0, 0, 110), 1))
            painter.setBrush(QColor(stratum_colour(stratum)))
            painter.drawRect(QRectF(stick.left(), top, stick.width(), base - top))

    def _paint_rockhead(
        self, painter: QPainter, hole: Borehole, stick: QRectF, ink: QColor
    ) -> None:
        """A bar for a depth, a bracket for a range, and a triangle where it was not reached."""
        top, base = self._y(hole.least_depth_m, stick), self._y(hole.bedrock_depth_m, stick)
        left, right = stick.left() - 6, stick.right() + 6
        if hole.reached:
            corners = [(left, top), (right, top), (right, base), (left, base)]
            painter.setPen(QPen(QColor(ALERT), 3))
            painter.drawPolyline(QPolygonF([QPointF(*each) for each in corners]))
        elif 0 < hole.bedrock_depth_m < self._deepest_m:
            middle = stick.center().x()
            corners = [(middle - 5, base), (middle + 5, base), (middle, base + 8)]
            painter.setPen(QPen(ink, 1))
            painter.setBrush(QColor("white"))
            painter.drawPolygon(QPolygonF([QPointF(*each) for each in corners]))
