"""Logged intervals, from a table or an AGS file, as each hole's strata and its rockhead."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ...base.errors import RockheadError
from ...model.boreholes import Stratum
from ..formats.cells import id_key
from ..log import Log, some_of
from ..options import BoreholeOptions
from ..tables.columns import named_headings
from .rockhead import ROUNDING_M, Rockhead, Run, find_rockhead
from .strata import Material, material_of, with_weathering
from .vocabulary import MADE, NOTHING, ROCK, UNKNOWN, UNSURE
from .weathering import Weathering

_MOST_NAMES = 60
# This many flaws of one kind get a warning each.
_MOST_WARNINGS = 5


class Interval(NamedTuple):
    """One row of a log. `codes` are its legend and geology codes, each followed by its meaning."""

    top_m: float
    base_m: float
    description: str
    codes: tuple[tuple[str, str], ...] = ()


class Grade(NamedTuple):
    """A stretch of a hole that has been given a grade of weathering."""

    top_m: float
    base_m: float
    weathering: Weathering


@dataclass
class LoggedHole:
    """A hole's intervals, each under the place in its file that a message gives."""

    name: str
    intervals: dict[Interval, str] = field(default_factory=dict)
    grades: list[Grade] = field(default_factory=list)


class HoleLog(NamedTuple):
    """One hole's strata, and what they say of bedrock."""

    name: str
    strata: tuple[Stratum, ...]
    rockhead: Rockhead


class Flaws:
    """Faults in single rows or holes, which cost no more than those, and are given as warnings."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._found: list[tuple[str, str]] = []

    def add(self, hole: str, problem: str) -> None:
        """`problem` gives the place, the value and the remedy."""
        self._found.append((hole, problem))

    @property
    def holes(self) -> list[str]:
        """The holes that have a flaw."""
        return [hole for hole, _ in self._found]

    def refusal(self, otherwise: str) -> RockheadError:
        """The error for when nothing usable is left."""
        return RockheadError(self._found[0][1] if self._found else otherwise)

    def report(self, outcome: str = "", others: str = "Others have such flaws") -> None:
        """Warn of the first few, each followed by `outcome`, and name the holes of the rest."""
        for _, problem in self._found[:_MOST_WARNINGS]:
            self._log.warning(f"{problem} {outcome}".strip())
        if rest := [hole for hole, _ in self._found[_MOST_WARNINGS:]]:
            self._log.warning(f"{others}: {some_of(rest, 12)}.")


class LoggedHoles:
    """Gathers the rows of a file's logs by hole. A row that cannot be used becomes a gap."""

    def __init__(self, name: str, log: Log) -> None:
        self.name, self.flaws, self._log = name, Flaws(log), log
        self.holes: dict[str, LoggedHole] = {}

    def add(self, hole: str, interval: Interval, where: str) -> None:
        """A row that repeats another is passed over."""
        if 0 <= interval.top_m <= interval.base_m:
            self.holes.setdefault(id_key(hole), LoggedHole(hole)).intervals.setdefault(
                interval, where
            )
        else:
            self.flaws.add(
                hole,
                f"{where}: a stratum of borehole {hole} runs from {interval.top_m:.4g} to "
                f"{interval.base_m:.4g} m. Give depths below ground, not elevations, with the top "
                "above the base.",
            )

    def finish(self) -> LoggedHoles:
        """Warn of the flaws, or raise RockheadError if no row was usable."""
        if not self.holes:
            raise self.flaws.refusal(f"{self.name} has no strata. Check it, or leave it out.")
        self.flaws.report("Until then, that stratum is left out.", "Strata are also left out of")
        overlaps = Flaws(self._log)
        for hole in self.holes.values():
            for problem in _overlaps(hole):
                overlaps.add(hole.name, problem)
                break
        overlaps.report(others="Strata also overlap in")
        return self


def _overlaps(hole: LoggedHole) -> Iterator[str]:
    for upper, lower in pairwise(sorted(hole.intervals)):
        if lower.top_m < upper.base_m - ROUNDING_M:
            yield (
                f"{hole.intervals[lower]}: a stratum of borehole {hole.name} starts at "
                f"{lower.top_m:.4g} m, within that of {hole.intervals[upper].rpartition(', ')[2]}, "
                f"which ends at {upper.base_m:.4g} m. Where one is rock and the other soil, the "
                "overlap counts as unknown ground. Correct one of them."
            )


class _Piece(NamedTuple):
    """An interval, or the part of one that has a single grade, with its material."""

    top_m: float
    base_m: float
    wording: _Wording


class _Wording(NamedTuple):
    """What is written of a stratum, and what that was taken to mean."""

    description: str
    codes: str
    material: Material


def read_logs(logged: LoggedHoles, options: BoreholeOptions, log: Log) -> dict[str, HoleLog]:
    """Each hole's log, under the key of its id."""
    pieces = {
        key: [piece for each in sorted(hole.intervals) for piece in _pieces(each, hole.grades)]
        for key, hole in logged.holes.items()
    }
    wordings = {piece.wording for own in pieces.values() for piece in own}
    rock = _rock(wordings, options.rock_strata, logged.name, log)
    # Once the user has said what is rock, whatever else was seen is not.
    open_kinds = (NOTHING,) if options.rock_strata.strip() else (NOTHING, UNSURE, UNKNOWN)

    def is_rock(wording: _Wording) -> bool | None:
        return wording in rock or (None if wording.material.kind in open_kinds else False)

    return {
        key: HoleLog(
            logged.holes[key].name,
            tuple(
                Stratum(top_m, base_m, each.description, each.material.name, each in rock)
                for top_m, base_m, each in own
            ),
            find_rockhead(Run(top_m, base_m, is_rock(each)) for top_m, base_m, each in own),
        )
        for key, own in pieces.items()
    }


def _wording(interval: Interval) -> _Wording:
    """The codes speak where the description does not, and they alone may show made ground."""
    description, found = interval.description, material_of(interval.description)
    coded = [(meaning, material_of(meaning)) for _, meaning in interval.codes]
    understood = [each for each in coded if each[1].kind != UNKNOWN]
    if found.kind == UNKNOWN and understood:
        found = understood[0][1]
    elif not description and coded:
        description, found = (understood or coded)[0]
    if found.kind not in (MADE, NOTHING) and any(each.name == "made ground" for _, each in coded):
        found = Material("made ground", MADE)
    return _Wording(description, "; ".join(" ".join(each) for each in interval.codes), found)


def _pieces(interval: Interval, grades: Sequence[Grade]) -> list[_Piece]:
    top_m, base_m, wording = interval.top_m, interval.base_m, _wording(interval)
    own = [each for each in grades if each.top_m < base_m and each.base_m > top_m]
    if not own or top_m == base_m:
        return [_Piece(top_m, base_m, wording)]
    ends_m = {end_m for each in own for end_m in each[:2]}
    cuts_m = sorted(each for each in ends_m if top_m + ROUNDING_M < each < base_m - ROUNDING_M)
    pieces: list[_Piece] = []
    for upper_m, lower_m in pairwise([top_m, *cuts_m, base_m]):
        middle_m, graded = (upper_m + lower_m) / 2, wording
        if grade := next((each for each in own if each.top_m <= middle_m < each.base_m), None):
            graded = wording._replace(material=with_weathering(wording.material, grade.weathering))
        if pieces and pieces[-1].wording.material.name == graded.material.name:
            pieces[-1] = pieces[-1]._replace(base_m=lower_m)
        else:
            pieces.append(_Piece(upper_m, lower_m, graded))
    return pieces


def _names(wordings: Iterable[_Wording]) -> str:
    found = sorted({each.material.name for each in wordings})
    return "; ".join(found[:_MOST_NAMES] + ["…"] * (len(found) > _MOST_NAMES)) or "none"


def _rock(wordings: set[_Wording], listed: str, file_name: str, log: Log) -> set[_Wording]:
    """The wordings that are of rock, which is said in a form that can be given back."""
    option = BoreholeOptions.named("rock_strata")
    by_kind: Mapping[str, set[_Wording]] = {
        kind: {each for each in wordings if each.material.kind == kind}
        for kind in (ROCK, NOTHING, UNKNOWN, UNSURE)
    }
    rock, either = by_kind[ROCK], by_kind[NOTHING]
    if listed.strip():
        rock = _listed_rock(wordings, listed, file_name, log)
    else:
        either = either | by_kind[UNSURE] | by_kind[UNKNOWN]
        if by_kind[UNKNOWN]:
            log.warning(
                f"These strata were not understood, and were passed over: "
                f"{_names(by_kind[UNKNOWN])}. If any is rock, list it with the other rocks in "
                f"{option}."
            )
    log.info(
        f"Strata taken as rock: {_names(rock)}. Not rock: {_names(wordings - rock - either)}. "
        + f"May be either: {_names(either - rock)}. " * bool(either - rock)
        + f"To change this, set {option}."
    )
    return rock


def _listed_rock(wordings: set[_Wording], listed: str, file_name: str, log: Log) -> set[_Wording]:
    entries = named_headings(listed)
    if not any(_matching(each, wordings) for each in entries):
        entries = named_headings(listed.replace(",", ";"))
    matches = {each: _matching(each, wordings) for each in entries if each != "none"}
    rock = set[_Wording]().union(*matches.values())
    if absent := [each for each, found in matches.items() if not found]:
        option = BoreholeOptions.named("rock_strata")
        problem = f"{option} has {some_of(absent)}, which no log in {file_name} has."
        if not rock:
            raise RockheadError(f"{problem} Choose from: {_names(wordings)}.")
        log.warning(problem)
    return rock


def _matching(entry: str, wordings: set[_Wording]) -> set[_Wording]:
    """Those with this short name; or else with these words in it, its description or its codes."""
    phrase = re.compile(rf"(?i)(?<!\w){re.escape(entry)}(?!\w)")
    return (
        {each for each in wordings if each.material.name.casefold() == entry}
        or {each for each in wordings if phrase.search(each.material.name)}
        or {each for each in wordings if phrase.search(f"{each.description}; {each.codes}")}
    )
