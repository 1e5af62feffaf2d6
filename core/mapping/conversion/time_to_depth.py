"""Turn any isochron raster into a depth raster."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback
from ...base.table import Table
from ...model import map_schemas as schemas
from ...model.boreholes import Boreholes
from ...model.raster import Raster, Sampler
from ..canvas import paint
from ..inputs import MapInputs
from ..interpolation.faults import NO_FAULTS
from ..interpolation.layout import nearest_gap_m
from ..options import ConversionOptions
from ..products.contours import contour_table
from ..products.surface_map import SurfaceMap
from . import boreholes
from .velocity_laws import (
    NO_HOLE_TO_FIT,
    Law,
    checked_velocity,
    choose_law,
    fit_law,
    one_way_from_delay,
)

# An isochron that is nowhere above this many milliseconds is probably in seconds.
SUSPECT_BELOW_MS = 0.5


@dataclass(frozen=True, eq=False)
class _Times:
    """The isochron's values as one-way vertical times."""

    options: ConversionOptions
    refractor: Sampler | None

    def scaled_ms(self, values: Floats) -> Floats:
        """One-way or delay time in milliseconds; NaN where it is negative."""
        factor = 1000.0 if self.options.isochron_unit == "s" else 1.0
        factor /= 2 if self.options.time_kind == "two-way" else 1
        return factor * np.where(values >= 0, values, np.nan).astype(float)

    def refractor_m_s(self, points: Floats) -> Floats:
        if self.refractor is None:
            return np.full(len(points), self.options.refractor_m_s, dtype=float)
        return checked_velocity(self.refractor(points), "refractor")

    def one_way_ms(self, law: Law, points: Floats, values: Floats) -> Floats:
        if self.options.time_kind != "delay":
            return self.scaled_ms(values)
        return one_way_from_delay(law, points, self.scaled_ms(values), self.refractor_m_s(points))


def time_to_depth(
    isochron: Raster,
    options: ConversionOptions,
    inputs: MapInputs | None = None,
    refractor: Sampler | None = None,
    feedback: Feedback = SILENT,
) -> SurfaceMap:
    """Depth on the isochron's own cells. Of `inputs`, the DEM, boreholes and velocity are used."""
    inputs = inputs or MapInputs()
    _check(isochron, options, refractor, feedback)
    times = _Times(options, refractor)
    law = choose_law(options.velocity, inputs.velocity_raster, feedback)
    law = law or _law_of_holes(isochron, times, inputs.boreholes, options)
    feedback.info(f"Time becomes depth with {law}.")
    tie, ties = _tie(isochron, times, law, inputs.boreholes, feedback)

    def convert(points: Floats) -> Floats:
        row, column = np.rint(isochron.frame.position(points)).astype(int)
        depth_m = law.depth_m(points, times.one_way_ms(law, points, isochron.values[row, column]))
        depth_m = depth_m if tie is None else tie(points, depth_m, np.zeros(len(points)))[0]
        return np.column_stack([depth_m, (inputs.dem(points) if inputs.dem else np.nan) - depth_m])

    timed = np.isfinite(isochron.values)
    depth_m, elevation_m = np.full((2, *timed.shape), np.nan, dtype=np.float32)
    paint([depth_m, elevation_m], convert, isochron.frame, timed, feedback.part(0, 0.8))
    _report_gaps(int(timed.sum()), depth_m, elevation_m if inputs.dem else depth_m, feedback)
    made = [(schemas.DEPTH, depth_m), *([(schemas.ELEVATION, elevation_m)] if inputs.dem else [])]
    rasters = {
        kind.name: Raster(
            isochron.frame, values, kind.name.title(), kind.unit, isochron.crs, options.to_json()
        )
        for kind, values in made
    }
    contours = [
        contour_table(name, raster, options.contour_interval_m, None, feedback)
        for name, raster in rasters.items()
    ]
    tables = Table.concatenate(schemas.CONTOURS, contours), ties
    by_name = {table.schema.name: table for table in tables}
    return SurfaceMap(schemas.BEDROCK, rasters, by_name, isochron.crs)


def _check(
    isochron: Raster, options: ConversionOptions, refractor: Sampler | None, feedback: Feedback
) -> None:
    if not (isochron.values > 0).any():
        raise RockheadError(
            "The isochron has no positive time. Give times that grow downwards from 0 at the "
            "ground; multiply negative ones by -1."
        )
    greatest = float(np.nanmax(isochron.values))
    if options.isochron_unit == "ms" and greatest < SUSPECT_BELOW_MS:
        feedback.warning(
            f"The isochron's greatest time is {greatest:.3g} ms. If it is in seconds, set "
            f"{options.named('isochron_unit')} to s."
        )
    given = (refractor is not None) + (options.refractor_m_s is not None)
    if options.time_kind == "delay" and given != 1:
        raise RockheadError(
            f"Delay time needs the refractor's velocity. Give {options.named('refractor_m_s')} or "
            "a raster of it, but not both."
        )
    if options.time_kind != "delay" and given:
        feedback.warning(f"The refractor's velocity is not used for {options.time_kind} time.")


def _law_of_holes(
    isochron: Raster, times: _Times, holes: Boreholes | None, options: ConversionOptions
) -> Law:
    if holes is None:
        raise RockheadError(
            NO_HOLE_TO_FIT
            if options.velocity.velocity_law == "boreholes"
            else "Time cannot become depth without a velocity. Give the overburden velocity, a "
            "velocity raster, an age for Faust's law, or boreholes."
        )
    points, depth_m = holes.points[holes.is_measured], holes.bedrock_depth_m[holes.is_measured]
    values = isochron.sample(points)
    if options.time_kind != "delay":
        return fit_law(times.scaled_ms(values), depth_m)
    # Under a constant velocity, vertical time is the hypotenuse of the delay and z / refractor.
    time_ms = np.hypot(times.scaled_ms(values), 1000 * depth_m / times.refractor_m_s(points))
    law = fit_law(time_ms, depth_m)
    for _ in range(10 if law.gradient_per_s else 0):
        better_ms = times.one_way_ms(law, points, values)
        time_ms = np.where(np.isfinite(better_ms), (time_ms + better_ms) / 2, time_ms)
        law = fit_law(time_ms, depth_m)
    return law


def _tie(
    isochron: Raster, times: _Times, law: Law, holes: Boreholes | None, feedback: Feedback
) -> tuple[boreholes.BoreholeTie | None, Table]:
    if holes is None or not len(holes):
        return None, Table.build(schemas.BOREHOLE_TIES, 0, {})
    points, use = holes.points, times.options.velocity.borehole_use
    depth_m = law.depth_m(points, times.one_way_ms(law, points, isochron.sample(points)))
    tie, more, compared = None, {"tied_m": depth_m}, np.isfinite(depth_m)
    if use != "compare" and compared.any():
        # In cells, as the raster's units may be degrees.
        frame, sd_m = isochron.frame, np.zeros(len(holes))
        gap = nearest_gap_m(points[compared] / frame.cell_m) if compared.sum() > 1 else np.inf
        cells = max(min(gap / 2, max(frame.shape) / 6), 3)
        alike = boreholes.ErrorCorrelation(cells * frame.cell_m, NO_FAULTS)
        tie = boreholes.BoreholeTie(
            boreholes.HoleDepths.of(holes, depth_m, sd_m), alike, use == "tie", feedback
        )
        more["velocity_factor"] = np.where(compared & holes.is_measured, tie.factor, np.nan)
        more["tied_m"] = tie(points, depth_m, sd_m)[0]
        more["predicted_m"] = tie.predicted_m(boreholes.HoleDepths.of(holes, depth_m, sd_m))
    table = boreholes.comparison_table(holes, depth_m, np.full(len(holes), np.nan), None, **more)
    boreholes.log_comparison(table, use, feedback)
    return tie, table


def _report_gaps(timed: int, depth_m: Floats, elevation_m: Floats, feedback: Feedback) -> None:
    converted = int(np.isfinite(depth_m).sum())
    causes = (
        "the time is negative, a velocity raster has no value, or the overburden is as fast as "
        "the refractor"
    )
    if not converted:
        raise RockheadError(f"No cell has a depth: everywhere {causes}. Check the velocities.")
    if converted < timed:
        feedback.warning(f"{timed - converted} of {timed} cells have no depth: there {causes}.")
    if lost := converted - int(np.isfinite(elevation_m).sum()):
        feedback.warning(f"{lost} of {converted} cells have no elevation: the DEM has none there.")
