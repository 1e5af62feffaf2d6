"""A section as a CAD drawing.

One drawing unit is one metre or foot, with chainage along x and elevation (or negative depth) along
y. Unless the frame is stretched, lengths and dips that are measured in CAD are true.
"""

from __future__ import annotations

import textwrap
from collections.abc import Iterable

import numpy as np

from ...model.annotations import Note
from .. import dxf_file
from ..axes import chainage_ruler, round_ticks
from ..dxf_file import CENTRE, LEFT, RIGHT
from ..theme import SOFT_LAYER_KEY
from ..units import compass
from . import interfaces
from .frame import SectionFrame
from .ground import soft_layer_hatch
from .section import Hole

# Colour number and line type of each layer.
_LAYERS = {
    "0": (7, "CONTINUOUS"),
    "GROUND": (7, "CONTINUOUS"),
    "INTERFACE": (3, "CONTINUOUS"),
    "BEDROCK": (1, "CONTINUOUS"),
    "BEDROCK_UNCONSTRAINED": (1, "DASHED"),
    "BEDROCK_INTERVAL": (8, "DASHED"),
    "LEAST_DEPTH": (6, "DASHED"),
    "GEOPHONES": (5, "CONTINUOUS"),
    "SHOTS": (30, "CONTINUOUS"),
    "BOREHOLES": (4, "CONTINUOUS"),
    "LOG_SOIL": (40, "CONTINUOUS"),
    "LOG_ROCK": (232, "CONTINUOUS"),
    "WATER_LEVELS": (150, "CONTINUOUS"),
    "KNOWN_DEPTHS": (6, "CONTINUOUS"),
    "OUTCROPS": (232, "CONTINUOUS"),
    "BEDROCK_FROM_PICKS": (9, "DASHED"),
    "BEDROCK_BEFORE_TIES": (9, "DASHED"),
    "SOFT_LAYER": (202, "DASHED"),
    "SOFT_LAYER_HATCH": (201, "CONTINUOUS"),
    "CROSSING_LINES": (8, "CONTINUOUS"),
    "FAULTS": (30, "DASHED"),
    "WATER_TABLE": (150, "DASHED"),
    "VELOCITY_CONTOURS": (34, "CONTINUOUS"),
    "UNIT_NAMES": (7, "CONTINUOUS"),
    "NOTES": (7, "CONTINUOUS"),
    "GRID": (254, "CONTINUOUS"),
    "AXES": (7, "CONTINUOUS"),
    "LABELS": (7, "CONTINUOUS"),
}
_NOTE_CHARACTERS = 40


def section_dxf(frame: SectionFrame) -> str:
    """The whole file, to be written in `dxf_file.ENCODING`."""
    drawing = _Drawing(frame)
    return dxf_file.dxf_text(drawing.entities, _LAYERS, drawing.extent(), drawing.size)


class _Drawing:
    def __init__(self, frame: SectionFrame) -> None:
        self._frame, self._section, self._units = frame, frame.section, frame.units
        self._left, self._right = frame.x(frame.extent_m).tolist()
        self.size = (self._right - self._left) / 120
        feet = [frame.y(hole.foot_m, hole.chainage_m) - self.size for hole in frame.section.holes]
        self._base = float(min([frame.base, *feet]))
        self.entities: dxf_file.Groups = []
        self._surfaces()
        self._stations()
        self._neighbours()
        for hole in self._section.holes:
            self._borehole(hole)
        self._known_ground()
        self._contours()
        self._names()
        self._top = frame.top + 5 * self.size
        self._soft_layer()
        for note in self._section.notes:
            self._note(note)
        self._axes()
        self._titles()

    def extent(self) -> tuple[float, float, float, float]:
        spare = 12 * self.size
        return self._left - spare, self._base - spare, self._right + spare, self._top + spare

    def _line(self, layer: str, x: Iterable[float], y: Iterable[float]) -> None:
        self.entities += dxf_file.polyline(layer, x, y)

    def _circle(self, layer: str, x: float, y: float) -> None:
        self.entities += dxf_file.circle(layer, x, y, self.size / 3)

    def _text(
        self, layer: str, x: float, y: float, text: str, align: int = CENTRE, turn_deg: float = 0
    ) -> None:
        self.entities += dxf_file.words(layer, x, y, text, self.size, align, turn_deg)

    def _surfaces(self) -> None:
        frame = self._frame
        labelled: set[int] = set()
        for trace in interfaces.traces(self._section):
            at_m = self._section.chainage_m[trace.stations]
            x, y = frame.x(at_m), frame.y(trace.depth_m, at_m)
            self._line(_layer_of(trace.surface), x, y)
            if np.isfinite(trace.velocity_m_s) and trace.layer not in labelled:
                # Each layer's label has a column of its own, as a thin layer has no room for it.
                place = int(len(x) * (0.3 + 0.2 * len(labelled)) % len(x))
                text = self._units.velocity(trace.velocity_m_s)
                self._text(
                    "LABELS",
                    x[place],
                    y[place] - (1.6 + 1.2 * (trace.surface == interfaces.BEDROCK)) * self.size,
                    text,
                )
                labelled.add(trace.layer)

    def _stations(self) -> None:
        frame, half = self._frame, self.size / 3
        if not len(self._section.stations):
            return
        for x, y in zip(frame.x(self._section.chainage_m), frame.y(0.0), strict=True):
            self._line("GEOPHONES", [x, x - half, x + half, x], [y, y + 2 * half, y + 2 * half, y])
        for shot in self._section.shots:
            if self._left <= (x := frame.x(shot.chainage_m)) <= self._right:
                self._circle("SHOTS", x, frame.y(shot.buried_m, shot.chainage_m))

    def _stick(self, layer: str, chainage_m: float, from_m: float, to_m: float) -> None:
        y = self._frame.y(np.array([from_m, to_m]), chainage_m)
        self._line(layer, [self._frame.x(chainage_m)] * 2, y)

    def _neighbours(self) -> None:
        frame = self._frame
        for mark in self._section.crossings:
            x, at_m = frame.x(mark.chainage_m), mark.chainage_m
            self._stick("CROSSING_LINES", at_m, mark.depth_lo_m, mark.depth_hi_m)
            self._circle("CROSSING_LINES", x, frame.y(mark.depth_m, at_m))
            self._text("CROSSING_LINES", x, frame.y(0.0, at_m) + 1.3 * self.size, mark.name)
        for at_m in self._section.faults_m:
            self._line("FAULTS", [frame.x(at_m)] * 2, [frame.y(0.0, at_m), self._base])

    def _borehole(self, hole: Hole) -> None:
        """Each stratum is a box, with its name beside it, or lower if another is in the way."""
        frame, size, at_m = self._frame, self.size, hole.chainage_m
        x, half, free = frame.x(at_m), size / 2, np.inf
        self._stick("BOREHOLES", at_m, 0, hole.foot_m)
        text = hole.label(hole.name, self._units) + ", bedrock not reached" * (not hole.reached)
        text += ", bedrock within the bracket" * hole.is_range
        self._text("BOREHOLES", x, frame.y(0.0, at_m) + 3 * size, text)
        if hole.is_range:
            top, base = frame.y(np.array([hole.range_top_m, hole.depth_m]), at_m)
            bracket = x - size - half * np.array([0, 1, 1, 0])
            self._line("BOREHOLES", bracket, [top, top, base, base])
        elif hole.reached:
            self._circle("BOREHOLES", x, frame.y(hole.depth_m, at_m))
        for each in hole.log:
            layer = "LOG_ROCK" if each.is_rock else "LOG_SOIL"
            top, base = frame.y(np.array([each.top_m, each.base_m]), at_m)
            self._line(layer, x + half * np.array([-1, 1, 1, -1, -1]), [top, top, base, base, top])
            free = min((top + base - size) / 2, free - 1.3 * size)
            self._text(layer, x + size, free, each.name, LEFT)
        if np.isfinite(y := frame.y(hole.water_m, at_m)):
            corners = x - size + half * np.array([0, -1, 1, 0])
            self._line("WATER_LEVELS", corners, [y, y + size, y + size, y])

    def _known_ground(self) -> None:
        frame, section = self._frame, self._section
        for at_m, depth_m, give_m in section.known:
            self._stick("KNOWN_DEPTHS", at_m, max(depth_m - give_m, 0), depth_m + give_m)
            self._circle("KNOWN_DEPTHS", frame.x(at_m), frame.y(depth_m, at_m))
        for span_m in section.outcrops_m:
            along_m = np.unique(np.clip(section.chainage_m, *span_m))
            self._line("OUTCROPS", frame.x(along_m), frame.y(0.0, along_m))
        for kind, earlier_m in section.earlier_depths_m.items():
            x, y = frame.x(section.chainage_m), frame.y(earlier_m)
            for run in interfaces.runs(np.isfinite(y)):
                self._line(_layer_of(kind), x[run], y[run])

    def _soft_layer(self) -> None:
        """Its name is in the sky, as the layers' velocities may stand in it."""
        frame, section = self._frame, self._section
        if not section.has_soft_layer:
            return
        for at_m, depth_m in zip(*soft_layer_hatch(section), strict=True):
            self._line("SOFT_LAYER_HATCH", frame.x(at_m), frame.y(depth_m, at_m))
        middle_m = np.mean(section.soft_layer_m, axis=0)
        inside = np.flatnonzero(np.isfinite(middle_m))
        at = inside[len(inside) // 6]
        self._call_out("SOFT_LAYER", section.chainage_m[at], middle_m[at], [SOFT_LAYER_KEY])

    def _contours(self) -> None:
        frame = self._frame
        for contour in frame.contours:
            x, y = frame.x(contour.chainage_m), frame.y(contour.depth_m, contour.chainage_m)
            self._line("VELOCITY_CONTOURS", x, y)
            if np.hypot(np.ptp(x), np.ptp(y)) > 8 * self.size:
                text, middle = self._units.figure(contour.velocity_m_s, -1), len(x) // 2
                self._text("VELOCITY_CONTOURS", x[middle], y[middle] + self.size / 5, text)

    def _names(self) -> None:
        frame, x = self._frame, self._frame.x(self._section.chainage_m)
        for unit in frame.named_units:
            upper, lower = frame.y(unit.top_m), np.maximum(frame.y(unit.base_m), self._base)
            # Where it is thickest, but not at an end, which the name would overhang.
            inner = slice(len(x) // 8, len(x) - len(x) // 8)
            at = inner.start + int(np.nan_to_num(upper - lower)[inner].argmax())
            if upper[at] > lower[at]:
                self._text("UNIT_NAMES", x[at], (upper[at] + lower[at] - self.size) / 2, unit.name)
        level = frame.y(self._section.water_table_m)
        if len(shown := np.flatnonzero(np.isfinite(level))):
            at, half = shown[len(shown) // 2], self.size / 2
            rise = self.size * np.array([0, 1, 1, 0])
            self._line("WATER_TABLE", x[at] + half * np.array([0, -1, 1, 0]), level[at] + rise)
            label = self._section.water_table_label
            self._text("WATER_TABLE", x[at] + self.size, level[at] + half, label, LEFT)

    def _note(self, note: Note) -> None:
        lines = [
            line
            for part in note.text.splitlines()
            for line in textwrap.wrap(part, _NOTE_CHARACTERS)
        ]
        self._call_out("NOTES", note.chainage_m, note.depth_m, lines)

    def _call_out(self, layer: str, chainage_m: float, depth_m: float, lines: list[str]) -> None:
        """In the sky, with a leader. Each is above the last, so that no two can overlap."""
        frame, size = self._frame, self.size
        x, y = frame.x(chainage_m), frame.y(depth_m, chainage_m)
        self._circle(layer, x, y)
        self._line(layer, [x, x], [y, self._top + 1.5 * size * len(lines)])
        is_on_left = x < (self._left + self._right) / 2
        beside, align = (x + size / 2, LEFT) if is_on_left else (x - size / 2, RIGHT)
        for line in reversed(lines):
            self._text(layer, beside, self._top, line, align)
            self._top += 1.5 * size
        self._top += size

    def _axes(self) -> None:
        """A frame with a grid, numbered in true values on both sides however it is stretched."""
        frame, size, left, right = self._frame, self.size, self._left, self._right
        base, top, symbol = self._base, self._top, self._units.symbol
        self._line("AXES", [left, left, right, right, left], [top, base, base, top, top])
        ruler = chainage_ruler((left, right), self._section.stationing, self._units, "")
        first, last = ruler.limits
        for shown in _ticks(min(first, last), max(first, last), 14):
            x = left + (right - left) * (shown - first) / (last - first)
            self._line("GRID", [x, x], [base, top])
            self._line("AXES", [x, x], [base, base - size / 2])
            self._text("AXES", x, base - 2 * size, ruler.words(shown).replace("−", "-"))
        highest = 0.0 if frame.shows_depth else top
        count = int(np.clip((highest - base) / size / 2.5, 3, 12))
        for level in _ticks(base / frame.stretch, highest / frame.stretch, count):
            y, text = level * frame.stretch, f"{abs(level) if frame.shows_depth else level:.10g}"
            self._line("GRID", [left, right], [y, y])
            for x, outwards, align in ((left, -size, RIGHT), (right, size, LEFT)):
                self._line("AXES", [x, x + outwards / 2], [y, y])
                self._text("AXES", x + outwards, y - size / 2, text, align)
        self._text("AXES", (left + right) / 2, base - 4 * size, f"Chainage ({symbol})")
        name = f"{frame.vertical_name} ({symbol})"
        self._text("AXES", left - 7 * size, (base + top) / 2, name, turn_deg=90)

    def _titles(self) -> None:
        size, top, middle = self.size, self._top, (self._left + self._right) / 2
        stretch, symbol = self._frame.stretch, self._units.symbol
        note = f"1 unit = 1 {symbol}, no vertical exaggeration"
        if stretch != 1:
            note = f"1 unit = 1 {symbol} of chainage; vertical exaggeration {stretch:g}x"
        note += "; doubtful" * (self._section.summary.get("status") == "doubtful")
        self._text("LABELS", middle, top + 3.5 * size, self._section.name)
        self._text("LABELS", middle, top + size, note)
        if np.isfinite(azimuth_deg := self._section.azimuth_deg):
            self._text("LABELS", self._left, top + size, compass(azimuth_deg + 180), LEFT)
            self._text("LABELS", self._right, top + size, compass(azimuth_deg), RIGHT)


def _layer_of(surface: str) -> str:
    return surface.upper().replace(" ", "_")


def _ticks(low: float, high: float, count: int) -> list[float]:
    return [round(float(tick), 6) + 0.0 for tick in round_ticks(low, high, count)]
