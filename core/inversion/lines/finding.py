"""Which spreads make one line, what it is called, and its chainage."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from ...base.arrays import Floats
from ...base.feedback import SILENT, Feedback
from ...base.polyline import cumulative_m
from ...model.spread import Spread, Survey
from ...reading.georeferencing.polyline import project
from ...reading.tables.joining import MEETING_SPACINGS, continuing_pairs
from ..options import InversionOptions


def neighbours_of(spreads: Sequence[Spread], feedback: Feedback = SILENT) -> list[list[int]]:
    """For each spread, those that overlap it or meet it end to end."""
    found: list[set[int]] = [set() for _ in spreads]
    for first, second in continuing_pairs([each.geophones.points for each in spreads], feedback):
        found[first].add(second)
        found[second].add(first)
    return [sorted(each) for each in found]


def chainage_along(spread: Spread, points: Floats) -> Floats:
    """The spread's own chainage beside some points, carried on past its ends."""
    line = spread.geophones.points
    return _carried_on(project(line, points)[0], cumulative_m(line), spread.geophones.chainage_m)


def _carried_on(at: Floats, known: Floats, values: Floats) -> Floats:
    """Interpolation, and beyond the ends a straight line."""
    beyond = at - np.clip(at, known[0], known[-1])
    return np.interp(at, known, values) + beyond * (values[-1] - values[0]) / np.ptp(known)


def on_lines(
    survey: Survey, options: Mapping[str, InversionOptions], feedback: Feedback = SILENT
) -> tuple[Survey, dict[str, str]]:
    """The survey with every spread in its line's chainage, and the name of each spread's line.

    Spreads in local coordinates may all start at one origin, so each is a line by itself.
    """
    spreads = [each for each in survey.spreads if isinstance(each, Spread)]
    free = [each for each in spreads if survey.crs and not options[each.name].keep_apart]
    lines = _chained(free, neighbours_of(free, feedback))
    placed = {each.name: each for line in lines for each in line}
    for each in spreads:
        if each.name not in placed:
            placed[each.name] = _with_own_chainage(each)
            lines.append([placed[each.name]])
    names = _names(lines, options)
    return replace(survey, spreads=tuple(placed.get(s.name, s) for s in survey.spreads)), names


def _with_own_chainage(spread: Spread) -> Spread:
    return replace(spread, line_chainage_m=spread.along_line_m)


def _chained(spreads: Sequence[Spread], neighbours: Sequence[Sequence[int]]) -> list[list[Spread]]:
    """Each line grows from one spread, by choice one that has the survey's chainages."""
    lines, left = [], dict.fromkeys(range(len(spreads)))
    for seed in sorted(left, key=lambda at: spreads[at].line_chainage_m is None):
        if seed not in left:
            continue
        del left[seed]
        line, waiting = {seed: _with_own_chainage(spreads[seed])}, deque([seed])
        while waiting:
            before = waiting.popleft()
            for at in (each for each in neighbours[before] if each in left):
                placed = _following(spreads[at], line[before])
                # At a fork, only one branch can carry the chainage on.
                if not any(_overlap(placed, line[k]) for k in line.keys() - set(neighbours[at])):
                    line[at] = placed
                    waiting.append(at)
                    del left[at]
        members = [line[at] for at in sorted(line)]
        lines.append(members if spreads[seed].line_chainage_m is not None else _from_zero(members))
    return lines


def _following(spread: Spread, before: Spread) -> Spread:
    """With the chainage of the line that it continues; its own, if that is the same one."""
    own_m, along_m = spread.geophones.chainage_m, before.geophones.chainage_m
    at_m = chainage_along(before, spread.geophones.points)
    line_m = _carried_on(at_m, along_m, before.along_line_m)
    beyond_m = np.abs(at_m - np.clip(at_m, along_m[0], along_m[-1]))
    # Round a bend, only the geophones beside the other spread are placed truly by it.
    near = beyond_m <= beyond_m.min() + 0.01
    given_m = spread.line_chainage_m
    if given_m is not None and np.abs(given_m - line_m)[near].max() < spread.spacing_m:
        return spread
    sign = np.sign(line_m[-1] - line_m[0])
    placed_m = np.mean(line_m[near] - sign * own_m[near]) + sign * own_m
    return replace(spread, line_chainage_m=np.where(beyond_m < 0.01, line_m, placed_m))


def _overlap(one: Spread, other: Spread) -> bool:
    ranges_m = np.sort([each.along_line_m[[0, -1]] for each in (one, other)])
    return bool(ranges_m[:, 1].min() - ranges_m[:, 0].max() > MEETING_SPACINGS * one.spacing_m)


def _from_zero(line: Sequence[Spread]) -> list[Spread]:
    start_m = min(each.along_line_m.min() for each in line)
    return [replace(each, line_chainage_m=each.along_line_m - start_m) for each in line]


def _names(
    lines: Sequence[Sequence[Spread]], options: Mapping[str, InversionOptions]
) -> dict[str, str]:
    """The user's name, or else one from the spreads'. No two lines have one name."""
    wanted = [_given_name(line, options) for line in lines]
    taken = {line[0].name for line, own in zip(lines, wanted, strict=True) if not own}
    taken &= {line[0].name for line in lines if len(line) == 1}
    found: dict[str, str] = {}
    for line, given in zip(lines, wanted, strict=True):
        name = line[0].name
        if given or len(line) > 1:
            stem = given or _common_stem([each.name for each in line])
            name = _unused(stem, taken | (set() if given else options.keys()))
        taken.add(name)
        found |= dict.fromkeys((each.name for each in line), name)
    return found


def _given_name(line: Sequence[Spread], options: Mapping[str, InversionOptions]) -> str:
    """The rarest, as a name given to one spread is meant to replace that given to the site."""
    given = [options[each.name].line_name.strip() for each in line]
    return min(filter(None, given), key=given.count, default="")


def _common_stem(names: Sequence[str]) -> str:
    """Such as "R01" for R01-1 and R01-2; "" where they share too little."""
    stem = os.path.commonprefix(names)  # noqa: RUF071  (They are names, and not paths.)
    if any(name[len(stem) :][:1].isdigit() for name in names):
        stem = stem.rstrip("0123456789")
    stem = stem.rstrip(" -_./")
    return stem if len(stem) > 1 and stem.casefold() not in ("spread", "line", "sp") else ""


def _unused(stem: str, taken: set[str]) -> str:
    if stem and stem not in taken:
        return stem
    numbered = (f"{stem or 'Line'} {number}" for number in count(2 if stem else 1))
    return next(name for name in numbered if name not in taken)
