"""Water levels in boreholes against the seismic water table."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats
from ..base.table import Table
from .boreholes import Borehole, Boreholes
from .result_tables import ResultTables
from .schemas import AGREES, LAYERS, STATIONS
from .stored import solved
from .water_table import STEEPEST_WATER_TABLE, WaterTable

DEEPER, SHALLOWER, DRY = "deeper", "shallower", "dry"
NOT_SEEN, IN_ROCK, NOT_COMPARED = "not seen", "in rock", "not compared"
DISAGREEMENTS = (DEEPER, SHALLOWER, DRY, NOT_SEEN)

# Levels move with the seasons, and P waves see the top of the capillary fringe, not the level in
# a hole. A difference of this much means nothing.
SEASONAL_M = 1.0
# A hole is compared with a spread that is within this share of its own length.
_REACH_IN_LENGTHS = 0.5


@dataclass(frozen=True, kw_only=True)
class WaterLevel:
    """One hole's water against the nearest geophone. `level_m` is NaN where the hole was dry.

    `verdict` says where the hole's water is: it agrees, or is deeper or shallower than the seismic
    water table; the hole is dry below that; or the spread shows no water table, and the water is
    in the cover (not seen) or in rock.
    """

    borehole: str
    point: tuple[float, float]
    level_m: float
    drilled_m: float
    verdict: str = NOT_COMPARED
    spread: str = ""
    distance_m: float = np.nan
    seismic_m: float = np.nan
    seismic_lo_m: float = np.nan
    seismic_hi_m: float = np.nan

    @property
    def has_water_in_the_layer(self) -> bool:
        """Whether the hole shows that the layer taken as saturated is wet from its top."""
        return self.verdict in (AGREES, SHALLOWER) and bool(np.isfinite(self.seismic_m))

    def disagreement(self, length: Callable[[float], str] = "{:.1f} m".format) -> str:
        """What the hole and the picks each say, and what that may mean; "" if they agree."""
        found = f"Borehole {self.borehole} has water at {length(self.level_m)}"
        seismic = f"the seismic water table on {self.spread} is at {length(self.seismic_m)}"
        return {
            DEEPER: f"{found}, but {seismic}. That layer may be stiff dry ground or perched "
            "water, or the level may have fallen.",
            SHALLOWER: f"{found}, but {seismic}. The water in the hole may be perched or under "
            "pressure, or the level may have changed.",
            DRY: f"Borehole {self.borehole} was dry to {length(self.drilled_m)}, but {seismic}. "
            "That layer is probably stiff ground that gives no water.",
            NOT_SEEN: f"{found}, above bedrock, but {self.spread} shows no water table. A "
            "saturated layer can be too thin to show in first arrivals, and bedrock is then "
            "deeper than they suggest.",
        }.get(self.verdict, "")


def compare_water_levels(
    results: ResultTables, water: Mapping[str, WaterTable], holes: Boreholes | None
) -> list[WaterLevel]:
    """A verdict on each hole that has a water level, or is known to have been dry."""
    rows = [] if holes is None else holes.rows()
    rows = [hole for hole in rows if hole.dry or np.isfinite(hole.water_depth_m)]
    if not rows:
        return []
    tops = _Geophones(Table.concatenate(LAYERS, [each.tops for each in water.values()]))
    stations = _Geophones(solved(results[STATIONS]))
    return [_compared(hole, tops, stations) for hole in rows]


class _Geophones:
    """The rows of a table of geophones, to be found by their place."""

    def __init__(self, table: Table) -> None:
        self.table, self._points = table, table.points()
        self._reach_m = np.zeros(len(table))
        for rows in table.rows_by_spread.values():
            own = self._points[rows]
            length_m = np.hypot(*(np.fmax.reduce(own) - np.fmin.reduce(own)))
            self._reach_m[rows] = _REACH_IN_LENGTHS * length_m

    def nearest(self, point: tuple[float, float]) -> tuple[int, float] | None:
        """The row of the nearest one that is within reach, and its distance."""
        distance_m: Floats = np.hypot(*(self._points - point).T)
        near = np.flatnonzero(distance_m <= self._reach_m)
        if not len(near):
            return None
        row = int(near[distance_m[near].argmin()])
        return row, float(distance_m[row])


def _compared(hole: Borehole, tops: _Geophones, stations: _Geophones) -> WaterLevel:
    level = WaterLevel(
        borehole=hole.name,
        point=(hole.x_m, hole.y_m),
        level_m=hole.water_depth_m,
        drilled_m=max([hole.bedrock_depth_m, *(stratum.base_m for stratum in hole.log)]),
    )
    if found := tops.nearest(level.point):
        (row, distance_m), table = found, tops.table
        top_m = float(table["top_m"][row])
        level = replace(
            level,
            spread=table["spread"][row],
            distance_m=distance_m,
            seismic_m=top_m,
            seismic_lo_m=float(np.fmin(table["top_lo_m"][row], top_m)),
            seismic_hi_m=float(np.fmax(table["top_hi_m"][row], top_m)),
        )
        return replace(level, verdict=_verdict(level))
    if found := stations.nearest(level.point):
        row, distance_m = found
        level = replace(level, spread=stations.table["spread"][row], distance_m=distance_m)
        return replace(level, verdict=_verdict_with_no_water_table(hole))
    return level


def _verdict(level: WaterLevel) -> str:
    """Levels are compared as depths, so the farther the hole, the more they may differ."""
    leeway_m = np.hypot(SEASONAL_M, STEEPEST_WATER_TABLE * level.distance_m)
    deepest_m = level.seismic_m + np.hypot(level.seismic_hi_m - level.seismic_m, leeway_m)
    shallowest_m = level.seismic_m - np.hypot(level.seismic_m - level.seismic_lo_m, leeway_m)
    if np.isnan(level.level_m):
        return DRY if level.drilled_m > deepest_m else NOT_COMPARED
    if level.level_m > deepest_m:
        return DEEPER
    return SHALLOWER if level.level_m < shallowest_m else AGREES


def _verdict_with_no_water_table(hole: Borehole) -> str:
    if np.isnan(hole.water_depth_m):
        return AGREES
    if hole.reached and hole.water_depth_m > hole.bedrock_depth_m:
        return IN_ROCK
    # A film of water on top of the rock is no layer for the picks to miss.
    is_film = hole.reached and hole.water_depth_m > hole.bedrock_depth_m - SEASONAL_M
    return AGREES if is_film else NOT_SEEN
