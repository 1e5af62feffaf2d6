"""Which velocity contour is bedrock: one for a whole site, and how uncertain it is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Booleans, Floats
from ...model.boreholes import Boreholes
from ...model.interpretation import NORMAL_90, Bedrock
from .contour import crossing_m, fastest_sampled_m_s
from .tomogram import Tomogram

TRIALS = 160
# A borehole is used within this many geophone spacings of a spread, or within its own depth.
BOREHOLE_SPACINGS = 2.0
# Before any hole is seen, a contour is expected to miss it by this log ratio.
EXPECTED_MISS = 0.12
# Misses beyond this log ratio count in proportion, not squared, so one odd depth cannot rule.
ROBUST_MISS = 0.05
SHALLOWEST_M = 0.1


@dataclass(frozen=True, eq=False)
class KnownDepths:
    """Depths to bedrock along one tomogram. Where `reached` is false, it is at least that deep."""

    tomogram: Tomogram
    ids: Sequence[str]
    chainage_m: Floats
    depth_m: Floats
    reached: Booleans
    weight: Floats

    def misses(self, contours_m_s: Floats) -> Floats:
        """The log ratio of the contour's depth to the known one, as (contour, place)."""
        mesh = self.tomogram.mesh
        profiles_m_s = mesh.beneath(self.tomogram.velocity_m_s, self.chainage_m)
        found_m = np.array([crossing_m(mesh.depth_m, profiles_m_s, c) for c in contours_m_s])
        found_m = np.maximum(np.nan_to_num(found_m, nan=2 * mesh.depth_m[-1]), SHALLOWEST_M)
        miss = np.log(found_m / np.maximum(self.depth_m, SHALLOWEST_M))
        return np.where(self.reached, miss, np.minimum(miss, 0))


def drilled_depths(tomogram: Tomogram, boreholes: Boreholes) -> KnownDepths:
    """The boreholes that stand on or beside a spread; the nearer, the more they weigh."""
    spread = tomogram.spread
    chainage_m, aside_m = spread.nearest_places(np.column_stack([boreholes.x_m, boreholes.y_m]))
    limit_m = np.maximum(BOREHOLE_SPACINGS * spread.spacing_m, boreholes.bedrock_depth_m)
    near = np.flatnonzero(aside_m <= limit_m)
    return KnownDepths(
        tomogram,
        [boreholes.ids[hole] for hole in near],
        chainage_m[near],
        boreholes.bedrock_depth_m[near],
        boreholes.reached[near],
        1 / (1 + (2 * aside_m[near] / limit_m[near]) ** 2),
    )


def layered_depths(tomogram: Tomogram, bedrock: Bedrock) -> KnownDepths:
    """The layered method's depths; those with a narrow interval and rays beneath weigh most."""
    geophones = tomogram.spread.geophones
    known = np.flatnonzero(np.isfinite(bedrock.depth_m))
    weight = (
        1 / np.hypot(half_width(bedrock), EXPECTED_MISS) * np.where(bedrock.constrained, 1, 0.2)
    )
    return KnownDepths(
        tomogram,
        [geophones.ids[place] for place in known],
        geophones.chainage_m[known],
        bedrock.depth_m[known],
        np.ones(len(known), dtype=bool),
        weight[known],
    )


def half_width(bedrock: Bedrock) -> Floats:
    """Half of each interval as a share of the depth, at most 1; NaN where there is no depth."""
    width_m = bedrock.depth_hi_m - bedrock.depth_lo_m
    return np.minimum(width_m / (2 * np.maximum(bedrock.depth_m, SHALLOWEST_M)), 1)


def best_contour_m_s(known: Sequence[KnownDepths]) -> float | None:
    """The contour closest to the known depths, to three figures; None if none reached bedrock."""
    known = [part for part in known if len(part.ids)]
    if not any(part.reached.any() for part in known):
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
    holes = len({part.ids[at] for part in drilled for at in np.flatnonzero(part.reached)})
    # The fit uses up one hole, and the expectation counts as two.
    variance = (holes * np.mean(misses**2) + 2 * EXPECTED_MISS**2) / (holes + 1)
    return float(NORMAL_90 * np.sqrt(variance * (1 + 1 / holes)))
