"""Rows of position and time, in blocks that each have a row of "/" and the shot's position.

Refrapick's .rp starts with two rows of counts, and has a third column of ones. Others lack both.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ..options import named
from .cells import is_number
from .numeric import Line, filled_lines, read_block, values_of, whole_number
from .sheet import PickFile, Sheet
from .text import Text

LAYOUT = "Refrapick"
# A shot has no more picks than this, so its row of "/" is looked for no further.
_MOST_ROWS_IN_BLOCK = 5000


def matches(text: Text) -> bool:
    """Whether the file has the header, or else numbers up to a shot's row."""
    lines = list(islice(_lines(text), _MOST_ROWS_IN_BLOCK))
    if _has_header(lines):
        return True
    first = next((at for at, (_, line) in enumerate(lines) if _is_shot(line)), None)
    if first is None:
        return False
    rows = [values_of(line) for _, line in lines[:first][:2] or lines[1:3]]
    return bool(rows) and all(len(row) in (2, 3) and all(map(is_number, row)) for row in rows)


def _lines(text: Text) -> Iterator[Line]:
    """The lines that are more than a comment, with spaces between their values."""
    for number, line in filled_lines(text):
        # Beside a decimal point, or with nothing else to part the values, a comma parts them.
        is_listed = "." in line or (len(line.replace(";", " ").split()) == 1 and line[0] != "/")
        spaced = line.replace(";", " ").replace(", ", " ").replace(",", " " if is_listed else ",")
        if values_of(spaced):
            yield number, spaced.strip()


def _has_header(lines: Sequence[Line]) -> bool:
    """The counts of shots and geophones, the first position and the spacing, and then picks."""
    rows = [values_of(line) for _, line in lines[:4]]
    is_shaped = [len(row) for row in rows] == [2, 2, 3, 3]
    return is_shaped and all(map(whole_number, [*rows[0], rows[2][2]]))


def _is_shot(line: str) -> bool:
    return line.startswith("/") and [is_number(each) for each in values_of(line[1:])] == [True]


def read(text: Text, are_shots_given: bool, feedback: Feedback) -> PickFile:
    """A shot's row ends its block, unless the file starts with one.

    A file of one block may lack that row, if the shot's place is given in another way.
    """
    lines = list(_lines(text))
    header, lines = (lines[:2], lines[2:]) if _has_header(lines) else ([], lines)
    marks = [(number, line[1:]) for number, line in lines if line.startswith("/")]
    picks = [(number, line) for number, line in lines if not line.startswith("/")]
    rows = [number for number, _ in picks]
    block = read_block(text.name, picks, len(values_of(picks[0][1])), feedback)
    columns = {"geophone_chainage": block[:, 0], "time_ms" if header else "time": block[:, 1]}
    is_above = lines[0][1].startswith("/")
    shot = np.searchsorted([number for number, _ in marks], rows) - is_above
    if shot[-1] < len(marks):
        columns["shot_chainage"] = read_block(text.name, marks, 1)[shot, 0]
    elif marks or not are_shots_given:
        other_way = "" if marks else f", or set {named('shot_chainages')}"
        raise RockheadError(
            f"{text.name} is a Refrapick file, but the shot's position is missing for the picks "
            f"from row {rows[np.argmax(shot)]} on. After them, add a row of / and the position, "
            f"such as '/ -2'{other_way}."
        )
    notes = list(text.notes)
    if not header:
        notes.append(
            f"{text.name}: each row of / was read as the position of the shot for the picks "
            f"{'below' if is_above else 'above'} it."
        )
    elif (announced := int(values_of(header[0][1])[0])) != shot[-1] + 1:
        notes.append(f"{text.name} announces {announced} shots, but holds {shot[-1] + 1}.")
    return PickFile(LAYOUT, Sheet.build(text.name, columns, rows, notes))
