"""Maps of Vs30 and of the cover's shear velocity."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.feedback import Feedback
from ..base.table import Table
from ..model.map_schemas import BEDROCK, SHEAR_RASTERS, VS30, RasterKind
from ..model.raster import Frame, Raster
from ..model.result_tables import ResultTables
from ..model.schemas import STATIONS
from .canvas import Canvas, paint_velocity
from .inputs import MapInputs
from .interpolation.faults import Faults, bounds_of
from .options import MapOptions
from .plan import MapSite, find_sites, plan_frame, site_cells
from .products.surface_map import raster_title
from .samples import of_bedrock

SHEAR_FIELDS = {f"{kind.name}_m_s": kind for kind in SHEAR_RASTERS}


def has_only_shear(stations: Table) -> bool:
    """Whether there is a Vs30 to map, and no bedrock."""
    has_vs30 = np.isfinite(stations[f"{VS30.name}_m_s"]).any()
    return bool(has_vs30 and np.isnan(stations["depth_m"]).all())


def shear_rasters(
    results: ResultTables,
    frame: Frame | None,
    options: MapOptions,
    inputs: MapInputs,
    feedback: Feedback,
) -> dict[str, Raster]:
    """By name, those that the stations have values for. `frame` is that of any map of bedrock."""
    quiet, rasters = Feedback(is_cancelled=feedback.is_cancelled), {}
    for field, kind in SHEAR_FIELDS.items():
        stations = results[STATIONS]
        stations = stations.take((stations[field] > 0) & np.isfinite(stations.points()).all(axis=1))
        if not len(stations):
            continue
        # Sites and their cells are found as for a depth, from the stations that have a value.
        values = stations[field]
        samples = replace(of_bedrock(stations), depth_m=values, velocity_m_s=values)
        sites = find_sites(samples, results.crs, options, inputs, quiet)
        # Vs30 is known where bedrock is too deep to see, which may be off the edge of its map.
        is_within = frame is not None and np.isfinite(stations["depth_m"]).all()
        own = frame if frame and is_within else plan_frame(sites, options, inputs, quiet)
        raster = _gridded(kind, sites, own, options, inputs, quiet)
        if np.isfinite(raster.values).any():
            rasters[kind.name] = replace(raster, crs=results.crs)
    return rasters


def _gridded(
    kind: RasterKind,
    sites: list[MapSite],
    frame: Frame,
    options: MapOptions,
    inputs: MapInputs,
    feedback: Feedback,
) -> Raster:
    canvas, faults = Canvas.blank(frame), Faults.joined(inputs.faults, frame.cell_m / 4)
    for site in sites:
        bounds = bounds_of(np.reshape(site.bounds, (2, 2)), frame.cell_m)
        part = canvas.part(*frame.window(bounds))
        if not part.depth_m.size:
            continue
        if (wanted := site_cells(site, part.frame, options, inputs, feedback)).any():
            near = faults.within(bounds)
            paint_velocity(part, wanted, site, options.interpolation, near, feedback)
    return Raster(frame, canvas.velocity_m_s, raster_title(kind, BEDROCK), kind.unit, "")
