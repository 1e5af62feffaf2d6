"""Where spreads cross: their mis-tie, and true dip from the two apparent dips."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...base.arrays import Floats, Integers
from ...base.feedback import SILENT, Feedback
from ...base.table import Table
from ...model.map_schemas import LINE_TIES
from ...model.result_tables import ResultTables
from ...model.schemas import STATIONS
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
    lines = _lines(results[STATIONS])
    if len(lines) > 1 and not results.crs and share_an_origin([line.points for line in lines]):
        feedback.warning(
            "The spreads have no place on the map, so they have no crossings. Georeference them."
        )
        lines = []
    tolerance_m = (options or TieOptions()).tolerance_m
    contacts = _contacts(lines, tolerance_m, feedback)
    rows, points = [], []
    for done, (first, second, here, there) in enumerate(contacts):
        feedback.step(done / len(contacts))
        rows.append(_tie(lines[first], here, lines[second], there))
        points.append((lines[first].point(here) + lines[second].point(there)) / 2)
    values = {name: [row[name] for row in rows] for name in (rows[0] if rows else ())}
    return Table.build(LINE_TIES, len(rows), values, points)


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

    The tangent of an apparent dip is the plane's downhill gradient projected on the heading.
    """
    east, north = np.linalg.solve(headings, np.tan(np.radians(apparent_deg)))
    slope = np.hypot(east, north)
    direction_deg = np.degrees(np.arctan2(east, north)) % 360 if slope > 1e-9 else np.nan
    return float(np.degrees(np.arctan(slope))), float(direction_deg)


def _lines(stations: Table) -> list[_Line]:
    lines, points = [], stations.points()
    for name, rows in stations.rows_by_spread.items():
        rows = rows[np.isfinite(points[rows]).all(axis=1)]
        rows = rows[np.argsort(stations["chainage_m"][rows], kind="stable")]
        gaps_m = np.hypot(*np.diff(points[rows], axis=0).T)
        if np.any(gaps_m > 0):
            rows = rows[np.concatenate([[True], gaps_m > 0])]
            spacing_m = float(np.median(gaps_m[gaps_m > 0]))
            lines.append(_Line(name, stations.take(rows), points[rows], spacing_m))
    return lines


def _contacts(
    lines: list[_Line], tolerance_m: float | None, feedback: Feedback
) -> list[tuple[int, int, float, float]]:
    """Two lines, and the fractional station number on each at which they come closest."""
    if len(lines) < 2:
        return []
    contacts = []
    for (first, second), segments in sorted(_near_segments(lines, tolerance_m).items()):
        feedback.check()
        one, other = lines[first], lines[second]
        mine, theirs = np.array(sorted(segments)).T
        along, across, gap_m = _closest(
            one.points[mine], one.points[mine + 1], other.points[theirs], other.points[theirs + 1]
        )
        limit_m = max(one.spacing_m, other.spacing_m) if tolerance_m is None else tolerance_m
        near = np.flatnonzero(gap_m <= limit_m + _ROUNDING_M)
        for run in np.split(near, np.flatnonzero(np.diff(mine[near]) > 1) + 1):
            if len(run):
                # Where spreads overlap, many places are equally close: take the middle one.
                closest = run[gap_m[run] <= gap_m[run].min() + _ROUNDING_M]
                best = closest[len(closest) // 2]
                places = float(mine[best] + along[best]), float(theirs[best] + across[best])
                contacts.append((first, second, *places))
    return contacts


def _near_segments(
    lines: list[_Line], tolerance_m: float | None
) -> dict[tuple[int, int], set[tuple[int, int]]]:
    """For each pair of lines, the pairs of their segments that may be within the tolerance."""
    starts = np.concatenate([line.points[:-1] for line in lines])
    ends = np.concatenate([line.points[1:] for line in lines])
    owner: Integers = np.repeat(np.arange(len(lines)), [len(line.points) - 1 for line in lines])
    number = np.arange(len(owner)) - np.searchsorted(owner, owner)
    spacing_m = np.array([line.spacing_m for line in lines])[owner]
    # The longer segment of a pair finds the other, so no radius need allow for the longest of all.
    radius_m = np.hypot(*(ends - starts).T) + (spacing_m if tolerance_m is None else tolerance_m)
    middles = (starts + ends) / 2
    pairs = defaultdict(set)
    for one, found in enumerate(cKDTree(middles).query_ball_point(middles, 1.5 * radius_m)):
        for other in found:
            if owner[one] != owner[other]:
                low, high = sorted((one, other))
                pairs[int(owner[low]), int(owner[high])].add((number[low], number[high]))
    return pairs


def _closest(a0: Floats, a1: Floats, b0: Floats, b1: Floats) -> tuple[Floats, Floats, Floats]:
    """Shares along segments a and b at which each pair comes closest, and the gap there."""
    a, b, offset = a1 - a0, b1 - b0, a0 - b0
    aa, ab, bb = (a * a).sum(1), (a * b).sum(1), (b * b).sum(1)
    a_offset, b_offset = (a * offset).sum(1), (b * offset).sum(1)
    determinant = aa * bb - ab**2
    parallel = determinant <= 1e-12 * aa * bb
    along = (ab * b_offset - bb * a_offset) / np.where(parallel, 1, determinant)
    along = np.where(parallel, 0.5, np.clip(along, 0, 1))
    across = np.clip((ab * along + b_offset) / bb, 0, 1)
    along = np.clip((ab * across - a_offset) / aa, 0, 1)
    return along, across, np.hypot(*(offset + along[:, None] * a - across[:, None] * b).T)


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
