"""One section as rows of the layers, at its place in section coordinates."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from shapely.geometry import Polygon, box
from shapely.ops import unary_union

from ...base.arrays import Floats
from ...base.table import Schema, Table
from ...model.extra_schemas import ANOMALIES
from ..axes import chainage_ruler, round_ticks, tick_text
from ..colours import ColourScale
from ..sections import ground, interfaces
from ..sections.frame import SectionFrame
from ..sections.section import Hole, stratum_family
from ..theme import SOFT_LAYER_LABEL
from ..units import Units
from . import schemas, shapes
from .callouts import skyline, stacked_notes

_AXIS_TICKS = 12
# Colour ends this many times as deep as the deepest thing that is drawn.
_FOOT_FACTOR, _FURTHEST_INTERVAL = 1.25, 1.5
# As shares of a section's length, which is about a sheet's width: a unit too thin to hold a label,
# and one too thin to see.
_THIN_SHARE, _UNSEEN_SHARE = 0.022, 0.001


class SectionFeatures:
    """Made on construction. The frame is in metres, and `units` are only for the words."""

    def __init__(
        self, frame: SectionFrame, origin_m: float, units: Units, classes: ColourScale
    ) -> None:
        self._frame, self._section, self._origin_m = frame, frame.section, origin_m
        self._units, self._classes = units, classes
        self._x = self._section.chainage_m + origin_m
        self._rows: dict[Schema, list[tuple[dict[str, Any], Floats]]] = defaultdict(list)
        first_m, last_m = frame.extent_m
        self._extent = box(first_m + origin_m, frame.base, last_m + origin_m, frame.top + 1)
        self._shown = self._coloured_ground()
        self._velocities()
        self._ground_units()
        self._soft_layer()
        self._uncertain_ground()
        self._contours()
        self._surfaces()
        self._other_bedrock()
        self._anomalies()
        self._stations()
        self._neighbours()
        for hole in reversed(self._section.holes):
            self._borehole(hole)
        self._interpreters_marks()
        self._axes()

    def table(self, schema: Schema) -> Table:
        """Its rows of one layer."""
        rows = self._rows[schema]
        return Table.of_rows(schema, [row for row, _ in rows], [shape for _, shape in rows])

    def _coloured_ground(self) -> Any:
        """Under a hill, colour down to a level base would claim ground that no wave reached."""
        section = self._section
        if section.has_tomogram:
            return self._extent
        lines_m = [section.depth_m, section.depth_lo_m, *section.top_m, *section.soft_layer_m]
        lines_m += section.earlier_depths_m.values()
        deepest_m = float(np.nanmax(lines_m))
        marks: list[Any] = [*section.holes, *section.notes, *section.crossings, *section.known]
        interval_m = min(np.nan_to_num(section.depth_hi_m).max(), _FURTHEST_INTERVAL * deepest_m)
        foot_m = _FOOT_FACTOR * max(deepest_m, interval_m, *(each.depth_m for each in marks))
        sky = np.full(len(self._x), self._frame.top + 1)
        return shapes.between(self._x, sky, np.maximum(self._frame.y(foot_m), self._frame.base))

    def _add(self, schema: Schema, shape: Floats, **values: Any) -> None:
        if np.isfinite(shape).all():
            self._rows[schema].append(({"section": self._section.name, **values}, shape))

    def _add_area(self, schema: Schema, area: Any, **values: Any) -> None:
        for ring in shapes.rings(area.intersection(self._shown)):
            self._add(schema, ring, **values)

    def _places(self, chainage_m: Any, depth_m: Any) -> Floats:
        """Section coordinates. What runs on below the picture, as a log may, stops at its foot."""
        chainage_m, depth_m = np.broadcast_arrays(np.atleast_1d(chainage_m), depth_m)
        y = np.maximum(self._frame.y(depth_m, chainage_m), self._frame.base)
        return np.column_stack([chainage_m + self._origin_m, y])

    def _add_line(self, kind: str, depth_m: Floats, **values: Any) -> None:
        for run in interfaces.runs(np.isfinite(depth_m)):
            if run.stop - run.start > 1:
                line = self._places(self._section.chainage_m[run], depth_m[run])
                self._add(schemas.LINES, line, kind=kind, **values)

    def _add_bar(self, kind: str, at_m: float, from_m: float, to_m: float) -> None:
        self._add(schemas.BARS, self._places(at_m, [from_m, to_m]), kind=kind, chainage_m=at_m)

    def _add_mark(self, kind: str, at_m: float, depth_m: float, label: str = "") -> None:
        if self._frame.y(depth_m, at_m) >= self._frame.base:
            values = {"kind": kind, "label": label, "chainage_m": at_m, "depth_m": depth_m}
            self._add(schemas.MARKS, self._places(at_m, depth_m), **values)

    def _add_callout(
        self, schema: Schema, at_m: float, down_m: float, label: str, **values: Any
    ) -> None:
        place = self._places(at_m, down_m)
        cover = skyline(self._frame, at_m, label) - place[0, 1]
        self._add(schema, place, label=label.strip(), cover=cover, **values)

    def _between(self, top_m: Floats, base_m: Floats) -> Any:
        lower = np.maximum(self._frame.y(base_m), self._frame.base)
        return shapes.between(self._x, self._frame.y(top_m), lower)

    def _colour(self, velocity_m_s: float) -> str:
        return str(to_hex(self._classes.colours_of(np.array(velocity_m_s * self._units.per_metre))))

    def _velocities(self) -> None:
        frame, section, classes = self._frame, self._section, self._classes
        if section.has_tomogram:
            grids = [ground.Tomogram(section).grid()]
        else:
            grids = ground.layer_grids(section, frame.depth_at(frame.base))
        bounds_m_s = classes.bounds / self._units.per_metre
        for grid in grids:
            x, y = grid.chainage_m + self._origin_m, frame.y(grid.depth_m, grid.chainage_m)
            for place, area in shapes.bands(x, y, grid.values, bounds_m_s[1:-1]):
                low_m_s, high_m_s = bounds_m_s[place : place + 2]
                self._add_area(
                    schemas.VELOCITIES,
                    area,
                    label=classes.classes[place],
                    velocity_m_s=(low_m_s + min(high_m_s, 2 * bounds_m_s[-2])) / 2,
                    from_m_s=low_m_s * (place > 0),
                    colour=to_hex(classes.colours[place]),
                )

    def _ground_units(self) -> None:
        """Only the largest part of a unit is labelled, as one that pinches out has many."""
        for unit in ground.mapped_units(self._section):
            unnamed = f"Layer {unit.layer}" if unit.layer else "Overburden"
            name = unit.name or ("Bedrock" if unit.is_bedrock else unnamed)
            velocity = self._units.velocity(unit.velocity_m_s)
            label = f"{name}, {velocity}" if unit.name or unit.is_bedrock else velocity
            if self._section.has_tomogram:
                label = name * bool(unit.name or unit.is_bedrock)
            area = self._between(unit.top_m, unit.base_m).intersection(self._shown)
            parts = sorted(shapes.rings(area), key=lambda ring: -Polygon(ring).area)
            values = {"velocity_m_s": unit.velocity_m_s, "colour": self._colour(unit.velocity_m_s)}
            if label and not self._holds_label(unit):
                self._call_out(unit, label)
                label = ""
            for order, ring in enumerate(parts):
                self._add(schemas.UNITS, ring, unit=name, label=label * (not order), **values)

    def _thickness_share(self, unit: ground.Unit) -> Floats:
        thickness = self._frame.y(unit.top_m) - self._frame.y(unit.base_m)
        return np.asarray(np.nan_to_num(thickness, posinf=1e9) / np.ptp(self._x))

    def _holds_label(self, unit: ground.Unit) -> bool:
        return bool(np.percentile(self._thickness_share(unit), 75) > _THIN_SHARE)

    def _call_out(self, unit: ground.Unit, label: str, kind: str = "unit") -> None:
        """From the sky, to where the unit is fairly thick and other words are furthest away."""
        section, share = self._section, self._thickness_share(unit)
        marks: list[Any] = [*section.holes, *section.notes, *section.crossings]
        taken_m = [*section.chainage_m[[0, -1]], *(each.chainage_m for each in marks)]
        taken_m += [place[0, 0] - self._origin_m for _, place in self._rows[schemas.NAMES]]
        taken_m += section.results[ANOMALIES]["chainage_m"].tolist()
        room_m = np.abs(section.chainage_m[:, None] - taken_m).min(axis=1)
        at = np.where(share >= 0.4 * share.max(), room_m, -1).argmax()
        if unit.name or share[at] > _UNSEEN_SHARE:
            at_m, depth_m = self._section.chainage_m[at], (unit.top_m[at] + unit.base_m[at]) / 2
            self._add_callout(schemas.NAMES, at_m, depth_m, label, kind=kind)

    def _soft_layer(self) -> None:
        """Its name is called out, as the label of a layer may stand in it."""
        if self._section.has_soft_layer:
            top_m, base_m = self._section.soft_layer_m
            self._add_area(schemas.AREAS, self._between(top_m, base_m), kind=interfaces.SOFT_LAYER)
            unit = ground.Unit(0, SOFT_LAYER_LABEL, top_m, base_m, np.nan)
            self._call_out(unit, SOFT_LAYER_LABEL, kind=interfaces.SOFT_LAYER)

    def _uncertain_ground(self) -> None:
        section = self._section
        band = self._between(section.depth_lo_m, section.depth_hi_m)
        self._add_area(schemas.AREAS, band, kind=schemas.BAND)
        for at in ground.barred_stations(section):
            ends_m = section.depth_lo_m[at], section.depth_hi_m[at]
            self._add_bar(schemas.BAR, section.chainage_m[at], *ends_m)
        if section.has_tomogram:
            along_m, down_m = ground.Tomogram(section).unsampled_corners()
            corners = np.stack([along_m + self._origin_m, self._frame.y(down_m, along_m)], axis=-1)
            # Rounded, so that neighbouring cells share their sides exactly.
            veil = unary_union([Polygon(each) for each in corners.round(4)])
            self._add_area(schemas.AREAS, veil, kind=schemas.UNSAMPLED)
        else:
            least_m = np.where(section.not_reached, section.depth_lo_m, np.nan)
            unknown = self._between(least_m, np.full(len(least_m), np.inf))
            self._add_area(schemas.AREAS, unknown, kind=schemas.UNKNOWN)

    def _contours(self) -> None:
        """Where none are asked for, round ones are there for the user to switch on."""
        kind, found = schemas.CHOSEN, ground.chosen_contours(self._section, self._units)
        if not found:
            kind, found = schemas.SPARE, ground.round_contours(self._section, self._units)
        for velocity_m_s, chainage_m, depth_m in found:
            line, label = self._places(chainage_m, depth_m), self._units.figure(velocity_m_s, -1)
            for run in interfaces.runs(line[:, 1] > self._frame.base):
                if run.stop - run.start > 1:
                    values = {"kind": kind, "label": label, "velocity_m_s": velocity_m_s}
                    self._add(schemas.CONTOURS, line[run], **values)

    def _surfaces(self) -> None:
        section = self._section
        for trace in interfaces.traces(section):
            kind, label, at_m = trace.surface, "", section.chainage_m[trace.stations]
            if kind == interfaces.SOFT_LAYER:
                continue
            if kind == interfaces.WATER_TABLE:
                kind = schemas.POSSIBLE_WATER_TABLE if section.water_table_doubt else kind
                label = section.water_table_label
            elif kind == interfaces.LEAST_DEPTH:
                label = f"Bedrock deeper than {self._units.length(trace.depth_m.min())}"
            elif kind == interfaces.GROUND:
                at_m = np.unique(np.clip(section.ground_profile[0], *self._frame.extent_m))
            line = self._places(at_m, 0.0 if kind == interfaces.GROUND else trace.depth_m)
            self._add(schemas.LINES, line, kind=kind, label=label, velocity_m_s=trace.velocity_m_s)

    def _other_bedrock(self) -> None:
        for kind, depth_m in self._section.earlier_depths_m.items():
            self._add_line(kind, depth_m)
        for method, depth_m in self._frame.other_methods_m.items():
            self._add_line(schemas.OTHER_METHOD, depth_m, label=method)

    def _anomalies(self) -> None:
        section, units, found = self._section, self._units, self._section.results[ANOMALIES]
        for row, at_m in enumerate(found["chainage_m"].tolist()):
            if found["kind"][row] == "step":
                label = f"Step {units.length(abs(found['throw_m'][row]))}"
                self._add_mark(schemas.STEP, at_m, section.at(section.depth_m, at_m), label)
            else:
                along_m = at_m + found["width_m"][row] * np.linspace(-0.5, 0.5, 9)
                line = self._places(along_m, section.at(section.depth_m, along_m))
                velocity_m_s = found["velocity_m_s"][row]
                label = f"Slow zone {units.velocity(velocity_m_s)}"
                self._add(schemas.LINES, line, kind=schemas.SLOW_ZONE, velocity_m_s=velocity_m_s)
                if np.isfinite(depth_m := section.at(section.depth_m, at_m)):
                    self._add_callout(schemas.NAMES, at_m, depth_m, label, kind=schemas.SLOW_ZONE)

    def _stations(self) -> None:
        section, (first_m, last_m) = self._section, self._frame.extent_m
        columns = ("chainage_m", "ground_m", "depth_m", "depth_lo_m", "depth_hi_m")
        for row, name in enumerate(section.stations["geophone"]):
            values = {column: section.stations[column][row] for column in columns}
            place = self._places(values["chainage_m"], 0.0)
            self._add(schemas.STATIONS, place, kind=schemas.GEOPHONE, label=name, **values)
        for at_m, ground_m, buried_m in section.shots:
            if first_m <= at_m <= last_m:
                values = {"kind": schemas.SHOT, "chainage_m": at_m, "ground_m": ground_m}
                self._add(schemas.STATIONS, self._places(at_m, buried_m), **values)

    def _neighbours(self) -> None:
        section = self._section
        for name, at_m, depth_m, low_m, high_m in section.crossings:
            self._add_bar(schemas.CROSSING_BAR, at_m, low_m, high_m)
            self._add_mark(schemas.CROSSING, at_m, depth_m)
            self._add_callout(schemas.NAMES, at_m, 0.0, name, kind=schemas.CROSSING)
        for at_m in section.faults_m:
            self._add(schemas.LINES, self._places(at_m, [0.0, np.inf]), kind=schemas.FAULT)
        for span_m in section.outcrops_m:
            line = self._places(np.linspace(*span_m, 30), 0.0)
            self._add(schemas.LINES, line, kind=schemas.OUTCROP)

    def _borehole(self, hole: Hole) -> None:
        at_m, label = hole.chainage_m, hole.label(hole.name, self._units)
        self._add_callout(schemas.NAMES, at_m, 0.0, label, kind="borehole")
        stick = self._places(at_m, [0.0, hole.foot_m])
        self._add(schemas.LOGS, stick, hole=hole.name, family=schemas.NOT_LOGGED)
        for each in hole.log:
            if self._frame.y(each.top_m, at_m) > self._frame.base:
                self._add(
                    schemas.LOGS,
                    self._places(at_m, [each.top_m, each.base_m]),
                    hole=hole.name,
                    family=stratum_family(each),
                    label=each.name,
                    description=each.description,
                    top_m=each.top_m,
                    base_m=each.base_m,
                )
        if hole.is_set_aside:
            self._add_mark(schemas.SET_ASIDE, at_m, hole.depth_m)
        elif hole.is_range:
            self._add_bar(schemas.DRILLED_RANGE, at_m, hole.range_top_m, hole.depth_m)
        else:
            self._add_mark(schemas.DRILLED if hole.reached else schemas.STOPPED, at_m, hole.depth_m)
        self._add_mark(schemas.WATER_LEVEL, at_m, hole.water_m)

    def _interpreters_marks(self) -> None:
        for at_m, depth_m, give_m in self._section.known:
            self._add_bar(schemas.TOLERANCE, at_m, max(depth_m - give_m, 0), depth_m + give_m)
            self._add_mark(schemas.KNOWN_DEPTH, at_m, depth_m)
        for note, lift_mm, _, _ in stacked_notes(self._frame):
            at_m, depth_m = note.chainage_m, note.depth_m
            values = {"chainage_m": at_m, "depth_m": depth_m, "lift_mm": lift_mm}
            self._add_callout(schemas.NOTES, at_m, depth_m, note.text, **values)

    def _axes(self) -> None:
        """For QGIS's map window, which has no grid of its own. Each line starts at its label."""
        frame, units = self._frame, self._units
        left, base, right, top = self._extent.bounds
        top += 0.15 * (top - base)
        placement = {"origin_m": self._origin_m, "exaggeration": frame.stretch}

        def add(kind: str, label: str, *ends: tuple[float, float]) -> None:
            self._add(schemas.AXES, np.array(ends), kind=kind, label=label, **placement)

        title = f"{self._section.name} (vertical exaggeration {frame.stretch:g}×)"
        add("title", title, ((left + right) / 2, top), (left, top), (right, top))
        limits = frame.extent_m[0] * units.per_metre, frame.extent_m[1] * units.per_metre
        stationing = self._section.stationing
        ruler = chainage_ruler(limits, stationing, units, "")
        for shown in round_ticks(min(ruler.limits), max(ruler.limits), _AXIS_TICKS):
            x = stationing.on_spread(shown / units.per_metre) + self._origin_m
            text = ruler.words(shown) + f" {units.symbol}" * (not stationing.has_plus)
            add("chainage", text, (x, base), (x, top))
        per_y = units.per_metre / frame.stretch
        for level in round_ticks(base * per_y, 0.0 if frame.shows_depth else top * per_y, 6):
            text = f"{tick_text(abs(level) if frame.shows_depth else level)} {units.symbol}"
            add("level", text, (left, level / per_y), (right, level / per_y))
