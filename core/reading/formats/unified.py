"""The unified data format of pyGIMLi, Refrapy and formikoj (.sgt): points, then picks."""

import re
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ...model.spread import Spread
from .limits import MOST_ROWS, MOST_STATIONS, check_limit
from .names import words_of
from .numeric import COMMENT_MARK, Line, filled_lines, position_columns, read_block, values_of
from .sheet import PickFile, Sheet
from .text import Text

LAYOUT = "unified (pyGIMLi)"
_COLUMNS = {"s": "shot", "g": "geophone", "t": "time", "err": "error", "valid": "used"}
_NUMBERS = re.compile(r"[-+.0-9]|(?i:nan\b)")
_COUNT = re.compile(r"([0-9]{1,18})\s*(?:#|//|%|!|(?!.*(?i:nan))\D*$)")
_TITLE_ROWS = 30


@dataclass
class _Section:
    """A count, if one is given, the comments under it, and the rows up to the next count."""

    row: int
    count: int | None
    comments: list[str]
    lines: list[Line]


def matches(text: Text) -> bool:
    """The first number is a lone count. Points follow, and then another count or the columns."""
    head = [line for _, line in islice(filled_lines(text), _TITLE_ROWS) if _NUMBERS.match(line)]
    count = _COUNT.match(head[0]) if len(head) > 1 else None
    if not count or len(values_of(head[1])) not in (2, 3):
        return False
    rows = (line for _, line in filled_lines(text) if _NUMBERS.match(line))
    after_points = next(islice(rows, int(count[1]) + 1, None), "")
    comments = (line for _, line in filled_lines(text) if not _NUMBERS.match(line))
    return bool(_COUNT.match(after_points)) or "point" in head[0] or any(map(_pick_names, comments))


def _pick_names(comment: str) -> list[tuple[str, str, str]]:
    """The names and units of the picks' columns, if this comment gives them."""
    words = COMMENT_MARK.split(re.sub(r"^\W+|\\s", " ", comment).lower())[0].split()
    names = [word.partition("/") for word in words]
    return names if {"s", "g", "t"} <= {key for key, _, _ in names} else []


def read(text: Text, coordinates: str, feedback: Feedback) -> PickFile:
    """Stations take the number of their row among the points as their id."""
    sections = _sections(text, feedback)
    _check_count(text.name, sections[0], "points", MOST_STATIONS)
    if len(sections) < 2:
        raise RockheadError(f"{text.name} lists points but no picks. Export it again.")
    _check_count(text.name, sections[1], "picks", MOST_ROWS)
    points = _read_points(text.name, sections[0])
    picks = _read_picks(text.name, sections[1], feedback)
    rows = [number for number, _ in sections[1].lines]
    # Points listed twice are one station, under the number of the first.
    _, first, same = np.unique(points, axis=0, return_index=True, return_inverse=True)
    for role in ("shot", "geophone"):
        _check_indices(text.name, role, picks[role], rows, len(points))
        picks[role] = first[same.ravel()][picks[role].astype(int) - 1] + 1
    columns, notes = position_columns(text.name, points, coordinates)
    point_rows = np.array([number for number, _ in sections[0].lines])
    stations = {}
    for role in ("geophone", "shot"):
        ids = np.unique(picks[role]).astype(int)
        chosen = {name: column[ids - 1] for name, column in columns.items()}
        stations[role] = Sheet.build(text.name, {role: ids} | chosen, point_rows[ids - 1])
    unused = len(points) - len(np.union1d(picks["shot"], picks["geophone"]))
    if unused:
        notes.append(f"{text.name}: points left out as repeated or named by no pick: {unused}.")
    if len(sections) > 2 and sections[2].lines:
        notes.append(f"{text.name}: the extra topography points after the picks were not used.")
    sheet = Sheet.build(text.name, picks, rows, [*text.notes, *notes])
    return PickFile(LAYOUT, sheet, stations["geophone"], stations["shot"])


def _sections(text: Text, feedback: Feedback) -> list[_Section]:
    sections: list[_Section] = []
    for number, line in filled_lines(text):
        if not number % 50_000:
            feedback.check()
        if count := _COUNT.match(line):
            sections.append(_Section(number, int(count[1]), [], []))
        elif _NUMBERS.match(line):
            sections[-1].lines.append((number, line))
        elif sections and not sections[-1].lines:
            # Any mark, or none, may start a comment. The counts show if a row was taken for one.
            sections[-1].comments.append(line)
        elif len(sections) == 1 and _pick_names(line):
            sections.append(_Section(number, None, [line], []))
    return sections


def _check_count(name: str, section: _Section, what: str, limit: int) -> None:
    check_limit(section.count or 0, limit, f"{what} by its header", name)
    if section.count not in (None, len(section.lines)):
        raise RockheadError(
            f"{name}, row {section.row} announces {section.count} {what}, but "
            f"{len(section.lines)} follow. Correct the count, or export the file again if it was "
            "cut short."
        )
    if not section.lines:
        raise RockheadError(f"{name} has no {what}. Export it again.")


def _read_points(name: str, section: _Section) -> Floats:
    width = len(values_of(section.lines[0][1]))
    points = read_block(name, section.lines, width)
    for names in (words_of(line.replace("\\s", " ")) for line in section.comments):
        if len(names) == width and sorted(names) in (["x", "y"], ["x", "z"], ["x", "y", "z"]):
            return points[:, np.argsort(names)]
    return points


def _read_picks(name: str, section: _Section, feedback: Feedback) -> dict[str, Floats]:
    names = next(filter(None, map(_pick_names, reversed(section.comments))), [])
    if not names:
        raise RockheadError(
            f"{name} does not name its pick columns. Under the count in row {section.row}, add a "
            "line such as '# s g t' that gives their order."
        )
    block = read_block(name, section.lines, len(names), feedback)
    return {
        f"{_COLUMNS[key]} {unit if key in ('t', 'err') else ''}".strip(): block[:, place]
        for place, (key, _, unit) in enumerate(names)
        if key in _COLUMNS
    }


def _check_indices(name: str, role: str, numbers: Floats, rows: list[int], count: int) -> None:
    wrong = ~((numbers >= 1) & (numbers <= count) & (numbers == np.round(numbers)))
    if wrong.any():
        place = int(np.argmax(wrong))
        raise RockheadError(
            f"{name}, row {rows[place]}: the {role} is {numbers[place]:g}, which is not one of the "
            f"points 1 to {count}. This column takes point numbers counted from 1, not positions. "
            "For positions, give three plain columns: shot, geophone and time."
        )


def write(spread: Spread) -> str:
    """A spread as .sgt text: chainage and elevation in metres, and times in seconds.

    Picks that are turned off are left out, because pyGIMLi takes no notice of a `valid` column.
    """
    geophones, shots, picks = spread.geophones, spread.shots, spread.picks
    places = np.column_stack(
        [
            np.concatenate([geophones.chainage_m, shots.chainage_m]),
            np.concatenate([geophones.elevation_m, shots.elevation_m]),
        ]
    )
    points, point_of = np.unique(np.round(places, 3) + 0.0, axis=0, return_inverse=True)
    point_of = point_of.ravel() + 1
    columns = {
        "s": point_of[len(geophones) + picks.shot],
        "g": point_of[picks.geophone],
        "t": picks.time_ms / 1000,
    }
    given = np.isfinite(picks.error_ms)
    if given.any():
        # The format has no blank, so a pick without an error takes the usual one.
        columns["err"] = np.where(given, picks.error_ms, np.median(picks.error_ms[given])) / 1000
    rows = np.column_stack(list(columns.values()))[picks.used]
    lines = [
        f"{len(points)} # shot/geophone points",
        "#x y",
        *(f"{x:.3f} {z:.3f}" for x, z in points),
        f"{len(rows)} # measurements",
        "#" + " ".join(columns),
        *(" ".join(f"{value:.9g}" for value in row) for row in rows),
    ]
    return "\n".join(lines) + "\n"
