"""The legs of rays: from each station down to the top of each layer, in both directions.

A leg is a chain of straight segments, one across each layer. Snell's law aims it, a search along
the top finds where entering is quickest, and its time is then that of the chain. By Fermat's
principle, a small error in aim makes only a second-order error in time.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from ....base.arrays import Booleans, Floats, Integers
from .line import Line
from .section import Section

# Gauss's points and weights on 0 to 1, for averages down a graded layer.
_POINTS = (0.5 + np.sqrt(0.15) * np.array([-1, 0, 1]))[:, None, None]
_WEIGHTS = (np.array([5, 8, 5]) / 18)[:, None, None]
# Entry points that are tried to each side of Snell's, in depths of the top.
_SHIFT_STEP = 0.2
_SHIFTS = _SHIFT_STEP * np.arange(-3.0, 4.0)
_STEEPEST_TANGENT = 3.0
HEADING = np.array([[1.0], [-1.0]])


@dataclass(frozen=True, eq=False)
class Crossings:
    """How a ray that is critical at a top crosses each layer above, as (top, layer, station).

    A graded layer is crossed as the uniform one that has the same delay. With p the slowness
    beneath the top, q is the layer's mean of sqrt(s² - p²), and that uniform slowness is
    sqrt(p² + q²). `per_slowness` and `per_rise` are its derivatives by ln s and by k h.
    """

    height_m: Floats
    rise: Floats
    critical_ms_m: Floats
    vertical_ms_m: Floats
    slowness_ms_m: Floats
    per_slowness: Floats
    per_rise: Floats


@dataclass(frozen=True, eq=False)
class Legs:
    """Arrays of (top, layer, heading, station): the lower end and the length of each segment.

    Tops count from that of layer 1. Segments beyond a leg's own top have no length. `cell` and
    `share` locate the ends among the nodes, and `on_top` is false where a buried station lies
    beneath the top. `along` is the time that a run saves for each metre that its start is raised.
    """

    crossings: Crossings
    place_m: Floats
    elevation_m: Floats
    length_m: Floats
    drop_m: Floats
    cell: Integers
    share: Floats
    on_top: Booleans
    along: Floats

    @property
    def time_ms(self) -> Floats:
        """(top, heading, station): the time down each leg."""
        return (self.crossings.slowness_ms_m[:, :, None] * self.length_m).sum(axis=1)


@cache
def tops_crossed(count: int) -> Integers:
    """(top, layer): the top at which each segment ends, in a section of `count` layers."""
    return np.minimum.outer(np.arange(1, count), np.arange(1, count))


@cache
def _crossed(count: int) -> Floats:
    return np.tri(count)[:, :, None]


def trace_legs(line: Line, section: Section) -> Legs:
    """Every leg, for a section of two layers or more."""
    under = section.at(line.to_stations)
    crossings, elevation_m = _crossings(line, under), line.ground_m - section.top_m
    top = tops_crossed(len(section))
    on_top = (under.top_m > line.buried_m)[top][:, :, None]
    aimed_m, per_shift_m = _aim(line, crossings, elevation_m)
    slope = elevation_m @ line.slopes[1].T
    cell_ms_m = (section.ray_ms_m[:, 1:] + section.ray_ms_m[:, :-1]) / 2
    cell_ms_m = cell_ms_m / np.sqrt(1 + slope * slope)
    # The time along each top in its broad direction, which is that of the rays beneath it.
    run_ms = np.zeros_like(elevation_m)
    np.cumsum(
        cell_ms_m * (line.width_m + slope * (elevation_m[:, 1:] - elevation_m[:, :-1])),
        axis=1,
        out=run_ms[:, 1:],
    )
    row = (top * len(line.node_m))[:, :, None, None]

    def chain(place_m: Floats) -> tuple[Integers, Floats, Floats, Floats, Floats]:
        cell, share = line.locate(place_m)
        end_m = between(elevation_m, cell + row, share)
        if not on_top.all():
            end_m = np.where(on_top, end_m, line.station_elevation_m)
        drop_m, run_m = -_steps(end_m, line.station_elevation_m), _steps(place_m, line.station_m)
        return cell, share, end_m, drop_m, np.sqrt(run_m * run_m + drop_m * drop_m + 1e-12)

    cell, share, _, _, length_m = chain(aimed_m + _SHIFTS[:, None, None, None, None] * per_shift_m)
    down_ms = (crossings.slowness_ms_m[:, :, None] * length_m).sum(axis=2)
    saved_ms = HEADING * between(run_ms, cell[:, :, -1] + row[:, -1], share[:, :, -1])
    place_m = aimed_m + _least(down_ms - saved_ms)[:, None] * per_shift_m
    cell, share, end_m, drop_m, length_m = chain(place_m)
    along = HEADING * (cell_ms_m * slope)[top[:, -1, None, None], cell[:, -1]]
    return Legs(crossings, place_m, end_m, length_m, drop_m, cell, share, on_top, along)


def between(values: Floats, index: Integers, share: Floats) -> Floats:
    """Values a share of the way from these flat indices to the next."""
    first = values.take(index)
    return first + share * (values.take(index + 1) - first)


def _steps(ends: Floats, start: Floats) -> Floats:
    """Differences from one layer's end to the next, beginning at the station."""
    steps = ends - start
    steps[..., 1:, :, :] = ends[..., 1:, :, :] - ends[..., :-1, :, :]
    return steps


def _crossings(line: Line, under: Section) -> Crossings:
    start_m = np.maximum(under.top_m, line.buried_m)
    height_m = start_m[1:] - start_m[:-1]
    within_m = np.maximum(start_m[:-1] - under.top_m[:-1] + _POINTS * height_m, 0)
    speed_up = 1 + under.gradient_per_m[:-1] * within_m
    squared = (under.slowness_ms_m[:-1] / speed_up) ** 2
    critical = under.ray_ms_m[1:, None]
    excess = squared - critical[:, None] ** 2
    # A smooth floor, for a layer that is as fast as the one beneath.
    softened = np.sqrt(excess * excess + (0.03 * critical[:, None] ** 2) ** 2)
    vertical = np.sqrt((excess + softened) / 2)
    mean = (_WEIGHTS * vertical).sum(axis=1)
    slowness = np.sqrt(critical * critical + mean * mean)
    change = _WEIGHTS * squared * vertical / softened
    crossed = _crossed(len(height_m))
    return Crossings(
        crossed * height_m,
        under.gradient_per_m[:-1] * height_m,
        critical,
        mean,
        slowness,
        change.sum(axis=1) * mean / slowness,
        -(change * (_POINTS / speed_up)).sum(axis=1) * mean / slowness,
    )


def _aim(line: Line, crossings: Crossings, elevation_m: Floats) -> tuple[Floats, Floats]:
    """Where Snell's law ends each segment, and how far that moves as the entry point is shifted.

    A top of slope m changes the horizontal slowness by m times the jump in q, and a layer's offset
    changes with that slowness at the rate h s² / q³.
    """
    critical, height_m = crossings.critical_ms_m, crossings.height_m
    vertical = np.maximum(crossings.vertical_ms_m, critical / _STEEPEST_TANGENT)
    compliance = height_m * (critical * critical + vertical * vertical) / vertical**3
    crossed = vertical * _crossed(len(height_m))
    jump = crossed.copy()
    jump[:, :-1] -= crossed[:, 1:]
    bent = np.cumsum((jump * (elevation_m[1:] @ line.slopes[0].T))[:, ::-1], axis=1)[:, ::-1]
    tilt_m = np.minimum(np.maximum(compliance * bent, -height_m), height_m)
    offset_m = HEADING * (height_m * critical / vertical)[:, :, None] + tilt_m[:, :, None]
    yields = np.cumsum(compliance, axis=1)
    per_shift_m = yields / (yields[:, -1:] + 1e-12) * height_m.sum(axis=1, keepdims=True)
    return line.station_m + np.cumsum(offset_m, axis=1), per_shift_m[:, :, None]


def _least(cost: Floats) -> Floats:
    """The shift at which a parabola through the least cost and its neighbours is least."""
    best = np.minimum(np.maximum(cost.argmin(axis=0), 1), len(cost) - 2)
    index = best * best.size + np.arange(best.size).reshape(best.shape)
    before, middle, after = (cost.take(index + step * best.size) for step in (-1, 0, 1))
    curve = np.maximum(before + after - 2 * middle, 1e-9)
    return _SHIFTS[best] + _SHIFT_STEP * (before - after) / np.maximum(
        2 * curve, np.abs(before - after)
    )
