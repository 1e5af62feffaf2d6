"""Maps, time-to-depth conversion and line ties."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any, TypeAlias

import geopandas as gpd
import pandas as pd

from ..core.base.errors import RockheadError
from ..core.base.feedback import SILENT, Feedback
from ..core.base.files import PathLike
from ..core.mapping.conversion import time_to_depth as conversion
from ..core.mapping.inputs import MapInputs
from ..core.mapping.options import ConversionOptions, MapOptions, TieOptions
from ..core.mapping.pipeline import map_surface
from ..core.mapping.plan import SHAPE_INPUTS, prepare_map
from ..core.mapping.products import ties
from ..core.mapping.sources import in_true_metres
from ..core.model.boreholes import Boreholes
from ..core.model.map_schemas import stations_schema
from ..core.model.raster import Bounds, Sampler
from ..core.model.result_tables import ResultTables
from ..core.model.schemas import LAYERS, STATIONS
from ..core.reading.formats.sheet import Sheet
from ..core.reading.options import BoreholeOptions, ReadingOptions
from ..core.workflow.document import Extent
from ..core.workflow.folder import ResultsFolder
from ..core.workflow.origin import Origin
from ..core.workflow.storing import with_map
from .host import HOST
from .rasters import RasterSource, raster_sampler, read_raster
from .reading import GEO, Source, given_boreholes, read_sheet
from .requests import extent_of, inputs_of
from .results import Result, as_results
from .tables import from_frame, from_frames, read_geopackage, to_frame

# A result, the folder or GeoPackage that holds one, or its stations alone.
Stations: TypeAlias = Result | ResultTables | PathLike | gpd.GeoDataFrame


def grid(
    stations: Stations,
    *,
    layers: gpd.GeoDataFrame | None = None,
    dem: RasterSource | None = None,
    boreholes: Source | None = None,
    logs: Source | None = None,
    outcrops: Source | None = None,
    faults: Source | None = None,
    mask: Source | None = None,
    extent: Bounds | None = None,
    volume_areas: Source | None = None,
    velocity_raster: RasterSource | None = None,
    well_sites: int | None = None,
    well_area: Source | None = None,
    options: MapOptions | None = None,
    reading: ReadingOptions | None = None,
    borehole_options: BoreholeOptions | None = None,
    feedback: Feedback = SILENT,
) -> Result:
    """Grid the stations of an inversion. The result has their tables, the map's, and its rasters.

    `layers` is needed beside a GeoDataFrame of stations to map an interface or to rank
    `well_sites`. `extent` is west, south, east and north in the map's CRS. The other arguments are
    as in `map_bedrock`. Nothing is written until `Result.write`.
    """
    options = options or MapOptions()
    if well_sites is not None:
        options = replace(options, well_sites=well_sites)
    results = in_true_metres(_results(stations, layers, options.depth_field), GEO, feedback)
    given, crs = (boreholes, logs, outcrops), results.crs
    holes = given_boreholes(given, crs, dem, reading, borehole_options, feedback)
    inputs = map_inputs(crs, dem, holes, velocity_raster, reading, extent)
    sheets = shape_sheets(faults, mask, volume_areas, well_area)
    points = results[STATIONS].points()
    inputs = prepare_map(points, options, inputs, sheets, crs, GEO, feedback)
    surface = map_surface(results, options, inputs, feedback)
    if (origin := _origin(stations)) is not None:
        named = {"faults": faults, "mask": mask, "volume_areas": volume_areas, "dem": dem}
        named |= {"boreholes": boreholes, "logs": logs, "outcrops": outcrops}
        own = inputs_of(named | {"velocity_raster": velocity_raster, "well_area": well_area})
        origin = origin.with_map(own, options.values(), inputs.extent and Extent(inputs.extent))
    return Result(*with_map(results, surface), origin)


def _origin(stations: Stations) -> Origin | None:
    if isinstance(stations, str | os.PathLike):
        return Origin.of_folder(ResultsFolder(stations, HOST))
    return stations.origin if isinstance(stations, Result) else None


def time_to_depth(
    isochron: RasterSource,
    *,
    velocity_raster: RasterSource | None = None,
    refractor_raster: RasterSource | None = None,
    boreholes: Source | None = None,
    logs: Source | None = None,
    dem: RasterSource | None = None,
    options: ConversionOptions | None = None,
    reading: ReadingOptions | None = None,
    borehole_options: BoreholeOptions | None = None,
    feedback: Feedback = SILENT,
) -> Result:
    """Convert a time raster. The result has `rasters["depth"]` on its cells, and contours."""
    times = read_raster(isochron)
    given = boreholes, logs, None
    holes = given_boreholes(given, times.crs, dem, reading, borehole_options, feedback)
    inputs = map_inputs(times.crs, dem, holes, velocity_raster, reading)
    refractor, options = _sampler(refractor_raster, times.crs), options or ConversionOptions()
    surface = conversion.time_to_depth(times, options, inputs, refractor, feedback)
    return Result(*with_map(ResultTables({}, times.crs), surface))


def line_ties(
    stations: Stations, *, options: TieOptions | None = None, feedback: Feedback = SILENT
) -> gpd.GeoDataFrame:
    """At each crossing: the two depths, the mis-tie, whether the intervals agree, and true dip."""
    results = in_true_metres(_results(stations, None, ""), GEO, feedback)
    return to_frame(ties.line_ties(results, options, feedback), results.crs)


def shape_sheets(*sources: Source | None) -> list[Sheet | None]:
    """Faults, mask, volume areas and well area, opened for the core's `prepare_map`."""
    given = zip(sources, SHAPE_INPUTS, strict=True)
    return [None if source is None else read_sheet(source, role) for source, role in given]


def _results(stations: Stations, layers: gpd.GeoDataFrame | None, depth_field: str) -> ResultTables:
    schema = stations_schema(depth_field)
    if isinstance(stations, pd.DataFrame):
        if not isinstance(stations, gpd.GeoDataFrame):
            raise RockheadError("The stations have no geometry. Give a GeoDataFrame of points.")
        results = from_frames({schema: stations}, required=[depth_field or "depth_m"])
    else:
        results = as_results(stations)
        unread = depth_field and depth_field not in results[STATIONS].columns
        if unread and not isinstance(stations, Result | ResultTables):
            results = results.including([read_geopackage(stations, [schema])[schema]])
    if layers is None:
        return results
    moved = layers.to_crs(results.crs) if results.crs and layers.crs else layers
    return results.including([from_frame(moved, LAYERS)])


def _sampler(source: RasterSource | None, crs: str, factor: float = 1.0) -> Sampler | None:
    return None if source is None else raster_sampler(source, crs, factor)


def map_inputs(
    crs: str,
    dem: RasterSource | None,
    holes: Boreholes | None,
    velocity_raster: RasterSource | None,
    reading: ReadingOptions | None,
    extent: Any = None,
) -> MapInputs:
    """What a map takes besides its shapes, in `crs`."""
    ground = _sampler(dem, crs, (reading or ReadingOptions()).units.metres_per_dem_unit)
    return MapInputs(
        ground, holes, extent=extent_of(extent), velocity_raster=_sampler(velocity_raster, crs)
    )
