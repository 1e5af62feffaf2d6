"""An alignment: a line on the map that carries chainages, and places measured from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, batches
from ..base.chainage import chainage_text
from ..base.polyline import nearest_segment

# A curve is drawn as chords, so its direction is taken over this far to each side.
_HALF_CHORD_M = 5.0
_MOST_PAIRS = 500_000


def span_text(from_m: float, to_m: float) -> str:
    """Such as "12+300 to 12+480"."""
    return f"{chainage_text(from_m)} to {chainage_text(to_m)}"


@dataclass(frozen=True, eq=False)
class Alignment:
    """`vertices` are in the working CRS, in order of rising `chainage_m`, and none is repeated.

    `level_m` is their Z, NaN where they have none. Offsets are positive to the right, as seen
    when facing up the chainage.
    """

    name: str
    vertices: Floats
    chainage_m: Floats
    level_m: Floats

    @property
    def start_m(self) -> float:
        return float(self.chainage_m[0])

    @property
    def end_m(self) -> float:
        return float(self.chainage_m[-1])

    def points_at(self, chainage_m: Floats) -> Floats:
        """Easting and northing of chainages between its ends."""
        return np.column_stack(
            [np.interp(chainage_m, self.chainage_m, axis) for axis in self.vertices.T]
        )

    def between(self, from_m: float, to_m: float) -> Floats:
        """The vertices of a part of it."""
        inner = self.chainage_m[(self.chainage_m > from_m) & (self.chainage_m < to_m)]
        return self.points_at(np.r_[from_m, inner, to_m])

    def heading_at(self, chainage_m: Floats) -> Floats:
        """Its direction, in radians anticlockwise from east."""
        behind, ahead = (self.points_at(chainage_m + way * _HALF_CHORD_M) for way in (-1, 1))
        east_m, north_m = (ahead - behind).T
        return np.arctan2(north_m, east_m)

    def points_beside(self, chainage_m: Floats, offset_m: Floats) -> Floats:
        """(chainage, offset, 2) places, for offsets of (chainage, offset)."""
        heading = self.heading_at(chainage_m)
        to_the_right = np.column_stack([np.sin(heading), -np.cos(heading)])
        return self.points_at(chainage_m)[:, None] + offset_m[..., None] * to_the_right[:, None]

    def curvature_per_m(self, edges_m: Floats) -> Floats:
        """One over the radius between neighbouring chainages; positive where it bends left."""
        return np.diff(np.unwrap(self.heading_at(edges_m))) / np.diff(edges_m)

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """The chainage and offset of points. Beyond its ends, it is taken to run straight on."""
        starts, steps = self.vertices[:-1], np.diff(self.vertices, axis=0)
        leg = np.empty(len(points), dtype=int)
        for part in batches(len(points), 1 + _MOST_PAIRS // len(steps)):
            leg[part] = nearest_segment(starts, self.vertices[1:], points[part])[0]
        away, step = points - starts[leg], steps[leg]
        share = np.clip(
            (away * step).sum(axis=1) / (step**2).sum(axis=1),
            np.where(leg == 0, -np.inf, 0),
            np.where(leg == len(steps) - 1, np.inf, 1),
        )
        distance_m = np.hypot(*(away - share[:, None] * step).T)
        side = np.where(away[:, 0] * step[:, 1] >= away[:, 1] * step[:, 0], 1.0, -1.0)
        return self.chainage_m[leg] + share * np.diff(self.chainage_m)[leg], side * distance_m

    def distance_m(self, chainage_m: Floats, offset_m: Floats) -> Floats:
        """How far projected places are from it, counting any distance beyond an end."""
        return np.hypot(offset_m, chainage_m - np.clip(chainage_m, self.start_m, self.end_m))


@dataclass(frozen=True, eq=False)
class DesignLevels:
    """Levels at rising chainages, with a straight grade between them."""

    name: str
    chainage_m: Floats
    level_m: Floats

    @property
    def span_m(self) -> tuple[float, float]:
        return float(self.chainage_m[0]), float(self.chainage_m[-1])

    def at(self, chainage_m: Floats) -> Floats:
        """NaN beyond its ends: a grade is never carried on."""
        return np.interp(chainage_m, self.chainage_m, self.level_m, left=np.nan, right=np.nan)
