"""A site: spreads near enough to each other to share one bedrock, and to be mapped as one."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Integers
from .spread import Spread

# Two spreads are neighbours within this distance, or this many lengths of the shorter one.
NEIGHBOURS_M, NEIGHBOURS_IN_LENGTHS = 250.0, 2.0


def group_stations(points: Floats, length_m: Floats, least_gap_m: float = 0.0) -> list[Integers]:
    """The rows of each site, which is a chain of neighbours, in order of their first station.

    `length_m` is that of each station's spread. Gaps up to `least_gap_m` never part two sites.
    """
    reach_m = np.maximum(NEIGHBOURS_IN_LENGTHS * length_m, max(NEIGHBOURS_M, least_gap_m))
    # One station stands for all those near it, or a dense survey would have millions of links.
    few, stand_in = thin(points, reach_m.min() / 16)
    few_reach_m = np.zeros(len(few))
    np.maximum.at(few_reach_m, stand_in, reach_m)
    near = cKDTree(few).query_ball_point(few, few_reach_m)
    ends = np.repeat(np.arange(len(few)), [len(each) for each in near]), np.concatenate(near)
    reaches = coo_matrix((np.ones(len(ends[0]), dtype=bool), ends), (len(few), len(few))).tocsr()
    count, site = connected_components(reaches.multiply(reaches.T), directed=False)
    return sorted((np.flatnonzero(site[stand_in] == each) for each in range(count)), key=min)


def neighbourhoods(spreads: Sequence[Spread]) -> list[list[int]]:
    """The indices of the spreads of each site. They must have true places on the map."""
    if not spreads:
        return []
    owner = np.repeat(np.arange(len(spreads)), [len(each.geophones) for each in spreads])
    points = np.concatenate([each.geophones.points for each in spreads])
    length_m = np.array([each.length_m for each in spreads])[owner]
    return [np.unique(owner[rows]).tolist() for rows in group_stations(points, length_m)]


def thin(points: Floats, step_m: float) -> tuple[Floats, Integers]:
    """One point from each square of this size, and which of them stands for each point."""
    squares = np.floor((points - points.min(axis=0)) / step_m) @ [1, 1j]
    _, first, square = np.unique(squares, return_index=True, return_inverse=True)
    return points[first], square
