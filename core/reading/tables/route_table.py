"""Lines for spreads: line features, a GPS table or two end points."""

from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.errors import RockheadError
from ...base.polyline import cumulative_m
from ..draft import Pegs
from ..formats.cells import normalise_id, parse_list, parse_numbers
from ..formats.limits import MOST_STATIONS, check_limit
from ..formats.numeric import MAP_COORDINATE, is_profile
from ..formats.sheet import Sheet
from ..georeferencing.locator import Located, Locator
from ..georeferencing.route import Route
from ..options import (
    FOOT_M,
    METRES_PER_UNIT,
    SHOT_LAYOUTS,
    ReadingOptions,
    named,
    refusal,
)
from .columns import Columns
from .station_table import StationTable, rows_by_spread

# How far a GPS table's chainages may differ from the distances between its fixes.
_LENGTH_TOLERANCE = 0.15


class LineTable:
    """A line layer. Features and parts that share a spread's name are joined end to end."""

    def __init__(self, sheet: Sheet, locator: Locator, *, name_each: bool = False) -> None:
        parts = [part for shape in sheet.shapes for part in shape]
        if not parts:
            raise RockheadError(f"{sheet.name} has no lines. Draw one for each spread.")
        vertices = np.vstack(parts)
        check_limit(len(vertices), MOST_STATIONS, "vertices", sheet.name)
        self.name, self._locator = sheet.name, locator
        self._columns = locator.columns(sheet)
        located = locator.locate(vertices[:, :2], sheet.name, sheet.crs)
        z_unit = locator.elevation_unit(self._columns, "", vertices[:, 2], located)
        z_m = vertices[:, 2] * METRES_PER_UNIT[z_unit]
        self._on_map = located.on_map
        ends = np.cumsum([len(part) for part in parts])[:-1]
        moved = iter(np.split(np.column_stack([located.points, z_m]), ends))
        self._parts = [[next(moved) for _ in shape] for shape in sheet.shapes]
        self.spreads = rows_by_spread(self._columns, "spread", "station")
        if "" in self.spreads and (name_each or len(sheet) > 1):
            self.spreads = {str(n + 1): (str(n + 1), np.array([n])) for n in range(len(sheet))}
            locator.log.info(f"{sheet.name} names no spreads, so its lines were numbered from 1.")

    def vertices(self, rows: Integers, spread: str) -> Pegs:
        """A spread's vertices, numbered from 1."""
        parts = [part for row in rows for part in self._parts[row]]
        if not parts:
            raise RockheadError(f"{self._columns.sheet.where(rows[0])} has no geometry. Draw it.")
        joined = self._join(parts, spread)
        joined = joined[np.concatenate([[True], np.diff(cumulative_m(joined)) != 0])]
        pegs = Pegs.counted(len(joined))
        return replace(pegs, points=joined[:, :2], z_m=joined[:, 2], on_map=self._on_map)

    def _join(self, parts: list[Floats], spread: str) -> Floats:
        """Grow the first part at either end, by the nearest end of another, whichever way drawn."""
        line, others = parts[0], parts[1:]
        check_limit(len(parts), 1000, "parts in one line", self.name)
        gaps_m = 0.0
        while others:
            ends = np.array([other[[0, -1], :2] for other in others])
            apart_m = np.linalg.norm(ends[:, :, None] - line[[-1, 0], :2], axis=3)
            which, own_end, at_start = np.unravel_index(np.argmin(apart_m), apart_m.shape)
            part = others.pop(which)[:: -1 if own_end != at_start else 1]
            line = np.vstack([part, line] if at_start else [line, part])
            gaps_m += apart_m.min()
        if not gaps_m <= 0.25 * cumulative_m(line)[-1]:
            raise RockheadError(
                f"Its line in {self.name} has {len(parts)} parts, with {gaps_m:.1f} m of gaps "
                "between them. Join them, or give each its own name in a 'spread' field."
            )
        if gaps_m > 0.01:
            self._locator.log.warning("Gaps between the parts of the line were bridged.", spread)
        return line

    def route(self, rows: Integers, spread: str) -> Route:
        """A spread's line, with the settings that its own fields override."""
        own, shot_layout = _own_settings(self._columns, rows[:1])
        options = ReadingOptions.from_values(self._locator.options.values() | own)
        route = Route.through(f"the line in {self.name}", self.vertices(rows, spread), options)
        return replace(route, shot_layout=shot_layout)


def _own_settings(columns: Columns, row: Integers) -> tuple[dict[str, Any], str]:
    count, reverse = (columns.numbers(role, row)[0] for role in ("geophone_count", "reverse"))
    numbers = {
        "start_offset_m": columns.metres("start_offset", row)[0],
        "spacing_m": columns.metres("spacing", row)[0],
        "geophone_count": int(count) if float(count).is_integer() else count,
        "reverse": reverse if np.isnan(reverse) else bool(reverse),
    }
    own = {name: value for name, value in numbers.items() if not np.isnan(value)}
    shot_layout = normalise_id(columns.text("shot_layout", row[0]))
    if shot_layout and shot_layout not in SHOT_LAYOUTS:
        raise columns.wrong("shot_layout", row[0], "is not a standard layout. Give 3, 5 or 7")
    listed = columns.text("shot_chainages", row[0])
    if listed or shot_layout:
        chainages_m = parse_list(listed) * columns.metres_per_unit("shot_chainages")
        own["shot_chainages"] = "; ".join(map(repr, chainages_m.tolist()))
    return own, shot_layout


class FixTable(StationTable):
    """GPS fixes along lines, with or without chainages; or chainages and elevations alone."""

    def __init__(self, sheet: Sheet, locator: Locator) -> None:
        if sheet.kind == "none" and len(sheet) and not any(sheet.headers):
            sheet = _with_headings(sheet, locator)
        super().__init__(sheet, "", locator)

    def route(self, rows: Integers, spread: str) -> Route:
        """A spread's line through its fixes."""
        fixes = self.places(rows)
        if not fixes.is_placed:
            return self._profile(fixes, rows)
        route = Route.through(self.name, fixes, self._locator.options)
        text = f"Rows of {self.name} left out as incomplete or repeated"
        self._locator.log.warning(text, spread, len(fixes) - len(route.points))
        ratio = cumulative_m(route.points)[-1] / np.ptp(route.measure_m)
        if abs(ratio - 1) > _LENGTH_TOLERANCE:
            problem = (
                f"The chainages in {self.name} span {np.ptp(route.measure_m):.1f} m, but its fixes "
                f"span {cumulative_m(route.points)[-1]:.1f} m. Check "
                f"{named('length_unit')}, the CRS, and each fix."
            )
            if not 2 * FOOT_M < ratio < 0.5 / FOOT_M:
                raise RockheadError(problem)
            self._locator.log.warning(problem, spread)
        return route

    def _profile(self, fixes: Pegs, rows: Integers) -> Route:
        """Elevations by chainage, on the x axis."""
        points = np.column_stack([fixes.along_m, np.zeros(len(fixes))])
        columns, options = self.columns, self._locator.options
        if columns.first_of("taped") and columns.first_of("chainage", "x"):
            fixes = replace(fixes, points=points, along_m=columns.metres("taped", rows))
            return replace(Route.through(self.name, fixes, options), has_two_measures=True)
        route = Route.through(self.name, replace(fixes, points=points), options)
        if not options.line.along_slope:
            return route
        steps_m, rise_m = np.diff(route.measure_m), np.nan_to_num(np.diff(route.z_m))
        runs_m = np.sqrt(np.maximum(steps_m**2 - rise_m**2, 1e-6 * steps_m**2))
        x_m = route.measure_m[0] + np.concatenate([[0.0], np.cumsum(runs_m)])
        return replace(route, points=np.column_stack([x_m, np.zeros(len(x_m))]))


def _with_headings(sheet: Sheet, locator: Locator) -> Sheet:
    """Name the columns of a bare GPS table from the way that they move together."""
    columns = dict(enumerate(parse_numbers(cells).values for cells in sheet.cells))
    filled = {at: each for at, each in columns.items() if np.any(np.nan_to_num(each))}
    columns = filled if len(filled) > 1 else columns
    values = np.column_stack(list(columns.values()))
    values = values[np.isfinite(values).all(axis=1)]
    is_counted = len(columns) > 2 and np.array_equal(values[:, 0], np.arange(len(values)) + 1)
    if is_counted and (len(columns) > 4 or np.abs(np.diff(values, axis=0)).max(initial=0) > 1.1):
        values, _ = values[:, 1:], columns.pop(min(columns))
    if len(values) < 2 or len(columns) not in (2, 3, 4):
        raise RockheadError(
            f"The layout of {sheet.name} is not known: it has no headings, and is no GPS table. "
            "Add a first row such as: chainage, easting, northing, elevation."
        )
    if len(columns) == 2:
        is_map = np.abs(values[:, 1]).min() > MAP_COORDINATE
        headings = ["x", "y"] if is_map else ["chainage", "z"]
    else:
        headings = _profile_headings(values, locator) or _best_headings(values)
    headers = sheet.renamed(dict(zip(columns, headings, strict=True))).headers
    note = (
        f"{sheet.name} has no headings; its columns were read as "
        f"{', '.join(name or 'not used' for name in headers)}."
    )
    if "taped" in headers:
        site_grid = {"file_coordinates": "map", "local_coordinates": True}
        locator.log.warning(refusal(note, {"it is a site grid and chainage": site_grid}))
        return replace(sheet, headers=headers)
    return replace(sheet, headers=headers, notes=(*sheet.notes, note))


def _profile_headings(values: Floats, locator: Locator) -> list[str]:
    """Level distance, elevation and taped distance step just as x, y and chainage do.

    But the two distances start together, and ground is seldom as straight as a line on a map.
    """
    options, found = locator.options, []
    if values.shape[1] != 3 or options.file_coordinates == "map":
        return []
    for headings in permutations(("chainage", "z", "taped")):
        level, z, taped = (values[:, headings.index(name)] for name in ("chainage", "z", "taped"))
        miss = np.abs(np.abs(np.diff(taped)) - np.hypot(np.diff(level), np.diff(z))).sum()
        if max(3 * miss, abs(level[0] - taped[0])) < _LENGTH_TOLERANCE * np.ptp(level):
            is_straight = np.abs(np.polyval(np.polyfit(level, z, 1), level) - z).max() < 0.05
            is_grid = (
                is_straight and options.local_coordinates and options.file_coordinates != "profile"
            )
            found += [(miss, headings)] * (is_profile(level, z) and not is_grid)
    return list(min(found)[1]) if found else []


def _best_headings(values: Floats) -> list[str]:
    """Easting comes just before northing. Chainage steps as far as they do; the rest is height."""
    width, faults = values.shape[1], {}
    for headings in permutations(("chainage", "x", "y", "z"), width):
        if "x" not in headings[:-1] or headings[headings.index("x") + 1] != "y":
            continue
        plane = values[:, headings.index("x") : headings.index("x") + 2]
        is_map = np.abs(plane).min() > MAP_COORDINATE
        miss = _LENGTH_TOLERANCE
        if "chainage" in headings:
            steps = np.abs(np.diff(values[:, headings.index("chainage")]))
            walked = np.diff(cumulative_m(plane))
            miss = np.abs(steps - walked).sum() / max(walked.sum(), 1e-12)
        # Where steps cannot tell, as in degrees, the usual order wins.
        faults[headings] = not is_map, min(miss, 1.0 if width == 3 else _LENGTH_TOLERANCE)
    return list(min(faults, key=faults.__getitem__))


def route_between(start: str, end: str, locator: Locator) -> Route:
    """The straight line between two points typed as easting,northing, perhaps with [a CRS]."""
    located = [_locate_point(start, "start", locator), _locate_point(end, "end", locator)]
    points = np.vstack([each.points for each in located])
    pegs = replace(Pegs.counted(2), points=points, on_map=located[0].on_map)
    return Route.through("the line between the end points", pegs, locator.options)


def _locate_point(text: str, which: str, locator: Locator) -> Located:
    numbers, _, crs = text.partition("[")
    point = parse_list(numbers)
    if len(point) != 2:
        raise RockheadError(
            f"{named(f'{which}_point')} is {text!r}. Give both ends, each as "
            "easting,northing, such as 512000,5203000."
        )
    return locator.locate(point[None], f"The {which} point", crs.strip().removesuffix("]"))
