"""Lines of (vertices, 2) points: places along and near them, and their shapely geometries."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from .arrays import Floats, Integers


def steps_m(line: Floats) -> Floats:
    """Horizontal distance from each vertex to the next."""
    return np.hypot(*np.diff(line[:, :2], axis=0).T)


def cumulative_m(line: Floats) -> Floats:
    """Horizontal distance along the line to each vertex."""
    return np.append(0.0, np.cumsum(steps_m(line)))


def azimuth_of(step: Floats) -> float:
    """The direction of a step east and north, in degrees clockwise from grid north."""
    return float(np.degrees(np.arctan2(*step)) % 360)


def nearest_places(line: Floats, along_m: Floats, points: Floats) -> tuple[Floats, Floats]:
    """The chainage of the line's nearest place to each point, and the step from there to it."""
    leg, share = nearest_segment(line[:-1], line[1:], points)
    gaps = points - line[leg] - share[:, None] * np.diff(line, axis=0)[leg]
    return along_m[leg] + share * np.diff(along_m)[leg], gaps


def nearest_segment(starts: Floats, ends: Floats, points: Floats) -> tuple[Integers, Floats]:
    """The segment that is nearest to each point, and how far through it, from 0 to 1."""
    offset, step = points[:, None] - starts, ends - starts
    share = np.clip((offset * step).sum(axis=2) / np.maximum((step**2).sum(axis=1), 1e-18), 0, 1)
    nearest = ((offset - share[..., None] * step) ** 2).sum(axis=2).argmin(axis=1)
    return nearest, share[np.arange(len(points)), nearest]


def points_along(line: Floats, step_m: float, most: int = 20_000) -> tuple[Floats, Floats]:
    """Chainages and (n, 2) points at most `step_m` apart along a line, its vertices included."""
    line = np.asarray(line, dtype=float)[:, :2]
    at_m = cumulative_m(line)
    count = int(min(np.ceil(at_m[-1] / step_m), most)) + 1
    chainage_m = np.union1d(np.linspace(0, at_m[-1], count), at_m)
    return chainage_m, np.column_stack([np.interp(chainage_m, at_m, axis) for axis in line.T])


def shape_of(parts: Sequence[Floats], kind: str) -> Any:
    """A shapely geometry from points, lines or a polygon's rings, of which inner ones are holes."""
    from shapely.geometry import MultiLineString, MultiPoint, Polygon
    from shapely.validation import make_valid

    if kind == "polygon":
        rings = (make_valid(Polygon(part[:, :2])).buffer(0) for part in parts)
        return reduce(lambda area, ring: area.symmetric_difference(ring), rings)
    if kind == "line":
        return MultiLineString([part[:, :2].tolist() for part in parts])
    return MultiPoint([part[0, :2].tolist() for part in parts])


def edges_of(shape: Any) -> list[tuple[str, Floats]]:
    """The kind and the vertices of each part or ring of a shapely geometry, which may be None."""
    if shape is None or shape.is_empty:
        return []
    if hasattr(shape, "geoms"):
        return [edge for part in shape.geoms for edge in edges_of(part)]
    if shape.geom_type == "Polygon":
        return [("polygon", np.array(ring.coords)) for ring in (shape.exterior, *shape.interiors)]
    return [("point" if shape.geom_type == "Point" else "line", np.array(shape.coords))]
