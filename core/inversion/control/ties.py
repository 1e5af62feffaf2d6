"""Which holes bear on which spreads, and how nearly each measures the depth under the line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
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
_MOST_SPREADS = 3
# It takes this many holes to outvote one. Fewer are all there is to go on, so are doubted less.
OUTVOTING, _DOUBTS = 3, (0.015, 0.1)
# A water table is smooth, so a level holds out to this share of a spread's length.
_WATER_REACH = 0.25
# Beside an outcrop, the top of rock falls no more steeply than this.
STEEPEST_SLOPE = 2.0


@dataclass(frozen=True)
class Tie:
    """One known depth beside one line. `hole` counts down from -1 for the interpreter's own.

    `deviation` is that of its logarithm as a measure of the depth at `chainage_m`. `doubt` is the
    chance, before the picks are heard, that it met a boulder or was written down wrongly.
    """

    hole: int
    line: int
    chainage_m: float
    distance_m: float
    depth_m: float
    reached: bool
    deviation: float
    doubt: float = 0.0


def hole_ties(lines: Sequence[LineErrors], boreholes: Boreholes) -> list[Tie]:
    """Each hole's ties to the few lines that it says most about, the best first."""
    points = boreholes.points
    by_hole: dict[int, list[Tie]] = {}
    for index, line in enumerate(lines):
        reach_m = line.radius_m + _USELESS * line.depth_m.max() / _LEAST_SLOPE
        near = np.flatnonzero(
            (np.hypot(*(points - line.centre).T) < reach_m) & (boreholes.bedrock_depth_m > 0)
        )
        chainage_m, distance_m = line.spread.nearest_places(points[near])
        depth_m, under_m = boreholes.bedrock_depth_m[near], line.at(line.depth_m, chainage_m)
        sideways = np.hypot(
            max(line.slope, _LEAST_SLOPE) * distance_m / under_m,
            _ROUGHNESS * np.sqrt(-np.expm1(-distance_m / line.spread.spacing_m)),
        )
        deviation = np.hypot(
            sideways, np.hypot(_LOGGING_SHARE, _LOGGING_M / np.maximum(depth_m, under_m))
        )
        for at in np.flatnonzero(sideways < _USELESS):
            hole = int(near[at])
            tie = Tie(
                hole, index, float(chainage_m[at]), float(distance_m[at]), float(depth_m[at]),
                bool(boreholes.reached[hole]), float(deviation[at]),
            )  # fmt: skip
            by_hole.setdefault(hole, []).append(tie)
    best = (sorted(by_hole[hole], key=lambda tie: tie.deviation) for hole in sorted(by_hole))
    doubt = _DOUBTS[len(by_hole) >= OUTVOTING]
    return [replace(tie, doubt=doubt) for own in best for tie in own[:_MOST_SPREADS]]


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
