"""Lines, areas and words on paper, in millimetres from the lower left, and how each kind looks."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, runs
from ...physics import rippability
from ..dxf_file import CENTRE
from ..theme import ALERT, LOG_COLOURS, ON_GROUND, SOFT, SOFT_LAYER_KEY, printable

# The height of ordinary words, as a font's size.
TEXT_MM = 2.5
# A letter is about this share of that wide.
LETTER_SHARE = 0.6


class Look(NamedTuple):
    """`title` is for the legend, which leaves out a kind that has none. `cad` numbers a colour."""

    title: str
    colour: str
    cad: int
    width_mm: float = 0.0
    dash: str = "solid"


# Each is drawn over those before it. In capitals, its name is its layer in CAD.
AREAS = {
    "no_data": Look("No data", "#ececec", 254),
    "soil": Look("Soil", "#fbf3dc", 51),
    "rock": Look("Rock", "#cfd3dc", 253),
    "soil_cut": Look("Soil to be cut", "#e3c58f", 40),
    "unknown_cut": Look("To be cut: soil or rock", "#d9b8d4", 211),
    "rippable_cut": Look("Rock to be cut: rippable", rippability.COLOURS[0], 151),
    "marginal_cut": Look("Rock to be cut: marginal", rippability.COLOURS[1], 2),
    "blasting_cut": Look("Rock to be cut: blasting", "#e0705f", 1),
    "in_rock": Look("Formation in rock", "#4b5266", 250),
    "maybe_in_rock": Look("Formation may be in rock", "#aab0bf", 252),
}
LINES = {
    "grid": Look("", "#c4c7cd", 254, 0.08),
    "frame": Look("", "#1c1f24", 7, 0.2),
    "rockhead_interval": Look("90 % interval of rockhead", ON_GROUND, 8, 0.15, "dot"),
    "soft_layer": Look(SOFT_LAYER_KEY, SOFT, 202, 0.2, "dot"),
    "least_depth": Look("Rock not reached: it is deeper", ON_GROUND, 6, 0.45, "dot"),
    "rockhead_from_map": Look("Rockhead, from the map", ON_GROUND, 1, 0.45, "dash"),
    "rockhead": Look("Rockhead", ON_GROUND, 1, 0.45),
    "ground": Look("Existing ground", "#2e7d32", 3, 0.4),
    "design": Look("Design level", "#0b3fd0", 5, 0.6),
    "top_of_cut": Look("Top of the cut", "#8a5a1e", 34, 0.2, "dash"),
    "seismic_line": Look("Seismic line", ALERT, 30, 0.9),
    "centreline": Look("Centreline", "#1c1f24", 7, 0.25, "dash dot"),
    "borehole": Look("Borehole", "#1c1f24", 4, 0.4),
    "log_soil": Look("Soil in a borehole", LOG_COLOURS["fine"], 40, 1.6),
    "log_rock": Look("Rock in a borehole", LOG_COLOURS["rock"], 232, 1.6),
    "match_line": Look("Match line", "#c2188b", 6, 0.45, "dash"),
}


class Shape(NamedTuple):
    """A line or the outline of an area."""

    kind: str
    points: Floats


class Words(NamedTuple):
    """One line of plain text, placed by the middle of its height, and turned anticlockwise."""

    text: str
    x: float
    y: float
    size_mm: float
    align: int = CENTRE
    turn_deg: float = 0.0


@dataclass
class Marks:
    """A drawing. Its words are `growth` times their usual size."""

    growth: float = 1.0
    areas: list[Shape] = field(default_factory=list)
    lines: list[Shape] = field(default_factory=list)
    words: list[Words] = field(default_factory=list)

    @property
    def text_mm(self) -> float:
        return TEXT_MM * self.growth

    def width_mm(self, text: str) -> float:
        """About how wide ordinary words are."""
        return LETTER_SHARE * self.text_mm * len(text)

    def is_clear(self, text: str, x: float, y: float) -> bool:
        """Whether level words about this point would keep off those that are already there."""
        for other in self.words:
            half_mm = self.width_mm(other.text) / 2
            middle = other.x + (CENTRE - other.align) * half_mm
            if (
                abs(middle - x) < half_mm + self.width_mm(f" {text} ") / 2
                and abs(other.y - y) < self.text_mm
            ):
                return False
        return True

    def line(self, kind: str, x: Any, y: Any) -> None:
        """It is broken wherever a coordinate is not known. One number serves for all."""
        points = np.column_stack(np.broadcast_arrays(x, y)).astype(float)
        whole = (points[run] for run in runs(np.isfinite(points).all(axis=1)))
        self.lines += [Shape(kind, each) for each in whole if len(each) > 1]

    def band(self, kind: str, x: Any, top: Any, base: Any) -> None:
        """The area between two lines, wherever both are known and `top` is the higher."""
        x, top, base = np.broadcast_arrays(np.asarray(x, dtype=float), top, base)
        base = np.minimum(base, top)
        is_thick = top > base
        has_area = np.isfinite((top - base)[:-1] + (top - base)[1:]) & (
            is_thick[:-1] | is_thick[1:]
        )
        for run in runs(has_area):
            own = slice(run.start, run.stop + 1)
            outline = np.r_[x[own], x[own][::-1]], np.r_[top[own], base[own][::-1]]
            self.areas.append(Shape(kind, np.column_stack(outline)))

    def write(
        self,
        text: str,
        x: float,
        y: float,
        align: int = CENTRE,
        turn_deg: float = 0,
        size: float = 1,
    ) -> None:
        """`size` is relative to that of ordinary words."""
        if text and np.isfinite(x + y):
            place = float(x), float(y)
            self.words.append(Words(printable(text), *place, size * self.text_mm, align, turn_deg))
