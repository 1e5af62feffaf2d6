"""Boreholes, their logs and outcrops, from any source, as `Boreholes` in the working CRS."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback
from ...base.options import mention
from ...base.polyline import shape_of
from ...model.boreholes import NO_HOLES, Boreholes
from ..boreholes.ags import AgsFile
from ..boreholes.ags_groups import is_ags, read_any_text
from ..boreholes.ags_places import Place
from ..boreholes.collars import Collar, Collars, joined_holes, table_collars, water_depths_m
from ..boreholes.intervals import borehole_columns, holds_intervals, logged_holes
from ..boreholes.logs import HoleLog, read_logs
from ..boreholes.other_formats import refuse_other_format
from ..formats.detect import holds_layers
from ..formats.limits import MOST_STATIONS, check_limit
from ..formats.sheet import Sheet, part_of
from ..georeferencing.crs import Geo, fitting_crs, move, reproject
from ..georeferencing.dem import Dem
from ..georeferencing.locator import row_points
from ..log import Log
from ..options import BoreholeOptions
from ..sources import Source, load_sheet, split_source, tables_in
from .columns import Columns, find_column

_Table = Sheet | AgsFile
# Local coordinates this close to holes on the map are on the map too, under the wrong heading.
_SAME_SITE_M = 10_000.0
_COLLARS = mention("Boreholes", "boreholes")
_FEWEST_VERTICES = {"point": 1, "line": 2, "polygon": 3}


def read_boreholes(
    source: Source | None,
    working_crs: str,
    geo: Geo,
    table_crs: str = "",
    options: BoreholeOptions | None = None,
    feedback: Feedback = SILENT,
    dem: Dem | None = None,
    project_crs: str = "",
    *,
    logs: Source | None = None,
    outcrops: Source | None = None,
    encoding: str = "",
) -> Boreholes:
    """`table_crs` is that of a table with none. A depth such as ">12" did not reach bedrock.

    An AGS file, a workbook or a log with coordinates serves as `source` and `logs` in one.
    """
    log, holes = Log(feedback), NO_HOLES
    options = options or BoreholeOptions()
    reader = _HoleReader(working_crs, geo, table_crs, dem, project_crs, encoding, options, log)
    if source is not None or logs is not None:
        holes = reader.holes(source, logs)
    if outcrops is not None:
        holes = replace(holes, outcrops=reader.outcrops(outcrops))
    log.flush()
    return holes


def own_crs(
    source: Source, geo: Geo, options: BoreholeOptions | None = None, encoding: str = ""
) -> str:
    """The CRS that a table of boreholes or an AGS file names for most of its holes, or ""."""
    reader = _HoleReader("", geo, "", None, "", encoding, options or BoreholeOptions(), Log(SILENT))
    return reader.own_crs(source)


@dataclass(frozen=True)
class _HoleReader:
    working_crs: str
    geo: Geo
    table_crs: str
    dem: Dem | None
    project_crs: str
    encoding: str
    options: BoreholeOptions
    log: Log

    def holes(self, source: Source | None, logs: Source | None) -> Boreholes:
        """The places come from `source` if it has any, and the strata from `logs`."""
        first, second = self._tables(source, False), self._tables(logs, True)
        intervals = first[1] if second[1] is None else second[1]
        given = list(dict.fromkeys(t for t in (first[0], second[0], intervals) if t is not None))
        files = [each for each in given if isinstance(each, AgsFile)]
        sheets = [each for each in given if isinstance(each, Sheet)]
        in_files = [heading for file in files for heading in file.headings]
        columns = borehole_columns(sheets, self.options, self.log, in_files)
        tables: dict[_Table, Columns | AgsFile] = {file: file for file in files}
        tables.update(zip(sheets, columns, strict=True))
        collars = self._collars(tables[given[0]], given[0] is intervals, intervals is not None)
        logged = {} if intervals is None else self._logs(tables[intervals])
        water: dict[str, float] = {}
        for each in reversed(given):
            own = self._water(tables[each], each is intervals)
            # "Dry" in one table does not undo a level in the other.
            water = own | water | {key: own[key] for key in own if math.isfinite(own[key])}
        inclined = {key for file in files for key in file.inclined}
        return joined_holes(collars, logged, water, inclined, self.options, self.log)

    def own_crs(self, source: Source) -> str:
        table = next(each for each in self._tables(source, False) if each is not None)
        if isinstance(table, Sheet):
            return row_points(Columns(table, {}, self.log), "")[1]
        rows = table.places(Collars(table.name, self.log).flaws)
        named = [own[0].crs for _, places, _ in rows if (own := [e for e in places if e.crs])]
        return max(dict.fromkeys(named), key=named.count, default="")

    def _collars(self, table: Columns | AgsFile, is_log: bool, has_logs: bool) -> Collars:
        if isinstance(table, AgsFile):
            return self._ags_collars(table)
        sheet = table.sheet
        check_limit(len(sheet), MOST_STATIONS, "boreholes", sheet.name)
        if not len(sheet):
            raise RockheadError(f"{sheet.name} has no boreholes. Check it, or leave it out.")
        remedy = f", in it or in a table of collars as {_COLLARS}"
        points, crs = self._points(table, remedy * is_log)
        points = move(points, crs, self.working_crs, self.geo, sheet.name)
        return table_collars(table, points, self.options.borehole_unit, is_log, has_logs)

    def _logs(self, table: Columns | AgsFile) -> dict[str, HoleLog]:
        if isinstance(table, AgsFile):
            return read_logs(table.logged_holes(), self.options, self.log)
        return read_logs(logged_holes(table, self.options.borehole_unit), self.options, self.log)

    def _water(self, table: Columns | AgsFile, is_log: bool) -> dict[str, float]:
        if isinstance(table, AgsFile):
            return table.water_depths_m()
        return water_depths_m(table, self.options.borehole_unit, is_log)

    def _ags_collars(self, file: AgsFile) -> Collars:
        collars = Collars(file.holes_name, self.log)
        rows = list(file.places(collars.flaws))
        chosen = [self._best_place(places) for _, places, _ in rows]
        if not any(chosen):
            raise collars.flaws.refusal(
                f"{file.no_positions()}, or give a table of collars as {_COLLARS} and this file as "
                f"{mention('Borehole logs', 'logs')}."
            )
        points = self._ags_points(chosen, collars.name)
        for (name, _, where), (x_m, y_m) in zip(rows, points.tolist(), strict=True):
            collars.add(Collar(name, x_m, y_m, None, where))
        return collars

    def _best_place(self, places: list[Place]) -> Place | None:
        """The national grid if its CRS is known, then degrees; a site grid for a local survey."""
        if not self.working_crs:
            return min(places, key=lambda each: (not each.is_local, bool(each.crs)), default=None)
        return min(
            places,
            key=lambda each: (each.is_local, not (each.crs or self.table_crs)),
            default=None,
        )

    def _ags_points(self, places: list[Place | None], name: str) -> Floats:
        """In the working CRS. Holes on a site grid cannot be placed among holes on the map."""
        points = np.full((len(places), 2), np.nan)
        alike: dict[Place, list[int]] = {}
        for row, place in enumerate(places):
            if place:
                points[row] = place.x, place.y
                alike.setdefault(place._replace(x=0, y=0), []).append(row)
        faults = []
        for system, rows in alike.items():
            try:
                points[rows] = self._moved(points[rows], system, name)
            except RockheadError as error:
                points[rows] = np.nan
                faults.append(error)
        if faults and np.isnan(points).all():
            raise faults[0]
        for fault in faults:
            self.log.warning(fault)
        is_local = np.array([bool(place and place.is_local) for place in places])
        if self.working_crs and np.isfinite(points[~is_local]).any():
            apart_m = np.hypot(*(points - np.nanmedian(points[~is_local], axis=0)).T)
            points[is_local & (apart_m > _SAME_SITE_M)] = np.nan
        return points

    def _moved(self, points: Floats, system: Place, name: str) -> Floats:
        size_m = system.metres_per_unit
        crs = self._crs(system.crs, points * (size_m or 1), name)
        wanted_m = self.geo.describe(crs).metres_per_unit if crs else 1.0
        # A file's "ft" is whichever foot its grid is in.
        if size_m and wanted_m and not math.isclose(size_m, wanted_m, rel_tol=1e-5):
            points = points * (size_m / wanted_m)
        return move(points, crs, self.working_crs, self.geo, name)

    def _tables(self, source: Source | None, is_logs: bool) -> tuple[_Table | None, _Table | None]:
        """The collars and the intervals that a source holds, which may be one table."""
        if source is None:
            return None, None
        if isinstance(source, str):
            path = split_source(source)[0]
            refuse_other_format(path)
            if not holds_layers(path):
                if is_ags(text := read_any_text(path, self.encoding)):
                    file = AgsFile(text, self.options, self.log)
                    return file, file
            elif pair := self._among_layers(source, is_logs):
                return pair
        sheet = load_sheet(source, "borehole", self.geo, self.encoding)
        if is_logs:
            return None, sheet
        return sheet, sheet if holds_intervals(sheet) and not _has(sheet, "bedrock_depth") else None

    def _among_layers(self, source: str, is_logs: bool) -> tuple[Sheet | None, Sheet] | None:
        """A workbook's or GeoPackage's table of intervals, with the table that places them."""
        with suppress(RockheadError):
            if not is_logs and _has(load_sheet(source, "borehole", self.geo), "bedrock_depth"):
                return None
        sheets = tables_in(source, self.geo).values()
        intervals = [each for each in sheets if holds_intervals(each)]
        placed = [s for s in sheets if s.kind == "point" or _has(s, "x") or _has(s, "longitude")]
        collars = [each for each in placed if _has(each, "borehole")] or placed
        if len(sheets) < 2 or len(intervals) != 1 or len(collars) > 1:
            return None
        return next(iter(collars), None), intervals[0]

    def _points(self, columns: Columns, remedy: str = "") -> tuple[Floats, str]:
        points, crs = row_points(columns, self.table_crs)
        if points is None:
            raise RockheadError(
                f"{columns.sheet.name} has no positions. Give points, or x and y columns{remedy}."
            )
        return points, self._crs(crs, points, columns.sheet.name)

    def _crs(self, own: str, points: Floats, name: str) -> str:
        crs = own or (self.table_crs if self.working_crs else "")
        if self.working_crs and not crs:
            crs = fitting_crs(points, self.dem, self.project_crs, self.geo)[0] or self.working_crs
            taken = self.geo.describe(crs).name
            self.log.warning(f"{name} has no CRS, and was taken to be in {taken}.")
        return crs

    def outcrops(self, source: Source) -> tuple[Any, ...]:
        sheet = load_sheet(source, "outcrop", self.geo, self.encoding)
        parts = [part for shape in sheet.shapes for part in shape]
        if parts:
            sheet = replace(sheet, crs=self._crs(sheet.crs, np.vstack(parts)[:, :2], sheet.name))
        elif len(sheet) and not (_has(sheet, "x") or _has(sheet, "longitude")):
            raise RockheadError(
                f"{sheet.name} has no shapes, and no x and y columns. Draw the outcrops as points, "
                "lines or polygons, or leave it out."
            )
        elif len(sheet):
            points, crs = self._points(Columns(sheet, {}, self.log), ", or lines or polygons")
            sheet = replace(sheet, kind="point", shapes=[(part_of(at),) for at in points], crs=crs)
        found = []
        for row, shape in enumerate(reproject(sheet, self.working_crs, self.geo).shapes):
            is_whole = all(
                len(part) >= _FEWEST_VERTICES[sheet.kind] and np.isfinite(part[:, :2]).all()
                for part in shape
            )
            if shape and is_whole and not (outcrop := shape_of(shape, sheet.kind)).is_empty:
                found.append(outcrop)
            else:
                self.log.warning(f"{sheet.where(row)} has no usable geometry, and is left out.")
        if not found:
            raise RockheadError(f"{sheet.name} has no outcrops. Draw some, or leave it out.")
        return tuple(found)


def _has(sheet: Sheet, role: str) -> bool:
    return find_column(sheet.headers, role) is not None
