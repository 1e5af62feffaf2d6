"""The rasters of one surface, filled site by site: depth, the refractor's velocity, and ground."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_dilation

from ..base.arrays import Booleans, Floats, batches
from ..base.feedback import Feedback
from ..base.memo import Memo
from ..model.raster import Frame, Sampler
from .interpolation.covariance import ROUGH, SPLINE, StationValues
from .interpolation.faults import NO_FAULTS, Faults
from .interpolation.fitting import CovariancePriors, fit_covariance, fitting_blocks
from .interpolation.interpolators import InverseDistance, Triangulation
from .interpolation.kriging import Kriging
from .interpolation.lattice import Estimator, speed_up
from .interpolation.layout import StationLayout
from .plan import MapSite
from .samples import Samples
from .site_surface import SiteSurface

BATCH_CELLS = 60_000
# Neither velocity nor ground comes with an error. These are where the fit starts from.
VELOCITY_ERROR, GROUND_ERROR_M = 0.04, 0.05
MOST_RIM_CELLS = 5000
SUSPECT_OFFSET_M = 2.0


@dataclass(frozen=True, eq=False)
class Canvas:
    """Arrays on one frame, NaN where nothing is mapped."""

    frame: Frame
    time_ms: Floats
    depth_m: Floats
    sd_m: Floats
    velocity_m_s: Floats
    ground_m: Floats

    @classmethod
    def blank(cls, frame: Frame) -> Canvas:
        """Nothing mapped yet."""
        return cls(frame, *(np.full(frame.shape, np.nan, dtype=np.float32) for _ in range(5)))

    def part(self, rows: slice, columns: slice) -> Canvas:
        """A window that shares this canvas's memory."""
        arrays = self.time_ms, self.depth_m, self.sd_m, self.velocity_m_s, self.ground_m
        return Canvas(self.frame.part(rows, columns), *(array[rows, columns] for array in arrays))

    def paint_depth(self, surface: SiteSurface, wanted: Booleans, feedback: Feedback) -> None:
        """Fill in time, depth and uncertainty."""
        spacing_m, faults = surface.model.layout.spacing_m, surface.alike.faults
        estimate = speed_up(
            surface.model, self.frame, wanted, spacing_m, faults, feedback.part(0, 0.7)
        )
        paint(
            [self.time_ms, self.depth_m, self.sd_m],
            lambda points: np.column_stack(surface.at(points, estimate)),
            self.frame,
            wanted,
            feedback.part(0.7, 1),
        )
        self.time_ms[np.isnan(self.depth_m)] = np.nan


def paint(
    arrays: list[Floats], estimate: Estimator, frame: Frame, wanted: Booleans, feedback: Feedback
) -> None:
    """Put each column of an estimate into the wanted cells of its array."""
    cells = np.flatnonzero(wanted)
    for part in batches(len(cells), BATCH_CELLS):
        feedback.step(part.start / len(cells))
        place = np.divmod(cells[part], frame.columns)
        for array, values in zip(arrays, estimate(frame.centres(cells[part])).T, strict=True):
            array[place] = values


def paint_ground(
    canvas: Canvas,
    wanted: Booleans,
    site: MapSite,
    dem: Sampler | None,
    interpolation: str,
    feedback: Feedback,
    memo: Memo,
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
    # No edit moves the ground, so an update need not grid it again.
    made_from = samples.points, samples.ground_m, samples.spread, site.layout.spacing_m
    key = memo.key("ground", *made_from, frame, wanted, interpolation)
    if (known_m := memo.get(key)) is not None:
        canvas.ground_m[wanted] = known_m
        return
    estimate = _grid_ground(samples, interpolation, feedback)
    if estimate is None:
        feedback.warning(
            f"Spreads {samples.list_spreads()} have no ground elevation, so the elevation and dip "
            "rasters are empty there. Give a DEM."
        )
        return
    estimate = speed_up(estimate, frame, wanted, site.layout.spacing_m, NO_FAULTS, feedback)
    paint([canvas.ground_m], estimate, frame, wanted, feedback)
    memo.put(key, canvas.ground_m[wanted])


def _mend(
    canvas: Canvas, wanted: Booleans, site: MapSite, dem: Sampler, feedback: Feedback
) -> None:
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


def paint_velocity(
    canvas: Canvas,
    wanted: Booleans,
    site: MapSite,
    interpolation: str,
    faults: Faults,
    feedback: Feedback,
) -> None:
    """Fill in the refractor's velocity on one site, if any station has one."""
    samples = site.samples.take(
        np.isfinite(site.samples.velocity_m_s) & (site.samples.velocity_m_s > 0)
    )
    if len(samples):
        values, usual = samples.velocity_m_s, float(np.median(samples.velocity_m_s))
        share = _grid(samples, values / usual, VELOCITY_ERROR, interpolation, faults, feedback)
        share = speed_up(share, canvas.frame, wanted, site.layout.spacing_m, faults, feedback)
        limits = 0.9 * values.min(), 1.1 * values.max()
        paint(
            [canvas.velocity_m_s],
            lambda at: np.clip(usual * share(at), *limits),
            canvas.frame,
            wanted,
            feedback.part(1, 1),
        )


def _grid_ground(samples: Samples, interpolation: str, feedback: Feedback) -> Estimator | None:
    """The ground's elevation, or None if no station has one."""
    samples = samples.take(np.isfinite(samples.ground_m))
    if not len(samples):
        return None
    scale_m = 3 * max(float(samples.ground_m.std()), 0.1)
    values = samples.ground_m / scale_m
    estimate = _grid(samples, values, GROUND_ERROR_M / scale_m, interpolation, NO_FAULTS, feedback)
    return lambda points: scale_m * estimate(points)


def _grid(
    samples: Samples, values: Floats, sd: float, method: str, faults: Faults, feedback: Feedback
) -> Estimator:
    """Isotropic: with errors that are only guessed, anisotropy would mostly draw streaks."""
    if np.ptp(values) == 0:
        return lambda points: np.full((len(points), 1), values[0])
    if method in ("triangulation", "inverse-distance"):
        kind = Triangulation if method == "triangulation" else InverseDistance
        return kind(samples.points, values[:, None], faults, feedback)
    errors = np.full(len(values), sd)
    stations = StationValues.of(samples.points, values[:, None], errors, samples.spread)
    priors = CovariancePriors(
        StationLayout.of(samples.points, samples.spread), most_shared=2.0, isotropic=True
    )
    shape = SPLINE if method == "spline" else ROUGH
    fit = fit_covariance(fitting_blocks(stations), shape, priors, faults, feedback)
    return Kriging(stations, fit.covariance, faults, feedback, with_variance=False)
