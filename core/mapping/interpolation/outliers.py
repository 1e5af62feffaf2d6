"""Find spreads that disagree with all those that cross them.

One spread on the wrong refractor would otherwise drag the whole site's level with it. Only
crossings count as evidence: a spread that merely differs from its neighbours may be in a channel.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ...base.arrays import Booleans, Floats, Integers
from ..samples import Samples

# An outlier's usual mis-tie is beyond both: this many standard deviations, and this share of depth.
OUTLIER_SDS, OUTLIER_SHARE = 3.5, 0.15


@dataclass(frozen=True, eq=False)
class MeetingStations:
    """The closest pair of stations of every two spreads that meet, in both orders."""

    mine: Integers
    theirs: Integers

    @classmethod
    def of(cls, samples: Samples, spacing_m: float, usable: Booleans) -> MeetingStations:
        """Spreads meet where usable stations lie within about a spacing of each other."""
        pairs = cKDTree(samples.points).query_pairs(1.01 * spacing_m, output_type="ndarray")
        pairs = pairs[(np.diff(samples.spread[pairs]).ravel() != 0) & usable[pairs].all(axis=1)]
        pairs = np.vstack([pairs, pairs[:, ::-1]])
        gap_m = np.hypot(*(samples.points[pairs[:, 0]] - samples.points[pairs[:, 1]]).T)
        pairs = pairs[np.argsort(gap_m, kind="stable")]
        _, closest = np.unique(samples.spread[pairs] @ [len(samples.spread_names), 1], True)
        return cls(*pairs[closest].T)


def weigh_down_outliers(
    samples: Samples, crossings: MeetingStations
) -> tuple[Samples, dict[str, float]]:
    """Samples with the outliers' errors widened, and by how much each outlier is too deep."""
    mine, theirs = crossings.mine, crossings.theirs
    depth_m, sd_m, found = samples.depth_m, samples.sd_m.copy(), {}
    mistie_m = depth_m[mine] - depth_m[theirs]
    mean_m = (depth_m[mine] + depth_m[theirs]) / 2 + 0.01
    score = mistie_m / np.maximum(
        OUTLIER_SDS * np.hypot(sd_m[mine], sd_m[theirs]), OUTLIER_SHARE * mean_m
    )
    spread, other = samples.spread[mine], samples.spread[theirs]
    live = np.ones(len(mine), dtype=bool)
    while (worst := _worst(spread[live], score[live])) is not None:
        own, rows = live & (spread == worst), samples.spread == worst
        share = np.median(np.abs(mistie_m[own]) / mean_m[own])
        sd_m[rows] = np.hypot(sd_m[rows], 2 * share * np.maximum(depth_m[rows], mean_m[own].mean()))
        found[samples.spread_names[worst]] = float(np.median(mistie_m[own]))
        live &= (spread != worst) & (other != worst)
    return replace(samples, sd_m=sd_m), found


def _worst(spread: Integers, score: Floats) -> int | None:
    """The spread with most mis-ties beyond 1 on one side, if they are at least two of three."""
    if not len(spread):
        return None
    beyond = np.maximum(np.bincount(spread, score > 1), np.bincount(spread, score < -1))
    beyond[(beyond < 2) | (3 * beyond < 2 * np.bincount(spread))] = 0
    return int(beyond.argmax()) if beyond.any() else None
