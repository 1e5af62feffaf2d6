"""Closed forms for head waves on plane layers, in metres, m/s, ms and degrees.

Layers run from the top down along the first axis of an array; further axes are places.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats


def delay_per_metre_ms(layer_m_s: ArrayLike, refractor_m_s: ArrayLike) -> Floats:
    """sqrt(1/V1² - 1/V2²): what a metre of a layer adds to one leg. NaN unless V2 > V1."""
    square = np.asarray(layer_m_s, float) ** -2 - np.asarray(refractor_m_s, float) ** -2
    return 1000 * np.sqrt(np.where(square > 0, square, np.nan))


def depth_from_delay_m(
    delay_ms: ArrayLike, layer_m_s: ArrayLike, refractor_m_s: ArrayLike
) -> Floats:
    """d V1 V2 / sqrt(V2² - V1²). Half an intercept time gives a depth; a step in time, a throw."""
    return np.asarray(delay_ms, float) / delay_per_metre_ms(layer_m_s, refractor_m_s)


def critical_angle_deg(layer_m_s: float, refractor_m_s: float) -> float:
    """sin i = V1 / V2."""
    return float(np.degrees(np.arcsin(layer_m_s / refractor_m_s)))


def intercept_times_ms(velocity_m_s: Floats, thickness_m: Floats) -> Floats:
    """2 sum(hk sqrt(1/Vk² - 1/Vn²)) for each layer; NaN for one under a faster layer."""
    return np.array(
        [
            2
            * np.sum(
                thickness_m[:n] * delay_per_metre_ms(velocity_m_s[:n], velocity_m_s[n]), axis=0
            )
            for n in range(len(velocity_m_s))
        ]
    )


def thicknesses_from_delays_m(velocity_m_s: Floats, delay_ms: Floats) -> Floats:
    """Solve delay n = sum(hk sqrt(1/Vk² - 1/Vn²)) from the top down, for layers that grow faster.

    Delays are half the intercept times, the first being 0. A layer left no time has no thickness.
    """
    thickness_m = np.zeros_like(delay_ms[1:], dtype=float)
    for n in range(1, len(velocity_m_s)):
        rate = delay_per_metre_ms(velocity_m_s[:n], velocity_m_s[n])
        left_ms = delay_ms[n] - np.sum(thickness_m[: n - 1] * rate[:-1], axis=0)
        thickness_m[n - 1] = np.maximum(left_ms, 0) / rate[-1]
    return thickness_m


def thicknesses_from_crossovers_m(velocity_m_s: Floats, crossover_m: Floats) -> Floats:
    """Flat layers from their crossover distances: (x/2) sqrt((V2-V1)/(V2+V1)) for the first."""
    intercept_ms = np.cumsum(-1000 * np.diff(1 / velocity_m_s) * crossover_m)
    return thicknesses_from_delays_m(velocity_m_s, np.append(0, intercept_ms / 2))


def critical_distances_m(velocity_m_s: Floats, thickness_m: Floats) -> Floats:
    """2 sum(hk tan ik): where each layer's head wave begins. NaN for one under a faster layer."""
    distances_m = []
    for n in range(len(velocity_m_s)):
        tangent = 1000 / velocity_m_s[n] / delay_per_metre_ms(velocity_m_s[:n], velocity_m_s[n])
        distances_m.append(2 * np.sum(thickness_m[:n] * tangent, axis=0))
    return np.array(distances_m)


def branch_times_ms(velocity_m_s: Floats, thickness_m: Floats, offset_m: Floats) -> Floats:
    """Each flat layer's direct or head wave at each offset; NaN where it does not exist."""
    intercept_ms = intercept_times_ms(velocity_m_s, thickness_m)[:, None]
    exists = offset_m >= critical_distances_m(velocity_m_s, thickness_m)[:, None]
    return np.where(exists, intercept_ms + 1000 * offset_m / velocity_m_s[:, None], np.nan)


def first_arrival_ranges_m(velocity_m_s: Floats, thickness_m: Floats) -> tuple[Floats, Floats]:
    """The offsets between which each flat layer arrives first; NaN for one that never does.

    The first of the two is the crossover distance: 2 h sqrt((V2+V1)/(V2-V1)) under one layer.
    """
    intercept_ms, slowness = intercept_times_ms(velocity_m_s, thickness_m), 1000 / velocity_m_s
    start_m, stop_m = np.full((2, len(slowness)), np.nan)
    refracting = np.flatnonzero(np.isfinite(intercept_ms))
    for n in refracting:
        above, below = refracting[refracting < n], refracting[refracting > n]
        overtakes_m = (intercept_ms[n] - intercept_ms[above]) / (slowness[above] - slowness[n])
        overtaken_m = (intercept_ms[below] - intercept_ms[n]) / (slowness[n] - slowness[below])
        start, stop = overtakes_m.max(initial=0), overtaken_m.min(initial=np.inf)
        if start < stop:
            start_m[n], stop_m[n] = start, stop
    return start_m, stop_m


@dataclass(frozen=True)
class DippingLayers:
    """Plane layers that share a strike, built from the top down. Dips fall with chainage.

    `dip_deg` is that of each layer's top, the ground first. `rates` holds, for each refractor,
    the intercept time that a vertical metre of each layer above it adds.
    """

    velocity_m_s: tuple[float, ...]
    dip_deg: tuple[float, ...]
    rates: tuple[tuple[float, ...], ...] = ()

    def with_refractor(
        self, forward_ms_m: float, reverse_ms_m: float, velocity_m_s: float | None = None
    ) -> DippingLayers | None:
        """Add the refractor whose branches have these slopes along the ground; None if none can.

        Snell's law takes both emerging rays down to the deepest known layer. There, half the sum
        of their angles is the critical angle, and half the difference is the dip.
        """
        lean = np.array([1.0, -1.0])
        along_ms_m = np.array([forward_ms_m, reverse_ms_m])
        angle, rates = np.zeros(2), []
        for n, (velocity, dip) in enumerate(zip(self.velocity_m_s, self.dip_deg, strict=True)):
            tilt = lean * np.radians(dip)
            if n:
                along_ms_m = 1000 * np.sin(angle - tilt) / self.velocity_m_s[n - 1]
            sine = along_ms_m * velocity / 1000
            if np.abs(sine).max() >= 1:
                return None
            angle = np.arcsin(sine) + tilt
            rates.append(float(1000 * np.cos(angle).sum() / velocity))
        if angle.sum() <= 0:
            return None
        return DippingLayers(
            (*self.velocity_m_s, velocity_m_s or float(velocity / np.sin(angle.mean()))),
            (*self.dip_deg, float(np.degrees(angle[0] - angle[1]) / 2)),
            (*self.rates, tuple(rates)),
        )

    def thicknesses_m(self, intercept_ms: Floats) -> Floats:
        """Vertical thicknesses under shots, from each refractor's intercept time there."""
        thickness_m = np.zeros_like(intercept_ms, dtype=float)
        for n, rates in enumerate(self.rates[: len(intercept_ms)]):
            above_ms = np.tensordot(rates[:-1], thickness_m[:n], axes=1)
            thickness_m[n] = np.maximum(intercept_ms[n] - above_ms, 0) / rates[-1]
        return thickness_m
