"""Where spreads cross: their mis-tie, and true dip from the two apparent dips."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from shapely.geometry import LineString, Point
from shapely.ops import linemerge, nearest_points

from ...base.arrays import Floats
from ...base.feedback import SILENT, Feedback
from ...base.polyline import azimuth_of, cumulative_m, steps_m
from ...base.table import Table
from ...model.map_schemas import LINE_TIES
from ...model.result_tables import ResultTables
from ...model.schemas import STATIONS
from ...model.stored import solved
from ..options import TieOptions

# Between spreads more nearly parallel than this, the dip across them is mostly noise.
LEAST_ANGLE_DEG = 15.0
# Depths without intervals agree only if they are the same to rounding.
_ROUNDING_M = 1e-6


@dataclass(frozen=True, eq=False)
class _Line:
    """A spread's stations in order of chainage, no two in one place."""

    name: str
    rows: Table
    points: Floats
    spacing_m: float

    @cached_property
    def shape(self) -> LineString:
        return LineString(self.points)

    def place(self, point: Point) -> float:
        """The fractional station number that is nearest to a point."""
        along_m = cumulative_m(self.points)
        return float(np.interp(self.shape.project(point), along_m, np.arange(len(along_m))))

    def at(self, name: str, place: float) -> float:
        """A field at a fractional station number; beside a null, the nearer station's value."""
        values = self.rows[name]
        between = np.interp(place, np.arange(len(values)), values)
        return float(between if np.isfinite(between) else values[round(place)])

    def point(self, place: float) -> Floats:
        order = np.arange(len(self.points))
        return np.array([np.interp(place, order, axis) for axis in self.points.T])

    def heading(self, place: float) -> Floats:
        """Unit vector of rising chainage, over the same stretch as the stations' dip."""
        step = self.point(place + 2) - self.point(place - 2)
        return step / max(float(np.hypot(*step)), 1e-12)


def line_ties(
    results: ResultTables, options: TieOptions | None = None, feedback: Feedback = SILENT
) -> Table:
    """A row for each place where two spreads cross, meet or overlap."""
    lines = _lines(solved(results[STATIONS]))
    if len(lines) > 1 and not results.crs and share_an_origin([line.points for line in lines]):
        feedback.warning(
            "The spreads have no place on the map, so they have no crossings. Georeference them."
        )
        lines = []
    rows, points = [], []
    for one, other, point in _contacts(lines, (options or TieOptions()).tolerance_m, feedback):
        here, there = one.place(point), other.place(point)
        rows.append(_tie(one, here, other, there))
        points.append((one.point(here) + other.point(there)) / 2)
    return Table.of_rows(LINE_TIES, rows, points)


def share_an_origin(lines: list[Floats]) -> bool:
    """Whether spreads without a CRS are bare profiles, all laid along the x axis."""
    return sum(bool(np.all(points[:, 1] == 0)) for points in lines) > max(1, len(lines) / 2)


def summarise_ties(ties: Table) -> str:
    """One sentence on how well the crossings agree."""
    if not len(ties):
        return "No two spreads cross."
    text = f"The intervals agree at {ties['agree'].sum()} of {len(ties)} crossings"
    if not np.isfinite(ties["mistie_m"]).any():
        return text + "."
    metres, percent = np.nanmedian(abs(ties["mistie_m"])), np.nanmedian(ties["mistie_percent"])
    return f"{text}; the median mis-tie is {metres:.2f} m ({percent:.1f} %)."


def true_dip(headings: Floats, apparent_deg: Floats) -> tuple[float, float]:
    """Dip and dip direction of the plane that falls by `apparent_deg` along two unit vectors.

    tan(apparent dip) = tan(dip) cos(heading - dip direction) holds along each, for one plane.
    """
    downhill = np.linalg.solve(headings, np.tan(np.radians(apparent_deg)))
    slope = np.hypot(*downhill)
    direction_deg = azimuth_of(downhill) if slope > 1e-9 else np.nan
    return float(np.degrees(np.arctan(slope))), direction_deg


def _lines(stations: Table) -> list[_Line]:
    lines, points = [], stations.points()
    for name, rows in stations.rows_by_spread.items():
        rows = rows[np.isfinite(points[rows]).all(axis=1)]
        rows = rows[np.argsort(stations["chainage_m"][rows], kind="stable")]
        gaps_m = steps_m(points[rows])
        if np.any(gaps_m > 0):
            rows = rows[np.concatenate([[True], gaps_m > 0])]
            spacing_m = float(np.median(gaps_m[gaps_m > 0]))
            lines.append(_Line(name, stations.take(rows), points[rows], spacing_m))
    return lines


def _contacts(
    lines: list[_Line], tolerance_m: float | None, feedback: Feedback
) -> Iterator[tuple[_Line, _Line, Point]]:
    """Two lines, and the first one's closest point in each stretch that runs near the second."""
    boxes = np.reshape([line.shape.bounds for line in lines], (-1, 2, 2))
    reach_m = np.array([line.spacing_m if tolerance_m is None else tolerance_m for line in lines])
    for first, one in enumerate(lines):
        feedback.step(first / len(lines))
        limit_m = np.maximum(reach_m, reach_m[first]) + _ROUNDING_M
        apart_m = np.maximum(boxes[:, 0] - boxes[first, 1], boxes[first, 0] - boxes[:, 1]).max(1)
        for second in np.flatnonzero((apart_m <= limit_m) & (np.arange(len(lines)) > first)):
            other = lines[second].shape
            # A buffer's curves are chords, so it is made too wide and the gap is measured after.
            near = one.shape.intersection(other.buffer(1.01 * limit_m[second] + 1e-3))
            near = linemerge(near) if near.geom_type == "MultiLineString" else near
            for part in getattr(near, "geoms", [near]):
                if part.length and (gap_m := part.distance(other)) <= limit_m[second]:
                    # Where spreads overlap, many places are equally close: take the middle one.
                    middle = part.interpolate(0.5, normalized=True)
                    overlap = middle.distance(other) <= gap_m + _ROUNDING_M
                    yield one, lines[second], middle if overlap else nearest_points(part, other)[0]


def _tie(one: _Line, here: float, other: _Line, there: float) -> dict[str, Any]:
    names = ("depth_m", "depth_lo_m", "depth_hi_m")
    a, b = [one.at(name, here) for name in names], [other.at(name, there) for name in names]
    headings = np.array([one.heading(here), other.heading(there)])
    angle_deg = np.degrees(np.arccos(min(1.0, abs(headings[0] @ headings[1]))))
    apparent_deg = np.array([one.at("dip_deg", here), other.at("dip_deg", there)])
    solvable = angle_deg >= LEAST_ANGLE_DEG and np.isfinite(apparent_deg).all()
    dip_deg, direction_deg = true_dip(headings, apparent_deg) if solvable else (np.nan, np.nan)
    allowed_m, agree = _agreement(a, b)
    return {
        "spread_a": one.name,
        "spread_b": other.name,
        "chainage_a_m": one.at("chainage_m", here),
        "chainage_b_m": other.at("chainage_m", there),
        "depth_a_m": a[0],
        "depth_b_m": b[0],
        "mistie_m": a[0] - b[0],
        "mistie_percent": 200 * abs(a[0] - b[0]) / max(a[0] + b[0], _ROUNDING_M),
        "allowed_m": allowed_m,
        "agree": agree,
        "dip_a_deg": apparent_deg[0],
        "dip_b_deg": apparent_deg[1],
        "dip_deg": dip_deg,
        "dip_direction_deg": direction_deg,
        "angle_deg": angle_deg,
        "gap_m": round(float(np.hypot(*(one.point(here) - other.point(there)))), 6),
    }


def _agreement(a: list[float], b: list[float]) -> tuple[float, bool]:
    """The mis-tie allowed by two (depth, low, high), and whether they are within it.

    The errors are independent, so the sides of the intervals that face each other add in
    quadrature. A depth that is not reached conflicts only with one surely above its least depth.
    """
    if np.isnan(a[0]) or np.isnan(b[0]):
        unreached, other = (a, b) if np.isnan(a[0]) else (b, a)
        return np.nan, not np.fmax(other[0], other[2]) < unreached[1]
    shallow, deep = sorted((a, b), key=lambda depths: depths[0])
    allowed_m = float(np.hypot(shallow[2] - shallow[0], deep[0] - deep[1]))
    return allowed_m, bool(deep[0] - shallow[0] <= np.nan_to_num(allowed_m) + _ROUNDING_M)
