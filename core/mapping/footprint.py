"""Which cells are mapped: those among the stations, near them, or inside polygons."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import Delaunay, cKDTree

from ..base.arrays import Booleans, Floats, batches
from ..base.feedback import Feedback
from ..base.polyline import points_along, shape_of
from ..model.raster import Frame
from ..model.sites import thin
from .interpolation.layout import StationLayout

BLOCK = 12


@dataclass(frozen=True, eq=False)
class Area:
    """A polygon feature: the (vertices, 2) rings of all its parts and holes."""

    name: str
    rings: tuple[Floats, ...]

    @property
    def vertices(self) -> Floats:
        """Every ring's vertices together."""
        return np.concatenate(self.rings)

    @property
    def shape(self) -> Any:
        """The ground that lies inside an odd number of rings."""
        return shape_of(self.rings, "polygon")

    def cells(self, frame: Frame) -> Booleans:
        """The cells whose centres lie inside."""
        ends = [np.roll(ring, -1, axis=0) for ring in self.rings]
        return _enclosed(frame, self.vertices, np.concatenate(ends))


def cells_among(
    frame: Frame, points: Floats, layout: StationLayout, feedback: Feedback
) -> Booleans:
    """Cells in triangles of stations that bridge no wide gap, and in a margin around them."""
    starts, ends = _outline(thin(points, layout.margin_m / 4)[0], layout.bridge_m)
    edges = [
        points_along(np.array(edge), layout.margin_m / 4)[1]
        for edge in zip(starts, ends, strict=True)
    ]
    inside = _enclosed(frame, starts, ends)
    rim = np.concatenate([points, *edges])
    return inside | cells_near(frame, rim, layout.margin_m, ~inside, feedback)


def cells_near(
    frame: Frame, points: Floats, distance_m: float, candidates: Booleans, feedback: Feedback
) -> Booleans:
    """Those of the candidates within a distance of a point, or with a point in them."""
    tree, distance_m = cKDTree(points), max(distance_m, frame.cell_m * 0.71)
    # Most blocks of cells are wholly near or wholly far, which their middles tell.
    shape, block_m = -(-np.array(frame.shape) // BLOCK), BLOCK * frame.cell_m
    blocks = Frame(frame.west_m, frame.north_m, block_m, *shape)
    middle_m = tree.query(
        blocks.centres(np.arange(shape.prod())), distance_upper_bound=distance_m + block_m
    )[0]
    side = np.clip(np.trunc((middle_m.reshape(shape) - distance_m) / (0.71 * block_m)), -1, 1)
    side = side.astype(np.int8).repeat(BLOCK, 0).repeat(BLOCK, 1)[: frame.rows, : frame.columns]
    near, cells = candidates & (side < 0), np.flatnonzero(candidates & (side == 0))
    for part in batches(len(cells), 50_000):
        feedback.check()
        found_m = tree.query(frame.centres(cells[part]), distance_upper_bound=distance_m)[0]
        near.flat[cells[part]] = np.isfinite(found_m)
    return near


def _outline(points: Floats, longest_m: float) -> tuple[Floats, Floats]:
    """Starts and ends of the edges around all Delaunay triangles with no long side."""
    if len(points) < 3:
        return points[:0], points[:0]
    # Far corners keep stations in one straight line from being a special case.
    local = points - points.mean(axis=0)
    far_m = 100 * (np.abs(local).max() + longest_m)
    local = np.vstack([local, far_m * np.array([[-1, -1], [1, -1], [0, 1]])])
    triangles = Delaunay(local).simplices
    edges = np.sort(np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2), axis=2)
    short = np.linalg.norm(local[edges[..., 0]] - local[edges[..., 1]], axis=2) <= longest_m
    edges, uses = np.unique(edges[short.all(axis=1)].reshape(-1, 2), axis=0, return_counts=True)
    return points[edges[uses == 1, 0]], points[edges[uses == 1, 1]]


def _enclosed(frame: Frame, starts: Floats, ends: Floats) -> Booleans:
    """Cells with an odd number of these edges to their west."""
    (row, column), (end_row, end_column) = frame.position(starts), frame.position(ends)
    first, stop = np.ceil(np.sort([row, end_row], axis=0)).clip(0, frame.rows).astype(int)
    edge = np.repeat(np.arange(len(starts)), stop - first)
    crossed_row = first[edge] + np.arange(len(edge)) - np.searchsorted(edge, edge)
    share = (crossed_row - row[edge]) / (end_row - row)[edge]
    crossed_column = np.ceil(column[edge] + share * (end_column - column)[edge])
    flips = np.zeros((frame.rows, frame.columns + 1), dtype=bool)
    np.logical_xor.at(flips, (crossed_row, crossed_column.clip(0, frame.columns).astype(int)), True)
    return np.logical_xor.accumulate(flips, axis=1)[:, :-1]
