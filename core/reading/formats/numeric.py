"""What the readers of fixed layouts share: rows of numbers, and points as stations."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback
from ..options import named
from .cells import cells_of, parse_numbers
from .text import Text

_CHUNK_ROWS = 20_000
# Chainages and heights are smaller than this; eastings or northings are seldom both so.
MAP_COORDINATE = 10_000.0
_STEEPEST_SLOPE = 2.0
# First breaks correlate with offset by more than this, over any ground that can be surveyed.
PLAIN_RISE = 0.8
COMMENT_MARK = re.compile("#|//|%|!")

Line = tuple[int, str]


def filled_lines(text: Text) -> Iterator[Line]:
    """Each line that is not blank, trimmed, with its number."""
    return ((number, line.strip()) for number, line in enumerate(text.lines, 1) if line.strip())


def values_of(line: str) -> list[str]:
    """The values on a line, less any comment."""
    return COMMENT_MARK.split(line, 1)[0].split()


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


def rise_with_offset(offset: Floats, time: Floats) -> float:
    """The correlation of picked times with the size of their offsets; 0 if either is constant."""
    known = (time > 0) & np.isfinite(offset)
    if known.sum() < 3:
        return 0.0
    a, b = (values - values.mean() for values in (np.abs(offset[known]), time[known]))
    return float(a @ b / max(np.sqrt((a @ a) * (b @ b)), 1e-30))


def evenness(values: Floats) -> float:
    """The share of the gaps between distinct values that are the usual one, as between stations."""
    gaps = np.diff(np.unique(values[np.isfinite(values)]))
    return float(np.mean(np.abs(gaps / np.median(gaps) - 1) < 0.15)) if len(gaps) else 0.0


def position_columns(name: str, points: Floats, meaning: str) -> tuple[dict[str, Any], list[str]]:
    """Two or three coordinates as named columns, with a note of what they were taken for."""
    if not np.isfinite(points[:, 0]).all():
        raise RockheadError(f"{name} lists a point with no position. Correct or remove it.")
    x, second = points[:, 0], points[:, 1]
    third = points[:, 2] if points.shape[1] > 2 else np.zeros(len(points))
    in_second = not np.any(np.nan_to_num(third))
    if meaning == "automatic":
        meaning = "profile" if is_profile(x, second, in_second, points.shape[1]) else "map"
    remedy = f"If that is wrong, set {named('file_coordinates')}."
    if meaning == "map":
        note = f"{name}: the coordinates were read as easting, northing and elevation. {remedy}"
        return {"x": x, "y": second, "z": third}, [note]
    is_plain = points.shape[1] == 2 or not in_second or not np.any(second)
    note = f"{name}: x was read as chainage and y as elevation, since z is all zero. {remedy}"
    return {"chainage": x, "z": second if in_second else third}, [] if is_plain else [note]


def is_profile(x: Floats, second: Floats, third_is_zero: bool = True, width: int = 3) -> bool:
    """Whether the second coordinate could be the height of the ground along the first."""
    if np.abs(second).max() > MAP_COORDINATE:
        return False
    if width == 2 or np.ptp(second) == 0:
        return True
    # pyGIMLi saves a profile as x y 0, so y is a height if it could be the ground along x.
    order = np.argsort(x)
    run, rise = np.diff(x[order]), np.abs(np.diff(second[order]))
    # Points straight below one another are down a borehole.
    return third_is_zero and bool(np.mean((rise > _STEEPEST_SLOPE * run) & (run > 0)) < 0.3)
