"""First arrivals over known refractors, by ways that share nothing with the classical methods."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import dijkstra

from rockhead.core.base.feedback import SILENT
from rockhead.core.inversion.classical import grm, intercept, plus_minus, time_term
from rockhead.core.inversion.method import Site
from rockhead.core.inversion.options import InversionOptions
from support.spreads import straight_spread

METHODS = {
    "intercept": intercept.METHOD,
    "plus-minus": plus_minus.METHOD,
    "grm": grm.METHOD,
    "time-term": time_term.METHOD,
}
GEOPHONES_M = np.arange(24) * 3.0
SHOTS_M = np.array([-30, -1.5, 16.5, 34.5, 52.5, 70.5, 99])


def interpret(method, spread, **settings):
    options = InversionOptions.from_values({"method": method, **settings})
    solution = METHODS[method].solve(spread, options, SILENT)
    return METHODS[method].conclude([solution], Site(options, None, SILENT))[0]


def standard(times_ms, **more):
    return straight_spread(GEOPHONES_M, SHOTS_M, times_ms, **more)


def with_picks(spread, **columns):
    return replace(spread, picks=replace(spread.picks, **columns))


def only_picks(spread, kept):
    return with_picks(spread, **{name: array[kept] for name, array in vars(spread.picks).items()})


def shortest_paths(velocities_m_s, depths, ground=lambda x: 0 * x, step_m=0.5):
    """Times through nodes on each interface, for `straight_spread`.

    `depths` give each interface's depth by chainage. A velocity may be a function of chainage.
    """

    def times_ms(shot_m, geophone_m):
        stations_m = np.union1d(shot_m, geophone_m)
        x = np.arange(stations_m[0] - 10, stations_m[-1] + 10, step_m)
        levels = [np.c_[stations_m, ground(stations_m)]]
        levels += [np.c_[x, ground(x) - depth(x)] for depth in depths]
        starts = np.cumsum([0, *map(len, levels)])
        graph = np.zeros((starts[-1], starts[-1]))
        for n, (level, velocity) in enumerate(zip(levels, velocities_m_s, strict=True)):
            own = slice(starts[n], starts[n + 1])
            slowness = 1000 / (velocity(level[:, 0]) if callable(velocity) else velocity)
            path = np.cumsum(np.append(0, np.hypot(*np.diff(level, axis=0).T)) * slowness)
            graph[own, own] = np.abs(path[:, None] - path)
            if n + 1 < len(levels):
                legs_m = np.linalg.norm(level[:, None] - levels[n + 1], axis=2)
                graph[own, starts[n + 1] : starts[n + 2]] = legs_m * slowness
        shots, shot = np.unique(np.searchsorted(stations_m, shot_m), return_inverse=True)
        found = dijkstra(graph, directed=False, indices=shots)
        return found[shot, np.searchsorted(stations_m, geophone_m)]

    return times_ms


def level_rock(ground_m, velocities_m_s):
    """A spread with five shots over rock at an elevation of 0."""
    times_ms = shortest_paths(velocities_m_s, [ground_m], ground_m)
    return straight_spread(GEOPHONES_M, SHOTS_M[1:-1], times_ms, noise_ms=0.2, ground_m=ground_m)
