"""First arrivals through a velocity section, by shortest paths, with their derivatives.

Paths run on a network of straight links, whose nodes lie on rows that follow the ground, twice as
dense as the mesh. Shallow rows have a node under every station; deep rows are thinned, as rays
there are long and gently curved. A path that must zigzag between two directions an angle a apart is
too long by at most a**2 / 8, so each row keeps the shortest link in every narrow sector.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ...base.arrays import Floats, Integers
from ...base.feedback import Feedback
from ...base.sampling import locate
from ...model.spread import Spread
from .mesh import Mesh, middles

SECTOR_DEG = 6.0
# This many rows at the top are doubled, along and down.
FINE_ROWS = 4
# The longest link, in node spacings.
REACH = 5.2
# Stations closer than this many node spacings share a node.
SAME_PLACE = 0.2
# A link may pass this many cell widths above the ground, which is rough between its nodes.
AIR_TOLERANCE = 0.02
# A path is stretched by at most this share to match a pick's true offset.
MOST_STRETCH = 0.25
# Links searched between two looks at the cancel button.
LINKS_AT_ONCE = 4_000_000


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes, the surface row first, and links as (2, count) node numbers, the lower one first."""

    chainage_m: Floats
    depth_m: Floats
    links: Integers
    shot_node: Integers
    geophone_node: Integers
    surface_count: int


def build_graph(spread: Spread, mesh: Mesh, feedback: Feedback) -> Graph:
    """The network for a spread, with a node for each of its stations."""
    rows, depths_m, steps_m = _rows(spread, mesh)
    surface_m = rows[0]
    starts = np.cumsum([0, *map(len, rows)])
    links = []
    for row in range(len(rows)):
        feedback.check()
        links += _links_down(rows[row:], starts[row:], depths_m[row:], steps_m[row:])
    chainage_m, depth_m = np.concatenate(rows), np.repeat(depths_m, np.diff(starts))

    along_m = np.concatenate([spread.shots.chainage_m, spread.geophones.chainage_m])
    buried_m = np.concatenate([spread.shots.buried_m, spread.geophones.buried_m])
    node = nearest(surface_m, along_m)
    for station in np.flatnonzero(buried_m > 0):
        node[station] = len(chainage_m)
        distance_m = np.hypot(chainage_m - along_m[station], depth_m - buried_m[station])
        reach_m = 3 * max(np.interp(buried_m[station], depths_m, steps_m), distance_m.min())
        near = np.flatnonzero(distance_m <= reach_m)
        links.append(np.stack([near, np.full(len(near), node[station])]))
        chainage_m = np.append(chainage_m, along_m[station])
        depth_m = np.append(depth_m, buried_m[station])
    shots = len(spread.shots)
    distinct = _distinct(np.concatenate(links, axis=1), len(chainage_m))
    return Graph(chainage_m, depth_m, distinct, node[:shots], node[shots:], len(surface_m))


def nearest(sorted_m: Floats, places_m: Floats) -> Integers:
    """The index of the value that is closest to each place."""
    index, through = locate(sorted_m, places_m)
    return index + (through > 0.5)


def _rows(spread: Spread, mesh: Mesh) -> tuple[list[Floats], Floats, Floats]:
    """The chainages of each row's nodes, and each row's depth and usual step between nodes."""
    step_m = min(mesh.width_m, max(spread.spacing_m, mesh.width_m / 2)) / 2
    depths_m = _halved(mesh.depth_m)
    # Rays between neighbouring stations curve sharply, so the top is twice as dense again.
    top_m = _halved(depths_m[: FINE_ROWS + 1])[:-1]
    depths_m = np.concatenate([top_m, depths_m[FINE_ROWS:]])
    steps_m = np.maximum(step_m, np.gradient(depths_m))
    pegs_m = _pegs_m(spread, mesh, step_m)
    rows = [pegs_m if step <= step_m else _evenly_m(pegs_m, step) for step in steps_m]
    rows[: len(top_m)] = [_halved(pegs_m)] * len(top_m)
    steps_m[: len(top_m)] = step_m / 2
    return rows, depths_m, steps_m


def _halved(edges: Floats) -> Floats:
    return np.sort(np.concatenate([edges, middles(edges)]))


def _pegs_m(spread: Spread, mesh: Mesh, step_m: float) -> Floats:
    """A node at each geophone and shot, and enough between them."""
    geophones_m, shots_m = spread.geophones.chainage_m, spread.shots.chainage_m
    places_m = np.empty(0)
    for candidates_m in (geophones_m, shots_m, mesh.chainage_m[[0, -1]]):
        for place_m in candidates_m:
            if np.all(np.abs(places_m - place_m) > SAME_PLACE * step_m):
                places_m = np.append(places_m, place_m)
    places_m.sort()
    counts = np.maximum(1, np.floor(np.diff(places_m) / step_m + 0.6))
    steps = np.append(0, np.cumsum(counts))
    return np.interp(np.arange(steps[-1] + 1), steps, places_m)


def _evenly_m(pegs_m: Floats, step_m: float) -> Floats:
    count = max(2, round((pegs_m[-1] - pegs_m[0]) / step_m))
    return np.linspace(pegs_m[0], pegs_m[-1], count + 1)


def _links_down(
    rows: list[Floats], starts: Integers, depths_m: Floats, steps_m: Floats
) -> list[Integers]:
    """Links from the first of these rows, along it and to the rows beneath."""
    own = starts[0] + np.arange(len(rows[0]))
    links = [np.stack([own[:-1], own[1:]])]
    below, across = _star(depths_m - depths_m[0], steps_m)
    for row in np.unique(below):
        steps = across[below == row]
        target = nearest(rows[row], rows[0]) + np.union1d(steps, -steps)[:, None]
        inside = (target >= 0) & (target < len(rows[row]))
        source = np.broadcast_to(own, target.shape)
        links.append(np.stack([source[inside], starts[row] + target[inside]]))
    return links


def _star(drops_m: Floats, steps_m: Floats) -> tuple[Integers, Integers]:
    """Rows down and nodes across of the shortest link in each sector."""
    below, across = (grid.ravel() for grid in np.mgrid[1 : len(drops_m), : int(REACH) + 1])
    run_m, drop_m = across * steps_m[below], drops_m[below]
    length_m = np.hypot(run_m, drop_m)
    order = np.argsort(length_m, kind="stable")
    # The next row is always within reach, however tall the cells, so that no node is cut off.
    order = order[((length_m <= REACH * steps_m[below]) | (below == 1))[order]]
    sector = np.round(np.degrees(np.arctan2(drop_m, run_m)) / SECTOR_DEG)
    kept = order[np.unique(sector[order], return_index=True)[1]]
    return below[kept], across[kept]


def _distinct(links: Integers, node_count: int) -> Integers:
    """Each link once, sorted by its two ends."""
    keys = np.unique(links[0].astype(np.int64) * node_count + links[1])
    return np.stack(np.divmod(keys, node_count))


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
