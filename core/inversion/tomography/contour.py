"""Bedrock as the shallowest ground that reaches one velocity, which is chosen for a whole site."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Booleans, Floats
from ...base.statistics import robust_weight
from ...model.boreholes import Boreholes
from ...model.interpretation import NORMAL_90, Bedrock
from .mesh import middles
from .tomogram import BELOW_RAYS, Tomogram

# Bedrock's velocity is averaged over about this many cells to each side.
VELOCITY_CELLS = 8.0
# Where no ray reaches the contour, its depth is at least this uncertain, as a log ratio.
UNSAMPLED_HALF_WIDTH = 0.4
# Much of a node's error is roughness from node to node, which a smooth contour averages out. This
# share of it makes the interval hold nine true depths in ten, in made-up ground without layers.
SMOOTH_SHARE = 0.55
INTEGRATION_STEPS = 64
TRIALS = 160
# A borehole is used within this many geophone spacings of a spread, or within its own depth.
BOREHOLE_SPACINGS = 2.0
# Before any hole is seen, a contour is expected to miss it by this log ratio.
EXPECTED_MISS = 0.12
# Misses beyond this log ratio count in proportion, not squared, so one odd depth cannot rule.
ROBUST_MISS = 0.05
SHALLOWEST_M = 0.1


def crossing_m(depth_m: Floats, profiles_m_s: Floats, contour_m_s: float) -> Floats:
    """The depth at which each (place, row) profile first reaches the contour; NaN if never."""
    fast = profiles_m_s >= contour_m_s
    below = fast.argmax(axis=1)
    above, place = np.maximum(below - 1, 0), np.arange(len(below))
    slow_m_s, fast_m_s = profiles_m_s[place, above], profiles_m_s[place, below]
    through = (contour_m_s - slow_m_s) / np.where(below > 0, fast_m_s - slow_m_s, np.inf)
    found_m = depth_m[above] + through * (depth_m[below] - depth_m[above])
    return np.where(fast.any(axis=1), found_m, np.nan)


def contour_depth_m(tomogram: Tomogram, chainage_m: Floats, contour_m_s: float) -> Floats:
    """The contour's depth; NaN where it lies well beneath every ray, so is a guess."""
    mesh = tomogram.mesh
    profiles_m_s = mesh.beneath(tomogram.velocity_m_s, chainage_m)
    depth_m = crossing_m(mesh.depth_m, profiles_m_s, contour_m_s)
    seen = contour_m_s <= fastest_sampled_m_s(tomogram)
    return np.where(
        seen & (depth_m <= BELOW_RAYS * tomogram.coverage.reach_m.max()), depth_m, np.nan
    )


def fastest_sampled_m_s(tomogram: Tomogram) -> float:
    """The highest velocity of any cell that a ray crosses."""
    velocity_m_s = tomogram.mesh.at_centres(tomogram.velocity_m_s)
    return float(velocity_m_s[tomogram.coverage.length_m > 0].max())


def ray_reach_m(tomogram: Tomogram) -> Floats:
    """The depth of the deepest ray within a cell of each geophone."""
    mesh, along_m = tomogram.mesh, tomogram.spread.geophones.chainage_m
    near = np.abs(middles(mesh.chainage_m) - along_m[:, None]) < 1.01 * mesh.width_m
    return np.where(near, tomogram.coverage.reach_m, 0).max(axis=1)


def find_bedrock(tomogram: Tomogram, contour_m_s: float, doubt: tuple[Floats, Floats]) -> Bedrock:
    """Bedrock under each geophone.

    The interval runs between the contours of the section made faster and slower by its own error,
    and at least as far as `doubt`: how much shallower and deeper than the contour bedrock itself
    may be, as 90 % log ratios.
    """
    mesh, along_m = tomogram.mesh, tomogram.spread.geophones.chainage_m
    depth_m, reach_m = contour_depth_m(tomogram, along_m, contour_m_s), ray_reach_m(tomogram)
    reached, constrained = np.isfinite(depth_m), depth_m <= reach_m
    profiles_m_s = mesh.beneath(tomogram.velocity_m_s, along_m)
    error = np.exp(NORMAL_90 * SMOOTH_SHARE * mesh.beneath(tomogram.log_sd, along_m))
    low_m, high_m = (
        np.nan_to_num(crossing_m(mesh.depth_m, changed, contour_m_s), nan=mesh.depth_m[-1])
        for changed in (profiles_m_s * error, profiles_m_s / error)
    )
    opening = np.where(constrained, 0, UNSAMPLED_HALF_WIDTH)
    up, down = np.exp(np.maximum(doubt, opening))
    velocity_m_s = np.where(reached, _bedrock_velocity_m_s(tomogram, contour_m_s), np.nan)
    slowness = _slowness_above(mesh.depth_m, profiles_m_s, depth_m)
    upright = np.sqrt(np.maximum(slowness**2 - (1000 / velocity_m_s[:, None]) ** 2, 0))
    return Bedrock(
        depth_m=depth_m,
        depth_lo_m=np.where(
            reached, np.minimum(low_m, depth_m / up), np.minimum(low_m, reach_m) / up
        ),
        depth_hi_m=np.maximum(high_m, depth_m * down),
        velocity_m_s=velocity_m_s,
        time_ms=depth_m * slowness.mean(axis=1),
        delay_ms=depth_m * upright.mean(axis=1),
        constrained=constrained,
    )


def _slowness_above(rows_m: Floats, profiles_m_s: Floats, depth_m: Floats) -> Floats:
    """Slowness in ms/m at even steps from the ground down to each depth."""
    steps = middles(np.linspace(0, 1, INTEGRATION_STEPS + 1))
    pairs = zip(depth_m, profiles_m_s, strict=True)
    return 1000 / np.array([np.interp(steps * depth, rows_m, profile) for depth, profile in pairs])


def _bedrock_velocity_m_s(tomogram: Tomogram, contour_m_s: float) -> Floats:
    """The velocity at which rays run below the contour, near each geophone.

    Smoothing smears a sharp top, so the contour's own velocity is well under the rock's. Cells are
    weighted by their rays, and by how far they are from that smeared zone.
    """
    mesh, along_m = tomogram.mesh, tomogram.spread.geophones.chainage_m
    velocity_m_s = mesh.at_centres(tomogram.velocity_m_s)
    weight = tomogram.coverage.length_m * np.maximum(velocity_m_s - contour_m_s, 0) ** 2
    if not weight.any():
        return np.full(len(along_m), contour_m_s)
    apart = (middles(mesh.chainage_m) - along_m[:, None]) / (VELOCITY_CELLS * mesh.width_m)
    nearness = 1 / (1 + apart**2) ** 2
    return nearness @ (weight * velocity_m_s).sum(axis=1) / (nearness @ weight.sum(axis=1))


@dataclass(frozen=True, eq=False)
class KnownDepths:
    """Depths to bedrock along one tomogram.

    It lies between `least_m` and `most_m`, which are one depth where it was `measured`.
    """

    tomogram: Tomogram
    ids: Sequence[str]
    chainage_m: Floats
    least_m: Floats
    most_m: Floats
    measured: Booleans
    weight: Floats

    def misses(self, contours_m_s: Floats) -> Floats:
        """The log ratio of the contour's depth to the known one, as (contour, place)."""
        mesh = self.tomogram.mesh
        profiles_m_s = mesh.beneath(self.tomogram.velocity_m_s, self.chainage_m)
        found_m = np.array([crossing_m(mesh.depth_m, profiles_m_s, c) for c in contours_m_s])
        found_m = np.maximum(np.nan_to_num(found_m, nan=2 * mesh.depth_m[-1]), SHALLOWEST_M)
        allowed_m = np.clip(found_m, self.least_m, self.most_m)
        return np.log(found_m / np.maximum(allowed_m, SHALLOWEST_M))


def drilled_depths(tomogram: Tomogram, boreholes: Boreholes) -> KnownDepths:
    """The boreholes that stand on or beside a spread; the nearer, the more they weigh."""
    spread = tomogram.spread
    chainage_m, aside_m = spread.nearest_places(boreholes.points)
    limit_m = np.maximum(BOREHOLE_SPACINGS * spread.spacing_m, boreholes.bedrock_depth_m)
    near = np.flatnonzero(aside_m <= limit_m)
    least_m, most_m = boreholes.bounds_m
    return KnownDepths(
        tomogram,
        [boreholes.ids[hole] for hole in near],
        chainage_m[near],
        least_m[near],
        most_m[near],
        boreholes.is_measured[near],
        robust_weight(aside_m[near], limit_m[near] / 2),
    )


def layered_depths(tomogram: Tomogram, bedrock: Bedrock) -> KnownDepths:
    """The layered method's depths; those with a narrow interval and rays beneath weigh most."""
    geophones = tomogram.spread.geophones
    known = np.flatnonzero(np.isfinite(bedrock.depth_m))
    half_width_m = (bedrock.depth_hi_m - bedrock.depth_lo_m) / 2
    share = np.minimum(half_width_m / np.maximum(bedrock.depth_m, SHALLOWEST_M), 1)
    weight = np.where(bedrock.constrained, 1, 0.2) / np.hypot(share, EXPECTED_MISS)
    return KnownDepths(
        tomogram,
        [geophones.ids[place] for place in known],
        geophones.chainage_m[known],
        bedrock.depth_m[known],
        bedrock.depth_m[known],
        np.ones(len(known), dtype=bool),
        weight[known],
    )


def best_contour_m_s(known: Sequence[KnownDepths]) -> float | None:
    """The contour closest to the known depths, to three figures; None if none was measured."""
    known = [part for part in known if len(part.ids)]
    if not any(part.measured.any() for part in known):
        return None
    slowest_m_s = min(part.tomogram.velocity_m_s.min() for part in known)
    fastest_m_s = max(fastest_sampled_m_s(part.tomogram) for part in known)
    contours_m_s = np.geomspace(slowest_m_s, fastest_m_s, TRIALS)
    for _ in range(2):
        cost = sum(np.hypot(part.misses(contours_m_s), ROBUST_MISS) @ part.weight for part in known)
        best = int(np.argmin(cost))
        best_m_s = contours_m_s[best]
        low_m_s, high_m_s = contours_m_s.take([best - 1, best + 1], mode="clip")
        contours_m_s = np.linspace(low_m_s, high_m_s, 21)
    return float(f"{best_m_s:.3g}")


def borehole_doubt(drilled: Sequence[KnownDepths], contour_m_s: float) -> float:
    """The 90 % log ratio by which bedrock may differ from a contour fitted to these holes."""
    misses = np.concatenate([part.misses(np.array([contour_m_s]))[0] for part in drilled])
    holes = len({part.ids[at] for part in drilled for at in np.flatnonzero(part.measured)})
    # The fit uses up one hole, and the expectation counts as two.
    variance = (holes * np.mean(misses**2) + 2 * EXPECTED_MISS**2) / (holes + 1)
    return float(NORMAL_90 * np.sqrt(variance * (1 + 1 / holes)))
