"""A section as a CAD drawing: DXF release 12, which every CAD program opens.

One drawing unit is one metre or foot, with chainage along x and elevation (or negative depth) along
y. It is never exaggerated, so that lengths and dips measured in CAD are true.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..axes import round_ticks
from ..theme import printable
from ..units import compass
from . import interfaces
from .frame import SectionFrame
from .section import Hole

ENCODING = "cp1252"
_Groups = list[tuple[int, Any]]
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
    "CROSSING_LINES": (8, "CONTINUOUS"),
    "FAULTS": (30, "DASHED"),
    "AXES": (8, "CONTINUOUS"),
    "LABELS": (7, "CONTINUOUS"),
}
_LEFT, _CENTRE, _RIGHT = 0, 1, 2


def section_dxf(frame: SectionFrame) -> str:
    """The whole file, to be written in ENCODING."""
    drawing = _Drawing(frame)
    groups: _Groups = []
    for name, body in (
        ("HEADER", drawing.header()),
        ("TABLES", _tables(drawing.size)),
        ("ENTITIES", drawing.entities),
    ):
        groups += [(0, "SECTION"), (2, name), *body, (0, "ENDSEC")]
    return "".join(
        f"{code:3d}\r\n{f'{value:.4f}' if isinstance(value, float) else value}\r\n"
        for code, value in [*groups, (0, "EOF")]
    )


class _Drawing:
    def __init__(self, frame: SectionFrame) -> None:
        self._frame, self._section, self._units = frame, frame.section, frame.units
        self._left, self._right = frame.x(frame.extent_m).tolist()
        self.size = (self._right - self._left) / 120
        feet = [frame.y(hole.foot_m, hole.chainage_m) - self.size for hole in frame.section.holes]
        self._base = float(min([frame.base, *feet]))
        self.entities: _Groups = []
        self._surfaces()
        self._stations()
        self._neighbours()
        for hole in self._section.holes:
            self._borehole(hole)
        self._known_ground()
        self._axes()

    def header(self) -> _Groups:
        spare = 12 * self.size
        low = _point(self._left - spare, self._base - spare)
        high = _point(self._right + spare, self._frame.top + spare)
        version = [(9, "$ACADVER"), (1, "AC1009"), (9, "$DWGCODEPAGE"), (3, "ANSI_1252")]
        return [*version, (9, "$EXTMIN"), *low, (9, "$EXTMAX"), *high]

    def _line(self, layer: str, x: Iterable[float], y: Iterable[float]) -> None:
        self.entities += [(0, "POLYLINE"), (8, layer), (66, 1), *_point(0, 0), (70, 128)]
        for vertex in zip(x, y, strict=True):
            self.entities += [(0, "VERTEX"), (8, layer), *_point(*vertex)]
        self.entities += [(0, "SEQEND"), (8, layer)]

    def _circle(self, layer: str, x: float, y: float) -> None:
        self.entities += [(0, "CIRCLE"), (8, layer), *_point(x, y), (40, self.size / 3)]

    def _text(self, layer: str, x: float, y: float, text: str, align: int = _CENTRE) -> None:
        self.entities += [
            (0, "TEXT"),
            (8, layer),
            *_point(x, y),
            (40, self.size),
            (1, _escaped(text)),
        ]
        self.entities += [(72, align), *_point(x, y, 11)]

    def _surfaces(self) -> None:
        frame = self._frame
        labelled: set[int] = set()
        for trace in interfaces.traces(self._section):
            at_m = self._section.chainage_m[trace.stations]
            x, y = frame.x(at_m), frame.y(trace.depth_m, at_m)
            self._line(trace.surface.upper().replace(" ", "_"), x, y)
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
            self._text(layer, x + size, free, each.name, _LEFT)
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
        x, y = frame.x(section.chainage_m), frame.y(section.seismic_m)
        for run in interfaces.runs(np.isfinite(y)):
            self._line("BEDROCK_FROM_PICKS", x[run], y[run])

    def _axes(self) -> None:
        frame, size, left, right = self._frame, self.size, self._left, self._right
        base, top, symbol = self._base, frame.top + 5 * size, self._units.symbol
        self._line("AXES", [left, left, right], [top, base, base])
        for x in _ticks(left, right, 10):
            self._line("AXES", [x, x], [base, base - size / 2])
            self._text("AXES", x, base - 2 * size, f"{x:g}")
        for y in _ticks(base, frame.top, int(np.clip((top - base) / size / 3, 1, 8))):
            self._line("AXES", [left - size / 2, left], [y, y])
            self._text(
                "AXES", left - size, y - size / 2, f"{abs(y) if frame.shows_depth else y:g}", _RIGHT
            )
        self._text("AXES", (left + right) / 2, base - 4 * size, f"Chainage ({symbol})")
        self._text(
            "AXES", left, top + size, f"{frame.options.vertical_axis.capitalize()} ({symbol})"
        )
        self._text("LABELS", (left + right) / 2, top + 3.5 * size, self._section.name)
        status = self._section.summary.get("status", "")
        note = f"1 unit = 1 {symbol}, no vertical exaggeration" + "; doubtful" * (
            status == "doubtful"
        )
        self._text("LABELS", (left + right) / 2, top + size, note)
        if np.isfinite(azimuth_deg := self._section.azimuth_deg):
            self._text("LABELS", left + size, top - size, compass(azimuth_deg + 180), _LEFT)
            self._text("LABELS", right, top - size, compass(azimuth_deg), _RIGHT)


def _ticks(low: float, high: float, count: int) -> list[float]:
    return [round(float(tick), 6) + 0.0 for tick in round_ticks(low, high, count)]


def _point(x: float, y: float, code: int = 10) -> _Groups:
    return [(code, float(x)), (code + 10, float(y)), (code + 20, 0.0)]


def _tables(size: float) -> _Groups:
    def line_type(name: str, dashes: list[float]) -> _Groups:
        total = float(sum(map(abs, dashes)))
        head = [(0, "LTYPE"), (2, name), (70, 0), (3, name.lower()), (72, 65), (73, len(dashes))]
        return [*head, (40, total), *((49, dash) for dash in dashes)]

    types = [line_type("CONTINUOUS", []), line_type("DASHED", [size, -size / 2])]
    layers: list[_Groups] = [
        [(0, "LAYER"), (2, name), (70, 0), (62, colour), (6, kind)]
        for name, (colour, kind) in _LAYERS.items()
    ]
    groups: _Groups = []
    for name, entries in (("LTYPE", types), ("LAYER", layers)):
        body = [group for entry in entries for group in entry]
        groups += [(0, "TABLE"), (2, name), (70, len(entries)), *body, (0, "ENDTAB")]
    return groups


def _escaped(text: str) -> str:
    """Text with no character that CAD would take for a code, and escapes beyond Latin-1."""
    text = printable(text)[:80].replace("^", "^ ")
    if "%%" in text:
        text = text.replace("%", "%%%")
    return re.sub(r"[^ -~\xa0-\xff]|\\(?=[UuMm]\+)", _code_point, text)


def _code_point(match: re.Match[str]) -> str:
    return f"\\U+{ord(match[0]):04X}" if ord(match[0]) <= 0xFFFF else "?"
