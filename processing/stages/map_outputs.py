"""Declare a map's rasters and tables as outputs, and deliver them named and styled."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from ...core.base.feedback import Feedback
from ...core.base.table import Schema
from ...core.mapping.products.geotiff import check_suffix
from ...core.mapping.products.surface_map import SurfaceMap, raster_title
from ...core.model import map_schemas as schemas
from ...core.model.folder import STORED_RASTERS
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..layers.rasters import write_raster
from ..styles.maps import MAP_STYLES, style_contours, style_raster

_KINDS = {kind.name: kind for kind in STORED_RASTERS}
_CONTOURED = {"depth": schemas.DEPTH, "elevation": schemas.ELEVATION, "time": schemas.ISOCHRON}
_TABLE_HELP = {
    schemas.CONTOURS: "Labelled contours. Its legend switches between the contoured rasters.",
    schemas.BOREHOLE_TIES: "Each borehole against the seismic depth before any tie, in metres. "
    "Made only when boreholes are given.",
    schemas.CROSS_VALIDATION: "How far, in metres, the map made without each spread misses it.",
    schemas.VOLUMES: "The volume above the surface in m³, in each volume area or the whole map.",
    schemas.PROPOSED_HOLES: "The places where a new borehole would reduce the map's uncertainty "
    "most. They are not places to drill for water.",
    schemas.WELL_SITES: "The places with the most saturated ground that can be relied on, and the "
    "depth to drill, in metres. Made only when well sites are asked for.",
    schemas.LINE_TIES: "At each crossing: the two depths in metres, the mis-tie and the true dip.",
}


def add_raster_outputs(
    algorithm: Algorithm, kinds: Sequence[schemas.RasterKind], *, default: bool = True
) -> None:
    """Add rasters. Only the depth is switched on in the legend, as it would hide the others."""
    for kind in kinds:
        algorithm.add_raster_output(
            kind.name.upper(),
            f"{raster_title(kind, schemas.BEDROCK)} ({kind.unit})",
            f"{kind.help}, in {kind.unit}, as a GeoTIFF."
            + " Made only where surface waves gave one." * (kind in schemas.SHEAR_RASTERS),
            default=default,
            visible=kind == schemas.DEPTH,
        )


def add_table_outputs(
    algorithm: Algorithm,
    tables: Sequence[Schema],
    *,
    default: bool = True,
    incidental: bool = False,
) -> None:
    """Add tables of a map."""
    for schema in tables:
        style = MAP_STYLES.get(schema.name)
        algorithm.add_table_output(
            schema, _TABLE_HELP[schema], style=style, default=default, incidental=incidental
        )


def check_raster_outputs(job: Job) -> None:
    """Refuse, before any work is done, a raster file that is not a GeoTIFF."""
    for name in _KINDS:
        if job.outputs.wants(name.upper()) and (path := job.output_path(name.upper())):
            check_suffix(path)
            job.outputs.values.pop(name.upper())


def deliver(job: Job, surface: SurfaceMap, feedback: Feedback) -> None:
    """Write those of a map's rasters and tables that the caller wants."""
    count = len(surface.rasters)
    names = [*surface.rasters, *surface.tables]
    job.outputs.rename_in_folder({name.upper(): surface.stored_name(name) for name in names})
    for done, (name, raster) in enumerate(surface.rasters.items()):
        if not job.outputs.is_stored(name.upper()) and (path := job.output_path(name.upper())):
            write_raster(raster, path, feedback.part(done / count, (done + 1) / count))
        if job.outputs.wants(name.upper()):
            style = partial(style_raster, kind=_KINDS[name], limits=raster.limits)
            job.outputs.restyle(name.upper(), raster.label, style)
    titles = {
        contoured: surface.rasters[kind.name].label
        for contoured, kind in _CONTOURED.items()
        if kind.name in surface.rasters
    }
    job.outputs.restyle(schemas.CONTOURS.name.upper(), style=partial(style_contours, titles=titles))
    for table in surface.tables.values():
        if table.schema in _TABLE_HELP and (len(table) or table.schema != schemas.BOREHOLE_TIES):
            job.write_table(table, surface.crs)
