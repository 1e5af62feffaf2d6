"""The plot in the panel: zoom, pan, a cursor, and picks selected with the mouse."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QEvent, QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QFontInfo, QKeyEvent, QMouseEvent, QPainter, QPen, QWheelEvent
from qgis.PyQt.QtWidgets import QApplication

# isort: split
# matplotlib takes whichever Qt is imported already, so QGIS's must come first.
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure

from ...core.base.arrays import Floats
from ...core.figures.options import SectionOptions
from ...core.figures.pen import page_box
from ...core.figures.sections.plot import SectionPlot
from ...core.figures.sections.section import CrossSection
from ...core.figures.theme import DARK, LIGHT
from ...core.model.schemas import FIT
from ...processing.compat import event_position
from .edits import PickKey, pick_keys

_CLICK_PIXELS = 8
_DRAG_PIXELS = 4
_ZOOM_PER_NOTCH = 1.3
_MOST_ZOOM = 200
_SELECTED = "#e6007e"
_PICK_COLUMNS = {"times": "time_ms", "residuals": "residual_ms"}
_ADDING = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier


class SectionCanvas(FigureCanvasQTAgg):
    """The cursor and the selection are painted over the picture, which they never redraw."""

    hovered = pyqtSignal(float, int)
    """The chainage in metres, NaN off the plot; and the row of the pick there, or -1."""
    selection_changed = pyqtSignal()
    legend_shown = pyqtSignal(bool)

    def __init__(self) -> None:
        super().__init__(Figure(layout="none", dpi=_screen_dpi()))
        self.setMinimumSize(200, 130)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.plot = SectionPlot(self.figure)
        self.section: CrossSection | None = None
        self.selected: set[PickKey] = set()
        self._keys: list[PickKey] = []
        self._shown: tuple[Any, ...] = ()
        self._legend: bool | None = None
        self._zoomed = False
        self._cursor: float | None = None
        self._press: tuple[QPointF, str, bool] | None = None
        self._dragged_to: QPointF | None = None

    def show_section(
        self,
        section: CrossSection,
        options: SectionOptions,
        range_m_s: tuple[float, float],
        travel_times: bool = True,
        legend: bool | None = None,
    ) -> None:
        """Draw now. A new solution of the same spread keeps the zoom and the selection."""
        is_same = self.section is not None and self.section.name == section.name
        keeps_view = is_same and self._zoomed and self._shown[1] == options
        view = self.plot.view() if keeps_view else None
        self.section, self._legend = section, legend
        self._shown = section, options, range_m_s, travel_times
        self._keys = pick_keys(section.results[FIT])
        self.selected = self.selected & set(self._keys) if is_same and travel_times else set()
        self._draw_section(view)

    def _draw_section(self, view: Any) -> None:
        self.figure.set_facecolor(self.plot.theme.paper)
        self.plot.show(*self._shown)
        self._arrange(view)
        self.draw()

    def forget(self) -> None:
        """Show nothing, so that no pick can be selected."""
        self.section, self.selected, self._keys = None, set(), []

    def set_dark(self, dark: bool) -> None:
        """Follow the window's theme."""
        if (theme := DARK if dark else LIGHT) is not self.plot.theme:
            self.figure.clear()
            self.plot = SectionPlot(self.figure, theme)
            self._zoomed = False
            if self.section is not None:
                self._draw_section(None)

    def _arrange(self, view: Any = None) -> None:
        self.plot.arrange(page_box(self.figure), legend=self._legend, fill=True)
        self.legend_shown.emit(self.plot.layout.key.explains_symbols)
        self._zoomed = view is not None
        if view is not None:
            self.plot.set_view(*view)

    def reset_view(self) -> None:
        """Show the whole section."""
        if self.section is not None:
            self._arrange()
            self.draw_idle()

    def zoomed_view(self) -> Any:
        """The limits shown, or None if that is the whole section."""
        return self.plot.view() if self.section is not None and self._zoomed else None

    def set_view(self, along: Any, heights: Any) -> None:
        """Show these limits."""
        self._zoomed = True
        self.plot.set_view(along, heights)
        self.draw_idle()

    def select(self, picks: set[PickKey]) -> None:
        """Make these the selected picks."""
        self.selected = picks
        self.selection_changed.emit()
        self.update()

    def pixels(self, panel: str, points: Any) -> Floats:
        """Places on a panel's axes, as places on the widget."""
        x, y = self.plot.axes[panel].transData.transform(np.reshape(points, (-1, 2))).T
        return np.column_stack([x, self.figure.bbox.height - y]) / self.device_pixel_ratio

    def pick_pixels(self, panel: str = "times") -> Floats:
        """Where each pick is on the widget."""
        fit = self.plot.frame.section.results[FIT]
        x = self.plot.frame.x(fit["geophone_chainage_m"])
        return self.pixels(panel, np.column_stack([x, fit[_PICK_COLUMNS[panel]]]))

    def _rectangle(self, panel: str) -> QRectF:
        axes = self.plot.axes[panel]
        corners = self.pixels(panel, np.column_stack([axes.get_xlim(), axes.get_ylim()]))
        return QRectF(QPointF(*corners[0]), QPointF(*corners[1])).normalized()

    def _panels(self) -> list[str]:
        return [] if self.section is None else list(self.plot.layout.boxes)

    def _panel_at(self, place: QPointF) -> str:
        return next((name for name in self._panels() if self._rectangle(name).contains(place)), "")

    def _data_at(self, panel: str, place: QPointF) -> Floats:
        ratio = self.device_pixel_ratio
        point = place.x() * ratio, self.figure.bbox.height - place.y() * ratio
        return np.asarray(self.plot.axes[panel].transData.inverted().transform(point))

    def _pick_at(self, panel: str, place: QPointF) -> int:
        if panel not in _PICK_COLUMNS:
            return -1
        gaps = np.nan_to_num(
            np.hypot(*(self.pick_pixels(panel) - (place.x(), place.y())).T), nan=1e9
        )
        return int(gaps.argmin()) if gaps.min() <= _CLICK_PIXELS else -1

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        # The base class can resize before this one's attributes exist.
        if getattr(self, "section", None) is not None:
            self._arrange(self.zoomed_view())

    def wheelEvent(self, event: QWheelEvent) -> None:
        place = event.position()
        if not (panel := self._panel_at(place)):
            return
        along, heights = self.plot.view()
        whole = self.plot.layout.boxes["section"].width / self.plot.layout.across
        wanted = np.ptp(along) * _ZOOM_PER_NOTCH ** (-event.angleDelta().y() / 120)
        if wanted >= whole * 0.999:
            self.reset_view()
            return
        factor = max(wanted, whole / _MOST_ZOOM) / np.ptp(along)
        x, y = self._data_at(panel, place)
        heights[panel] = tuple(y + factor * (limit - y) for limit in heights[panel])
        if panel != "section":
            heights["section"] = self._around_bedrock(x, heights["section"], factor)
        self.set_view(tuple(x + factor * (limit - x) for limit in along), heights)

    def _around_bedrock(self, x: float, limits: Any, factor: float) -> tuple[float, float]:
        """The section's limits, zoomed about bedrock under x so that it stays in view."""
        frame = self.plot.frame
        at_m = x / frame.units.per_metre
        y = float(frame.y(np.nan_to_num(frame.section.at(frame.section.depth_m, at_m)), at_m))
        return y + factor * (limits[0] - y), y + factor * (limits[1] - y)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        place = event_position(event)
        panel, button = self._panel_at(place), event.button()
        self._dragged_to = None
        if panel and button in (Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton):
            pans = panel == "section" or button == Qt.MouseButton.MiddleButton
            self._press = place, panel, pans
        elif button == Qt.MouseButton.RightButton:
            row = self._pick_at(panel, place)
            if row >= 0 and self._keys[row] not in self.selected:
                self.select({self._keys[row]})

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        place = event_position(event)
        row = self._pick_at(self._panel_at(place), place)
        if row < 0:
            self.reset_view()
        else:
            self.select({key for key in self._keys if key[0] == self._keys[row][0]})

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = event_position(event)
        if self._press and self.section is not None:
            start, panel, pans = self._press
            if self._dragged_to is not None or (place - start).manhattanLength() > _DRAG_PIXELS:
                if pans:
                    self._pan(panel, start if self._dragged_to is None else self._dragged_to, place)
                self._dragged_to = place
        self._hover(place)

    def _pan(self, panel: str, start: QPointF, stop: QPointF) -> None:
        across, up = self._data_at(panel, start) - self._data_at(panel, stop)
        along, heights = self.plot.view()
        heights[panel] = heights[panel][0] + up, heights[panel][1] + up
        self.set_view((along[0] + across, along[1] + across), heights)

    def _hover(self, place: QPointF | None) -> None:
        panel = "" if place is None else self._panel_at(place)
        self._cursor = place.x() if place is not None and panel else None
        if place is not None and panel:
            chainage_m = self._data_at(panel, place)[0] / self.plot.frame.units.per_metre
            self.hovered.emit(float(chainage_m), self._pick_at(panel, place))
        else:
            self.hovered.emit(np.nan, -1)
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        press, dragged = self._press, self._dragged_to is not None
        self._press = self._dragged_to = None
        if not press or press[2] or press[1] not in self._panels():
            return
        start, panel, _ = press
        kept = self.selected if event.modifiers() & _ADDING else set()
        if dragged:
            box = QRectF(start, event_position(event)).normalized() & self._rectangle(panel)
            inside = (
                box.contains(QPointF(*point)) for point in np.nan_to_num(self.pick_pixels(panel))
            )
            self.select(
                kept | {key for key, is_in in zip(self._keys, inside, strict=True) if is_in}
            )
        else:
            row = self._pick_at(panel, start)
            self.select(kept ^ {self._keys[row]} if row >= 0 else kept)

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(None)

    def enterEvent(self, event: QEvent) -> None:
        """Nothing: matplotlib's own events are not used."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.ignore()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        event.ignore()

    def paintEvent(self, event: Any) -> None:
        super().paintEvent(event)
        painter = QPainter(self)
        try:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for panel in self._panels():
                painter.setClipRect(self._rectangle(panel))
                self._paint_over(painter, panel)
        finally:
            painter.end()

    def _paint_over(self, painter: QPainter, panel: str) -> None:
        painter.setPen(QPen(QColor(_SELECTED), 1))
        if self._cursor is not None and not self._press:
            painter.drawLine(QPointF(self._cursor, 0), QPointF(self._cursor, self.height()))
        if self._press and self._dragged_to is not None and self._press[1:] == (panel, False):
            painter.drawRect(QRectF(self._press[0], self._dragged_to).normalized())
        if self.selected and panel in _PICK_COLUMNS:
            painter.setPen(QPen(QColor(_SELECTED), 1.6))
            for key, point in zip(self._keys, self.pick_pixels(panel), strict=True):
                if key in self.selected and np.isfinite(point).all():
                    painter.drawEllipse(QPointF(*point), 5.5, 5.5)


def _screen_dpi() -> float:
    """A resolution at which the plot's text follows the size of QGIS's own."""
    font_pixels = QFontInfo(QApplication.font()).pixelSize()
    return float(np.clip(72 * font_pixels / 8.6, 96, 300))
