"""Weigh the marks of steps and slow zones, diffraction included, against smooth bedrock.

Smooth bedrock is a Gaussian process of unknown size and wavelength. The cost of a set of features
is minus twice the log likelihood of the curves, under the smooth bedrock that suits them best.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import lapack

from ...base.arrays import ArrayRows, Floats
from ...base.blas import matrix_product
from ...base.statistics import robust_scale

STEP, SLOW_ZONE, HOLLOW = "step", "slow zone", "hollow"
# What a feature must gain, in twice the log likelihood. A hollow only competes with the others.
PENALTIES = {STEP: 14.0, SLOW_ZONE: 20.0, HOLLOW: 10.0}
MOST_FEATURES = 3
LEAST_THROW = 0.12
LEAST_LOSS_MS = 1.0
FASTEST_ZONE = 0.75
# Smooth bedrock: wavelengths in spacings, and sizes as shares of the delay.
LENGTHS = (1.8, 2.6, 3.8, 6.0, 12.0)
SIZES = (0.015, 0.045, 0.12, 0.3)
OPPOSED_SHARE = 0.02
# Places at which a hollow is sampled.
_ACROSS = np.linspace(-1, 1, 61)


@dataclass(frozen=True)
class Feature:
    """A step or a slow zone."""

    kind: str
    chainage_m: float
    throw_m: float = np.nan
    width_m: float = np.nan
    velocity_m_s: float = np.nan


@dataclass(frozen=True, eq=False)
class Profile(ArrayRows):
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

    @property
    def delay_ms_m(self) -> float:
        """The delay of a metre of cover."""
        return float(np.sqrt(self.cover_ms_m**2 - self.rock_ms_m**2))

    @property
    def tangent(self) -> float:
        """Of the critical angle."""
        return self.rock_ms_m / self.delay_ms_m

    @cached_property
    def rim_m(self) -> float:
        """The depth of bedrock beside any hollow."""
        return float(np.quantile(self.depth_m, 0.3))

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
        path_ms = self.cover_ms_m * np.sqrt(depth_m**2 + ahead_m**2)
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
        rim_m = self.rim_m
        across_m = _ACROSS * (3 * width_m + rim_m * self.tangent)
        depth_m = rim_m * (1 + share * np.exp(-((across_m / width_m) ** 2)))
        rock_m = np.append(0, np.cumsum(np.hypot(np.diff(across_m), np.diff(depth_m))))
        # In the rock, rays cut the corners at the rims, so they go only part of the extra way.
        rock_m -= 0.4 * (rock_m - (across_m - across_m[0]))
        up_ms = self.cover_ms_m * np.sqrt(depth_m**2 + (across_m[:, None] - across_m) ** 2)
        late_ms = (up_ms + self.rock_ms_m * rock_m).min(axis=1)
        late_ms -= self.rock_ms_m * (across_m - across_m[0]) + self.delay_ms_m * rim_m
        ahead_m = self.way * (self.chainage_m - chainage_m[:, None])
        return np.interp(ahead_m, across_m[6:], late_ms[6:])


@dataclass(frozen=True, eq=False)
class _Candidates:
    """Features on a grid, with their shapes as (feature, row)."""

    kind: str
    chainage_m: Floats
    size: Floats
    width_m: Floats
    shapes_ms: Floats


def search(profile: Profile) -> list[Feature]:
    """Add the best feature while any gains more than its penalty."""
    groups = [_steps(profile), _zones(profile), _hollows(profile)]
    if not len(groups[0].chainage_m):
        return []
    shapes_ms = np.vstack([group.shapes_ms for group in groups]).astype(np.float32)
    labels = [(group, row) for group in groups for row in range(len(group.chainage_m))]
    penalties = np.array([PENALTIES[group.kind] for group, _ in labels])
    places_m = np.concatenate([group.chainage_m for group in groups])
    best_cost, best = np.inf, []
    for whitener, base_cost in _backgrounds(profile):
        data = whitener @ profile.time_ms
        shapes = matrix_product(shapes_ms, whitener.T.astype(np.float32))
        cost, chosen = _greedy(
            data, shapes, penalties, places_m, profile.spacing_m, to_beat=best_cost - base_cost
        )
        if cost + base_cost < best_cost:
            best_cost, best = cost + base_cost, chosen
    return [each for index, scale in best for each in _describe(profile, *labels[index], scale)]


def _greedy(
    data: Floats,
    shapes: Floats,
    penalties: Floats,
    places_m: Floats,
    spacing_m: float,
    to_beat: float,
) -> tuple[float, list[tuple[int, float]]]:
    """The likeliest set of features under one background, each with the scale of its shape.

    It gives up once features as good as the next could not bring its cost under `to_beat`.
    """
    chosen: list[int] = []
    cost = best_cost = float(data @ data)
    best = []
    left, allowed = data.astype(shapes.dtype), np.ones(len(shapes), dtype=bool)
    square = np.maximum(np.einsum("ij,ij->i", shapes, shapes), 1e-6)
    units = np.empty((0, len(data)), dtype=shapes.dtype)
    for to_come in range(MOST_FEATURES, 0, -1):
        match = shapes @ left
        # The grid is coarse, so a shape may stretch a little, but not turn into another.
        scale = np.minimum(np.maximum(match / square, 0.7), 1.4)
        gain = np.where(allowed, 2 * scale * match - scale**2 * square - penalties, -np.inf)
        index = int(np.argmax(gain))
        hope = to_come * (gain[index] + penalties[index])
        if gain[index] < -0.5 * penalties[index] or cost - hope > to_beat:
            break
        chosen.append(index)
        allowed &= np.abs(places_m - places_m[index]) > 3 * spacing_m
        unit = (shapes[index] - units @ shapes[index] @ units) / np.sqrt(square[index])
        units, left = np.vstack([units, unit]), left - unit * (unit @ left)
        square = np.maximum(square - (shapes @ unit) ** 2, 1e-6)
        cost = float(left @ left + penalties[chosen].sum())
        if cost < best_cost:
            scales = np.linalg.lstsq(shapes[chosen].T, data, rcond=None)[0]
            best_cost, best = cost, list(zip(chosen, scales.tolist(), strict=True))
    return best_cost, best


def _describe(profile: Profile, group: _Candidates, row: int, scale: float) -> list[Feature]:
    """Nothing for a smooth hollow, or for a feature too slight to matter."""
    chainage_m, width_m = float(group.chainage_m[row]), float(group.width_m[row])
    size = float(scale * group.size[row])
    if group.kind == HOLLOW or scale <= 0:
        return []
    if group.kind == SLOW_ZONE:
        slowness_ms_m = profile.rock_ms_m + size / width_m
        slow = size >= LEAST_LOSS_MS and profile.rock_ms_m <= FASTEST_ZONE * slowness_ms_m
        return [Feature(SLOW_ZONE, chainage_m, np.nan, width_m, 1000 / slowness_ms_m)] * slow
    if abs(size) < LEAST_THROW * profile.depth_at(group.chainage_m[[row]])[0]:
        return []
    return [Feature(STEP, chainage_m, size)]


def _places_m(profile: Profile, per_gap: int) -> Floats:
    """Places with reversed geophones on both sides."""
    both_m = np.intersect1d(*(profile.chainage_m[profile.way == way] for way in (1, -1)))[2:-2]
    if len(both_m) < 2:
        return np.empty(0)
    return np.interp(
        np.arange(0.5 / per_gap, len(both_m) - 1, 1 / per_gap), np.arange(len(both_m)), both_m
    )


def _grid(*axes: ArrayLike) -> list[NDArray[Any]]:
    return [axis.ravel() for axis in np.meshgrid(*axes)]


def _steps(profile: Profile) -> _Candidates:
    shares = np.array([0.15, 0.25, 0.4, 0.6, 0.9])
    at_m, share = _grid(_places_m(profile, 2), np.append(shares, -shares))
    throw_m = share * profile.depth_at(at_m)
    return _Candidates(STEP, at_m, throw_m, np.zeros(len(at_m)), profile.step_ms(at_m, throw_m))


def _zones(profile: Profile) -> _Candidates:
    at_m, spacings, ratio = _grid(
        _places_m(profile, 1), (1.0, 2.0, 3.0, 4.5, 7.0, 10.0), (1.5, 2.1, 3.0)
    )
    width_m = spacings * profile.spacing_m
    room_m = np.minimum(at_m - profile.chainage_m.min(), profile.chainage_m.max() - at_m)
    inside = room_m > width_m / 2 + profile.spacing_m
    at_m, width_m, ratio = at_m[inside], width_m[inside], ratio[inside]
    zone_ms_m = np.minimum(ratio * profile.rock_ms_m, profile.cover_ms_m)
    loss_ms = width_m * (zone_ms_m - profile.rock_ms_m)
    return _Candidates(SLOW_ZONE, at_m, loss_ms, width_m, profile.zone_ms(at_m, width_m, loss_ms))


def _hollows(profile: Profile) -> _Candidates:
    at_m = _places_m(profile, 1)
    forms = list(product((1.8, 2.5, 3.5, 5.0, 7.0), (0.4, 0.7, 1.1)))
    shapes_ms = [
        profile.hollow_ms(at_m, width * profile.spacing_m, share) for width, share in forms
    ]
    unused = np.zeros(len(forms) * len(at_m))
    return _Candidates(HOLLOW, np.tile(at_m, len(forms)), unused, unused, np.vstack(shapes_ms))


def _backgrounds(profile: Profile) -> list[tuple[Floats, float]]:
    """For each kind of smooth bedrock, the matrix that whitens it and its log determinant.

    Features only take relief away from it. So those are left out that are rougher than the one that
    suits the curves best with no feature at all.
    """
    along_m, way = profile.chainage_m, profile.way
    delay_ms = float(profile.depth_m.mean()) * profile.delay_ms_m
    leaves_m = along_m - way * profile.depth_m * profile.tangent
    centred = (along_m - along_m.mean()) / np.ptp(along_m)
    # Each curve's level and slope are free, and so is how far bedrock follows the ground.
    sides = np.column_stack([way > 0, way < 0])
    trends = 5 * delay_ms * np.hstack([sides, centred[:, None] * sides])
    relief_ms = (profile.ground_m - profile.ground_m.mean()) * profile.delay_ms_m
    fixed = trends @ trends.T + 0.25 * np.outer(relief_ms, relief_ms) + np.diag(profile.sd_ms**2)
    fixed += _geophone_variance(profile) * (along_m[:, None] == along_m)
    apart = np.abs(leaves_m[:, None] - leaves_m) / profile.spacing_m
    # Rays cut under hollows and through rises, which looks like a small change of velocity.
    opposed = 1 + OPPOSED_SHARE * np.outer(way, way)
    smooth = [opposed * np.exp(-0.5 * (apart / length) ** 2) for length in LENGTHS]
    covariances = [fixed + each * (size * delay_ms) ** 2 for each, size in product(smooth, SIZES)]
    roots = np.linalg.cholesky(np.array(covariances))
    costs = 2 * np.log(roots.diagonal(axis1=1, axis2=2)).sum(axis=1)
    misfits = [
        np.square(lapack.dtrtrs(root, profile.time_ms, lower=True)[0]).sum() for root in roots
    ]
    best_first = np.argsort(costs + misfits)
    kept = best_first[costs[best_first] <= costs[best_first[0]]]
    return [(lapack.dtrtri(roots[index], lower=True)[0], float(costs[index])) for index in kept]


def _geophone_variance(profile: Profile) -> float:
    """Scatter that both directions share at a geophone, from the soil just under it."""
    forward, reverse = profile.way > 0, profile.way < 0
    _, first, second = np.intersect1d(
        profile.chainage_m[forward], profile.chainage_m[reverse], return_indices=True
    )
    if len(first) < 6:
        return 0.0
    forward_ms = np.diff(profile.time_ms[forward][first], 2)
    reverse_ms = np.diff(profile.time_ms[reverse][second], 2)
    plus, minus = (robust_scale(forward_ms + sign * reverse_ms) for sign in (1, -1))
    return float(max(plus**2 - 1.5 * minus**2, 0) / 24)
