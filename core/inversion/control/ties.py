"""Which holes bear on which spreads, and how nearly each measures the depth under the line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...model.boreholes import Boreholes
from ...model.spread import Spread
from .errors import LineErrors

# A driller's depth is good to this share, and this many metres.
_LOGGING_SHARE, _LOGGING_M = 0.015, 0.08
# Away from the line, depth changes as it does along it, and by at least this slope. The top of rock
# is also rough, by this share of its depth within one geophone spacing.
_LEAST_SLOPE, _ROUGHNESS = 0.08, 0.04
# A hole that is this uncertain a measure of ln depth under a line says nothing of it.
_USELESS = 0.35
_MOST_SPREADS = 3
# A water table is smooth, so a level holds out to this share of a spread's length.
_WATER_REACH = 0.25


@dataclass(frozen=True)
class Tie:
    """One known depth beside one line. `hole` counts down from -1 for the interpreter's own.

    `deviation` is that of its logarithm as a measure of the depth at `chainage_m`.
    """

    hole: int
    line: int
    chainage_m: float
    distance_m: float
    depth_m: float
    reached: bool
    deviation: float


def hole_ties(lines: Sequence[LineErrors], boreholes: Boreholes) -> list[Tie]:
    """Each hole's ties to the few lines that it says most about, the best first."""
    points, by_hole = np.column_stack([boreholes.x_m, boreholes.y_m]), {}  # type: ignore[var-annotated]
    for index, line in enumerate(lines):
        reach_m = line.radius_m + _USELESS * line.depth_m.max() / _LEAST_SLOPE
        near = np.flatnonzero(
            (np.hypot(*(points - line.centre).T) < reach_m) & (boreholes.bedrock_depth_m > 0)
        )
        chainage_m, distance_m = line.spread.nearest_places(points[near])
        depth_m, under_m = (
            boreholes.bedrock_depth_m[near],
            np.interp(chainage_m, line.chainage_m, line.depth_m),
        )
        sideways = np.hypot(
            max(line.slope, _LEAST_SLOPE) * distance_m / under_m,
            _ROUGHNESS * np.sqrt(-np.expm1(-distance_m / line.spread.spacing_m)),
        )
        deviation = np.hypot(
            sideways, np.hypot(_LOGGING_SHARE, _LOGGING_M / np.maximum(depth_m, under_m))
        )
        for at in np.flatnonzero(sideways < _USELESS):
            hole, place = int(near[at]), (float(chainage_m[at]), float(distance_m[at]))
            tie = Tie(
                hole,
                index,
                *place,
                float(depth_m[at]),
                bool(boreholes.reached[hole]),
                float(deviation[at]),
            )
            by_hole.setdefault(hole, []).append(tie)
    best = (sorted(by_hole[hole], key=lambda tie: tie.deviation) for hole in sorted(by_hole))
    return [tie for own in best for tie in own[:_MOST_SPREADS]]


def water_levels(spread: Spread, depth_m: Floats, boreholes: Boreholes) -> tuple[Floats, Floats]:
    """Chainages and depths of the water levels that lie beside a spread, within its cover."""
    if boreholes.water_depth_m is None:
        return np.empty(0), np.empty(0)
    wet = np.flatnonzero(boreholes.water_depth_m > 0)
    chainage_m, distance_m = spread.nearest_places(
        np.column_stack([boreholes.x_m, boreholes.y_m])[wet]
    )
    cover_m = np.interp(chainage_m, spread.geophones.chainage_m, depth_m)
    near = (distance_m < _WATER_REACH * spread.length_m) & (
        boreholes.water_depth_m[wet] < 0.9 * cover_m
    )
    return chainage_m[near], boreholes.water_depth_m[wet][near]
