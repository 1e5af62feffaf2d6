"""Grid one surface over all its sites, and say what was done."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.errors import RockheadError
from ..base.feedback import Feedback, list_names
from ..base.table import Table
from ..model.map_schemas import BOREHOLE_TIES, CROSS_VALIDATION
from ..model.raster import Frame
from .canvas import Canvas, paint_ground, paint_velocity
from .conversion.boreholes import ErrorCorrelation, comparison_table, log_comparison
from .conversion.velocity_laws import NO_HOLE_TO_FIT, Law, choose_law
from .inputs import MapInputs
from .interpolation.depth_model import leave_spreads_out, summarise_cross_validation
from .interpolation.faults import Faults, bounds_of
from .options import MapOptions
from .plan import MapSite, site_cells
from .site_surface import SiteSurface


@dataclass(frozen=True, eq=False)
class Gridded:
    """A surface's rasters, the checks on it, and how alike its errors are from place to place."""

    canvas: Canvas
    borehole_ties: Table
    cross_validation: Table
    alike: ErrorCorrelation


def grid_sites(
    sites: list[MapSite],
    frame: Frame,
    faults: Faults,
    options: MapOptions,
    inputs: MapInputs,
    feedback: Feedback,
) -> Gridded:
    """Each site has its own covariance and its own boreholes."""
    law = choose_law(options.velocity, inputs.velocity_raster, feedback)
    if law is not None:
        feedback.info(f"Time becomes depth with {law}.")
    if options.velocity.velocity_law == "boreholes" and inputs.boreholes is None:
        raise RockheadError(NO_HOLE_TO_FIT)
    canvas, surfaces, checks = Canvas.blank(frame), [], []
    shares = np.cumsum([0, *(len(site.samples) for site in sites)])
    for site, start, stop in zip(sites, shares[:-1], shares[1:], strict=True):
        own = feedback.part(start / shares[-1], stop / shares[-1])
        surface = _grid_site(site, canvas, faults, law, options, inputs, own.part(0, 0.9))
        if surface is not None:
            surfaces.append(surface)
            checks.append(leave_spreads_out(surface.model, own.part(0.9, 1)))
    if not np.isfinite(canvas.depth_m).any():
        raise RockheadError(
            "No cell has a depth. Check that the mask, the extent and any velocity raster cover "
            "the stations."
        )
    _report(surfaces, options, feedback)
    checked = Table.concatenate(CROSS_VALIDATION, checks)
    feedback.info(summarise_cross_validation(checked))
    ties = borehole_table(surfaces, inputs)
    if len(ties):
        log_comparison(ties, options.velocity.borehole_use, feedback)
    range_m = float(np.median([surface.alike.range_m for surface in surfaces]))
    return Gridded(canvas, ties, checked, ErrorCorrelation(range_m, faults))


def _grid_site(
    site: MapSite,
    canvas: Canvas,
    faults: Faults,
    law: Law | None,
    options: MapOptions,
    inputs: MapInputs,
    feedback: Feedback,
) -> SiteSurface | None:
    bounds = bounds_of(np.reshape(site.bounds, (2, 2)), canvas.frame.cell_m)
    canvas, faults = canvas.part(*canvas.frame.window(bounds)), faults.within(bounds)
    frame = canvas.frame
    if not canvas.depth_m.size:
        return None
    wanted = site_cells(site, frame, options, inputs, feedback)
    if not wanted.any():
        return None
    feedback.step(0.05)
    surface = SiteSurface(site, options, law, inputs, faults, feedback)
    canvas.paint_depth(surface, wanted, feedback.part(0.2, 0.6))
    if not np.isfinite(site.samples.time_ms).any():
        canvas.time_ms[wanted] = np.nan
    mapped = wanted & np.isfinite(canvas.depth_m)
    if law is not None and (mapped != wanted).any() and not len(surface.unreached.blanked):
        feedback.warning("Cells where the velocity raster has no value are left unmapped.")
    if not mapped.any():
        return surface
    paint_velocity(canvas, mapped, site, options.interpolation, faults, feedback.part(0.6, 0.8))
    paint_ground(
        canvas, mapped, site, inputs.dem, options.interpolation, feedback.part(0.8, 1), inputs.memo
    )
    return surface


def borehole_table(surfaces: list[SiteSurface], inputs: MapInputs) -> Table:
    """Every borehole, against the site that is nearest to it."""
    boreholes = inputs.boreholes
    if boreholes is None or not len(boreholes):
        return Table.build(BOREHOLE_TIES, 0, {})
    nearest = np.argmin([surface.holes["distance_m"] for surface in surfaces], axis=0)
    values = {}
    for name in {name for each in surfaces for name in each.holes}:
        by_site = [each.holes.get(name, np.full(len(boreholes), np.nan)) for each in surfaces]
        values[name] = np.array(by_site)[nearest, np.arange(len(boreholes))]
    return comparison_table(
        boreholes, values.pop("seismic_m"), values.pop("seismic_sd_m"), inputs.control, **values
    )


def _report(surfaces: list[SiteSurface], options: MapOptions, feedback: Feedback) -> None:
    for surface in surfaces:
        model = surface.model.covariance
        root = np.sqrt(model.anisotropy)
        feedback.detail(
            f"Covariance of {surface.model.samples.list_spreads()}: {model.shape}, with a range of "
            f"{model.range_m * root:.0f} m along {model.azimuth_deg:03.0f}° and "
            f"{model.range_m / root:.0f} m across. Stated errors are multiplied by {model.own:.2f} "
            f"(each station's own), {model.local:.2f} (shared over {model.local_m:.0f} m) and "
            f"{model.whole:.2f} (shared by a spread)."
        )
        for name, offset_m in surface.model.outliers.items():
            feedback.warning(
                f"Spread {name} is about {abs(offset_m):.1f} m "
                f"{'deeper' if offset_m > 0 else 'shallower'} than the spreads that cross it, so "
                "kriging gives it little weight. Check that its bedrock is the same refractor."
            )
    _report_unreached(surfaces, feedback)
    if options.velocity.velocity_law != "boreholes":
        return
    if all(surface.fitted_law is None for surface in surfaces):
        raise RockheadError(NO_HOLE_TO_FIT)
    for surface in surfaces:
        spreads = surface.model.samples.list_spreads()
        if surface.fitted_law is None:
            feedback.warning(f"Spreads {spreads} have no borehole, so keep their own velocities.")
        else:
            feedback.info(f"The boreholes give {surface.fitted_law} for spreads {spreads}.")


def _report_unreached(surfaces: list[SiteSurface], feedback: Feedback) -> None:
    outcomes = {
        "The ground nearest to them is left unmapped, and the uncertainty around it is raised.": [
            surface.unreached.blanked for surface in surfaces
        ],
        "Their least depths are well above the surface that the other stations give, so the map "
        "is interpolated across them.": [surface.unreached.bridged for surface in surfaces],
    }
    for outcome, groups in outcomes.items():
        if count := sum(map(len, groups)):
            names = [group.spread_names[number] for group in groups for number in group.spread]
            feedback.warning(
                f"{count} stations have no depth to {groups[0].subject}, on spreads "
                f"{list_names(names)}. {outcome}"
            )
