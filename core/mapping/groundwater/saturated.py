"""The water table and the saturated thickness, on the cells of a map of bedrock."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...base.feedback import Feedback
from ...model.raster import Frame, Raster
from ...model.result_tables import ResultTables
from ..canvas import Canvas
from ..inputs import MapInputs
from ..interpolation.faults import Faults, bounds_of
from ..options import MapOptions
from ..plan import find_sites, site_cells
from ..samples import choose_samples
from ..site_surface import SiteSurface


@dataclass(frozen=True, eq=False)
class GriddedDepth:
    """A depth and its standard deviation on one frame; NaN where it is not mapped."""

    frame: Frame
    depth_m: Floats
    sd_m: Floats

    @property
    def rasters(self) -> tuple[Raster, Raster]:
        """The two, to be sampled or drawn."""
        return Raster(self.frame, self.depth_m), Raster(self.frame, self.sd_m)


def grid_depth(
    results: ResultTables, frame: Frame, faults: Faults, options: MapOptions, feedback: Feedback
) -> GriddedDepth:
    """The depth of the surface that the options name, as its own map would have it.

    Only the ground among the spreads is filled, however far a mask takes the map of bedrock: no
    well is to be sited on an extrapolation. Nothing is logged.
    """
    quiet = Feedback(feedback.progress, feedback.is_cancelled)
    options = MapOptions(surface=options.surface, interpolation=options.interpolation)
    inputs, canvas = MapInputs(), Canvas.blank(frame)
    sites = find_sites(choose_samples(results, options, quiet), results.crs, options, inputs, quiet)
    for number, site in enumerate(sites):
        own = quiet.part(number / len(sites), (number + 1) / len(sites))
        bounds = bounds_of(np.reshape(site.bounds, (2, 2)), frame.cell_m)
        part = canvas.part(*frame.window(bounds))
        if not part.depth_m.size:
            continue
        if (wanted := site_cells(site, part.frame, options, inputs, own)).any():
            surface = SiteSurface(site, options, None, inputs, faults.within(bounds), own)
            part.paint_depth(surface, wanted, own)
    return GriddedDepth(frame, canvas.depth_m, canvas.sd_m)


def grid_water_table(
    results: ResultTables, frame: Frame, faults: Faults, interpolation: str, feedback: Feedback
) -> GriddedDepth:
    """The depth to the water table, which at least one spread must show."""
    options = MapOptions(surface="water-table", interpolation=interpolation)
    return grid_depth(results, frame, faults, options, feedback)


def saturated_thickness_m(bedrock_m: Floats, water_m: Floats) -> Floats:
    """From the water table down to bedrock; 0 where rock stands above the water."""
    return np.maximum(bedrock_m - water_m, 0)
