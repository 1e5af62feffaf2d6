"""The panel's marks on the map, and the tools that are used there."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsLineSymbol,
    QgsPointXY,
    QgsProject,
    QgsSimpleLineSymbolLayer,
)
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsRubberBand, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QPoint, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeyEvent

from ...core.base.arrays import Floats
from ...processing.framework.features import qgis_crs

_MARK = QColor("#e6007e")
_CLICK_PIXELS = 12
_OUTLINE_MM, _OUTLINE_REACH_PIXELS = 1.6, 30


def _outline() -> QgsLineSymbol:
    """A line on each side, which leaves the spread's own colour, and so its status, in view."""
    symbol = QgsLineSymbol()
    symbol.deleteSymbolLayer(0)
    for offset_mm in (-_OUTLINE_MM, _OUTLINE_MM):
        side = QgsSimpleLineSymbolLayer(_MARK, 0.45)
        side.setOffset(offset_mm)
        symbol.appendSymbolLayer(side)
    return symbol


class _PickTool(QgsMapTool):
    clicked = pyqtSignal(QgsPointXY, QgsPointXY)
    """The place, and another as far away as a click may miss by."""

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            aside = self.toMapCoordinates(event.pixelPoint() + QPoint(_CLICK_PIXELS, 0))
            self.clicked.emit(event.mapPoint(), aside)


class _LineTool(QgsMapTool):
    """Left clicks add vertices. A right click, a double click or Enter ends the line."""

    drawn = pyqtSignal(list)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.band = QgsRubberBand(canvas)
        self.band.setColor(_MARK)
        self.band.setWidth(2)
        self._vertices: list[QgsPointXY] = []
        self._has_just_ended = False

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if self._has_just_ended:
            self._has_just_ended = False
        elif event.button() == Qt.MouseButton.LeftButton:
            self._trace([*self._vertices, event.mapPoint()])
        elif event.button() == Qt.MouseButton.RightButton:
            # After one click, a right click gives the other end too.
            self._end([event.mapPoint()] * (len(self._vertices) == 1))

    def canvasDoubleClickEvent(self, event: QgsMapMouseEvent) -> None:
        self._has_just_ended = True
        self._end([])

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._vertices:
            self.band.setToGeometry(QgsGeometry.fromPolylineXY([*self._vertices, event.mapPoint()]))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._trace([])
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._end([])

    def deactivate(self) -> None:
        self._trace([])
        super().deactivate()

    def _trace(self, vertices: list[QgsPointXY]) -> None:
        self._vertices = vertices
        self.band.setToGeometry(QgsGeometry.fromPolylineXY(vertices))

    def _end(self, more: list[QgsPointXY]) -> None:
        vertices = [*self._vertices, *more]
        self._trace([])
        if len(vertices) > 1:
            self.drawn.emit(vertices)


class MapLink(QObject):
    """Speaks in the results' CRS, whatever the map is drawn in."""

    clicked = pyqtSignal(object, float)
    """A place, and how far from it in metres a spread may be."""
    drilled = pyqtSignal(object, float)
    """Likewise, for a borehole."""
    drawn = pyqtSignal(object)

    def __init__(self, canvas: QgsMapCanvas, parent: QObject) -> None:
        super().__init__(parent)
        self._canvas = canvas
        self._crs, self._line = qgis_crs(""), np.empty((0, 2))
        self.highlight = QgsRubberBand(canvas)
        self.highlight.setSymbol(_outline())
        # Only so that QGIS repaints as wide a strip as the symbol covers.
        self.highlight.setWidth(_OUTLINE_REACH_PIXELS)
        self.marker = QgsVertexMarker(canvas)
        self.marker.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
        self.marker.setColor(QColor("white"))
        self.marker.setFillColor(_MARK)
        self.marker.setIconSize(13)
        self.marker.setPenWidth(2)
        self.marker.hide()
        self.pick_tool, self.line_tool = _PickTool(canvas), _LineTool(canvas)
        self.pick_tool.setCursor(Qt.CursorShape.PointingHandCursor)
        self.hole_tool = _PickTool(canvas)
        self.tools: dict[str, QgsMapTool] = {
            "pick_spread": self.pick_tool,
            "draw_section": self.line_tool,
            "add_borehole": self.hole_tool,
        }
        self.pick_tool.clicked.connect(partial(self._on_click, self.clicked))
        self.hole_tool.clicked.connect(partial(self._on_click, self.drilled))
        self.line_tool.drawn.connect(self._on_line)
        canvas.destinationCrsChanged.connect(self._redraw)

    def set_crs(self, wkt: str) -> None:
        """Say which CRS the results are in."""
        self._crs = qgis_crs(wkt)

    def use(self, tool: QgsMapTool, on: bool) -> None:
        """Take up or put down one of the tools."""
        (self._canvas.setMapTool if on else self._canvas.unsetMapTool)(tool)

    def show_line(self, line: Floats, bring_into_view: bool = False) -> None:
        """Highlight a line; none, if it is empty."""
        self._line = line
        shape = self._redraw()
        if bring_into_view and not shape.isEmpty() and not shape.intersects(self._canvas.extent()):
            self._canvas.setCenter(shape.boundingBox().center())
            self._canvas.refresh()

    def show_point(self, point: tuple[float, float] | None) -> None:
        """Move or hide the cursor's marker."""
        places = self._on_map(np.array([point])) if point else []
        self.marker.setVisible(bool(places))
        if places:
            self.marker.setCenter(places[0])

    def rest(self) -> None:
        """Take the marks and the tools off the map."""
        self.show_line(np.empty((0, 2)))
        self.show_point(None)
        for tool in self.tools.values():
            self._canvas.unsetMapTool(tool)

    def dispose(self) -> None:
        """Leave nothing in the canvas."""
        if sip.isdeleted(self._canvas):
            return
        self.rest()
        self._canvas.destinationCrsChanged.disconnect(self._redraw)
        for item in (self.highlight, self.marker, self.line_tool.band):
            self._canvas.scene().removeItem(item)
        for tool in self.tools.values():
            tool.deleteLater()

    def _redraw(self) -> QgsGeometry:
        shape = QgsGeometry.fromPolylineXY(self._on_map(self._line))
        self.highlight.setToGeometry(shape)
        return shape

    def _moved(self, points: list[QgsPointXY], to_map: bool) -> list[QgsPointXY]:
        """Nothing, where a point is outside the other CRS."""
        systems = [self._canvas.mapSettings().destinationCrs(), self._crs]
        transform = QgsCoordinateTransform(*systems[:: -1 if to_map else 1], QgsProject.instance())
        try:
            return [transform.transform(point) for point in points]
        except QgsCsException:
            return []

    def _on_map(self, points: Floats) -> list[QgsPointXY]:
        known = points[np.isfinite(points).all(axis=1)].tolist()
        return self._moved([QgsPointXY(*point) for point in known], to_map=True) if known else []

    def _from_map(self, points: list[QgsPointXY]) -> Floats:
        return np.array([(point.x(), point.y()) for point in self._moved(points, to_map=False)])

    def _on_click(self, signal: Any, place: QgsPointXY, aside: QgsPointXY) -> None:
        if len(points := self._from_map([place, aside])):
            signal.emit(points[0], float(np.hypot(*(points[1] - points[0]))))

    def _on_line(self, vertices: list[QgsPointXY]) -> None:
        if len(line := self._from_map(vertices)):
            self.drawn.emit(line)
