"""An AGS4 file as the two tables that any logs come in: collars, and intervals."""

from __future__ import annotations

import csv
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.errors import RockheadError
from ..formats.cells import id_key, number_of
from ..formats.sheet import Sheet
from ..formats.text import Text
from ..log import Log, some_of

_START = re.compile(r'(?i)\s*"?(GROUP"?[,;\t]\s*"?|\*\*)[A-Z0-9]{4}"?[,;\t\s]*$')
_GRIDS = {"OSGB": "EPSG:27700", "ITM": "EPSG:2157", "OSI": "EPSG:29903"}
_PLACES = (("LOCA_NATE", "LOCA_NATN"), ("LOCA_LON", "LOCA_LAT"), ("LOCA_LOCX", "LOCA_LOCY"))
# A hole within 10° of the vertical overstates depth by under 2 %.
_LEAST_INCLINATION_DEG = 80


def is_ags(text: Text) -> bool:
    """Whether a file opens a group, as AGS of any version does, at its start or under a title."""
    return any(map(_START.match, text.lines[:10]))


class _Group:
    """A group's rows by heading, with their line numbers."""

    def __init__(self, file_name: str, name: str) -> None:
        self.name = f"{file_name} ({name})"
        self.headings: list[str] = []
        self.units: dict[str, str] = {}
        self.rows: dict[int, dict[str, str]] = {}

    def column(self, heading: str) -> list[str]:
        return [row.get(heading, "") for row in self.rows.values()]

    def numbers(self, heading: str) -> list[float]:
        """NaN where blank. An angle may be degrees:minutes:seconds."""
        found = []
        for line, text in zip(self.rows, self.column(heading), strict=True):
            parts = [number_of(part) for part in text.split(":")[:3]]
            if None in parts:
                raise RockheadError(
                    f"{self.name}, row {line}: {text[:40]!r} under {heading} is not a number. "
                    "Correct it, or leave it empty."
                )
            size = sum(abs(part or 0) / 60**place for place, part in enumerate(parts))
            found.append(-size if text.startswith("-") else size)
        return found

    def sheet(self, columns: dict[str, Any]) -> Sheet:
        return Sheet.build(self.name, columns, list(self.rows))


def read_ags(text: Text, log: Log) -> tuple[Sheet, Sheet]:
    """The collars (LOCA, with water from WSTG and WSTD) and the intervals (GEOL)."""
    groups = _groups(text)
    for name, holds in (("LOCA", "holes"), ("GEOL", "strata")):
        if not groups[name].rows:
            raise RockheadError(
                f"{text.name} lists no {holds}: it has no data in a {name} group. Export it again "
                "with the groups LOCA and GEOL."
            )
    holes, strata, slopes = groups["LOCA"], groups["GEOL"], groups["HORN"]
    angles = zip(slopes.column("LOCA_ID"), slopes.numbers("HORN_INCL"), strict=True)
    if inclined := dict.fromkeys(name for name, deg in angles if deg < _LEAST_INCLINATION_DEG):
        log.warning(f"Boreholes left out for not being vertical: {some_of(inclined)}.")
        for group in (holes, strata):
            group.rows = {n: row for n, row in group.rows.items() if row["LOCA_ID"] not in inclined}
    described = ("GEOL_DESC", "GEOL_FORM", "GEOL_GEOL", "GEOL_LEG")
    texts = zip(*map(strata.column, described), strict=True)
    intervals = strata.sheet(
        {
            "borehole": strata.column("LOCA_ID"),
            f"from {strata.units.get('GEOL_TOP') or 'm'}": strata.column("GEOL_TOP"),
            f"to {strata.units.get('GEOL_BASE') or 'm'}": strata.column("GEOL_BASE"),
            "description": [next(filter(None, each), "") for each in texts],
        }
    )
    return replace(_collars(groups), notes=text.notes), intervals


def _groups(text: Text) -> dict[str, _Group]:
    """The groups that are read. Faults in any other, such as laboratory tests, do no harm."""
    start = next(filter(_START.match, text.lines))
    if "**" in start:
        raise RockheadError(f"{text.name} is in the older AGS3 format. Export it as AGS4.")
    groups = {name: _Group(text.name, name) for name in ("LOCA", "GEOL", "WSTG", "WSTD", "HORN")}
    separator, group = next(mark for mark in start if mark in ",;\t"), None
    reader = csv.reader((f"{line}\n" for line in text.lines), delimiter=separator)
    try:
        for cells in reader:
            kind, *cells = [cell.strip(' "\n') for cell in cells] or [""]
            if kind.upper() == "GROUP":
                group = groups.get("".join(cells).upper())
            elif group is not None and (kind or any(cells)):
                _add_row(group, kind.upper(), cells, reader.line_num)
    except csv.Error as error:
        raise RockheadError(
            f"{text.name}, row {reader.line_num} cannot be read ({error}). Look for a stray "
            "quotation mark."
        ) from error
    return groups


def _add_row(group: _Group, kind: str, cells: list[str], line: int) -> None:
    count = len(group.headings)
    if kind == "HEADING":
        group.headings = [cell.upper() for cell in cells if cell]
    elif kind == "UNIT":
        group.units = dict(zip(group.headings, cells, strict=False))
    elif (
        kind == "DATA"
        and "LOCA_ID" in group.headings
        and count <= len(cells)
        and not any(cells[count:])
    ):
        group.rows[line] = dict(zip(group.headings, cells, strict=False))
    elif kind != "TYPE":
        raise RockheadError(
            f"{group.name}, row {line} is not a DATA row with a value for each heading, LOCA_ID "
            "among them. Look for a missing comma or quotation mark, or export the file again."
        )


def _collars(groups: dict[str, _Group]) -> Sheet:
    """Places are on the national grid, or else in degrees, or else on a local grid."""
    holes, water = groups["LOCA"], _water_depths(groups["WSTG"], groups["WSTD"])
    ids = holes.column("LOCA_ID")
    pair = next((pair for pair in _PLACES if any(holes.column(pair[0]))), _PLACES[0])
    names = ("longitude", "latitude") if pair == _PLACES[1] else ("x", "y")
    depths = [water.get(id_key(name), np.nan) for name in ids]
    sheet = holes.sheet(
        {"borehole": ids, f"water depth {groups['WSTG'].units.get('WSTG_DPTH') or 'm'}": depths}
        | {name: holes.numbers(heading) for name, heading in zip(names, pair, strict=True)}
    )
    grids = {each.upper() for each in holes.column("LOCA_GREF") if each}
    if pair != _PLACES[0] or not grids:
        return sheet
    if len(grids) > 1:
        raise RockheadError(
            f"{holes.name} places its holes on several grids: {some_of(sorted(grids))}. Export "
            "them on one."
        )
    (grid,) = grids
    return replace(sheet, crs=grid if re.fullmatch(r"EPSG:\d+", grid) else _GRIDS.get(grid, ""))


def _water_depths(strikes: _Group, rises: _Group) -> dict[str, float]:
    """Each hole's shallowest strike, at the level to which it had risen when last read."""
    readings = [
        (strike, -np.nan_to_num(minutes, nan=-1), level, id_key(name))
        for group, heading in ((strikes, "WSTG_DPTH"), (rises, "WSTD_POST"))
        for name, strike, minutes, level in zip(
            group.column("LOCA_ID"),
            *map(group.numbers, ("WSTG_DPTH", "WSTD_NMIN", heading)),
            strict=True,
        )
        if math.isfinite(strike + level)
    ]
    return {key: level for _, _, level, key in sorted(readings, reverse=True)}
