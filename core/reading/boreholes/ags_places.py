"""Where an AGS file's holes are. Each has its own coordinates, grid, datum and unit."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from ..formats.cells import number_of
from ..options import FOOT_M
from .ags_groups import Group, Row

# By the letters and digits of their names, of which the first that fits is taken.
_GRIDS = {
    r"osgb|bng|britishnationalgrid|greatbritain": "EPSG:27700",
    r"^itm|irishtransversemercator": "EPSG:2157",
    r"^osn?i$|^i[n]?g$|irish(national)?grid|^tm75": "EPSG:29903",
    r"^(hk|hongkong)(19)?80": "EPSG:2326",
    r"^nztm": "EPSG:2193",
    r"^svy21": "EPSG:3414",
}
_DATUMS = {
    r"osgb|airy|27700": "EPSG:4277",
    r"etr[sf](19)?89": "EPSG:4258",
    r"ed(19)?50": "EPSG:4230",
    r"tm65|ireland1965": "EPSG:4299",
    r"tm75|ireland1975": "EPSG:4300",
    r"irenet": "EPSG:4173",
    r"(hk|hongkong)(19)?80": "EPSG:4611",
    r"nzgd2000": "EPSG:4167",
    r"nzgd(19)?49": "EPSG:4272",
    r"gda(19)?94": "EPSG:4283",
    r"gda2020": "EPSG:7844",
    r"nad(19)?83": "EPSG:4269",
    r"nad(19)?27": "EPSG:4267",
    # Until AGS 4.1.1 the heading was described as a format, and some files fill it so.
    r"wgs|gps|^$|^dms$|^dd$|deg|^latl": "EPSG:4326",
}
_UNITS = {
    r"(m|metres?|meters?)(bgl|bgs|od|e|n)?": 1.0,
    r"(ft|feet|foot)(bgl|bgs)?": FOOT_M,
    r"us(survey)?(ft|feet|foot)|ftus": 1200 / 3937,
    r"km": 1000.0,
    r"cm": 0.01,
    r"mm": 0.001,
}
_ANGLE = re.compile(r"(?i)([nsew]?)\s*([-+−]?)\s*(\d[\d.,:°º'′\"″\s]*)([nsew]?)")


class Place(NamedTuple):
    """Coordinates in `crs`, which is "" if the file does not name it.

    `metres_per_unit` is that of the coordinates as they are written, or 0 if they are in the unit
    of their CRS. `is_local` is true on a grid of the site's own.
    """

    x: float
    y: float
    crs: str
    metres_per_unit: float = 0.0
    is_local: bool = False


def metres_per(unit: str) -> float:
    """A unit of length as an AGS file writes it; 0 if none is given, and NaN if it is unknown."""
    key = _key(unit)
    found = (size for pattern, size in _UNITS.items() if re.fullmatch(pattern, key))
    return next(found, math.nan) if key else 0.0


def _key(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def _crs_named(name: str, known: dict[str, str]) -> str:
    key = _key(name)
    if found := next((crs for pattern, crs in known.items() if re.search(pattern, key)), ""):
        return found
    code = re.fullmatch(r"(?:epsg)?(\d{4,5})", key)
    return f"EPSG:{code[1]}" if code else ""


def _degrees(text: str) -> float | None:
    """Decimal degrees, or degrees:minutes:seconds, with a sign or a compass letter."""
    if not (found := _ANGLE.fullmatch(text)):
        return None if number_of(text) is None else math.nan
    parts = [number_of(each) for each in re.findall(r"[\d.,]+", found[3])]
    if len(parts) > 3 or None in parts:
        return None
    size = sum((part or 0) / 60**place for place, part in enumerate(parts))
    is_negative = found[2] in ("-", "−") or (found[1] + found[4]).upper() in ("S", "W")
    return -size if is_negative else size


class Places:
    """Reads the rows of the group of holes, whose headings start with `prefix`.

    `meaning` gives what the file's own abbreviations say of a code under a heading.
    """

    def __init__(self, group: Group, prefix: str, meaning: Callable[[str, str], str]) -> None:
        self._group, self._prefix, self._meaning = group, prefix, meaning
        grids = {row.text(f"{prefix}_GREF") for row in group.rows} - {""}
        # Often only some rows name the grid that all are on.
        self._usual_grid = grids.pop() if len(grids) == 1 else ""

    def of(self, row: Row) -> tuple[list[Place], list[str]]:
        """A hole's places: on a national grid, in degrees, and local. Then the faults in others."""
        places, faults = list[Place](), list[str]()
        for read in (self._national, self._in_degrees, self._local):
            try:
                places += filter(None, [read(row)])
            except ValueError as fault:
                faults.append(f"{self._group.where(row)}: {fault}")
        return places, faults

    def _national(self, row: Row) -> Place | None:
        heading = f"{self._prefix}_GREF"
        grid = row.text(heading) or self._usual_grid
        crs = _crs_named(grid, _GRIDS) or _crs_named(self._meaning(heading, grid), _GRIDS)
        return self._on_grid(row, "NATE", "NATN", crs, is_local="local" in grid.lower())

    def _local(self, row: Row) -> Place | None:
        crs = _crs_named(row.text(f"{self._prefix}_LREF"), _GRIDS)
        return self._on_grid(row, "LOCX", "LOCY", crs, is_local=not crs)

    def _on_grid(self, row: Row, east: str, north: str, crs: str, is_local: bool) -> Place | None:
        if (pair := self._pair(row, east, north, number_of, may_be_zero=is_local)) is None:
            return None
        heading = f"{self._prefix}_{east}"
        unit = row.units.get(heading) or row.units.get(f"{self._prefix}_{north}", "")
        if math.isnan(size_m := metres_per(unit)):
            raise ValueError(f"the unit of {heading} is {unit[:20]!r}. Give m, ft or km.")
        return Place(*pair, crs, size_m, is_local)

    def _in_degrees(self, row: Row) -> Place | None:
        if (pair := self._pair(row, "LON", "LAT", _degrees, may_be_zero=False)) is None:
            return None
        if abs(pair[0]) > 360 or abs(pair[1]) > 90:
            raise ValueError(
                f"{self._prefix}_LON and {self._prefix}_LAT are {pair[0]:.10g} and {pair[1]:.10g}, "
                "which are not degrees. Correct them."
            )
        heading = f"{self._prefix}_LLZ"
        datum = row.text(heading)
        if not (
            crs := _crs_named(datum, _DATUMS) or _crs_named(self._meaning(heading, datum), _DATUMS)
        ):
            raise ValueError(
                f"the datum {datum[:40]!r} under {heading} is not known. Give its code, such as "
                "EPSG:4326."
            )
        return Place(*pair, crs)

    def _pair(
        self,
        row: Row,
        east: str,
        north: str,
        read: Callable[[str], float | None],
        may_be_zero: bool,
    ) -> tuple[float, float] | None:
        """None where they are blank, or are the zeros that some programs write for blank."""
        values = []
        for heading in (f"{self._prefix}_{east}", f"{self._prefix}_{north}"):
            if (value := read(row.text(heading))) is None:
                raise ValueError(
                    f"{row.text(heading)[:40]!r} under {heading} is not a number. Correct it, or "
                    "leave it empty."
                )
            values.append(value)
        x, y = values
        return None if math.isnan(x + y) or not (x or y or may_be_zero) else (x, y)
