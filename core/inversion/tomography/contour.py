"""Bedrock as the shallowest ground that reaches a given velocity."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats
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
