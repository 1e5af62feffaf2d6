"""The report's maps, each with a scale bar, a north arrow and coordinates."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.patches import Polygon

from ...base.arrays import Floats
from ...base.polyline import points_along, steps_m
from ...base.rounding import round_number
from ...base.table import Table
from ...mapping.products.contours import isolines
from ...model import schemas
from ...model.map_schemas import DOUBTFUL
from ...model.raster import Raster
from ..axes import Ruler, draw_rulers, plain_axes, tick_text
from ..colours import ColourScale
from ..key import Entry, Key
from ..pen import SMALL_PT, Box, Pen, shorten, text_width
from ..sections.labels import Labeller
from ..sections.site import SiteResults
from ..theme import ALERT, HALO, ON_GROUND
from ..units import Units

_LEFT_PT, _BELOW_PT = 28.0, 28.0
# The scale bar has a strip of its own unless it fits beside the survey, which it must not hide.
_STRIP_PT, _RIM_PT = 26.0, 26.0
_KEY_PT, _BAR_PT, _CONTOUR_PT = 44.0, 100.0, 6.0
_GROUND_CONTOUR = "#96764f"
_MOST_CELLS = 400
_MOST_NAMES = 150
_SPREADS = {
    schemas.OK: Entry("Spread", {"color": ON_GROUND, "linewidth": 1.1}),
    schemas.DOUBTFUL: Entry(
        "Doubtful spread", {"color": "#c77700", "linewidth": 1.5, "linestyle": (0, (4, 1))}
    ),
    schemas.FAILED: Entry(
        "Failed spread", {"color": "#b3261e", "linewidth": 1.5, "linestyle": (0, (1, 1))}
    ),
}
_MARK = {"linestyle": "none", "markeredgecolor": ON_GROUND, "markeredgewidth": 0.6}
_START = Entry(
    "First geophone (chainage 0)", _MARK | {"marker": "o", "markersize": 3, "markerfacecolor": HALO}
)
_HOLE = Entry("Borehole", _MARK | {"marker": "s", "markersize": 5, "markerfacecolor": ALERT})
_SHORT_HOLE = Entry(
    "Borehole short of bedrock", _MARK | {"marker": "v", "markersize": 5.5, "markerfacecolor": HALO}
)
_FAULT = Entry("Fault", {"color": ALERT, "linewidth": 1.3, "linestyle": (0, (6, 1.5, 1, 1.5))})
_WELL = _MARK | {"marker": "*", "markersize": 10}
_WELL_SITE = Entry("Well site, with its rank", _WELL | {"markerfacecolor": HALO})
_DOUBTFUL_WELL_SITE = Entry("Well site that may be dry", _WELL | {"markerfacecolor": "#999999"})
_NOT_REACHED = Entry("Bedrock not reached", _MARK | {"marker": "x", "markersize": 3})


class SiteMap:
    """A map at the head of a box. Add layers, then `finish` it."""

    def __init__(
        self, pen: Pen, box: Box, site: SiteResults, units: Units, raster: Raster | None
    ) -> None:
        self._pen, self._site, self._units = pen, site, units
        low, high = _extent(site, raster)
        size_m = np.maximum(high - low, max(0.1 * (high - low).max(), 1.0))
        width = box.width - _LEFT_PT
        tallest = box.height - _BELOW_PT - _KEY_PT
        beside = size_m[0] * (tallest - _RIM_PT) / size_m[1] < width - 2 * _BAR_PT
        strip = 0.0 if beside else _STRIP_PT
        most = np.array([width - 2 * _RIM_PT, tallest - strip - _RIM_PT])
        self._scale = float((most / size_m).min())
        height = size_m[1] * self._scale + strip + _RIM_PT
        self._box = Box(box.left + _LEFT_PT, box.top - height, width, height)
        self._corner = (low + high) / 2 - np.array([width, height + strip]) / 2 / self._scale
        self._axes = self._new_axes()
        self._labels = Labeller(pen, self._box)
        self._entries: list[Entry] = []
        self._colours: ColourScale | None = None
        self._has_stations = False
        self._contours: list[tuple[str, Floats]] = []
        step_m = 3 / self._scale
        along = [points_along(line, step_m, 200)[1] for line in site.lines.values()]
        self._spread_points = self._on_page(np.vstack(along))
        self._scale_bar()
        if site.results.crs:
            self._north_arrow()

    def _new_axes(self) -> Any:
        axes = plain_axes(self._pen.figure)
        axes.set_position(self._box.fractions(self._pen.figure))
        far = self._corner + np.array(self._box[2:]) / self._scale
        axes.set(xlim=(self._corner[0], far[0]), ylim=(self._corner[1], far[1]))
        names = ("Easting", "Northing") if self._site.results.crs else ("Local x", "Local y")
        across, up = (
            Ruler(limits, f"{name} (m)", 60)
            for limits, name in zip((axes.get_xlim(), axes.get_ylim()), names, strict=True)
        )
        draw_rulers(self._pen, self._box, across, up, upright=True)
        return axes

    def _on_page(self, points: Floats) -> Floats:
        return (points - self._corner) * self._scale + self._box[:2]

    def _scale_bar(self) -> None:
        per_unit = self._scale / self._units.per_metre
        length = round_number(75 / per_unit, digits=(1, 2, 4, 5))
        left, bottom, step = self._box.left + 12, self._box.bottom + 7, length * per_unit / 4
        for part in range(4):
            style = {"facecolor": (ON_GROUND, HALO)[part % 2], "edgecolor": ON_GROUND}
            self._pen.box(
                Box(left + part * step, bottom, step, 3), linewidth=0.5, zorder=6, **style
            )
        for part, text in ((0, "0"), (2, tick_text(length / 2)), (4, tick_text(length))):
            self._pen.text(left + part * step, bottom + 9, text, SMALL_PT, ha="center")
        after = left + 4 * step + text_width(tick_text(length), SMALL_PT) / 2 + 2
        self._pen.text(after, bottom + 9, self._units.symbol, SMALL_PT)
        self._labels.taken.append(Box(*self._box[:2], after + 12 - self._box.left, 22))

    def _north_arrow(self) -> None:
        x, y = self._box.right - 13, self._box.top - 17
        for side, colour in ((-1, ON_GROUND), (1, HALO)):
            outline = [(x, y), (x + 5 * side, y - 20), (x, y - 15)]
            self._pen.add(
                Polygon(outline, facecolor=colour, edgecolor=ON_GROUND, linewidth=0.5, zorder=6)
            )
        self._pen.text(x, y + 7, "N", bold=True, ha="center")
        self._labels.taken.append(Box(x - 8, y - 23, 16, 38))

    def add_surface(self, raster: Raster, colours: ColourScale, filled: bool = True) -> None:
        """A raster in the reader's units, as steps of colour with labelled contours between."""
        stride = max(1, max(raster.frame.shape) // _MOST_CELLS)
        x, y = np.meshgrid(raster.frame.x_m[::stride], raster.frame.y_m[::stride])
        values = raster.values[::stride, ::stride] * self._units.per_metre
        if min(values.shape) < 2:
            return
        if filled:
            self._colours = colours
            self._axes.add_collection(colours.fill(x, y, values), False)
        levels = colours.bounds[1:-1]
        self._contours = [
            (tick_text(levels[place]), line) for place, line in isolines(x, y, values, levels)
        ]
        style = (
            {"color": ON_GROUND, "alpha": 0.4}
            if filled
            else {"color": _GROUND_CONTOUR, "alpha": 0.6}
        )
        self._plot([line for _, line in self._contours], linewidth=0.35, **style)
        if not filled and self._contours:
            self._entries.append(Entry(colours.title, style | {"linewidth": 0.6}))

    def add_stations(self, colours: ColourScale, field: str = "depth_m") -> None:
        """Each geophone, coloured by its depth, or by another of its lengths or velocities."""
        stations = self._site.results[schemas.STATIONS]
        reached = stations.take(np.isfinite(stations[field]))
        shades = colours.colours_of(reached[field] * self._units.per_metre)
        # One rim under them all: a rim of its own on each would blacken close geophones.
        for size, colour in ((28, ON_GROUND), (22, shades)):
            self._axes.scatter(*reached.points().T, s=size, c=colour, linewidths=0, zorder=4)
        self._colours, self._has_stations = colours, True

    def add_well_sites(self, sites: Table) -> None:
        """Stars, whose ranks are labelled before anything else."""
        points, doubtful = sites.points(), sites["evidence"] == DOUBTFUL
        self._draw(_WELL_SITE, [points[~doubtful]], zorder=5.8)
        self._draw(_DOUBTFUL_WELL_SITE, [points[doubtful]], zorder=5.8)
        self._labels.taken += [Box(x - 4, y - 4, 8, 8) for x, y in self._on_page(points)]
        for rank, (x, y) in zip(map(str, sites["rank"]), self._on_page(points), strict=True):
            aside = text_width(rank, SMALL_PT, True) / 2 + 8
            around = [(x + aside, y), (x - aside, y), (x, y + 11), (x, y - 11)]
            self._first_free(rank, around, bold=True)

    def _plot(self, parts: Iterable[Floats], **style: Any) -> bool:
        joined = [np.vstack([part[:, :2], [np.nan] * 2]) for part in parts if len(part)]
        if joined:
            self._axes.plot(*np.vstack(joined).T, **style)
        return bool(joined)

    def _draw(self, entry: Entry, parts: Iterable[Floats], **extra: Any) -> None:
        if self._plot(parts, **({"zorder": 3, **entry.line} | extra)):
            self._entries.append(entry)

    def finish(
        self,
        name_spreads: bool = False,
        drilled_depths: bool = False,
        hole_notes: Mapping[str, str] | None = None,
    ) -> float:
        """Draw the survey on top, label what has room, and give the lowest point drawn on.

        `hole_notes` follow the names of their boreholes.
        """
        site, spreads = self._site, self._site.results[schemas.SPREADS]
        status = dict(zip(spreads["spread"], spreads["status"], strict=True))
        for kind, entry in _SPREADS.items():
            lines = [
                line for name, line in site.lines.items() if status.get(name, schemas.OK) == kind
            ]
            self._draw(
                entry, lines, linewidth=entry.line["linewidth"] * (1 if name_spreads else 0.55)
            )
        if name_spreads and not self._has_stations:
            self._draw(_START, [line[:1] for line in site.lines.values()], zorder=4)
        stations = site.results[schemas.STATIONS]
        self._draw(_NOT_REACHED, [stations.points()[stations["quality"] == schemas.NOT_REACHED]])
        self._draw(_FAULT, site.faults)
        self._boreholes(name_spreads or drilled_depths, drilled_depths, hole_notes or {})
        if name_spreads and len(site.lines) <= _MOST_NAMES:
            for name, line in site.lines.items():
                self._name_line(shorten(name, 90, SMALL_PT), self._on_page(line))
        for text, line in sorted(self._contours, key=lambda contour: -len(contour[1])):
            self._name_contour(text, self._on_page(line))
        key = Key(self._colours, self._entries, self._box.width)
        key.draw(self._pen, self._box.left, self._box.bottom - _BELOW_PT)
        return self._box.bottom - _BELOW_PT - key.height

    def _boreholes(self, named: bool, with_depths: bool, notes: Mapping[str, str]) -> None:
        holes = self._site.boreholes
        points = holes.points
        shown = np.array(
            [self._box.holds(Box(x, y, 0, 0)) for x, y in self._on_page(points)], dtype=bool
        )
        self._draw(_HOLE, [points[shown & holes.reached]], zorder=5)
        self._draw(_SHORT_HOLE, [points[shown & ~holes.reached]], zorder=5)
        self._labels.taken += [Box(x - 3, y - 3, 6, 6) for x, y in self._on_page(points[shown])]
        for row in np.flatnonzero(shown)[: _MOST_NAMES * named]:
            text = shorten(holes.ids[row], 70, SMALL_PT)
            if with_depths:
                text += f": {holes.depth_text(row, self._units.figure)} {self._units.symbol}"
            elif holes.ids[row] in notes:
                text += f": {notes[holes.ids[row]]}"
            (x, y), aside = self._on_page(points[row]), text_width(text, SMALL_PT) / 2 + 6
            self._first_free(text, [(x + aside, y), (x - aside, y), (x, y + 9), (x, y - 9)])

    def _name_line(self, name: str, line: Floats) -> None:
        """Just beyond either end, or else on the line."""
        heading = line[-1] - line[0]
        heading = heading / max(float(np.abs(heading).max()), 1e-9)
        beyond = heading * [text_width(name, SMALL_PT, True) / 2 + 6, 9]
        along = [line[int(share * (len(line) - 1))] for share in (0.5, 0.3, 0.7, 0.15, 0.85)]
        self._first_free(name, [line[0] - beyond, line[-1] + beyond, *along], bold=True)

    def _name_contour(self, text: str, line: Floats) -> None:
        """Along the line, reading upright, and never across a spread."""
        if steps_m(line).sum() < 60:
            return
        width = text_width(text, _CONTOUR_PT) + 2
        for share in np.arange(1, 14) * 0.382 % 0.9 + 0.05:
            at = int(share * (len(line) - 1))
            across, up = line[min(at + 2, len(line) - 1)] - line[max(at - 2, 0)]
            angle = (np.arctan2(up, across) + np.pi / 2) % np.pi - np.pi / 2
            size = width * np.abs([np.cos(angle), np.sin(angle)]) + 9 * np.abs(
                [np.sin(angle), np.cos(angle)]
            )
            place = Box(*(line[at] - size / 2), *size)
            hides = (np.abs(self._spread_points - line[at]) < size / 2).all(axis=1).any()
            if self._labels.is_free(place) and not hides:
                self._labels.taken.append(place)
                half = width / 2 * np.array([np.cos(angle), np.sin(angle)])
                tab = {"color": HALO, "alpha": 0.75, "linewidth": 7, "zorder": 5.5}
                self._pen.strokes([(*(line[at] - half), *(line[at] + half))], **tab)
                colour = "#3a3f47" if self._colours else _GROUND_CONTOUR
                style = {"rotation": np.degrees(angle), "ha": "center", "color": colour}
                self._pen.text(line[at][0], line[at][1], text, _CONTOUR_PT, **style)
                return

    def _first_free(self, text: str, centres: Iterable[Any], bold: bool = False) -> None:
        for x, y in centres:
            place = self._labels.place_for(text, x, y, bold)
            if self._labels.is_free(place):
                self._labels.write(text, place, backed=True, bold=bold)
                return


def _extent(site: SiteResults, raster: Raster | None) -> tuple[Floats, Floats]:
    """Corners around the spreads, the mapped cells and the boreholes that are near them."""
    points = np.vstack(list(site.lines.values()))
    if raster is not None and (known := np.isfinite(raster.values)).any():
        x_m, y_m = raster.frame.x_m[known.any(axis=0)], raster.frame.y_m[known.any(axis=1)]
        points = np.vstack([points, np.column_stack([x_m[[0, -1]], y_m[[0, -1]]])])
    low, high = points.min(axis=0), points.max(axis=0)
    holes, reach_m = site.boreholes.points, 0.25 * (high - low).max()
    near = ((holes >= low - reach_m) & (holes <= high + reach_m)).all(axis=1)
    points = np.vstack([points, holes[near]])
    return points.min(axis=0), points.max(axis=0)
