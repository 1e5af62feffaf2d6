"""Rank places for a well by the saturated thickness that can be relied on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from shapely.geometry import Point, box
from shapely.ops import unary_union
from shapely.prepared import prep

from ...base.arrays import Booleans, Floats, Integers
from ...base.feedback import Feedback
from ...base.polyline import nearest_places
from ...base.table import Table
from ...model.boreholes import stored_boreholes
from ...model.interpretation import NORMAL_90
from ...model.map_schemas import WELL_SITES
from ...model.raster import Frame
from ...model.result_tables import ResultTables
from ...model.schemas import STATIONS
from ...model.water_levels import WaterLevel, compare_water_levels
from ...model.water_table import WaterTable, water_tables
from ..footprint import Area
from ..inputs import MapInputs
from ..interpolation.faults import Faults, bounds_of
from ..options import MapOptions
from . import remarks
from .places import Evidence, Places, all_tops, thickest_by_spread_m, weigh_evidence
from .saturated import GriddedDepth, grid_water_table

# A screen needs at least this much saturated ground.
THINNEST_M = 1.0
# Wells are commonly kept twice the aquifer's thickness apart, so that one does not draw the other
# down. In a thin aquifer that would only list the same hollow several times.
SPACING_IN_THICKNESSES, LEAST_SPACING_M = 2.0, 25.0


def find_well_sites(
    results: ResultTables,
    bedrock: GriddedDepth,
    faults: Faults,
    options: MapOptions,
    inputs: MapInputs,
    feedback: Feedback,
) -> Table:
    """The best `options.well_sites` places. Where there are fewer or none, a warning says why."""
    water = water_tables(results)
    holes = inputs.boreholes if inputs.boreholes is not None else stored_boreholes(results)
    levels = compare_water_levels(results, water, holes)
    if not water:
        return no_well_sites(remarks.why_no_water_table(results, levels), feedback)
    gridded = grid_water_table(results, bedrock.frame, faults, options.interpolation, feedback)
    places = _allowed_places(results[STATIONS], water, bedrock, gridded, inputs)
    if not len(places):
        return no_well_sites(remarks.why_no_place(has_area=bool(inputs.well_areas)), feedback)
    evidence = weigh_evidence(places, water, levels, thickest_by_spread_m(water, bedrock, gridded))
    wet = evidence.if_wet_m >= THINNEST_M
    if not wet.any():
        heeded = [levels[number] for number in np.unique(evidence.level) if number >= 0]
        return no_well_sites(remarks.why_too_thin(water, heeded, THINNEST_M), feedback)
    places, evidence = places.take(wet), evidence.take(wet)
    spacing_m = options.well_spacing_m or usual_spacing_m(float(places.thickness_m.max()))
    chosen = _best_apart(places.points, evidence, options.well_sites or 0, spacing_m, feedback)
    sites = _Sites(results, water, levels, places.take(chosen), evidence.take(chosen)).table()
    remarks.log_well_sites(sites, options.well_sites or 0, spacing_m, feedback)
    return sites


def no_well_sites(reason: str, feedback: Feedback) -> Table:
    """An empty table, and a warning. The map of bedrock is worth having all the same."""
    feedback.warning(f"No well site is offered. {reason}")
    return Table.build(WELL_SITES, 0, {})


def usual_spacing_m(thickness_m: float) -> float:
    """How far apart sites are kept unless the user says, in whole steps of 5 m."""
    return max(5.0 * (SPACING_IN_THICKNESSES * thickness_m // 5), LEAST_SPACING_M)


def _allowed_places(
    stations: Table,
    water: Mapping[str, WaterTable],
    bedrock: GriddedDepth,
    water_table: GriddedDepth,
    inputs: MapInputs,
) -> Places:
    """The map's cells and the geophones themselves, which are the easiest places to peg out."""
    frame, areas = bedrock.frame, inputs.well_areas
    cells = np.isfinite(bedrock.depth_m + water_table.depth_m)
    within_plots = np.empty((0, 2))
    if areas:
        inside, within_plots = _cells_inside(areas, frame)
        cells &= inside
    geophones, deep = all_tops(water).points(), Places.over_deep_rock(stations, water)
    geophones = geophones[_are_allowed(geophones, inputs)]
    points = np.vstack([geophones, frame.centres(np.flatnonzero(cells)), within_plots])
    mapped = Places.on_map(bedrock, water_table, points)
    return mapped.joined(deep.take(_are_allowed(deep.points, inputs)))


def _cells_inside(areas: Sequence[Area], frame: Frame) -> tuple[Booleans, Floats]:
    """The cells in any polygon, and a point in each plot that is too small to hold one."""
    inside, points = np.full(frame.shape, False), []
    for area in areas:
        window = frame.window(bounds_of(area.vertices, frame.cell_m))
        part = frame.part(*window)
        if part.rows and part.columns and (own := area.cells(part)).any():
            inside[window] |= own
        elif not (shape := area.shape).is_empty:
            points.append(shape.representative_point().coords[0])
    return inside, np.reshape(points, (-1, 2))


def _are_allowed(points: Floats, inputs: MapInputs) -> Booleans:
    """Which points lie in the well area, the mask and the extent, as far as those are given."""
    shapes = [] if inputs.extent is None else [box(*inputs.extent)]
    for areas in filter(None, (inputs.well_areas, inputs.mask)):
        shapes.append(unary_union([area.shape for area in areas]))
    allowed = np.full(len(points), True)
    for shape in map(prep, shapes):
        allowed &= np.array([shape.intersects(Point(each)) for each in points], dtype=bool)
    return allowed


def _best_apart(
    points: Floats, evidence: Evidence, count: int, spacing_m: float, feedback: Feedback
) -> Integers:
    """The best place, then the best that is far enough from it, and so on.

    Places that cannot be relied on come last, in the order that they would have if they were wet.
    """
    left = np.lexsort((-evidence.if_wet_m, -evidence.reliable_m))
    chosen: list[int] = []
    while len(left) and len(chosen) < count:
        feedback.check()
        chosen.append(int(left[0]))
        left = left[np.hypot(*(points[left] - points[left[0]]).T) >= spacing_m]
    return np.array(chosen, dtype=int)


@dataclass(frozen=True, eq=False)
class _Sites:
    """The chosen places, and all that is said of them."""

    results: ResultTables
    water: Mapping[str, WaterTable]
    levels: Sequence[WaterLevel]
    places: Places
    evidence: Evidence

    def table(self) -> Table:
        rows = [
            {"rank": number + 1, **self._depths(number), **self._surroundings(number)}
            for number in range(len(self.places))
        ]
        sites = Table.of_rows(WELL_SITES, rows, self.places.points)
        notes = remarks.site_notes(sites, self.results, self.water, self.levels)
        return sites.with_columns(note=[" ".join(each) for each in notes])

    def _level(self, number: int) -> WaterLevel | None:
        index = self.evidence.level[number]
        return self.levels[index] if index >= 0 else None

    def _depths(self, number: int) -> dict[str, Any]:
        place, evidence = self.places.take(np.array([number])), self.evidence
        base_m, base_half_m = place.base_m[0], NORMAL_90 * place.base_sd_m[0]
        water_m, water_half_m = place.water_m[0], NORMAL_90 * place.water_sd_m[0]
        level = self._level(number)
        # The interval takes in a level that a hole found outside it, on either side.
        rise_m = level.seismic_lo_m - level.level_m if level else 0.0
        values = {
            "saturated_lo_m": evidence.reliable_m[number],
            "depth_lo_m": max(base_m - base_half_m, 0),
            "water_m": water_m,
            "water_lo_m": max(water_m - water_half_m - max(rise_m, 0), 0),
            "water_hi_m": water_m + water_half_m + evidence.drop_m[number],
            "evidence": evidence.grade[number],
            "borehole": level.borehole if level else "",
        }
        if place.reached[0]:
            values["saturated_m"] = place.thickness_m[0]
            values["saturated_hi_m"] = place.thickness_m[0] + place.half_width_m[0]
            values |= {"depth_m": base_m, "depth_hi_m": base_m + base_half_m}
        return values

    def _surroundings(self, number: int) -> dict[str, Any]:
        """Where the place is from the nearest spread with a water table, and from a slow zone."""
        point = self.places.points[number]
        distance_m, chainage_m, spread = min(
            (*_from_spread(point, each.tops), name) for name, each in self.water.items()
        )
        zone = remarks.slow_zone_near(point, self.results)
        return {
            "spread": spread,
            "chainage_m": chainage_m,
            "distance_m": distance_m,
            "slow_zone_m": zone.distance_m if zone else np.nan,
        }


def _from_spread(point: Floats, geophones: Table) -> tuple[float, float]:
    """The distance to a spread's nearest place, and the chainage there."""
    line, along_m = geophones.points(), geophones["chainage_m"]
    placed = np.flatnonzero(np.isfinite(line).all(axis=1))
    if len(placed) < 2:
        return np.inf, np.nan
    order = placed[np.argsort(along_m[placed], kind="stable")]
    chainage_m, gaps = nearest_places(line[order], along_m[order], point[None])
    return float(np.hypot(*gaps[0])), float(chainage_m[0])
