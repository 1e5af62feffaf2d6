"""A corridor, from a survey's results and what the user gave for it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..base.arrays import Floats
from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..base.table import Table
from ..model.boreholes import NO_HOLES, Boreholes
from ..model.result_tables import ResultTables
from ..model.schemas import STATIONS
from ..model.stored import solved
from ..reading.formats.sheet import Sheet
from ..reading.georeferencing.crs import Geo
from . import checks
from .alignment import Alignment, DesignLevels
from .cutting import Template
from .ground import FROM_LINES, FROM_MAP, Ground, Profile, Surfaces
from .options import DESIGN, USUAL_ROCK_SLOPE, USUAL_SOIL_SLOPE, CorridorOptions
from .own_chainages import own_alignment
from .quantities import Cut, Quantities, measure
from .reading import has_levels, read_alignment, read_design
from .tracks import project_stations


@dataclass(frozen=True, kw_only=True, eq=False)
class RouteInputs:
    """What the user gave. Without an `alignment`, the survey's own line and chainages serve."""

    alignment: Sheet | None = None
    design: Sheet | None = None
    options: CorridorOptions = field(default_factory=CorridorOptions)


@dataclass(frozen=True, kw_only=True, eq=False)
class Corridor:
    """The ground along a route; and if it has a `cut`, the `quantities` of that."""

    ground: Ground
    options: CorridorOptions
    crs: str
    boreholes: Boreholes
    cut: Cut | None = None
    quantities: Quantities | None = None

    @property
    def alignment(self) -> Alignment:
        return self.ground.alignment

    @cached_property
    def surveyed_m(self) -> tuple[float, float]:
        """The first and the last chainage that has a depth."""
        spans_m = self.ground.spans_m(FROM_LINES, FROM_MAP)
        return spans_m[0][0], spans_m[-1][1]

    @cached_property
    def profile(self) -> Profile:
        """The centreline at each metre of what is surveyed, and at each change of grade."""
        from_m, to_m = self.surveyed_m
        design = self.cut.design if self.cut else None
        bends_m = np.empty(0) if design is None else design.chainage_m
        chainage_m = np.r_[np.arange(np.floor(from_m), to_m + 1), bends_m]
        return self.ground.along(np.unique(np.clip(chainage_m, from_m, to_m)))

    def design_m(self, profile: Profile) -> Floats:
        """The level of the formation; NaN where there is none."""
        return np.nan * profile.chainage_m if self.cut is None else self.cut.level_m(profile)


def make_corridor(
    results: ResultTables,
    given: RouteInputs,
    geo: Geo,
    *,
    surfaces: Surfaces | None = None,
    boreholes: Boreholes = NO_HOLES,
    feedback: Feedback = SILENT,
) -> Corridor:
    """Project the results onto the alignment, and measure the cut if one is given."""
    options, stations = given.options, _usable_stations(results)
    if given.alignment is None:
        alignment, stations = own_alignment(stations)
        if options.start_m is not None or options.reverse_alignment:
            alignment = _renumbered(alignment, options)
    else:
        alignment = read_alignment(given.alignment, results.crs, geo, options, feedback)
    projection = project_stations(stations, results, alignment, options, feedback.part(0, 0.2))
    ground = Ground(alignment, projection, surfaces or Surfaces(), options.rippability)
    if not ground.spans_m(FROM_LINES, FROM_MAP):
        raise checks.far_from_survey(alignment, stations.points(), options.reach_m)
    cut = read_cut(given, alignment, results.crs, geo, feedback)
    corridor = Corridor(
        ground=ground, options=options, crs=results.crs, boreholes=boreholes, cut=cut
    )
    if cut is None:
        return corridor
    if cut.design is not None:
        levels = corridor.profile.chainage_m, corridor.profile.ground_m
        _check_design(cut.design, alignment, *levels, given, feedback)
    quantities = measure(ground, cut, options.stretch_m, feedback.part(0.2, 1))
    return replace(corridor, quantities=quantities)


def try_route(
    given: RouteInputs, points: Floats, ground_m: Floats, crs: str, geo: Geo, feedback: Feedback
) -> None:
    """Before anything is solved: refuse a route that does not go with geophones at these places."""
    if given.alignment is None:
        return
    options = given.options
    alignment = read_alignment(given.alignment, crs, geo, options, feedback)
    chainage_m, offset_m = alignment.project(points)
    is_near = alignment.distance_m(chainage_m, offset_m) <= options.reach_m
    if not is_near.any():
        raise checks.far_from_survey(alignment, points, options.reach_m)
    if given.design is not None:
        design = _design(given.design, alignment, crs, geo, options, feedback)
        _check_design(design, alignment, chainage_m[is_near], ground_m[is_near], given, feedback)
    read_cut(given, alignment, crs, geo, SILENT)


def _check_design(
    design: DesignLevels,
    alignment: Alignment,
    chainage_m: Floats,
    ground_m: Floats,
    given: RouteInputs,
    feedback: Feedback,
) -> None:
    surveyed_m = float(chainage_m.min()), float(chainage_m.max())
    checks.check_chainages(design, alignment, surveyed_m, is_own=given.alignment is None)
    checks.check_levels(design, chainage_m, ground_m, given.options, feedback)
    checks.warn_if_backwards(design, alignment, chainage_m, ground_m, feedback)


def _design(
    sheet: Sheet,
    alignment: Alignment,
    crs: str,
    geo: Geo,
    options: CorridorOptions,
    feedback: Feedback,
) -> DesignLevels:
    return _shifted(read_design(sheet, alignment, crs, geo, options.reach_m, feedback), options)


def _shifted(design: DesignLevels, options: CorridorOptions) -> DesignLevels:
    return replace(design, level_m=design.level_m + (options.design_shift_m or 0.0))


def _usable_stations(results: ResultTables) -> Table:
    stations = solved(results[STATIONS])
    has_depth = np.isfinite(stations["depth_m"]) | np.isfinite(stations["depth_lo_m"])
    stations = stations.take(has_depth & np.isfinite(stations.points()).all(axis=1))
    if all(len(rows) < 2 for rows in stations.rows_by_spread.values()):
        raise RockheadError(
            "The results have no spread with depths, so there is nothing to project. Put right "
            "what their messages say, and run the survey again."
        )
    return stations


def _renumbered(alignment: Alignment, options: CorridorOptions) -> Alignment:
    way = -1 if options.reverse_alignment else 1
    along_m = np.abs(alignment.chainage_m[::way] - alignment.chainage_m[::way][0])
    start_m = alignment.start_m if options.start_m is None else options.start_m
    return replace(alignment, vertices=alignment.vertices[::way], chainage_m=start_m + along_m)


def read_cut(
    given: RouteInputs, alignment: Alignment, crs: str, geo: Geo, feedback: Feedback
) -> Cut | None:
    """What is to be dug, if anything is."""
    options, named = given.options, CorridorOptions.named
    is_trench = options.trench_depth_m is not None
    if is_trench and given.design is not None:
        raise RockheadError(
            f"Both {DESIGN} and {named('trench_depth_m')} are given. Give the levels for a "
            "cutting, or the depth for a trench."
        )
    design = None
    if given.design is not None:
        design = _design(given.design, alignment, crs, geo, options, feedback)
    elif not is_trench and options.width_m is not None:
        design = _shifted(_levels_of(alignment, feedback), options)
    if design is None and not is_trench:
        return None
    if options.width_m is None:
        raise RockheadError(
            f"The volumes need the width of the cut's floor. Give it as {named('width_m')}."
        )
    usual = (0.0, 0.0) if is_trench else (USUAL_ROCK_SLOPE, USUAL_SOIL_SLOPE)
    template = Template(
        width_m=options.width_m,
        rock_slope=usual[0] if options.rock_slope is None else options.rock_slope,
        soil_slope=usual[1] if options.soil_slope is None else options.soil_slope,
    )
    if design is None:
        return Cut(template=template, trench_depth_m=options.trench_depth_m or 0.0)
    return Cut(template=template, design=design)


def _levels_of(alignment: Alignment, feedback: Feedback) -> DesignLevels:
    if not has_levels(alignment.level_m):
        raise RockheadError(
            f"A width is given, but nothing says how deep to cut. Give {DESIGN}, or "
            f"{CorridorOptions.named('trench_depth_m')}."
        )
    feedback.info(f"The design levels are the Z of {alignment.name}.")
    is_known = np.isfinite(alignment.level_m)
    return DesignLevels(alignment.name, alignment.chainage_m[is_known], alignment.level_m[is_known])
