"""The volumes of soil and rock in each stretch of a cut."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..base.arrays import Booleans, Floats, batches
from ..base.feedback import Feedback
from ..base.table import Table
from . import schemas
from .alignment import DesignLevels
from .cutting import HalfSections, Template
from .ground import FROM_LINES, FROM_MAP, NO_DATA, Ground, Profile
from .interval import DEVIATIONS, Slices, rock_intervals

_THICKEST_SLICE_M = 1.0
_SLICES_AT_ONCE = 1000
_SHORTEST_STRETCH_M = 0.05
_BEST = int(np.flatnonzero(DEVIATIONS == 0)[0])


@dataclass(frozen=True, kw_only=True, eq=False)
class Cut:
    """What is to be dug: down to `design` levels, or else to `trench_depth_m` below the ground."""

    template: Template
    design: DesignLevels | None = None
    trench_depth_m: float = np.nan

    def level_m(self, profile: Profile) -> Floats:
        """The formation; NaN where there is none."""
        if self.design is None:
            return profile.ground_m - self.trench_depth_m
        return self.design.at(profile.chainage_m)

    def span_m(self, ground: Ground) -> tuple[float, float]:
        """The part of the alignment that has a formation."""
        from_m, to_m = (-np.inf, np.inf) if self.design is None else self.design.span_m
        return max(from_m, ground.alignment.start_m), min(to_m, ground.alignment.end_m)


@dataclass(frozen=True, eq=False)
class _Areas:
    """By slice, in m². `rock` has a column for each of DEVIATIONS, and `harder` for each class.

    `unseen` is the most rock that there could be where bedrock was not reached.
    """

    whole: Floats
    rock: Floats
    harder: Floats
    unseen: Floats
    crest_m: Floats
    has_crests: Booleans
    is_on_dem: Booleans


@dataclass(frozen=True, eq=False)
class Quantities:
    """The table, and the length of cut that was taken as level across for want of a DEM.

    Each row of `crests_m` is a chainage and the offsets of the cut's two edges, NaN if it has none.
    """

    table: Table
    level_across_m: float
    crests_m: Floats


def measure(ground: Ground, cut: Cut, stretch_m: float, feedback: Feedback) -> Quantities:
    """Each stretch is either surveyed throughout or not at all, and a gap is one stretch."""
    limits_m = _stretch_limits_m(ground, cut, stretch_m)
    edges_m = _slice_edges_m(limits_m, cut)
    middle_m = (edges_m[:-1] + edges_m[1:]) / 2
    profile = ground.along(middle_m)
    stretch = np.searchsorted(limits_m, profile.chainage_m) - 1
    count, depth_m = len(limits_m) - 1, profile.ground_m - cut.level_m(profile)
    is_known = (profile.source != NO_DATA) & np.isfinite(depth_m)
    is_empty = np.bincount(stretch, ~is_known, count) > 0
    kept = ~is_empty[stretch]
    curvature_per_m = ground.alignment.curvature_per_m(edges_m)[kept]
    profile, stretch, depth_m = profile.take(kept), stretch[kept], depth_m[kept]
    thick_m = np.diff(edges_m)[kept]
    areas = _areas(ground, cut.template, profile, depth_m, curvature_per_m, feedback.part(0, 0.6))

    def summed(values: Floats | Booleans) -> Floats:
        return np.where(is_empty, np.nan, np.bincount(stretch, values * thick_m, count))

    rock_m3, unseen_m3 = summed(areas.rock[:, _BEST]), summed(areas.unseen)
    not_rippable_m3, blasting_m3 = map(summed, areas.harder.T)
    slices = Slices(
        profile.chainage_m, stretch, areas.rock * thick_m[:, None], profile.common_share
    )
    alone_m3, shares_m3 = rock_intervals(
        slices, rock_m3, ground.spacing_m, ground.spread_length_m, feedback.part(0.6, 1)
    )
    deepest_m = np.where(is_empty, np.nan, 0.0)
    np.maximum.at(deepest_m, stretch, depth_m)
    values = {
        "from_m": limits_m[:-1],
        "to_m": limits_m[1:],
        "soil_m3": np.maximum(summed(areas.whole) - rock_m3, 0),
        "rock_m3": rock_m3,
        "rock_lo_m3": shares_m3[0],
        "rock_hi_m3": shares_m3[1] + unseen_m3,
        "rippable_m3": np.maximum(rock_m3 - not_rippable_m3, 0),
        "marginal_m3": np.maximum(not_rippable_m3 - blasting_m3, 0),
        "blasting_m3": blasting_m3,
        "alone_lo_m3": alone_m3[0],
        "alone_hi_m3": alone_m3[1] + unseen_m3,
        "in_rock_m": summed(profile.depth_m < depth_m),
        "cut_m": deepest_m,
        "status": _statuses(ground, profile, areas, summed),
    }
    lines = [ground.alignment.between(*span_m) for span_m in pairwise(limits_m)]
    level_across_m = float(thick_m[~areas.is_on_dem & (areas.whole > 0)].sum())
    crests_m = np.column_stack([middle_m, np.full((len(middle_m), 2), np.nan)])
    crests_m[kept, 1:] = areas.crest_m
    table = Table.build(schemas.QUANTITIES, count, values, lines)
    return Quantities(table, level_across_m, crests_m)


def _stretch_limits_m(ground: Ground, cut: Cut, stretch_m: float) -> Floats:
    first_m, last_m = cut.span_m(ground)
    limits_m = []
    for from_m, to_m in ground.spans_m(FROM_LINES, FROM_MAP):
        multiples = np.arange(np.ceil(from_m / stretch_m), np.floor(to_m / stretch_m) + 1)
        limits_m += [from_m, *(stretch_m * multiples), to_m]
    inner_m = np.unique(np.round(limits_m, 6))
    is_inside = (inner_m > first_m + _SHORTEST_STRETCH_M) & (inner_m < last_m - _SHORTEST_STRETCH_M)
    return np.r_[first_m, inner_m[is_inside], last_m]


def _slice_edges_m(limits_m: Floats, cut: Cut) -> Floats:
    """A slice never spans two stretches, nor a change of grade."""
    bends_m = np.empty(0) if cut.design is None else cut.design.chainage_m
    inner_m = np.r_[np.arange(np.ceil(limits_m[0]), limits_m[-1], _THICKEST_SLICE_M), bends_m]
    nearest_m = limits_m[
        np.rint(np.interp(inner_m, limits_m, np.arange(len(limits_m)))).astype(int)
    ]
    is_wanted = (inner_m > limits_m[0]) & (inner_m < limits_m[-1])
    is_wanted &= np.abs(inner_m - nearest_m) > 2 * _SHORTEST_STRETCH_M
    return np.union1d(limits_m, inner_m[is_wanted].round(3))


def _areas(
    ground: Ground,
    template: Template,
    profile: Profile,
    depth_m: Floats,
    curvature_per_m: Floats,
    feedback: Feedback,
) -> _Areas:
    """Both sides of every slice. `depth_m` is that of the formation on the centreline."""
    count = len(profile)
    areas = _Areas(
        whole=np.zeros(count),
        rock=np.zeros((count, len(DEVIATIONS))),
        harder=np.zeros((count, 2)),
        unseen=np.zeros(count),
        crest_m=np.zeros((count, 2)),
        has_crests=np.ones(count, dtype=bool),
        is_on_dem=np.ones(count, dtype=bool),
    )
    for part in batches(count, _SLICES_AT_ONCE):
        own, offset_m = profile.take(part), template.offsets_m(depth_m[part])
        for side in (-1, 1):
            feedback.step((part.start + (side > 0) * len(own) / 2) / count)
            rise_m, deeper_m, is_on_dem = ground.across(own, side * offset_m)
            ground_m = depth_m[part, None] + rise_m
            half = HalfSections(template, offset_m, ground_m, side * curvature_per_m[part])
            crest_m = _add_side(areas, part, half, own, deeper_m, is_on_dem)
            areas.crest_m[part, int(side > 0)] = side * crest_m
    return areas


def _add_side(
    areas: _Areas,
    part: slice,
    half: HalfSections,
    profile: Profile,
    deeper_m: Floats,
    is_on_dem: Booleans,
) -> Floats:
    """Returns how far out the crest is; NaN where nothing is cut."""

    def rock_top_m(depth_m: Floats) -> Floats:
        return half.ground_m - np.maximum(depth_m[:, None] + deeper_m, 0)

    rock_m = rock_top_m(profile.depth_m)
    whole_m2, crest_m, has_crest = half.whole(rock_m)
    areas.whole[part] += whole_m2
    areas.has_crests[part] &= has_crest
    areas.is_on_dem[part] &= (is_on_dem | (half.offset_m > crest_m[:, None])).all(axis=1)
    for column, below_m in enumerate((profile.marginal_m, profile.blasting_m)):
        areas.harder[part, column] += half.rock_m2(rock_m, below_m)
    for column, deviations in enumerate(DEVIATIONS):
        depth_m = profile.depth_at_m(deviations) if deviations else profile.depth_m
        area_m2 = half.rock_m2(rock_top_m(np.nan_to_num(depth_m, posinf=np.inf)))
        areas.rock[part, column] += np.where(np.isnan(depth_m), np.nan, area_m2)
    if profile.is_unreached.any():
        least_m = np.where(profile.is_unreached, profile.least_m, np.inf)
        areas.unseen[part] += half.rock_m2(rock_top_m(least_m))
    return np.where(whole_m2 > 0, crest_m, np.nan)


def _statuses(
    ground: Ground, profile: Profile, areas: _Areas, summed: Callable[[Floats | Booleans], Floats]
) -> list[str]:
    """The gravest thing that there is to say of each stretch."""
    is_doubtful = np.zeros(len(profile), dtype=bool)
    for track in ground.projection.tracks:
        is_doubtful[slice(*np.searchsorted(profile.chainage_m, track.span_m))] |= track.is_doubtful
    whole_m3 = summed(areas.whole)
    cases = {
        schemas.NO_DATA: np.isnan(whole_m3),
        schemas.NO_CUT: whole_m3 == 0,
        schemas.NO_CREST: summed(~areas.has_crests) > 0,
        schemas.UNREACHED: summed(areas.unseen) > 0,
        schemas.DOUBTFUL: summed(is_doubtful) > 0,
        schemas.MAPPED: summed(profile.source == FROM_MAP) > 0,
    }
    return np.select(list(cases.values()), list(cases), schemas.MEASURED).tolist()
