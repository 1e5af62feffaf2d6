"""Layers under a line, and the time that a ray takes along one leg within a layer."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.arrays import Booleans, Floats, Integers

_STEEP_SLOPE = 0.3


@dataclass(frozen=True, eq=False)
class Section:
    """Arrays of (layer, node), linear between nodes. Layers count from 0; `top_m[0]` is ground.

    At depth d below a layer's top, velocity is (1 + `gradient_per_m` d) / `slowness_ms_m`.
    """

    node_m: Floats
    top_m: Floats
    slowness_ms_m: Floats
    gradient_per_m: Floats

    def __len__(self) -> int:
        return len(self.top_m)

    @cached_property
    def thickness_m(self) -> Floats:
        """Thickness of every layer but the last."""
        return self.top_m[:-1] - self.top_m[1:]

    @cached_property
    def width_m(self) -> Floats:
        """Width of each cell between nodes."""
        return np.diff(self.node_m)

    @cached_property
    def slope(self) -> Floats:
        """Rise over run of each top in each cell."""
        return np.diff(self.top_m, axis=1) / self.width_m

    @cached_property
    def steep(self) -> Booleans:
        """Tops so steep that a leg on its way down from one might come out through it."""
        return np.abs(self.slope).max(axis=1) > _STEEP_SLOPE

    @cached_property
    def top_integral(self) -> Floats:
        """Integral of each top's elevation from the first node."""
        return self._integral(self.top_m)

    @cached_property
    def slowness_integral(self) -> Floats:
        """Integral of each layer's slowness from the first node."""
        return self._integral(self.slowness_ms_m)

    def _integral(self, values: Floats) -> Floats:
        total = np.zeros_like(values)
        np.cumsum((values[:, 1:] + values[:, :-1]) * (self.width_m / 2), axis=1, out=total[:, 1:])
        return total

    def cell_of(self, place_m: Floats) -> Integers:
        """The cell that holds each place, or the nearest one."""
        return np.searchsorted(self.node_m[1:-1], place_m, side="right")

    def top_at(self, layer: int, place_m: Floats) -> Floats:
        """Elevation of a layer's top."""
        return np.interp(place_m, self.node_m, self.top_m[layer])

    def slowness_at(self, layer: int, place_m: Floats) -> Floats:
        """Slowness at a layer's top."""
        return np.interp(place_m, self.node_m, self.slowness_ms_m[layer])


def leg_ms(
    slowness_ms_m: Floats,
    length_m: Floats,
    gradient_per_m: Floats | float,
    speed_up: Floats | float,
) -> Floats:
    """Time along the circular ray between two points `length_m` apart in a linear gradient.

    t = (2 s / k) asinh(k L / 2 q), where q (`speed_up`) is the geometric mean of the velocities
    at the two ends, relative to that at the layer's top. It tends to s L as k tends to 0.
    """
    straight_ms = slowness_ms_m * length_m
    if not np.any(gradient_per_m):
        return straight_ms
    bend = gradient_per_m * length_m / (2 * speed_up) + 1e-9
    return straight_ms / speed_up * (np.arcsinh(bend) / bend)


def run_ms(
    slowness_ms_m: Floats,
    length_m: Floats,
    bend: Floats,
    arch: Floats | float,
    limit: Floats | None,
) -> Floats:
    """Time of a ray that dives within one layer, where `bend` is k L / 2 q as in `leg_ms`.

    `arch` is the angle between the chord and a top that arches over it. Flattening the top adds
    that angle to the ray's own. Velocity stops rising at `limit` times its value at the ends,
    which is that of the layer beneath: a ray any deeper belongs to that layer.
    """
    total = np.abs(bend + arch) + 1e-9
    return slowness_ms_m * length_m * _turn(total, limit) / (total * _shortening(arch))


def run_slopes(bend: Floats, arch: Floats, limit: Floats | None) -> tuple[Floats, Floats]:
    """Derivatives of the logarithm of `run_ms` with respect to `bend` and to `arch`."""
    total = np.abs(bend + arch) + 1e-4
    deepest = np.sqrt(1 + total * total)
    if limit is not None:
        deepest = np.minimum(deepest, limit)
    per_bend = np.sign(bend + arch) * (1 / (deepest * _turn(total, limit)) - 1 / total)
    size = np.abs(arch) + 1e-4
    per_size = 1 / (np.sqrt(1 + size * size) * np.arcsinh(size)) - 1 / size
    return per_bend, per_bend - np.sign(arch) * per_size


def _turn(total: Floats, limit: Floats | None) -> Floats:
    if limit is None:
        return np.arcsinh(total)
    within = np.minimum(total, np.sqrt(limit * limit - 1))
    return np.arcsinh(within) + (total - within) / limit


def _shortening(arch: Floats | float) -> Floats:
    size = np.abs(arch) + 1e-9
    return np.arcsinh(size) / size
