"""Which columns of a road's or a pipeline's table are its chainages and its design levels."""

from __future__ import annotations

import re

import numpy as np

from ...base.arrays import Floats
from ...base.chainage import is_american, plus_chainage
from ..formats.cells import parse_numbers, text_of
from ..formats.names import read_heading, words_of
from ..formats.sheet import Sheet
from ..options import FOOT_M

_METRES = {"ft": FOOT_M, "km": 1000.0, "cm": 0.01}
_CHAINAGE_WORDS = {"chainage", "ch", "chg", "chain", "station", "sta", "stn", "km", "kp", "pk"}
_START_WORDS = {"start", "from", "begin", "debut", "anfang", "inicio", "inizio"}
# What is dug to comes before the finished surface, where a table has both.
_DESIGN_WORDS = (
    "formation subgrade planum arase subrasante",
    "invert il sohle radier",
    "design proposed finished frl fsl ffl pgl grade gradiente projet rasante progetto livelletta",
)
_NOT_LEVELS = {"percent", "pct", "speed", "width", "slope", "depth", "cut", "fill", "radius"}
_GROUND_WORDS = {"ground", "groundlevel", "existing", "egl", "ogl", "gl", "terrain", "natural"}
_DESIGN_NAME = re.compile(
    r"(?i)(?<![a-z])(design|formation|invert|grade|gradiente|rasante|vertical.?alignment)(?![a-z])"
)


def design_columns(sheet: Sheet) -> tuple[int, int] | None:
    """The places of the chainage and of the design level, if the table has both."""
    if not any(sheet.headers):
        return (0, 1) if len(sheet.cells) == 2 else None
    chainage, level = _chainage_column(sheet), level_column(sheet)
    return None if chainage is None or level is None or chainage == level else (chainage, level)


def holds_design_levels(sheet: Sheet) -> bool:
    """Whether its headings or its name say so: a line's topography has the same two columns."""
    roles = {read_heading(name).role for name in sheet.headers}
    if (
        roles & {"time", "shot", "shot_chainage", "geophone", "spread", "borehole"}
        or sheet.kind == "line"
    ):
        return False
    is_headed = _headed_as_design(sheet) is not None
    return bool(design_columns(sheet) and (is_headed or _DESIGN_NAME.search(sheet.name)))


def is_design_line(sheet: Sheet) -> bool:
    """Whether it is a line with Z that is named as a design."""
    has_z = any(np.nan_to_num(part[:, 2]).any() for shape in sheet.shapes for part in shape)
    return sheet.kind == "line" and has_z and bool(_DESIGN_NAME.search(sheet.name))


def level_column(sheet: Sheet) -> int | None:
    """The one that is headed as a design level; or else the only level that is not the ground's."""
    if (headed := _headed_as_design(sheet)) is not None:
        return headed
    levels = [
        at
        for at, name in enumerate(sheet.headers)
        if read_heading(name).role == "z" or {"level", "elevation"} & set(words_of(name))
        if not _GROUND_WORDS & set(words_of(name))
    ]
    return levels[0] if len(levels) == 1 else None


def _headed_as_design(sheet: Sheet) -> int | None:
    for listed in _DESIGN_WORDS:
        for at, name in enumerate(sheet.headers):
            words = _words(name)
            is_level = not (words & _NOT_LEVELS or "%" in name)
            if words & set(listed.split()) and is_level and _has_numbers(sheet, at):
                return at
    return None


def _words(heading: str) -> set[str]:
    return set(words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)))


def _chainage_column(sheet: Sheet) -> int | None:
    headed = [at for at, name in enumerate(sheet.headers) if read_heading(name).role == "chainage"]
    headed += [at for at, name in enumerate(sheet.headers) if _words(name) & _CHAINAGE_WORDS]
    return next((at for at in headed if _has_numbers(sheet, at)), None)


def _has_numbers(sheet: Sheet, column: int) -> bool:
    return bool(np.isfinite(numbers_in(sheet, column)).any())


def stated_chainages_m(sheet: Sheet) -> Floats:
    """The chainage at which each of an alignment's features starts, where its fields give that."""
    starts = [
        at
        for at, name in enumerate(sheet.headers)
        # A shapefile cuts "start_chainage" short.
        if _words(name) & _START_WORDS and _words(name) & {*_CHAINAGE_WORDS, "chai", "chaina"}
    ]
    plain = [at for at, name in enumerate(sheet.headers) if _words(name) - {"m"} == {"chainage"}]
    column = next(iter(starts + plain), None if sheet.kind == "line" else _chainage_column(sheet))
    found_m = np.empty(0) if column is None else metres_in(sheet, column)
    return found_m[np.isfinite(found_m)]


def levels_m(sheet: Sheet, columns: tuple[int, int]) -> tuple[Floats, Floats]:
    """Chainages and levels, NaN where a cell is not one. Feet in one heading hold for both."""
    units = [_unit(sheet, column) for column in columns]
    chainage_m, level_m = (metres_in(sheet, column, "ft" * ("ft" in units)) for column in columns)
    return chainage_m, level_m


def metres_in(sheet: Sheet, column: int, usual_unit: str = "") -> Floats:
    """A column in metres. "12+300" under a heading of km is 12,300 m all the same."""
    unit = _unit(sheet, column) or usual_unit
    is_in_metres = unit == "km" and any(_plus(cell) is not None for cell in sheet.cells[column])
    return numbers_in(sheet, column) * (1.0 if is_in_metres else _METRES.get(unit, 1.0))


def numbers_in(sheet: Sheet, column: int) -> Floats:
    """A column's numbers and chainages; NaN for any other cell."""
    cells = sheet.cells[column]
    values = parse_numbers(cells).values
    for row in np.flatnonzero(np.isnan(values)):
        found = _plus(cells[row])
        values[row] = np.nan if found is None else found
    return values


def _plus(cell: object) -> float | None:
    return plus_chainage(text_of(cell))


def _unit(sheet: Sheet, column: int) -> str:
    heading = sheet.headers[column]
    if words_of(heading) in (["km"], ["kp"]):
        return "km"
    cells = sheet.cells[column]
    written = [text for text in map(text_of, cells) if plus_chainage(text) is not None]
    are_stations = bool(written) and all(map(is_american, written))
    return read_heading(heading).unit or parse_numbers(cells).unit or "ft" * are_stations
