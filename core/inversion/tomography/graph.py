"""The network of straight links on which shortest paths stand for rays.

Its nodes lie on rows that follow the ground, twice as dense as the mesh. Shallow rows have a node
under every station; deep rows are thinned, as rays there are long and gently curved. A path that
must zigzag between two directions an angle a apart is too long by at most a**2 / 8, so each row
keeps the shortest link in every narrow sector of direction.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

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
