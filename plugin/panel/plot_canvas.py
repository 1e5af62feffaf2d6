"""What the panel's plots share: a figure on a widget that handles its own mouse and keys."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QEvent, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QFontInfo, QKeyEvent, QPainter, QWheelEvent
from qgis.PyQt.QtWidgets import QApplication

# isort: split
# matplotlib takes whichever Qt is imported already, so QGIS's must come first.
from matplotlib.axes import Axes
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure

from ...core.base.arrays import Floats

Limits = tuple[tuple[float, float], tuple[float, float]]
SELECTED = "#e6007e"
MOST_ZOOM = 200
# The mouse must move further than this before a click becomes a drag.
DRAG_PIXELS = 4
_ZOOM_PER_NOTCH = 1.3


class PlotCanvas(FigureCanvasQTAgg):
    """The cursor and the selection are painted over the picture, which they never redraw."""

    def __init__(self) -> None:
        # At this resolution the plot's text follows the size of QGIS's own.
        dpi = np.clip(72 * QFontInfo(QApplication.font()).pixelSize() / 8.6, 96, 300)
        super().__init__(Figure(layout="none", dpi=float(dpi)))
        self.setMinimumSize(200, 130)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)

    def pixels_on(self, axes: Axes, points: Any) -> Floats:
        """Places on some axes, as places on the widget."""
        x, y = axes.transData.transform(np.reshape(points, (-1, 2))).T
        return np.column_stack([x, self.figure.bbox.height - y]) / self.device_pixel_ratio

    def data_on(self, axes: Axes, place: QPointF) -> Floats:
        """The reverse of `pixels_on`, for one place."""
        ratio = self.device_pixel_ratio
        point = place.x() * ratio, self.figure.bbox.height - place.y() * ratio
        return np.asarray(axes.transData.inverted().transform(point))

    def rectangle_of(self, axes: Axes) -> QRectF:
        """Where some axes are on the widget."""
        corners = self.pixels_on(axes, np.column_stack([axes.get_xlim(), axes.get_ylim()]))
        return QRectF(QPointF(*corners[0]), QPointF(*corners[1])).normalized()

    def paint_over(self, painter: QPainter) -> None:
        """Paint what follows the mouse."""

    def paintEvent(self, event: Any) -> None:
        super().paintEvent(event)
        painter = QPainter(self)
        try:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.paint_over(painter)
        finally:
            painter.end()

    def enterEvent(self, event: QEvent) -> None:
        """Nothing: matplotlib's own events are not used."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.ignore()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        event.ignore()


class BoundedCanvas(PlotCanvas):
    """A plot that is zoomed and panned within its `bounds`. `zoom` is None while it shows `whole`.

    Its `plot` has those two, the `limits` on show, and the `axes` that they are of.
    """

    plot: Any

    def __init__(self) -> None:
        super().__init__()
        self.zoom: Limits | None = None

    @property
    def has_plot(self) -> bool:
        """Whether there is anything to draw yet. Qt resizes it while it is still being made."""
        raise NotImplementedError

    def arrange(self, zoom: Limits | None) -> None:
        """Draw these limits, or else the plot's `whole`."""
        raise NotImplementedError

    def holds(self, point: Any) -> bool:
        """Whether a place on the axes is in view."""
        return all(
            low <= at <= high for at, (low, high) in zip(point, self.plot.limits, strict=True)
        )

    def data_at(self, place: QPointF) -> Floats:
        """A place on the widget, as a place on the axes."""
        return self.data_on(self.plot.axes, place)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        if self.has_plot:
            self.arrange(self.zoom)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Zoom about the mouse, and out as far as the bounds. Ctrl zooms the upright axis alone."""
        if not self.holds(point := self.data_at(event.position())):
            return
        limits, bounds = np.array(self.plot.limits), np.array(self.plot.bounds)
        factors = np.full((2, 1), zoom_factor(event))
        factors[0] = 1 if event.modifiers() & Qt.KeyboardModifier.ControlModifier else factors[0]
        factors = np.maximum(factors, np.diff(self.plot.whole) / MOST_ZOOM / np.diff(limits))
        factors = np.minimum(factors, np.diff(bounds) / np.diff(limits))
        self._move_to(point[:, None] + factors * (limits - point[:, None]))

    def pan(self, start: QPointF, stop: QPointF) -> None:
        """Bring what is at one place on the widget to another."""
        self._move_to(self.plot.limits + (self.data_at(start) - self.data_at(stop))[:, None])

    def bring_into_view(self, point: Floats) -> None:
        """Centre on a place on the axes, unless it is in view."""
        if not self.holds(point):
            limits = np.array(self.plot.limits)
            self._move_to(limits + (point - limits.mean(axis=1))[:, None])

    def _move_to(self, limits: Floats) -> None:
        low, high = np.array(self.plot.bounds).T
        limits += (np.maximum(low - limits[:, 0], 0) - np.maximum(limits[:, 1] - high, 0))[:, None]
        (left, right), (first, last) = limits.tolist()
        self.arrange(((left, right), (first, last)))


def nearest(pixels: Floats, place: QPointF, reach: float) -> int:
    """Which of these a click at a place hits, or -1."""
    gaps = np.nan_to_num(np.hypot(*(pixels - (place.x(), place.y())).T), nan=1e9)
    return int(gaps.argmin()) if gaps.min(initial=1e9) <= reach else -1


def zoom_factor(event: QWheelEvent) -> float:
    """By how much a turn of the wheel widens the view."""
    return float(_ZOOM_PER_NOTCH ** (-event.angleDelta().y() / 120))


def ring(painter: QPainter, pixels: Floats, radius: float = 5.5) -> None:
    """Draw a circle round each of these places that is known."""
    for point in pixels[np.isfinite(pixels).all(axis=1)]:
        painter.drawEllipse(QPointF(*point), radius, radius)


def bracket(painter: QPainter, pixels: Floats, reach: float = 6.0) -> None:
    """Draw a square's corners round each known place. A ring would mean a down-weighted pick."""
    for x, y in pixels[np.isfinite(pixels).all(axis=1)]:
        for across, down in product((-reach, reach), repeat=2):
            corner = QPointF(x + across, y + down)
            painter.drawLine(corner, QPointF(x + across / 2, y + down))
            painter.drawLine(corner, QPointF(x + across, y + down / 2))
