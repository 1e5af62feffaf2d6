"""Boreholes, their logs and outcrops, from any source, as `Boreholes` in the working CRS."""

from __future__ import annotations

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
from ..boreholes.ags import is_ags, read_ags
from ..boreholes.intervals import HoleLog, borehole_columns, holds_intervals, read_logs
from ..boreholes.strata import SEAM_M
from ..formats.cells import id_key, number_of
from ..formats.detect import holds_layers
from ..formats.limits import MOST_STATIONS, check_limit
from ..formats.sheet import Sheet, part_of
from ..formats.text import read_text
from ..georeferencing.crs import Geo, fitting_crs, move, reproject
from ..georeferencing.dem import Dem
from ..georeferencing.locator import row_points
from ..log import Log, some_of
from ..options import BoreholeOptions
from ..sources import Source, load_sheet, split_source, tables_in
from .columns import Columns, find_column
from .station_table import SAME_PLACE_M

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

    An AGS4 file, a workbook or a log with coordinates serves as `source` and `logs` in one.
    """
    log, holes = Log(feedback), NO_HOLES
    reader = _HoleReader(working_crs, geo, table_crs, dem, project_crs, encoding, log)
    if source is not None or logs is not None:
        holes = reader.holes(source, logs, options or BoreholeOptions())
    if outcrops is not None:
        holes = replace(holes, outcrops=reader.outcrops(outcrops))
    log.flush()
    return holes


@dataclass(frozen=True)
class _HoleReader:
    working_crs: str
    geo: Geo
    table_crs: str
    dem: Dem | None
    project_crs: str
    encoding: str
    log: Log

    def holes(
        self, source: Source | None, logs: Source | None, options: BoreholeOptions
    ) -> Boreholes:
        first, second = self._tables(source, False), self._tables(logs, True)
        collars, intervals = (
            next((each for each in pair if each is not None), None)
            for pair in ((first[0], second[0]), (second[1], first[1]))
        )
        sheets = dict.fromkeys(s for s in (collars, second[0], intervals) if s is not None)
        tables = dict(zip(sheets, borehole_columns(list(sheets), options, self.log), strict=True))
        columns = next(iter(tables.values()))
        sheet, unit = columns.sheet, options.borehole_unit
        check_limit(len(sheet), MOST_STATIONS, "boreholes", sheet.name)
        if not len(sheet):
            raise RockheadError(f"{sheet.name} has no boreholes. Check it, or leave it out.")
        remedy = f", in it or in a table of collars as {mention('Boreholes', 'boreholes')}"
        points, crs = self._points(columns, remedy * (sheet is intervals))
        points = move(points, crs, self.working_crs, self.geo, sheet.name)
        logged = {} if intervals is None else read_logs(tables[intervals], options)
        ids = _ids(columns, sheet is intervals)
        given = _once_each(columns, ids, np.c_[points, _depths(columns, unit, bool(logged))])
        records = _with_logs(given, logged, sheet, self.log)
        water: dict[str, float] = {}
        for each, own in reversed(tables.items()):
            water |= _water_depths(own, _ids(own, each is intervals), unit)
        keys = [id_key(name) for name in records]
        x_m, y_m, depth_m, reached = np.array(list(records.values())).T
        return Boreholes(
            tuple(records), x_m, y_m, depth_m, reached > 0,
            np.array([water.get(key, np.nan) for key in keys]) if water else None,
            logs=tuple(logged[key].strata if key in logged else () for key in keys if logged),
        )  # fmt: skip

    def _tables(self, source: Source | None, is_logs: bool) -> tuple[Sheet | None, Sheet | None]:
        """The collars and the intervals that a source holds, which may be one table."""
        if source is None:
            return None, None
        if isinstance(source, str):
            path = split_source(source)[0]
            if not holds_layers(path):
                if is_ags(text := read_text(path, self.encoding)):
                    return read_ags(text, self.log)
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


def _ids(columns: Columns, is_log: bool) -> list[str]:
    """In a log, a hole's id may stand only on its first row."""
    role = columns.first_of("borehole", "station")
    if is_log and role:
        labels = [*columns.ids(role).labels, ""]
        return [labels[code] for code in columns.codes(role)]
    return [(role and columns.text(role, row)) or str(row + 1) for row in range(len(columns.sheet))]


def _depths(columns: Columns, unit: str, has_logs: bool) -> Floats:
    """Depth and whether it was reached. A plain "depth" is as often that of the hole: not taken."""
    role, rows = "bedrock_depth", np.arange(len(columns.sheet))
    if not columns.has(role):
        if has_logs:
            return np.full((len(rows), 2), np.nan)
        error = columns.missing("the depth to bedrock", "bedrock_depth_column")
        raise RockheadError(f"{error} Or give the holes' {mention('Borehole logs', 'logs')}.")
    parsed = columns.parsed(role)
    depths, reached = parsed.values.copy(), columns.numbers("reached", rows) != 0
    for row in np.flatnonzero(parsed.bad):
        text = columns.text(role, row)
        least = number_of(text[1:].lstrip("=")) if text[0] in ">≥" else None
        if least is None:
            raise columns.wrong(role, row, "is not a depth. Correct it, or leave it empty")
        depths[row], reached[row] = least, False
    if np.any(depths < 0):
        fault = "is negative. Give depth below ground as a positive number"
        raise columns.wrong(role, int(np.nanargmin(depths)), fault)
    return np.c_[depths * columns.metres_per_unit(role, unit), reached + 0 * depths]


def _water_depths(columns: Columns, ids: list[str], unit: str) -> dict[str, float]:
    """Each hole's shallowest. Words such as "dry" give none; water above ground is at depth 0."""
    role = "water_depth"
    if not columns.has(role):
        return {}
    parsed = columns.parsed(role)
    if words := {columns.text(role, row).lower() for row in np.flatnonzero(parsed.bad)} - {"dry"}:
        columns.log.warning(
            f"Water levels left out for not being depths: {some_of(sorted(words))}."
        )
    depth_m = np.maximum(parsed.values * columns.metres_per_unit(role, unit), 0)
    rows = (row for row in np.argsort(-depth_m) if np.isfinite(depth_m[row]))
    return {id_key(ids[row]): float(depth_m[row]) for row in rows}


def _once_each(columns: Columns, ids: list[str], records: Floats) -> dict[str, Floats]:
    """A hole's rows may repeat its place and depth, or leave them blank, but may not differ."""
    sheet, firsts, found = columns.sheet, dict[str, int](), dict[str, Floats]()
    for row, record in enumerate(records):
        first = firsts.setdefault(id_key(ids[row]), row)
        known = found.get(ids[first], record)
        if np.any(np.abs(record - known) > SAME_PLACE_M):
            raise RockheadError(
                f"{sheet.name} gives borehole {ids[row]} twice, with different places or depths "
                f"(rows {sheet.rows[first]} and {sheet.rows[row]}). Keep one, or rename one."
            )
        found[ids[first]] = np.where(np.isnan(known), record, known)
    if not holds_intervals(sheet):
        columns.log.info(f"Repeated rows of {sheet.name} left out", count=len(ids) - len(found))
    return found


def _with_logs(
    records: dict[str, Floats], logs: dict[str, HoleLog], sheet: Sheet, log: Log
) -> dict[str, Floats]:
    """The holes with a place and a depth. A depth in the table overrides that of the log."""
    unplaced, differing = dict(logs), []
    for name, record in records.items():
        if (own := unplaced.pop(id_key(name), None)) and np.isnan(record[2]):
            record[2:] = own.bedrock_depth_m, own.reached
        elif own and abs(record[2] - own.bedrock_depth_m) > SEAM_M:
            differing.append(name)
    names = some_of([each.name for each in unplaced.values()])
    if logs and len(unplaced) == len(logs):
        raise RockheadError(
            f"The logs are of {names}, but {sheet.name} has {some_of(records)}. Name the "
            "holes alike in both."
        )
    usable = {name: record for name, record in records.items() if np.isfinite(record).all()}
    if not usable:
        raise RockheadError(f"No row of {sheet.name} has both a position and a depth. Add them.")
    if left_out := [name for name in records if name not in usable]:
        log.warning(f"Boreholes left out for having no position or depth: {some_of(left_out)}.")
    if unplaced:
        log.warning(f"Logs left out, as {sheet.name} does not place their holes: {names}.")
    if differing:
        log.info(f"The depths in {sheet.name} override the logs of {some_of(differing)}.")
    return usable
