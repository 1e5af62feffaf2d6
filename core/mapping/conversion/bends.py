"""Bring a surface to its holes and outcrops, without moving it from the sections on the lines."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial import cKDTree

from ...base.arrays import Floats
from ...inversion.control.ties import STEEPEST_SLOPE, outcrop_distance_m
from ..interpolation.faults import Faults
from .boreholes import DRILLED_SD_M, HoleDepths


class LocalBend:
    """A surface through holes that its sections already honour, so that none is counted twice.

    Each hole adds w (1 - r / R)² within its reach R, which ends at the nearest station. The weights
    w are those that put the surface on every hole. A hole that stopped short counts only if the
    surface is above its foot.
    """

    def __init__(self, holes: HoleDepths, reach_m: Floats, faults: Faults) -> None:
        gap_m = holes.drilled_m - holes.depth_m
        used = np.isfinite(gap_m) & (holes.reached | (gap_m > 0))
        self._points, self._reach_m, self._faults = holes.points[used], reach_m[used], faults
        # The small diagonal lets two holes at one place share their difference.
        matrix = self._shapes(self._points) + 1e-6 * sparse.identity(used.sum())
        self._weights = spsolve(matrix.tocsc(), gap_m[used]) if used.any() else gap_m[used]

    def __call__(self, points: Floats, depth_m: Floats, sd_m: Floats) -> tuple[Floats, Floats]:
        if not len(self._points) or not len(points):
            return depth_m, sd_m
        shapes = self._shapes(points)
        nearness = shapes.max(axis=1).toarray().ravel()
        sd_m = np.hypot(sd_m * np.sqrt(np.maximum(1 - nearness**2, 0)), DRILLED_SD_M)
        return np.maximum(depth_m + shapes @ self._weights, 0), sd_m

    def _shapes(self, points: Floats) -> Any:
        """(point, hole): each hole's bump, as a sparse matrix."""
        within = cKDTree(points).query_ball_point(self._points, self._reach_m)
        hole = np.repeat(np.arange(len(within)), [len(each) for each in within])
        point = np.array([at for each in within for at in each], dtype=int)
        share = np.hypot(*(points[point] - self._points[hole]).T) / self._reach_m[hole]
        turn = self._faults.phases(points[point]) - self._faults.phases(self._points)[hole]
        values = (1 - share) ** 2 * np.cos(turn).prod(axis=1)
        return sparse.csr_matrix((values, (point, hole)), shape=(len(points), len(within)))


def outcrop_share(
    outcrops: tuple[Any, ...], points: Floats, depth_m: Floats, fixed: cKDTree, range_m: float
) -> Floats:
    """The share of its depth that a surface keeps: none on an outcrop, and all at `fixed` points.

    It is 1 - (1 - d / R)², at a distance d from the outcrop. R is the way from there on to the
    nearest station or hole, and at most `range_m`. Nor may rock fall more steeply than on sections.
    """
    distance_m = outcrop_distance_m(outcrops, points)
    way_m = np.clip(distance_m + fixed.query(points)[0], 1e-6, range_m)
    share = 1 - np.maximum(1 - distance_m / way_m, 0) ** 2
    return np.fmin(share, STEEPEST_SLOPE * distance_m / np.maximum(depth_m, 1e-6))
