"""SeisImager's .vs: under a two-line header, each shot's line and then its picks."""

import numpy as np

from ...base.errors import RockheadError
from ...base.feedback import Feedback
from .cells import number_of
from .limits import MOST_STATIONS_IN_SPREAD, check_limit
from .numeric import filled_lines, read_block, values_of, whole_number
from .sheet import PickFile, Sheet
from .text import Text

LAYOUT = "SeisImager"


def matches(text: Text) -> bool:
    """The first line is the format's fixed stamp."""
    values = next(filled_lines(text))[1].split()
    return len(values) == 3 and values[:2] == ["1996", "0"]


def read(text: Text, feedback: Feedback) -> PickFile:
    """The third number of a pick is not used: that it is a layer is unconfirmed."""
    lines = list(filled_lines(text))
    header = values_of(lines[1][1]) if len(lines) > 1 else []
    shot_count = whole_number(header[1]) if len(header) == 3 else None
    if not shot_count:
        raise RockheadError(
            f"{text.name} starts as a SeisImager file, but its second line gives no number of "
            "shots. Export it again."
        )
    check_limit(shot_count, MOST_STATIONS_IN_SPREAD, "shots by its header", text.name)
    end = next((at for at in range(2, len(lines)) if _is_closing(lines[at][1])), len(lines))
    rows = np.array([number for number, _ in lines[2:end]], dtype=int)
    block = read_block(text.name, lines[2:end], 3, feedback)
    shot_line = _shot_lines(text.name, block, rows, shot_count)
    notes = list(text.notes)
    if not all(_is_closing(line) or not line.strip("0., \t") for _, line in lines[end:]):
        notes += [f"{text.name}: what follows the picks, from row {lines[end][0]}, was not used."]
    is_pick = shot_line != np.arange(len(block))
    columns = {
        "shot_chainage": block[shot_line[is_pick], 0],
        "geophone_chainage": block[is_pick, 0],
        "time_ms": block[is_pick, 1],
    }
    return PickFile(LAYOUT, Sheet.build(text.name, columns, rows[is_pick], notes))


def _is_closing(line: str) -> bool:
    values = line.split()
    return len(values) < 3 and number_of(values[0]) == 0 and number_of(values[-1]) == 0


def _shot_lines(name: str, block: np.ndarray, rows: np.ndarray, shot_count: int) -> np.ndarray:
    """For each line, that of its shot. The two kinds look alike, so the counts must add up."""
    shot_line = np.zeros(len(block), dtype=int)
    at = found = 0
    while at < len(block) and block[at:].any():
        _, count, flag = block[at]
        if flag != 0 or not 0 <= count < len(block) - at or count != round(count):
            raise RockheadError(
                f"{name}, row {rows[at]} should give a shot's position, the count of the picks "
                "that follow, and 0. A count disagrees with the rows: correct it, or export the "
                "file again."
            )
        shot_line[at : at + int(count) + 1] = at
        at, found = at + int(count) + 1, found + 1
    if found != shot_count:
        raise RockheadError(
            f"{name} announces {shot_count} shots, but {found} follow. Correct the count in its "
            "second line, or export the file again."
        )
    shot_line[at:] = np.arange(at, len(block))
    return shot_line
