"""The ground under a line."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....base.arrays import Floats

# Shares of a layer's thickness at which a gradient is sampled.
_SLICES = ((np.arange(8) + 0.5) / 8)[:, None, None]


@dataclass(frozen=True, eq=False)
class Section:
    """Arrays of (layer, node), linear between nodes. Layers count from 0, whose top is at depth 0.

    At depth d below a layer's top, velocity is (1 + `gradient_per_m` d) / `slowness_ms_m`. In the
    last layer it stops rising `weathering_m` below the top.
    """

    top_m: Floats
    slowness_ms_m: Floats
    gradient_per_m: Floats
    weathering_m: float

    def __len__(self) -> int:
        return len(self.top_m)

    @cached_property
    def thickness_m(self) -> Floats:
        """Thickness of each layer, and of the last one's weathered part."""
        return np.concatenate([self.top_m[1:], self.top_m[-1:] + self.weathering_m]) - self.top_m

    @cached_property
    def top_m_s(self) -> Floats:
        """Velocity at each layer's top."""
        return 1000 / self.slowness_ms_m

    @cached_property
    def base_m_s(self) -> Floats:
        """Velocity at each layer's base, or where it stops rising."""
        return self.top_m_s * (1 + self.gradient_per_m * self.thickness_m)

    @cached_property
    def ray_ms_m(self) -> Floats:
        """The horizontal slowness of a typical ray in each layer, which turns part-way down."""
        return self.slowness_ms_m / np.sqrt(1 + self.gradient_per_m * self.thickness_m)

    @cached_property
    def head_wave_m_s(self) -> Floats:
        """Velocity a little way into each layer, which is what its head wave measures."""
        within_m = np.minimum(0.25 * self.top_m, self.thickness_m)
        return self.top_m_s * (1 + self.gradient_per_m * within_m)

    def at(self, interpolation: Floats) -> Section:
        """The section at other places, given a matrix of (place, node)."""
        fields = self.top_m, self.slowness_ms_m, self.gradient_per_m
        top_m, slowness_ms_m, gradient_per_m = (each @ interpolation.T for each in fields)
        return Section(top_m, slowness_ms_m, gradient_per_m, self.weathering_m)

    def upper(self, count: int) -> Section:
        """The top layers alone."""
        if count == len(self):
            return self
        reach_m = float(self.thickness_m[count - 1].mean())
        return Section(
            self.top_m[:count], self.slowness_ms_m[:count], self.gradient_per_m[:count], reach_m
        )

    def take(self, layers: list[int]) -> Section:
        """A section of these layers, which may repeat."""
        fields = self.top_m, self.slowness_ms_m, self.gradient_per_m
        top_m, slowness_ms_m, gradient_per_m = (each[layers] for each in fields)
        return Section(top_m, slowness_ms_m, gradient_per_m, self.weathering_m)

    def with_top(self, layer: int, depth_m: Floats) -> Section:
        """The section with one top at these depths, and any others pushed out of its way."""
        share = 1.01 ** (np.arange(len(self)) - layer)[:, None]
        above, below = (
            np.minimum(self.top_m, share * depth_m),
            np.maximum(self.top_m, share * depth_m),
        )
        return replace(self, top_m=np.vstack([above[:layer], depth_m, below[layer + 1 :]]))

    def vertical_ms(self, depth_m: Floats) -> Floats:
        """One-way vertical time to these depths: the sum of (s / k) ln(1 + k h) over the layers.

        `depth_m` has a value for each node, or rows of them.
        """
        within_m = np.minimum(np.maximum(depth_m[..., None, :] - self.top_m, 0), self.thickness_m)
        rise = self.gradient_per_m * within_m + 1e-12
        beneath_m = np.maximum(depth_m - self.top_m[-1] - self.weathering_m, 0)
        layers_ms = self.slowness_ms_m * within_m * np.log1p(rise) / rise
        return layers_ms.sum(axis=-2) + 1000 * beneath_m / self.base_m_s[-1]

    def delay_ms(self, layer: int) -> Floats:
        """A head wave's delay time: the sum of h sqrt(1/V² - 1/Vn²) over the layers above it."""
        top_m_s, base_m_s = self.top_m_s[:layer], self.base_m_s[:layer]
        slices_m_s = top_m_s + _SLICES * (base_m_s - top_m_s)
        vertical_s_m = np.sqrt(np.maximum(slices_m_s**-2 - self.top_m_s[layer] ** -2, 0))
        return 1000 * (self.thickness_m[:layer] * vertical_s_m).sum(axis=(0, 1)) / len(_SLICES)
