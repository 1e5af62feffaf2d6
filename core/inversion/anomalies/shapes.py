"""The marks that a step and a slow zone leave on first arrivals, diffraction included."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats

STEP, SLOW_ZONE, HOLLOW = "step", "slow zone", "hollow"


@dataclass(frozen=True)
class Feature:
    """A step or a slow zone."""

    kind: str
    chainage_m: float
    throw_m: float = np.nan
    width_m: float = np.nan
    velocity_m_s: float = np.nan


@dataclass(frozen=True, eq=False)
class Profile:
    """Reduced times on bedrock: a row for each geophone and direction (`way`, 1 or -1)."""

    chainage_m: Floats
    way: Floats
    time_ms: Floats
    sd_ms: Floats
    ground_m: Floats
    depth_m: Floats
    cover_ms_m: float
    rock_ms_m: float
    spacing_m: float

    def between(self, start_m: float, stop_m: float) -> Profile:
        """The rows from one chainage to another."""
        rows = (self.chainage_m >= start_m) & (self.chainage_m <= stop_m)
        return replace(
            self, chainage_m=self.chainage_m[rows], way=self.way[rows], time_ms=self.time_ms[rows],
            sd_ms=self.sd_ms[rows], ground_m=self.ground_m[rows], depth_m=self.depth_m[rows],
        )  # fmt: skip

    @property
    def delay_ms_m(self) -> float:
        """The delay of a metre of cover."""
        return float(np.sqrt(self.cover_ms_m**2 - self.rock_ms_m**2))

    @property
    def tangent(self) -> float:
        """Of the critical angle."""
        return self.rock_ms_m / self.delay_ms_m

    def depth_at(self, chainage_m: Floats) -> Floats:
        """Depth to bedrock, averaged over a few geophones."""
        places_m, place = np.unique(chainage_m, return_inverse=True)
        near = 1 / (1 + ((self.chainage_m - places_m[:, None]) / (2 * self.spacing_m)) ** 4)
        return (near @ self.depth_m / near.sum(axis=1))[place]

    def _diffracted_ms(self, corner_m: Floats, depth_m: Floats) -> Floats:
        """How much later than the undisturbed head wave a corner's diffraction arrives.

        That is sqrt(z² + x²) / V1 - x / V2 - z sqrt(1/V1² - 1/V2²), at x beyond a corner z deep.
        """
        ahead_m = self.way * (self.chainage_m - corner_m)
        path_ms = self.cover_ms_m * np.hypot(depth_m, ahead_m)
        return path_ms - self.rock_ms_m * ahead_m - self.delay_ms_m * depth_m

    def step_ms(self, chainage_m: Floats, throw_m: Floats) -> Floats:
        """(step, row) delays. Over the low side, the top corner's diffraction comes first."""
        at_m, throw_m = chainage_m[:, None], throw_m[:, None]
        middle_m = self.depth_at(chainage_m)[:, None]
        high_m = np.maximum(middle_m - np.abs(throw_m) / 2, 0.3 * middle_m)
        leaves_m = self.chainage_m - self.way * high_m * self.tangent
        late_ms = np.minimum(self._diffracted_ms(at_m, high_m), self.delay_ms_m * np.abs(throw_m))
        return np.where((leaves_m - at_m) * throw_m > 0, late_ms, 0.0)

    def zone_ms(self, chainage_m: Floats, width_m: Floats, loss_ms: Floats) -> Floats:
        """(zone, row) delays, each direction from its own near side."""
        width_m, loss_ms = width_m[:, None], loss_ms[:, None]
        depth_m = self.depth_at(chainage_m)[:, None]
        edge_m = chainage_m[:, None] - self.way * width_m / 2
        inside_m = self.way * (self.chainage_m - edge_m) - depth_m * self.tangent
        zone_ms_m = np.minimum(self.rock_ms_m + loss_ms / width_m, self.cover_ms_m)
        # Over the zone the rays leave at its own, wider, critical angle.
        saved_ms = depth_m * (self.delay_ms_m - np.sqrt(self.cover_ms_m**2 - zone_ms_m**2))
        ahead_m = inside_m + depth_m * self.tangent
        along_ms = (zone_ms_m - self.rock_ms_m) * ahead_m - saved_ms
        exists = ahead_m * np.sqrt(self.cover_ms_m**2 - zone_ms_m**2) > depth_m * zone_ms_m
        late_ms = np.where(exists, along_ms, self._diffracted_ms(edge_m, depth_m))
        far_ms = self._diffracted_ms(edge_m + self.way * width_m, depth_m) * (inside_m < width_m)
        return np.where(inside_m > 0, np.minimum(late_ms, loss_ms + far_ms), 0.0)

    def hollow_ms(self, chainage_m: Floats, width_m: float, share: float) -> Floats:
        """(hollow, row) delays of a smooth hollow, by Fermat's principle. It can mimic steps."""
        rim_m = float(np.quantile(self.depth_m, 0.3))
        across_m = np.linspace(-1, 1, 61) * (3 * width_m + rim_m * self.tangent)
        depth_m = rim_m * (1 + share * np.exp(-((across_m / width_m) ** 2)))
        rock_m = np.append(0, np.cumsum(np.hypot(np.diff(across_m), np.diff(depth_m))))
        # In the rock, rays cut the corners at the rims, so they go only part of the extra way.
        rock_m -= 0.4 * (rock_m - (across_m - across_m[0]))
        up_ms = self.cover_ms_m * np.hypot(depth_m, across_m[:, None] - across_m)
        late_ms = (up_ms + self.rock_ms_m * rock_m).min(axis=1)
        late_ms -= self.rock_ms_m * (across_m - across_m[0]) + self.delay_ms_m * rim_m
        ahead_m = self.way * (self.chainage_m - chainage_m[:, None])
        return np.interp(ahead_m, across_m[6:], late_ms[6:])
