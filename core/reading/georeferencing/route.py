"""A line on the ground: where stations stand along it, and the laying of their chainages."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.polyline import cumulative_m
from ..draft import Pegs
from ..formats.cells import parse_list
from ..formats.limits import MOST_STATIONS_IN_SPREAD, check_limit
from ..options import FOOT_M, LayoutOptions, LineOptions, ReadingOptions, named, refusal
from .elevations import fill_gaps
from .locator import Locator
from .polyline import points_at

_SLOPE_STEPS = 40
# A line and a survey whose lengths are in this ratio, give or take a tenth, differ in unit.
_UNIT_TOLERANCE = 0.1
# A line drawn this share of a spacing short still takes its last geophone.
_SHORTFALL = 0.25


@dataclass(frozen=True, eq=False)
class Route:
    """Vertices with a rising measure: a table's chainage if `taped`, or else map distance.

    `has_two_measures` marks a profile whose x is level, and whose measure follows the slope.
    """

    name: str
    points: Floats
    measure_m: Floats
    z_m: Floats
    on_map: bool
    taped: bool
    line: LineOptions
    layout: LayoutOptions
    shot_layout: str = ""
    has_two_measures: bool = False

    @classmethod
    def through(cls, name: str, pegs: Pegs, options: ReadingOptions) -> Route:
        """The line through stations or vertices: by their chainages, or else in the order given."""
        pegs = pegs.take(np.isfinite(pegs.points).all(axis=1))
        taped = bool(np.isfinite(pegs.along_m).sum() > 1)
        measure_m = pegs.along_m if taped else cumulative_m(pegs.points)[: len(pegs)]
        known = np.flatnonzero(np.isfinite(measure_m))
        _, first, same = np.unique(measure_m[known], return_index=True, return_inverse=True)
        kept = known[first]
        apart_m = np.hypot(*(pegs.points[known] - pegs.points[kept][same]).T)
        if np.any(apart_m > 1):
            raise RockheadError(
                f"{name} puts chainage {measure_m[known][np.argmax(apart_m)]:g} m in two places. "
                "Correct it, or give each line its own name in a 'spread' column."
            )
        if len(kept) < 2 or not cumulative_m(pegs.points[kept])[-1] > 0:
            raise RockheadError(f"{name} has no length. Give at least two different points.")
        z_m = pegs.z_m[kept] if np.any(np.nan_to_num(pegs.z_m)) else np.full(len(kept), np.nan)
        points, measure_m = pegs.points[kept], measure_m[kept]
        return cls(name, points, measure_m, z_m, pegs.on_map, taped, options.line, options.layout)

    @classmethod
    def local(cls, options: ReadingOptions) -> Route:
        """The x axis, for a survey that has no place on the map."""
        axis = np.array([[0.0, 0.0], [1.0, 0.0]])
        unturned = replace(options.line, reverse=False, start_offset_m=0.0)
        return cls("", axis, axis[:, 0], np.full(2, np.nan), False, False, unturned, options.layout)

    @property
    def is_laid_out(self) -> bool:
        """Whether a count or a spacing says where the geophones are."""
        return bool(self.layout.spacing_m or self.layout.geophone_count)

    def listed_shots_m(self) -> Floats:
        """The shot chainages that the user listed, if any."""
        shots_m = parse_list(self.layout.shot_chainages)
        check_limit(len(shots_m), MOST_STATIONS_IN_SPREAD, "shots", "The list of shot chainages")
        return shots_m

    def forward(self) -> Route:
        """The route in the direction of rising chainage."""
        if not self.line.reverse:
            return self
        return replace(
            self,
            points=self.points[::-1],
            measure_m=self.measure_m[0] + self.measure_m[-1] - self.measure_m[::-1],
            z_m=self.z_m[::-1],
            line=replace(self.line, reverse=False),
        )

    def measured_like(self, geophones_m: Floats, spread: str, locator: Locator) -> Route:
        """Of two measures, the route with the one at whose values the geophones stand."""
        if not self.has_two_measures or self.line.along_slope:
            return self
        measures_m = (self.points[:, 0], self.measure_m)
        misses_m = [np.abs(geophones_m[:, None] - each).min(axis=1).mean() for each in measures_m]
        is_level = misses_m[0] < 0.5 * misses_m[1]
        kind = "level" if is_level else "taped"
        locator.log.info(f"Chainages were matched to the {kind} distances in {self.name}.", spread)
        return replace(self, measure_m=measures_m[0]) if is_level else self

    def ground_m(self, at_m: Floats, locator: Locator) -> Floats:
        """Its own elevations, with the DEM's shape between them; NaN where neither is known."""
        all_m = np.concatenate([self.measure_m, at_m])
        dem_m = locator.ground_m(points_at(self.points, self.measure_m, all_m), on_map=self.on_map)
        z_m = np.concatenate([self.z_m, np.full(len(at_m), np.nan)])
        return fill_gaps(all_m, z_m, dem_m)[len(self.z_m) :]

    def length_m(self, locator: Locator) -> float:
        """Its length as a tape would find it."""
        if self.taped or not self.line.along_slope:
            return float(np.ptp(self.measure_m))
        at_m = np.union1d(self.measure_m, np.linspace(self.measure_m[0], self.measure_m[-1], 50))
        rise_m = np.nan_to_num(np.diff(self.ground_m(at_m, locator)))
        return float(np.hypot(np.diff(at_m), rise_m).sum())


def lay(pegs: Pegs, route: Route, locator: Locator) -> Pegs:
    """Give stations their places from their chainages. The line runs on past its ends."""
    route = route.forward()
    at_m = pegs.along_m + route.line.start_offset_m
    if route.line.along_slope:
        route, at_m = _reduce_to_horizontal(route, at_m, pegs.z_m, locator)
    has_heights = np.isfinite(route.z_m).any()
    if has_heights and locator.dem is None:
        beyond = (at_m < route.measure_m[0] - 0.5) | (at_m > route.measure_m[-1] + 0.5)
        text = "Stations beyond the ends of a line's heights, where the ground was taken as level"
        locator.log.info(text, count=np.count_nonzero(beyond & np.isnan(pegs.z_m)))
    return replace(
        pegs,
        points=points_at(route.points, route.measure_m, at_m),
        guide_m=route.ground_m(at_m, locator) if has_heights else pegs.guide_m,
        on_map=route.on_map,
    )


def _reduce_to_horizontal(
    route: Route, taped_m: Floats, z_m: Floats, locator: Locator
) -> tuple[Route, Floats]:
    """The tape runs straight from peg to peg, so each step shortens by the cosine of its slope."""
    knots_m = np.union1d(taped_m, route.measure_m if route.taped else [0.0])
    steps_m = np.diff(knots_m)
    anchor_m = route.measure_m[0] if route.taped else 0.0

    def level(runs_m: Floats) -> tuple[Route, Floats]:
        level_m = np.concatenate([[0.0], np.cumsum(runs_m)])
        level_m += anchor_m - np.interp(anchor_m, knots_m, level_m)
        measure_m = np.interp(route.measure_m, knots_m, level_m) if route.taped else route.measure_m
        return replace(route, measure_m=measure_m), level_m

    if np.any(np.nan_to_num(z_m)) and locator.options.elevation_source != "dem":
        runs_m = _runs_between(knots_m, taped_m, z_m)
    else:
        runs_m = steps_m
        # Where a peg stands depends on the slope, and the slope on where it stands.
        for _ in range(_SLOPE_STEPS):
            levelled, level_m = level(runs_m)
            rise_m = np.diff(levelled.ground_m(level_m, locator))
            runs_m, before_m = steps_m * runs_m / np.hypot(runs_m, np.nan_to_num(rise_m)), runs_m
            if np.abs(runs_m - before_m).sum() < 1e-5:
                break
        if np.isnan(rise_m).all():
            locator.log.warning("Distances along the slope were kept, for want of elevations.")
    levelled, level_m = level(runs_m)
    return levelled, np.interp(taped_m, knots_m, level_m)


def _runs_between(knots_m: Floats, taped_m: Floats, z_m: Floats) -> Floats:
    known = np.isfinite(z_m)
    # The highest of the stations at one peg is the ground; a lower one is a buried shot.
    order = np.lexsort((-z_m[known], taped_m[known]))
    at_m, first = np.unique(taped_m[known][order], return_index=True)
    steps_m, rise_m = np.diff(knots_m), np.diff(np.interp(knots_m, at_m, z_m[known][order][first]))
    steep = np.flatnonzero(np.abs(rise_m) > np.maximum(steps_m, 0.5))
    if len(steep):
        raise RockheadError(
            f"The ground rises {abs(rise_m[steep[0]]):.1f} m over {steps_m[steep[0]]:.1f} m of "
            f"tape at chainage {knots_m[steep[0]]:g} m. Correct the elevations or "
            f"{named('elevation_unit')}, or turn off {named('along_slope')}."
        )
    return np.sqrt(np.maximum(steps_m**2 - rise_m**2, 1e-6 * steps_m**2))


def check_fit(route: Route, geophones_m: Floats, spread: str, locator: Locator) -> None:
    """Refuse or warn where the geophones' chainages do not suit the line that they are laid on."""
    if not route.name:
        return
    at_m = geophones_m + route.line.start_offset_m
    start_m, length_m = route.measure_m[0], route.length_m(locator)
    span = f"The geophones run from {at_m.min():.1f} to {at_m.max():.1f} m along {route.name}"
    over_m = max(start_m - at_m.min(), at_m.max() - start_m - length_m)
    is_assumed = locator.options.units.length_unit == "automatic"
    if is_assumed and abs(np.ptp(at_m) * FOOT_M / length_m - 1) < _UNIT_TOLERANCE:
        raise refusal(
            f"{span}, which is {length_m:.1f} m long, so their chainages look like feet.",
            {"they are feet": {"length_unit": "ft"}, "they are metres": {"length_unit": "m"}},
        )
    if at_m.min() >= start_m + length_m or at_m.max() <= start_m:
        offset_m = round(float(start_m - geophones_m.min()), 3)
        raise refusal(
            f"{span}, which covers only {start_m:.1f} to {start_m + length_m:.1f} m.",
            {"the first geophone is at its start": {"start_offset_m": offset_m}},
        )
    if over_m > max(0.02 * length_m, 0.5):
        locator.log.warning(
            f"{span}, which covers {start_m:.1f} to {start_m + length_m:.1f} m. The line was "
            f"extended. Check {named('start_offset_m')}, {named('length_unit')} and "
            f"{named('along_slope')}.",
            spread,
        )


def geophone_chainages_m(route: Route, locator: Locator, fallback_count: int = 0) -> Floats:
    """By the route's spacing and count. `fallback_count` serves where there is no line to fill."""
    count, spacing_m = route.layout.geophone_count, route.layout.spacing_m
    if not route.name:
        if not spacing_m:
            raise RockheadError(f"A geophone count needs a line or {named('spacing_m')}. Give one.")
        count = count or fallback_count
    room_m = route.length_m(locator) - route.line.start_offset_m
    if not count and spacing_m:
        count = int(room_m / spacing_m + _SHORTFALL) + 1
    check_limit(count, MOST_STATIONS_IN_SPREAD, "geophones", route.name or "The spread")
    if count < 2 or (not spacing_m and room_m <= 0):
        raise RockheadError(
            f"Fewer than two geophones fit on {route.name or 'the line'}. Check "
            f"{named('spacing_m')}, {named('geophone_count')} and {named('start_offset_m')}."
        )
    return np.arange(float(count)) * (spacing_m or room_m / (count - 1))


def standard_shots_m(geophones_m: Floats, shot_count: int) -> Floats:
    """The 3, 5 or 7-shot layout. Inner shots stand midway between two geophones, never on one."""
    gaps_m = np.diff(geophones_m)
    length_m = geophones_m[-1] - geophones_m[0]
    midway_m = geophones_m[:-1] + gaps_m / 2
    last = len(midway_m) - 1
    quarter = max(0, (len(geophones_m) + 2) // 4 - 1)
    shots_m = [
        geophones_m[0] - gaps_m[0] / 2,
        midway_m[last // 2],
        geophones_m[-1] + gaps_m[-1] / 2,
    ]
    if shot_count >= 5:
        shots_m += [geophones_m[0] - length_m / 2, geophones_m[-1] + length_m / 2]
    if shot_count >= 7:
        shots_m += [midway_m[quarter], midway_m[last - quarter]]
    return np.unique(shots_m)
