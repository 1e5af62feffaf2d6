"""Where the rays of a tomogram go."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Booleans, Floats
from .forward import Rays, Tracer
from .mesh import locate, middles

# Deep links cross many cells, and must be seen in each.
POINTS_A_LINK = 32
# Rays often run along the base of a row. Within this share of its depth, they count as in that row.
GRAZING = 0.02


@dataclass(frozen=True, eq=False)
class Coverage:
    """The length of rays in each (column, row) of cells, and the deepest ray in each column.

    The turning point is the deepest point of each pick's ray.
    """

    length_m: Floats
    reach_m: Floats
    turning_chainage_m: Floats
    turning_depth_m: Floats


def ray_coverage(tracer: Tracer, rays: Rays, used: Booleans) -> Coverage:
    """The coverage by the picks that are turned on, and the turning points of all."""
    graph, mesh = tracer.graph, tracer.mesh
    traffic = rays.usage.T @ used.astype(float)
    ends = graph.links[:, traffic > 0]
    ends_m = np.array([graph.chainage_m, mesh.ground_m(graph.chainage_m) - graph.depth_m])[:, ends]
    span_m = ends_m[:, 1] - ends_m[:, 0]
    through = middles(np.linspace(0, 1, POINTS_A_LINK + 1))
    chainage_m, elevation_m = ends_m[:, 0, :, None] + span_m[..., None] * through
    depth_m = mesh.ground_m(chainage_m) - elevation_m
    column = locate(mesh.chainage_m, chainage_m)[0]
    row = locate(mesh.depth_m, (1 - GRAZING) * depth_m)[0]

    length_m = np.zeros(np.subtract(mesh.shape, 1))
    each_m = traffic[traffic > 0] * np.hypot(*span_m) / POINTS_A_LINK
    np.add.at(length_m, (column, row), each_m[:, None])
    reach_m = np.zeros(len(length_m))
    np.maximum.at(reach_m, column, depth_m)

    walks = np.split(rays.nodes, rays.usage.indptr[1:-1])
    turning = [nodes[graph.depth_m[nodes].argmax()] if len(nodes) else 0 for nodes in walks]
    return Coverage(length_m, reach_m, graph.chainage_m[turning], graph.depth_m[turning])
