"""Which holes bear on which spreads, and how nearly each measures the depth under the line."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...base.arrays import Floats
from ...base.polyline import edges_of, points_along
from ...model.boreholes import Boreholes
from ...model.spread import Spread
from .errors import LineErrors

try:
    from shapely import contains_xy
except ImportError:  # Before Shapely 2.
    from shapely.vectorized import contains as contains_xy

# A driller's depth is good to this share, and this many metres.
_LOGGING_SHARE, _LOGGING_M = 0.015, 0.08
# Away from the line, depth changes as it does along it, and by at least this slope. The top of rock
# is also rough, by this share of its depth within one geophone spacing.
_LEAST_SLOPE, _ROUGHNESS = 0.08, 0.04
# A hole that is this uncertain a measure of ln depth under a line says nothing of it.
_USELESS = 0.35
MOST_SPREADS = 3
# Rock that is logged shallower than this is at the surface, as far as a ratio of depths can tell.
_SURFACE_M = 0.15
# A water table is smooth, so a level holds out to this share of a spread's length.
_WATER_REACH = 0.25
# Beside an outcrop, the top of rock falls no more steeply than this.
STEEPEST_SLOPE = 2.0


@dataclass(frozen=True)
class Tie:
    """What one hole says of one line: at `chainage_m`, rock is from `least_m` to `most_m` down.

    The two are equal where rockhead was logged, and `most_m` is infinite where it was not reached.
    `deviation` is that of ln depth, as a measure of the depth under the line. `crowding` is the
    variance to add where neighbouring holes say the same, so that together they count as one.
    """

    hole: int
    line: int
    chainage_m: float
    distance_m: float
    least_m: float
    most_m: float
    deviation: float
    crowding: float = 0.0

    def miss(self, depth_m: float) -> float:
        """ln of the nearest depth that the hole allows, over this one; positive if it is deeper."""
        depth_m = max(depth_m, 0.01)
        return math.log(min(max(depth_m, self.least_m), self.most_m) / depth_m)


def hole_ties(lines: Sequence[LineErrors], boreholes: Boreholes) -> list[Tie]:
    """Each hole's ties to the few lines that it says most about, the best first."""
    by_hole: dict[int, list[Tie]] = {}
    measured = cKDTree(boreholes.points[boreholes.is_measured])
    for index, line in enumerate(lines):
        for tie in _line_ties(index, line, boreholes, measured):
            by_hole.setdefault(tie.hole, []).append(tie)
    ranked = (sorted(by_hole[hole], key=lambda tie: tie.deviation) for hole in sorted(by_hole))
    return [tie for own in ranked for tie in own[:MOST_SPREADS]]


def _line_ties(
    index: int, line: LineErrors, boreholes: Boreholes, measured: cKDTree
) -> Iterator[Tie]:
    points, spacing_m = boreholes.points, line.spread.spacing_m
    least_m, most_m = boreholes.bounds_m
    reach_m = line.radius_m + max(_USELESS * line.depth_m.max() / _LEAST_SLOPE, spacing_m)
    says_something = (least_m > 0) | boreholes.reached
    near = np.flatnonzero((np.hypot(*(points - line.centre).T) < reach_m) & says_something)
    if not len(near):
        return
    chainage_m, distance_m = line.spread.nearest_places(points[near])
    under_m = line.at(line.depth_m, chainage_m)
    sideways = np.hypot(
        max(line.slope, _LEAST_SLOPE) * distance_m / under_m,
        _ROUGHNESS * np.sqrt(-np.expm1(-distance_m / spacing_m)),
    )
    # However thin the picks make the cover, a hole among the geophones must be heard.
    is_heard = (sideways < _USELESS) | (distance_m <= spacing_m)
    sideways = np.minimum(sideways, _USELESS)
    scale_m = np.maximum(np.maximum(boreholes.bedrock_depth_m[near], under_m), _SURFACE_M)
    deviation = np.hypot(sideways, np.hypot(_LOGGING_SHARE, _LOGGING_M / scale_m))
    # Holes that are closer to each other than to the line share their difference from it.
    crowd = measured.query_ball_point(points[near], distance_m / 2, return_length=True)
    for at in np.flatnonzero(is_heard):
        hole = int(near[at])
        is_bare = most_m[hole] < _SURFACE_M
        yield Tie(
            hole=hole,
            line=index,
            chainage_m=float(chainage_m[at]),
            distance_m=float(distance_m[at]),
            least_m=0.0 if is_bare else float(least_m[hole]),
            most_m=_SURFACE_M if is_bare else float(most_m[hole]),
            deviation=float(deviation[at]),
            crowding=float(max(crowd[at] - 1, 0) * sideways[at] ** 2),
        )


def water_levels(spread: Spread, depth_m: Floats, boreholes: Boreholes) -> tuple[Floats, Floats]:
    """Chainages and depths of the water levels that lie beside a spread, within its cover."""
    if boreholes.water_depth_m is None:
        return np.empty(0), np.empty(0)
    wet = np.flatnonzero(boreholes.water_depth_m > 0)
    chainage_m, distance_m = spread.nearest_places(boreholes.points[wet])
    cover_m = np.interp(chainage_m, spread.geophones.chainage_m, depth_m)
    near = (distance_m < _WATER_REACH * spread.length_m) & (
        boreholes.water_depth_m[wet] < 0.9 * cover_m
    )
    return chainage_m[near], boreholes.water_depth_m[wet][near]


def outcrop_distance_m(outcrops: Sequence[Any], points: Floats) -> Floats:
    """How far each point is from the nearest outcrop, to about 5 cm; 0 inside a polygon."""
    rims = [points_along(line, 0.1)[1] for each in outcrops for _, line in edges_of(each)]
    inside = np.zeros(len(points), dtype=bool)
    for part in (part for each in outcrops for part in getattr(each, "geoms", [each])):
        if part.area:
            inside |= contains_xy(part, *points.T)
    return np.where(inside, 0, cKDTree(np.concatenate(rims)).query(points)[0])
