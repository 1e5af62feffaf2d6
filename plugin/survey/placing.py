"""The map tool that takes a line's two ends."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import Qgis, QgsGeometry, QgsPointXY
from qgis.gui import QgisInterface, QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...processing.framework.features import crs_wkt
from ..widgets import button

_EMPTY = "The map is empty, so add a basemap or a layer first. "


class EndsTool(QgsMapTool):
    """`done` is given the options for the ends, or none after a right click or Esc.

    The user may take up another tool meanwhile, to find the site: the prompt's button returns.
    """

    def __init__(self, iface: QgisInterface, done: Callable[[dict[str, str]], None]) -> None:
        super().__init__(iface.mapCanvas())
        self._map, self._bar, self._done = iface.mapCanvas(), iface.messageBar(), done
        self._start: QgsPointXY | None = None
        self._prompt: Any = None
        self._band = QgsRubberBand(self._map)
        self._band.setColor(QColor("#e6007e"))
        self._band.setWidth(3)

    def start(self, length_m: float) -> None:
        """Take up the tool, for geophones that span this length."""
        self._stop()
        text = "Click where distance 0 is, then the far end. Esc goes back."
        title = f"Place {length_m:.0f} m of geophones" if length_m else "Place the line"
        self._prompt = self._bar.createMessage(title, text if self._map.layers() else _EMPTY + text)
        self._prompt.layout().addWidget(button("Start Again", lambda: self.start(length_m)))
        self._bar.pushWidget(self._prompt, Qgis.MessageLevel.Info, 0)
        self._map.setMapTool(self)
        self._map.setFocus()

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        crs, point = self._map.mapSettings().destinationCrs(), event.snapPoint()
        if event.button() == Qt.MouseButton.RightButton:
            self._finish({})
        elif self._start is None:
            self._start = point if crs.isValid() and self._map.layers() else None
        elif point != self._start:
            ends = self._start, point
            texts = (f"{at.x()!r},{at.y()!r} [{crs.authid() or crs_wkt(crs)}]" for at in ends)
            self._finish(dict(zip(("start_point", "end_point"), texts, strict=True)))

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._start is not None:
            self._band.setToGeometry(QgsGeometry.fromPolylineXY([self._start, event.mapPoint()]))

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._finish({})

    def _finish(self, ends: dict[str, str]) -> None:
        self._stop()
        self._done(ends)

    def _stop(self) -> None:
        if self._prompt is not None and not sip.isdeleted(self._prompt):
            self._bar.popWidget(self._prompt)
        self._start = self._prompt = None
        self._band.reset()
        self._map.unsetMapTool(self)

    def dispose(self) -> None:
        """Leave nothing in the canvas."""
        self._stop()
        self._map.scene().removeItem(self._band)
        self.deleteLater()
