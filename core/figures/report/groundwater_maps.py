"""The groundwater chapter's maps, which are gridded as the report is written."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback
from ...mapping.groundwater.saturated import grid_depth, grid_water_table, saturated_thickness_m
from ...mapping.inputs import MapInputs
from ...mapping.interpolation.faults import Faults
from ...mapping.options import MapOptions
from ...mapping.plan import find_sites, plan_frame
from ...mapping.samples import choose_samples
from ...model import map_schemas as maps
from ...model.raster import Frame, Raster
from ...model.schemas import STATIONS
from ...model.water_levels import WaterLevel
from ..colours import stepped_scale
from ..maps.plan import SiteMap
from ..theme import DEPTH_RAMP
from .blocks import Block, Heading
from .evidence import Evidence
from .map_figures import map_figure

# A page shows no more cells than this along a side.
_MOST_CELLS = 400
# The colours span at least this, or the noise on a level water table would look like its shape.
_LEAST_RANGE_M = 4.0
_THICKNESS_RAMP = ("#d6e6f4", "#9ecae1", "#5ba3d0", "#1c64a8")


def map_options(evidence: Evidence) -> MapOptions:
    """Those that made the map of bedrock; the defaults if there is none."""
    depth = evidence.rasters.get(maps.DEPTH.name)
    return MapOptions.from_json(depth.settings if depth else "")


def groundwater_maps(
    evidence: Evidence, levels: Sequence[WaterLevel], is_doubted: bool, feedback: Feedback
) -> Iterator[Block]:
    """The depth to water with the boreholes' levels, and the thickness with the well sites."""
    if not (evidence.site.has_map and evidence.wants("maps")):
        return
    try:
        water, thickness = _rasters(evidence, feedback)
    except RockheadError as error:
        feedback.warning(f"The groundwater chapter has no maps. {error}")
        return
    units, sites = evidence.units, evidence.results[maps.WELL_SITES]
    notes = {
        each.borehole: f"water at {units.length(each.level_m)}" if each.level_m >= 0 else "dry"
        for each in levels
    }

    def paint(chart: SiteMap, raster: Raster, ramp: tuple[str, ...]) -> None:
        title, values = f"{raster.title} ({units.symbol})", raster.values * units.per_metre
        chart.add_surface(
            raster, stepped_scale(title, values, ramp, _LEAST_RANGE_M * units.per_metre)
        )

    def fill_water(chart: SiteMap) -> float:
        paint(chart, water, DEPTH_RAMP)
        return chart.finish(name_spreads=True, hole_notes=notes)

    def fill_thickness(chart: SiteMap) -> float:
        paint(chart, thickness, _THICKNESS_RAMP)
        chart.add_well_sites(sites)
        return chart.finish(name_spreads=True)

    caveat = " This holds only if the layer is saturated, which is in doubt." * is_doubted
    captions = (
        "Depth to the seismic water table. Away from the spreads, it is an interpolation.",
        "Saturated thickness, from the seismic water table down to bedrock. It is not yield.",
    )
    figures = [
        map_figure(evidence, caption + caveat, fill)
        for raster, caption, fill in zip(
            (water, thickness), captions, (fill_water, fill_thickness), strict=True
        )
        if np.isfinite(raster.values).any()
    ]
    if figures and (levels or len(sites)):
        yield Heading("Maps of the water table", level=2)
    yield from figures


def _rasters(evidence: Evidence, feedback: Feedback) -> tuple[Raster, Raster]:
    """Bedrock is that of the report's own map, so that the two agree; with none, it is gridded."""
    results, depth = evidence.results, evidence.rasters.get(maps.DEPTH.name)
    options = MapOptions(interpolation=map_options(evidence).interpolation)
    frame = _coarsened(depth.frame if depth else _usual_frame(evidence))
    faults = Faults.joined(evidence.site.faults, frame.cell_m / 4).within(frame.bounds)
    water_m = grid_water_table(results, frame, faults, options.interpolation, feedback).depth_m
    if depth:
        centres = frame.centres(np.arange(frame.rows * frame.columns))
        bedrock_m = depth.sample(centres).reshape(frame.shape)
    elif np.isfinite(results[STATIONS]["depth_m"]).any():
        bedrock_m = grid_depth(results, frame, faults, options, feedback.part(1, 1)).depth_m
    else:
        bedrock_m = np.full(frame.shape, np.nan)
    return (
        Raster(frame, water_m, "Depth to the water table"),
        Raster(frame, saturated_thickness_m(bedrock_m, water_m), "Saturated thickness"),
    )


def _usual_frame(evidence: Evidence) -> Frame:
    results, options, inputs = evidence.results, MapOptions(surface="water-table"), MapInputs()
    samples = choose_samples(results, options, SILENT)
    sites = find_sites(samples, results.crs, options, inputs, SILENT)
    return plan_frame(sites, options, inputs, SILENT)


def _coarsened(frame: Frame) -> Frame:
    step = -(-max(frame.shape) // _MOST_CELLS)
    rows, columns = (-(-count // step) for count in frame.shape)
    return Frame(frame.west_m, frame.north_m, step * frame.cell_m, rows, columns)
