"""First arrivals through a velocity section, by shortest paths, with their derivatives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ...base.arrays import Floats, Integers
from ...base.feedback import Feedback
from ...base.sampling import locate
from ...model.spread import Spread
from .graph import build_graph, nearest
from .mesh import Mesh

# A link may pass this many cell widths above the ground, which is rough between its nodes.
AIR_TOLERANCE = 0.02
# A path is stretched by at most this share to match a pick's true offset.
MOST_STRETCH = 0.25
# Links searched between two looks at the cancel button.
LINKS_AT_ONCE = 4_000_000


@dataclass(frozen=True, eq=False)
class Rays:
    """Each pick's time, and a (pick, link) matrix of how much of each link its ray runs.

    `nodes` lists the node that each link leads to, ray after ray.
    """

    time_ms: Floats
    usage: sparse.csr_matrix
    nodes: Integers


class Tracer:
    """Traces a spread's picks through any velocities on one mesh.

    The section is flat but the line may be crooked, or a shot beside it. Each path is therefore
    stretched sideways to the true offset, which is a real path in ground that is the same to both
    sides of the line.
    """

    def __init__(self, spread: Spread, mesh: Mesh, feedback: Feedback) -> None:
        self.mesh = mesh
        self.graph = build_graph(spread, mesh, feedback)
        self._feedback = feedback
        self._sample_links()
        feedback.check()
        self._join_links()
        self._place_picks(spread)

    def _sample_links(self) -> None:
        """Points along each link at which slowness is summed; links through air are dropped."""
        graph, mesh = self.graph, self.mesh
        along_m, depth_m = graph.chainage_m[graph.links], graph.depth_m[graph.links]
        elevation_m = (mesh.ground_m(graph.chainage_m) - graph.depth_m)[graph.links]
        run_m, rise_m = along_m[1] - along_m[0], elevation_m[1] - elevation_m[0]
        rows = np.add(*locate(mesh.depth_m, graph.depth_m))[graph.links]
        columns = np.add(*locate(mesh.chainage_m, graph.chainage_m))[graph.links]
        crossed = np.maximum(np.abs(rows[1] - rows[0]), np.abs(columns[1] - columns[0]) / 2)
        # Two Gauss points a stretch: a midpoint alone makes steep links too quick.
        counts = 2 * np.ceil(crossed / 2 - 0.01).clip(1, 4).astype(int)
        starts = np.append(0, np.cumsum(counts))
        link = np.repeat(np.arange(len(counts)), counts)
        place = np.arange(len(link)) - starts[link]
        through = (place + 0.5 + (place % 2 - 0.5) * (2 / np.sqrt(3) - 1)) / counts[link]
        self._feedback.check()
        point_chainage_m = along_m[0, link] + through * run_m[link]
        point_elevation_m = elevation_m[0, link] + through * rise_m[link]
        point_depth_m = mesh.ground_m(point_chainage_m) - point_elevation_m
        length_m = np.maximum(np.hypot(run_m, rise_m), 1e-9)
        self._level_share = (run_m / length_m) ** 2
        self._lengths_m = sparse.csr_matrix(
            ((length_m / counts)[link], np.arange(len(link)), starts)
        )
        self._feedback.check()
        self._to_points = mesh.interpolation(point_chainage_m, point_depth_m)
        highest_m = np.minimum.reduceat(point_depth_m, starts[:-1])
        on_surface = depth_m.max(axis=0) == 0
        self._in_ground = np.flatnonzero(on_surface | (highest_m > -AIR_TOLERANCE * mesh.width_m))

    def _join_links(self) -> None:
        """The matrix that gives the link, counted from 1, between any two nodes."""
        first, second = self.graph.links[:, self._in_ground]
        count = len(self.graph.chainage_m)
        one_way = sparse.csr_matrix((self._in_ground + 1, (first, second)), (count, count))
        self._link_between = (one_way + one_way.T).tocsr()
        self._link_between.sort_indices()

    def _place_picks(self, spread: Spread) -> None:
        """The two nodes of each pick, and the stretch from their distance to its true offset."""
        graph, picks = self.graph, spread.picks
        start, end = graph.shot_node[picks.shot], graph.geophone_node[picks.geophone]
        along_m = graph.chainage_m
        apart_m = np.abs(along_m[end] - along_m[start])
        # Near a shot that stands beside the line, use ground at the right offset from it.
        aside = np.abs(picks.offset_m - apart_m) > MOST_STRETCH * apart_m
        surface_m = along_m[: graph.surface_count]
        wanted_m = along_m[start] + spread.signed_offset_m
        outside = (wanted_m < surface_m[0]) | (wanted_m > surface_m[-1])
        wanted_m = np.where(outside, along_m[start] - spread.signed_offset_m, wanted_m)
        end = np.where(aside, nearest(surface_m, wanted_m), end)
        end = np.where((end == start) & (picks.offset_m > 0), np.abs(end - 1), end)
        apart_m = np.abs(along_m[end] - along_m[start])
        self._stretch = np.divide(picks.offset_m, apart_m, np.ones(len(end)), where=apart_m > 0)
        # Times are the same both ways, so search from whichever side has fewer nodes.
        self._swapped = len(np.unique(end)) < len(np.unique(start))
        if self._swapped:
            start, end = end, start
        self._sources, self._source = np.unique(start, return_inverse=True)
        self._end = end

    def trace(self, velocity_m_s: Floats) -> Rays:
        """The quickest path of every pick, for velocities at the mesh's nodes."""
        link_ms = self._lengths_m @ (1000 / (self._to_points @ velocity_m_s))
        joins = self._link_between
        network = sparse.csr_matrix(
            (link_ms[joins.data - 1], joins.indices, joins.indptr), joins.shape
        )
        at_once = max(1, LINKS_AT_ONCE // joins.nnz)
        previous = []
        for first in range(0, len(self._sources), at_once):
            self._feedback.check()
            sources = self._sources[first : first + at_once]
            previous.append(dijkstra(network, indices=sources, return_predecessors=True)[1])
        pick, link, nodes = self._walk_back(np.concatenate(previous))
        stretch = np.sqrt(1 + (self._stretch[pick] ** 2 - 1) * self._level_share[link])
        starts = np.searchsorted(pick, np.arange(len(self._end) + 1))
        usage = sparse.csr_matrix((stretch, link, starts), (len(self._end), len(link_ms)))
        return Rays(usage @ link_ms, usage, nodes)

    def _walk_back(self, previous: Integers) -> tuple[Integers, Integers, Integers]:
        """Each pick, link and node of every path, in order of pick and then along the path."""
        pick, node = np.arange(len(self._end)), self._end
        steps = []
        while len(pick):
            before = previous[self._source[pick], node]
            going = before >= 0
            steps.append(np.stack([pick, node, before])[:, going])
            pick, node = steps[-1][0], steps[-1][2]
        walked = np.concatenate(steps, axis=1)
        pick, node, before = walked[:, np.argsort(walked[0], kind="stable")]
        return pick, np.asarray(self._link_between[node, before]).ravel() - 1, before

    def paths_m(self, rays: Rays) -> list[Floats]:
        """Each ray from its shot to its geophone, as rows of chainage and elevation."""
        graph = self.graph
        elevation_m = self.mesh.ground_m(graph.chainage_m) - graph.depth_m
        places_m = np.column_stack([graph.chainage_m, elevation_m])
        walks = zip(self._end, np.split(rays.nodes, rays.usage.indptr[1:-1]), strict=True)
        return [
            places_m[np.append(end, nodes)[:: 1 if self._swapped else -1]] for end, nodes in walks
        ]

    def jacobian(self, rays: Rays, velocity_m_s: Floats) -> sparse.csr_matrix:
        """Change of each time, in ms, with the logarithm of the velocity at each node."""
        by_point = rays.usage @ self._lengths_m
        by_point.data *= -1000 / (self._to_points @ velocity_m_s)[by_point.indices] ** 2
        by_node = by_point @ self._to_points
        by_node.data *= velocity_m_s[by_node.indices]
        return by_node
