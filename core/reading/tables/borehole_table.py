"""A table of boreholes, as `Boreholes` in the working CRS."""

from __future__ import annotations

import numpy as np

from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback
from ...model.boreholes import Boreholes
from ..formats.cells import id_key, number_of
from ..formats.limits import MOST_STATIONS, check_limit
from ..formats.sheet import Sheet
from ..georeferencing.crs import Geo, fitting_crs, move
from ..georeferencing.dem import Dem
from ..georeferencing.locator import row_points
from ..log import Log, some_of
from ..options import BoreholeOptions
from .columns import Columns, named_headings
from .station_table import SAME_PLACE_M


def read_boreholes(
    sheet: Sheet,
    working_crs: str,
    geo: Geo,
    table_crs: str = "",
    options: BoreholeOptions | None = None,
    feedback: Feedback = SILENT,
    dem: Dem | None = None,
    project_crs: str = "",
) -> Boreholes:
    """`table_crs` is that of a table with none. A depth such as ">12" did not reach bedrock."""
    options, log = options or BoreholeOptions(), Log(feedback)
    check_limit(len(sheet), MOST_STATIONS, "boreholes", sheet.name)
    if not len(sheet):
        raise RockheadError(f"{sheet.name} has no boreholes. Check it, or leave it out.")
    named = {name: text for name, text in options.values().items() if name.endswith("_column")}
    columns = Columns(sheet, named, log)
    for option, text in named.items():
        if text and not set(named_headings(text)) & {name.casefold() for name in sheet.headers}:
            raise columns.missing(repr(text), option)
    points, crs = row_points(columns, table_crs)
    if points is None:
        raise RockheadError(f"{sheet.name} has no positions. Give points, or x and y columns.")
    crs = crs or (table_crs if working_crs else "")
    if working_crs and not crs:
        crs = fitting_crs(points, dem, project_crs, geo)[0] or working_crs
        log.warning(f"{sheet.name} has no CRS, and was taken to be in {geo.describe(crs).name}.")
    points = move(points, crs, working_crs, geo, sheet.name)
    depth_m, reached = _depths(columns, options.borehole_unit)
    id_role = columns.first_of("borehole", "station")
    ids = [(id_role and columns.text(id_role, row)) or str(row + 1) for row in range(len(sheet))]
    usable = np.isfinite(points).all(axis=1) & np.isfinite(depth_m)
    if not usable.any():
        raise RockheadError(f"No row of {sheet.name} has both a position and a depth. Add them.")
    if not usable.all():
        left_out = some_of([ids[row] for row in np.flatnonzero(~usable)])
        log.warning(f"Boreholes left out for having no position or depth: {left_out}.")
    records = np.column_stack([points, depth_m, reached])
    rows = _once_each(sheet, ids, records, np.flatnonzero(usable).tolist(), log)
    log.flush()
    x_m, y_m = points[rows].T
    return Boreholes(tuple(ids[row] for row in rows), x_m, y_m, depth_m[rows], reached[rows])


def _depths(columns: Columns, unit: str) -> tuple[np.ndarray, np.ndarray]:
    """A plain "depth" is not taken: it is as often that of the hole as that of bedrock."""
    role, rows = "bedrock_depth", np.arange(len(columns.sheet))
    if not columns.has(role):
        raise columns.missing("the depth to bedrock", "bedrock_depth_column")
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
    return depths * columns.metres_per_unit(role, unit), reached


def _once_each(
    sheet: Sheet, ids: list[str], records: np.ndarray, rows: list[int], log: Log
) -> list[int]:
    firsts: dict[str, int] = {}
    for row in rows:
        first = firsts.setdefault(id_key(ids[row]), row)
        if np.abs(records[row] - records[first]).max() > SAME_PLACE_M:
            raise RockheadError(
                f"{sheet.name} gives borehole {ids[row]} twice, with different places or depths "
                f"(rows {sheet.rows[first]} and {sheet.rows[row]}). Keep one, or rename one."
            )
    log.info(f"Repeated rows of {sheet.name} left out", count=len(rows) - len(firsts))
    return list(firsts.values())
