"""Ground elevation under the map: the DEM, or else the stations' own, gridded."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import binary_dilation

from ..base.arrays import Booleans
from ..base.feedback import Feedback
from ..model.raster import Sampler
from .canvas import Canvas, paint
from .interpolation.faults import NO_FAULTS
from .interpolation.interpolators import Triangulation
from .interpolation.lattice import speed_up
from .interpolation.other_fields import grid_ground
from .plan import Site

MOST_RIM_CELLS = 5000
SUSPECT_OFFSET_M = 2.0


def paint_ground(
    canvas: Canvas,
    wanted: Booleans,
    site: Site,
    dem: Sampler | None,
    interpolation: str,
    feedback: Feedback,
) -> None:
    """Fill in the ground of one site."""
    frame, samples = canvas.frame, site.samples
    if dem is not None:
        paint([canvas.ground_m], lambda points: dem(points)[:, None], frame, wanted, feedback)
        if np.isfinite(canvas.ground_m[wanted]).any():
            _mend(canvas, wanted, site, dem, feedback)
            return
        feedback.warning(
            f"The DEM does not cover spreads {samples.list_spreads()}, so the stations' elevations "
            "are gridded instead. Check the DEM's place and CRS."
        )
    estimate = grid_ground(samples, interpolation, feedback)
    if estimate is None:
        feedback.warning(
            f"Spreads {samples.list_spreads()} have no ground elevation, so the elevation and dip "
            "rasters are empty there. Give a DEM."
        )
        return
    estimate = speed_up(estimate, frame, wanted, site.layout.spacing_m, NO_FAULTS, feedback)
    paint([canvas.ground_m], estimate, frame, wanted, feedback)


def _mend(canvas: Canvas, wanted: Booleans, site: Site, dem: Sampler, feedback: Feedback) -> None:
    """Span the DEM's holes from their rims and the stations in them, so that no step is left."""
    frame, samples = canvas.frame, site.samples
    dem_m = dem(samples.points)
    offsets_m = (dem_m - samples.ground_m)[np.isfinite(dem_m - samples.ground_m)]
    offset_m = float(np.median(offsets_m)) if len(offsets_m) else 0.0
    if len(offsets_m) and np.median(np.abs(offsets_m)) > SUSPECT_OFFSET_M:
        feedback.warning(
            f"The DEM differs from the stations' ground by about {np.median(np.abs(offsets_m)):.1f}"
            f" m on spreads {samples.list_spreads()}. Elevations follow the DEM: check its datum "
            "and unit."
        )
    holes = wanted & np.isnan(canvas.ground_m)
    if not holes.any():
        return
    feedback.warning(
        f"The DEM has no value under {100 * holes.sum() / wanted.sum():.2g} % of the map. The "
        "ground there is interpolated from the DEM around it and from the stations."
    )
    around = binary_dilation(holes, np.ones((3, 3), dtype=bool)) & np.isfinite(canvas.ground_m)
    rim = np.flatnonzero(around if around.any() else wanted & ~holes)
    rim = rim[:: 1 + len(rim) // MOST_RIM_CELLS]
    within = samples.take(np.isnan(dem_m) & np.isfinite(samples.ground_m))
    points = np.vstack([frame.centres(rim), within.points])
    ground_m = np.concatenate([canvas.ground_m.flat[rim], within.ground_m + offset_m])
    estimate = Triangulation(points, ground_m[:, None], feedback=feedback)
    paint([canvas.ground_m], estimate, frame, holes, feedback)
