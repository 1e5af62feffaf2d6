"""The last stage: what a document's map is made with."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..base.arrays import Floats
from ..base.feedback import Feedback
from ..mapping.from_survey import geophone_points
from ..mapping.inputs import MapInputs
from ..mapping.options import MapOptions
from ..mapping.plan import SHAPE_INPUTS, prepare_map
from ..mapping.sources import sampler
from ..model.map_schemas import DEPTH, ELEVATION, FAULTS
from ..model.raster import Bounds, Sampler
from ..reading.georeferencing.crs import Geo, move
from ..reading.sources import load_sheet
from .document import Extent
from .folder import ResultsFolder
from .inverting import EditedSurvey
from .reading import InputReader

_EDGE_POINTS = 21


def map_inputs(
    edited: EditedSurvey,
    reader: InputReader,
    earlier: ResultsFolder | None,
    is_lost: Callable[[str], bool],
    feedback: Feedback,
) -> MapInputs:
    """Open them, and refuse at once what cannot work.

    A DEM or faults that are lost are taken from the `earlier` map, as far as that shows them.
    """
    document, crs, geo = reader.document, edited.reading.survey.crs, reader.host.geo
    factors = {"dem": reader.options.units.metres_per_dem_unit, "velocity_raster": 1.0}
    samplers = {
        role: sampler(raster, crs, geo, factor) if (raster := reader.raster(role)) else None
        for role, factor in factors.items()
    }
    given = MapInputs(
        dem=_earlier_ground(earlier) if earlier and is_lost("dem") else samplers["dem"],
        boreholes=edited.boreholes,
        memo=reader.memo,
        extent=document.extent and bounds_in(document.extent, crs, geo),
        velocity_raster=samplers["velocity_raster"],
        well_areas_are_lost=is_lost("well_area"),
    )
    sheets = [
        None if (source := reader.table(role)) is None else load_sheet(source, role, geo)
        for role in SHAPE_INPUTS
    ]
    points, options = geophone_points(edited.survey), document.group(MapOptions)
    inputs = prepare_map(points, options, given, sheets, crs, geo, feedback)
    if earlier and is_lost("faults"):
        return replace(inputs, faults=tuple(earlier.results[FAULTS].geometry))
    return inputs


def _earlier_ground(folder: ResultsFolder) -> Sampler | None:
    depth, elevation = folder.raster(DEPTH.name), folder.raster(ELEVATION.name)
    if depth is None or elevation is None or not np.isfinite(elevation.values).any():
        return None

    def ground_m(points: Floats) -> Floats:
        return elevation.sample(points) + depth.sample(points)

    return ground_m


def bounds_in(extent: Extent, crs: str, geo: Geo) -> Bounds:
    """The box around an extent, in the working CRS."""
    if not (extent.crs and crs):
        return extent.bounds
    west, south, east, north = extent.bounds
    axes = np.linspace(west, east, _EDGE_POINTS), np.linspace(south, north, _EDGE_POINTS)
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    moved = move(points, extent.crs, crs, geo, "The extent")
    (west, south), (east, north) = np.nanmin(moved, axis=0), np.nanmax(moved, axis=0)
    return float(west), float(south), float(east), float(north)
