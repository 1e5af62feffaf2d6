"""A dispersion image and its profile on a widget: zoom, pan, and points to select and drag."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qgis.PyQt.QtCore import QEvent, QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QMouseEvent, QPainter, QPen

from ...core.base.arrays import Booleans, Floats
from ...core.figures.dispersion.draw_curves import places_of
from ...core.figures.dispersion.plot import DispersionPlot
from ...core.figures.pen import page_box
from ...core.figures.theme import HALO, Theme
from ...processing.compat import event_position
from ..panel.plot_canvas import DRAG_PIXELS, SELECTED, BoundedCanvas, Limits, bracket, nearest, ring

_KEYS, _BUTTONS = Qt.KeyboardModifier, Qt.MouseButton
_PAN, _BOX, _MOVE = "pan", "box", "move"
# Points stand close, and a box must be able to start beside them.
_CLICK_PIXELS = 6


@dataclass
class _Drag:
    """`point` is the one that was pressed, or 0. `stop` is None until the mouse has moved."""

    kind: str
    start: QPointF
    point: int
    stop: QPointF | None = None


class DispersionCanvas(BoundedCanvas):
    """Show it only once its `plot` has waves. Points are known by their numbers, from 1."""

    legend_shown = pyqtSignal(bool)
    chosen = pyqtSignal(object)
    dragged = pyqtSignal(float)
    """The ratio by which the selected points' velocities are to change."""
    hovered = pyqtSignal(object)
    """The place on the widget, or None once the mouse has left."""

    def __init__(self) -> None:
        super().__init__()
        self.plot: DispersionPlot = DispersionPlot(self.figure, is_editable=True)
        self.legend: bool | None = None
        self.without_profile = ""
        self.may_move = True
        self.selected: set[int] = set()
        self._drag: _Drag | None = None

    @property
    def has_plot(self) -> bool:
        return hasattr(getattr(self, "plot", None), "waves")

    def set_theme(self, theme: Theme) -> None:
        """After a change, the plot must be given its waves again."""
        if theme is not self.plot.theme:
            self.figure.clear()
            self.plot = DispersionPlot(self.figure, theme, is_editable=True)

    def arrange(self, zoom: Limits | None) -> None:
        """Draw these limits, or else all the curves."""
        self.zoom = zoom
        self.figure.set_facecolor(self.plot.theme.paper)
        box = page_box(self.figure)
        self.plot.arrange(box, zoom, legend=self.legend, without_profile=self.without_profile)
        self.legend_shown.emit(self.plot.key.explains_symbols)
        self.draw_idle()

    def point_pixels(self) -> Floats:
        """Where each of the window's points is on the widget; NaN if it is out of view."""
        places = places_of(self.plot.waves.points)
        is_seen = np.array([self.holds(each) for each in places], dtype=bool)
        return np.where(is_seen[:, None], self.pixels_on(self.plot.axes, places), np.nan)

    def point_at(self, place: QPointF) -> int:
        """The number of the point at a place, or 0."""
        row = nearest(self.point_pixels(), place, _CLICK_PIXELS)
        return int(self.plot.waves.points["point"][row]) if row >= 0 else 0

    def depth_at(self, place: QPointF) -> float | None:
        """In metres, if the place is on the profile."""
        axes = self.plot.profile_axes
        if not self.plot.waves.has_profile or not self.rectangle_of(axes).contains(place):
            return None
        return float(self.data_on(axes, place)[1])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        place, button, held = event_position(event), event.button(), event.modifiers()
        if self.depth_at(place) is not None:
            return
        point, adds = self.point_at(place), bool(held & _KEYS.ShiftModifier)
        if button == _BUTTONS.MiddleButton or held & _KEYS.ControlModifier:
            self._drag = _Drag(_PAN, place, point)
            return
        if point and point not in self.selected and not adds:
            self.chosen.emit({point})
        if button == _BUTTONS.LeftButton:
            self._drag = _Drag(
                _MOVE if point and self.may_move and not adds else _BOX, place, point
            )

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """On a point, take the points like it: those of its mode, used or else not."""
        points = self.plot.waves.points
        if number := self.point_at(event_position(event)):
            own = points.where("point", number)
            alike = points.where("mode", own["mode"][0]).where("used", own["used"][0])
            self.chosen.emit(set(alike["point"].tolist()))
        else:
            self.arrange(None)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place, drag = event_position(event), self._drag
        if drag and (drag.stop is not None or (place - drag.start).manhattanLength() > DRAG_PIXELS):
            if drag.kind == _PAN:
                self.pan(drag.start if drag.stop is None else drag.stop, place)
            drag.stop = place
            self.update()
        self.hovered.emit(place)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drag, self._drag = self._drag, None
        self.update()
        if drag is None or (drag.kind == _PAN and drag.stop is not None):
            return
        adds = event.modifiers() & (_KEYS.ShiftModifier | _KEYS.ControlModifier)
        kept = self.selected if adds else set()
        if drag.stop is None:
            self.chosen.emit(kept ^ ({drag.point} - {0}))
        elif drag.kind == _MOVE:
            self.dragged.emit(10 ** self._rise(drag.start, event_position(event)))
        else:
            box = QRectF(drag.start, event_position(event)).normalized()
            x, y = self.point_pixels().T
            inside = (x >= box.left()) & (x <= box.right()) & (y >= box.top()) & (y <= box.bottom())
            self.chosen.emit(kept | set(self.plot.waves.points["point"][inside].tolist()))

    def _rise(self, start: QPointF, stop: QPointF) -> float:
        """In the logarithm of velocity. A drag that leaves the image stops at its edge."""
        return float(np.clip(self.data_at(stop)[1], *self.plot.limits[1]) - self.data_at(start)[1])

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit(None)

    def _is_selected(self) -> Booleans:
        return np.isin(self.plot.waves.points["point"], list(self.selected))

    def paint_over(self, painter: QPainter) -> None:
        if not self.has_plot:
            return
        painter.setClipRect(self.rectangle_of(self.plot.axes))
        drag, is_selected = self._drag, self._is_selected()
        pixels = self.point_pixels()[is_selected]
        # Over white, as the colour alone is lost on a dark ridge.
        for pen in (QPen(QColor(HALO), 3.2), QPen(QColor(SELECTED), 1.6)):
            painter.setPen(pen)
            (bracket if is_selected.sum() == 1 else _ticks)(painter, pixels)
            if drag is None or drag.stop is None:
                continue
            if drag.kind == _BOX:
                painter.drawRect(QRectF(drag.start, drag.stop).normalized())
            elif drag.kind == _MOVE:
                places = places_of(self.plot.waves.points)[is_selected]
                places[:, 1] += self._rise(drag.start, drag.stop)
                ring(painter, self.pixels_on(self.plot.axes, places), 4)


def _ticks(painter: QPainter, pixels: Floats) -> None:
    """Over and under each point. Brackets round a run of them would hide which are turned off."""
    for x, y in pixels[np.isfinite(pixels).all(axis=1)]:
        for way in (-1, 1):
            painter.drawLine(QPointF(x, y + 7 * way), QPointF(x, y + 10 * way))
