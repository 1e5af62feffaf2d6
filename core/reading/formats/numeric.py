"""What the readers of fixed layouts share: rows of numbers, and points as stations."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback
from .cells import cells_of, parse_numbers
from .text import Text

_CHUNK_ROWS = 20_000
# Chainages and heights are smaller than this; eastings or northings are seldom both so.
MAP_COORDINATE = 10_000.0
_STEEPEST_SLOPE = 2.0

Line = tuple[int, str]


def filled_lines(text: Text) -> Iterator[Line]:
    """Each line that is not blank, trimmed, with its number."""
    return ((number, line.strip()) for number, line in enumerate(text.lines, 1) if line.strip())


def values_of(line: str) -> list[str]:
    """The values on a line, less any comment."""
    return line.partition("#")[0].split()


def whole_number(value: str) -> int | None:
    """A count as written in a header, or None."""
    return int(value) if re.fullmatch(r"[0-9]{1,18}", value) else None


def read_block(name: str, lines: Sequence[Line], width: int, feedback: Feedback = SILENT) -> Floats:
    """Lines that must each hold `width` numbers, as a (lines, width) array."""
    block = np.empty((len(lines), width))
    for start in range(0, len(lines), _CHUNK_ROWS):
        feedback.check()
        chunk = lines[start : start + _CHUNK_ROWS]
        cells: list[str] = []
        for number, line in chunk:
            values = values_of(line)
            if len(values) != width:
                raise RockheadError(
                    f"{name}, row {number} has {len(values)} values where {width} are expected: "
                    f"{line[:60]!r}. Correct the row."
                )
            cells += values
        numbers = parse_numbers(cells_of(cells))
        if numbers.bad.any():
            place = int(np.argmax(numbers.bad))
            raise RockheadError(
                f"{name}, row {chunk[place // width][0]}: {cells[place][:40]!r} is not a number. "
                "Correct the row."
            )
        block[start : start + len(chunk)] = numbers.values.reshape(-1, width)
    return block


def position_columns(name: str, points: Floats, meaning: str) -> tuple[dict[str, Any], list[str]]:
    """Two or three coordinates as named columns, with a note of what they were taken for."""
    if not np.isfinite(points[:, 0]).all():
        raise RockheadError(f"{name} lists a point with no position. Correct or remove it.")
    x, second = points[:, 0], points[:, 1]
    third = points[:, 2] if points.shape[1] > 2 else np.zeros(len(points))
    in_second = not np.any(np.nan_to_num(third))
    if meaning == "automatic":
        meaning = "profile" if _is_profile(x, second, in_second, points.shape[1]) else "map"
    remedy = "If that is wrong, set what the coordinates in pick files are (file_coordinates)."
    if meaning == "map":
        note = f"{name}: the coordinates were read as easting, northing and elevation. {remedy}"
        return {"x": x, "y": second, "z": third}, [note]
    is_plain = points.shape[1] == 2 or not in_second or not np.any(second)
    note = f"{name}: x was read as chainage and y as elevation, since z is all zero. {remedy}"
    return {"chainage": x, "z": second if in_second else third}, [] if is_plain else [note]


def _is_profile(x: Floats, second: Floats, third_is_zero: bool, width: int) -> bool:
    if np.abs(second).max() > MAP_COORDINATE:
        return False
    if width == 2 or np.ptp(second) == 0:
        return True
    # pyGIMLi saves a profile as x y 0, so y is a height if it could be the ground along x.
    order = np.argsort(x)
    steep = np.abs(np.diff(second[order])) > _STEEPEST_SLOPE * np.diff(x[order])
    return third_is_zero and bool(steep.mean() < 0.3)
