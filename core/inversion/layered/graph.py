"""The quickest route from node to node, which `bending` then frees from the nodes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Integers
from .line import Line
from .section import Section, leg_ms, run_ms

_BLOCKED_MS = 1e9
_WIDEST_TANGENT = 2.5
# Sums in a min-plus product are formed this many at a time, to stay in the processor's cache.
_BATCH = 400_000


@dataclass(frozen=True, eq=False)
class Descent:
    """Times of (station, node) down to one layer's top, and the node used on the top above."""

    time_ms: Floats
    through: Integers | None


def min_plus(left: Floats, right: Floats) -> tuple[Floats, Integers]:
    """For each row of `left` and of `right`, the least of their sum, and its column."""
    left32, right32 = left.astype(np.float32), right.astype(np.float32)
    step = max(1, _BATCH // right.size)
    parts = [
        (left32[start : start + step, None, :] + right32).argmin(axis=2)
        for start in range(0, len(left), step)
    ]
    best = np.concatenate(parts)
    return left[np.arange(len(left))[:, None], best] + right[np.arange(len(right)), best], best


def descents(line: Line, section: Section) -> list[Descent]:
    """The way down from every station to the top of each layer below the first."""
    if len(section) == 1:
        return []
    time_ms = _crossing_ms(section, 0, line.station_m, line.station_elevation_m)
    found = [Descent(time_ms, None)]
    for layer in range(1, len(section) - 1):
        across_ms = _crossing_ms(section, layer, section.node_m, section.top_m[layer])
        found.append(Descent(*min_plus(found[-1].time_ms, np.ascontiguousarray(across_ms.T))))
    return found


def _crossing_ms(section: Section, layer: int, place_m: Floats, elevation_m: Floats) -> Floats:
    """Time across a layer from each of these points at its top to each node of its base."""
    along_m = section.node_m - place_m[:, None]
    down_m = section.top_m[layer + 1] - elevation_m[:, None]
    slowness = (section.slowness_at(layer, place_m)[:, None] + section.slowness_ms_m[layer]) / 2
    gradient = section.gradient_per_m[layer]
    thickness_m = section.thickness_m[layer]
    speed_up = np.sqrt(1 + gradient * thickness_m)
    time_ms = leg_ms(slowness, np.sqrt(along_m * along_m + down_m * down_m), gradient, speed_up)
    # A longer leg could leave its layer, or dive under the base that it is meant to end on.
    reach_m = _WIDEST_TANGENT * thickness_m
    if gradient:
        reach_m = np.minimum(reach_m, np.sqrt(thickness_m * (thickness_m + 2 / gradient)))
    cell_m = np.maximum(np.append(section.width_m, 0), np.append(0, section.width_m))
    blocked = np.abs(along_m) > reach_m + cell_m
    if section.steep[layer]:
        horizon = _horizon(along_m, section.top_m[layer] - elevation_m[:, None], cell_m / 4)
        blocked |= down_m > horizon * np.maximum(np.abs(along_m), 1e-6)
    time_ms[blocked] = _BLOCKED_MS
    return time_ms


def _horizon(along_m: Floats, rise_m: Floats, near_m: Floats) -> Floats:
    """Per point and node, the steepest climb of a straight leg that stays under the layer's top."""
    slope = rise_m / np.maximum(np.abs(along_m), 1e-6)
    ahead = np.minimum.accumulate(np.where(along_m > near_m, slope, np.inf), axis=1)
    behind = np.where(along_m < -near_m, slope, np.inf)[:, ::-1]
    return np.minimum(ahead, np.minimum.accumulate(behind, axis=1)[:, ::-1])


def turning_nodes(section: Section, layer: int) -> Integers:
    """For the ray from node i to a later node j under a layer's top, the last node it touches.

    A ray cuts under rises and wraps beneath hollows, so it follows the lower convex hull of the
    top. Taking k x² / 2 from elevations makes the curved rays of a gradient k straight.
    """
    node_m = section.node_m - section.node_m.mean()
    level_m = section.top_m[layer] - section.gradient_per_m[layer] * node_m**2 / 2
    index = np.arange(len(node_m))
    before = index[:, None] < index
    with np.errstate(invalid="ignore"):
        slope = (level_m - level_m[:, None]) / (node_m - node_m[:, None])
    slope = np.where(before, slope, -np.inf)[::-1]
    steepest = slope >= np.maximum.accumulate(slope, axis=0) - 1e-9
    return np.minimum.accumulate(np.where(steepest, index[::-1, None], len(index)), axis=0)[::-1]


def along_ms(section: Section, layer: int, turning: Integers) -> Floats:
    """Time between every two nodes of a layer's top, travelling within the layer."""
    count = len(section.node_m)
    row = np.arange(count)[:, None]

    def change(values: Floats) -> Floats:
        return values - values[turning]

    top_m, gradient = section.top_m[layer], section.gradient_per_m[layer]
    run_m, rise_m = change(section.node_m), change(top_m)
    run_m[row >= row.T] = 1.0
    length_m = np.sqrt(run_m * run_m + rise_m * rise_m)
    integral = change(section.slowness_integral[layer])
    if gradient:
        arch = 6 * (change(section.top_integral[layer]) / run_m - top_m + rise_m / 2) / run_m
        limit = None
        if layer + 1 < len(section):
            limit = np.maximum(integral / (change(section.slowness_integral[layer + 1]) + 1e-12), 1)
        last_leg_ms = run_ms(integral / run_m, length_m, gradient * length_m / 2, arch, limit)
    else:
        last_leg_ms = integral / run_m * length_m
    total_ms = np.triu(last_leg_ms, 1).ravel()
    # Each pass doubles the number of legs summed; the diagonal, worth nothing, ends every chain.
    earlier = (row * count + turning).ravel()
    while (rest_ms := total_ms[earlier]).any():
        total_ms += rest_ms
        earlier = earlier[earlier]
    total_ms = total_ms.reshape(count, count)
    return total_ms + total_ms.T


def head_waves(line: Line, down_ms: Floats, along: Floats) -> tuple[Floats, Integers, Integers]:
    """Each pick's time by way of one layer, and the nodes under its shot and its geophone."""
    reach_ms, entry = min_plus(down_ms[: line.shot_count], along)
    total_ms = reach_ms.astype(np.float32)[line.shot]
    total_ms += down_ms.astype(np.float32)[line.geophone]
    leave = total_ms.argmin(axis=1)
    time_ms = reach_ms[line.shot, leave] + down_ms[line.geophone, leave]
    return time_ms, entry[line.shot, leave], leave
