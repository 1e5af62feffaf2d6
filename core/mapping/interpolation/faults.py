"""Fault lines, as a factor on the correlation between two points.

The angle that a line subtends at a point varies smoothly, except that it jumps by a full turn
across the line. A quarter of it is the point's phase, and the cosine of the difference between two
phases is 0 straight across a fault and near 1 on the same side or beyond its tip. That cosine is a
valid correlation, so a covariance multiplied by it stays valid. Cutting the links that cross a
fault would not, and would leave false steps radiating from each tip.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString, MultiLineString
from shapely.ops import linemerge

from ...base.arrays import Booleans, Floats
from ...base.polyline import points_along
from ...model.raster import Bounds, Frame


@dataclass(frozen=True, eq=False)
class Faults:
    """Lines of (vertices, 2) eastings and northings."""

    lines: tuple[Floats, ...] = ()

    @classmethod
    def joined(cls, lines: Sequence[Floats], tolerance_m: float) -> Faults:
        """Join lines that meet end to end, and drop bends too small to matter."""
        drawn = [line[:, :2] for line in lines if len(line) > 1 and np.ptp(line[:, :2], 0).any()]
        if not drawn:
            return cls()
        merged = linemerge(MultiLineString([LineString(line) for line in drawn]))
        parts = getattr(merged, "geoms", [merged])
        return cls(tuple(np.array(part.simplify(tolerance_m).coords) for part in parts))

    def __len__(self) -> int:
        return len(self.lines)

    def within(self, bounds: Bounds) -> Faults:
        """The faults that enter a box."""
        return Faults(tuple(line for line in self.lines if _segments_in(line, bounds).any()))

    def phases(self, points: Floats) -> Floats:
        """A row for each point and a column for each fault."""
        phases = np.zeros((len(points), len(self.lines)))
        here = points[:, 0] + 1j * points[:, 1]
        for column, line in enumerate(self.lines):
            # The offset puts a point that lies exactly on a fault firmly on one side of it.
            vertices = line[:, 0] + 1j * line[:, 1] + (1.3e-5 + 0.7e-5j)
            before = vertices[0] - here
            for vertex in vertices[1:]:
                after = vertex - here
                phases[:, column] += np.angle(after * before.conj()) / 4
                before = after
        return phases

    def near(self, points: Floats, distance_m: float) -> Booleans:
        """Which points lie within about `distance_m` of a fault."""
        trace = (
            self._trace(bounds_of(points, distance_m), distance_m / 4) if len(points) else points
        )
        if not len(trace):
            return np.zeros(len(points), dtype=bool)
        return np.isfinite(cKDTree(trace).query(points, distance_upper_bound=distance_m)[0])

    def cells(self, frame: Frame) -> Booleans:
        """The cells that a fault passes through."""
        crossed = np.zeros(frame.shape, dtype=bool)
        position = frame.position(self._trace(frame.bounds, frame.cell_m / 4))
        row, column = np.rint(position).astype(int)
        inside = (row >= 0) & (row < frame.rows) & (column >= 0) & (column < frame.columns)
        crossed[row[inside], column[inside]] = True
        return crossed

    def banks(self, bounds: Bounds, step_m: float) -> Floats:
        """Pairs of points that face each other across the faults, within a box."""
        pairs = [np.empty((0, 2))]
        for line in self.lines:
            trace = points_along(line, step_m, most=1_000_000)[1]
            middles, aside = (trace[1:] + trace[:-1]) / 2, np.diff(trace, axis=0)[:, ::-1] * [1, -1]
            pairs += [middles + aside / 100, middles - aside / 100]
        points = np.concatenate(pairs)
        return points[np.all((points >= bounds[:2]) & (points <= bounds[2:]), axis=1)]

    def _trace(self, bounds: Bounds, step_m: float) -> Floats:
        pieces = [
            points_along(line[index : index + 2], step_m, most=1_000_000)[1]
            for line in self.lines
            for index in np.flatnonzero(_segments_in(line, bounds))
        ]
        return np.concatenate([np.empty((0, 2)), *pieces])


def break_at_faults(covariance: Floats, phases: Floats, other_phases: Floats) -> Floats:
    """Multiply, in place, a matrix between two sets of points by every fault's factor."""
    for mine, theirs in zip(phases.T, other_phases.T, strict=True):
        covariance *= np.column_stack([np.cos(mine), np.sin(mine)]) @ np.array(
            [np.cos(theirs), np.sin(theirs)]
        )
    return covariance


def bounds_of(points: Floats, margin_m: float = 0.0) -> Bounds:
    """The box around points."""
    # Column by column: numpy is many times slower down the long axis of a narrow array.
    (west, east), (south, north) = ((float(axis.min()), float(axis.max())) for axis in points.T)
    return west - margin_m, south - margin_m, east + margin_m, north + margin_m


def _segments_in(line: Floats, bounds: Bounds) -> Booleans:
    """Segments whose own box overlaps `bounds`."""
    low, high = np.minimum(line[:-1], line[1:]), np.maximum(line[:-1], line[1:])
    return np.all((high >= bounds[:2]) & (low <= bounds[2:]), axis=1)


NO_FAULTS = Faults()
