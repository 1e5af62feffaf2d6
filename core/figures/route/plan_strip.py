"""The plan of a length of a corridor, turned so that chainage runs left to right."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats
from ...corridor.route import Corridor
from ..dxf_file import CENTRE, LEFT, RIGHT
from .long_section import MARGIN_MM, TITLES_MM, RouteFacts, View
from .marks import Marks

_TICK_MM, _HOLE_MM, _ARROW_MM = 1.2, 1.0, 11.0
# The route may take up this share of the strip's height.
_MOST_HEIGHT = 0.95
_CIRCLE = np.linspace(0, 2 * np.pi, 17)
_LONGEST_NAME = 16


def least_plan_scale(corridor: Corridor, from_m: float, to_m: float, height_mm: float) -> float:
    """The largest scale at which a length, with the top of its cut, fits a strip this high."""
    return float(
        1000 * np.ptp(_turned(corridor, from_m, to_m)[1][:, 1]) / (_MOST_HEIGHT * height_mm)
    )


def _turned(corridor: Corridor, from_m: float, to_m: float) -> tuple[Floats, Floats]:
    """The rotation that makes a length's chord level, and its centreline and crests so turned."""
    line = corridor.alignment.between(from_m, to_m)
    east, north = line[-1] - line[0]
    angle = np.arctan2(north, east)
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    points = np.vstack([line, *_crests(corridor, from_m, to_m)])
    return turn, points[np.isfinite(points[:, 0])] @ turn


def _crests(corridor: Corridor, from_m: float, to_m: float) -> list[Floats]:
    """The top of the cut to each side; NaN where there is none."""
    if corridor.quantities is None:
        return []
    crests_m = corridor.quantities.crests_m
    shown_m = crests_m[(crests_m[:, 0] >= from_m) & (crests_m[:, 0] <= to_m)]
    return list(corridor.alignment.points_beside(shown_m[:, 0], shown_m[:, 1:]).swapaxes(0, 1))


class PlanStrip:
    """Adds itself to `marks`, at 1 to `scale`, over the long section of the same view."""

    def __init__(
        self,
        facts: RouteFacts,
        view: View,
        marks: Marks,
        *,
        scale: float,
        bottom_mm: float,
        top_mm: float,
    ) -> None:
        self._facts, self._marks, self.scale = facts, marks, scale
        self._alignment = alignment = facts.corridor.alignment
        self._span_m = max(view.from_m, alignment.start_m), min(view.to_m, alignment.end_m)
        self._turn, turned = _turned(facts.corridor, *self._span_m)
        self._centre = (turned.min(axis=0) + turned.max(axis=0)) / 2
        along_mm = (np.mean(self._span_m) - view.from_m) * 1000 / view.scale
        self._middle = np.array([along_mm, (bottom_mm + top_mm) / 2])
        margin_mm = MARGIN_MM * marks.growth
        right_mm = (view.to_m - view.from_m) * 1000 / view.scale + margin_mm
        self._box = np.array([[-margin_mm, bottom_mm], [right_mm, top_mm]])
        self._frame()
        self._route()
        self._boreholes()
        self._spreads()

    def _on_paper(self, points: Floats) -> Floats:
        """NaN outside the strip."""
        places = self._middle + (points @ self._turn - self._centre) * 1000 / self.scale
        is_inside = ((places >= self._box[0]) & (places <= self._box[1])).all(axis=1)
        return np.where(is_inside[:, None], places, np.nan)

    def match_line(self, chainage_m: float) -> None:
        """Square to the centreline."""
        half_m = np.ptp(self._box[:, 1]) * self.scale / 1000
        offset_m = np.linspace(-half_m, half_m, 101)[None]
        points = self._alignment.points_beside(np.array([chainage_m]), offset_m)[0]
        self._marks.line("match_line", *self._on_paper(points).T)

    def _frame(self) -> None:
        marks, ((inner, bottom), (right, top)) = self._marks, self._box
        left = -TITLES_MM * marks.growth
        marks.line("frame", [left, right, right, left, left], [bottom, bottom, top, top, bottom])
        marks.line("frame", inner, [bottom, top])
        marks.write(f"PLAN 1:{self.scale:g}", left + 1, top - marks.text_mm, LEFT)
        if not self._facts.corridor.crs:
            return
        middle, length = (
            np.array([left + inner, bottom + top - marks.text_mm]) / 2,
            _ARROW_MM * marks.growth,
        )
        north, east = self._turn[1], self._turn[0]
        tip = middle + north * length / 2
        marks.line("frame", *np.transpose([middle - north * length / 2, tip]))
        barbs = [tip - length * (0.3 * north + side * east) for side in (-0.12, 0.12)]
        marks.line("frame", *np.transpose([barbs[0], tip, barbs[1]]))
        marks.write("N", *(tip + north * marks.text_mm))

    def _route(self) -> None:
        marks, facts, alignment = self._marks, self._facts, self._alignment
        marks.line("centreline", *self._on_paper(alignment.between(*self._span_m)).T)
        for crest in _crests(facts.corridor, *self._span_m):
            marks.line("top_of_cut", *self._on_paper(crest).T)
        step_m = facts.step_m(self.scale, marks.growth)
        counts = np.arange(
            np.ceil(self._span_m[0] / step_m), np.floor(self._span_m[1] / step_m + 0.002) + 1
        )
        tick_m = _TICK_MM * marks.growth * self.scale / 1000
        offset_m = np.tile(tick_m * np.array([-1, 1, 2.8]), (len(counts), 1))
        for count, points in zip(
            counts, alignment.points_beside(step_m * counts, offset_m), strict=True
        ):
            places = self._on_paper(points)
            marks.line("frame", *places[:2].T)
            if count % 5 == 0:
                # At an end, it keeps off the match line.
                ends = np.isclose(step_m * count, self._span_m, rtol=0, atol=step_m / 10)
                align = LEFT if ends[0] else RIGHT if ends[1] else CENTRE
                x, y = places[2]
                marks.write(facts.words.chainage(step_m * count), x + CENTRE - align, y, align)

    def _spreads(self) -> None:
        """Each is named at its middle, unless other words are there."""
        stations, marks = self._facts.corridor.ground.projection.stations, self._marks
        everywhere = self._on_paper(stations.points())
        for name, rows in stations.rows_by_spread.items():
            places = everywhere[rows[np.argsort(stations["chainage_m"][rows])]]
            marks.line("seismic_line", *places.T)
            shown, text = places[np.isfinite(places[:, 0])], name[:_LONGEST_NAME]
            if len(shown) < 2:
                continue
            place = shown[len(shown) // 2] + [0, marks.text_mm]
            room = np.array([marks.width_mm(text), marks.text_mm])
            is_inside = (place - room / 2 > self._box[0]).all() and (
                place + room / 2 < self._box[1]
            ).all()
            if is_inside and marks.is_clear(text, *place):
                marks.write(text, place[0], place[1], size=0.85)

    def _boreholes(self) -> None:
        marks, holes = self._marks, self._facts.corridor.boreholes
        radius = _HOLE_MM * marks.growth
        for name, (x, y) in zip(holes.ids, self._on_paper(holes.points), strict=True):
            marks.line("borehole", x + radius * np.cos(_CIRCLE), y + radius * np.sin(_CIRCLE))
            marks.write(name[:_LONGEST_NAME], x + 1.6 * radius, y, LEFT)
