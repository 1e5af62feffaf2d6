"""Distances along a line of points, which carries on straight past both ends."""

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats, Integers, batches
from ...base.polyline import cumulative_m, nearest_places
from ..formats.cells import natural_key

_CHUNK_POINTS = 200


def usual_gap_m(along_m: Floats) -> float:
    """The usual distance between neighbours, not counting those that all but coincide."""
    gaps_m = np.diff(np.sort(along_m))
    gaps_m = gaps_m[gaps_m > 1e-6]
    if not len(gaps_m):
        return 0.0
    return float(np.median(gaps_m[gaps_m > 0.2 * np.sort(gaps_m)[(3 * len(gaps_m) - 1) // 4]]))


def _end_directions(points: Floats) -> tuple[Floats, Floats]:
    """Forward unit vectors at the two ends, each over a quarter of the line to calm GPS noise."""
    along_m = cumulative_m(points)
    quarters = [np.interp(along_m[-1] * np.array([0.25, 0.75]), along_m, axis) for axis in points.T]
    near, far = np.column_stack(quarters)
    first, last = near - points[0], points[-1] - far
    return first / max(np.hypot(*first), 1e-12), last / max(np.hypot(*last), 1e-12)


def points_at(points: Floats, measure_m: Floats, at_m: Floats) -> Floats:
    """Where the line has these measures, given a rising measure at each vertex."""
    first, last = _end_directions(points)
    inside = np.column_stack([np.interp(at_m, measure_m, axis) for axis in points.T])
    before_m, beyond_m = np.minimum(at_m - measure_m[0], 0), np.maximum(at_m - measure_m[-1], 0)
    return inside + before_m[:, None] * first + beyond_m[:, None] * last


def project(points: Floats, others: Floats) -> tuple[Floats, Floats]:
    """Each other point's distance along the line, and its distance aside from it."""
    along_m = cumulative_m(points)
    first, last = _end_directions(points)
    at_m = np.empty(len(others))
    for some in batches(len(others), _CHUNK_POINTS):
        at_m[some] = nearest_places(points, along_m, others[some])[0]
    at_m += np.where(at_m <= 1e-9, np.minimum((others - points[0]) @ first, 0), 0)
    at_m += np.where(at_m >= along_m[-1] - 1e-9, np.maximum((others - points[-1]) @ last, 0), 0)
    return at_m, np.hypot(*(others - points_at(points, along_m, at_m)).T)


def order_along(points: Floats, ids: Sequence[str]) -> Integers:
    """The order of stations along their line, from the end with the lower ids."""
    by_id = np.array(sorted(range(len(ids)), key=lambda place: natural_key(ids[place])), dtype=int)
    centred = points[by_id] - points.mean(axis=0)
    axis = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    projected = centred @ axis
    if projected @ (np.arange(len(ids)) - (len(ids) - 1) / 2) < 0:
        projected = -projected
    by_place = by_id[np.argsort(np.round(projected, 6), kind="stable")]
    # Round a bend, the ids give a shorter walk than any one direction does.
    is_shorter = cumulative_m(points[by_id])[-1] < cumulative_m(points[by_place])[-1] - 1e-6
    return by_id if is_shorter else by_place
