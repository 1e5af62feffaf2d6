"""Move a route's crossing points off the nodes, to where Snell's law puts them.

Nodes are a geophone spacing apart, which is far too coarse under a thin layer. Between nodes each
interface is a plane, so the ray that meets the refractor at the critical angle has a closed form.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...base.arrays import Floats, Integers
from .section import Section, leg_ms

_GRAZING_SINE = 0.98
_PROBES = np.array([[0.3], [0.6]])
_OUTSIDE_COST = 10.0


def bend(
    section: Section, station: tuple[Floats, Floats], nodes: Integers, along: Floats, far: Integers
) -> Floats:
    """Places of (interface, ray) for rays from a station (place, elevation) down to a refractor.

    `nodes` are the route's nodes on each interface, and each ray goes on along the refractor,
    whose times are `along`, to its node `far`. The cells to both sides of the route are tried.
    """
    count = len(far)
    cells = _within(np.concatenate([nodes - 1, nodes], axis=1), 0, len(section.width_m) - 1)
    last, far_twice = cells[-1], np.concatenate([far, far])
    onward_ms = along[last, far_twice]
    onward_ms_m = (along[last + 1, far_twice] - onward_ms) / section.width_m[last]
    place_m, elevation_m = (np.concatenate([values, values, values]) for values in station)
    twice = place_m[: 2 * count], elevation_m[: 2 * count]

    bent_m = _shoot(section, twice, cells, -onward_ms_m)
    if len(nodes) > 1:
        cells[:-1] = section.cell_of(bent_m[:-1])
        bent_m = _shoot(section, twice, cells, -onward_ms_m)
    onward_ms = onward_ms + onward_ms_m * (bent_m[-1] - section.node_m[last])

    tried_m = np.concatenate([bent_m, section.node_m[nodes]], axis=1)
    time_ms = _down_ms(section, place_m, elevation_m, tried_m)
    time_ms += np.concatenate([onward_ms, along[nodes[-1], far]])
    return tried_m[:, time_ms.reshape(3, count).argmin(axis=0) * count + np.arange(count)]


def _shoot(
    section: Section, station: tuple[Floats, Floats], cells: Integers, gain_ms_m: Floats
) -> Floats:
    """Follow the ray whose time grows by `gain_ms_m` for each metre moved along the refractor."""
    slopes = section.slope
    headings = _headings(section, np.arctan(slopes), cells, gain_ms_m)
    place_m, elevation_m = station
    found_m = np.empty(cells.shape)
    for layer, (cell, heading) in enumerate(zip(cells, headings, strict=True)):
        slope, across = slopes[layer + 1][cell], np.tan(heading)
        base_m = section.top_m[layer + 1][cell] + slope * (place_m - section.node_m[cell])
        drop_m = np.maximum(elevation_m - base_m, 0) / np.maximum(1 + slope * across, 0.1)
        found_m[layer] = place_m = place_m + drop_m * across
        elevation_m = elevation_m - drop_m
    found_m[-1] = _within(place_m, section.node_m[cells[-1]], section.node_m[cells[-1] + 1])
    return _within(found_m, section.node_m[0], section.node_m[-1])


def _headings(section: Section, tilts: Floats, cells: Integers, gain_ms_m: Floats) -> list[Floats]:
    """Angle from the vertical of each leg's chord, by Snell's law from the refractor upwards."""
    tilt = tilts[len(cells)][cells[-1]]
    tangential_ms_m = gain_ms_m * np.cos(tilt)
    headings = []
    for layer in reversed(range(len(cells))):
        slowness, thickness_m = section.slowness_ms_m[layer], section.thickness_m[layer]
        middle_m = (thickness_m[1:] + thickness_m[:-1]) / 2
        speed_up = 1 + section.gradient_per_m[layer] * middle_m
        base_ms_m = ((slowness[1:] + slowness[:-1]) / (2 * speed_up))[cells[layer]]
        sine = _within(tangential_ms_m / base_ms_m, -_GRAZING_SINE, _GRAZING_SINE)
        # A leg also leans towards the faster side of its layer.
        lean = np.diff(slowness) / section.width_m * middle_m / (2 * np.sqrt(speed_up))
        lean_ms_m = lean[cells[layer]] / np.sqrt(1 - sine * sine)
        sine = _within(sine - lean_ms_m / base_ms_m, -_GRAZING_SINE, _GRAZING_SINE)
        heading = tilt + np.arcsin(sine)
        if layer or section.gradient_per_m[layer]:
            tilt = tilts[layer][cells[max(layer - 1, 0)]]
            sine = np.sin(heading - tilt)
            tangential_ms_m = base_ms_m * sine - lean_ms_m
        if section.gradient_per_m[layer]:
            # The chord of a circular arc halves the turn between its ends.
            heading = (heading + tilt + np.arcsin(sine / speed_up[cells[layer]])) / 2
        headings.append(_within(heading, -1.5, 1.5))
    return headings[::-1]


def _down_ms(section: Section, place_m: Floats, elevation_m: Floats, crossing_m: Floats) -> Floats:
    time_ms = np.zeros(len(place_m))
    for layer, next_m in enumerate(crossing_m):
        base_m = section.top_at(layer + 1, next_m)
        gradient = section.gradient_per_m[layer]
        speed_up: Floats | float = 1.0
        if gradient:
            speed_up = np.sqrt(1 + gradient * (section.top_at(layer, next_m) - base_m))
        slowness = (section.slowness_at(layer, place_m) + section.slowness_at(layer, next_m)) / 2
        length_m = np.sqrt((next_m - place_m) ** 2 + (base_m - elevation_m) ** 2)
        time_ms += leg_ms(slowness, length_m, gradient, speed_up)
        if section.steep[layer]:
            # Bending knows only of planes, so it may have swung a leg out through a hollow.
            passing_m = place_m + _PROBES * (next_m - place_m)
            out_m = (
                elevation_m + _PROBES * (base_m - elevation_m) - section.top_at(layer, passing_m)
            )
            time_ms += np.maximum(out_m.max(axis=0), 0) * slowness * _OUTSIDE_COST
        place_m, elevation_m = next_m, base_m
    return time_ms


def _within(values: Any, low: Any, high: Any) -> Any:
    """As np.clip, whose checks cost more than the arithmetic on arrays this small."""
    return np.minimum(np.maximum(values, low), high)
