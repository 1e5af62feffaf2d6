"""The plot in the panel: zoom, pan, a cursor, selected picks and dragged known depths."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QEvent, QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QMouseEvent, QPainter, QPen, QPolygonF, QRegion, QWheelEvent

from ...core.base.arrays import Floats
from ...core.figures.dispersion.window import Window
from ...core.figures.options import SectionOptions
from ...core.figures.pen import POINTS_PER_INCH, Box, page_box
from ...core.figures.records.shots import PickedShot
from ...core.figures.sections.draw_times import shot_curve
from ...core.figures.sections.plot import SCREEN_SHARES, SectionPlot
from ...core.figures.sections.section import CrossSection
from ...core.figures.theme import DARK, LIGHT
from ...core.model.annotations import Note
from ...core.model.boreholes import KnownDepth
from ...core.model.schemas import FIT
from ...core.picking.keys import PickKey, pick_keys
from ...processing.compat import event_position
from .plot_canvas import (
    DRAG_PIXELS,
    MOST_ZOOM,
    SELECTED,
    PlotCanvas,
    bracket,
    nearest,
    ring,
    zoom_factor,
)

_CLICK_PIXELS = 8
_HIGHLIGHT, _HIGHLIGHT_PIXELS = "#ffc400", 10
_PICK_COLUMNS = {"times": "time_ms", "residuals": "residual_ms"}
_LEFT = Qt.MouseButton.LeftButton
_ADDING = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier


class SectionCanvas(PlotCanvas):
    """Picks can be selected, or else one of the `known` depths, which is then `chosen`."""

    hovered = pyqtSignal(float, int)
    """The chainage in metres, NaN off the plot; and the row of the pick there, or -1."""
    selection_changed = pyqtSignal()
    view_changed = pyqtSignal()
    legend_shown = pyqtSignal(bool)
    pick_clicked = pyqtSignal(object)
    depth_placed = pyqtSignal(object, float, float)
    """The known depth that was dragged, or None for a click; and a chainage and depth in metres."""
    depth_opened = pyqtSignal()
    note_opened = pyqtSignal(object)
    share_changed = pyqtSignal(float)
    """The section's share of the height, once the strip between the plots has been dragged."""

    def __init__(self) -> None:
        super().__init__()
        self.plot = SectionPlot(self.figure)
        self.section: CrossSection | None = None
        self.selected: set[PickKey] = set()
        self.known: tuple[KnownDepth, ...] = ()
        self.chosen: KnownDepth | None = None
        self.open_shot: PickedShot | None = None
        self.open_window: Window | None = None
        self._keys: list[PickKey] = []
        self._shown: tuple[Any, ...] = ()
        self._legend: bool | None = None
        self._zoomed = self._is_dividing = False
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
        if not self.isHidden():
            self.draw()

    def forget(self) -> None:
        """Show nothing, so that no pick can be selected."""
        self.section, self.selected, self._keys = None, set(), []

    def set_dark(self, dark: bool) -> None:
        """Follow the window's theme."""
        if (theme := DARK if dark else LIGHT) is not self.plot.theme:
            self.figure.clear()
            share, self.plot = self.plot.screen_share, SectionPlot(self.figure, theme)
            self.plot.screen_share = share
            self._zoomed = False
            if self.section is not None:
                self._draw_section(None)

    def _arrange(self, view: Any = None) -> None:
        self.plot.arrange(page_box(self.figure), legend=self._legend, fill=True)
        self.legend_shown.emit(self.plot.layout.key.explains_symbols)
        self._zoomed = view is not None
        if view is not None:
            self.plot.set_view(*view)
        self.view_changed.emit()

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
        self.view_changed.emit()
        self.draw_idle()

    def select(self, picks: set[PickKey], depth: KnownDepth | None = None) -> None:
        """Make these the selected picks, or this the chosen depth."""
        self.selected, self.chosen = picks & set(self._keys), depth
        self.selection_changed.emit()
        self.update()

    def mark_shot(self, shot: PickedShot | None) -> None:
        """Highlight the shot that is open in the Records view, or none."""
        self.open_shot = shot
        self.update()

    def mark_window(self, window: Window | None) -> None:
        """Highlight the geophones whose curves are open in the Dispersion view, or none."""
        self.open_window = window
        self.update()

    def pixels(self, panel: str, points: Any) -> Floats:
        """Places on a panel's axes, as places on the widget."""
        return self.pixels_on(self.plot.axes[panel], points)

    def pick_pixels(self, panel: str = "times") -> Floats:
        """Where each pick is on the widget."""
        fit = self.plot.frame.section.results[FIT]
        x = self.plot.frame.x(fit["geophone_chainage_m"])
        return self.pixels(panel, np.column_stack([x, fit[_PICK_COLUMNS[panel]]]))

    def _rectangle(self, panel: str) -> QRectF:
        return self.rectangle_of(self.plot.axes[panel])

    def _panels(self) -> list[str]:
        return [] if self.section is None else list(self.plot.layout.boxes)

    def _panel_at(self, place: QPointF) -> str:
        return next((name for name in self._panels() if self._rectangle(name).contains(place)), "")

    def _data_at(self, panel: str, place: QPointF) -> Floats:
        return self.data_on(self.plot.axes[panel], place)

    def _pick_at(self, panel: str, place: QPointF) -> int:
        return (
            nearest(self.pick_pixels(panel), place, _CLICK_PIXELS) if panel in _PICK_COLUMNS else -1
        )

    def known_pixels(self) -> Floats:
        """Where each known depth is on the widget."""
        frame = self.plot.frame
        points = [(frame.x(at_m), frame.y(depth_m, at_m)) for at_m, depth_m, _ in self.known]
        return self.pixels("section", points)

    def _known_at(self, place: QPointF) -> KnownDepth | None:
        if self._panel_at(place) != "section":
            return None
        return (*self.known, None)[nearest(self.known_pixels(), place, _CLICK_PIXELS)]

    def note_at(self, place: QPointF) -> Note | None:
        """The note whose words or whose point are at a place."""
        if self.section is None or self._panel_at(place) != "section":
            return None
        x, y = self.plot.axes["section"].transData.transform(self._data_at("section", place))
        per_pixel = POINTS_PER_INCH / self.figure.dpi
        point = Box(x * per_pixel, y * per_pixel, 0, 0)
        notes = zip(self.section.presentation.notes, self.plot.note_boxes, strict=False)
        return next((note for note, boxes in notes if any(box.holds(point) for box in boxes)), None)

    def is_on_divider(self, place: QPointF) -> bool:
        """Whether a place is on the strip between the section and the plot over it."""
        panels = self._panels()
        if len(panels) < 2:
            return False
        above, below = self._rectangle(panels[-2]), self._rectangle("section")
        return bool(QRectF(above.bottomLeft(), below.topRight()).contains(place))

    def _divide(self, place: QPointF) -> None:
        top, bottom = self._rectangle("times").top(), self._rectangle("section").bottom()
        self.plot.screen_share = float(
            np.clip((bottom - place.y()) / (bottom - top), *SCREEN_SHARES)
        )
        self.reset_view()

    def depth_at(self, place: QPointF) -> tuple[float, float] | None:
        """The chainage and the depth in metres at a place, if it is on the section."""
        if self._panel_at(place) != "section":
            return None
        frame, (x, y) = self.plot.frame, self._data_at("section", place)
        at_m = float(np.clip(x / frame.units.per_metre, *frame.section.chainage_m[[0, -1]]))
        return at_m, float(frame.y(0.0, at_m) - y) / frame.units.per_metre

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
        wanted = np.ptp(along) * zoom_factor(event)
        if wanted >= whole * 0.999:
            self.reset_view()
            return
        factor = max(wanted, whole / MOST_ZOOM) / np.ptp(along)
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
        self._is_dividing = button == _LEFT and not panel and self.is_on_divider(place)
        if panel == "section" and ((known := self._known_at(place)) or self.chosen):
            self.select(set(), known)
        if panel and button in (_LEFT, Qt.MouseButton.MiddleButton):
            pans = (panel == "section" and not self.chosen) or button == Qt.MouseButton.MiddleButton
            self._press = place, panel, pans
        elif button == Qt.MouseButton.RightButton:
            row = self._pick_at(panel, place)
            if row >= 0 and self._keys[row] not in self.selected:
                self.select({self._keys[row]})

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        place = event_position(event)
        row = self._pick_at(self._panel_at(place), place)
        if self._known_at(place):
            self.depth_opened.emit()
        elif note := self.note_at(place):
            self.note_opened.emit(note)
        elif row < 0:
            self.reset_view()
        else:
            self.select({key for key in self._keys if key[0] == self._keys[row][0]})

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = event_position(event)
        if self._is_dividing and len(self._panels()) > 1:
            self._divide(place)
            return
        if self._press and self.section is not None:
            start, panel, pans = self._press
            if self._dragged_to is not None or (place - start).manhattanLength() > DRAG_PIXELS:
                if pans:
                    self._pan(panel, start if self._dragged_to is None else self._dragged_to, place)
                self._dragged_to = place
        self._hover(place)
        if self.is_on_divider(place):
            self.setCursor(Qt.CursorShape.SplitVCursor)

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
        if self._is_dividing:
            self._is_dividing = False
            self.share_changed.emit(self.plot.screen_share)
        if not press or press[1] not in self._panels() or event.button() != _LEFT:
            return
        start, panel, _ = press
        if panel == "section":
            # A drag moves the chosen depth, and a click anywhere else may set one.
            if dragged == bool(self.chosen) and (at := self.depth_at(event_position(event))):
                self.depth_placed.emit(self.chosen, *at)
            self.update()
            return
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
            if row >= 0 and not event.modifiers() & _ADDING:
                self.pick_clicked.emit(self._keys[row])

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(None)

    def paint_over(self, painter: QPainter) -> None:
        for panel in self._panels():
            painter.setClipRect(self._rectangle(panel))
            self._paint_panel(painter, panel)

    def _paint_shot(self, painter: QPainter, shot: PickedShot) -> None:
        """As with a highlighter pen, along its picks and on its symbol."""
        frame, pen = self.plot.frame, _highlighter()
        painter.setPen(pen)
        at_m, time_ms = shot_curve(frame.section.results[FIT], shot.traces["shot"][0])
        pixels = self.pixels("times", np.column_stack([frame.x(at_m), time_ms]))
        # The picks keep their own colours, which say what layer they are of.
        area = QRegion(self._rectangle("times").toRect())
        for x, y in np.round(pixels[np.isfinite(time_ms)]).astype(int).tolist():
            area -= QRegion(x - 3, y - 3, 6, 6)
        painter.setClipRegion(area)
        for side in np.split(pixels, np.flatnonzero(np.isnan(time_ms))):
            points = [QPointF(*each) for each in side[np.isfinite(side).all(axis=1)]]
            painter.drawPolyline(QPolygonF(points))
        painter.setClipRect(self._rectangle("times"))
        pen.setWidthF(2 * _HIGHLIGHT_PIXELS)
        painter.setPen(pen)
        painter.drawPoint(QPointF(*self.pixels("times", (frame.x(shot.shot_m), 0))[0]))

    def _paint_window(self, painter: QPainter, window: Window) -> None:
        """Along the ground, and over it, so that the section keeps its colours."""
        frame, at_m = self.plot.frame, np.linspace(window.from_m, window.to_m, 50)
        pixels = self.pixels("section", np.column_stack([frame.x(at_m), frame.y(0.0, at_m)]))
        pixels = pixels[np.isfinite(pixels).all(axis=1)] - (0, _HIGHLIGHT_PIXELS / 2)
        painter.setPen(_highlighter())
        painter.drawPolyline(QPolygonF([QPointF(*each) for each in pixels]))

    def _paint_panel(self, painter: QPainter, panel: str) -> None:
        if panel == "times" and self.open_shot is not None:
            self._paint_shot(painter, self.open_shot)
        if panel == "section" and self.open_window is not None:
            self._paint_window(painter, self.open_window)
        painter.setPen(QPen(QColor(SELECTED), 1))
        if self._cursor is not None and not self._press:
            painter.drawLine(QPointF(self._cursor, 0), QPointF(self._cursor, self.height()))
        if panel == "section":
            ring(painter, self.known_pixels(), _CLICK_PIXELS)
        if self._press and self._dragged_to is not None and self._press[1:] == (panel, False):
            if panel == "section":
                painter.drawEllipse(self._dragged_to, _CLICK_PIXELS, _CLICK_PIXELS)
            else:
                painter.drawRect(QRectF(self._press[0], self._dragged_to).normalized())
        painter.setPen(QPen(QColor(SELECTED), 2.4 if panel == "section" else 1.6))
        if self.selected and panel in _PICK_COLUMNS:
            is_selected = [key in self.selected for key in self._keys]
            bracket(painter, self.pick_pixels(panel)[is_selected])
        elif self.chosen in self.known and panel == "section":
            ring(painter, self.known_pixels()[[self.known.index(self.chosen)]], _CLICK_PIXELS)


def _highlighter() -> QPen:
    colour = QColor(_HIGHLIGHT)
    colour.setAlphaF(0.45)
    pen = QPen(colour, _HIGHLIGHT_PIXELS)
    pen.setCapStyle(Qt.PenCapStyle.RoundCap)
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    return pen
