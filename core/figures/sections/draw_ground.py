"""The section itself: layers or a tomogram, bedrock, and what stands on and in the ground."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.patheffects import Normal, Stroke
from matplotlib.transforms import offset_copy

from ...base.arrays import Booleans, Floats, runs
from ...model.boreholes import Stratum
from ...model.extra_schemas import ANOMALIES
from ...model.schemas import METHODS
from ..colours import ColourScale
from ..key import Entry
from ..pen import SMALL_PT, shorten
from ..theme import (
    ALERT,
    FROM_PICKS_LABEL,
    HALO,
    LOG_COLOURS,
    ON_GROUND,
    SOFT,
    SOFT_LAYER_KEY,
    UNKNOWN_GROUND,
    UNTIED_LABEL,
    WATER,
    Theme,
)
from .frame import SectionFrame
from .ground import Grid, Tomogram, barred_stations, layer_grids, soft_layer_hatch
from .interfaces import FROM_PICKS, UNTIED
from .section import Hole, stratum_family

_HALO = [Stroke(linewidth=2.4, foreground=HALO, alpha=0.85), Normal()]
_BEDROCK = {"color": ON_GROUND, "linewidth": 1.5, "solid_capstyle": "round"}
_UNCONSTRAINED = {"color": ON_GROUND, "linewidth": 1.2, "linestyle": (0, (3, 2))}
_LEAST_DEPTH = {"color": ON_GROUND, "linewidth": 1.2, "linestyle": (0, (1, 1.5))}
_FROM_PICKS = {"color": ON_GROUND, "linewidth": 0.8, "alpha": 0.6, "linestyle": (0, (5, 2, 1, 2))}
_PALE_BACKING = {"color": "white", "linewidth": 1.8, "alpha": 0.5}
_UNTIED = _FROM_PICKS | {"linestyle": (0, (5, 1.5, 1, 1.5, 1, 1.5, 1, 1.5))}
_SOFT_EDGE = {"color": SOFT, "linewidth": 0.9, "linestyle": (0, (1, 1.6))}
_SOFT_HATCH = {"color": SOFT, "linewidth": 0.45, "alpha": 0.6}
_HATCH_SYMBOL = Path(
    [(at + lean, 2 * lean) for at in (-1.5, -0.5, 0.5, 1.5) for lean in (-0.5, 0.5)],
    [Path.MOVETO, Path.LINETO] * 4,
)
_INTERFACE = {"color": ON_GROUND, "linewidth": 0.5}
_INTERVAL = {"linewidth": 0.45, "alpha": 0.6, "marker": "_", "markersize": 2.6}
_INTERVAL |= {"markeredgewidth": 0.45}
_ERROR_BAR = Path(
    [(-0.4, 1), (0.4, 1), (0, 1), (0, -1), (-0.4, -1), (0.4, -1)], [Path.MOVETO, Path.LINETO] * 3
)
_CONTOUR = {"color": "#4a3b2a", "linewidth": 0.55, "linestyle": (0, (4, 1.6))}
_WATER_TABLE = {"color": WATER, "linewidth": 1.3, "linestyle": (0, (5, 1.5))}
_ON_TOMOGRAM = {"color": "#b3261e", "linewidth": 0.9}
_RAY = {"color": ON_GROUND, "linewidth": 0.35, "alpha": 0.45}
_FAULT = {"color": ALERT, "linewidth": 1.3, "linestyle": (0, (6, 1.5, 1, 1.5))}
_MARK = {"linestyle": "none", "markeredgecolor": ON_GROUND, "markeredgewidth": 0.7}
_CROSSING = _MARK | {"marker": "o", "markersize": 4.5, "markerfacecolor": HALO}
_DRILLED = _MARK | {"marker": "s", "markersize": 5, "markerfacecolor": ALERT}
_RANGE = {"color": ALERT, "linewidth": 2.2, "marker": "_", "markersize": 11, "markeredgewidth": 1.6}
_STOPPED = _MARK | {"marker": "v", "markersize": 5.5, "markerfacecolor": HALO}
_SET_ASIDE = _MARK | {"marker": "X", "markersize": 7, "markerfacecolor": HALO}
_WATER = _MARK | {"marker": "v", "markersize": 5, "markerfacecolor": "#1e90ff"}
_KNOWN = _MARK | {"marker": "D", "markersize": 4.5, "markerfacecolor": "#c2188b"}
_OUTCROP = {"color": LOG_COLOURS["rock"], "linewidth": 4, "solid_capstyle": "butt"}
_STEP = _MARK | {"marker": "d", "markersize": 6, "markerfacecolor": "#f0e442"}
_SLOW = {"color": "#f0e442", "linewidth": 3, "solid_capstyle": "butt"}
_METHOD_COLOURS = ("#0b3d91", "#b3261e", "#00664a", "#8a2f7c", "#7a4b00", "#404040")
_METHOD_DASHES = ((5, 1), (6, 2), (1, 1), (4, 1, 1, 1), (2, 2), (4, 1, 1, 1, 1, 1))
_FADE = 0.68
_LONGEST_ENTRY_PT = 190.0
LOG_WIDTH_PT = 7.5


def shot_style(theme: Theme, count: int) -> dict[str, Any]:
    """A shot's symbol, the same in the section and the travel-time plot."""
    colours = {"markerfacecolor": ALERT, "markeredgecolor": theme.paper, "markeredgewidth": 0.3}
    return {"linestyle": "none", "marker": "*", "markersize": 9 if count < 30 else 5, **colours}


class GroundDrawing:
    """Draws on construction. `entries` explain what was drawn, and nothing else."""

    def __init__(self, axes: Axes, frame: SectionFrame, scale: ColourScale, theme: Theme) -> None:
        self._axes, self._frame, self._scale, self._theme = axes, frame, scale, theme
        self._section = frame.section
        self._x = frame.x(frame.section.chainage_m)
        # Far enough down to fill any view that keeps the base in sight.
        self._floor = frame.base - 4 * (frame.top - frame.base)
        self.entries: list[Entry] = []
        self._draw()

    def _draw(self) -> None:
        self._surface()
        if self._section.has_tomogram:
            self._tomogram()
        else:
            self._layers()
        self._rays()
        if self._section.pattern:
            return
        self._unit_names()
        self._soft_layer()
        self._bedrock()
        self._earlier_bedrock()
        self._interfaces()
        self._water_table()
        self._contours()
        self._other_methods()
        self._anomalies()
        self._neighbours()
        self._boreholes()
        self._known_ground()

    def _plot(self, x: Any, y: Any, style: dict[str, Any], text: str = "", **extra: Any) -> None:
        """Draw a line or markers in the ground and explain them, unless there are none."""
        if np.isfinite(y).any():
            self._axes.plot(x, y, scalex=False, scaley=False, **({"zorder": 4} | style | extra))
            if text:
                backing = {} if "marker" in style else {"facecolor": UNKNOWN_GROUND}
                self.entries.append(Entry(text, style, backing))

    def _surface(self) -> None:
        frame, section, ink = self._frame, self._section, self._theme.ink
        chainage_m = section.ground_profile[0]
        self._plot(frame.x(chainage_m), frame.y(0.0, chainage_m), {"color": ink, "linewidth": 1.0})
        if not len(section.stations):
            return
        size = float(np.clip(200 / len(self._x), 2, 4.5))
        geophone = {"linestyle": "none", "marker": "v", "markersize": size, "color": ink}
        geophone["markeredgewidth"] = 0
        standing = offset_copy(self._axes.transData, self._axes.figure, y=size / 2, units="points")
        self._plot(self._x, frame.y(0.0), geophone, "Geophone", transform=standing)
        at_m, _, buried_m = np.array(section.shots).reshape(-1, 3).T
        style = shot_style(self._theme, len(at_m))
        self._plot(frame.x(at_m), frame.y(buried_m, at_m), style, "Shot", zorder=5)

    def _layers(self) -> None:
        frame, section = self._frame, self._section
        self._between(frame.y(0.0), self._floor, facecolor=UNKNOWN_GROUND, zorder=0.5)
        # A drawn line knows only the overburden's average velocity, which gives it no one class.
        first = int(bool(self._scale.classes) and not section.has_own_layers)
        if first or np.isnan(section.depth_m).any():
            self.entries.append(Entry("Not known", patch={"facecolor": UNKNOWN_GROUND}))
        for grid in layer_grids(section, frame.depth_at(self._floor))[first:]:
            self._fill(grid, frame.units.per_metre)

    def _fill(self, grid: Grid, factor: float) -> None:
        x, y = self._frame.x(grid.chainage_m), self._frame.y(grid.depth_m, grid.chainage_m)
        self._axes.add_collection(self._scale.fill(x, y, grid.values * factor), False)

    def _tomogram(self) -> None:
        tomogram = Tomogram(self._section)
        if self._section.pattern:
            self._fill(tomogram.grid(self._section.pattern), 1)
        else:
            self._fill(tomogram.grid(), self._frame.units.per_metre)
        self._fade(*tomogram.unsampled_corners())

    def _fade(self, along_m: Floats, down_m: Floats) -> None:
        if not len(along_m):
            return
        corners = np.stack([self._frame.x(along_m), self._frame.y(down_m, along_m)], axis=-1)
        # One path, so that no seam shows between cells.
        veil = Path.make_compound_path_from_polys(corners)
        style = {"facecolor": HALO, "alpha": _FADE, "linewidth": 0, "zorder": 1.5, "snap": False}
        self._axes.add_artist(PathPatch(veil, **style))
        faded = self._scale.colours[-1] * (1 - _FADE) + _FADE
        text = "Faded: no ray samples it, so the velocity is not measured"
        self.entries.append(Entry(text, patch={"facecolor": tuple(faded)}))

    def _between(self, upper: Floats, lower: Any, **style: Any) -> None:
        lower = np.broadcast_to(lower, upper.shape)
        for run in runs(np.isfinite(upper + lower)):
            x = self._x[run]
            outline = np.column_stack([np.r_[x, x[::-1]], np.r_[upper[run], lower[run][::-1]]])
            self._axes.add_artist(Polygon(outline, **({"linewidth": 0} | style)))

    def _bedrock(self) -> None:
        frame, section = self._frame, self._section
        y = frame.y(section.depth_m)
        firm = section.constrained[:-1] & section.constrained[1:]
        self._plot(*stretches(self._x, y, firm), _BEDROCK, "Bedrock")
        self._interval()
        self._plot(*stretches(self._x, y, ~firm), _UNCONSTRAINED, "Bedrock unconstrained by rays")
        least = np.where(section.not_reached, frame.y(section.depth_lo_m), np.nan)
        self._plot(self._x, least, _LEAST_DEPTH, "Bedrock not reached: it lies deeper")

    def _earlier_bedrock(self) -> None:
        frame, earlier_m = self._frame, self._section.earlier_depths_m
        # Under a crust it lies deep in the rock, whose colour is dark.
        self._plot(self._x, frame.y(earlier_m[FROM_PICKS]), _PALE_BACKING)
        self._plot(self._x, frame.y(earlier_m[FROM_PICKS]), _FROM_PICKS, FROM_PICKS_LABEL)
        self._plot(self._x, frame.y(earlier_m[UNTIED]), _UNTIED, UNTIED_LABEL)

    def _soft_layer(self) -> None:
        """Hatched and dotted, as it is rough and the colours under it need not show it."""
        frame, section = self._frame, self._section
        if not section.has_soft_layer:
            return
        at_m, depth_m = (np.c_[ends, ends[:, 0] * np.nan] for ends in soft_layer_hatch(section))
        self._plot(frame.x(at_m).ravel(), frame.y(depth_m, at_m).ravel(), _SOFT_HATCH, zorder=1.9)
        for edge_m in section.soft_layer_m:
            self._plot(self._x, frame.y(edge_m), _SOFT_EDGE, zorder=3.1)
        symbol = {"marker": _HATCH_SYMBOL, "markersize": 13, "markeredgewidth": 0.5}
        symbol |= {"linestyle": "none", "color": SOFT, "fillstyle": "none"}
        self.entries.append(Entry(SOFT_LAYER_KEY, symbol, {"facecolor": UNKNOWN_GROUND}))

    def _interval(self) -> None:
        """As error bars: a tinted band passes for a layer, such as weathered rock."""
        frame, section = self._frame, self._section
        at = barred_stations(section)
        deepest_m = np.minimum(section.depth_hi_m, frame.depth_at(self._floor))
        bars = np.column_stack([section.chainage_m, section.depth_lo_m, deepest_m])[at]
        self._sticks(bars.tolist(), zorder=2, **_INTERVAL)
        if len(at):
            symbol = {"marker": _ERROR_BAR, "markersize": 7, "markeredgewidth": 0.6}
            style = symbol | {"linestyle": "none", "color": self._theme.ink, "fillstyle": "none"}
            self.entries.append(Entry("90 % interval of bedrock", style))

    def _contours(self) -> None:
        lines = self._frame.contours
        at_m = np.concatenate([np.empty(0), *(np.r_[each.chainage_m, np.nan] for each in lines)])
        depth_m = np.concatenate([np.empty(0), *(np.r_[each.depth_m, np.nan] for each in lines)])
        x, y = self._frame.x(at_m), self._frame.y(depth_m, at_m)
        self._plot(x, y, _CONTOUR, "Velocity contour", zorder=1.8)

    def _water_table(self) -> None:
        y = self._frame.y(self._section.water_table_m)
        self._plot(self._x, y, _WATER_TABLE, self._section.water_table_label, zorder=3.6)

    def _unit_names(self) -> None:
        """A name may find no room in its layer, so the key has it too."""
        units = self._frame.units
        for unit in self._frame.named_units:
            colour = self._scale.colours_of(np.array(unit.velocity_m_s * units.per_metre))
            swatch = {"facecolor": tuple(colour), "edgecolor": self._theme.muted}
            text = f"{unit.name}, {units.velocity(unit.velocity_m_s)}"
            self.entries.append(Entry(text, patch=swatch))

    def _interfaces(self) -> None:
        section = self._section
        layers = range(1, len(section.top_m))
        tops_m = [section.top_m[layer] for layer in layers if not section.is_bedrock(layer)]
        if not tops_m:
            return
        x = np.tile(np.r_[self._x, np.nan], len(tops_m))
        y = np.concatenate([np.r_[self._frame.y(top_m), np.nan] for top_m in tops_m])
        if section.has_tomogram:
            self._plot(x, y, _ON_TOMOGRAM, "Interface of the layered model", zorder=3)
        else:
            self._plot(x, y, _INTERFACE, zorder=3)

    def _rays(self) -> None:
        """As one path, so that rays which run together do not darken and pass for bedrock."""
        if self._section.rays:
            alpha = 0.45 if len(self._section.rays) < 600 else 0.22
            gap = np.full((1, 2), np.nan)
            at_m, level_m = np.vstack([part for ray in self._section.rays for part in (ray, gap)]).T
            y = self._frame.y(self._section.ground_at(at_m) - level_m, at_m)
            self._plot(self._frame.x(at_m), y, _RAY, "Ray", zorder=2.5, alpha=alpha)

    def _other_methods(self) -> None:
        for method, depth_m in self._frame.other_methods_m.items():
            place = METHODS.index(method) % len(_METHOD_COLOURS)
            style = {
                "color": _METHOD_COLOURS[place],
                "linestyle": (0, _METHOD_DASHES[place]),
                "linewidth": 1.0,
            }
            self._plot(self._x, self._frame.y(depth_m), style, f"Bedrock by {method}", zorder=3.5)

    def _anomalies(self) -> None:
        frame, section, found = self._frame, self._section, self._section.results[ANOMALIES]
        is_step = found["kind"] == "step"
        at_m = found["chainage_m"][is_step]
        y = frame.y(section.at(section.depth_m, at_m), at_m)
        self._plot(frame.x(at_m), y, _STEP, "Step in bedrock", zorder=5)
        across = np.r_[np.linspace(-0.5, 0.5, 9), np.nan]
        at_m = (found["chainage_m"][:, None] + found["width_m"][:, None] * across)[~is_step].ravel()
        y = frame.y(section.at(section.depth_m, at_m), at_m)
        under = offset_copy(self._axes.transData, self._axes.figure, y=-2.5, units="points")
        self._plot(frame.x(at_m), y, _SLOW, "Slow zone in bedrock", transform=under, zorder=3.8)

    def _sticks(self, sticks: list[tuple[float, float, float]], **style: Any) -> None:
        """Vertical lines, each given by its chainage and two depths."""
        at_m, from_m, to_m = np.reshape(sticks, (-1, 3)).T
        depth_m, at_m = np.column_stack([from_m, to_m, at_m * np.nan]).ravel(), np.repeat(at_m, 3)
        self._plot(self._frame.x(at_m), self._frame.y(depth_m, at_m), {"color": ON_GROUND} | style)

    def _marks(self, marks: list[Any], style: dict[str, Any], text: str, **extra: Any) -> None:
        at_m = np.array([mark.chainage_m for mark in marks])
        y = self._frame.y(np.array([mark.depth_m for mark in marks]), at_m)
        self._plot(self._frame.x(at_m), y, style, text, zorder=5, **extra)

    def _neighbours(self) -> None:
        frame, section = self._frame, self._section
        crossings = list(section.crossings)
        self._sticks(
            [(each.chainage_m, 0, each.depth_m) for each in crossings], linewidth=0.4, alpha=0.35
        )
        bars = [(each.chainage_m, each.depth_lo_m, each.depth_hi_m) for each in crossings]
        self._sticks(bars, linewidth=0.8, marker="_", markersize=4, markeredgewidth=0.8)
        self._marks(crossings, _CROSSING, "Bedrock on a crossing line")
        cuts_m = np.repeat(section.faults_m, 3)
        y = frame.y(0.0, cuts_m)
        y[1::3], y[2::3] = self._floor, np.nan
        self._plot(frame.x(cuts_m), y, _FAULT, "Mapped fault (drawn vertical)")

    def _boreholes(self) -> None:
        holes = self._section.holes
        # The stick shows wherever a hole has no log, or a gap in it.
        sticks = [(hole.chainage_m, 0.0, hole.foot_m) for hole in holes]
        self._sticks(sticks, linewidth=1.1, path_effects=_HALO)
        # The nearest hole is drawn last, so that it hides any other.
        for hole in reversed(holes):
            self._log(hole)
        names: dict[str, dict[str, None]] = {}
        for each in sorted((s for hole in holes for s in hole.log), key=lambda s: s.is_rock):
            names.setdefault(stratum_colour(each), {})[each.name] = None
        for colour, own in names.items():
            swatch = {"facecolor": colour, "edgecolor": self._theme.muted}
            text = shorten(f"Log: {', '.join(own)}", _LONGEST_ENTRY_PT, SMALL_PT)
            self.entries.append(Entry(text, patch=swatch))
        kept = [hole for hole in holes if not hole.is_set_aside]
        measured = [hole for hole in kept if hole.reached and not hole.is_range]
        self._marks(measured, _DRILLED, "Bedrock in borehole")
        ranges = [
            (each.chainage_m, each.range_top_m, each.depth_m) for each in kept if each.is_range
        ]
        if ranges:
            self._sticks(ranges, zorder=4.8, **_RANGE)
            self.entries.append(Entry("Bedrock in borehole is within this range", _RANGE))
        stopped = [hole for hole in kept if not hole.reached]
        self._marks(stopped, _STOPPED, "Borehole stopped short of bedrock")
        wrong = [hole for hole in holes if hole.is_set_aside]
        self._marks(wrong, _SET_ASIDE, "Borehole set aside: it conflicts with the picks")
        wet = [hole._replace(depth_m=hole.water_m) for hole in holes]
        beside = offset_copy(self._axes.transData, self._axes.figure, 7, 2.5, units="points")
        self._marks(wet, _WATER, "Water level in borehole", transform=beside)

    def _log(self, hole: Hole) -> None:
        """A column as thick lines, so that it keeps its width at any scale."""
        column = {"solid_capstyle": "butt", "zorder": 4.5}
        bounds = [(hole.chainage_m, each.top_m, each.base_m) for each in hole.log]
        self._sticks(bounds, linewidth=LOG_WIDTH_PT, **column)
        colours = [stratum_colour(each) for each in hole.log]
        for colour in dict.fromkeys(colours):
            own = [each for each, its in zip(bounds, colours, strict=True) if its == colour]
            self._sticks(own, linewidth=LOG_WIDTH_PT - 1.2, color=colour, **column)
        ticks = {"marker": "_", "markersize": LOG_WIDTH_PT, "markeredgewidth": 0.5}
        self._sticks(bounds, linestyle="none", **ticks, **column)

    def _known_ground(self) -> None:
        frame, section = self._frame, self._section
        bars = [
            (at_m, max(down_m - give_m, 0), down_m + give_m)
            for at_m, down_m, give_m in section.known
        ]
        ends = {"marker": "_", "markersize": 7, "markeredgewidth": 1.1, "path_effects": _HALO}
        self._sticks(bars, color=_KNOWN["markerfacecolor"], linewidth=1.1, zorder=4.8, **ends)
        self._marks(section.known, _KNOWN, "Interpreter's depth, with its tolerance")
        spans_m = [np.r_[np.linspace(*span_m, 30), np.nan] for span_m in section.outcrops_m]
        at_m = np.concatenate([np.empty(0), *spans_m])
        self._plot(frame.x(at_m), frame.y(0.0, at_m), _OUTCROP, "Outcrop", zorder=3.9)


def stratum_colour(stratum: Stratum) -> str:
    """One colour for each family of soil, and two for rock."""
    return LOG_COLOURS[stratum_family(stratum)]


def stretches(x: Floats, y: Floats, kept: Booleans) -> tuple[Floats, Floats]:
    """The kept segments of a line, parted by NaN."""
    vertices = [np.r_[np.arange(run.start, run.stop + 1), -1] for run in runs(kept)]
    index = np.concatenate([np.empty(0, dtype=int), *vertices])
    return np.r_[x, np.nan][index], np.r_[y, np.nan][index]
