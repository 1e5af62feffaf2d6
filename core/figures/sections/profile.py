"""A section along any line, through the mapped surfaces."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.polyline import points_along, steps_m
from ...model import map_schemas as schemas
from ...model.interpretation import NORMAL_90
from ...model.raster import Sampler
from ...model.result_tables import ResultTables
from .section import CrossSection

DEM = "dem"
_SAMPLES = 300
_SAME_GROUND_M = 3.0


def profile_section(line: Floats, samplers: Mapping[str, Sampler], crs: str) -> CrossSection:
    """Sample the rasters, named as in `mapping.schemas` or DEM. Only the depth is needed.

    Where the rasters give no ground level, the ground is NaN throughout: draw against depth.
    """
    length_m = float(steps_m(line).sum())
    if not length_m > 0:
        raise RockheadError("The line has no length. Click at least two different places.")
    chainage_m, points = points_along(line, length_m / _SAMPLES)

    def sample(name: str) -> Floats:
        return samplers[name](points) if name in samplers else np.full(len(points), np.nan)

    depth_m = sample(schemas.DEPTH.name)
    if np.isnan(depth_m).all():
        raise RockheadError("The line misses the depth map. Draw it across the coloured area.")
    # The map's own ground comes first, so that bedrock here is the elevation raster.
    ground_m = sample(schemas.ELEVATION.name) + depth_m
    dem_m = sample(DEM)
    # A DEM in feet, or on another datum, would put cliffs at the edge of the map.
    if not (np.abs(ground_m - dem_m) > _SAME_GROUND_M).any():
        ground_m = np.where(np.isfinite(ground_m), ground_m, dem_m)
    known = np.isfinite(ground_m)
    if known.any():
        ground_m = np.interp(chainage_m, chainage_m[known], ground_m[known])
    half_m = NORMAL_90 * sample(schemas.DEPTH_SD.name)
    time_ms = sample(schemas.ISOCHRON.name)
    overburden_m_s = 1000 * depth_m / np.where(time_ms > 0, time_ms, np.nan)
    velocity_m_s = sample(schemas.VELOCITY.name)
    return CrossSection(
        name="Line drawn on the map",
        results=ResultTables({}, crs),
        points=points,
        chainage_m=chainage_m,
        ground_m=ground_m,
        depth_m=depth_m,
        depth_lo_m=np.maximum(depth_m - half_m, 0),
        depth_hi_m=depth_m + half_m,
        velocity_m_s=velocity_m_s,
        constrained=np.ones(len(points), dtype=bool),
        top_m=np.array([0 * depth_m, depth_m]),
        layer_m_s=np.array([overburden_m_s, velocity_m_s]),
        gradient_per_s=np.zeros((2, len(points))),
    )
