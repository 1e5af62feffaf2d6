"""The places at which a well might go, and how much saturated ground each can be relied on for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ...base.arrays import ArrayRows, Booleans, Floats, Integers, batches
from ...base.table import Table
from ...model import water_levels as verdicts
from ...model.interpretation import NORMAL_90
from ...model.map_schemas import CONFIRMED, DISPUTED, DOUBTFUL, UNCONFIRMED
from ...model.schemas import AGREES, LAYERS, NOT_REACHED
from ...model.water_levels import WaterLevel
from ...model.water_table import WaterTable
from .saturated import GriddedDepth, saturated_thickness_m

# A borehole speaks for the water table up to this far away. One that finds less water than the
# picks suggest is heeded farther, and as if it were half as far: a dry well is the dearer mistake.
CONFIRMS_WITHIN_M, CONTRADICTS_WITHIN_M = 150.0, 500.0
_CONTRADICTION_WEIGHT = 2.0
# Away from a geophone, rock may rise at this slope beyond what the map allows, as the map knows
# nothing of what no spread crosses. So a measured place is preferred to a slightly better guess.
UNSEEN_SLOPE = 0.05
_CONFIRMATIONS, _CONTRADICTIONS = (AGREES, verdicts.SHALLOWER), (verdicts.DEEPER, verdicts.DRY)
_MOST_HOLES = 8


@dataclass(frozen=True, eq=False)
class Places(ArrayRows):
    """What the picks say. Where rock was not `reached`, `base_m` is its least depth."""

    points: Floats
    base_m: Floats
    base_sd_m: Floats
    reached: Booleans
    water_m: Floats
    water_sd_m: Floats

    @classmethod
    def on_map(cls, bedrock: GriddedDepth, water: GriddedDepth, points: Floats) -> Places:
        """Those of the points at which both surfaces are mapped."""
        values = [each.sample(points) for each in (*bedrock.rasters, *water.rasters)]
        base_m, base_sd_m, water_m, water_sd_m = values
        places = cls(points, base_m, base_sd_m, np.full(len(points), True), water_m, water_sd_m)
        return places.take(np.isfinite(values).all(axis=0))

    @classmethod
    def over_deep_rock(cls, stations: Table, water: Mapping[str, WaterTable]) -> Places:
        """Geophones with a water table, and rock too deep to see.

        The map is empty there, but the deepest part of a channel is just where that happens.
        """
        deep = stations.where("quality", NOT_REACHED)
        keys = zip(deep["spread"], deep["geophone"], strict=True)
        least_by_key = dict(zip(keys, deep["depth_lo_m"], strict=True))
        tops = all_tops(water)
        keys = zip(tops["spread"], tops["geophone"], strict=True)
        least_m = np.array([least_by_key.get(key, np.nan) for key in keys], dtype=float)
        places = cls(
            points=tops.points(),
            base_m=least_m,
            base_sd_m=np.zeros(len(tops)),
            reached=np.full(len(tops), False),
            water_m=tops["top_m"],
            water_sd_m=np.fmax(tops["top_hi_m"] - tops["top_m"], 0) / NORMAL_90,
        )
        return places.take(np.isfinite(least_m + places.water_m))

    def joined(self, other: Places) -> Places:
        """These places and some more."""
        more = other.arrays()
        return Places(**{k: np.concatenate([own, more[k]]) for k, own in self.arrays().items()})

    @property
    def thickness_m(self) -> Floats:
        """The saturated thickness; where rock was not reached, the least that it can be."""
        return saturated_thickness_m(self.base_m, self.water_m)

    @property
    def half_width_m(self) -> Floats:
        """Of the thickness's 90 % interval.

        The two errors are taken as independent. A wrong soil velocity moves both surfaces the same
        way and partly cancels, so this errs on the safe side.
        """
        return NORMAL_90 * np.hypot(self.base_sd_m, self.water_sd_m)


@dataclass(frozen=True, eq=False)
class Evidence(ArrayRows):
    """For each place: how sure it is that the layer is water, and what that leaves.

    `level` indexes the borehole that decided it, or is -1. `drop_m` is how much deeper than the
    seismic water table the holes put the water. `if_wet_m` is the saturated thickness less all
    allowances, and `reliable_m` is the same, or 0 where the layer may well be dry.
    """

    grade: NDArray[Any]
    level: Integers
    drop_m: Floats
    if_wet_m: Floats
    reliable_m: Floats


def thickest_by_spread_m(
    water: Mapping[str, WaterTable], bedrock: GriddedDepth, water_table: GriddedDepth
) -> dict[str, float]:
    """The most saturated ground that is mapped under each spread; NaN if none of it is mapped."""
    thickest_m = {}
    for name, each in water.items():
        under = Places.on_map(bedrock, water_table, each.tops.points())
        thickest_m[name] = float(np.fmax.reduce(under.thickness_m, initial=np.nan))
    return thickest_m


def weigh_evidence(
    places: Places,
    water: Mapping[str, WaterTable],
    levels: Sequence[WaterLevel],
    thickest_m: Mapping[str, float],
) -> Evidence:
    """The nearest telling borehole decides; with none, the nearest spread's doubts do.

    A map carries trends on beyond the spreads, which would put the best site on its very edge. So
    no mapped place is credited with more than the `thickest_m` of its nearest spread.
    """
    tops = all_tops(water)
    is_doubted = np.array([bool(water[name].doubt) for name in tops["spread"]])
    distance_m, nearest = cKDTree(tops.points()).query(places.points)
    doubted = is_doubted[nearest]
    level, hole_m = _deciding_levels(places.points, levels)
    # The last entry serves the places that no hole decides.
    verdict = np.array([*(each.verdict for each in levels), ""], dtype=object)[level]
    drop_m = np.where(verdict == verdicts.DRY, np.inf, _drop_m(places, levels))
    # Only a hole close by lifts a doubt.
    doubted &= (hole_m > CONFIRMS_WITHIN_M) & (verdict != verdicts.DRY)
    grades = np.array([DOUBTFUL, CONFIRMED, DISPUTED, UNCONFIRMED], dtype=object)
    grade = grades[np.select([doubted, verdict == AGREES, level >= 0], [0, 1, 2], 3)]
    allowance_m = places.half_width_m + UNSEEN_SLOPE * distance_m + drop_m
    most_m = np.array([thickest_m[name] for name in tops["spread"]])[nearest]
    credited_m = np.fmin(places.thickness_m, np.where(places.reached, most_m, np.nan))
    if_wet_m = np.maximum(credited_m - allowance_m, 0)
    return Evidence(
        grade=grade,
        level=np.where(doubted, -1, level),
        drop_m=drop_m,
        if_wet_m=if_wet_m,
        reliable_m=np.where(doubted, 0.0, if_wet_m),
    )


def all_tops(water: Mapping[str, WaterTable]) -> Table:
    """The water table under every geophone that has one, and has a place."""
    tops = Table.concatenate(LAYERS, [each.tops for each in water.values()])
    return tops.take(np.isfinite(tops.points()).all(axis=1))


def _deciding_levels(points: Floats, levels: Sequence[WaterLevel]) -> tuple[Integers, Floats]:
    """The index of the hole that speaks for each point and its distance; or -1 and infinity."""
    deciding, nearest_m = np.full(len(points), -1), np.full(len(points), np.inf)
    for kinds, reach_m, weight in (
        (_CONFIRMATIONS, CONFIRMS_WITHIN_M, 1.0),
        (_CONTRADICTIONS, CONTRADICTS_WITHIN_M, _CONTRADICTION_WEIGHT),
    ):
        numbers = np.array([n for n, each in enumerate(levels) if _is_among(each, kinds)])
        if not len(numbers):
            continue
        distance_m, hole = cKDTree([levels[number].point for number in numbers]).query(points)
        wins = (distance_m <= reach_m) & (distance_m / weight < nearest_m)
        deciding[wins], nearest_m[wins] = numbers[hole[wins]], distance_m[wins]
    return deciding, nearest_m


def _is_among(level: WaterLevel, kinds: Sequence[str]) -> bool:
    """A hole beside a spread with no water table says nothing of one elsewhere."""
    return level.verdict in kinds and bool(np.isfinite(level.seismic_m))


def _drop_m(places: Places, levels: Sequence[WaterLevel]) -> Floats:
    """How far below its interval the holes put the water, as their inverse-distance mean.

    It must change smoothly, or the best site would sit on the border between two holes' ground.
    Even a level that agrees may be the deeper of the two, and a dry hole takes the whole thickness.
    """
    holes = [each for each in levels if _is_among(each, _CONFIRMATIONS + _CONTRADICTIONS)]
    drop_m = np.zeros(len(places))
    if not holes:
        return drop_m
    tree, ranks = (
        cKDTree([each.point for each in holes]),
        range(1, min(len(holes), _MOST_HOLES) + 1),
    )
    below_m = np.array([np.fmax(each.level_m - each.seismic_hi_m, 0) for each in holes])
    is_dry = np.array([each.verdict == verdicts.DRY for each in holes])
    contradicts = np.array([each.verdict in _CONTRADICTIONS for each in holes])
    pull, thickness_m = np.where(contradicts, _CONTRADICTION_WEIGHT, 1.0), places.thickness_m
    for part in batches(len(places), 100_000):
        distance_m, near = tree.query(places.points[part], k=list(ranks))
        weight = (pull[near] / np.maximum(distance_m, 0.1)) ** 2
        # A hole counts in full over half its reach, and then fades.
        share = np.clip(2 - 2 * distance_m / CONTRADICTS_WITHIN_M, 0, 1)
        own_m = share * np.where(is_dry[near], thickness_m[part, None], below_m[near])
        drop_m[part] = (weight * own_m).sum(axis=1) / weight.sum(axis=1)
    return drop_m
