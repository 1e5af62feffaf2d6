"""A corridor's long section as a figure of the report."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.patches import Polygon

from ...base.rounding import round_number
from ..key import Entry, Key
from ..pen import POINTS_PER_MM, SMALL_PT, Box, Pen
from .long_section import MARGIN_MM, TITLES_MM, LongSection, RouteFacts, View
from .marks import AREAS, LINES, Look, Marks

_GROWTH = 0.8
_KEY_MM = 17.0
_DASHES = {"solid": "-", "dash": "--", "dot": ":", "dash dot": "-."}
_ALIGNS = ("left", "center", "right")


def paint_long_section(facts: RouteFacts, from_m: float, to_m: float, pen: Pen, box: Box) -> float:
    """Fill the width of a box, with a key beneath. Returns the lowest point that was drawn on."""
    width_mm = box.width / POINTS_PER_MM - (TITLES_MM + MARGIN_MM) * _GROWTH
    height_mm, scale = box.height / POINTS_PER_MM - _KEY_MM, 1000 * (to_m - from_m) / width_mm
    room_m = (height_mm - facts.spare_mm(_GROWTH)) * scale / 1000
    stretch = min(round_number(room_m / max(np.ptp(facts.levels_m(from_m, to_m)), 0.1)), 20)
    view = View(from_m=from_m, to_m=to_m, scale=scale, exaggeration=stretch, height_mm=height_mm)
    marks = Marks(_GROWTH)
    LongSection(facts, view, marks)
    origin = np.array([box.left, box.top]) + POINTS_PER_MM * np.array(
        [TITLES_MM * _GROWTH, -height_mm]
    )
    for kind, points in sorted(marks.areas, key=lambda each: list(AREAS).index(each.kind)):
        pen.add(Polygon(origin + POINTS_PER_MM * points, facecolor=AREAS[kind].colour, linewidth=0))
    for kind, look in LINES.items():
        own = [np.vstack([each.points, [np.nan] * 2]) for each in marks.lines if each.kind == kind]
        if own:
            pen.line(*(origin + POINTS_PER_MM * np.vstack(own)).T, **_stroke(look))
    for each in marks.words:
        x, y = origin + POINTS_PER_MM * np.array([each.x, each.y])
        size_pt = each.size_mm * POINTS_PER_MM
        pen.text(x, y, each.text, size_pt, ha=_ALIGNS[each.align], rotation=each.turn_deg)
    pen.text(
        origin[0] + POINTS_PER_MM * (width_mm - 1),
        box.top - 4,
        f"Vertical exaggeration {stretch:g}×",
        SMALL_PT,
        ha="right",
    )
    key = Key(None, _entries(marks), box.width)
    key.draw(pen, box.left, origin[1] - 4)
    return float(origin[1] - 4 - key.height)


def _stroke(look: Look) -> dict[str, Any]:
    return {
        "color": look.colour,
        "linewidth": _GROWTH * look.width_mm * POINTS_PER_MM,
        "linestyle": _DASHES[look.dash],
        "solid_capstyle": "butt",
    }


def _entries(marks: Marks) -> list[Entry]:
    drawn = {each.kind for each in (*marks.areas, *marks.lines)}
    areas = [
        Entry(own.title, patch={"facecolor": own.colour})
        for kind, own in AREAS.items()
        if kind in drawn
    ]
    lines = [
        Entry(own.title, _stroke(own)) for kind, own in LINES.items() if kind in drawn and own.title
    ]
    return lines + areas
