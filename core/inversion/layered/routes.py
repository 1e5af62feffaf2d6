"""For each pick, the routes that might be first: one for each layer that it could travel in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Booleans, Floats, Integers
from . import graph
from .bending import bend
from .line import Line
from .section import Section, run_ms

# Bending shortens a route by less than this share of its time above the refractor.
_BENDING_GAIN = 0.15
_LEAST_RUN_M = 1e-3


@dataclass(frozen=True, eq=False)
class Routes:
    """Routes that go down to `layer` and back, each turned to run towards rising place.

    `place_m` and `elevation_m` are of (level, end, route): level 0 is the station and level n
    its crossing of layer n's top. `on_top` is false at a station, and at the levels that lie
    above a buried one, which stay with it. `turning` is from `graph.turning_nodes`.
    """

    layer: int
    pick: Integers
    place_m: Floats
    elevation_m: Floats
    on_top: Booleans
    turning: Integers


def find_routes(line: Line, section: Section) -> tuple[list[Routes], Floats]:
    """The routes that come near to being first, and the times of (layer, pick) on the nodes."""
    descents = graph.descents(line, section)
    turning = [graph.turning_nodes(section, layer) for layer in range(len(section))]
    ends = np.stack([line.shot, line.geophone])
    time_ms = np.empty((len(section), len(line.shot)))
    slack_ms = np.empty_like(time_ms)
    time_ms[0] = _direct_ms(line, section)
    slack_ms[0] = _BENDING_GAIN * time_ms[0]
    spans, alongs, nodes = [line.station_m[ends]], [], []
    for layer, descent in enumerate(descents, start=1):
        alongs.append(graph.along_ms(section, layer, turning[layer]))
        time_ms[layer], entry, leave = graph.head_waves(line, descent.time_ms, alongs[-1])
        time_ms[layer] += line.extra_m * section.slowness_ms_m[layer, entry]
        nodes.append(np.stack([entry, leave]))
        slack_ms[layer] = _BENDING_GAIN * descent.time_ms[ends, nodes[-1]].sum(axis=0)
        spans.append(section.node_m[nodes[-1]])

    wanted = _contenders(line, section, time_ms, slack_ms)
    found = []
    for layer in range(len(section)):
        pick = np.flatnonzero(wanted[layer])
        span_m, station_m = spans[layer][:, pick], spans[0][:, pick]
        backwards = np.where(
            span_m[0] == span_m[1], station_m[0] > station_m[1], span_m[0] > span_m[1]
        )
        order = np.stack([backwards, ~backwards]).astype(int), pick
        station = ends[order].ravel()
        place_m = line.station_m[station][None]
        if layer:
            deepest = nodes[layer - 1][order]
            route = _route_nodes(descents[:layer], station, deepest.ravel())
            start = place_m[0], line.station_elevation_m[station]
            bent_m = bend(section, start, route, alongs[layer - 1], deepest[::-1].ravel())
            place_m = np.concatenate([place_m, bent_m])
        placed = _place(line, section, station, place_m)
        found.append(Routes(layer, pick, *placed, turning[layer]))
    return found, time_ms


def _direct_ms(line: Line, section: Section) -> Floats:
    """An estimate of the direct wave that ignores hills and hollows."""
    slowness = _mean_slowness(line, section, 0)
    if not section.gradient_per_m[0]:
        return slowness * line.distance_m
    limit = np.maximum(slowness / _mean_slowness(line, section, 1), 1) if len(section) > 1 else None
    bend = section.gradient_per_m[0] * line.distance_m / 2
    return run_ms(slowness, line.distance_m, bend, 0.0, limit)


def _mean_slowness(line: Line, section: Section, layer: int) -> Floats:
    start_m, stop_m = line.station_m[line.shot], line.station_m[line.geophone]
    integral = np.interp(line.station_m, section.node_m, section.slowness_integral[layer])
    change = integral[line.geophone] - integral[line.shot]
    at_shot = section.slowness_at(layer, line.station_m)[line.shot]
    return np.divide(change, stop_m - start_m, out=at_shot, where=stop_m != start_m)


def _contenders(line: Line, section: Section, time_ms: Floats, slack_ms: Floats) -> Booleans:
    """Which layers are worth tracing exactly for each pick."""
    for layer in range(len(section) - 1):
        below = line.station_elevation_m < section.top_at(layer + 1, line.station_m)
        time_ms[layer, below[line.shot] | below[line.geophone]] = np.inf
    longest_ms = time_ms.copy()
    # The direct wave's time is only an estimate, which may be short as well as long.
    longest_ms[0] += slack_ms[0]
    wanted = time_ms - slack_ms <= longest_ms.min(axis=0)
    return np.where(line.pinned < 0, wanted, line.pinned == np.arange(len(section))[:, None])


def _route_nodes(descents: list[graph.Descent], station: Integers, deepest: Integers) -> Integers:
    route = [deepest]
    for descent in reversed(descents):
        if descent.through is not None:
            route.append(descent.through[station, route[-1]])
    return np.array(route[::-1])


def _place(
    line: Line, section: Section, station: Integers, place_m: Floats
) -> tuple[Floats, Floats, Booleans]:
    """Put crossings on their interfaces, and keep the deepest two apart and in order."""
    own_m = line.station_elevation_m[station]
    on_top = np.zeros(place_m.shape, dtype=bool)
    for level in range(1, len(place_m)):
        on_top[level] = (line.station_elevation_m >= section.top_at(level, line.station_m))[station]
    place_m = np.where(on_top, place_m, place_m[0])
    deepest_m = place_m[-1].reshape(2, -1)
    crossed = deepest_m[1] - deepest_m[0] < _LEAST_RUN_M
    if crossed.any():
        fixed = ~on_top[-1].reshape(2, -1)[:, crossed]
        middle_m = np.average(deepest_m[:, crossed], axis=0, weights=fixed + 1e-9)
        middle_m = np.clip(middle_m, *(section.node_m[[0, -1]] + [_LEAST_RUN_M, -_LEAST_RUN_M]))
        deepest_m[:, crossed] = middle_m + np.array([[-0.5], [0.5]]) * _LEAST_RUN_M
    tops_m = [section.top_at(level, at_m) for level, at_m in enumerate(place_m)]
    shape = len(place_m), 2, -1
    return (
        place_m.reshape(shape),
        np.where(on_top, tops_m, own_m).reshape(shape),
        on_top.reshape(shape),
    )
