"""First-arrival times through a section, and their derivatives.

A ray is a chain of legs: one across each layer on the way down and up, and a run of one or more
within its deepest layer. By Fermat's principle, derivatives are taken with the ray held in place.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.arrays import Booleans, Floats, Integers
from .line import Line
from .routes import Routes, find_routes
from .section import Section, leg_ms, run_ms


@dataclass(frozen=True, eq=False)
class Legs:
    """Legs within one layer. Arrays of (end, leg) hold the two ends; `route` indexes a `Routes`.

    `depth_m` is below the layer's top. `level` is the top that each end lies on, or 0 where it
    is fixed. Only runs have `nodes`, the two that enclose them, and in a gradient the `arch`
    and `limit` of `run_ms`.
    """

    layer: int
    gradient_per_m: float
    route: Integers
    place_m: Floats
    elevation_m: Floats
    depth_m: Floats
    level: Integers
    slowness_ms_m: Floats
    length_m: Floats
    nodes: Integers | None = None
    arch: Floats | None = None
    limit: Floats | None = None

    @cached_property
    def speed_up(self) -> Floats | float:
        """Velocity at the leg's ends relative to that at the layer's top."""
        if not self.gradient_per_m:
            return 1.0
        ends = 1 + self.gradient_per_m * self.depth_m
        return np.sqrt(ends[0] * ends[1])

    @cached_property
    def bend(self) -> Floats:
        """Tangent of the angle between each ray and its chord."""
        return self.gradient_per_m * self.length_m / (2 * self.speed_up)

    @cached_property
    def time_ms(self) -> Floats:
        """Time along each leg."""
        if self.arch is None:
            return leg_ms(self.slowness_ms_m, self.length_m, self.gradient_per_m, self.speed_up)
        slowness_ms_m = self.slowness_ms_m / self.speed_up
        return run_ms(slowness_ms_m, self.length_m, self.bend, self.arch, self.limit)


@dataclass(frozen=True, eq=False)
class Branch:
    """The routes by way of one layer, their legs (the run comes last), and which arrive first."""

    routes: Routes
    legs: list[Legs]
    first: Booleans


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Each pick's first-arrival time and the deepest layer, from 0, that its ray enters.

    `branch_ms` is a rough time of (layer, pick) by way of every layer, first or not.
    """

    section: Section
    time_ms: Floats
    layer: Integers
    branches: list[Branch]
    branch_ms: Floats


def trace(line: Line, section: Section) -> Arrivals:
    """Trace the first arrival of every pick."""
    time_ms = np.full((len(section), len(line.shot)), np.inf)
    traced = []
    found, branch_ms = find_routes(line, section)
    for routes in found:
        legs = [_crossings(section, routes, layer) for layer in range(routes.layer)]
        extra_m = line.extra_m[routes.pick]
        if routes.layer and extra_m.any():
            legs.append(_detours(section, routes, extra_m))
        legs.append(_runs(section, routes, extra_m * (routes.layer == 0)))
        count = len(routes.pick)
        parts_ms = [np.bincount(part.route, part.time_ms, count) for part in legs]
        time_ms[routes.layer, routes.pick] = sum(parts_ms)
        traced.append((routes, legs))
    layer = time_ms.argmin(axis=0)
    branches = [Branch(routes, legs, layer[routes.pick] == routes.layer) for routes, legs in traced]
    return Arrivals(section, time_ms.min(axis=0), layer, branches, branch_ms)


def _crossings(section: Section, routes: Routes, layer: int) -> Legs:
    """The legs across one layer, at both ends of each route."""
    levels = slice(layer, layer + 2)
    place_m = routes.place_m[levels].reshape(2, -1)
    elevation_m = routes.elevation_m[levels].reshape(2, -1)
    route = np.arange(len(routes.pick))
    return Legs(
        layer,
        section.gradient_per_m[layer],
        np.concatenate([route, route]),
        place_m,
        elevation_m,
        np.maximum(section.top_at(layer, place_m) - elevation_m, 0),
        routes.on_top[levels].reshape(2, -1) * np.array([[layer], [layer + 1]]),
        section.slowness_at(layer, place_m).sum(axis=0) / 2,
        np.sqrt((place_m[1] - place_m[0]) ** 2 + (elevation_m[1] - elevation_m[0]) ** 2 + 1e-12),
    )


def _detours(section: Section, routes: Routes, extra_m: Floats) -> Legs:
    """The offset that a crooked line or a shot beside it adds to a head wave, or takes away.

    It is travelled at the ray's deepest velocity, wherever the ray happens to enter the layer.
    """
    route = np.flatnonzero(extra_m)
    place_m = np.sort(routes.place_m[0][:, route], axis=0) + np.array([[-1e-3], [1e-3]])
    run_m = place_m[1] - place_m[0]
    integral = np.interp(place_m, section.node_m, section.slowness_integral[routes.layer])
    speed_up = np.hypot(1, section.gradient_per_m[routes.layer] * run_m / 2)
    if routes.layer + 1 < len(section):
        mean_ms_m = section.slowness_integral[routes.layer : routes.layer + 2, -1]
        speed_up = np.minimum(speed_up, max(mean_ms_m[0] / mean_ms_m[1], 1))
    level = np.zeros(place_m.shape, dtype=int)
    slowness = (integral[1] - integral[0]) / run_m
    flat_m = np.zeros(place_m.shape)
    return Legs(
        routes.layer,
        0.0,
        route,
        place_m,
        flat_m,
        flat_m,
        level,
        slowness,
        extra_m[route] / speed_up,
        level,
    )


def _runs(section: Section, routes: Routes, extra_m: Floats) -> Legs:
    """The legs within the deepest layer, which share the offset that the section leaves out."""
    layer, ends_m = routes.layer, routes.place_m[-1]
    outer = section.cell_of(ends_m + np.array([[1e-9], [-1e-9]])) + np.array([[0], [1]])
    route, nodes = _walk(routes.turning, outer)
    at_end = nodes == outer[:, route]
    node_m, top_m = section.node_m[nodes], section.top_m[layer][nodes]
    place_m = np.where(at_end, ends_m[:, route], node_m)
    elevation_m = np.where(at_end, routes.elevation_m[-1][:, route], top_m)
    run_m = place_m[1] - place_m[0]
    stretched_m = run_m * (1 + extra_m / (ends_m[1] - ends_m[0]))[route]
    integral = np.diff(
        np.interp(place_m, section.node_m, section.slowness_integral[layer]), axis=0
    )[0]
    arch = limit = None
    if section.gradient_per_m[layer]:
        span_m, area = node_m[1] - node_m[0], np.diff(section.top_integral[layer][nodes], axis=0)[0]
        # A parabola that stands e above its chord on average meets it at an angle of 6 e / L.
        arch = 6 * (area / span_m - (top_m[0] + top_m[1]) / 2) / span_m
        if layer + 1 < len(section):
            beneath = np.interp(place_m, section.node_m, section.slowness_integral[layer + 1])
            limit = np.maximum(integral / (beneath[1] - beneath[0]), 1)
    return Legs(
        layer,
        section.gradient_per_m[layer],
        route,
        place_m,
        elevation_m,
        np.maximum(section.top_at(layer, place_m) - elevation_m, 0),
        (~at_end | routes.on_top[-1][:, route]) * layer,
        integral / run_m,
        np.sqrt(stretched_m**2 + (elevation_m[1] - elevation_m[0]) ** 2 + 1e-12),
        nodes,
        arch,
        limit,
    )


def _walk(turning: Integers, outer: Integers) -> tuple[Integers, Integers]:
    """Step back from each route's last node to its first: the route and two nodes of each leg."""
    steps = [outer[1], turning[outer[0], outer[1]]]
    while (steps[-1] != outer[0]).any():
        steps.append(turning[outer[0], steps[-1]])
    visited = np.array(steps)
    step, route = np.nonzero(visited[:-1] != visited[1:])
    return route, np.stack([visited[step + 1, route], visited[step, route]])
