"""A spread's travel-time curves over its ground, and the survey's positions on a map."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QSplitter

# isort: split
# matplotlib takes whichever Qt is imported already, so QGIS's must come first.
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure

from ...core.base.arrays import Floats
from ...core.base.polyline import edges_of
from ...core.figures.axes import Ruler, draw_rulers, plain_axes, wipe
from ...core.figures.pen import Box, Pen, page_box
from ...core.figures.theme import DARK, LIGHT
from ...core.figures.units import counted
from ...core.model.boreholes import NO_HOLES, Boreholes
from ...core.model.spread import Spread, Survey
from ...processing.framework.features import qgis_crs
from ...processing.styles.results import BLUE, RED
from ..widgets import Choice, Paragraph, column, row

_GROUND_PT = 36
_ICONS = QgsRubberBand.IconType
# From the bottom up: the colour, shape and size in pixels of each mark on the map.
_MARKS = {
    "chosen": ("#ffa6d4", _ICONS.ICON_CIRCLE, 12),
    "first": ("white", _ICONS.ICON_FULL_BOX, 13),
    "geophones": (BLUE, _ICONS.ICON_CIRCLE, 4),
    "shots": (RED, _ICONS.ICON_FULL_DIAMOND, 7),
    "outcrops": ("#5e2140", _ICONS.ICON_X, 7),
    "boreholes": ("white", _ICONS.ICON_CIRCLE, 8),
}


class Pictures(QSplitter):
    """The map has the project's own layers, against which a wrong CRS shows at once."""

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Vertical, childrenCollapsible=False)
        self.spreads: list[Spread] = []
        self.spread_list, self.caption = Choice({}, None, self._show_spread), Paragraph(self)
        self.plot, self.map = FigureCanvasQTAgg(Figure(layout="none", dpi=110)), QgsMapCanvas()
        self.plot.setMinimumSize(300, 200)
        self.plot.mpl_connect("resize_event", self._show_spread)
        self.addWidget(column(row(self.spread_list, self.caption), self.plot))
        self.addWidget(self.map)
        self.setSizes([6000, 4000])
        self.marks = {name: QgsRubberBand(self.map) for name in _MARKS}
        for name, (colour, icon, size) in _MARKS.items():
            self.marks[name].setColor(QColor(colour))
            self.marks[name].setStrokeColor(QColor(colour.replace("white", "black")))
            self.marks[name].setIcon(icon)
            self.marks[name].setIconSize(size)

    def show_survey(self, survey: Survey, holes: Boreholes | None, layers: list[Any]) -> None:
        """The spread that is shown stays in its place in the list."""
        self.spreads = spreads = [each for each in survey.spreads if isinstance(each, Spread)]
        place = max(min(self.spread_list.currentIndex(), len(spreads) - 1), 0)
        self.spread_list.offer({at: each.name for at, each in enumerate(spreads)}, place)
        self.spread_list.setVisible(len(spreads) > 1)
        self.map.setDestinationCrs(qgis_crs(survey.crs))
        self.map.setLayers(layers if survey.crs else [])
        holes = holes if holes is not None and spreads else NO_HOLES
        self._mark("boreholes", [holes.points])
        self._mark("outcrops", [at for each in holes.outcrops for _, at in edges_of(each)])
        extent = self._mark("geophones", [each.geophones.points for each in spreads])
        extent.combineExtentWith(self._mark("shots", [each.shots.points for each in spreads]))
        self.map.setExtent(extent.buffered(0.1 * max(extent.width(), extent.height())))
        self.map.refresh()
        self._show_spread()

    def _show_spread(self, *_: Any) -> None:
        shown = self.spreads[self.spread_list.currentIndex() :][:1]
        self._mark("first", [each.geophones.points[:1] for each in shown])
        self._mark("chosen", [each.geophones.points for each in shown if len(self.spreads) > 1])
        self.caption.say("".join(map(_described, shown)))
        pen = Pen(self.plot.figure, DARK if self.caption.is_dark() else LIGHT)
        wipe(pen.figure)
        pen.figure.set_facecolor(pen.theme.paper)
        for spread in shown:
            _draw_times(pen, spread)
        self.plot.draw_idle()

    def _mark(self, name: str, parts: list[Floats]) -> Any:
        """Returns their extent."""
        shape = QgsGeometry.fromMultiPointXY([QgsPointXY(*at) for part in parts for at in part])
        self.marks[name].setToGeometry(shape)
        return shape.boundingBox()


def _described(spread: Spread) -> str:
    return (
        f"{len(spread.geophones)} geophones {spread.spacing_m:.3g} m apart over "
        f"{spread.length_m:.0f} m, {counted(len(spread.shots), 'shot')}, "
        f"{counted(len(spread.picks), 'pick')}. In the plan, a square marks the first geophone."
    )


def _draw_times(pen: Pen, spread: Spread) -> None:
    """Each shot has a colour of its own, and a star where it stands."""
    page, picks, shots = page_box(pen.figure), spread.picks, spread.shots
    low = Box(42, 26, page.width - 50, _GROUND_PT)
    high = Box(42, low.top + 8, low.width, page.height - low.top - 14)
    at_m, ground_m = spread.ground_profile()
    across = _ruler(np.r_[at_m, shots.chainage_m], "Distance from the first geophone (m)")
    times = _axes(pen, high, across._replace(name=""), _ruler(np.r_[0, picks.time_ms], "Time (ms)"))
    ground = _axes(pen, low, across, _ruler(np.r_[ground_m - 1, ground_m + 1], "Ground (m)"))
    ground.plot(at_m, ground_m, color=pen.theme.ink, linewidth=0.8)
    for shot, shot_m in enumerate(shots.chainage_m):
        own, colour = (picks.shot == shot) & picks.used, pen.theme.layer_colour(shot + 1)
        # A blank at the shot parts its two sides.
        x_m = np.r_[spread.geophones.chainage_m[picks.geophone[own]], shot_m]
        curve = np.array([x_m, np.r_[picks.time_ms[own], np.nan]])[:, np.argsort(x_m)]
        times.plot(*curve, ".-", color=colour, linewidth=0.6, markersize=3 * (len(picks) < 1000))
        for axes, height in ((times, 0), (ground, shots.elevation_m[shot])):
            axes.plot(shot_m, height, "*", color=colour, markersize=6)


def _axes(pen: Pen, box: Box, across: Ruler, up: Ruler) -> Any:
    draw_rulers(pen, box, across, up)
    axes = plain_axes(pen.figure)
    axes.set(position=box.fractions(pen.figure), xlim=across.limits, ylim=up.limits)
    return axes


def _ruler(values: Floats, name: str) -> Ruler:
    margin = 0.04 * np.ptp(values)
    return Ruler((values.min() - margin, values.max() + margin), name, 28)
