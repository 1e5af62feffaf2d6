"""From result tables to a finished map."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats
from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..base.table import Table
from ..model import map_schemas as schemas
from ..model.boreholes import Boreholes
from ..model.map_origin import with_origin
from ..model.raster import Frame, Raster
from ..model.result_tables import ResultTables
from ..model.schemas import CONTROL, STATIONS
from .canvas import Canvas
from .conversion.known_depths import KnownPlaces
from .gridding import Gridded, borehole_table, grid_sites
from .groundwater.remarks import LOST_AREA, WELL_AREA
from .groundwater.saturated import GriddedDepth
from .groundwater.well_sites import find_well_sites, no_well_sites
from .inputs import MapInputs
from .interpolation.faults import NO_FAULTS, Faults
from .options import MapOptions, VelocityOptions
from .plan import find_sites, plan_frame
from .products.contours import contour_table
from .products.derived import dip_and_direction, log_findings, propose_holes, volumes
from .products.surface_map import THICKNESS, SurfaceMap, raster_title
from .products.ties import line_ties, summarise_ties
from .samples import choose_samples
from .shear import SHEAR_FIELDS, has_only_shear, shear_rasters
from .site_surface import SiteSurface


def map_surface(
    results: ResultTables,
    options: MapOptions | None = None,
    inputs: MapInputs | None = None,
    feedback: Feedback = SILENT,
) -> SurfaceMap:
    """Grid bedrock, or the surface that the options name, and derive the rest from it."""
    options, inputs = options or MapOptions(), inputs or MapInputs()
    is_bedrock = options.surface == schemas.BEDROCK and not options.interface
    if options.depth_field in SHEAR_FIELDS or (
        is_bedrock and not options.depth_field and has_only_shear(results[STATIONS])
    ):
        return _map_shear_alone(results, options, inputs, feedback)
    inputs = replace(inputs, control=results[CONTROL], known_depths=KnownPlaces.of(results))
    samples = choose_samples(results, options, feedback)
    sites = find_sites(samples, results.crs, options, inputs, feedback)
    frame = plan_frame(sites, options, inputs, feedback)
    faults = _faults_on(frame, inputs.faults, feedback)
    gridded_by = 0.7 if options.well_sites else 0.9
    subject, work = samples.subject, feedback.part(0.02, gridded_by)
    given, bedrock = inputs, None
    if options.surface == "saturated-thickness":
        own = replace(options, velocity=VelocityOptions())
        dry = replace(inputs, boreholes=None, known_depths=None, velocity_raster=None)
        water = grid_sites(sites, frame, faults, own, dry, work.part(0, 0.5))
        below = choose_samples(results, MapOptions(), feedback)
        sites = find_sites(below, results.crs, options, inputs, SILENT)
        bedrock = grid_sites(sites, frame, faults, options, inputs, work.part(0.5, 1))
        gridded = replace(bedrock, canvas=_between(water.canvas, bedrock.canvas))
        subject = THICKNESS
    else:
        if subject != schemas.BEDROCK and inputs.boreholes is not None:
            feedback.warning(f"The boreholes give bedrock, not {subject}, so they are not used.")
        if subject != schemas.BEDROCK:
            inputs = replace(inputs, boreholes=None, known_depths=None)
        gridded = grid_sites(sites, frame, faults, options, inputs, work)
        bedrock = gridded if subject == schemas.BEDROCK else None
    finishing = feedback.part(gridded_by, gridded_by + 0.09)
    surface = _finish(gridded, subject, results.crs, options, inputs, finishing)
    log_findings(surface.tables["volumes"], surface.tables["proposed_holes"], feedback)
    tables = dict(surface.tables)
    if options.well_sites:
        siting = feedback.part(gridded_by + 0.09, 0.99)
        tables[schemas.WELL_SITES.name] = _well_sites(results, bedrock, options, given, siting)
    elif inputs.well_areas:
        feedback.warning(
            f"{WELL_AREA} is not used, as no well sites are asked for. Set "
            f"{options.named('well_sites')}."
        )
    ties = line_ties(results, feedback=feedback.part(0.99, 1))
    if subject == schemas.BEDROCK and len(ties):
        feedback.info(summarise_ties(ties))
    rasters = dict(surface.rasters)
    if subject == schemas.BEDROCK:
        rasters |= shear_rasters(results, frame, options, given, feedback)
    rasters = _with_settings(rasters, results, options)
    return replace(surface, rasters=rasters, tables={**tables, ties.schema.name: ties})


def _map_shear_alone(
    results: ResultTables, options: MapOptions, inputs: MapInputs, feedback: Feedback
) -> SurfaceMap:
    """Where one of its fields is named, or bedrock is nowhere reached."""
    rasters = shear_rasters(results, None, options, inputs, feedback)
    if not rasters:
        raise RockheadError(
            "No cell has a shear velocity. Invert with the shot records, and check that any mask "
            "and extent cover the stations."
        )
    if not options.depth_field:
        feedback.warning("No station has a depth to bedrock, so only Vs30 is mapped.")
    return SurfaceMap(schemas.BEDROCK, _with_settings(rasters, results, options), {}, results.crs)


def _with_settings(
    rasters: dict[str, Raster], results: ResultTables, options: MapOptions
) -> dict[str, Raster]:
    settings = with_origin(options.to_json(), results[STATIONS])
    return {name: replace(each, settings=settings) for name, each in rasters.items()}


def compare_boreholes(
    results: ResultTables, boreholes: Boreholes, feedback: Feedback = SILENT
) -> Table:
    """Kriged seismic depth against drilled depth, with no map and no tie."""
    options = MapOptions(velocity=VelocityOptions(borehole_use="compare"))
    samples = choose_samples(results, options, feedback)
    inputs = MapInputs(boreholes=boreholes, control=results[CONTROL])
    surfaces = [
        SiteSurface(site, options, None, inputs, NO_FAULTS, feedback)
        for site in find_sites(samples, results.crs, options, MapInputs(), feedback)
    ]
    return borehole_table(surfaces, inputs)


def _well_sites(
    results: ResultTables,
    bedrock: Gridded | None,
    options: MapOptions,
    inputs: MapInputs,
    feedback: Feedback,
) -> Table:
    """They rest on bedrock and the recognised water table, whichever surface is being mapped."""
    if inputs.well_areas_are_lost:
        return no_well_sites(LOST_AREA, feedback)
    if options.surface != schemas.BEDROCK and (options.interface or options.depth_field):
        feedback.warning(
            "Well sites use the water table that is recognised by its velocity, and not the layer "
            "or field that is mapped."
        )
    try:
        bedrock = bedrock or _grid_bedrock(results, options, inputs, feedback.part(0, 0.5))
    except RockheadError as error:
        return no_well_sites(str(error), feedback)
    canvas, faults = bedrock.canvas, bedrock.alike.faults
    depth = GriddedDepth(canvas.frame, canvas.depth_m, canvas.sd_m)
    return find_well_sites(results, depth, faults, options, inputs, feedback.part(0.5, 1))


def _grid_bedrock(
    results: ResultTables, options: MapOptions, inputs: MapInputs, feedback: Feedback
) -> Gridded:
    """Quietly, beside another surface. A velocity law was meant for that one, and is left out."""
    quiet = Feedback(feedback.progress, feedback.is_cancelled)
    velocity = VelocityOptions(borehole_use=options.velocity.borehole_use)
    options = replace(
        options, surface=schemas.BEDROCK, interface=0, depth_field="", velocity=velocity
    )
    inputs = replace(inputs, velocity_raster=None)
    samples = choose_samples(results, options, quiet)
    if samples.subject != schemas.BEDROCK:
        raise RockheadError(
            f"These stations are of {samples.subject}. Give those of the inversion itself."
        )
    sites = find_sites(samples, results.crs, options, inputs, quiet)
    frame = plan_frame(sites, options, inputs, quiet)
    faults = _faults_on(frame, inputs.faults, quiet)
    return grid_sites(sites, frame, faults, options, inputs, quiet)


def _faults_on(frame: Frame, lines: tuple[Floats, ...], feedback: Feedback) -> Faults:
    faults = Faults.joined(lines, frame.cell_m / 4).within(frame.bounds)
    if lines and not len(faults):
        feedback.warning("No fault line crosses the map. Check their place and their CRS.")
    return faults


def _between(water: Canvas, bedrock: Canvas) -> Canvas:
    """The saturated ground. Its ground is set so that ground less thickness is the water table."""
    thickness_m = np.maximum(bedrock.depth_m - water.depth_m, 0)
    return Canvas(
        water.frame,
        np.maximum(bedrock.time_ms - water.time_ms, 0),
        thickness_m,
        np.hypot(bedrock.sd_m, water.sd_m),
        np.where(np.isnan(thickness_m), thickness_m, water.velocity_m_s),
        water.ground_m - water.depth_m + thickness_m,
    )


def _finish(
    gridded: Gridded,
    subject: str,
    crs: str,
    options: MapOptions,
    inputs: MapInputs,
    feedback: Feedback,
) -> SurfaceMap:
    canvas, faults = gridded.canvas, gridded.alike.faults

    def raster(kind: schemas.RasterKind, values: Floats) -> Raster:
        feedback.check()
        title = raster_title(kind, subject)
        return Raster(canvas.frame, values, title, kind.unit, crs)

    broken = faults.cells(canvas.frame)
    time, depth = raster(schemas.ISOCHRON, canvas.time_ms), raster(schemas.DEPTH, canvas.depth_m)
    sd = raster(schemas.DEPTH_SD, canvas.sd_m)
    elevation = raster(schemas.ELEVATION, canvas.ground_m - canvas.depth_m)
    dip_deg, direction_deg = dip_and_direction(elevation, broken, feedback)
    average_m_s = 1000 * canvas.depth_m / np.where(canvas.time_ms > 0, canvas.time_ms, np.nan)
    others = {
        schemas.VELOCITY: canvas.velocity_m_s,
        schemas.OVERBURDEN: average_m_s,
        schemas.DIP: dip_deg,
        schemas.DIP_DIRECTION: direction_deg,
    }
    rasters = {"isochron": time, "depth": depth, "depth_sd": sd, "elevation": elevation}
    rasters |= {kind.name: raster(kind, values) for kind, values in others.items()}
    feedback.step(0.3)
    contours = [
        contour_table("depth", depth, options.contour_interval_m, broken, feedback),
        contour_table("elevation", elevation, options.contour_interval_m, broken, feedback),
        contour_table("time", time, options.time_interval_ms, broken, feedback),
    ]
    feedback.step(0.7)
    numbers = np.arange(len(faults)) + 1
    tables = [
        Table.concatenate(schemas.CONTOURS, contours),
        gridded.borehole_ties,
        gridded.cross_validation,
        volumes(depth, sd, inputs.volume_areas, feedback),
        propose_holes(depth, sd, gridded.alike, options.proposed_hole_count, feedback),
        Table.build(schemas.FAULTS, len(numbers), {"fault": numbers}, faults.lines),
    ]
    return SurfaceMap(subject, rasters, {table.schema.name: table for table in tables}, crs)
