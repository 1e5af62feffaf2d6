"""The mapping half of an algorithm: its parameters, its inputs, and its run."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingParameterExtent

from ...core.base.arrays import Floats
from ...core.mapping.options import MapOptions
from ...core.mapping.sources import sampler
from ...core.model import map_schemas as schemas
from ...core.model.raster import Sampler
from ...core.reading.options import UnitOptions
from .. import compat
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from .map_outputs import add_raster_outputs, add_table_outputs, check_raster_outputs
from .reading import read_boreholes

if TYPE_CHECKING:
    from ...core.mapping.inputs import MapInputs


def add_dem(algorithm: Algorithm, help_text: str) -> None:
    """Add DEM and DEM_UNIT to an algorithm that reads no survey."""
    algorithm.add_raster("DEM", "Ground elevation (DEM)", help_text)
    algorithm.add_options(UnitOptions, omit=UnitOptions.by_name().keys() - {"dem_unit"})


def add_velocity_raster(algorithm: Algorithm, *, advanced: bool) -> None:
    """Add VELOCITY_RASTER."""
    algorithm.add_raster(
        "VELOCITY_RASTER",
        "Average velocity raster (m/s)",
        "The average velocity between the ground and the surface, for the raster velocity law.",
        advanced=advanced,
    )


def add_map_parameters(algorithm: Algorithm) -> None:
    """Add all that a map takes but DEM, BOREHOLES and DEPTH_FIELD."""
    algorithm.add_source(
        "FAULTS",
        "Faults",
        "Lines across which the surface may step. Draw each past the edge of the survey unless it "
        "dies out inside it.",
        [compat.LINES],
        optional=True,
    )
    algorithm.add_options(MapOptions, omit=("depth_field",))
    add_velocity_raster(algorithm, advanced=True)
    algorithm.add_source(
        "MASK",
        "Map only inside",
        "Polygons to fill, up to three spread lengths from a station. Cells outside are nodata.",
        [compat.POLYGONS],
        optional=True,
        advanced=True,
    )
    algorithm.add(
        QgsProcessingParameterExtent("EXTENT", "Extent of the rasters", None, True),
        "Leave it unset to fit the stations. Stations outside it still shape the surface.",
        advanced=True,
    )
    algorithm.add_source(
        "VOLUME_AREAS",
        "Volume areas",
        "Polygons in which to measure the volume above the surface, in m³, such as a pit.",
        [compat.POLYGONS],
        optional=True,
        advanced=True,
    )
    algorithm.add_source(
        "WELL_AREA",
        "Site wells only inside",
        "Polygons within which to rank well sites, such as the client's land. Cut out of them any "
        "ground that is too near a latrine, a road or another well.",
        [compat.POLYGONS],
        optional=True,
        advanced=True,
    )


def add_map_outputs(algorithm: Algorithm) -> None:
    """Add the main rasters, the contours and the borehole table, and under Advanced the rest."""
    others = [kind for kind in schemas.MAIN_RASTERS if kind != schemas.DEPTH]
    add_raster_outputs(algorithm, [schemas.DEPTH, *others])
    add_table_outputs(algorithm, [schemas.CONTOURS, schemas.BOREHOLE_TIES])
    add_table_outputs(algorithm, [schemas.WELL_SITES], incidental=True)
    add_raster_outputs(algorithm, schemas.SHEAR_RASTERS)
    add_raster_outputs(algorithm, schemas.EXTRA_RASTERS, default=False)
    tables = [schemas.PROPOSED_HOLES, schemas.VOLUMES, schemas.CROSS_VALIDATION, schemas.LINE_TIES]
    add_table_outputs(algorithm, tables, default=False)


def raster_sampler(job: Job, name: str, crs: str) -> Sampler | None:
    """A raster input at points in `crs`; None if it was not given."""
    factor = job.options(UnitOptions).metres_per_dem_unit if name == "DEM" else 1.0
    source = job.algorithm.rasters.get(name)
    return source and sampler(source, crs, job.geo, factor)


def conversion_inputs(job: Job, crs: str) -> MapInputs:
    """The DEM, the boreholes and the velocity raster."""
    from ...core.mapping.inputs import MapInputs

    dem, velocity = (raster_sampler(job, name, crs) for name in ("DEM", "VELOCITY_RASTER"))
    return MapInputs(dem, read_boreholes(job, crs), velocity_raster=velocity)


def map_inputs(job: Job, crs: str, points: Floats, options: MapOptions) -> MapInputs:
    """Open the job's parameters for the core's `prepare_map`."""
    from ...core.mapping import plan
    from ...core.workflow.mapping import bounds_in
    from .requesting import extent_of

    check_raster_outputs(job)
    sheets = [job.sheet(name.upper()) for name in plan.SHAPE_INPUTS]
    extent = extent_of(job)
    given = replace(conversion_inputs(job, crs), extent=extent and bounds_in(extent, crs, job.geo))
    return plan.prepare_map(points, options, given, sheets, crs, job.geo, job.feedback)
