"""Brings every input's coordinates and elevations into one working CRS, in metres."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ...base.polyline import steps_m
from ..formats.numeric import is_profile
from ..formats.sheet import Sheet
from ..log import Log
from ..options import AUTOMATIC, FOOT_M, METRES_PER_UNIT, ReadingOptions, named, refusal
from ..tables.columns import Columns, named_headings, position_unit
from . import crs as systems
from .dem import Dem

# Spacings that crews lay out in feet, and that are not within 1 % of a round number of metres.
_SPACINGS_FT = np.array([2, 2.5, 3, 4, 5, 6, 7.5, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100])
_SPACING_TOLERANCE = 0.01
_METRES_PER_DEGREE = 111_000


@dataclass(frozen=True, eq=False)
class Located:
    """Points in the working CRS, or in local metres. `in_feet` says that their own CRS was."""

    points: Floats
    on_map: bool
    in_feet: bool = False


class Locator:
    """The first coordinates that it is given choose the working CRS.

    `tables` are those that were read, each as it came and as it was taken. `fitted_crs` is
    the DEM's or the project's, once coordinates that have none have taken it. `pick_rows` gives,
    for each spread that was read, the row of its table that each pick came from.
    """

    def __init__(
        self,
        options: ReadingOptions,
        geo: systems.Geo,
        dem: Dem | None,
        feedback: Feedback,
        project_crs: str = "",
    ) -> None:
        self.options, self.geo, self.dem, self.feedback = options, geo, dem, feedback
        self.log = Log(feedback)
        self.crs = ""
        self.first_crs = self.fitted_crs = ""
        self._project_crs = project_crs
        self.tables: list[tuple[Sheet, Columns]] = []
        self.pick_rows: dict[str, Integers] = {}
        self.headings_seen: set[str] = set()
        self._judged_unit = ""
        if options.crs:
            geo.describe(options.crs)

    def columns(self, sheet: Sheet, beside: Sequence[str] = ()) -> Columns:
        """A table's columns. `beside` are the headings of a table that shares its unit."""
        self.headings_seen.update(name.strip().casefold() for name in sheet.headers)
        if ignored := named_headings(self.options.columns.ignored_column):
            kept = [at for at, name in enumerate(sheet.headers) if name.casefold() not in ignored]
            headers, cells = [sheet.headers[at] for at in kept], [sheet.cells[at] for at in kept]
            sheet = replace(sheet, headers=tuple(headers), cells=tuple(cells)) if kept else sheet
        stated = (self.options.units.length_unit, *map(position_unit, (sheet.headers, beside)))
        unit = next((each for each in stated if each != AUTOMATIC), AUTOMATIC)
        return Columns(sheet, self.options.columns.values(), self.log, unit)

    def locate(
        self, points: Floats, name: str, crs: str, *, may_be_local: bool = False, unit: str = ""
    ) -> Located:
        """Move points from their own CRS, or from that of tables which have none.

        `unit` is what `plane_unit` gives.
        """
        # GeoJSON with no CRS is taken to be in degrees, whatever it holds.
        is_in_degrees = crs and not self.geo.describe(crs).metres_per_unit
        if is_in_degrees and self.options.crs and not systems.could_be_degrees(points):
            self.log.warning(f"{name} cannot be in degrees, so the CRS that was given is used.")
            crs = ""
        crs = crs or self.options.crs or self._fit(points, name)
        if not crs:
            if not (may_be_local or self.options.local_coordinates):
                raise systems.missing_crs(name)
            factor = METRES_PER_UNIT.get(unit or self.options.units.length_unit, 1.0)
            return Located(points * factor, False)
        described = self.geo.describe(crs)
        own_m = described.metres_per_unit
        if abs(METRES_PER_UNIT.get(unit, own_m) - own_m) > 0.01:
            raise RockheadError(
                f"{name} heads its coordinates as {unit}, which is not the unit of "
                f"{described.name}. Correct {named('crs')} or the heading."
            )
        if not self.crs:
            self.crs = systems.choose_working_crs(points, crs, self.geo, self.feedback, name)
            self.first_crs = crs
        if not own_m:
            self._check_rounding(points, name)
        return Located(
            systems.move(points, crs, self.crs, self.geo, name), True, self._in_feet(crs)
        )

    def _fit(self, points: Floats, name: str) -> str:
        if self.options.local_coordinates or not np.any(np.nan_to_num(points[:, 1])):
            return ""
        crs, reason = systems.fitting_crs(points, self.dem, self._project_crs, self.geo)
        if not crs and self.fitted_crs:
            crs, reason = self.fitted_crs, "the other tables are"
        if crs:
            self.fitted_crs = crs
            self.log.warning(
                f"No CRS is given, and {self.geo.describe(crs).name} was taken, as {reason}. If "
                f"that is wrong, set {named('crs')}.",
                name,
            )
        return crs

    def _in_feet(self, crs: str) -> bool:
        return abs(self.geo.describe(crs).metres_per_unit - FOOT_M) < 1e-3

    def _check_rounding(self, degrees: Floats, name: str) -> None:
        """A spreadsheet's five decimals look exact, and move a station by much of a spacing."""
        known = degrees[np.isfinite(degrees)]
        for decimals in (3, 4, 5):
            if len(known) and np.abs(known - known.round(decimals)).max() < 1e-10:
                self.log.warning(
                    f"Degrees are given to only {decimals} decimals, or about "
                    f"{_METRES_PER_DEGREE / 10**decimals:.0f} m, so distances between stations are "
                    "rough. Export them with 7 decimals, or give a line and taped chainages.",
                    name,
                )
                return

    def locate_rows(self, columns: Columns, *, may_be_local: bool = False) -> Located | None:
        """Each row's point, from its geometry or its columns. None if the table has neither."""
        sheet = columns.sheet
        is_marked = bool(columns.first_of("local")) and bool(np.all(columns.parsed("local").values))
        points, crs = row_points(columns, self.options.crs)
        if points is None:
            return None
        if is_marked:
            return Located(points, False)
        unit = self.plane_unit(columns, "x" if sheet.kind == "none" and not crs else "", crs)
        is_on_axis = not np.any(np.nan_to_num(points[:, 1]))
        is_bare = sheet.kind == "none" and not (crs or columns.first_of("z"))
        if is_bare and not may_be_local and is_profile(*np.nan_to_num(points.T)):
            if self.options.file_coordinates == "profile":
                return None
            if not (
                self.options.crs or self.options.local_coordinates or self._fit(points, sheet.name)
            ):
                raise systems.missing_crs(sheet.name, may_be_profile=True)
        return self.locate(
            points, sheet.name, crs, may_be_local=may_be_local or is_on_axis, unit=unit
        )

    def plane_unit(self, columns: Columns, role: str, crs: str) -> str:
        """The unit in the heading of the column `role`, or for local coordinates the table's."""
        stated = columns.unit(role) if role else ""
        return stated or ("" if crs or self.options.crs else columns.length_unit)

    def elevation_unit(
        self, columns: Columns, role: str, z: Floats, located: Located | None
    ) -> str:
        """The unit of elevations: those in the column `role`, or with "", a geometry's Z."""
        for stated in (columns.unit(role) if role else "", self.options.units.elevation_unit):
            if stated in METRES_PER_UNIT:
                return stated
        if located and located.in_feet and columns.length_unit == AUTOMATIC:
            if not self._judged_unit and np.any(np.nan_to_num(z)):
                self._judged_unit = self._judge_feet(z, located.points)
            return self._judged_unit or "m"
        if columns.length_unit != "ft":
            return "m"
        # A tape in feet says nothing of heights that came with a GPS's metres or degrees.
        unit = "m" if located and located.on_map and not located.in_feet else "ft"
        if np.any(np.nan_to_num(z)):
            taken = "feet, like the distances" if unit == "ft" else "metres, unlike the chainages"
            problem = _other_unit(f"Elevations were taken as {taken}.", unit)
            self.log.warning(problem, columns.sheet.name)
        return unit

    def _judge_feet(self, z: Floats, points: Floats) -> str:
        """A CRS says nothing of heights: reprojecting a layer to feet leaves its Z in metres."""
        ground_m = self.ground_m(points, on_map=True)
        known = np.isfinite(ground_m + z)
        if known.any() and not self._is_dem_unit_doubtful():
            misses = [np.median(np.abs(z * factor - ground_m)[known]) for factor in (FOOT_M, 1)]
            in_feet, reason = misses[0] < misses[1], "that agrees better with the DEM"
        else:
            gaps_ft = steps_m(points) / FOOT_M
            gaps_ft = gaps_ft[gaps_ft > 0]
            spacing_ft = np.median(gaps_ft) if len(gaps_ft) else 0.0
            in_feet = np.abs(spacing_ft / _SPACINGS_FT - 1).min() < _SPACING_TOLERANCE
            reason = f"the stations are {'' if in_feet else 'not '}a round number of feet apart"
        problem = (
            "The CRS is in feet, but no unit is given for elevations. They were taken as "
            f"{'feet' if in_feet else 'metres'}, because {reason}."
        )
        self.log.warning(_other_unit(problem, "ft" if in_feet else "m"))
        return "ft" if in_feet else "m"

    def ground_m(self, points: Floats, *, on_map: bool) -> Floats:
        """The DEM's elevation at points in the working CRS; NaN where it has none."""
        dem = self.dem
        if dem is None:
            return np.full(len(points), np.nan)
        if not on_map and (dem.crs or not self.options.local_coordinates):
            self.log.warning(f"{dem.name} was not used: the stations are not on the map.")
            return np.full(len(points), np.nan)
        if on_map:
            known = np.isfinite(points).all(axis=1)
            points = points.copy()
            points[known] = self.geo.transform(points[known], self.crs, self._dem_crs(dem))
        return dem.sample(points, zero_may_be_hole=True) * self.options.units.metres_per_dem_unit

    def _is_dem_unit_doubtful(self) -> bool:
        crs = self.dem.crs if self.dem else ""
        return bool(crs) and self._in_feet(crs) and self.options.units.dem_unit == "m"

    def _dem_crs(self, dem: Dem) -> str:
        if not dem.crs:
            self.dem = dem = replace(dem, crs=self.options.crs or self.first_crs)
            name = self.geo.describe(dem.crs).name
            self.log.warning(f"{dem.name} has no CRS, and was taken to be in {name}.")
        if self._is_dem_unit_doubtful():
            taken = (
                f"{dem.name} is in a CRS measured in feet, but its heights were taken as metres."
            )
            self.log.warning(refusal(taken, {"they are feet": {"dem_unit": "ft"}}))
        return dem.crs

    def ground_per_map_metre(self, point: Floats) -> float:
        """1, unless the survey is so wide that the working CRS is stretched at this point."""
        scale = float(systems.ground_per_map_metre(point[None], self.crs, self.geo).mean())
        if not 0.5 < scale < 2:
            raise RockheadError(
                "It lies too far from the other spreads to share a CRS with them. Check its "
                "coordinates, or run it by itself."
            )
        return scale if abs(scale - 1) > systems.SCALE_TOLERANCE else 1.0


def _other_unit(taken: str, unit: str) -> RockheadError:
    return refusal(taken, {"that is wrong": {"elevation_unit": "m" if unit == "ft" else "ft"}})


def row_points(columns: Columns, table_crs: str) -> tuple[Floats | None, str]:
    """Each row's point as it stands, and its own CRS. `table_crs` is that of plain x and y."""
    sheet = columns.sheet
    if sheet.kind == "point" and any(sheet.shapes):
        firsts = [shape[0][0, :2] if shape else (np.nan, np.nan) for shape in sheet.shapes]
        return np.array(firsts, dtype=float), sheet.crs
    has_plane = bool(columns.first_of("x") and columns.first_of("y"))
    has_degrees = columns.first_of("longitude") and columns.first_of("latitude")
    if has_degrees and not (has_plane and table_crs):
        return _pair(columns, "longitude", "latitude"), systems.WGS84
    if has_plane and np.any(np.nan_to_num(columns.parsed("y").values)):
        return _pair(columns, "x", "y"), sheet.crs
    return None, ""


def _pair(columns: Columns, first: str, second: str) -> Floats:
    points = np.column_stack([columns.parsed(first).values, columns.parsed(second).values])
    if np.isnan(points).any(axis=1).all():
        for role in (first, second):
            columns.numbers(role, np.arange(len(points)))
    return points
