"""Triangulation and inverse distance: weighted means of nearby stations."""

import numpy as np
from scipy.spatial import Delaunay, cKDTree

from ...base.arrays import Floats, Integers, batches
from ...base.feedback import SILENT, Feedback
from ...base.polyline import nearest_segment
from .faults import NO_FAULTS, Faults, bounds_of
from .layout import nearest_gap_m

# Enough to reach past the nearest line to the next.
NEIGHBOURS = 64


class InverseDistance:
    """Inverse-square weights that fall to zero at the furthest neighbour, so there are no steps."""

    def __init__(
        self,
        points: Floats,
        values: Floats,
        faults: Faults = NO_FAULTS,
        feedback: Feedback = SILENT,
    ) -> None:
        self._points, self._values = _merge_coincident(points, values)
        self._faults, self._feedback = faults, feedback
        self._phases = faults.phases(self._points)
        self._tree = cKDTree(self._points)

    def __call__(self, points: Floats) -> Floats:
        found = np.empty((len(points), self._values.shape[1]))
        for part in batches(len(points), 4096):
            self._feedback.check()
            found[part] = self._estimate(points[part])
        return found

    def _estimate(self, points: Floats) -> Floats:
        count = min(NEIGHBOURS, len(self._points))
        distance_m, near = self._tree.query(points, k=list(range(1, count + 1)))
        distance_m = np.maximum(distance_m, 1e-6)
        fade = 1 / (1.0001 * distance_m[:, -1:]) if count == NEIGHBOURS else 0.0
        weights = (1 / distance_m - fade) ** 2 * (self._unbroken(points, near) ** 12 + 1e-30)
        return self._mean(weights, near)

    def _unbroken(self, points: Floats, near: Integers) -> Floats:
        """From 1 where no fault parts a point from its neighbour, to 0 straight across one."""
        difference = self._faults.phases(points)[:, None] - self._phases[near]
        return np.abs(np.cos(difference).prod(axis=2))

    def _mean(self, weights: Floats, near: Integers) -> Floats:
        return np.einsum("ij,ijk->ik", weights, self._values[near]) / weights.sum(axis=1)[:, None]


class Triangulation(InverseDistance):
    """Planes through neighbouring stations. Beyond them, the value at their nearest edge.

    Each side of a fault is lined with further corners, valued by inverse distance. A triangle
    that a fault still cuts loses its corners on the far side.
    """

    def __init__(
        self,
        points: Floats,
        values: Floats,
        faults: Faults = NO_FAULTS,
        feedback: Feedback = SILENT,
    ) -> None:
        if len(faults):
            extent_m = float(np.ptp(points, axis=0).max()) + 1
            step_m = max(nearest_gap_m(points), extent_m / 500)
            banks = faults.banks(bounds_of(points, extent_m / 10), step_m)
            values = np.vstack([values, InverseDistance(points, values, faults, feedback)(banks)])
            points = np.vstack([points, banks])
        super().__init__(points, values, faults, feedback)
        self._origin = self._points.mean(axis=0)
        local = self._points - self._origin
        along, across = (local @ np.linalg.eigh(local.T @ local)[1][:, ::-1]).T
        self._mesh = None
        if np.ptp(across) > 1e-3 * np.ptp(along):
            self._mesh = Delaunay(local)
            self._edges = self._mesh.convex_hull
        else:
            order = np.argsort(along)
            self._edges = np.column_stack([order, np.append(order[1:], order[-1])])

    def _estimate(self, points: Floats) -> Floats:
        near, weights = np.zeros((len(points), 3), dtype=int), np.zeros((len(points), 3))
        inside = np.zeros(len(points), dtype=bool)
        if self._mesh is not None:
            local = points - self._origin
            triangle = self._mesh.find_simplex(local)
            inside = triangle >= 0
            affine = self._mesh.transform[triangle[inside]]
            two = np.einsum("ijk,ik->ij", affine[:, :2], local[inside] - affine[:, 2])
            weights[inside] = np.column_stack([two, 1 - two.sum(axis=1)]).clip(min=0)
            near[inside] = self._mesh.simplices[triangle[inside]]
        outside = np.flatnonzero(~inside)
        for part in batches(len(outside), max(1, 500_000 // len(self._edges))):
            rows = outside[part]
            starts, ends = self._points[self._edges.T]
            edge, share = nearest_segment(starts, ends, points[rows])
            near[rows, :2], weights[rows, :2] = self._edges[edge], np.c_[1 - share, share]
        weights *= self._unbroken(points, near) > np.sqrt(0.5)
        cut_off = ~(weights.sum(axis=1) > 1e-9)
        weights[cut_off] = 1
        found = self._mean(weights, near)
        if cut_off.any():
            found[cut_off] = super()._estimate(points[cut_off])
        return found


def _merge_coincident(points: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Average stations that share a place, as they do where spreads cross or overlap."""
    places, place = np.unique(np.round(points, 3), axis=0, return_inverse=True)
    sums = np.column_stack([np.bincount(place.ravel(), column) for column in values.T])
    return places, sums / np.bincount(place.ravel())[:, None]
