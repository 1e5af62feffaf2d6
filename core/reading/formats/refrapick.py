"""Refrapick's .rp: rows of position, time and 1, in blocks that each end with "/ shot position"."""

from itertools import islice

import numpy as np

from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ..options import named
from .numeric import filled_lines, read_block, values_of, whole_number
from .sheet import PickFile, Sheet
from .text import Text

LAYOUT = "Refrapick"


def matches(text: Text) -> bool:
    """The counts of shots and geophones, the first position and the spacing, and then picks."""
    rows = [values_of(line) for _, line in islice(filled_lines(text), 4)]
    is_shaped = [len(row) for row in rows] == [2, 2, 3, 3]
    return is_shaped and all(map(whole_number, [*rows[0], rows[2][2]]))


def read(text: Text, are_shots_given: bool, feedback: Feedback) -> PickFile:
    """A file of one block may lack its last row, if the shot's place is given in another way."""
    header, _, *lines = filled_lines(text)
    ends = [(number, line[1:]) for number, line in lines if line.startswith("/")]
    picks = [(number, line) for number, line in lines if not line.startswith("/")]
    rows, block = [number for number, _ in picks], read_block(text.name, picks, 3, feedback)
    columns = {"geophone_chainage": block[:, 0], "time_ms": block[:, 1]}
    shot = np.searchsorted([number for number, _ in ends], rows)
    if shot[-1] < len(ends):
        columns["shot_chainage"] = read_block(text.name, ends, 1)[shot, 0]
    elif ends or not are_shots_given:
        other_way = "" if ends else f", or set {named('shot_chainages')}"
        raise RockheadError(
            f"{text.name} is a Refrapick file, but the shot's position is missing for the picks "
            f"from row {rows[np.argmax(shot)]} on. After them, add a row of / and the position, "
            f"such as '/ -2'{other_way}."
        )
    notes, announced = list(text.notes), int(values_of(header[1])[0])
    if announced != shot[-1] + 1:
        notes.append(f"{text.name} announces {announced} shots, but holds {shot[-1] + 1}.")
    return PickFile(LAYOUT, Sheet.build(text.name, columns, rows, notes))
