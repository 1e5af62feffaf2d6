"""First-arrival times through a section.

The ray by way of a layer is a leg down to its top, a run within it, and a leg up. The first arrival
is the quickest of these.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....base.arrays import Floats, Integers
from .legs import Legs, between, trace_legs
from .line import Line
from .section import Section


@dataclass(frozen=True, eq=False)
class Runs:
    """Arrays of (layer, pick). `bend` is the tangent of the angle at which a run dives.

    `per_gradient` and `per_limit` are the time's derivatives by the logarithms of the gradient and
    of the thickness over which it acts. `sum_ms` is the integral of slowness across `width_m`.
    """

    time_ms: Floats
    width_m: Floats
    sum_ms: Floats
    bend: Floats
    per_gradient: Floats
    per_limit: Floats


@dataclass(frozen=True, eq=False)
class Arrivals:
    """`branch_ms` is the time of (layer, pick) by way of every layer, first or not.

    `entry_m` is (layer, leg): where each leg meets the layer, which `cell` and `share` locate among
    the nodes.
    """

    section: Section
    legs: Legs | None
    runs: Runs
    entry_m: Floats
    cell: Integers
    share: Floats
    branch_ms: Floats

    @property
    def time_ms(self) -> Floats:
        """Each pick's first arrival."""
        return self.branch_ms.min(axis=0)

    @property
    def layer(self) -> Integers:
        """The deepest layer, from 0, that each first arrival enters."""
        return self.branch_ms.argmin(axis=0)

    def blended(self, within_ms: Floats | float) -> tuple[Floats, Floats]:
        """First arrivals with their crossovers rounded, and each (layer, pick)'s share in them.

        This is the soft minimum -w ln(sum(exp(-t / w))), which unlike the minimum has a slope
        everywhere, so that a fit feels a branch that is nearly first.
        """
        first_ms = self.time_ms
        odds = np.exp(np.maximum((first_ms - self.branch_ms) / within_ms, -50))
        total = odds.sum(axis=0)
        return first_ms - within_ms * np.log(total), odds / total


def trace(line: Line, section: Section) -> Arrivals:
    """Trace every pick."""
    count = len(section)
    # Rows: the entry's place and elevation, the leg's time, and its delay and offset when level.
    entries = np.zeros((5, count, 2, len(line.station_m)))
    entries[0, 0], entries[1, 0] = line.station_m, line.station_elevation_m
    legs = trace_legs(line, section) if count > 1 else None
    if legs:
        crossings = legs.crossings
        tangent = crossings.critical_ms_m / np.maximum(
            crossings.vertical_ms_m, crossings.critical_ms_m / 3
        )
        entries[0, 1:], entries[1, 1:] = legs.place_m[:, -1], legs.elevation_m[:, -1]
        entries[2, 1:] = legs.time_ms
        entries[3, 1:] = (crossings.height_m * crossings.vertical_ms_m).sum(axis=1)[:, None]
        entries[4, 1:] = (crossings.height_m * tangent).sum(axis=1)[:, None]
    entries = entries.reshape(5, count, -1)
    cell, share = line.locate(entries[0])
    table = np.concatenate([entries, _integrals(line, section, entries[0], cell, share)])
    first, second = table.take(line.ends[0], axis=2), table.take(line.ends[1], axis=2)
    runs, aimed_ms_m, turning_ms_m = _runs(line, first, second)
    legs_ms, delay_ms, offset_m = first[2:5] + second[2:5]
    branch_ms = legs_ms + runs.time_ms
    if section.gradient_per_m[1:].any():
        branch_ms += _steepening_ms(aimed_ms_m, turning_ms_m, delay_ms, offset_m)
    if line.pinned.max() >= 0:
        barred = (line.pinned >= 0) & (line.pinned != np.arange(count)[:, None])
        branch_ms = np.where(barred, 1e9, branch_ms)
    return Arrivals(section, legs, runs, entries[0], cell, share, branch_ms)


def _integrals(
    line: Line, section: Section, place_m: Floats, cell: Integers, share: Floats
) -> Floats:
    """At each entry, the top's elevation, and integrals along the line of it, s, k and h."""
    fields = np.array(
        [
            line.ground_m - section.top_m,
            section.slowness_ms_m,
            section.gradient_per_m,
            section.thickness_m,
        ]
    )
    total = np.zeros_like(fields)
    np.cumsum((fields[..., 1:] + fields[..., :-1]) * (line.width_m / 2), axis=2, out=total[..., 1:])
    index = cell + len(line.node_m) * np.arange(4 * len(section)).reshape(4, -1, 1)
    here = between(fields, index, share)
    within = (fields.take(index) + here) * ((place_m - line.node_m[cell]) / 2)
    return np.concatenate([here[:1], total.take(index) + within])


def _runs(line: Line, first: Floats, second: Floats) -> tuple[Runs, Floats, Floats]:
    """t = s L g(b + a) / g(a), with g(u) = asinh(u) / u, for the chord L between two entries.

    b = k L / 2 gives the circular ray of a linear gradient. The angle a is that at which a top
    arches over the chord: flattening the top adds it to the ray's own, so that a run cuts through
    a hill and wraps beneath a hollow. Velocity stops rising at the layer's base. Also returned are
    the horizontal slowness with which the legs were aimed, and that of the ray itself.
    """
    width_m, rise_m, _, _, _, _, area, sum_ms, gradient, thickness = second - first
    # Entries may meet, and the means over no width are then those of a sliver.
    flat = np.abs(width_m) < 1e-6
    if flat.any():
        width_m = np.where(flat, 1e-6, width_m)
        sum_ms = np.where(flat, 1e-6 * (second[7].max() - first[7].min()), sum_ms)
    length_m = np.hypot(width_m + line.extra_m, rise_m)
    gradient_per_m, thickness_m = np.abs(gradient / width_m), np.abs(thickness / width_m)
    buried = [1 + gradient_per_m * np.maximum(each[5] - each[1], 0) for each in (first, second)]
    faster = np.sqrt(buried[0] * buried[1])
    secant_squared = 1 + ((second[5] - first[5]) / width_m) ** 2
    # A parabola that stands e above its chord on average meets it at an angle of 6 e / L.
    above_m = area / width_m - (first[5] + second[5]) / 2
    arch = 1.5 * np.tanh(4 * above_m / (np.abs(width_m) * secant_squared)) * ~flat + 1e-9
    bend = gradient_per_m * length_m * np.sqrt(secant_squared) / (2 * faster)
    base = 1 + gradient_per_m * thickness_m
    limit = np.maximum(base / faster, 1) * np.sqrt(1 + np.maximum(arch, 0) ** 2)
    total = np.maximum(bend + arch, 1e-9)
    within = np.minimum(total, np.sqrt(limit * limit - 1))
    level_ms = sum_ms / width_m * length_m / faster * arch / np.arcsinh(arch) / total
    time_ms = level_ms * (np.arcsinh(within) + (total - within) / limit)
    per_limit = -level_ms * (total - within) / limit * (1 - 1 / base)
    deepest = np.minimum(np.sqrt(1 + total * total), limit)
    per_bend = np.where(total > 1e-6, level_ms / deepest - time_ms / total, 0)
    runs = Runs(time_ms, width_m, sum_ms, within, per_bend * bend + per_limit, per_limit)
    top_ms_m = np.abs(sum_ms / width_m) + 1e-9
    return runs, top_ms_m / np.sqrt(base), top_ms_m / np.minimum(np.sqrt(1 + bend * bend), base)


def _steepening_ms(
    aimed_ms_m: Floats, turning_ms_m: Floats, delay_ms: Floats, offset_m: Floats
) -> Floats:
    """What legs save by having the steepness of their own ray rather than of a typical one.

    One uniform layer with the legs' delay and offset stands for all that they cross.
    """
    height_squared = np.abs(delay_ms * offset_m) / aimed_ms_m
    change = np.maximum(aimed_ms_m - turning_ms_m, -0.3 * delay_ms / (np.abs(offset_m) + 1e-9))
    squared = delay_ms**2 + height_squared * change * (2 * aimed_ms_m - change)
    return np.sqrt(np.maximum(squared, 0)) - np.abs(delay_ms) - offset_m * change
