"""A shot record on a widget: zoom, pan, and strokes of the mouse that pick or select traces."""

from __future__ import annotations

import numpy as np
from qgis.PyQt.QtCore import QEvent, QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QMouseEvent, QPainter, QPen, QPolygonF

from ...core.base.arrays import Integers
from ...core.figures.pen import page_box
from ...core.figures.records.plot import RecordPlot
from ...processing.compat import event_position
from ..panel.plot_canvas import SELECTED, BoundedCanvas, Limits

_KEYS, _BUTTONS = Qt.KeyboardModifier, Qt.MouseButton
# A stroke reaches traces within this share of a spacing of its ends.
_REACH = 0.3
_TINT, _POINTER_PIXELS = 0.1, 5


class RecordCanvas(BoundedCanvas):
    """Show it only once its `plot` has a shot. Traces are counted in order of chainage."""

    drawn = pyqtSignal(object, object)
    """Traces, and the times at which the mouse passed them."""
    chosen = pyqtSignal(object)
    hovered = pyqtSignal(int, float)
    """The nearest trace, or -1 off the plot; and the time."""

    def __init__(self) -> None:
        super().__init__()
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.plot: RecordPlot = RecordPlot(self.figure)
        self.legend = True
        self.selected: Integers = np.empty(0, dtype=int)
        self._stroke: list[QPointF] = []
        self._pans = False

    @property
    def has_plot(self) -> bool:
        return hasattr(getattr(self, "plot", None), "shot")

    def arrange(self, zoom: Limits | None) -> None:
        """Draw these limits, or else all the first breaks."""
        self.zoom = zoom
        self.figure.set_facecolor(self.plot.theme.paper)
        self.plot.arrange(page_box(self.figure), zoom, self.legend)
        self.draw_idle()

    def _nearest(self, at_m: float) -> Integers:
        """The trace there; none in a gap or off the end."""
        gaps_m = np.abs(self.plot.shot.chainage_m - at_m)
        return np.argsort(gaps_m)[: int(gaps_m.min() < self.plot.spacing_m)]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        place, button = event_position(event), event.button()
        if not self.holds(point := self.data_at(place)):
            return
        if button != _BUTTONS.RightButton:
            is_held = event.modifiers() & _KEYS.ControlModifier
            self._stroke, self._pans = [place], bool(button != _BUTTONS.LeftButton or is_held)
        elif not np.isin(self._nearest(point[0]), self.selected).any():
            self.chosen.emit(self._nearest(point[0]))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = self.data_at(place := event_position(event))
        if self._stroke and self._pans:
            self.pan(self._stroke.pop(), place)
            self._stroke = [place]
        elif self._stroke:
            self._stroke.append(place)
            self.update()
        trace = self._nearest(point[0]) if self.holds(point) else ()
        self.hovered.emit(int(max(trace, default=-1)), float(point[1]))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """A stroke across traces takes each where it passes; one along a trace, where it ends."""
        stroke, self._stroke = self._stroke, []
        if not stroke or self._pans:
            return
        x, y = np.array([self.data_at(each) for each in (*stroke, event_position(event))]).T
        x, at_m = np.clip(x, *self.plot.limits[0]), self.plot.shot.chainage_m
        reach_m = np.ptp(x) / 2 + _REACH * self.plot.spacing_m
        traces: Integers = np.flatnonzero(np.abs(at_m - (x.min() + x.max()) / 2) <= reach_m)
        times_ms = np.interp(at_m[traces], np.sort(x), y[np.argsort(x)])
        if len(traces) < 2:
            traces = self._nearest(x[0])
            times_ms = np.full(len(traces), y[-1])
        self.update()
        shown = [self.holds(each) for each in zip(at_m[traces], times_ms, strict=True)]
        traces, times_ms = traces[shown], times_ms[shown]
        if event.modifiers() & _KEYS.ShiftModifier:
            self.chosen.emit(traces)
        elif len(traces):
            self.drawn.emit(traces, times_ms)

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit(-1, np.nan)

    def paint_over(self, painter: QPainter) -> None:
        painter.setPen(QPen(QColor(SELECTED), 1.6))
        if len(self._stroke) > 1:
            painter.drawPolyline(QPolygonF(self._stroke))
        if len(self.selected):
            self._paint_selection(painter)

    def _paint_selection(self, painter: QPainter) -> None:
        """A faint band behind each trace and a pointer at each end: nothing lies on its onset."""
        (first_m, last_m), frame = self.plot.limits[0], self.rectangle_of(self.plot.axes)
        half_width = frame.width() * self.plot.spacing_m / (last_m - first_m) / 2
        size = float(np.clip(half_width, 2, _POINTER_PIXELS))
        tint = QColor(SELECTED)
        tint.setAlphaF(_TINT)
        painter.setClipRect(frame)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(SELECTED))
        points = [(at_m, 0) for at_m in self.plot.shot.chainage_m[self.selected]]
        for x in self.pixels_on(self.plot.axes, points)[:, 0]:
            band = QRectF(x - half_width, frame.top(), 2 * half_width, frame.height())
            painter.fillRect(band, tint)
            for y, length in ((frame.top(), 1.4 * size), (frame.bottom(), -1.4 * size)):
                pointer = QPointF(x - size, y), QPointF(x + size, y), QPointF(x, y + length)
                painter.drawPolygon(QPolygonF(pointer))
