"""The holes' places and written depths, joined to their logs and to the user's corrections."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.options import mention
from ...model.boreholes import Borehole, Boreholes
from ..formats.cells import id_key
from ..log import Log, some_of
from ..options import BoreholeOptions
from ..tables.columns import Columns
from ..tables.station_table import SAME_PLACE_M
from .corrections import read_corrections, rockhead_in_words, written_rockhead
from .logs import Flaws, HoleLog
from .rockhead import SEAM_M, Rockhead

# A range for rockhead that is narrower than this is not worth a warning.
_NOTABLE_RANGE_M = 0.25


class Collar(NamedTuple):
    """A hole's place in the working CRS, and any rockhead that the row at `where` gives it."""

    name: str
    x_m: float
    y_m: float
    rockhead: Rockhead | None
    where: str


class Collars:
    """Gathers a table's rows by hole. They may repeat a hole's place and depth, but not differ."""

    def __init__(self, name: str, log: Log) -> None:
        self.name, self.flaws = name, Flaws(log)
        self.holes: dict[str, Collar] = {}
        self.ambiguous: set[str] = set()
        self.repeats = 0

    def add(self, collar: Collar) -> None:
        """A later row fills in what an earlier one left blank."""
        key = id_key(collar.name)
        first = self.holes.setdefault(key, collar)
        if first is collar:
            return
        self.repeats += 1
        values = [
            (each.x_m, each.y_m, *(each.rockhead or [math.nan] * 3)[:3]) for each in (first, collar)
        ]
        if key not in self.ambiguous and any(
            abs(a - b) > SAME_PLACE_M for a, b in zip(*values, strict=True)
        ):
            self.ambiguous.add(key)
            self.flaws.add(
                first.name,
                f"{self.name} gives borehole {collar.name} twice, with different places or depths "
                f"({first.where.rpartition(', ')[2]} and {collar.where.rpartition(', ')[2]}). Keep "
                "one, or rename one.",
            )
        placed = collar if math.isnan(first.x_m + first.y_m) else first
        rockhead = first.rockhead or collar.rockhead
        self.holes[key] = first._replace(x_m=placed.x_m, y_m=placed.y_m, rockhead=rockhead)


def table_collars(
    columns: Columns, points: Floats, unit: str, is_log: bool, has_logs: bool
) -> Collars:
    """The collars of a table whose rows are at `points`. A log has a row for each stratum."""
    sheet, found = columns.sheet, Collars(columns.sheet.name, columns.log)
    rows = zip(
        _ids(columns, is_log), points.tolist(), _rockheads(columns, unit, has_logs), strict=True
    )
    for row, (name, (x_m, y_m), rockhead) in enumerate(rows):
        if isinstance(rockhead, RockheadError):
            found.flaws.add(name, str(rockhead))
        elif math.isnan(x_m + y_m) and (fault := _place_fault(columns, row)):
            found.flaws.add(name, fault)
        elif name:
            found.add(Collar(name, x_m, y_m, rockhead, sheet.where(row)))
    if not is_log:
        columns.log.info(f"Repeated rows of {sheet.name} left out", count=found.repeats)
    return found


def _ids(columns: Columns, is_log: bool) -> list[str]:
    """In a log, a hole's id may stand only on its first row."""
    role = columns.first_of("borehole", "station")
    if is_log and role:
        labels = [*columns.ids(role).labels, ""]
        return [labels[code] for code in columns.codes(role)]
    return [(role and columns.text(role, row)) or str(row + 1) for row in range(len(columns.sheet))]


def _place_fault(columns: Columns, row: int) -> str:
    roles = (role for role in ("x", "y", "longitude", "latitude") if role in columns.used)
    role = next((role for role in roles if columns.parsed(role).bad[row]), "")
    return role and str(columns.wrong(role, row, "is not a number. Correct it"))


def _rockheads(
    columns: Columns, unit: str, has_logs: bool
) -> Iterator[Rockhead | RockheadError | None]:
    """Each row's, or its flaw. A plain "depth" is as often that of the hole, so is not taken."""
    role, count = "bedrock_depth", len(columns.sheet)
    if not columns.has(role):
        if not has_logs:
            error = columns.missing("the depth to bedrock", "bedrock_depth_column")
            raise RockheadError(f"{error} Or give the holes' {mention('Borehole logs', 'logs')}.")
        yield from [None] * count
        return
    depths, size_m = columns.parsed(role), columns.metres_per_unit(role, unit)
    reached = columns.parsed("reached") if columns.has("reached") else None
    least_m = np.full(count, np.nan)
    if columns.has("least_depth"):
        least_m = columns.parsed("least_depth").values * columns.metres_per_unit(
            "least_depth", unit
        )
    for row, depth in enumerate(depths.values.tolist()):
        found = written_rockhead(columns.text(role, row)) if depths.bad[row] else None
        if depths.bad[row] and found is None:
            yield columns.wrong(role, row, "is not a depth. Correct it, or leave it empty")
        elif depth < 0:
            yield columns.wrong(
                role, row, "is negative. Give depth below ground as a positive number"
            )
        elif found is None and math.isnan(depth):
            yield None
        elif reached and reached.bad[row]:
            yield columns.wrong(
                "reached", row, "is not true or false. Correct it, or leave it empty"
            )
        else:
            found = found or Rockhead(depth, True, depth)
            depth_m = found.depth_m * size_m
            is_reached = found.reached and not (reached and reached.values[row] == 0)
            from_m = max(float(np.fmin(found.least_m * size_m, least_m[row])), 0.0)
            yield Rockhead(depth_m, is_reached, from_m if is_reached else depth_m)


def water_depths_m(columns: Columns, unit: str, is_log: bool) -> dict[str, float]:
    """Each hole's shallowest. It is infinite in a dry hole, and 0 for water above ground."""
    role = "water_depth"
    if not columns.has(role):
        return {}
    parsed, ids = columns.parsed(role), _ids(columns, is_log)
    texts = {row: columns.text(role, row).lower() for row in np.flatnonzero(parsed.bad)}
    if words := set(texts.values()) - {"dry"}:
        columns.log.warning(
            f"Water levels left out for not being depths: {some_of(sorted(words))}."
        )
    depth_m = np.maximum(parsed.values * columns.metres_per_unit(role, unit), 0)
    depth_m[[row for row, text in texts.items() if text == "dry"]] = np.inf
    rows = (row for row in np.argsort(-depth_m) if not np.isnan(depth_m[row]))
    return {id_key(ids[row]): float(depth_m[row]) for row in rows}


def joined_holes(
    collars: Collars,
    logs: Mapping[str, HoleLog],
    water_m: Mapping[str, float],
    inclined: Collection[str],
    options: BoreholeOptions,
    log: Log,
) -> Boreholes:
    """The holes with a place and a depth, which all come under the keys of their ids.

    The user's correction overrides a depth in the table of collars, and that overrides the log.
    """
    _check_names(collars, logs, log)
    corrections = _corrections(options, collars, log)
    holes, remarks, overridden = [], Flaws(log), []
    left_out: dict[str, list[str]] = {"no position": [], "no depth and no log": []}
    for key, collar in collars.holes.items():
        logged = logs.get(key)
        read = collar.rockhead or (logged.rockhead if logged else None)
        rockhead = _corrected(read, corrections[key]) if key in corrections else read
        if key in collars.ambiguous or (rockhead is None and key in inclined):
            continue
        if rockhead is None or math.isnan(collar.x_m + collar.y_m):
            left_out["no position" if rockhead else "no depth and no log"].append(collar.name)
            continue
        if logged and rockhead is logged.rockhead and needs_a_look(rockhead):
            remarks.add(collar.name, f"In borehole {collar.name}, t{rockhead.remark[1:]}")
        if logged and rockhead is collar.rockhead and _differ(rockhead, logged.rockhead):
            overridden.append(collar.name)
        level_m = water_m.get(key, math.nan)
        holes.append(
            Borehole(
                name=collar.name,
                x_m=collar.x_m,
                y_m=collar.y_m,
                bedrock_depth_m=rockhead.depth_m,
                reached=rockhead.reached,
                least_depth_m=rockhead.least_m,
                water_depth_m=level_m if math.isfinite(level_m) else math.nan,
                dry=math.isinf(level_m),
                log=logged.strata if logged else (),
                remark=rockhead.remark,
            )
        )
    if not holes:
        raise collars.flaws.refusal(
            f"No row of {collars.name} has both a position and a depth. Add them."
        )
    collars.flaws.report("Until then, that hole is left out.", "Also left out for such flaws")
    for lack, names in left_out.items():
        if names:
            log.warning(f"Boreholes left out for having {lack}: {some_of(names)}.")
    remarks.report(
        f"If you know better, set its depth in {options.named('rockhead_depths')}.",
        "Boulders or unlogged ground also bear on the rockhead of",
    )
    if overridden:
        log.info(f"The depths in {collars.name} override the logs of {some_of(overridden)}.")
    return Boreholes.of(holes)


def _check_names(collars: Collars, logs: Mapping[str, HoleLog], log: Log) -> None:
    known = collars.holes.keys() | {id_key(name) for name in collars.flaws.holes}
    unplaced = [each.name for key, each in logs.items() if key not in known]
    if unplaced and len(unplaced) == len(logs):
        placed = some_of(each.name for each in collars.holes.values())
        raise RockheadError(
            f"The logs are of {some_of(unplaced)}, but {collars.name} has {placed}. Name the "
            "holes alike in both."
        )
    if unplaced:
        log.warning(
            f"Logs left out, as {collars.name} does not place their holes: {some_of(unplaced)}."
        )


def _corrections(
    options: BoreholeOptions, collars: Collars, log: Log
) -> dict[str, Rockhead | None]:
    given, option = read_corrections(options.rockhead_depths), options.named("rockhead_depths")
    if absent := [name for name in given if id_key(name) not in collars.holes]:
        log.warning(f"{option} has {some_of(absent)}, which {collars.name} does not have.")
    if present := [name for name in given if name not in absent]:
        log.info(f"{option} sets the rockhead of {some_of(present)}.")
    return {id_key(name): rockhead for name, rockhead in given.items()}


def _corrected(read: Rockhead | None, correction: Rockhead | None) -> Rockhead:
    """A hole that is not to be used is kept, so that it is drawn, but says nothing of rock."""
    was = f"; it was read as {rockhead_in_words(read)}" if read else ""
    if correction is None:
        return Rockhead(0.0, False, 0.0, f"The interpreter left its rockhead unused{was}.")
    return correction._replace(remark=f"The interpreter set its rockhead{was}.")


def needs_a_look(rockhead: Rockhead) -> bool:
    """Unknown ground at the foot of a hole only makes its least depth safer."""
    is_range = rockhead.depth_m - rockhead.least_m > _NOTABLE_RANGE_M
    return is_range or rockhead.remark.startswith("The rock")


def _differ(first: Rockhead, second: Rockhead) -> bool:
    return abs(first.depth_m - second.depth_m) > SEAM_M or first.reached != second.reached
