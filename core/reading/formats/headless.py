"""Picks in bare columns of numbers. The layout is the one in which times rise with distance."""

from dataclasses import replace
from itertools import permutations
from string import ascii_uppercase

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ..options import ReadingOptions, named, refusal
from .cells import parse_numbers
from .numeric import PLAIN_RISE, evenness, position_columns, rise_with_offset
from .sheet import TABLE, PickFile, Sheet

BARE_COLUMNS = "three columns"
_ROLES = ("shot", "geophone", "time")
# The places of those three in layouts that are known.
_USUAL, _REFLEXW, _TIME_THEN_POINTS = (0, 1, 2), (2, 5, 1), (4, 1, 0)
_SAMPLE_ROWS, _WIDEST = 3000, 12

Places = tuple[int, ...]


def with_listed_headings(sheet: Sheet, listed: str, option: str) -> Sheet:
    """A table under the headings that an option lists, if it has none of its own."""
    if not listed or sheet.kind != "none" or any(sheet.headers):
        return sheet
    headings = tuple(name.strip().strip("-") for name in listed.split(";"))
    if len(headings) != len(sheet.cells):
        raise RockheadError(
            f"{sheet.name} has {len(sheet.cells)} columns, but {named(option)} names "
            f"{len(headings)}. Name each, with - for one that is not to be used."
        )
    return replace(sheet, headers=headings)


def read(sheet: Sheet, options: ReadingOptions) -> PickFile:
    """Raises RockheadError, with the readings on offer, unless one reading stands out."""
    width = len(sheet.cells)
    values = [parse_numbers(cells[:_SAMPLE_ROWS]).values for cells in sheet.cells]
    if width == 2:
        is_turned = evenness(values[0]) < 0.9 < evenness(values[1])
        return _headed(sheet, TABLE, ["geophone", "time"][:: -1 if is_turned else 1])
    if 2 < width < len(ascii_uppercase) and _is_wide(values):
        headings = ["geophone", *(f"column {letter}" for letter in ascii_uppercase[1:width])]
        if np.all(np.diff(values[0]) == 1) and evenness(values[1]) == 1:
            headings[1] = "distance"
        return _headed(sheet, TABLE, headings)
    return _read_long(sheet, values, options.file_coordinates)


def _is_wide(values: list[Floats]) -> bool:
    """The first column lists stations in order, and is no count of the picks of several shots."""
    steps = np.diff(values[0])
    is_taped = evenness(values[0]) > 0.7 or not np.any(values[0] % 0.5)
    if len(steps) < 3 or abs(np.sign(steps).sum()) < len(steps) or not is_taped:
        return False
    return not (_is_reflexw(values) or any(np.ptp(values[at]) for at, _, _ in _readings(values)))


def _is_reflexw(values: list[Floats]) -> bool:
    """A shot with a steady place, and geophones. Times may fall where channels run backwards."""
    return len(values) == 7 and _is_long(values, _REFLEXW) and abs(_rise(values, _REFLEXW)) > 0.5


def _is_long(values: list[Floats], places: Places) -> bool:
    """Whether the columns could be shots, geophones and times, with a row for each pair."""
    shot, geophone, time = (values[place] for place in places)
    return bool(
        len(np.unique(shot)) <= len(shot) / 3
        and len(np.unique(shot + 1j * geophone)) > 0.7 * len(shot)
        and np.mean(time > 0) > 0.5
    )


def _rise(values: list[Floats], places: Places) -> float:
    shot, geophone, time = (values[place] for place in places)
    return rise_with_offset(geophone - shot, time)


def _readings(values: list[Floats]) -> list[Places]:
    """Every reading that makes sense, the best first. Of two equal columns, only one is tried."""
    firsts = {column.tobytes(): at for at, column in reversed(list(enumerate(values[:_WIDEST])))}
    even = {at: evenness(values[at]) for at in firsts.values()}
    changes = {at: np.count_nonzero(np.diff(values[at])) for at in even}
    found = [
        places
        for places in permutations(sorted(even), 3)
        if changes[places[0]] < changes[places[1]]
        and even[places[2]] < min(even[places[1]] + 1e-9, 1)
        and _rise(values, places) > PLAIN_RISE
        and _is_long(values, places)
    ]
    return sorted(found, key=lambda places: -_rise(values, places))


def _read_long(sheet: Sheet, values: list[Floats], coordinates: str) -> PickFile:
    width = len(values)
    if _is_reflexw(values):
        headings = _headings(width, _REFLEXW, ("shot_chainage", "geophone_chainage", "time_ms"))
        return _headed(sheet, "Reflexw", headings)
    if width == 3 and _rise(values, _USUAL) > PLAIN_RISE and _is_long(values, _USUAL):
        return _headed(sheet, BARE_COLUMNS, list(_ROLES))
    if width == 7 and _is_long(values, _TIME_THEN_POINTS) and _fits_points(values):
        return _with_points(sheet, coordinates)
    found = _readings(values)
    if len(found) == 1 or (found and _rise(values, found[0]) > _rise(values, found[1]) + 0.1):
        return _headed(sheet, BARE_COLUMNS, _headings(width, found[0]))
    if width == 3 and not found and len(np.unique(values[0])) < len(values[0]):
        # Station numbers show no rise with distance, until they are placed.
        return _headed(sheet, BARE_COLUMNS, list(_ROLES))
    offers = {
        "the shot, geophone and time are in columns {}, {} and {}".format(*np.add(places, 1)): {
            "pick_columns": "; ".join(name or "-" for name in _headings(width, places))
        }
        for places in (found[:3] or [_USUAL] * (width > 2))
    }
    raise refusal(
        f"The layout of {sheet.name} is not known: it has {width} columns and no headings. Add a "
        "first row that names them, such as: shot_x, geophone_x, time_ms.",
        offers,
    )


def _fits_points(values: list[Floats]) -> bool:
    apart = np.hypot(values[1] - values[4], values[2] - values[5])
    return rise_with_offset(apart, values[0]) > PLAIN_RISE


def _with_points(sheet: Sheet, coordinates: str) -> PickFile:
    """A time, then the geophone's x, y and z, and then the shot's."""
    numbers = np.column_stack([parse_numbers(cells).values for cells in sheet.cells[1:]])
    both, notes = position_columns(sheet.name, numbers.reshape(-1, 3), coordinates)
    columns = {"time": sheet.cells[0]}
    for start, role in enumerate(("geophone", "shot")):
        columns |= {f"{role}_{name}": column[start::2] for name, column in both.items()}
    picks = Sheet.build(sheet.name, columns, sheet.rows, [*sheet.notes, *notes])
    return PickFile("seven columns (time, geophone x y z, shot x y z)", picks)


def _headings(width: int, places: Places, roles: tuple[str, ...] = _ROLES) -> list[str]:
    return [dict(zip(places, roles, strict=True)).get(at, "") for at in range(width)]


def _headed(sheet: Sheet, layout: str, headings: list[str]) -> PickFile:
    note = (
        f"{sheet.name}: with no headings, the columns were read as: "
        f"{'; '.join(name or 'not used' for name in headings)}. If that is wrong, set "
        f"{named('pick_columns')}."
    )
    return PickFile(layout, replace(sheet, headers=tuple(headings), notes=(*sheet.notes, note)))
