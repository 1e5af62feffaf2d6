"""What the panel's plots share: a figure on a widget that handles its own mouse and keys."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QEvent, QPointF, Qt
from qgis.PyQt.QtGui import QFontInfo, QKeyEvent, QPainter, QWheelEvent
from qgis.PyQt.QtWidgets import QApplication

# isort: split
# matplotlib takes whichever Qt is imported already, so QGIS's must come first.
from matplotlib.axes import Axes
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure

from ...core.base.arrays import Floats

SELECTED = "#e6007e"
MOST_ZOOM = 200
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
